"""Real eigenvalues by index, for (y, p y')(b) = exp(iφ) K (y, p y')(a).

They are the roots of trace N = 2 cos φ. With ψ and β as in monodromy.py, and χ = atan2(√(sin²φ + |β|²), cos φ), that
splits into ψ - χ = kπ for even k and ψ + χ = (k + 1)π for odd k. Each has one simple root, the eigenvalue of index k,
also where two of them meet; so a double eigenvalue loses no digits.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers
from eigensolver._compiled.vectors import LANES
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.joint import gauge
from eigensolver._mesh.plan import Plan
from eigensolver._mesh.wanted import Wanted
from eigensolver._search.by_index import Advance, IndexSearch
from eigensolver._search.chunks import in_chunks
from eigensolver._search.roots import ERROR, SPACING, VALUE
from eigensolver._series.methods import Chain
from eigensolver._shooting.monodromy import ANGLE, HALF_TURNS, STRETCH, UNIT, monodromy

_MAGNIFIED = 32.0  # the cells' errors are added this many times, to stand out from rounding
_MOST_STEPS = 400

Mismatch = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Closure(NamedTuple):
    """K⁻¹ by rows, cos φ and sin φ; with the sign of K that makes trace N positive as λ → -∞."""

    inverse: Floats
    cosine: float
    sine: float


def require_regular_ends(fit: Fit) -> None:
    for end in fit.ends:
        if not end.takes_condition:
            raise ProblemError(
                f"coupled conditions need y and p y' at both ends, but x = {end.x:g} is a singular end; "
                "shift the period so that it ends at regular points."
            )


def closure_of(fit: Fit) -> Closure:
    coupling = fit.equation.coupling
    assert coupling is not None
    require_regular_ends(fit)
    (k11, k12), (k21, k22) = coupling.matrix
    sign = 1.0 if k12 < 0 or (k12 == 0 and k11 > 0) else -1.0
    sine = math.sin(coupling.phase)
    sine = 0.0 if abs(sine) <= 2 * EPS * abs(coupling.phase) else sine  # a rounded multiple of π
    left, right = fit.edge(0).exponent, fit.edge(1).exponent
    ratio, product = gauge(right, left), gauge(-right, left)
    inverse = sign * np.array([k22 * ratio, -k12 * product, -k21 / product, k11 / ratio])
    return Closure(inverse, sign * math.cos(coupling.phase), sign * sine)


class Coupled(IndexSearch):
    """Neither end of a ring is cut off."""

    first_order = False

    def __init__(self, fit: Fit, method: str, tol: float) -> None:
        closure_of(fit)
        super().__init__(fit, method, tol)
        self.rules = self.rules._replace(keep_ends=True)

    def count_below(self, lam: float) -> tuple[int, int]:
        plan, _, chain = self.prepare(Wanted(lam, lam, math.inf))
        counts = []
        for nudge in (4.0, -4.0):
            mismatch = self._mismatch(plan, chain, nudge)
            turns = mismatch(np.array([lam]), np.zeros(1, np.int64))[0][0] / math.pi
            near = np.arange(max(int(turns) - 3, 0), max(int(turns), 0) + 4)
            counts.append(int(near[0] + np.count_nonzero(mismatch(np.full(len(near), lam), near)[0] > 0)))
        return min(counts), max(counts)

    def _mismatch(self, plan: Plan, chain: Chain, nudge: float) -> Mismatch:
        """A function of λ and k: the angle that changes sign at that eigenvalue, and the size of N."""
        cells = chain.cells
        # The seam is a joint like any other, between ends that have been rounded.
        starts, (ring, cosine, sine) = plan.fit.starts, closure_of(plan.fit)
        cells["joint_error"][0] = np.sum([(end.slope_error, end.error0, end.error1) for end in starts], axis=0)
        # A cell with no weight has no frequency of its own, and angles are measured in that.
        cells["weight"][cells["weight"] == 0] = 1 / (plan.spacing * len(cells) ** 2)
        # Starting inside a well would let the trace cancel; the highest barrier is the safest place.
        z = cells["scale"] * plan.hi - cells["shift"]
        heights = np.where(cells["untransformed"], -np.inf, cells["shift"] / np.maximum(cells["scale"], 1e-300))
        first = int(heights.argmax() if (z + cells["scale"] * (plan.lo - plan.hi) < -0.1).any() else z.argmax())

        def mismatch(lams: Floats, indices: Integers) -> tuple[Floats, Floats]:
            padded = np.resize(lams, -(-len(lams) // LANES) * LANES)
            out = np.empty((4, len(padded)))
            monodromy(*chain, ring, first, padded, plan.spacing, nudge, np.empty((7, LANES)), out)
            out, odd = out[:, : len(lams)], indices % 2
            chi = np.arctan2(np.hypot(out[UNIT] * sine, out[STRETCH]), out[UNIT] * cosine)
            angle = (out[HALF_TURNS] - indices - odd) * math.pi + (2 * odd - 1) * chi + out[ANGLE]
            return angle, np.hypot(out[UNIT], out[STRETCH]) / np.maximum(out[UNIT], 1e-150)

        return mismatch

    def roots_in(self, plan: Plan, chain: Chain, indices: Integers, found: Floats, advance: Advance) -> bool:
        exact, raised, lowered = (self._mismatch(plan, chain, nudge) for nudge in (0.0, _MAGNIFIED, -_MAGNIFIED))
        tol = max(min(self.tol, 1e-6) / 500, 2 * EPS)

        def solve(start: int, stop: int) -> bool:
            k = indices[start:stop]
            values = _roots(exact, k, np.full(len(k), plan.lo), np.full(len(k), plan.hi), tol, plan.spacing)
            inside = np.isfinite(values)
            k, lam = k[inside], values[inside]
            scale = np.maximum(abs(lam), plan.spacing)
            moved = np.maximum(_moved(raised, k, lam, tol * scale, 1), _moved(lowered, k, lam, tol * scale, -1))
            found[VALUE, start:stop], found[SPACING, start:stop] = values, plan.spacing
            found[ERROR, start:stop][inside] = 2 * moved / _MAGNIFIED + (2 * tol + 4 * EPS) * scale
            return bool(inside.all())

        return in_chunks(solve, len(indices), 16 * len(chain.cells), advance)


def _moved(mismatch: Mismatch, indices: Integers, lams: Floats, least: Floats, direction: int) -> Floats:
    """A bound, within a factor of 2, on how far these roots lie from `lams` in that direction."""
    distance, pending = 8 * least, np.arange(len(lams))
    for _ in range(60):
        angle, _ = mismatch(lams[pending] + direction * distance[pending], indices[pending])
        pending = pending[~(direction * angle > 0)]
        if not len(pending):
            break
        distance[pending] *= 2
    return distance


def _roots(mismatch: Mismatch, indices: Integers, lo: Floats, hi: Floats, tol: float, spacing: float) -> Floats:
    """False position in the Illinois form, with bisection as a safeguard. A root outside [lo, hi] gives ±inf."""
    edges = np.array([lo, hi])
    angles, sizes = (part.reshape(2, -1) for part in mismatch(edges.ravel(), np.tile(indices, 2)))
    values = np.where(angles[0] > 0, -np.inf, np.where(angles[1] <= 0, np.inf, np.nan))
    at = np.flatnonzero((angles[0] <= 0) & (angles[1] > 0))
    weights, last, before = np.ones_like(edges), np.full(len(indices), -1), np.full(len(indices), np.inf)
    for step in range(_MOST_STEPS):
        (a, b), angle = edges[:, at], angles[:, at]
        # Behind a barrier the angle jumps at the root, while its product with the size of N is smooth.
        f = angle * weights[:, at] * np.where(abs(angle).max(axis=0) < 3, sizes[:, at], 1.0)
        goal, trial = tol * np.maximum(np.maximum(abs(a), abs(b)), spacing), a + (b - a) * (f[0] / (f[0] - f[1]))
        done = b - a <= 2 * goal
        values[at[done]] = trial[done]
        if step % 4 == 3:
            trial, before[at] = np.where(b - a > before[at] / 4, (a + b) / 2, trial), b - a
        at, trial = at[~done], np.clip(trial, a + goal / 2, b - goal / 2)[~done]
        if not len(at):
            break
        angle, size = mismatch(trial, indices[at])
        side = (angle > 0).astype(int)
        edges[side, at], angles[side, at], sizes[side, at], weights[side, at] = trial, angle, size, 1.0
        weights[1 - side, at] *= np.where(side == last[at], 0.5, 1.0)
        last[at] = side
    return values
