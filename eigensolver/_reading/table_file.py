"""Two columns of numbers from delimited text. Every line is a row of data, plainly not one, or an error."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._progress import in_blocks, progress
from eigensolver._reading.header import Headers, choice_notes, folded, pick_columns
from eigensolver._reading.lines import MAX_PREAMBLE, Content, Line, cells_of, content_of
from eigensolver._reading.numerals import bare_numerals, is_numeral, to_numbers
from eigensolver._reading.options import Columns, Options, check_enough

# Numbers and little else, but not a date: a row with another delimiter, with none, or with units.
_ROW_LIKE = re.compile(r"(?!\d++([-./])\d++\1\d)(?:[-+−]?+(?:\d++\.?+\d*+|\.\d++) ?+[^\W\d]{0,2}+[\s,;|]*+){2,}+")
_MISSING = re.compile(r"[-+]?(?:nan|inf|infinity)|n/?a|null|none|#.*|\?+|\*+", re.IGNORECASE)
_BLOCK = 500  # lines that are tried at once
_HEADER_ROWS = 4  # so few lines of numbers above a fault may be a header
_COUNT = re.compile(r"[\s,;|\"]*+([0-9]{1,7})(?:[\s,;|\"]++\D*+)?")
_END_MARKER = re.compile(
    r"[\W_]*+(?:end(?:[ _-]?(?:of[ _-])?(?:data|file|table))?|eo[fd]|stop|e)[\W_]*+|\s*+(?:[/&]|```)[\s,;]*+", re.I
)


def read_columns(text: str, options: Options, delimiter: str | None = None) -> Columns:
    """The two columns. The delimiter is found from the text unless it is given.

    A * may mark a row as well as a comment, so it starts a comment only in a file that cannot be read otherwise.
    """
    try:
        return _read(content_of(text, options, delimiter, starred_comments=False), options)
    except ProblemError:
        if "*" not in text:
            raise
    return _read(content_of(text, options, delimiter, starred_comments=True), options)


def _read(content: Content, options: Options) -> Columns:
    lines, delimiter = content.lines, content.delimiter
    head = [cells_of(line.text, delimiter) for line in lines[:MAX_PREAMBLE]]
    headers = Headers.above(head, content)
    names = headers.names()
    columns = pick_columns(options, headers.position, names, headers.margin)
    start = _first_row(lines, head, columns, options)
    start, data = _data(lines, head, start, columns, options)
    header = next((cells for cells in reversed(head[:start]) if len(cells) > 1), None)
    rows = _Rows(delimiter, columns, header, options)
    rows.read(data)
    values = to_numbers(rows.cells, [line for line in rows.numbers for _ in columns], options.decimal, delimiter)
    x, y, first = values[::2], values[1::2], cells_of(data[0].text, delimiter)
    if options.x is None and header and columns[0] == 0 and len(x):
        _refuse_row_numbers(header, first, x, rows.numbers[0])
    others = [at for at, cell in enumerate(first) if is_numeral(cell) and at not in columns]
    return Columns(x, y, rows.numbers, "line", choice_notes(options, columns, others, names, x))


def _first_row(lines: Sequence[Line], head: list[list[str]], columns: tuple[int, int], options: Options) -> int:
    """Where the data start: at the first row of numbers, or before it at a line that looks like a damaged row."""
    names = {folded(name) for name in (options.x, options.y) if isinstance(name, str)}

    def picked(cells: list[str]) -> list[str]:
        return [cells[at] if at < len(cells) else "" for at in columns]

    def is_value(cell: str) -> bool:
        return bool(is_numeral(cell) or _MISSING.fullmatch(cell)) and folded(cell) not in names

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


def _data(
    lines: list[Line], head: list[list[str]], start: int, columns: tuple[int, int], options: Options
) -> tuple[int, list[Line]]:
    """Where the rows start and their lines, without a line that counts them above or an end marker below."""
    stop = len(lines)
    while stop > start + 1 and _END_MARKER.fullmatch(lines[stop - 1].text):
        stop -= 1
    count = _count(lines[start], head[start])
    if count and start + 1 < len(head):
        after = start + 1 + _first_row(lines[start + 1 :], head[start + 1 :], columns, options)
        agrees = count == stop - after or count >= (options.rows or np.inf)
        if agrees and not _continues_grid(count, head[after : after + 2], columns[0]):
            start = after
        elif not options.missing.marks(""):
            raise ProblemError(
                f"line {lines[start].number}: {quote(lines[start].text)} may count the rows, of which "
                f"{stop - after:,} follow, or be a row that lacks its value; correct it, or pass over it with "
                f"skip = {lines[start].number}."
            )
    check_enough(stop - start, options)
    return start, lines[start:stop][: options.rows]


def _count(line: Line, cells: list[str]) -> int:
    """The number on a line such as `9` or `9 points`, or 0."""
    match = _COUNT.fullmatch(line.text)
    return int(match[1]) if match and not any(map(_MISSING.fullmatch, cells)) else 0


def _continues_grid(number: int, rows: list[list[str]], column: int) -> bool:
    try:
        first, second = (float(cells[column]) for cells in rows)
    except (ValueError, IndexError):
        return False
    return first - number == second - first


class _Rows:
    """`cells` has those of x and y in turn, and `numbers` that of each row's line."""

    def __init__(self, delimiter: str, columns: tuple[int, int], header: list[str] | None, options: Options) -> None:
        self.delimiter, self.columns, self.header, self.options = delimiter, columns, header, options
        self.cells: list[str] = []
        self.numbers: list[int] = []
        self.first: list[str] = []

    def read(self, lines: Sequence[Line]) -> None:
        with progress(len(lines), "reading") as advance:
            for start, block in in_blocks(lines, _BLOCK, advance):
                if not self._add_at_once(block):
                    for row, line in enumerate(block, start):
                        self._add(row, line)

    def _add_at_once(self, block: Sequence[Line]) -> bool:
        """Lines that hold nothing but numerals, as many as the first row does, need no look at each."""
        if not (self.first and all(map(is_numeral, self.first))):
            return False
        width, words = len(self.first), self.options.missing.words
        cells = bare_numerals([line.text for line in block], self.delimiter, width)
        if not cells or (words and not words.isdisjoint(map(str.casefold, cells))):
            return False
        self.cells += chain.from_iterable(zip(*(cells[at::width] for at in self.columns), strict=True))
        self.numbers += [line.number for line in block]
        return True

    def _add(self, row: int, line: Line) -> None:
        number, cells, header = line.number, cells_of(line.text, self.delimiter), self.header
        pair = [cells[at] if at < len(cells) else "" for at in self.columns]
        if self.options.missing.words and _is_missing(pair, self.options):
            return
        if not (is_numeral(pair[0]) and is_numeral(pair[1])):
            wrong = int(is_numeral(pair[0]))
            raise _not_a_number(pair[wrong], self.columns[wrong], pair, number, row)
        first = self.first = self.first or cells
        self.cells += pair
        self.numbers.append(number)
        if self.delimiter == "," and header:
            _check_width(number, cells[len(header) :], [], f"the header has {len(header)}", row)
        elif self.delimiter in ", " and len(cells) != len(first) and cells[-1] != "/":  # Fortran's "as before"
            _check_width(number, cells, first, f"line {self.numbers[0]} has {len(first)}", row)


