"""Problem files, and the catalogue of them that comes with the package."""

import json
import os
import re
from functools import cache
from pathlib import Path
from typing import Any

from eigensolver._errors import ProblemError
from eigensolver._messages import check_keys, quote, suggest
from eigensolver._problem.document import parse_document
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._problem.reduced_text import with_reduced_form
from eigensolver._problem.statement import Statement
from eigensolver._problem.table import Table
from eigensolver._reading.text import PathLike, naming, read_problem_text

_TABLE_KEYS = ("table", "interpolation", "x", "y", "decimal", "outside", "missing", "skip", "rows", "sheet")
_TABLE_PATH = re.compile(r"""(\btable\s*=\s*)(?:"([^"\\\n]*)"|'([^'\n]*)')""")


def load(name_or_path: PathLike) -> Problem:
    """The problem of a catalogue name, such as "paine-1", or of the path of a TOML file.

    Raises:
        ProblemError: There is no such problem, or the file has a mistake, which the message places.
    """
    path, document = read_document(name_or_path)
    document.pop("reference", None)
    with naming(name_or_path):
        _refuse_misplaced_keys(document)
        for name in "pqw":
            if name in document:
                document[name] = _with_tables(document[name], name, path.parent)
        parameters = document.get("parameters")
        for name, value in parameters.items() if isinstance(parameters, dict) else ():
            if isinstance(value, dict):
                document["parameters"][name] = read_table(value, name, path.parent)
        return Problem(**document)


def catalogue_names() -> list[str]:
    """The names that `load` knows, in alphabetical order."""
    return list(_catalogue())


def problem_text(name_or_path: PathLike) -> str:
    """The TOML of a problem, ready to be saved in another folder: the path of a table is made absolute.

    What an equation was reduced to stands at the top, as comments.
    """
    equation = equation_of(load(name_or_path))
    path = locate(name_or_path)

    def absolute(match: re.Match[str]) -> str:
        table = path.parent / (match[2] or match[3] or "")
        return match[1] + json.dumps(str(table.resolve()), ensure_ascii=False) if os.path.isfile(table) else match[0]

    text = _TABLE_PATH.sub(absolute, read_problem_text(path)).rstrip("\n") + "\n"
    return text if equation.statement.equation is None else with_reduced_form(text, equation)


def table_files(name_or_path: PathLike) -> list[str]:
    """The paths of the tables that a problem file names."""
    path, document = read_document(name_or_path)
    entries = [*document.values(), *document.get("parameters", {}).values()]
    for _ in range(2):  # the rows of a matrix, and their entries
        entries = [item for entry in entries for item in (entry if isinstance(entry, list) else [entry])]
    files = [entry.get("table") for entry in entries if isinstance(entry, dict)]
    return [str(path.parent / os.path.expanduser(file)) for file in files if isinstance(file, str)]


def read_document(name_or_path: PathLike) -> tuple[Path, dict[str, Any]]:
    path = locate(name_or_path)
    text = read_problem_text(path)
    with naming(name_or_path):
        return path, parse_document(text)


def locate(name_or_path: PathLike) -> Path:
    """The file of a problem. Text that is exactly a catalogue name means the catalogue, whatever files are about."""
    if not isinstance(name_or_path, str | os.PathLike):
        raise ProblemError(f"expected a catalogue name or the path of a problem file, not {quote(name_or_path)}.")
    catalogue = _catalogue()
    if isinstance(name_or_path, str) and name_or_path in catalogue:
        return catalogue[name_or_path]
    path = Path(os.path.expanduser(name_or_path))
    if os.path.exists(path) or len(path.parts) > 1:
        return path
    name = re.sub(r"[\s_–]+", "-", path.name.strip().lower())
    if name in catalogue:
        return catalogue[name]
    nearby = [file.name for file in Path().glob("*.toml")]
    advice = suggest(name, [*catalogue, *nearby], "`eigensolver list` shows the catalogue.")
    raise ProblemError(f"{quote(os.fspath(name_or_path))} is neither a catalogue problem nor a file; {advice}")


@cache
def _catalogue() -> dict[str, Path]:
    package = Path(__file__).resolve().parents[1]
    folder = package / "problems" if (package / "problems").is_dir() else package.parent / "problems"
    return dict(sorted((file.stem, file) for file in folder.glob("*.toml")))


def read_table(entry: dict[str, Any], name: str, folder: Path) -> Table:
    """The table of an entry such as { table = "cast.csv", y = "speed" }."""
    check_keys(entry, _TABLE_KEYS, name)
    options = dict(entry)
    file = options.pop("table", None)
    if not isinstance(file, str):
        raise ProblemError(f'{name} needs the path of its data, as in {name} = {{ table = "profile.csv" }}.')
    path = folder / os.path.expanduser(file)
    return Table.read(path if os.path.exists(path) else str(path).replace("\\", "/"), **options)


def _with_tables(given: Any, name: str, folder: Path, depth: int = 2) -> Any:
    if depth and isinstance(given, list):
        return [_with_tables(item, f"{name}[{at}]", folder, depth - 1) for at, item in enumerate(given)]
    return read_table(given, name, folder) if isinstance(given, dict) else given


def _refuse_misplaced_keys(document: dict[str, Any]) -> None:
    """A line added at the end of a file falls under [parameters], where it would silently do nothing."""
    parameters = document.get("parameters")
    if not isinstance(parameters, dict):
        return
    for key in Statement._fields:
        if key in parameters and key not in document:
            values = [value for name, value in document.items() if name not in ("title", "parameters")]
            if not re.search(rf"\b{key}\b", repr([values, list(parameters.values())])):
                raise ProblemError(f"{key} stands under [parameters], where nothing uses it; move it above that line.")
