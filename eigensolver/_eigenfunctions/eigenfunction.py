"""An eigenfunction as a function of x."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import evaluate, series_of
from eigensolver._compiled.vectors import NODES, Vector, filled, nodal, store
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._eigenfunctions.zeros import zeros_of
from eigensolver._ends.endpoint import Tail
from eigensolver._ends.sampler import R
from eigensolver._errors import ProblemError
from eigensolver._mesh.sampling import shifted
from eigensolver._messages import quote
from eigensolver._pickles import Reduced, reduced, release_1_0
from eigensolver._progress import clocked

Interval = tuple[float, float]

_OUTER_MASS = 1e-9  # of ∫ w |y|², which may lie past each side of the extent
_NEAR_THE_END = 0.05  # of the extent: a gap to the end of the room that is not worth leaving out
PLACE_ROUNDING = 8 * EPS  # of a place that is summed from an origin, an offset and a width
_SLACK = 1e-13  # of a stretch: by how much rounding may put the end of the interval off the grid
_FLOAT = np.dtype(float)


@inline
def _holder(places: Floats, x: float) -> int:
    i, above = 0, len(places)
    while above - i > 1:
        half = (i + above) // 2
        i, above = (half, above) if x - places[half, 0] >= places[half, 1] else (i, half)
    return i


@inline
def _window(x: Floats, at: int, spare: Floats) -> Vector:
    """The entries from `at` on, filled up with any numbers."""
    if at + NODES <= len(x):
        return nodal(x, at)
    for j in range(len(x) - at):
        spare[j] = x[at + j]
    return nodal(spare)


@inline
def _put(values: Vector, out: Floats, at: int, spare: Floats) -> None:
    """As many as there is room for."""
    if at + NODES <= len(out):
        store(values, out, at)
    else:
        store(values, spare)
        for j in range(len(out) - at):
            out[at + j] = spare[j]


@kernel
def _values_at(places: Floats, mode: Floats, row: int, factors: Floats, x: Floats, work: Floats, out: Floats) -> int:
    """Sum the series of the stretch that holds each x, a run of neighbours at a time. Returns how many lie outside.

    Row 1 of the mode is taken times the r of `factors`. `work` has a row for a series and one for places.
    """
    at, outside, last = 0, 0, -1
    while at < len(x):
        i = _holder(places, x[at])
        if i != last:
            store(series_of(nodal(mode, i, 1) * nodal(factors, i, R) if row else nodal(mode, i, 0)), work, 0)
        size, run = min(NODES, len(x) - at), 0
        t = ((_window(x, at, work[1]) - places[i, 0]) - places[i, 1]) / places[i, 2]
        store(t, work, 1)
        while run < size and 0 <= work[1, run] < 1:
            run += 1
        if not run:
            outside += not -_SLACK <= work[1, 0] <= 1 + _SLACK
            t, run = filled(t, min(max(work[1, 0], 0.0), 1.0)), 1
        _put(evaluate(work[0], t), out, at, work[1])  # The next run overwrites those past this one.
        at, last = at + run, i
    return outside


class Eigenfunction:
    """y(x) and y.derivative(x), for numbers or arrays in the closed interval, and y.zeros()."""

    __slots__ = ("_grid", "_interval", "_mode", "_parts", "_room", "_tails")

    def __init__(
        self, grid: Grid, mode: Numbers, interval: Interval, tails: tuple[Tail, Tail], room: Interval | None = None
    ) -> None:
        """`room` is the part of the interval outside which it is 0."""
        self._room = room or interval
        self._grid, self._mode, self._interval, self._tails = grid, mode, interval, tails
        self._parts: list[tuple[Floats, Floats]] = []  # as the kernel takes them, once they are needed

    def __call__(self, x: ArrayLike) -> Any:
        return self._at(x, 0)

    def derivative(self, x: ArrayLike) -> Any:
        """y', which is not p y'."""
        return self._at(x, 1)

    @clocked("zeros")
    def zeros(self) -> Floats:
        """The places inside the interval at which y changes sign, ascending."""
        return zeros_of(self._grid, self._mode[:, 0], self)

    def __reduce__(self) -> Reduced:
        grid, tails = self._grid._asdict(), [tail._asdict() for tail in self._tails]
        arguments = dict(grid=grid, mode=self._mode, interval=self._interval, tails=tails, room=self._room)
        return reduced("Eigenfunction", arguments)

    def __setstate__(self, state: release_1_0.Slots) -> None:
        Eigenfunction.__init__(self, **release_1_0.eigenfunction_arguments(state))

    @property
    def _extent(self) -> tuple[float, float]:
        """The finite range that holds nearly all of ∫ w |y|²."""
        masses = np.cumsum(self._grid.measure * abs(self._mode[:, 0]) ** 2)
        origin, lo, width = self._grid.places.T
        first, last = np.searchsorted(masses, np.array([_OUTER_MASS, 1 - _OUTER_MASS]) * masses[-1]) // NODES
        left, right = origin[first] + lo[first], origin[last] + lo[last] + width[last]
        a, b = self._room
        slack = _NEAR_THE_END * (right - left)
        return a if left - a < slack else float(left), b if b - right < slack else float(right)

    def _at(self, x: ArrayLike, order: int) -> Any:
        given = x if type(x) is np.ndarray and x.dtype is _FLOAT else _as_floats(x)
        flat = given.flatten()  # a copy, since a read-only array would need a kernel of its own
        if not self._parts:
            self._parts = _real_parts(self._grid, self._mode)
        values, outside = self._sums(*self._parts[0], flat, order)
        if len(self._parts) > 1:
            values = values + 1j * self._sums(*self._parts[1], flat, order)[0]
        if outside:
            self._extend(flat, values, order)
        return values if given.ndim == 1 else values.reshape(given.shape)[()]

    def _sums(self, mode: Floats, factors: Floats, x: Floats, order: int) -> tuple[Numbers, int]:
        sums = np.empty(len(x))
        return sums, _values_at(self._grid.places, mode, order, factors, x, np.zeros((2, NODES)), sums)

    def _extend(self, x: Floats, values: Numbers, order: int) -> None:
        """Mend the values past the grid, which so far are those at its edge."""
        a, b = self._interval
        slack = PLACE_ROUNDING * max(abs(end) if math.isfinite(end) else 0.0 for end in (a, b))
        wrong = (x < a - slack) | (x > b + slack)
        if wrong.any():
            raise ProblemError(f"x = {x[wrong][0]:g} is outside the interval from {a:g} to {b:g}.")
        for side, tail in enumerate(self._tails):
            origin, lo, width = self._grid.places[-side]
            edge = lo + side * width
            past = x - origin > edge if side else x - origin < edge
            if not math.isnan(tail.pole):
                with np.errstate(all="ignore"):
                    ratio = abs((np.clip(x[past], *self._room) - tail.pole) / ((origin - tail.pole) + edge))
                    level = 0.0 if order else tail.base
                    values[past] = level + (values[past] - level) * fall_of(
                        tail.exponent, tail.steepening, ratio, order
                    )
            elif tail.value != 1:
                values[past] = tail.value
        values[(x < self._room[0] - slack) | (x > self._room[1] + slack)] = 0.0
        values[np.isnan(x)] = np.nan


def _as_floats(x: ArrayLike) -> Floats:
    try:
        given = np.asarray(x)
        return given.astype(float, casting="safe" if given.dtype.kind == "c" else "unsafe", copy=False)
    except (TypeError, ValueError):
        raise ProblemError(f"an eigenfunction takes real numbers, not {quote(x)}.") from None


def _real_parts(grid: Grid, mode: Numbers) -> list[tuple[Floats, Floats]]:
    """The mode in its true scale, in one part or two, each with the coefficients by which p y' gives y'."""
    factors = grid.values if mode.dtype.kind == "c" else grid.values.real
    if grid.exponents is not None or factors.dtype.kind == "c":
        mode, factors = np.stack([mode[:, 0], mode[:, 1] * factors[:, R]], axis=1), np.ones(factors.shape)
    if grid.exponents is not None:
        mode = shifted(mode, -grid.exponents[:, None, None] / 2)
    parts = (mode.real, mode.imag) if mode.dtype.kind == "c" else (mode,)
    return [(np.ascontiguousarray(part), np.ascontiguousarray(factors)) for part in parts]


def within(state: Eigenfunction, interval: Interval) -> Eigenfunction:
    """The state of a room as a function on a whole interval."""
    return Eigenfunction(state._grid, state._mode, interval, state._tails, state._room)


def from_fields(
    grid: dict[str, Any], mode: Numbers, interval: Interval, tails: list[dict[str, Any]], room: Interval | None = None
) -> Eigenfunction:
    """From a pickle, which has the fields of the grid and of the tails by name, so that those may gain more."""
    return Eigenfunction(Grid(**grid), mode, interval, (Tail(**tails[0]), Tail(**tails[1])), room)


def fall_of(exponent: complex | Numbers, steepening: float, ratio: Floats, order: int) -> Numbers:
    """y - base, or y', of a `Tail` at these multiples of the distance at the edge, over its value there."""
    if not steepening:
        return ratio ** np.where(exponent, exponent - order, 0)
    fall = np.exp(exponent * (ratio**steepening - 1) / steepening)
    return np.where(fall == 0, 0.0, fall * ratio ** (order * (steepening - 1)))
