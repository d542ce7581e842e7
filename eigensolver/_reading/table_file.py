"""Two columns of numbers from delimited text. Every line is a row of data, plainly not one, or an error."""

import csv
import numbers
import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._messages import quote, suggest
from eigensolver._reading.numerals import is_numeral, to_numbers

MAX_LINE = 20_000  # characters
MAX_PREAMBLE = 1000  # lines of title and header
SAMPLE = 60  # lines from which the delimiter is told

_DELIMITERS = ("\t", ";", ",", "|", " ")
# A spreadsheet's #N/A is a value that is missing, not a comment.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|%|!|//)')
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.])\s++(?:#(?![A-Z])|!|//|% )")
_QUOTED_CELL = re.compile(r'(?<![^\n,;\t])"(?:[^"]|""){0,1000}+"(?![^\n,;\t])')
_NUMBER_CELL = re.compile(r"[\n,;\t] *+[-+−]?\.?\d")
# Numbers and little else, but not a date: a row with another delimiter, with none, or with units.
_ROW_LIKE = re.compile(r"(?!\d++([-./])\d++\1\d)(?:[-+−]?+(?:\d++\.?+\d*+|\.\d++) ?+[^\W\d]{0,2}+[\s,;|]*+){2,}+")
_BLANK = re.compile(r'[\s,;|"]*')
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|null|none|#.*|\?+|\*+", re.IGNORECASE)
_WORDS = re.compile(r'"([^"]*)"|([^ \t\u3000]+)')
_UNIT = re.compile(r"\s*[(\[].*")

Column = str | int | None


class _Line(NamedTuple):
    number: int
    text: str


def read_columns(
    text: str, x: Column, y: Column, decimal: str | None, max_rows: int
) -> tuple[np.ndarray, np.ndarray, list[int]]:
    """The two columns, and the line on which each row stands."""
    if decimal not in (None, ".", ","):
        raise ProblemError(f'decimal must be "." or ",", not {quote(decimal)}.')
    lines, comments = _content(text, max_rows)
    delimiter = _delimiter(lines)
    head = [_cells(line.text, delimiter) for line in lines[:MAX_PREAMBLE]]
    commented = [_cells(comment, delimiter) for comment in comments]
    columns = _columns(x, y, head, commented, delimiter)
    start = _first_row(lines, head, columns, {_folded(name) for name in (x, y) if isinstance(name, str)})
    header = next((cells for cells in reversed(head[:start]) if len(cells) > 1), None)
    cells, row_lines = _rows(lines[start:], delimiter, columns, header)
    values = to_numbers(cells, [line for line in row_lines for _ in columns], decimal, delimiter)
    if x is None and header and columns[0] == 0:
        _refuse_row_numbers(header, head[start], values[::2], row_lines[0])
    return values[::2], values[1::2], row_lines


def _content(text: str, max_rows: int) -> tuple[list[_Line], list[str]]:
    """The lines that hold something, and the comments above them, in which a header may stand."""
    too_long = f"the table is longer than {max_rows:,} rows, which is the limit; thin it out."
    if text.count("\n") > 3 * max_rows:
        raise ProblemError(too_long)
    lines: list[_Line] = []
    comments: list[str] = []
    for number, line in _numbered(text):
        if len(line) > MAX_LINE:
            raise ProblemError(
                f"line {number} is longer than {MAX_LINE:,} characters; put each x on a line of its own."
            )
        if mark := _COMMENT.match(line):
            if len(lines) < SAMPLE and len(comments) < MAX_PREAMBLE:
                comments.append(line[mark.end() :].lstrip("#%! "))
        elif not _BLANK.fullmatch(line):
            comment = _TRAILING_COMMENT.search(line, line.rfind('"') + 1)
            lines.append(_Line(number, line[: comment.start()] if comment else line))
    if len(lines) > max_rows + MAX_PREAMBLE:
        raise ProblemError(too_long)
    if not lines:
        raise ProblemError("the file holds no data; a table needs two columns of numbers.")
    return lines, comments


def _numbered(text: str) -> Iterator[tuple[int, str]]:
    """The lines and their numbers. Text in quotes may run over lines, unless that could swallow a row."""

    def joined(cell: re.Match[str]) -> str:
        return cell[0].replace("\n", "\0") if "\n" in cell[0] and not _NUMBER_CELL.search(cell[0]) else cell[0]

    number = 1
    for line in (_QUOTED_CELL.sub(joined, text) if '"' in text else text).split("\n"):
        yield number, line.replace("\0", " ")
        number += 1 + line.count("\0")


def _cells(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of a line, without the empty ones at its end."""
    if delimiter == " ":
        cells = [quoted or bare for quoted, bare in _WORDS.findall(line)]
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("'“”\u200b") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: Sequence[_Line]) -> str:
    """The delimiter that finds two numbers in most lines and, among equals, leaves the least that is no number."""
    sample = lines[:: len(lines) // SAMPLE + 1]

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [[is_numeral(cell) for cell in _cells(line.text, delimiter) if cell] for line in sample]
        data = [row for row in rows if sum(row) > 1]
        return len(data), -sum(row.count(False) for row in data)

    best = max(_DELIMITERS, key=merit)
    if merit(best)[0] == 0:
        number, text = lines[len(lines) // 2]
        raise ProblemError(
            f"line {number}: {quote(text)} is not two columns of numbers; separate x and the value by a comma, a "
            "semicolon, a tab or spaces."
        )
    if best == "," and not any("." in line.text for line in sample):
        for number, text in sample:
            if re.fullmatch(r"[-+\d, ]+", text) and re.search(r"\d,\d", text) and ", " in text:
                raise ProblemError(
                    f"line {number}: {quote(text)} is ambiguous, since commas seem to mark both decimals and columns; "
                    "use decimal points, or semicolons between the columns."
                )
    return best


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().replace("_", " ").split())


def _columns(
    x: Column, y: Column, head: list[list[str]], commented: list[list[str]], delimiter: str
) -> tuple[int, int]:
    """The positions of x and y. One that is not given is the first column in use that the other is not."""
    first = next((at for at, cells in enumerate(head) if sum(map(is_numeral, cells)) > 1), 0)
    headers = head[first::-1] + commented[::-1]
    chosen = [None if column is None else _position(column, headers, delimiter) for column in (x, y)]
    margin = min(next((at for at, cell in enumerate(cells) if cell), MAX_LINE) for cells in head[max(first - 1, 0) :])
    free = (at for at in range(margin, margin + 3) if at not in chosen)
    x_at, y_at = (next(free) if at is None else at for at in chosen)
    if x_at == y_at:
        raise ProblemError(f"x and y are both column {x_at + 1}; pick two different columns.")
    return x_at, y_at


def _position(column: str | int, headers: list[list[str]], delimiter: str) -> int:
    if isinstance(column, numbers.Integral) and not isinstance(column, bool) and 1 <= column <= MAX_LINE:
        return int(column) - 1
    if not isinstance(column, str):
        raise ProblemError(f"a column is a header name or a number from 1, not {quote(column)}.")
    for spelling in (str.strip, _folded, lambda name: _folded(_UNIT.sub("", name))):
        for cells in headers:
            found = [at for at, cell in enumerate(cells) if spelling(cell) == spelling(column)]
            if found and len(cells) > 1 and not all(map(is_numeral, cells)):
                if len(found) > 1:
                    raise ProblemError(f"{len(found)} columns are called {quote(column)}; pick one by its number.")
                return _under_name(cells, found[0], headers[0], delimiter)
    if re.fullmatch("[1-9][0-9]{0,3}", column):
        return int(column) - 1
    names = next((cells for cells in headers if len(cells) > 1 and not any(map(is_numeral, cells))), [])
    advice = f"the columns are {quote(names)}." if names else "the file has no header, so pick it by its number."
    raise ProblemError(f"there is no column {quote(column)}; {suggest(column, names, advice)}")


def _under_name(header: list[str], position: int, row: list[str], delimiter: str) -> int:
    """The column of a name. Spaces may have split `depth (m)` into two cells, and R names all columns but the first."""
    if len(header) < len(row) and (row[0] == "1" or any(map(is_numeral, row[len(header) :]))):
        raise ProblemError(
            f"the header {quote(header)} has fewer names than the first row has values; look for a decimal comma, or "
            "pick columns by number."
        )
    if len(header) <= len(row) or delimiter != " ":
        return position
    names = [at for at, cell in enumerate(header) if not _UNIT.fullmatch(cell)]
    if len(names) == len(row) and position in names:
        return names.index(position)
    if position < len(row) and not any(" " in cell for cell in header) and position > 0:
        raise ProblemError(
            f"the header {quote(header)} has more names than the first row has values; pick columns by number."
        )
    return position


def _first_row(lines: Sequence[_Line], head: list[list[str]], columns: tuple[int, int], names: set[str]) -> int:
    """Where the data start: at the first row of numbers, or before it at a line that looks like a damaged row."""

    def picked(cells: list[str]) -> list[str]:
        return [cells[at] if at < len(cells) else "" for at in columns]

    def is_value(cell: str) -> bool:
        return bool(is_numeral(cell) or _MISSING.fullmatch(cell)) and _folded(cell) not in names

    start = next((at for at, cells in enumerate(head) if all(map(is_numeral, picked(cells)))), None)
    if start is None:
        number, text = lines[len(head) - 1]
        wanted = f"columns {columns[0] + 1} and {columns[1] + 1}"
        raise ProblemError(f"no row has numbers in {wanted} (line {number} is {quote(text)}); pick others as x and y.")
    width = len(head[start])
    row_like = [bool(_ROW_LIKE.fullmatch(line.text.strip())) for line in lines[:start]]
    headers = [
        at
        for at, cells in enumerate(head[:start])
        if len(cells) >= width and not row_like[at] and not any(map(is_value, picked(cells)))
    ]
    for at, cells in enumerate(head[:start]):
        place, value = map(is_value, picked(cells))
        above_header, below_header = bool(headers) and at < headers[-1], bool(headers) and at > headers[0]
        if place and (below_header or (not above_header and len(cells) <= width + 1)):
            return at
        if value and not above_header and (below_header or len(cells) == width):
            return at
        if not above_header and (row_like[at] or (len(cells) > width and all(map(is_numeral, cells[-width:])))):
            return at
    return start


def _rows(
    lines: Sequence[_Line], delimiter: str, columns: tuple[int, int], header: list[str] | None
) -> tuple[list[str], list[int]]:
    """The cells of x and y in turn, and the number of each row's line."""
    picked = []
    first = _cells(lines[0].text, delimiter)
    for number, text in lines:
        cells = _cells(text, delimiter)
        for at in columns:
            cell = cells[at] if at < len(cells) else ""
            if not cell:
                raise ProblemError(f"line {number}: column {at + 1} is empty; fill the gap or delete the row.")
            if not is_numeral(cell):
                raise ProblemError(
                    f"line {number}: {quote(cell)} in column {at + 1} is not a number; correct it, or start the "
                    "line with # if it is not data."
                )
            picked.append(cell)
        if delimiter == "," and header:
            _check_width(number, cells[len(header) :], [], f"the header has {len(header)}")
        elif delimiter in ", " and len(cells) != len(first):
            _check_width(number, cells, first, f"line {lines[0].number} has {len(first)}")
    return picked, [line.number for line in lines]


def _check_width(number: int, cells: list[str], model: list[str], expected: str) -> None:
    """Where commas or spaces part the cells, a number too many or too few may have moved the others."""
    if sum(map(is_numeral, cells)) != sum(map(is_numeral, model)):
        raise ProblemError(
            f"line {number} has another number of columns, where {expected}; look for a missing value, a decimal "
            "comma or a thousands separator."
        )


def _refuse_row_numbers(header: list[str], row: list[str], x: np.ndarray, line: int) -> None:
    """pandas and R write the numbers of the rows as a first column with no name."""
    unnamed = header[0] in ("", "Unnamed: 0") or len(header) == len(row) - 1
    if unnamed and len(row) > 2 and np.array_equal(x, np.arange(len(x)) + x[0]):
        raise ProblemError(
            f"line {line}: the first column has no name and seems to number the rows; pick the columns, as x = 2 and "
            "y = 3, or save the file without it."
        )
