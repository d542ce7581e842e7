"""A sheet of an Excel workbook as lines of text, so that titles, headers and gaps mean what they do in any table."""

import io
import warnings
import zipfile
from itertools import islice
from typing import TYPE_CHECKING

from eigensolver._errors import ProblemError
from eigensolver._messages import quote, suggest
from eigensolver._reading.lines import MAX_LINES, MAX_PREAMBLE
from eigensolver._reading.numerals import is_numeral
from eigensolver._reading.options import TOO_LONG, Options, listed

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

DELIMITER = "\t"

_MOST_CELLS = 20_000_000  # with the empty ones, which cost nothing in the file
_NOT_A_WORKBOOK = "this is not an .xlsx workbook, or it is damaged; save it as .xlsx or as CSV."


def sheet_text(data: bytes, options: Options, limit: int) -> tuple[str, tuple[str, ...]]:
    """A line for each row of the sheet, and a note if the sheet was not named though there was a choice."""
    try:
        from openpyxl import load_workbook
    except ImportError:
        raise ProblemError("reading a workbook needs openpyxl; install it, or save the sheet as CSV.") from None
    try:
        _check_size(data, limit)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions, which hold no numbers
            return _chosen_text(load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets, options)
    except (ProblemError, MemoryError):
        raise
    except Exception:  # openpyxl lets through whatever zipfile and its XML parser raise.
        raise ProblemError(_NOT_A_WORKBOOK) from None


def _check_size(data: bytes, limit: int) -> None:
    """zipfile unpacks no more of a member than its declared size."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > limit:
            raise ProblemError(f"the workbook unpacks to more than {limit // 10**6} MB, which is the limit.")


def _chosen_text(sheets: list["Worksheet"], options: Options) -> tuple[str, tuple[str, ...]]:
    if options.sheet is not None:
        return _text(sheets[_position(options.sheet, [sheet.title for sheet in sheets])]), ()
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    filled = [sheet for sheet in visible if _has_numbers(sheet)] or visible[:1]
    if len(filled) == 1:
        return _text(filled[0]), ()
    others = listed([quote(sheet.title) for sheet in filled[1:]])
    note = f"the sheet {quote(filled[0].title)} was read, and not {others}; choose with the option sheet."
    return _text(filled[0]), (note,)


def _position(sheet: str | int, titles: list[str]) -> int:
    names = [title.strip().casefold() for title in titles]
    if isinstance(sheet, str) and sheet.strip().casefold() in names:
        return names.index(sheet.strip().casefold())
    if str(sheet) in [str(at + 1) for at in range(len(titles))]:
        return int(sheet) - 1
    advice = suggest(sheet, titles, f"the sheets are {listed([*map(quote, titles)])}.")
    raise ProblemError(f"there is no sheet {quote(sheet)}; {advice}")


def _has_numbers(sheet: "Worksheet") -> bool:
    """Whether two of its first rows could be data, with numbers that may be stored as text."""
    sheet.reset_dimensions()
    rows = islice(sheet.iter_rows(values_only=True), MAX_PREAMBLE)
    return len(list(islice((row for row in rows if sum(is_numeral(_cell(value)) for value in row) > 1), 2))) == 2


def _text(sheet: "Worksheet") -> str:
    sheet.reset_dimensions()  # Some programs declare a size that is too small.
    lines, cells = [], 0
    for row in sheet.iter_rows(values_only=True):
        lines.append(DELIMITER.join(map(_cell, row)).rstrip(DELIMITER))
        cells += len(row) + 1
        if cells > _MOST_CELLS or len(lines) > MAX_LINES:
            raise ProblemError(TOO_LONG)
    return "\n".join(lines)


def _cell(value: object) -> str:
    """A number gets an exponent where its point could be taken to part groups of digits."""
    if isinstance(value, float):
        text = repr(value)
        return text + "e0" if text[-4:-3] == "." and "e" not in text else text
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
