"""The examples of the README and of each page in docs/ run as printed, in an empty folder.

Blocks with a `title="name"` are saved under that name first. Then, in the order of the page, ```python blocks run in
one namespace, and the `eigensolver …` lines of ```sh blocks run as commands, whose output `> file` may redirect.
"""

import re
import shlex
import sys
import textwrap
import types
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import pytest

from eigensolver._cli.app import run

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
FENCE = re.compile(r"^ *```(\w*)([^\n]*)\n(.*?)^ *``` *$", re.MULTILINE | re.DOTALL)


class Block(NamedTuple):
    language: str
    title: str | None
    line: int
    text: str


def blocks_of(page):
    text = page.read_text(encoding="utf-8")
    for match in FENCE.finditer(text):
        title = re.search(r'title="([^"]+)"', match[2])
        yield Block(match[1], title and title[1], text.count("\n", 0, match.start(3)), textwrap.dedent(match[3]))


def run_commands(script, capsys):
    for line in script.replace("\\\n", " ").splitlines():
        if not re.match(r"\s*(python3? -m )?eigensolver\b", line):
            continue
        words = shlex.split(line, comments=True)
        words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
        capsys.readouterr()
        status = run(words[words.index("eigensolver") + 1 :])
        out, err = capsys.readouterr()
        assert status == 0, f"{line}\n{err}"
        if target:
            Path(target).write_text(out, encoding="utf-8")


def run_page(page, capsys, monkeypatch):
    blocks = list(blocks_of(page))
    for block in blocks:
        if block.title:
            Path(block.title).write_text(block.text, encoding="utf-8")
    module = types.ModuleType("example")  # a real module, so that the functions of a page pickle
    monkeypatch.setitem(sys.modules, "example", module)
    for block in blocks:
        if block.language == "python":
            exec(compile("\n" * block.line + block.text, page, "exec"), vars(module))
        elif block.language == "sh":
            run_commands(block.text, capsys)


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, capsys, monkeypatch):
    run_page(page, capsys, monkeypatch)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"`[^`]*`", "", FENCE.sub("", page.read_text(encoding="utf-8")))
    targets = re.findall(r"\]\((?!\w+:)([^)#\s]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


@pytest.mark.parametrize(
    ("block", "error"), [("python\n1 / 0", ZeroDivisionError), ("sh\neigensolver show no-such-problem", AssertionError)]
)
def test_a_broken_example_is_noticed(block, error, tmp_path, capsys, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(f"Text.\n\n```{block}\n```\n")
    with pytest.raises(error):
        run_page(page, capsys, monkeypatch)
