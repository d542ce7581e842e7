"""The values of states at any places, on their grid and past it, with their errors."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats, Integers, Numbers
from eigensolver._compiled.nodes import AT_EDGES, POINTS
from eigensolver._eigenfunctions.bundle import Bundle
from eigensolver._eigenfunctions.eigenfunction import PLACE_ROUNDING, fall_of
from eigensolver._eigenfunctions.interpolation import interpolated
from eigensolver._ends.sampler import Q, R, W

_FRINGE = 3.0  # e-folds of decay next to a cut, within which an integrand must be negligible
_UNKNOWN = 1e20  # the relative error there if the state need not be small past the cut, as a resonance is not
_CLOSE = 2.0**-10  # of a stretch: how near to an end the rounding of a y that vanishes there begins to matter
_VANISHING = 1e-13  # of y on that stretch


class Beyond(NamedTuple):
    """Past the grid y - base falls like d^exponent, as in `Tail`. Each array has an entry for each state."""

    pole: float
    distance: float  # from the pole to the edge of the grid
    exponents: Numbers
    bases: Numbers
    steepening: float

    def values(self, at_edge: Numbers, order: int, distances: Floats) -> Numbers:
        ratios, level = distances[:, None] / self.distance, 0.0 if order else self.bases
        with np.errstate(all="ignore"):
            return level + (at_edge - level) * fall_of(self.exponents, self.steepening, ratios, order)


class Rim:
    """One side of a bundle. Its grid `is_cut` there, or goes on as `beyond`, or else reaches the end of the room."""

    def __init__(self, bundle: Bundle, side: int) -> None:
        self.bundle, self.side, self.end, self.outwards = bundle, side, bundle.room[side], 2 * side - 1
        self.origin, lo, self.width = bundle.grid.places[-side].tolist()
        self.edge, tail = lo + side * self.width, bundle.tails[side][0]
        self.y = bundle.outermost(0, side)
        rounding = PLACE_ROUNDING * (abs(lo) + self.width + abs(self.origin - self.end))
        vanishes = (abs(self.at_edge(0)) <= _VANISHING * abs(self.y).max(axis=0)).all()
        stops = math.isnan(tail.pole) and (vanishes or abs(self.offset(self.end)) <= rounding < math.inf)
        self.is_cut = not tail.value > 0 or (stops and math.isinf(self.end))
        self.reaches = stops and not self.is_cut
        self.beyond = None if stops or self.is_cut else self._beyond()

    def offset(self, origin: float) -> float:
        return (self.origin - origin) + self.edge

    @property
    def limit(self) -> float:
        """Where the states stop."""
        return self.offset(0.0) if self.is_cut else self.end

    def at_edge(self, order: int) -> Numbers:
        return AT_EDGES[self.side] @ self._nodal(order)

    def mend(self, order: int, origin: float, offsets: Floats, values: Numbers, errors: Floats) -> None:
        """Put right the values near the edge and past it, and enter their relative errors."""
        depths = self.outwards * (((self.end - origin) if self.reaches else self.offset(origin)) - offsets)
        past = depths < 0
        if self.beyond is not None and past.any():
            distances = abs((origin - self.beyond.pole) + offsets[past])
            values[past] = self.beyond.values(self.at_edge(order), order, distances)
            errors[past] = self._misfit(self.beyond, order)
            past = self.outwards * ((self.end - origin) - offsets) < 0
        values[past] = 0.0
        if self.is_cut:
            is_unknown = math.isnan(self.bundle.tails[self.side][0].value)
            errors[~past & (depths < self._fringe())] = _UNKNOWN if is_unknown else 1.0
        elif self.reaches and order == 0 and (close := ~past & (depths < _CLOSE * self.width)).any():
            values[close] = self._next_to_the_end(depths[close] / self.width)

    def _nodal(self, order: int) -> Numbers:
        """y or y' on the outermost stretch."""
        if not order:
            return self.y
        return self.bundle.outermost(1, self.side) * self.bundle.grid.values[-self.side, R, :, None]

    def _beyond(self) -> Beyond:
        """With no pole named, the power is that which has the slope at the edge."""
        tails = self.bundle.tails[self.side]
        pole, steepening = tails[0].pole, tails[0].steepening
        exponents, bases = np.array([tail.exponent for tail in tails]), np.array([tail.base for tail in tails])
        if math.isnan(pole):
            places = self.bundle.grid.places
            pole = self.end if math.isfinite(self.end) else float(places[places[:, 2].argmin(), :2].sum())
            exponents = self.offset(pole) * self.at_edge(1) / self.at_edge(0)
        return Beyond(pole, abs(self.offset(pole)), exponents, bases, steepening)

    def _misfit(self, beyond: Beyond, order: int) -> float:
        """By how much the continuation, run backwards, misses the other edge of the last stretch."""
        inner = AT_EDGES[1 - self.side] @ self._nodal(order)
        distance = abs(self.offset(beyond.pole) - self.outwards * self.width)
        with np.errstate(all="ignore"):
            misfits = abs(beyond.values(self.at_edge(order), order, np.array([distance]))[0] / inner - 1)
        return min(float(np.nan_to_num(misfits).max()), 1.0)

    def _fringe(self) -> float:
        """The length next to a cut over which the highest state decays by _FRINGE."""
        inwards = slice(None, None, -self.outwards)
        r, q, w = self.bundle.grid.integrals[inwards].T
        count = np.cumsum(np.sqrt(abs(r * (q - self.bundle.lams[-1] * w)))).searchsorted(_FRINGE) + 1
        y = self.bundle.members.nodal(0, slice(-count, None) if self.side else slice(count))
        sizes = abs(y[inwards, :, -1]).max(axis=1)  # a power falls where the gap shows no decay
        count = np.maximum.accumulate(sizes).searchsorted(sizes[0] * math.exp(_FRINGE), "right") + 1
        return float(self.bundle.grid.places[inwards, 2][: min(count, len(sizes))].sum())

    def _next_to_the_end(self, t: Floats) -> Numbers:
        """y(end) + t · a polynomial, which keeps the digits of a y that vanishes there."""
        y, level = self.y[:: -self.outwards], self.at_edge(0)
        level = np.where(abs(level) > _VANISHING * abs(y).max(axis=0), level, 0.0)
        return level + t[:, None] * interpolated(((y - level).T / POINTS)[None], np.zeros(len(t), int), t)


