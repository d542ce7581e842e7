"""The characteristic function at complex λ: the Wronskian of the solutions from the two ends, with its error."""

import math
from collections.abc import Callable

import numpy as np

from eigensolver._arrays import EPS, Complexes, Floats
from eigensolver._compiled.vectors import LANES
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.plan import Plan
from eigensolver._search.contours import Effort, Values
from eigensolver._search.coupled import closure_of, require_regular_ends
from eigensolver._series.batched import Batch
from eigensolver._shooting.complex_plane import INPUT_SIZE, OUTPUT_SIZE, WORK_SIZE, wronskians
from eigensolver._shooting.crossing import enter, leave, over_joint

_BLOCK = 1 << 18  # cells times vectors of λ in one pass, after which Ctrl-C is heard
_TYPICAL = (np.arange(6) + 0.5) / 6  # shares of the Liouville length at which the potential stands for all of it


def _starts(plan: Plan, lams: Complexes) -> Complexes:
    """`Start.at` for both sides: shape (2, 4, n)."""
    starts = np.array([plan.starts_at(side, lams) for side in (0, 1)], complex)
    for side in (0, 1):
        starts[side, 3] *= plan.reaches(side)  # a cut changes f by a factor, which moves no zero
    return starts


def closing_terms(fit: Fit, lams: Complexes) -> tuple[Complexes, Complexes]:
    """With joined ends, the characteristic function is trace(ring · M) + constant. `ring` has the shape (2, 2, n).

    For conditions A (y, p y')(a) + B (y, p y')(b) = 0 that is det(A + B M), since det M = 1.
    """
    if fit.equation.joined is None:
        inverse, cosine, _ = closure_of(fit)
        return inverse.reshape(2, 2, 1), np.array([-2 * cosine])
    require_regular_ends(fit)
    (a11, a12, *first), (a21, a22, *second) = fit.equation.joined.at(lams).transpose(1, 2, 0)
    first, second = np.array(first), np.array(second)
    ring = np.array([a22 * first - a12 * second, a11 * second - a21 * first])
    return ring, a11 * a22 - a12 * a21 + first[0] * second[1] - first[1] * second[0]


def on_a_ring(
    shot: Callable[[Complexes], Complexes], starts: Complexes, ring: Complexes, constant: Complexes
) -> Complexes:
    """The same from `shot`, whose first rows are the mantissa, the exponent and the noise of a Wronskian."""
    columns = []
    for column in range(2):  # each diagonal entry of the product is a Wronskian
        starts[0, :2], starts[1, :2] = np.eye(2)[column, :, None], ring[column, ::-1]
        columns.append(shot(starts))
    out = np.array(columns)
    with np.errstate(all="ignore"):
        exponent = np.maximum(out[:, 1].real.max(axis=0), 0)
        weights, constant = np.exp(out[:, 1].real - exponent), constant * np.exp(-exponent)
        out[0, 0] = (weights * out[:, 0]).sum(axis=0) + constant
        out[0, 1], out[0, 2] = exponent, (weights * out[:, 2]).sum(axis=0) + 2 * EPS * abs(constant)
    return out[0]


