"""The phase of solutions that oscillate ever faster towards an end, from Riccati's equation.

With P, U, W and ξ as in _ends/samples.py, K = √-U and u = √P y, a solution is the imaginary part of exp ∫σ, where

    σ = iK + τ,      τ' + τ² + 2iKτ + iK' = (√P)''/√P - λ W.

Where K is large, iteration finds the τ that does not oscillate. The condition fixes the phase at the end itself, so
that at the edge of the mesh it is that of f far out, less ∫K and ∫ Im τ. ∫K is huge, and is taken in high precision.
"""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from mpmath import mp

from eigensolver._arrays import EPS, Complexes, Floats, MpNumber, Numbers
from eigensolver._compiled.nodes import DIFFERENTIATE, POINTS, SIGNS, TO_SERIES, TO_VALUES, WEIGHTS
from eigensolver._ends.sampler import Q, R, Sampler, W
from eigensolver._ends.samples import OCTAVE, STEP, Samples, growth
from eigensolver._ends.start import Start
from eigensolver._limit_circle.boundary_function import BoundaryFunction, up_to_the_end

_FAST = 60.0  # radians on a panel, from which each iteration gains a digit; the cells before it cost rounding
_ITERATIONS = 16  # one for each digit of a double
_SHARE = 0.25  # of K², up to which λ W leaves the waves fast
_TERMS = 15  # that resolve a panel, across which K and d change by a factor of e at most
_FAR = 1e16, 1e20  # values of K at which the phase of f is read, and read again; it settles like 1/K
_NEGLIGIBLE = 1e-22  # of W/K, beside its value at the first panel
_SETTLED = 1e-6  # radians between those two readings, for an f that singles out a solution
_DIGITS = 50  # of ∫K: 20 for its whole turns, and the rest for what is left of them
_PANEL = 0.9  # e-folds of K and d together across a panel
_PAST_THE_READING = 10  # times the larger of _FAR: the panels go on until K is so large
_MARGIN = 16  # on the rounding of the phase, and on what lies past the last panel; it is empirical
_SLOPE = TO_SERIES[:, :_TERMS] @ DIFFERENTIATE[:_TERMS] @ TO_VALUES
_AT_FIRST_EDGE = TO_SERIES[:, :_TERMS] @ SIGNS[:_TERMS]


def first_fast_sample(samples: Samples) -> int | None:
    """From which on all panels hold many waves; None if they never do."""
    k = np.sqrt(np.maximum(-samples.density(Q).real * samples.density(R), 0.0))
    fast = up_to_the_end(k / (1 + abs(growth(k))) > _FAST)
    return max(int(fast.argmax()), 2) if fast[-OCTAVE] else None


