"""The checks that make two columns the rows of a table."""

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._reading.options import MAX_ROWS, Columns

_REPEATS = 1e-6  # of the range of the values: a last row this near to the first repeats it
_EVEN = 0.01  # of a step: how far printing may have moved the places of an even grid
_SMOOTHER = 30.0  # one way of closing a period must be this much smoother than the other to overrule it
_SEAM_ORDER = 4  # of the differences that measure that


def ascending(columns: Columns) -> tuple[Floats, Numbers]:
    x, y, place = columns.x, columns.y, columns.place
    if len(x) > MAX_ROWS:
        raise ProblemError(f"the table has {len(x):,} rows and the limit is {MAX_ROWS:,}; thin it out.")
    for name, column in (("x", x), ("y", y)):
        if not (finite := np.isfinite(column)).all():
            row = int(finite.argmin())
            raise ProblemError(
                f"{place(row)}: {name} is {column[row]}, but a table must be finite; correct that row, or drop it "
                f'with missing = ["{column[row].real}"].'
            )
    if len(x) < 2 or x.min() == x.max():
        raise ProblemError("a table needs at least two rows with different x.")
    rising, falling = x[1:] > x[:-1], x[1:] < x[:-1]
    direction = 1 if rising.sum() >= falling.sum() else -1
    if (backward := falling if direction > 0 else rising).any():
        row = int(backward.argmax()) + 1
        advice = "sort the rows by x, or read a part of them with skip and rows"
        remarks = "".join(f" Note that {note}" for note in columns.notes)
        raise ProblemError(f"{place(row)}: x = {x[row]} after {x[row - 1]} is out of order; {advice}.{remarks}")
    if (thrice := x[2:] == x[:-2]).any():
        row = int(thrice.argmax()) + 2
        raise ProblemError(f"{place(row)}: x = {x[row]} occurs a third time; a jump takes two rows, one for each side.")
    return x[::direction].copy(), y[::direction].copy()


def closed(x: Floats, y: Numbers) -> tuple[Floats, Numbers]:
    """One whole period, whose last row repeats the first. An even grid may lack that row.

    Equal first and last values do not settle it, since the midpoints of an even function have them too.
    """
    step = (x[-1] - x[0]) / (len(x) - 1)
    is_even = abs(x - np.linspace(x[0], x[-1], len(x))).max() <= _EVEN * step
    repeats = abs(y[-1] - y[0]) <= _REPEATS * abs(y - y[0]).max()
    if is_even and len(x) > 2 * _SEAM_ORDER:
        as_closed, as_open = _seam_roughness(y[:-1]), _seam_roughness(y)
        if not repeats and as_open > _SMOOTHER * max(as_closed, abs(y[-1] - y[0])):
            raise ProblemError(
                f"the last row, {y[-1]:.10g}, nearly repeats the first, {y[0]:.10g}, so the period is ambiguous; "
                f"make them equal, or leave the last out with rows = {len(x) - 1}."
            )
        repeats = repeats and as_closed <= _SMOOTHER * as_open
    if repeats:
        return x, np.append(y[:-1], y[0])
    if not is_even:
        raise ProblemError(
            f"a periodic table on an uneven grid must end with its first value, {y[0]:.10g}, not with {y[-1]:.10g}; "
            "add the row that closes the period."
        )
    return np.append(x, x[-1] + step), np.append(y, y[0])


def _seam_roughness(period: Numbers) -> float:
    return _roughness(np.concatenate([period[-_SEAM_ORDER:], period[:_SEAM_ORDER]]))


def _roughness(y: Numbers) -> float:
    return float(abs(np.diff(y, _SEAM_ORDER)).max())
