"""The examples of the README and of docs/ print what their pages show, and every link leads somewhere.

Each page runs in an empty folder. Blocks with a `title="name"` are saved under that name first. Then, in order,
```python blocks run in one namespace, and the `eigensolver …` lines of ```sh blocks run as commands, whose output
`> file` may redirect.

A ```text block straight after an example is its output. Python must show all that it prints: there, or in comments on
its `print` lines. Commands need not, but may fail only where the page shows the error.

    UPDATE_DOCS=1 python -m pytest tests/test_docs.py

rewrites the outputs that are stale, and no others. Read the diff: it takes the solver's word for them.
"""

import io
import os
import re
import shlex
import sys
import textwrap
import types
from contextlib import redirect_stderr, redirect_stdout
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
import pytest

from eigensolver._cli.app import run

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())

FENCE = re.compile(r"^ *```(\w*)([^\n]*)\n(.*?)^ *``` *$", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"([-+]?\d+\.?\d*(?:e[-+]?\d+)?)")
TIMING = re.compile(r"\d[\d.,]* (?:s|ms|µs)\b")  # known by its unit
COMPILE_NOTICE = re.compile(r"^eigensolver: compiling.*\n", re.MULTILINE)

ESTIMATE = re.compile(r"\d(\.\d)?e-\d+")  # as an error is printed
LARGEST_ESTIMATE = Decimal("1e-5")  # a larger number in that form is a value, or an error that rounding has no part in
ESTIMATE_FACTOR = 3  # estimates hold the last Newton step, which is rounding and so depends on the processor
FEWEST_ROUNDED_DIGITS = 7  # a shorter number, such as 6.25, must be the same
LAST_PLACE_UNITS = 2  # a table's last digit is off by at most 1, on each of two machines
EVERY_BIT_DIGITS, EVERY_BIT_NOISE = (16, 17), Decimal("1e-14")  # a double in full, and its relative rounding


# Comparing output


def same_output(shown, printed):
    """The same words and numbers, but for spacing, timings, and what rounding changes between machines."""
    ours, theirs = (NUMBER.split(TIMING.sub("TIME", text)) for text in (shown, printed))
    same_words = [words.split() for words in ours[::2]] == [words.split() for words in theirs[::2]]
    return same_words and all(map(same_number, ours[1::2], theirs[1::2]))


def same_number(shown, printed):
    small, large = sorted([Decimal(shown), Decimal(printed)])
    if ESTIMATE.fullmatch(shown) and ESTIMATE.fullmatch(printed) and large < LARGEST_ESTIMATE:
        return large <= ESTIMATE_FACTOR * small
    digits = min(len(re.sub(r"e.*|\D", "", text)) for text in (shown, printed))
    if digits < FEWEST_ROUNDED_DIGITS or "." not in shown:
        return small == large
    if digits in EVERY_BIT_DIGITS and large - small <= EVERY_BIT_NOISE * abs(large):
        return True
    fine, coarse = sorted(number.as_tuple().exponent for number in (small, large))
    return coarse - fine <= 1 and large - small <= LAST_PLACE_UNITS * Decimal(10) ** coarse


# Running a page


class Example(NamedTuple):
    """`shown` is the text block after it, or None. `span` is where in the page that block stands, or would."""

    language: str
    line: int
    code: str
    shown: str | None
    span: tuple[int, int]


def examples_of(text):
    blocks = list(FENCE.finditer(text))
    for block, after in zip(blocks, [*blocks[1:], None], strict=False):
        if block[1] in ("python", "sh"):
            has_output = after and after[1] == "text" and not text[block.end() : after.start()].strip()
            shown, end = (after[3], after.end()) if has_output else (None, block.end())
            line = text.count("\n", 0, block.start(3))
            yield Example(block[1], line, textwrap.dedent(block[3]), shown, (block.end(), end))


def save_files(text):
    for block in FENCE.finditer(text):
        if title := re.search(r'title="([^"]+)"', block[2]):
            Path(title[1]).write_text(textwrap.dedent(block[3]), encoding="utf-8")


def run_python(example, page, module):
    with redirect_stdout(io.StringIO()) as output:
        exec(compile("\n" * example.line + example.code, page, "exec"), vars(module))
    return output.getvalue()


def run_commands(example):
    """What a terminal would show."""
    terminal = io.StringIO()
    for line in example.code.replace("\\\n", " ").splitlines():
        if not re.match(r"\s*(python3? -m )?eigensolver\b", line):
            continue
        words = shlex.split(line, comments=True)
        words, target = (words[:-2], words[-1]) if words[-2:-1] == [">"] else (words, None)
        with redirect_stdout(io.StringIO() if target else terminal) as output, redirect_stderr(terminal):
            status = run(words[words.index("eigensolver") + 1 :])
        assert status == 0 or "error: " in (example.shown or ""), f"{line}\n{terminal.getvalue()}"
        if target:
            Path(target).write_text(output.getvalue(), encoding="utf-8")
    return COMPILE_NOTICE.sub("", terminal.getvalue())


def is_current(example, printed):
    if example.shown is not None:
        return same_output(example.shown, printed)
    comments = re.findall(r"^ *print\(.*\)  # (.*)", example.code, re.MULTILINE)
    return example.language == "sh" or same_output("\n".join(comments), printed)


def stale_examples(page, monkeypatch):
    """Each example whose output is not the one shown, with what it printed."""
    text = page.read_text(encoding="utf-8")
    save_files(text)
    module = types.ModuleType("example")  # a real module, so that the functions of a page pickle
    monkeypatch.setitem(sys.modules, "example", module)
    stale = []
    for example in examples_of(text):
        printed = run_python(example, page, module) if example.language == "python" else run_commands(example)
        if not is_current(example, printed):
            stale.append((example, printed))
    return stale


