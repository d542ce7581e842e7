"""`eigensolver list` and `eigensolver show`."""

import re
from typing import Annotated

from typer import Argument

from eigensolver._cli.options import Format, Output
from eigensolver._cli.streams import emit
from eigensolver._cli.writing import check_paths, chosen_format
from eigensolver._problem.files import catalogue_names, problem_text, read_document
from eigensolver._report.formats import Listing, csv_lines, json_lines

_COLUMNS = ("name", "interval", "parameters", "title")
# TOML allows these in its text, but they steer a terminal or turn the direction of writing.
_STEERING = re.compile("[\x80-\x9f\u202a-\u202e\u2066-\u2069]")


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
    text = _STEERING.sub(lambda found: f"\\u{ord(found[0]):04x}", problem_text(problem))
    emit(text.removesuffix("\n").split("\n"), output)


def _entry(name: str) -> dict[str, str]:
    _, document = read_document(name)
    interval = "({}, {})".format(*document["interval"])
    cells = name, interval, " ".join(document.get("parameters", ())), document.get("title", "")
    return dict(zip(_COLUMNS, cells, strict=True))