class Wronskian:
    """The characteristic function on the box for which the batch was built."""

    def __init__(self, batch: Batch) -> None:
        self.batch, fit, box = batch, batch.plan.fit, batch.box
        self.is_ring = fit.equation.joins_ends
        self.work = 0  # cells times values of λ so far
        weights = batch.cells["weight"]
        lengths = np.cumsum(np.sqrt(weights))
        typical = lengths.searchsorted(lengths[-1] * _TYPICAL)
        self._length, self._levels = lengths[-1] + 1e-150, batch.shifts[typical] / (weights[typical] + 1e-290)
        self._turning = fit.turning_scale()
        joined = fit.equation.joined
        if not all(end.is_linear for end in fit.ends) or (joined and (not joined.linear or joined.linear[1].any())):
            self._turning = min(self._turning, math.hypot(box[1] - box[0], box[3] - box[2]) or math.inf)

    def __call__(self, lams: Complexes) -> Values:
        out = self.columns(lams, 0)
        return Values(out[0], out[1].real, out[2].real)

    def rate(self, lams: Complexes) -> Floats:
        """About how fast log f changes, away from its zeros: π over the level spacing, or as the conditions turn."""
        waves = (self._length / 2 / np.sqrt(abs(lams[:, None] - self._levels) + 2 / self._length**2)).mean(axis=1)
        return np.maximum(waves, 1 / (abs(lams) + self._turning))

    @property
    def cost(self) -> int:
        return len(self.batch.cells)

    def effort(self) -> Effort:
        return Effort(self.batch.method, self.batch.plan.untransformed, len(self.batch.cells), self.batch.terms)

    def newton_steps(self, lams: Complexes) -> tuple[Complexes, Floats] | None:
        """With the sums and products in long doubles, for separated ends."""
        if self.is_ring:
            return None
        step = 1e-6 / self.rate(lams)
        places = np.concatenate([lams, lams + step, lams - step])
        entries, starts = self.batch.matrices(places.astype(np.clongdouble)), _starts(self.batch.plan, places)
        y, v = starts[0, :2].astype(np.clongdouble)
        for cell, (c, s, dc, ds) in zip(self.batch.cells.view(np.recarray), entries.swapaxes(0, 1), strict=True):
            u, d = enter(cell, 0, y, over_joint(cell, places, y, v) + 1j * cell.joint.imaginary * y)
            u, d = c * u + s * d, dc * u + ds * d
            size = np.tile(abs(u[: len(lams)]) + abs(d[: len(lams)]), 3)
            y, v = leave(cell, 1, u / size, d / size)
        value, ahead, behind = (y * starts[1, 1] + v * starts[1, 0]).reshape(3, -1)
        return (2 * step * value / (ahead - behind)).astype(complex), self._noise_in_the_cells(lams)

    def _noise_in_the_cells(self, lams: Complexes) -> Floats:
        """The share that comes from the stored numbers, and not from summing them; 1 without extended precision."""
        cells, kept = self.batch.cells.copy(), float(np.finfo(np.longdouble).eps) / EPS
        cells["rounding"][(cells["m"] == 1).all(axis=1)] *= kept
        if self.batch.method != "spps":  # whose stored powers hold the free solutions too
            cells["error"][~cells["untransformed"], 2] -= 2 * EPS * (1 - kept)
        return Wronskian(self.batch._replace(cells=cells))(lams).noise / self(lams).noise

    def transfer_matrix(self, lam: complex) -> tuple[Complexes, float]:
        """That of the whole interval by rows, over exp(exponent); and the exponent."""
        starts = np.zeros((2, 4, 4), complex)
        starts[0, :2], starts[1, :2] = [[1, 0, 1, 0], [0, 1, 0, 1]], [[0, 0, 1, 1], [1, 1, 0, 0]]
        mantissas, exponents = self._shot(starts, np.full(4, lam), 0)[:2]
        return mantissas * np.exp(exponents.real - exponents.real.max()), float(exponents.real.max())

    def columns(self, lams: Complexes, anchor: int) -> Complexes:
        """Rows: the mantissa, the exponent, the noise; y and p y' of both solutions at the left edge of that cell."""
        self.work += len(self.batch.cells) * len(lams)
        starts = _starts(self.batch.plan, lams)
        if not self.is_ring:
            return self._shot(starts, lams, anchor)
        return on_a_ring(lambda own: self._shot(own, lams, anchor), starts, *closing_terms(self.batch.plan.fit, lams))

    def _shot(self, starts: Complexes, lams: Complexes, anchor: int) -> Complexes:
        batch, results = self.batch, np.empty((OUTPUT_SIZE // 2, len(lams)), complex)
        size, work = max(_BLOCK // len(batch.cells), 1) * LANES, np.empty((len(batch.cells), WORK_SIZE, LANES))
        for at in range(0, len(lams), size):
            count = min(size, len(lams) - at)
            part, padded = slice(at, at + count), -(-count // LANES) * LANES
            inputs, out = np.zeros((2, INPUT_SIZE, padded)), np.zeros((OUTPUT_SIZE, padded))
            inputs[:, 0:-2:2, :count], inputs[:, 1:-2:2, :count] = starts[..., part].real, starts[..., part].imag
            inputs[:, -2, :count], inputs[:, -1, :count] = lams[part].real, lams[part].imag
            inputs[..., count:] = inputs[..., :1]
            wronskians(batch.cells, batch.shifts, batch.series, inputs, anchor, work, out)
            results.real[:, part], results.imag[:, part] = out[::2, :count], out[1::2, :count]
        return results