def rewrite(page, stale):
    text = page.read_text(encoding="utf-8")
    for example, printed in reversed(stale):
        start, end = example.span
        text = text[:start] + (f"\n\n```text\n{printed.rstrip()}\n```" if printed else "") + text[end:]
    page.write_text(text, encoding="utf-8", newline="\n")


@pytest.fixture(autouse=True)
def _empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@each_page
def test_the_examples_print_what_is_shown(page, monkeypatch):
    stale = stale_examples(page, monkeypatch)
    if stale and os.environ.get("UPDATE_DOCS") == "1":
        rewrite(page, stale)
    elif stale:
        reports = [f"{page}:{each.line} shows\n{each.shown or 'nothing'}\nbut prints\n{now}" for each, now in stale]
        pytest.fail("\n".join([*reports, "If the new output is right, run again with UPDATE_DOCS=1."]), pytrace=False)


@each_page
def test_every_output_follows_its_example(page):
    text = page.read_text(encoding="utf-8")
    outputs = [block[3] for block in FENCE.finditer(text) if block[1] == "text" and "title=" not in block[2]]
    assert outputs == [example.shown for example in examples_of(text) if example.shown is not None]


# Links


def prose_of(page):
    return FENCE.sub("", page.read_text(encoding="utf-8"))


def links_of(page):
    return re.findall(r"\]\((?!\w+:)([^)\s]+)", re.sub(r"`[^`]*`", "", prose_of(page)))


def anchors_of(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def leads_somewhere(link, page):
    path, _, anchor = link.partition("#")
    target = page.parent / path if path else page
    return target.exists() and (not anchor or anchor in anchors_of(target))


@each_page
def test_links_lead_to_files_and_headings(page):
    assert [link for link in links_of(page) if not leads_somewhere(link, page)] == []


def test_the_pages_that_the_package_names_exist():
    sources = [*(ROOT / "eigensolver").rglob("*.py"), *(ROOT / "problems").glob("*.toml")]
    text = "\n".join(source.read_text(encoding="utf-8") for source in sources)
    links = re.findall(r"[\w/-]+\.md\b(?:#[\w-]+)?", text)
    assert [link for link in links if not leads_somewhere(link, ROOT / "README.md")] == []


def test_the_index_lists_every_page():
    index = DOCS / "README.md"
    listed = {DOCS / link.partition("#")[0] for link in links_of(index)}
    assert set(DOCS.rglob("*.md")) - listed == {index}


# The checks themselves


@pytest.mark.parametrize(
    ("shown", "printed"),
    [
        ("0  4.8966693799677  1.2e-14", "0  4.8966693799678  9.1e-15"),
        ("0  1.00000000000000  4.9e-15", "0  1.0000000000000   5.1e-15"),
        ("[ 0.  1.]", "[-0. 1.]"),
        ("3.8041784175244775", "3.804178417524481"),
        ("took 0.31 ms", "took 1.2 s"),
    ],
)
def test_what_differs_between_machines_passes(shown, printed):
    assert same_output(shown, printed)


@pytest.mark.parametrize(
    ("shown", "printed"),
    [
        ("4.8966693799677", "4.8966693799687"),
        ("4.8966693799677", "4.8966694"),
        ("4.89666937996769054902", "4.89666937996769054912"),
        ("[-6.25]", "[-6.26]"),
        ("[-6.25]", "[6.25]"),
        ("[1. 2.]", "[1. 2. 3.]"),
        ("1.2e-14", "1.2e-13"),
        ("2.5e-03", "3.5e-03"),
        ("7.563806755e-24", "7.563816755e-24"),
        ("index 1000000000", "index 1000000001"),
        ("there are only 3 below", "there are only 2 below"),
        ("singular, decaying solution", "singular, principal solution"),
        ("1.0", "1.0\nnote: a state sits at the threshold"),
    ],
)
def test_a_stale_value_or_note_fails(shown, printed):
    assert not same_output(shown, printed)


@pytest.mark.parametrize(
    "blocks",
    [
        "```python\nprint(6 * 7)\n```\n\n```text\n41\n```",
        "```python\nprint(6 * 7)  # 41\n```",
        "```python\nprint(6 * 7)\n```",
        "```sh\neigensolver show box\n```\n\n```text\n41\n```",
    ],
)
def test_stale_output_is_noticed_and_rewritten(blocks, tmp_path, monkeypatch):
    page, current = tmp_path / "page.md", "```python\nprint('1.2e-14')\n```\n\n```text\n1.3e-14\n```\n"
    page.write_text(f"{blocks}\n\nText.\n\n{current}")
    stale = stale_examples(page, monkeypatch)
    assert len(stale) == 1
    rewrite(page, stale)
    assert stale_examples(page, monkeypatch) == []
    assert page.read_text().endswith(f"```\n\nText.\n\n{current}")


@pytest.mark.parametrize(
    ("block", "error"), [("python\n1 / 0", ZeroDivisionError), ("sh\neigensolver show no-such-problem", AssertionError)]
)
def test_a_broken_example_is_noticed(block, error, tmp_path, monkeypatch):
    page = tmp_path / "page.md"
    page.write_text(f"Text.\n\n```{block}\n```\n")
    with pytest.raises(error):
        stale_examples(page, monkeypatch)


def test_a_broken_link_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The rule of `auto`\n\n[a](#the-rule-of-auto) [b](page.md#the-rule) [c](other.md)\n")
    assert [leads_somewhere(link, page) for link in links_of(page)] == [True, False, False]
