"""`eigensolver list` and `eigensolver show`."""

import json
import re
import tomllib
from typing import Annotated

from typer import Argument

from eigensolver._cli.options import Format, Output
from eigensolver._cli.streams import emit, takes_utf8
from eigensolver._cli.writing import check_paths, chosen_format
from eigensolver._problem.files import catalogue_names, problem_text, read_document
from eigensolver._report.formats import Listing, csv_lines, json_lines

_COLUMNS = ("name", "interval", "parameters", "title")
# TOML allows these in its text, but they steer a terminal or turn the direction of writing.
_STEERING = re.compile("[\x80-\x9f\u202a-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# A comment, or a string of one of TOML's four kinds. Nothing else can hold a character that is not ASCII.
_TEXT = re.compile(
    "|".join([r"#[^\n]*", r'"{3}(?:\\.|[^\\])*?"{3,5}', r"'{3}.*?'{3,5}", r'"(?:\\.|[^"\\])*"', r"'[^']*'"]), re.DOTALL
)


def list_problems(format: Format = None, output: Output = None) -> None:
    """List the problems of the catalogue."""
    records = [_entry(name) for name in catalogue_names()]
    forms = {
        "table": Listing("", _COLUMNS, "<<<<", len(records), lambda at: list(records[at].values())).lines(),
        "json": json_lines({}, "problems", records),
        "csv": csv_lines(_COLUMNS, records),
    }
    emit(forms[chosen_format(format, output)], output)


def show(
    problem: Annotated[str, Argument(metavar="PROBLEM", help="A catalogue name or a TOML file.")], output: Output = None
) -> None:
    """Print a problem as TOML, ready to save and edit."""
    check_paths([output], [problem])
    # A TOML file is UTF-8, and ASCII is all that other encodings share with that.
    unsafe = _STEERING if takes_utf8(output) else _NOT_ASCII
    text = _TEXT.sub(lambda found: _escaped(found[0], unsafe), problem_text(problem))
    emit(text.removesuffix("\n").split("\n"), output)


def _escaped(text: str, unsafe: re.Pattern[str]) -> str:
    """A comment or a string of TOML, with its unsafe characters as escapes."""
    if text.startswith("'") and unsafe.search(text):  # A literal string knows no escapes.
        text = json.dumps(tomllib.loads(f"text = {text}")["text"], ensure_ascii=False)
    return unsafe.sub(lambda found: _escape(ord(found[0])), text)


def _escape(code: int) -> str:
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"


def _entry(name: str) -> dict[str, str]:
    _, document = read_document(name)
    interval = "({}, {})".format(*document["interval"])
    cells = name, interval, " ".join(document.get("parameters", ())), document.get("title", "")
    return dict(zip(_COLUMNS, cells, strict=True))
