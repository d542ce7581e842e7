"""Real eigenvalues by index, for (y, p y')(b) = exp(iφ) K (y, p y')(a).

They are the roots of trace N = 2 cos φ. With ψ and β as in monodromy.py, and χ = atan2(√(sin²φ + |β|²), cos φ), that
splits into ψ - χ = kπ for even k and ψ + χ = (k + 1)π for odd k. Each has one simple root, the eigenvalue of index k,
also where two of them meet; so a double eigenvalue loses no digits.
"""

import math
from collections.abc import Callable

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._compiled.vectors import LANES
from eigensolver._errors import ProblemError
from eigensolver._mesh.ends import REGULAR, WEAK
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._search.chunks import in_chunks
from eigensolver._search.roots import ERROR, SPACING, VALUE
from eigensolver._search.separated import Separated
from eigensolver._series.methods import Chain
from eigensolver._shooting.monodromy import ANGLE, HALF_TURNS, STRETCH, UNIT, monodromy
from eigensolver._shooting.prufer import DOUBT

_MAGNIFIED = 32  # the cells' errors are added this many times, to stand out from rounding
_MOST_STEPS = 400

Mismatch = Callable[[Array, Array], tuple[Array, Array]]


def normal_coupling(mesh: Mesh) -> tuple[Array, float, float]:
    """K⁻¹ by rows, cos φ and sin φ; with the sign of K that makes trace N positive as λ → -∞."""
    coupling = mesh.equation.coupling
    assert coupling is not None
    for end in mesh.ends:
        if end.zone is not None and end.kind not in (REGULAR, WEAK):
            raise ProblemError(
                f"coupled conditions need y and p y' at both ends, but {end.zone.place} is a singular end; "
                "shift the period so that it ends at regular points."
            )
    (k11, k12), (k21, k22) = coupling.matrix
    sign = 1.0 if k12 < 0 or (k12 == 0 and k11 > 0) else -1.0
    sine = math.sin(coupling.phase)
    sine = 0.0 if abs(sine) <= 2 * EPS * abs(coupling.phase) else sine  # a rounded multiple of π
    return sign * np.array([k22, -k12, -k21, k11]), sign * math.cos(coupling.phase), sign * sine


class Coupled(Separated):
    """Shares the windows of the separated search; neither end of a ring is cut off."""

    first_order = False

    def __init__(self, mesh: Mesh, method: str, tol: float) -> None:
        self.ring, self.cosine, self.sine = normal_coupling(mesh)
        super().__init__(mesh, method, tol)
        self.pulls = math.inf, math.inf

    def count_below(self, lam: float) -> tuple[int, int]:
        window, _, chain = self.prepare((math.inf, math.inf), lam, lam, 0.0)
        counts = []
        for nudge in (4.0, -4.0):
            mismatch = self._mismatch(window, chain, nudge)
            turns = mismatch(np.array([lam]), np.zeros(1, np.int64))[0][0] / math.pi
            near = np.arange(max(int(turns) - 3, 0), max(int(turns), 0) + 4)
            counts.append(int(near[0] + np.count_nonzero(mismatch(np.full(len(near), lam), near)[0] > 0)))
        return min(counts), max(counts)

    def _mismatch(self, window: Window, chain: Chain, nudge: float) -> Mismatch:
        """A function of λ and k: the angle that changes sign at that eigenvalue, and the size of N."""
        cells = chain.cells
        # The seam is a joint like any other, between ends that have been rounded.
        left, right = (row[DOUBT:] for row in self.rows)
        cells["joint"][0] = left[3] + right[3], left[0] + right[0], left[1] + right[1]
        # Starting inside a well would let the trace cancel; the highest barrier is the safest place.
        z = cells["scale"] * window.hi - cells["shift"]
        heights = np.where(cells["plain"], -np.inf, cells["shift"] / np.maximum(cells["scale"], 1e-300))
        first = int(heights.argmax() if (z + cells["scale"] * (window.lo - window.hi) < -0.1).any() else z.argmax())

        def mismatch(lams: Array, indices: Array) -> tuple[Array, Array]:
            padded = np.resize(lams, -(-len(lams) // LANES) * LANES)
            out = np.empty((4, len(padded)))
            monodromy(*chain, self.ring, first, padded, window.spacing, nudge, np.empty((7, LANES)), out)
            out, odd = out[:, : len(lams)], indices % 2
            chi = np.arctan2(np.hypot(out[UNIT] * self.sine, out[STRETCH]), out[UNIT] * self.cosine)
            angle = (out[HALF_TURNS] - indices - odd) * math.pi + (2 * odd - 1) * chi + out[ANGLE]
            return angle, np.hypot(out[UNIT], out[STRETCH]) / np.maximum(out[UNIT], 1e-150)

        return mismatch

    def _search(
        self, window: Window, chain: Chain, indices: Array, found: Array, advance: Callable[[int], None] | None
    ) -> bool:
        exact, raised, lowered = (self._mismatch(window, chain, nudge) for nudge in (0.0, _MAGNIFIED, -_MAGNIFIED))
        tol = max(min(self.tol, 1e-6) / 500, 2 * EPS)

        def solve(start: int, stop: int) -> bool:
            k = indices[start:stop]
            values = _roots(exact, k, np.full(len(k), window.lo), np.full(len(k), window.hi), tol, window.spacing)
            inside = np.isfinite(values)
            k, lam = k[inside], values[inside]
            scale = np.maximum(abs(lam), window.spacing)
            moved = np.maximum(_moved(raised, k, lam, tol * scale, 1), _moved(lowered, k, lam, tol * scale, -1))
            found[VALUE, start:stop], found[SPACING, start:stop] = values, window.spacing
            found[ERROR, start:stop][inside] = 2 * moved / _MAGNIFIED + (2 * tol + 4 * EPS) * scale
            return bool(inside.all())

        return in_chunks(solve, len(indices), 16 * len(chain.cells), advance)


def _moved(mismatch: Mismatch, indices: Array, lams: Array, least: Array, direction: int) -> Array:
    """A bound, within a factor of 2, on how far these roots lie from `lams` in that direction."""
    distance, pending = 8 * least, np.arange(len(lams))
    for _ in range(60):
        angle, _ = mismatch(lams[pending] + direction * distance[pending], indices[pending])
        pending = pending[~(direction * angle > 0)]
        if not len(pending):
            break
        distance[pending] *= 2
    return distance


def _roots(mismatch: Mismatch, indices: Array, lo: Array, hi: Array, tol: float, spacing: float) -> Array:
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