class Phase:
    """`distances` are those of the edges of the panels, towards the end."""

    def __init__(self, f: BoundaryFunction, sampler: Sampler, samples: Samples, first: int) -> None:
        self.f, zone = f, samples.zone
        self.distances = _edges(samples, first)
        steps = np.diff(np.log(self.distances))[:, None]
        self._widths, d = abs(steps), self.distances[:-1, None] * np.exp(steps * POINTS)
        offsets, origin = (zone.x_at(d), None) if zone.infinite else (zone.direction * d, zone.pole)
        r, q, w = (sampler(row, np.ravel(offsets), origin).real.reshape(d.shape) for row in (R, Q, W))
        self._flux, self._k, self._w = 1 / (r * d), np.sqrt(-q * r) * d, w * r * d * d
        self._g = self._slope(np.log(self._flux / self._flux[:, :1]) / 2)
        self._source = self._slope(self._g) + self._g**2 - 1j * self._slope(self._k)
        self._turns, self._fractions, self._error = self._phases_at_zero()
        self.start = lru_cache(maxsize=4)(self._start)

    def serves(self, panel: int, lam: float) -> bool:
        return bool((abs(lam) * self._w[panel:] <= _SHARE * self._k[panel:] ** 2).all())

    def _slope(self, values: Numbers) -> Numbers:
        changes = values - values[:, :1]
        return np.einsum("pm,mn->pn", changes, _SLOPE) / self._widths  # BLAS would wake its threads for this

    def _tau(self, lam: float, panel: int = 0) -> tuple[Complexes, float]:
        """τ, and by how much the last iteration changed the phase from that panel on."""
        tau, most = np.zeros(self._k.shape, complex), _SHARE * self._k**2
        source = np.clip(lam * self._w, -most, most) - self._source  # which changes only panels that do not serve
        for _ in range(_ITERATIONS):
            rest, before = source + self._slope(tau), tau
            tau = 1j * rest / (self._k + np.sqrt(self._k**2 + rest))
        change = abs(tau - before)
        return tau, float(self._integrals(change)[panel:].sum() + (change / self._k)[panel].max())

    def _integrals(self, values: Floats) -> Floats:
        return self._widths[:, 0] * (values @ WEIGHTS)

    def _phases_at_zero(self) -> tuple[list[int], list[float], float]:
        """At each edge the phase for λ = 0, as whole half turns and a rest, without ∫ Im τ from there on; its error."""
        tau, k = self._tau(0.0)[0], self._k @ _AT_FIRST_EDGE
        near, far = (min(int(k.searchsorted(size)), len(k) - 1) for size in _FAR)
        near = min(near, far - 1)
        beyond = np.cumsum(self._integrals(tau.imag)[::-1])[::-1]
        with mp.workdps(_DIGITS + int(abs(math.log10(self.distances[far])))):
            edges = [self._exact(d) for d in self.distances[: far + 1]]
            sums = [mp.zero, *np.cumsum([self._exact_integral(a, b) for a, b in pairwise(edges)])]
            phases = [self._phase_of_f(edges[at], at, tau) - sums[at] + beyond[at] for at in (near, far)]
            error = float(abs(mp.sin(phases[1] - phases[0])))
            if not error < _SETTLED:
                raise self.f.no_condition()
            first = phases[1] - mp.pi * mp.floor(phases[1] / mp.pi)
            turns = [int(mp.floor((first + total) / mp.pi)) for total in sums]
            return turns, [float(first + total - mp.pi * n) for total, n in zip(sums, turns, strict=True)], error

    def _exact(self, d: float) -> MpNumber:
        """The distance at which the mesh would stop, which for an infinite end is that of a rounded x."""
        zone = self.f.zone
        return abs(mp.mpf(float(zone.x_at(d))) - zone.pole) if zone.infinite else mp.mpf(d)

    def _exact_integral(self, a: MpNumber, b: MpNumber) -> MpNumber:
        span = mp.log(b / a)
        return abs(span) * mp.fsum(weight * mp.sqrt(-self.f.u_at(a * mp.exp(span * t))) for t, weight in _gauss_rule())

    def _phase_of_f(self, d: MpNumber, at: int, tau: Complexes) -> MpNumber:
        value, slope, u, _, _ = self.f(d)
        edge, g = complex(tau[at] @ _AT_FIRST_EDGE), float(self._g[at] @ _AT_FIRST_EDGE)
        return mp.atan2((mp.sqrt(-u) + edge.imag) * value, slope + (g - edge.real) * value)

    def _start(self, panel: int, lam: float) -> tuple[Start, int]:
        """With the zeros between the end and the mesh, less a number that does not depend on λ."""
        (tau, unsettled), rest = self._tau(lam, panel), slice(panel, None)
        gains, rates = self._integrals(tau.imag)[rest], self._integrals(self._w / (2 * (self._k + tau.imag)))[rest]
        angle = float(gains.sum()) - self._fractions[panel]  # which grows with λ, and inwards
        flux, k, g, edge = (part[panel] @ _AT_FIRST_EDGE for part in (self._flux, self._k, self._g, tau))
        frequency, y = float(k + edge.imag), math.sin(angle)
        v = flux * (frequency * math.cos(angle) + (g - edge.real) * y)
        rounding, cut_off = _MARGIN * EPS * (abs(gains).sum() + math.pi), _MARGIN * abs(lam) * rates[-1]
        error, mass = flux * frequency * (self._error + unsettled + rounding + cut_off), flux * frequency * rates.sum()
        start = Start(y, 0.0, float(v), 0.0, error, slope_error=error / (flux * frequency) ** 2, mass=float(mass))
        return start, math.floor(angle / math.pi) - self._turns[panel]


def _edges(samples: Samples, first: int) -> Floats:
    k = np.sqrt(-samples.density(Q).real * samples.density(R))[first:]
    weights = (samples.speed**2)[first:] / k
    enough = (k > _PAST_THE_READING * _FAR[1]) & (weights < _NEGLIGIBLE * weights[0])
    count = int(enough.argmax()) + 1 if enough.any() else len(k)
    measure = STEP * np.arange(count) + np.append(0, np.cumsum(abs(np.diff(np.log(k[:count])))))
    logs = np.interp(np.arange(0, measure[-1], _PANEL), measure, np.log(samples.d[first : first + count]))
    return np.exp(logs)


@lru_cache(maxsize=1)
def _gauss_rule() -> list[tuple[MpNumber, MpNumber]]:
    with mp.workdps(_DIGITS):
        nodes, weights = mp.gauss_quadrature(len(POINTS), "legendre01")
    return list(zip(nodes, weights, strict=True))
