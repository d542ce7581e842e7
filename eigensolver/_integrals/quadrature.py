"""∫ w f y z dx for many y and z at once, by Gauss's rule on cells that serve them all."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats, Numbers
from eigensolver._compiled.nodes import POINTS, WEIGHTS
from eigensolver._ends.sampler import W
from eigensolver._errors import ProblemError
from eigensolver._integrals.cells import Demand, layout_for
from eigensolver._integrals.estimate import Estimate
from eigensolver._integrals.factor import Factor, constant
from eigensolver._integrals.resolution import Cells
from eigensolver._integrals.samples import Sample, Sampled

_OCTAVES, _THOROUGH_OCTAVES = 36, 160  # of a ladder past the grids, at the first try and at the second
_WORKSPACE = 40_000  # values of states at a time, so that they stay in the processor's cache
_HUGE, _TINY = 1e250, 1e-120  # a factor that is about to overflow, and a product of states that has died away
_STEADY = 1 - 1e-4  # rungs of a ladder that fall off more slowly than this have no sum
_MOST_BITS = 900  # of a change of scale that leaves a double
_FEWEST_AT_ONCE = 16  # cells
_NEGLIGIBLE = 1e-20  # of the largest product of states
_IRREGULAR, _DIVERGENT = 4.0, 1e4  # the error past a ladder that is no power: in its geometric rest, or its last rung


class Integrand(NamedTuple):
    """weight · factor · y · z, for each state y of `rows` and z of `columns`.

    Attributes:
        columns: None stands for the function 1.
        weight: w, for use past the grids, which have their own. None for no weight.
        orders: Of the derivatives of y and z.
        paired: Each y goes with its own z only. The rows and the columns are then one bundle each.
    """

    rows: Sequence[Sampled]
    columns: Sequence[Sampled] | None
    factor: Factor
    weight: Factor | None = None
    orders: tuple[int, int] = (0, 0)
    paired: bool = False
    conjugate: bool = False

    def integral(self, thorough: bool) -> Estimate:
        """Without the point masses."""
        hulls = [_hull(side) for side in (self.rows, self.columns or self.rows)]
        a, b = max(low for low, _ in hulls), min(high for _, high in hulls)
        total = self.summed(0.0, np.empty(0), np.empty(0))
        if a >= b:
            return total
        states = list(dict.fromkeys([*self.rows, *(self.columns or ())]))
        octaves = _THOROUGH_OCTAVES if thorough else _OCTAVES
        layout = layout_for(Demand(states, self.factor, self.weight or constant(1), self._bits, octaves), a, b)
        step = max(_WORKSPACE // len(POINTS) // max(len(each.bundle.lams) for each in states), _FEWEST_AT_ONCE)
        for cells in layout.cells:
            for at in range(0, len(cells.lo), step):
                total = total.plus(self._on(cells, slice(at, at + step)))
        for _, foot in layout.feet:
            total = total.plus(_remainder(*(self._on(foot, slice(at, at + 1)) for at in range(3))))
        return total

    def at_point(self, x: float) -> Estimate:
        """The mean of factor · y · z on the two sides of x."""
        sides = self._replace(weight=None).summed
        return sides(0.0, np.array([math.nextafter(x, -math.inf), x]), np.full(2, 0.5))

    def summed(self, origin: float, offsets: Floats, weights: Floats, misfits: Floats | float = 0.0) -> Estimate:
        bits = self._exponents(origin, offsets)
        y, y_errors = _joined([self._row(each, origin, offsets) for each in self.rows], bits, self.weight is not None)
        ones = Sample(np.ones((len(offsets), 1)), np.zeros(len(offsets)), None)
        samples = [each.states(self.orders[1], origin, offsets) for each in self.columns or ()]
        z, z_errors = _joined(samples or [ones], bits, False)
        z_sizes = abs(z)
        factor = self.factor.at(origin, offsets, self._bits(origin, offsets))
        if not (abs(factor) < _HUGE).all():
            products = abs(y).max(axis=1) * z_sizes.max(axis=1)
            factor, misfits = self._in_range(factor, misfits, products, origin + offsets)
        y = y * factor[:, None]  # first, since the factor may be as large as y is small
        y *= weights[:, None]
        y_sizes = abs(y)
        y_errors = y_errors + np.reshape(misfits, (-1, 1))
        unsure = y_errors.any(axis=1) | z_errors.any(axis=1)
        u, v = y_sizes[unsure], z_sizes[unsure]
        errors = self._product(u * y_errors[unsure], v) + self._product(u, v * z_errors[unsure])
        return Estimate(self._product(y, z), self._product(y_sizes, z_sizes), errors)

    def _on(self, cells: Cells, part: slice) -> Estimate:
        lo, widths = cells.lo[part, None], cells.widths[part, None]
        offsets, weights = (lo + widths * POINTS).ravel(), (widths * WEIGHTS).ravel()
        with np.errstate(over="ignore", invalid="ignore"):
            return self.summed(cells.origin, offsets, weights, np.repeat(cells.misfits[part], len(POINTS)))

    def _product(self, y: Numbers, z: Numbers) -> Numbers:
        return np.einsum("nk,nk->k", y, z) if self.paired else y.T @ z

    def _row(self, states: Sampled, origin: float, offsets: Floats) -> Sample:
        sample = states.states(self.orders[0], origin, offsets)
        sample = sample._replace(values=sample.values.conj()) if self.conjugate else sample
        if self.weight is None:
            return sample
        if self.weight.varies:
            w = states.on_grid(origin, offsets)[:, W]
            if (past := states.is_past(origin, offsets)).any():
                bits = None if sample.exponents is None else -sample.exponents[past]
                w[past] = np.nan_to_num(self.weight.at(origin, offsets[past], bits), posinf=0.0, neginf=0.0)
        else:
            w = self.weight.at(origin, offsets, None if sample.exponents is None else -sample.exponents)
        return sample._replace(values=sample.values * (w if w.imag.any() else w.real)[:, None])

    def _exponents(self, origin: float, offsets: Floats) -> Floats | None:
        """A scale for each place that all the states can share: that of the grid which goes furthest."""
        own = [each for rows in self.rows if (each := rows.exponents(origin, offsets)) is not None]
        return np.take_along_axis(np.array(own), np.abs(own).argmax(axis=0)[None], 0)[0] if own else None

    def _bits(self, origin: float, offsets: Floats) -> Floats | None:
        """With no weight, it is the factor that is of the size of p, q and w."""
        exponents = self._exponents(origin, offsets) if self.weight is None else None
        return None if exponents is None else -exponents

    def _in_range(self, factor: Numbers, misfits: Floats | float, sizes: Floats, x: Floats) -> tuple[Numbers, Floats]:
        """Where the states have died away the factor may fail; but what comes just before an overflow must be small."""
        if (missing := np.isnan(factor) & (sizes > 0) & self._matters(sizes)).any():
            raise ProblemError(
                f"{self.factor.name} has no value at {x[missing][sizes[missing].argmax()]:.6g}, where the states do "
                'not vanish; check its domain or, for a table, say what lies beyond the rows, as outside = "hold".'
            )
        failed = ~np.isfinite(factor) & (np.isnan(factor) | (sizes <= _TINY))
        return np.where(failed, 0.0, factor), np.where(abs(factor) >= _HUGE, 1.0, misfits)

    def _matters(self, sizes: Floats) -> Flags:
        """Whether products of states are above rounding, beside those in the bulk."""
        peaks = [max(each.bundle.peak for each in side) for side in (self.rows, self.columns) if side]
        weight = abs(self.rows[0].bundle.grid.values[:, W]).max() if self.weight else 1
        return sizes > _NEGLIGIBLE * math.prod(peaks) * weight


def _hull(states: Sequence[Sampled]) -> tuple[float, float]:
    return min(each.rims[0].limit for each in states), max(each.rims[1].limit for each in states)


def _joined(samples: list[Sample], exponents: Floats | None, weighted: bool) -> tuple[Numbers, Floats]:
    """The values side by side, in the shared scale, and their errors. A weighted value scales inversely."""
    parts = []
    for values, _, own in samples:
        if own is not None or exponents is not None:
            bits = np.subtract(0.0 if exponents is None else exponents, 0.0 if own is None else own) / 2
            values = values * np.exp2(np.clip(-bits if weighted else bits, -2 * _MOST_BITS, _MOST_BITS))[:, None]
        parts.append(values)
    if len(parts) == 1:
        return parts[0], samples[0].errors[:, None]
    errors = np.repeat(np.column_stack([each.errors for each in samples]), [part.shape[1] for part in parts], axis=1)
    return np.hstack(parts), errors


def _remainder(first: Estimate, second: Estimate, last: Estimate) -> Estimate:
    """What lies past the last rung, if the rungs fall off geometrically. Its error is the change from the rung before.

    Rungs that do not fall off mean divergence, unless they are negligible: the error is then many times the last.
    """
    with np.errstate(all="ignore"):
        before, ratio, fall = second.values / first.values, last.values / second.values, last.sizes / second.sizes
        rest, earlier = last.values * ratio / (1 - ratio), second.values * before / (1 - before)
        errors = abs(earlier - last.values - rest) / (1 - fall) + last.errors * fall / (1 - fall)
        bound = last.sizes * fall / (1 - fall)
        is_power = (fall < _STEADY) & (errors < bound)
        errors = np.where(is_power, errors, np.where(fall < _STEADY, _IRREGULAR * bound, _DIVERGENT * last.sizes))
    return Estimate(np.where(is_power, rest, 0.0), np.where(is_power, bound, 0.0), errors)
