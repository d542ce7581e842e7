"""A coefficient known at sample points."""

import os
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._errors import ProblemError
from eigensolver._expression.scope import NO_PARAMETERS, Formula, Scope, is_number
from eigensolver._expression.syntax import parse
from eigensolver._messages import choose, quote
from eigensolver._pickles import reduced
from eigensolver._problem.curve import HOLD, REPEAT, Curve
from eigensolver._problem.rows import ascending, closed
from eigensolver._problem.splines import Pieces, interpolant
from eigensolver._reading.options import Columns, Options, check_options

INTERPOLATIONS = ("cubic", "pchip", "linear", "step", "periodic")


class Table:
    """Sampled data to use as p, q or w, or as a parameter. Immutable, and callable.

    Args:
        x: The places, ascending or descending, evenly spaced or not. A repeated x marks a jump. With no `y`, a pandas
            Series, or a DataFrame or an array whose first two columns are x and y.
        y: The value at each place.
        interpolation: "cubic" (a not-a-knot spline), "pchip" (no overshoot), "linear", "step" (each value holds up to
            the next larger x) or "periodic" (a cubic spline that repeats).
        outside: The value beyond the rows: "hold" for that of the nearest row, a number, or an expression in x and the
            parameters of the problem. Without it nothing is extrapolated.
        missing: Values such as -999 and "nan", whose rows are dropped.
        skip, rows: How many rows to pass over, and how many to take after those.
    """

    __slots__ = ("_interpolation", "_notes", "_outside", "_worked_out", "_x", "_y")
    __module__ = "eigensolver"

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike | None = None,
        interpolation: str = "cubic",
        *,
        outside: str | float | None = None,
        missing: float | str | Iterable[float | str] | None = None,
        skip: int = 0,
        rows: int | None = None,
    ) -> None:
        from eigensolver._reading.arrays import from_pair, is_pandas

        options = check_options(missing=missing, skip=skip, rows=rows)
        if isinstance(x, str | os.PathLike):
            raise ProblemError(f"a table takes numbers, not {quote(x)}; to read a file use Table.read(path).")
        if isinstance(y, str) and is_pandas(x):  # Table(series, "pchip")
            columns, interpolation = _in_memory(x, options), y
        else:
            columns = _in_memory(x, options) if y is None else from_pair(x, y, options)
        self._fill(columns.without(options.missing), interpolation, outside)

    def _fill(self, columns: Columns, interpolation: str, outside: object) -> None:
        self._interpolation = choose(interpolation, INTERPOLATIONS, "interpolation")
        self._outside = _checked_outside(outside, self._interpolation)
        self._x, self._y = closed(*ascending(columns)) if self._interpolation == "periodic" else ascending(columns)
        self._x.flags.writeable = self._y.flags.writeable = False
        self._notes = columns.notes
        self._worked_out: dict[Callable[[Table], Any], Any] = {}

    @classmethod
    def read(
        cls,
        path: str | os.PathLike[str],
        interpolation: str = "cubic",
        *,
        x: str | int | None = None,
        y: str | int | None = None,
        decimal: str | None = None,
        outside: str | float | None = None,
        missing: float | str | Iterable[float | str] | None = None,
        skip: int = 0,
        rows: int | None = None,
        sheet: str | int | None = None,
    ) -> "Table":
        """Read two columns of delimited text, an .xlsx workbook or an .npy array, gzipped or not; or of a DataFrame.

        `x` and `y` pick columns by header name or by number from 1; the default is the first two. `decimal`, "." or
        ",", settles a file in which 1,234 could be either of two numbers. `skip` lines are passed over, and `rows`
        rows are read. `sheet` is a name or a number from 1. The other arguments are those of `Table`.
        """
        from eigensolver._reading import sources
        from eigensolver._reading.arrays import is_pandas
        from eigensolver._reading.text import naming, read_bytes

        options, table = check_options(x, y, decimal, missing, skip, rows, sheet), cls.__new__(cls)
        if is_pandas(path):
            table._fill(_in_memory(path, options).without(options.missing), interpolation, outside)
            return table
        data = read_bytes(path, sources.MAX_TABLE_BYTES)
        with naming(path):
            table._fill(sources.columns_of(data, options).without(options.missing), interpolation, outside)
        return table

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

    @property
    def outside(self) -> str | None:
        """What lies beyond the rows: "hold", an expression, or None."""
        return self._outside

    def __call__(self, x: Any) -> Any:
        """The interpolated value at a number or an array; at a jump, the value on its right."""
        points = np.asarray(x, dtype=float)
        beyond = ~((points >= self._x[0]) & (points <= self._x[-1]))
        if not beyond.any():
            return self._pieces(points)
        if not self._goes_on:
            span = f"{self._x[0]:g} to {self._x[-1]:g}"
            raise ProblemError(
                f"x = {points[beyond][0]:g} is outside the table, {span}, which is not extrapolated; give it `outside`."
            )
        return self._once(_curve_on_its_own)(points)[()]

    def _once(self, work: "Callable[[Table], Any]") -> Any:
        """What depends on the table alone is kept, since a sweep asks for it at every point."""
        if work not in self._worked_out:
            self._worked_out[work] = work(self)
        return self._worked_out[work]

    @property
    def _pieces(self) -> Pieces:
        return self._once(_interpolant)

    @property
    def _goes_on(self) -> bool:
        """Whether it has values beyond its rows."""
        return self._outside is not None or self._interpolation == "periodic"

    def _with_pieces(self, pieces: Pieces) -> "Table":
        varied = _Varied.__new__(_Varied)
        for name in Table.__slots__:
            setattr(varied, name, getattr(self, name))
        varied._worked_out = {_interpolant: pieces}
        return varied

    def _curve(self, name: str, scope: Scope) -> Curve:
        """The table as a function, with `outside` read in the names of a problem."""
        outside: str | Formula | None = REPEAT if self._interpolation == "periodic" else self._outside
        if self._outside not in (None, HOLD):
            outside = Formula(self._outside, f"outside of the table for {name}", "x", scope)
        return Curve(name, self._x, self._pieces, outside)

    def __reduce__(self) -> tuple[Any, ...]:
        arguments = {"x": self._x, "y": self._y, "interpolation": self._interpolation, "outside": self._outside}
        return *reduced("Table", arguments), {"notes": self._notes}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._notes = state["notes"]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Table):
            return NotImplemented
        same_rows = np.array_equal(self._x, other._x) and np.array_equal(self._y, other._y)
        return same_rows and (self._interpolation, self._outside) == (other._interpolation, other._outside)

    def __hash__(self) -> int:
        return hash((len(self._x), self._x[0], self._y[0], self._interpolation))

    def __repr__(self) -> str:
        outside = "" if self._outside is None else f", outside {self._outside}"
        span = f"x from {self._x[0]:g} to {self._x[-1]:g}"
        return f"<Table of {len(self._x):,} rows, {span}, {self._interpolation}{outside}>"