def _is_missing(pair: list[str], options: Options) -> bool:
    """A line of other text is not taken for a row with an empty cell."""
    marked = list(map(options.missing.marks, pair))
    return any(marked) and all(is_marked or is_numeral(cell) for is_marked, cell in zip(marked, pair, strict=True))


def _not_a_number(cell: str, column: int, pair: list[str], number: int, row: int) -> ProblemError:
    dropping = f'drop such rows with missing = ["{"nan" if cell.lower() in ("", "nan") else cell[:20]}"]'
    if not cell:
        return ProblemError(f"line {number}: column {column + 1} is empty; fill the gap, or {dropping}.")
    fact = f"line {number}: {quote(cell)} in column {column + 1} is not a number"
    if _MISSING.fullmatch(cell) or (is_numeral(pair[0]) and not any(map(str.isdigit, cell))):
        return ProblemError(f"{fact}; correct it, or {dropping}.")
    return ProblemError(f"{fact}; correct it, or start the line with # if it is not data.{_cutting(row)}")


def _check_width(number: int, cells: list[str], model: list[str], expected: str, row: int) -> None:
    """Where commas or spaces part the cells, a number too many or too few may have moved the others."""
    if sum(map(is_numeral, cells)) != sum(map(is_numeral, model)):
        raise ProblemError(
            f"line {number} has another number of columns, where {expected}; look for a missing value, a decimal "
            f"comma or a thousands separator.{_cutting(row)}"
        )


def _cutting(row: int) -> str:
    """Advice for a line that may belong to a numeric header, or to whatever follows the table."""
    if row < _HEADER_ROWS:
        return " The option skip passes over lines above the table, and rows says how many to read."
    return f" If the table ends there, give rows = {row}."


def _refuse_row_numbers(header: list[str], row: list[str], x: Floats, line: int) -> None:
    """pandas and R write the numbers of the rows as a first column with no name."""
    unnamed = header[0] in ("", "Unnamed: 0") or len(header) == len(row) - 1
    if unnamed and len(row) > 2 and np.array_equal(x, np.arange(len(x)) + x[0]):
        raise ProblemError(
            f"line {line}: the first column has no name and seems to number the rows; pick the columns, as x = 2 and "
            "y = 3, or save the file without it."
        )
