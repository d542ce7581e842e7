"""Delimited text as lines and cells, with its comments set apart."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._reading.numerals import is_numeral
from eigensolver._reading.options import MAX_ROWS, TOO_LONG, Options

MAX_LINE = 20_000  # characters
MAX_PREAMBLE = 1000  # lines of title and header
MAX_LINES = 3 * MAX_ROWS  # with comments and blank ones
SAMPLE = 60  # lines from which the delimiter is told

_DELIMITERS = ("\t", ";", ",", "|", " ")
# A spreadsheet's #N/A is a value that is missing, not a comment.
_COMMENT = re.compile(r'\s*"?(?:#(?!N/A|NV\b|[A-Z/0]+[!?])|%|!|//)')
_TRAILING_COMMENT = re.compile(r"(?<=[0-9.])\s++(?:#(?![A-Z])|!|//|% )")
_QUOTED_CELL = re.compile(r'(?<![^\n,;\t])"(?:[^"]|""){0,1000}+"(?![^\n,;\t])')
_NUMBER_CELL = re.compile(r"[\n,;\t] *+[-+−]?\.?\d")
_BARE_ROW = re.compile(r"[ \t]*+[-+.0-9][-+.0-9eEdD,;| \t]*+")  # most lines, which need no look for a comment
_BLANK = re.compile(r'[\s,;|"]*')
_STARRED = re.compile(r'\s*"?\*')
_WORDS = re.compile(r'"([^"]*)"|([^ \t\u3000]+)')


class Line(NamedTuple):
    number: int
    text: str


class Content(NamedTuple):
    """The lines that hold something. A header may also stand in the `comments` above them, or in what was `skipped`."""

    lines: list[Line]
    comments: list[str]
    skipped: list[str]
    delimiter: str


def content_of(text: str, options: Options, delimiter: str | None, starred_comments: bool) -> Content:
    if options.rows is None and text.count("\n") - options.skip > MAX_LINES:
        raise ProblemError(TOO_LONG)
    numbered = _numbered(text, options.skip)
    lines, comments = _uncommented(numbered, min(options.rows or MAX_ROWS, MAX_ROWS) + MAX_PREAMBLE + 1)
    if len(lines) > MAX_ROWS + MAX_PREAMBLE:
        raise ProblemError(TOO_LONG)
    if not lines:
        after = f" after the {quote(options.skip)} lines that are skipped" if options.skip else ""
        raise ProblemError(f"the file holds no data{after}; a table needs two columns of numbers.")
    plain = [line for line in lines if not _STARRED.match(line.text)] if starred_comments else lines
    sample = _sample(plain if len(plain) > 1 else lines, options.rows)
    delimiter = delimiter or _delimiter(sample)
    if len(plain) < len(lines):
        lines, comments = _without_starred(lines, comments, sample, delimiter)
    skipped = text.split("\n", min(options.skip, MAX_PREAMBLE))[:-1] if options.skip else []
    return Content(lines, comments, [line[:MAX_LINE].lstrip("#%!* ") for line in skipped], delimiter)


def _uncommented(numbered: Iterator[tuple[int, str]], most: int) -> tuple[list[Line], list[str]]:
    lines: list[Line] = []
    comments: list[str] = []
    for number, line in numbered:
        if len(line) > MAX_LINE:
            raise ProblemError(
                f"line {number} is longer than {MAX_LINE:,} characters; put each x on a line of its own."
            )
        if _BARE_ROW.fullmatch(line):
            lines.append(Line(number, line))
        elif mark := _COMMENT.match(line):
            if len(lines) < MAX_PREAMBLE and len(comments) < MAX_PREAMBLE:
                comments.append(line[mark.end() :].lstrip("#%! "))
        elif not _BLANK.fullmatch(line):
            comment = _TRAILING_COMMENT.search(line, line.rfind('"') + 1)
            lines.append(Line(number, line[: comment.start()] if comment else line))
        if len(lines) == most:
            break
    return lines, comments


def _numbered(text: str, skip: int) -> Iterator[tuple[int, str]]:
    """The lines after those skipped. Text in quotes may run over lines, unless that could swallow a row."""

    def joined(cell: re.Match[str]) -> str:
        return cell[0].replace("\n", "\0") if "\n" in cell[0] and not _NUMBER_CELL.search(cell[0]) else cell[0]

    number = 1
    whole = _QUOTED_CELL.sub(joined, text) if '"' in text else text
    most = skip + MAX_LINES + 1
    lines = islice(whole.split("\n", most), most)
    if "\0" not in whole:
        yield from islice(enumerate(lines, 1), skip, None)
        return
    for line in lines:
        if number > skip:
            yield number, line.replace("\0", " ")
        number += 1 + line.count("\0")


def _sample(lines: list[Line], rows: int | None) -> list[Line]:
    """Lines from all over the data. What follows the `rows` that are wanted may be laid out in another way."""
    if rows is not None:
        first = next((at for at, line in enumerate(lines[:MAX_PREAMBLE]) if _has_two_numbers(line.text)), 0)
        lines = lines[: first + rows]
    return lines[:: len(lines) // SAMPLE + 1]


def _has_two_numbers(text: str) -> bool:
    return any(sum(map(is_numeral, cells_of(text, delimiter))) > 1 for delimiter in _DELIMITERS)


def _without_starred(
    lines: list[Line], comments: list[str], sample: list[Line], delimiter: str
) -> tuple[list[Line], list[str]]:
    """A line that starts with * is a comment, unless it is a row with a marked or an overflowed first cell."""

    def shape(line: Line) -> list[int]:
        return [at for at, cell in enumerate(cells_of(line.text, delimiter)) if at and is_numeral(cell)]

    shapes = [shape(line) for line in sample if sum(map(is_numeral, cells_of(line.text, delimiter))) > 1]
    kept, starred = [], []
    for line in lines:
        if _STARRED.match(line.text) and shape(line) not in shapes:
            starred.append(line.text.lstrip("* "))
        else:
            kept.append(line)
    if not kept:
        raise ProblemError("the file holds only comments; a table needs two columns of numbers.")
    return kept, starred[-MAX_PREAMBLE:] + comments


def cells_of(line: str, delimiter: str) -> list[str]:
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


def _delimiter(sample: Sequence[Line]) -> str:
    """The delimiter that finds two numbers in most lines and, among equals, leaves the least that is no number."""

    def merit(delimiter: str) -> tuple[int, int]:
        rows = [[is_numeral(cell) for cell in cells_of(line.text, delimiter) if cell] for line in sample]
        data = [row for row in rows if sum(row) > 1]
        return len(data), -sum(row.count(False) for row in data)

    best = max(_DELIMITERS, key=merit)
    if merit(best)[0] == 0:
        number, text = sample[len(sample) // 2]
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
