"""A coefficient known at sample points."""

import os
from collections.abc import Callable
from typing import Any

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._messages import choose, quote
from eigensolver._pickles import reduced
from eigensolver._problem.splines import polynomials

MAX_ROWS = 400_000
INTERPOLATIONS = ("cubic", "pchip", "linear", "step")


class Table:
    """Sampled data to use as p, q or w. Immutable, and callable between its first and last x.

    Args:
        x: The places, ascending or descending, evenly spaced or not. A repeated x marks a jump.
        y: The value at each place.
        interpolation: "cubic" (a not-a-knot spline), "pchip" (no overshoot), "linear", or "step" (each value holds
            up to the next larger x). Nothing is extrapolated.
    """

    __slots__ = ("_interpolation", "_pieces", "_x", "_y")
    __module__ = "eigensolver"

    def __init__(self, x: Any, y: Any, interpolation: str = "cubic") -> None:
        self._interpolation = choose(interpolation, INTERPOLATIONS, "interpolation")
        self._x, self._y = _ascending(_column(x, "x"), _column(y, "y"), lambda row: f"index {row}")
        self._pieces: tuple[np.ndarray, np.ndarray, np.ndarray] | None = None

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        interpolation: str = "cubic",
        *,
        x: str | int | None = None,
        y: str | int | None = None,
        decimal: str | None = None,
    ) -> "Table":
        """Read two columns of a text file, separated by commas, semicolons, tabs or spaces.

        `x` and `y` pick columns by header name or by number from 1; the default is the first two. `decimal`, "." or
        ",", settles a file in which 1,234 could be either of two numbers.
        """
        from eigensolver._reading.table_file import read_columns
        from eigensolver._reading.text import naming, read_table_text

        text = read_table_text(path)
        with naming(path):
            places, values, lines = read_columns(text, x, y, decimal, MAX_ROWS)
            return cls(*_ascending(places, values, lambda row: f"line {lines[row]}"), interpolation)

    @property
    def x(self) -> np.ndarray:
        """The places, ascending."""
        return self._x

    @property
    def y(self) -> np.ndarray:
        """The value at each place."""
        return self._y

    @property
    def interpolation(self) -> str:
        """How values between the places are found."""
        return self._interpolation

    def __call__(self, x: Any) -> Any:
        """The interpolated value at a number or an array; at a jump, the value on its right."""
        points = np.asarray(x, dtype=float)
        outside = ~((points >= self._x[0]) & (points <= self._x[-1]))
        if outside.any():
            span = f"{self._x[0]:g} to {self._x[-1]:g}"
            raise ProblemError(f"x = {points[outside][0]:g} is outside the table, {span}, which is not extrapolated.")
        return interpolate(self, points)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("Table", {"x": self._x, "y": self._y, "interpolation": self._interpolation})

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        same_rows = np.array_equal(self._x, other._x) and np.array_equal(self._y, other._y)
        return same_rows and self._interpolation == other._interpolation

    def __hash__(self) -> int:
        return hash((len(self._x), self._x[0], self._y[0], self._interpolation))

    def __repr__(self) -> str:
        return f"<Table of {len(self._x):,} rows, x from {self._x[0]:g} to {self._x[-1]:g}, {self._interpolation}>"


def interpolate(table: Table, x: np.ndarray) -> np.ndarray:
    """The values at points within the table's range."""
    if table._pieces is None:
        with np.errstate(all="ignore"):
            table._pieces = polynomials(table.x, table.y, table.interpolation)
    starts, widths, coefficients = table._pieces
    piece = np.searchsorted(starts[1:], x, side="right")
    t = (x - starts[piece]) / widths[piece]
    values = coefficients[-1][piece]
    for row in coefficients[-2::-1]:
        values = values * t + row[piece]
    return values


def _column(given: Any, name: str) -> np.ndarray:
    if hasattr(given, "mask") and np.ma.is_masked(given):
        raise ProblemError(f"the table's {name} has masked values; remove those rows or fill them in.")
    try:
        column = np.array(given, dtype=complex if np.iscomplexobj(given) else float)
    except (TypeError, ValueError, OverflowError):
        advice = "; to read a file use Table.read(path)" if isinstance(given, str | os.PathLike) else ""
        raise ProblemError(f"the table's {name} must be a list of numbers, not {quote(given)}{advice}.") from None
    if column.ndim != 1:
        raise ProblemError(f"the table's {name} must be one-dimensional, but it has the shape {column.shape}.")
    if name == "x" and column.imag.any():
        raise ProblemError("the table's x must be real.")
    return column if column.imag.any() else column.real


def _ascending(x: np.ndarray, y: np.ndarray, place: Callable[[int], str]) -> tuple[np.ndarray, np.ndarray]:
    """Checked, read-only columns with x ascending. `place` names a row for a message."""
    if len(x) != len(y):
        raise ProblemError(f"the table has {len(x):,} values of x and {len(y):,} of y; give one y for each x.")
    if len(x) > MAX_ROWS:
        raise ProblemError(f"the table has {len(x):,} rows and the limit is {MAX_ROWS:,}; thin it out.")
    for name, column in (("x", x), ("y", y)):
        if not (finite := np.isfinite(column)).all():
            row = int(finite.argmin())
            raise ProblemError(f"{place(row)}: {name} is {column[row]}, but a table must be finite; correct that row.")
    if len(x) < 2 or x.min() == x.max():
        raise ProblemError("a table needs at least two rows with different x.")
    rising, falling = x[1:] > x[:-1], x[1:] < x[:-1]
    direction = 1 if rising.sum() >= falling.sum() else -1
    if (backward := falling if direction > 0 else rising).any():
        row = int(backward.argmax()) + 1
        raise ProblemError(f"{place(row)}: x = {x[row]} after {x[row - 1]} is out of order; sort the rows by x.")
    if (thrice := x[2:] == x[:-2]).any():
        row = int(thrice.argmax()) + 2
        raise ProblemError(f"{place(row)}: x = {x[row]} occurs a third time; a jump takes two rows, one for each side.")
    x, y = x[::direction].copy(), y[::direction].copy()
    x.flags.writeable = y.flags.writeable = False
    return x, y
