"""`eigensolver list` and `eigensolver show`."""

import json
import re
import tomllib
from typing import Annotated, NamedTuple

from typer import Argument, Option

from eigensolver._cli.options import Format, Output, Text
from eigensolver._cli.streams import emit, takes_utf8, tell
from eigensolver._cli.writing import check_paths, chosen_format
from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._problem.files import catalogue_names, problem_text, read_document
from eigensolver._report.formats import Listing, csv_lines, json_lines

_COLUMNS = ("name", "interval", "parameters", "title", "kind")
_TABLE_COLUMNS = ("name", "kind", "interval", "parameters", "title")
# TOML allows these in its text, but they steer a terminal or turn the direction of writing.
_STEERING = re.compile("[\x80-\x9f\u202a-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile(r"[^\x00-\x7f]")
# A comment, or a string of one of TOML's four kinds. Nothing else can hold a character that is not ASCII.
_TEXT = re.compile(
    "|".join([r"#[^\n]*", r'"{3}(?:\\.|[^\\])*?"{3,5}', r"'{3}.*?'{3,5}", r'"(?:\\.|[^"\\])*"', r"'[^']*'"]), re.DOTALL
)


class _Entry(NamedTuple):
    """`origin` is the first clause of the reference's source, which says who posed the problem."""

    name: str
    kind: str
    interval: str
    parameters: str
    title: str
    origin: str

    def cells(self, columns: tuple[str, ...]) -> dict[str, str]:
        return {column: getattr(self, column) for column in columns}

    def mentions(self, word: str) -> bool:
        return any(word.casefold() in text.casefold() for text in (self.name, self.kind, self.title, self.origin))


def list_problems(
    words: Annotated[
        list[str] | None,
        Argument(metavar="WORD...", help="Keep the problems with all of these in their name, kind, title or origin."),
    ] = None,
    kind: Annotated[Text, Option("--kind", metavar="NAME", help="Keep one kind, such as singular.")] = None,
    format: Format = None,
    output: Output = None,
) -> None:
    """List the problems of the catalogue, by kind."""
    form = chosen_format(format, output)
    entries = [_entry(name) for name in catalogue_names()]
    if kind is not None:
        entries = _of_kind(entries, kind)
    entries = [entry for entry in entries if all(map(entry.mentions, words or ()))]
    records = [entry.cells(_COLUMNS) for entry in entries]
    rows = [list(entry.cells(_TABLE_COLUMNS).values()) for entry in sorted(entries, key=lambda entry: entry.kind)]
    forms = {
        "table": Listing("", _TABLE_COLUMNS, "<<<<<", len(rows), rows.__getitem__).lines(),
        "json": json_lines({}, "problems", records),
        "csv": csv_lines(_COLUMNS, records),
    }
    emit(forms[form], output)
    if not entries:
        tell("note: no problem matches; `eigensolver list` shows them all.")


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


def _entry(name: str) -> _Entry:
    _, document = read_document(name)
    reference = document.get("reference", {})
    return _Entry(
        name=name,
        kind=reference.get("kind", "other"),
        interval="({}, {})".format(*document["interval"]),
        parameters=" ".join(document.get("parameters", ())),
        title=document.get("title", ""),
        origin=reference.get("source", "").partition(";")[0],
    )


def _of_kind(entries: list[_Entry], kind: str) -> list[_Entry]:
    kinds = sorted({entry.kind for entry in entries})
    if kind not in kinds:
        raise ProblemError(f"the catalogue has no kind {quote(kind)}; the kinds are {', '.join(kinds)}.")
    return [entry for entry in entries if entry.kind == kind]
