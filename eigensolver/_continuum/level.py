"""A tail in which the potential tends to a level Λ. With U = V - Λ and k² = λ - Λ, the outgoing wave has

    u'/u = ik + Σ σ_n / (2ik)^n,        σ_1 = U,        σ_(n+1) = -σ_n' - Σ_(j<n) σ_j σ_(n-j),

which Riccati's equation gives order by order. The σ_n do not depend on λ, so a value of λ costs only a polynomial.
Below the level, k = iκ gives the solution that decays. The series is asymptotic: cut off, it is exact for a potential
that is wrong by the next term, and by a delta wherever a term jumps. The mesh stops where those have become negligible.
"""

import math
from functools import cached_property

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers
from eigensolver._compiled.nodes import TO_SERIES, TO_VALUES, WEIGHTS
from eigensolver._compiled.vectors import LANES
from eigensolver._continuum import riccati
from eigensolver._continuum.asymptote import Asymptote, angular_momentum, asymptote_of
from eigensolver._continuum.ends import Open
from eigensolver._continuum.outskirts import (
    LASTING,
    NO_PHASE_SHIFT,
    TO_EDGES,
    FarWaves,
    Outskirts,
    Wave,
    as_complex,
)
from eigensolver._ends.decaying import Decaying
from eigensolver._errors import ProblemError

_TERMS = 20  # enough for an error of 1e-15 from k x = 25 on, in a tail like a power
_SLOWEST = 1e-14  # the least k, times the length of the first octave; below it the last terms would underflow
_BLUR = 32  # errors that the rounding of Λ would match, if it were so many times as large, move no cut
_CHOPPED = 4  # roundings by which U may jump only because its last degrees were dropped
_NEGLIGIBLE = 1e-60  # of U, in the unit of the first octave