class Sample(NamedTuple):
    """A row of `values` for each place, with its relative error. The true values are 2^(-exponent/2) times these."""

    values: Numbers
    errors: Floats
    exponents: Floats | None


class Sampled:
    """A bundle that can be evaluated at origin + offsets."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle, self.rims = bundle, (Rim(bundle, 0), Rim(bundle, 1))

    def states(self, order: int, origin: float, offsets: Floats) -> Sample:
        """y or y'."""
        values, errors = self._placed(partial(self.bundle.at, order), origin, offsets), np.zeros(len(offsets))
        for rim in self.rims:
            rim.mend(order, origin, offsets, values, errors)
        return Sample(values, errors, self.exponents(origin, offsets))

    def coefficients(self, origin: float, offsets: Floats) -> tuple[Numbers, Numbers]:
        """r, and the gap of each state, in the scale of the grid. Past the grid they keep their last values."""
        values = self.on_grid(origin, offsets)[:, :, None]
        return values[:, R], values[:, Q] - self.bundle.lams * values[:, W]

    def exponents(self, origin: float, offsets: Floats) -> Floats | None:
        exponents = self.bundle.grid.exponents
        return exponents[self.bundle.holders(origin, offsets)] if exponents is not None and exponents.any() else None

    def is_past(self, origin: float, offsets: Floats) -> Flags:
        """Whether each place lies where the states have been continued."""
        left, right = (rim.offset(origin) if rim.beyond else rim.outwards * math.inf for rim in self.rims)
        return (offsets < left) | (offsets > right)

    def on_grid(self, origin: float, offsets: Floats) -> Numbers:
        """r, q and w, in a row for each place."""
        return self._placed(partial(interpolated, self.bundle.grid.values), origin, offsets)

    def _placed(self, at: Callable[[Integers, Floats], Numbers], origin: float, offsets: Floats) -> Numbers:
        """`at` takes stretches and fractions of them. In a barrier that has been skipped the values are 0."""
        edges = self.bundle.edges(origin)
        holders = edges[1:].searchsorted(offsets, "right")
        lo, width = edges[holders], self.bundle.grid.places[holders, 2]
        values = at(holders, np.clip((offsets - lo) / width, 0.0, 1.0))
        values[(offsets - lo > width + PLACE_ROUNDING * (abs(lo) + width)) & (holders < len(edges) - 1)] = 0.0
        return values
