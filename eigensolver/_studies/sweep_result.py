"""What `sweep` returns, and its table, JSON and CSV."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from eigensolver._pickles import Reduced, reduced
from eigensolver._report.formats import Listing, Record, csv_lines, json_lines, shortened
from eigensolver._report.printing import is_complex, value_columns, value_entries
from eigensolver._report.rounding import Digits, error_number, supported

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LISTED_FAILURES = 5


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Eigenvalues with a row for each point and a column for each index.

    Attributes:
        parameters: For each parameter that varied, its value in each row.
        shape: The number of values of each parameter: `values.reshape(*shape, -1)` is the grid.
        indices: The index of each column.
        values: NaN where a level is absent.
        errors: Absolute, and at least the true errors.
        reasons: Why each NaN is one; "" where there is a value.
    """

    title: str
    parameters: dict[str, np.ndarray]
    shape: tuple[int, ...]
    indices: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    reasons: np.ndarray
    _digits: int | None
    _failures: dict[int, Exception]
    _warning: str
    _eigenvalue: str = "lambda"
    _by_position: bool = False  # The indices are only positions, so that a column need not follow one level.

    def __post_init__(self) -> None:
        for array in (self.indices, self.values, self.errors, self.reasons, *self.parameters.values()):
            array.setflags(write=False)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each level against the first parameter; complex eigenvalues go in the complex plane."""
        from eigensolver._studies.plots import SweptLevels, plot_sweep

        columns = self.indices, self.values, self.errors
        levels = SweptLevels(self.title, self.parameters, self.shape, *columns, self._eigenvalue, self._by_position)
        return plot_sweep(levels, ax)

    def __len__(self) -> int:
        return len(self.values)

    def __reduce__(self) -> Reduced:
        return reduced("Sweep", vars(self))

    def __repr__(self) -> str:
        return _with_failures(self).text()

    def _repr_html_(self) -> str:
        return _with_failures(self).html()


def as_table(sweep: Sweep) -> Iterator[str]:
    return _listing(sweep, whole=True).lines()


def as_json(sweep: Sweep) -> Iterator[str]:
    columns = value_columns(sweep.values)

    def point(row: int) -> Record:
        record = {"parameters": _point(sweep, row), "eigenvalues": list(_levels(sweep, row, columns))}
        return record | ({"failure": str(sweep._failures[row])} if row in sweep._failures else {})

    return json_lines({"title": sweep.title}, "points", map(point, range(len(sweep))))


def as_csv(sweep: Sweep) -> Iterator[str]:
    """One line for each level at each point."""
    columns = value_columns(sweep.values)
    own = ["index", *columns, "error", "reason"]
    names = [f"{name} (parameter)" if name in own else name for name in sweep.parameters]

    def records() -> Iterator[Record]:
        for row in range(len(sweep)):
            point = dict(zip(names, _point(sweep, row).values(), strict=True))
            yield from (point | level for level in _levels(sweep, row, columns))

    return csv_lines(names + own, records())


def failure_lines(sweep: Sweep) -> Iterator[str]:
    """The first few points that failed, with their reasons."""
    for row in list(sweep._failures)[:_LISTED_FAILURES]:
        place = ", ".join(f"{name} = {_short(axis.item(row))}" for name, axis in sweep.parameters.items())
        yield f"no result at {place}: {sweep._failures[row]}"
    if len(sweep._failures) > _LISTED_FAILURES:
        yield f"no result at {len(sweep._failures) - _LISTED_FAILURES:,} more points."


def _point(sweep: Sweep, row: int) -> dict[str, Any]:
    """JSON has no complex and no infinite number, so those are text."""
    values = {name: axis.item(row) for name, axis in sweep.parameters.items()}
    return {
        name: value if isinstance(value, float) and np.isfinite(value) else Digits(str(value).strip("()"))
        for name, value in values.items()
    }


def _levels(sweep: Sweep, row: int, columns: list[str]) -> Iterator[dict[str, Any]]:
    arrays = (sweep.indices, sweep.values[row], sweep.errors[row], sweep.reasons[row])
    for index, value, error, reason in zip(*(array.tolist() for array in arrays), strict=True):
        if reason:
            yield {"index": index, **dict.fromkeys([*columns, "error"]), "reason": reason}
        else:
            yield {"index": index, **value_entries(value, columns, sweep._digits), "error": error_number(error)}


def _short(value: complex) -> str:
    return f"{value + 0:.10g}"


def _with_failures(sweep: Sweep) -> Listing:
    return _listing(sweep, whole=False)._replace(remarks=[f"Note: {line}" for line in failure_lines(sweep)])


def _listing(sweep: Sweep, whole: bool) -> Listing:
    columns = range(len(sweep.indices)) if whole else shortened(len(sweep.indices))
    header = [*sweep.parameters, *("..." if at is None else f"index {sweep.indices[at]}" for at in columns)]
    imaginary = is_complex(sweep.values)

    def cell(row: int, column: int | None) -> str:
        if column is None or sweep.reasons[row, column]:
            return "" if column is None else "nan"
        value, error = sweep.values.item(row, column), sweep.errors.item(row, column)
        text = supported(value.real, error, sweep._digits)
        if imaginary:
            text += f"+{supported(value.imag, error, sweep._digits)}j".replace("+-", "-")
        return text

    def cells(row: int) -> list[str]:
        return [_short(axis.item(row)) for axis in sweep.parameters.values()] + [cell(row, at) for at in columns]

    return Listing(sweep.title, header, "." * len(header), len(sweep), cells)
