"""What to take from a table's file, and what comes back."""

import math
import numbers
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Numbers
from eigensolver._errors import ProblemError
from eigensolver._messages import quote

MAX_ROWS = 1_000_000
MAX_SKIPPED = 5_000_000
MAX_MISSING = 100
TOO_LONG = f"the table is longer than {MAX_ROWS:,} rows, which is the limit; thin it out."

_SINGLE = 2.0**-23  # a fill value may have been stored in single precision
_LISTED = 8  # columns that a message names

Column = str | int | None
MissingLike = float | str | Iterable[float | str] | None


class Missing(NamedTuple):
    """The marks of a missing value. The word "nan" stands for an empty cell too, which is how pandas writes it."""

    words: frozenset[str] = frozenset()
    values: tuple[float, ...] = ()

    def marks(self, cell: str) -> bool:
        word = cell.casefold()
        return word in self.words or ("nan" in self.words and word in ("", "-nan", "+nan"))

    def among(self, column: Numbers) -> Flags:
        found = np.isnan(column) & self.marks("nan")
        for value in self.values:
            is_short_whole = value.is_integer() and abs(value) < 1 / _SINGLE
            found |= np.isclose(column, value, rtol=0 if is_short_whole else _SINGLE, atol=0)
        return found


class Options(NamedTuple):
    x: Column = None
    y: Column = None
    decimal: str | None = None
    missing: Missing = Missing()
    skip: int = 0
    rows: int | None = None
    sheet: Column = None


class Columns(NamedTuple):
    """x and y as they stand in their source. `places` number the rows, in the `unit` that a message should use."""

    x: Numbers
    y: Numbers
    places: Sequence[int]
    unit: str
    notes: tuple[str, ...] = ()

    def place(self, row: int) -> str:
        return f"{self.unit} {self.places[row]}"

    def without(self, missing: Missing) -> "Columns":
        if len(self.x) != len(self.y) or not (missing.words or missing.values):
            return self
        kept = np.flatnonzero(~(missing.among(self.x) | missing.among(self.y)))
        return self._replace(x=self.x[kept], y=self.y[kept], places=[self.places[row] for row in kept.tolist()])


def check_options(
    x: Column = None,
    y: Column = None,
    decimal: str | None = None,
    missing: MissingLike = None,
    skip: int = 0,
    rows: int | None = None,
    sheet: Column = None,
) -> Options:
    if decimal not in (None, ".", ","):
        raise ProblemError(f'decimal must be "." or ",", not {quote(decimal)}.')
    if not is_whole(skip, 0):
        raise ProblemError(f"skip is the number of lines to pass over, 0 or more, not {quote(skip)}.")
    if skip > MAX_SKIPPED:
        raise ProblemError(f"skip = {quote(skip)} is past the limit of {MAX_SKIPPED:,} lines; cut the file.")
    if rows is not None and not is_whole(rows, 2):
        raise ProblemError(f"rows is the number of rows to read, 2 or more, not {quote(rows)}.")
    if not (sheet is None or isinstance(sheet, str) or is_whole(sheet, 1)):
        raise ProblemError(f"a sheet is a name or a number from 1, not {quote(sheet)}.")
    return Options(x, y, decimal, _missing(missing), int(skip), None if rows is None else int(rows), sheet)


def is_whole(value: object, least: int) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool) and int(value) >= least


def check_enough(found: int, options: Options) -> None:
    if options.rows is not None and found < options.rows:
        raise ProblemError(f"rows = {quote(options.rows)}, but there are only {found:,}; lower it, or check skip.")


def listed(items: Sequence[str]) -> str:
    shown = items if len(items) <= _LISTED else [*items[: _LISTED - 1], f"{len(items) - _LISTED + 1:,} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _missing(given: MissingLike) -> Missing:
    if given is None:
        return Missing()
    marks = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if len(marks) > MAX_MISSING:
        raise ProblemError(f"missing lists {len(marks):,} values and the limit is {MAX_MISSING}.")
    words, values = set(), []
    for mark in marks:
        if isinstance(mark, bool) or not isinstance(mark, str | numbers.Real):
            raise ProblemError(f'missing lists numbers and words, as in [-999, "nan"], not {quote(mark)}.')
        word = (mark if isinstance(mark, str) else quote(mark) if type(mark) is int else str(mark)).strip().casefold()
        words.add(word)
        try:
            value = float(re.sub("(?<=[0-9.])d", "e", word.replace("−", "-")))
        except ValueError:
            continue
        if not math.isnan(value):
            values.append(value)
    return Missing(frozenset(words), tuple(values))