class _Varied(Table):
    """The rows of a table with other pieces between them. Nothing that was worked out for the table serves it."""

    __slots__ = ()
    __hash__ = object.__hash__

    def __eq__(self, other: object) -> bool:
        return self is other


def _interpolant(table: Table) -> Pieces:
    return interpolant(table.x, table.y, table.interpolation)


def _curve_on_its_own(table: Table) -> Curve:
    return table._curve("y", NO_PARAMETERS)


def _in_memory(data: Any, options: Options) -> Columns:
    from eigensolver._reading.arrays import from_array, from_pandas, is_pandas

    if is_pandas(data):
        return from_pandas(data, options)
    if not isinstance(data, np.ndarray):
        raise ProblemError(f"a table needs x and y, a Series, a DataFrame or an array of columns, not {quote(data)}.")
    return from_array(data, options)


def _checked_outside(outside: Any, interpolation: str) -> str | None:
    if outside is None:
        return None
    if interpolation == "periodic":
        raise ProblemError("a periodic table repeats beyond its rows, so it takes no `outside`; leave that out.")
    if is_number(outside):
        value = NO_PARAMETERS.number(outside, "outside", infinite=True)
        return repr(value).replace("j", "*i")
    if not isinstance(outside, str):
        raise ProblemError(f'outside must be "hold", a number or an expression in quotes, not {quote(outside)}.')
    if outside.strip().lower() == HOLD:
        return HOLD
    try:
        parse(outside)
    except ProblemError as error:
        raise ProblemError(f"outside = {quote(outside)}: {error}") from None
    return outside
