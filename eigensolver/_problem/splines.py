"""Piecewise polynomials through the rows of a table.

A repeated x cuts the rows into runs that know nothing of each other. SciPy's interpolators take one run at a time,
which is too slow for a table with many jumps, so the slopes of all runs are found together here.
h is the width of each gap between rows, 0 at a jump; d is the slope of the chord over it.
"""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats, Numbers

# A spline forgets its ends by a factor of at least 2 from row to row, so after this many they are below rounding.
_MEMORY = 60


class Pieces(NamedTuple):
    """The start and width of each piece, and its coefficients (degree + 1, pieces) in t = (x - start) / width."""

    starts: Floats
    widths: Floats
    coefficients: Numbers

    def __call__(self, x: Floats) -> Numbers:
        piece = np.searchsorted(self.starts[1:], x, side="right")
        t = (x - self.starts[piece]) / self.widths[piece]
        values = self.coefficients[-1][piece]
        for row in self.coefficients[-2::-1]:
            values = values * t + row[piece]
        return values

    def derivative(self) -> "Pieces":
        powers = np.arange(len(self.coefficients))[:, None]
        slopes = powers * self.coefficients / self.widths
        return self._replace(coefficients=slopes[1:] if len(slopes) > 1 else slopes)

    def sampled(self, t: Floats) -> Numbers:
        """The values (len(t), pieces) at the same places within each piece."""
        return np.vander(t, len(self.coefficients), increasing=True) @ self.coefficients

    def part(self, chosen: Flags) -> "Pieces":
        return Pieces(self.starts[chosen], self.widths[chosen], self.coefficients[:, chosen])


def interpolant(x: Floats, y: Numbers, interpolation: str) -> Pieces:
    with np.errstate(all="ignore"):
        if interpolation != "periodic":
            return _pieces(x, y, interpolation)
        longer = _pieces(*wrapped(x, y, _MEMORY), "cubic")
    return longer.part((longer.starts >= x[0]) & (longer.starts < x[-1]))


def wrapped(x: Floats, y: Numbers, more: int) -> tuple[Floats, Numbers]:
    """One period, whose last row repeats the first, with so many more rows on each side."""
    turns, rows = np.divmod(np.arange(-more, len(x) + more), len(x) - 1)
    places = x[rows] + turns * (x[-1] - x[0])
    places[more:-more] = x
    return places, y[rows]


def _pieces(x: Floats, y: Numbers, interpolation: str) -> Pieces:
    h, rise = np.diff(x), np.diff(y)
    wide = h > 0
    if interpolation == "step":
        coefficients = [y[:-1]]
    elif interpolation == "linear":
        coefficients = [y[:-1], rise]
    else:
        unit = h / h.max()  # slopes in the table's own unit of length cannot overflow
        slopes = _slopes(unit, rise / np.where(wide, unit, 1), interpolation)
        start, end = unit * slopes[:-1] - rise, unit * slopes[1:] - rise
        coefficients = [y[:-1], rise + start, -2 * start - end, start + end]
    return Pieces(x[:-1], h, np.array(coefficients)).part(wide)


def _slopes(h: np.ndarray, d: np.ndarray, interpolation: str) -> np.ndarray:
    if d.dtype.kind == "c":
        return _slopes(h, d.real, interpolation) + 1j * _slopes(h, d.imag, interpolation)
    h, d = np.pad(h, 3), np.pad(np.where(h > 0, d, 0), 3)
    return _not_a_knot(h, d) if interpolation == "cubic" else _shape_preserving(h, d)


def _gap(padded: np.ndarray, side: int, distance: int = 1) -> np.ndarray:
    """For each row, the value on its first, second or third gap to the right (side 1) or to the left (side -1)."""
    start = 2 + distance if side > 0 else 3 - distance
    return padded[start : start + len(padded) - 5]


def _run_ends(h: np.ndarray, d: np.ndarray, side: int) -> tuple[np.ndarray, ...]:
    """The rows from which a run goes to one side: the share of the first gap in the first two, and their chords."""
    rows = np.flatnonzero((_gap(h, -side) == 0) & (_gap(h, side) > 0))
    near, far = _gap(h, side)[rows], _gap(h, side, 2)[rows]
    return (
        rows,
        near / (near + far),
        _gap(d, side)[rows],
        np.where(far > 0, _gap(d, side, 2)[rows], _gap(d, side)[rows]),
    )


def _not_a_knot(h: np.ndarray, d: np.ndarray) -> np.ndarray:
    """de Boor (1978), chapter IV. A run of two rows is a line, and one of three a parabola."""
    from scipy.linalg import solve_banded

    before, after = _gap(h, -1), _gap(h, 1)
    inner = (before > 0) & (after > 0)
    span = np.where(inner, before + after, np.inf)
    neighbour = {-1: after / span, 1: before / span}
    diagonal = np.where(inner, 2.0, 1.0)
    right = 3 * (neighbour[-1] * _gap(d, -1) + neighbour[1] * _gap(d, 1))
    for side in (1, -1):
        rows, share, near, far = _run_ends(h, d, side)
        long = (_gap(h, side, 2)[rows] > 0) & (_gap(h, side, 3)[rows] > 0)
        diagonal[rows] = np.where(long, 1 - share, 1)
        neighbour[side][rows] = long
        right[rows] = np.where(long, (2 + share) * (1 - share) * near + share**2 * far, near + share * (near - far))
    bands = np.array([np.roll(neighbour[1], 1), diagonal, np.roll(neighbour[-1], -1)])
    return solve_banded((1, 1), bands, right, check_finite=False)


def _shape_preserving(h: np.ndarray, d: np.ndarray) -> np.ndarray:
    """Fritsch and Butland (1984): a weighted harmonic mean of the chords, and 0 at a turning point."""
    before, after, left, right = _gap(h, -1), _gap(h, 1), _gap(d, -1), _gap(d, 1)
    mean = 3 * (before + after) / ((2 * after + before) / left + (after + 2 * before) / right)
    slopes = np.where(np.sign(left) * np.sign(right) > 0, mean, 0)
    for side in (1, -1):
        rows, share, near, far = _run_ends(h, d, side)
        parabola = near + share * (near - far)
        slopes[rows] = np.sign(near) * np.clip(np.sign(near) * parabola, 0, 3 * np.abs(near))
    return slopes
