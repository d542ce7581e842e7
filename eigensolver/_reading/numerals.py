"""Numbers as data files spell them: 1.5, 1,5, 1.0D-3, −2, 1 234,5."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._reading.text import FULL_WIDTH

_SPELLING = str.maketrans(
    FULL_WIDTH | dict.fromkeys("−–", "-") | dict.fromkeys("\u00a0\u202f\u2009'’", " ") | dict.fromkeys("DdE", "e")
)
_EXPONENT = r"(?:e[-+]?[0-9]+)?"
_PLAIN = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_BARE = r"[-+]?+[0-9]++(?:[{marks}][0-9]++)?+(?:[eEdD][-+]?+[0-9]++)?+"
_WITH_MARK = {
    ".": re.compile(rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[, ][0-9]{{3}})+)(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}"),
    ",": re.compile(rf"[-+]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[. ][0-9]{{3}})+)(?:,[0-9]+)?|,[0-9]+){_EXPONENT}"),
}
_EITHER = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_GROUPED_WHOLE = re.compile(r"[-+]?(?:0|[1-9][0-9]{0,2}(?:\.[0-9]{3})?)")
_OTHER = {".": ",", ",": "."}
_WORD = {".": "point", ",": "comma"}


def is_numeral(cell: str) -> bool:
    return bool(_PLAIN.fullmatch(cell) or _marks(cell.translate(_SPELLING)))


def bare_numerals(lines: list[str], delimiter: str, width: int) -> list[str]:
    """The cells of lines that each hold just so many numerals, with no groups of digits; or else none."""
    numeral = _BARE.format(marks="." if delimiter == "," else ".,")
    space, gap = ("[ \t]*+", "[ \t]++") if delimiter == " " else (" *+", f" *+{re.escape(delimiter)} *+")
    text = "\n".join(lines) + "\n"
    if not re.fullmatch(rf"(?:{space}{numeral}(?:{gap}{numeral}){{{width - 1}}}{space}\n)++", text):
        return []
    return text.replace(delimiter, " ").split()


def _marks(cell: str) -> list[str]:
    """The decimal marks with which the cell is a number."""
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(cell)]


def to_numbers(cells: Sequence[str], lines: Sequence[int], decimal: str | None, delimiter: str) -> np.ndarray:
    """The values of numerals, of two columns in turn, which stand on those lines and share one decimal mark."""
    if decimal is None and delimiter != ",":
        _refuse_grouping_points(cells, lines)
    if decimal != "," and delimiter != ";" and all(map(_PLAIN.fullmatch, cells)):
        return np.fromiter(map(float, cells), float, len(cells))
    cells = _translated(cells, _SPELLING)
    mark = decimal or _decimal_mark(cells, lines, delimiter)
    for cell, line in zip(cells, lines, strict=True):
        if not _WITH_MARK[mark].fullmatch(cell):
            raise ProblemError(
                f"line {line}: {cell[:40]!r} is not a number with a decimal {_WORD[mark]}; use one mark throughout."
            )
    plain = str.maketrans({_OTHER[mark]: None, " ": None, mark: "."})
    return np.fromiter(map(float, _translated(cells, plain)), float, len(cells))


def _translated(cells: Sequence[str], table: Mapping[int, str | None]) -> list[str]:
    """As one text, which is many times quicker."""
    return "\n".join(cells).translate(table).split("\n") if cells else []


def _decimal_mark(cells: Sequence[str], lines: Sequence[int], delimiter: str) -> str:
    """The mark that the file shows. A cell like 1,234 shows nothing, and is read only where the rest settles it."""
    shown = next((marks[0] for marks in map(_marks, cells) if len(marks) == 1), None)
    mark = shown or {";": ","}.get(delimiter, ".")
    groups_shown = any(_OTHER[mark] in cell and not _EITHER.fullmatch(cell) for cell in cells)
    for cell, line in zip(cells, lines, strict=True):
        if not groups_shown and _OTHER[mark] in cell:
            raise _ambiguous(cell, line)
    return mark


def _refuse_grouping_points(cells: Sequence[str], lines: Sequence[int]) -> None:
    """500 and 1.000 in one column are how whole numbers look with points between their groups of digits."""
    if all(map(_GROUPED_WHOLE.fullmatch, cells)):
        for first in (0, 1):
            dotted = [at for at in range(first, len(cells), 2) if "." in cells[at]]
            if 0 < len(dotted) < len(cells) // 2:
                raise _ambiguous(cells[dotted[0]], lines[dotted[0]])


def _ambiguous(cell: str, line: int) -> ProblemError:
    small, large = cell.replace(",", "."), re.sub("[.,]", "", cell)
    return ProblemError(
        f'line {line}: {cell!r} is ambiguous, {small} or {large}; name the decimal mark, as decimal = "." '
        'or decimal = ",", or save the file with decimal points, commas between columns and no digit groups.'
    )