class LevelTail:
    """Inside, lengths are in units of the first octave."""

    def __init__(self, end: Open, settled: Decaying, outskirts: Outskirts, goal: float) -> None:
        self.end, self.settled, self._outskirts = end, settled, outskirts
        self.threshold = settled.essential.value
        self._blur = settled.essential.error
        self._reach = np.add.reduceat(outskirts.lengths, outskirts.firsts)  # the length of each octave
        self._unit = float(self._reach[0])
        self._excess, self._noise = self._cleaned()
        self._expand(goal)

    @cached_property
    def asymptote(self) -> Asymptote | None:
        return asymptote_of(self.end, self.settled, self._outskirts, self._excess, self._noise)

    @property
    def has_phase(self) -> bool:
        return self.asymptote is not None

    def far_waves(self) -> FarWaves:
        if (asymptote := self.asymptote) is None:
            raise ProblemError(NO_PHASE_SHIFT)
        return FarWaves(angular_momentum(self.end, asymptote), asymptote.coulomb, asymptote.speed.value)

    def is_at_threshold(self, lams: Floats) -> Flags:
        return abs(lams - self.threshold) <= (_SLOWEST / self._unit) ** 2

    def cuts(self, lams: Floats) -> Integers:
        return np.minimum((-self._least).searchsorted(-2 * self._unit * self._wavenumbers(lams)), self._farthest)

    def wave(self, cut: int, lams: Floats) -> Wave:
        k, is_open = self._wavenumbers(lams), bool(lams[0] > self.threshold)
        sums = self._sums(cut, k, is_open)
        if not is_open or self.asymptote is None:
            phase = phase_error = np.full(len(lams), np.nan)
        else:
            phase, phase_error = self.asymptote.phase(cut, k)
            phase += sums[riccati.PHASE]
            phase_error += sums[riccati.DEFECT] + self._blur * abs(self.asymptote.places[cut]) / 2 / k
        slope, sensitivity = as_complex(sums[riccati.SLOPE], sums[riccati.SLOPE_IMAG]), abs(self.threshold) / (k * k)
        return Wave(slope, sums[riccati.ERROR], phase, phase_error, sensitivity, sums[riccati.DEFECT])

    def _sums(self, cut: int, k: Floats, is_open: bool) -> Floats:
        outskirts, panel, order = self._outskirts, self._outskirts.firsts[cut], self._orders[cut]
        edge = outskirts.impedance[panel, 0], outskirts.drift[panel, 0], outskirts.distortion[panel]
        rim = riccati.Rim(*map(float, (self._unit, *edge, self._blur, _CHOPPED * self._noise[panel], self._reach[cut])))
        padded = np.concatenate([k, np.ones(-len(k) % LANES)])
        terms, integrals = (table[:order, cut].copy() for table in (self._starts, self._integrals))
        out = np.empty((riccati.SUMS_SIZE, len(padded)))
        riccati.sum_series(padded, is_open, rim, terms, integrals, self._defects(order, cut), out)
        return out[:, : len(k)]

    def _wavenumbers(self, lams: Floats) -> Floats:
        return np.maximum(np.sqrt(abs(lams - self.threshold)), _SLOWEST / self._unit)

    def _cleaned(self) -> tuple[Floats, Floats]:
        """U without the degrees that are lost in its rounding, which derivatives would magnify; and that rounding."""
        outskirts = self._outskirts
        noise = 4 * EPS * abs(outskirts.values).max(axis=1) + 4 * outskirts.errors
        series = (outskirts.values - self.threshold) @ TO_SERIES
        seen = abs(series) > np.maximum(noise[:, None], _NEGLIGIBLE / self._unit**2)
        kept = np.logical_or.accumulate(seen[:, ::-1], axis=1)[:, ::-1]
        return np.where(kept, series, 0.0) @ TO_VALUES, noise

    def _expand(self, goal: float) -> None:
        """For each cut: the terms there, their integrals and defects beyond, and the least 2k that they serve."""
        outskirts = self._outskirts
        lengths, count = outskirts.lengths / self._unit, len(outskirts.lengths)
        live = int(np.flatnonzero(self._excess.any(axis=1)).max(initial=0)) + 1
        edges, (integrals, sizes) = np.zeros((_TERMS + 2, count, 2)), np.zeros((2, _TERMS + 2, count))
        with np.errstate(all="ignore"):
            terms = _riccati_terms(self._excess[:live] * self._unit**2, lengths[:live])
            edges[:, :live] = terms @ TO_EDGES
            integrals[:, :live], sizes[:, :live] = (terms @ WEIGHTS, abs(terms) @ WEIGHTS) * lengths[:live]
            jumps = np.zeros_like(sizes)
            jumps[:, 1:] = abs(edges[:, 1:, 0] - edges[:, :-1, 1])
            chopped = _CHOPPED * self._unit**2 * (self._noise[1:] + self._noise[:-1]) * ~outskirts.rough[1:]
            jumps[0, 1:] = np.maximum(jumps[0, 1:] - chopped, 0.0)
            unresolved = np.where(outskirts.rough, outskirts.errors * self._unit**2 * lengths, 0.0)
            self._starts, self._integrals = edges[:, outskirts.firsts, 0], outskirts.from_each_octave(integrals)
            self._sizes, self._jumps, self._unresolved = map(outskirts.from_each_octave, (sizes, jumps, unresolved))
            least = self._least_by_order(goal)
        self._orders, self._least = least.argmin(axis=0), np.minimum.accumulate(least.min(axis=0))
        self._farthest = _farthest(outskirts)

    def _least_by_order(self, goal: float) -> Floats:
        """The 2k from which each defect is below the goal, by order and cut."""
        powers = np.arange(1.0, _TERMS + 3)[:, None]
        blur = np.log(_BLUR * self._unit**2 * (self._blur + self._noise[self._outskirts.firsts]))

        def least(defects: Floats, power: Floats) -> Floats:
            """Its logarithm. A defect that falls faster than the blur, as 1/k², may sink below that instead."""
            size = np.log(defects)
            return np.fmin((size - math.log(goal)) / power, np.where(power < 2, np.inf, (size - blur) / (power - 2)))

        omitted, jumped = least(self._sizes, powers), np.maximum.accumulate(least(self._jumps, powers + 1))
        by_order = np.maximum(omitted[:-1], omitted[1:])
        by_order[1:] = np.maximum(by_order[1:], jumped[:-2])
        by_order = np.maximum(np.exp(by_order), self._unresolved / goal)
        by_order[:, : self._outskirts.nearest] = np.inf
        return np.where(np.isnan(by_order), np.inf, by_order)

    def _defects(self, order: int, cut: int) -> Floats:
        """The coefficients of the powers of 1/2k, from the first, in the relative error of the wave."""
        defects = np.zeros(order + 2)
        defects[order:] = self._sizes[order : order + 2, cut]
        defects[1 : order + 1] += self._jumps[:order, cut]
        defects[0] += self._unresolved[cut]
        return defects


def _riccati_terms(excess: Floats, lengths: Floats) -> Floats:
    """σ_1, σ_2, ... at the nodes of each panel."""
    terms = np.empty((_TERMS + 2, *excess.shape))
    terms[0] = excess
    riccati.fill_terms(terms, lengths)
    return terms


def _farthest(outskirts: Outskirts) -> int:
    """The last cut: a tail that oscillates for ever is followed only as far as the fit resolves it."""
    rough = np.logical_or.reduceat(outskirts.rough, outskirts.firsts)
    lasting = np.flatnonzero(np.convolve(rough, np.ones(LASTING), "valid") == LASTING)
    return max(int(lasting.min(initial=len(rough) - 1)), outskirts.nearest)
