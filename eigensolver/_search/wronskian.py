"""The characteristic function at complex λ: the Wronskian of the solutions from the two ends, with its error."""

from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._compiled.vectors import LANES
from eigensolver._mesh.ends import REGULAR, WEAK
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._search.boundary import end_row, window_rows
from eigensolver._search.coupled import normal_coupling
from eigensolver._series.batched import Batch
from eigensolver._shooting.complex_plane import INPUT_SIZE, OUTPUT_SIZE, WORK_SIZE, wronskians
from eigensolver._shooting.prufer import DOUBT, SLOPE_DOUBT, V0, V1, Y0, Y1

_BLOCK = 1 << 18  # cells times vectors of λ in one pass, after which Ctrl-C is heard


class Values(NamedTuple):
    """f = mantissa · exp(exponent), with the error noise · exp(exponent)."""

    mantissa: Array
    exponent: Array
    noise: Array


def starts_at(mesh: Mesh, window: Window, lams: Array) -> Array:
    """y, p y' (inwards) and the doubts on their squares at each end of a window, for each λ: shape (2, 4, n)."""
    rows, _ = window_rows(mesh, (end_row(mesh, 0), end_row(mesh, 1)), window)
    starts = np.empty((2, 4, len(lams)), complex)
    reached = mesh.reached(window)
    for side, (row, condition) in enumerate(zip(rows, (mesh.equation.left, mesh.equation.right), strict=True)):
        starts[side, 0], starts[side, 1] = row[Y0] + lams * row[Y1], row[V0] + lams * row[V1]
        starts[side, 2] = np.polyval(row[DOUBT : DOUBT + 3][::-1], abs(lams))
        starts[side, 3] = row[SLOPE_DOUBT] * reached[side]  # a cut changes f by a factor, which moves no zero
        if (
            condition is not None
            and condition.linear is None
            and reached[side]
            and mesh.ends[side].kind in (REGULAR, WEAK)
        ):
            a, b = condition.at(lams)
            starts[side, 0], starts[side, 1] = b, (2 * side - 1) * a
    return starts


class Wronskian:
    """The characteristic function on the box for which the batch was built."""

    def __init__(self, mesh: Mesh, batch: Batch) -> None:
        self.mesh, self.batch = mesh, batch
        self.coupling = None if mesh.equation.coupling is None else normal_coupling(mesh)
        self.work = 0  # cells times values of λ so far
        lengths = np.cumsum(np.sqrt(batch.cells["scale"]))
        typical = lengths.searchsorted(lengths[-1] * (np.arange(6) + 0.5) / 6)
        self._length, self._levels = lengths[-1], batch.shifts[typical] / batch.cells["scale"][typical]

    def __call__(self, lams: Array) -> Values:
        out = self.columns(lams, 0)
        return Values(out[0], out[1].real, out[2].real)

    def rate(self, lams: Array) -> Array:
        """About how fast log f changes, away from its zeros: π over the level spacing."""
        return (self._length / 2 / np.sqrt(abs(lams[:, None] - self._levels) + 2 / self._length**2)).mean(axis=1)

    def newton_steps(self, lams: Array) -> tuple[Array, Array]:
        """f/f' with the sums and products in extended precision, and the share of the noise of f that this leaves.

        For separated ends.
        """
        step = 1e-6 / self.rate(lams)
        places = np.concatenate([lams, lams + step, lams - step])
        entries, cells = self.batch.matrices(places.astype(np.clongdouble)), self.batch.cells
        starts = starts_at(self.mesh, self.batch.window, places)
        y, v = starts[0, :2].astype(np.clongdouble)
        for cell, (c, s, dc, ds) in zip(cells, entries.swapaxes(0, 1), strict=True):
            (m0, m1), (g0, g1), length = cell["m"], cell["g"], cell["length"]
            u, d = m0 * y, g0 * (m0 * y) + v * length / m0
            u, d = c * u + s * d, dc * u + ds * d
            size = np.tile(abs(u[: len(lams)]) + abs(d[: len(lams)]), 3)
            y, v = u / m1 / size, (d - g1 * u) * m1 / length / size
        value, ahead, behind = (y * starts[1, 1] + v * starts[1, 0]).reshape(3, -1)
        return (2 * step * value / (ahead - behind)).astype(complex), self._noise_in_the_cells(lams)

    def _noise_in_the_cells(self, lams: Array) -> Array:
        """The share that comes from the stored numbers, and not from summing them; 1 without extended precision."""
        cells, kept = self.batch.cells.copy(), float(np.finfo(np.longdouble).eps) / EPS
        cells["rounding"][(cells["m"] == 1).all(axis=1)] *= kept
        if self.batch.method != "spps":  # whose stored powers hold the free solutions too
            cells["doubt"][~cells["plain"], 2] -= 2 * EPS * (1 - kept)
        return Wronskian(self.mesh, self.batch._replace(cells=cells))(lams).noise / self(lams).noise

    def columns(self, lams: Array, anchor: int) -> Array:
        """Rows: the mantissa, the exponent, the noise; y and p y' of both solutions at the left edge of that cell."""
        self.work += len(self.batch.cells) * len(lams)
        starts = starts_at(self.mesh, self.batch.window, lams)
        if self.coupling is None:
            return self._shot(starts, lams, anchor)
        ring, cosine, _ = self.coupling
        out = np.empty((2, 7, len(lams)), complex)
        for column in range(2):  # each diagonal entry of K⁻¹M is a Wronskian
            starts[0, :2], starts[1, :2] = np.eye(2)[column, :, None], ring[2 * column : 2 * column + 2][::-1, None]
            out[column] = self._shot(starts, lams, anchor)
        with np.errstate(all="ignore"):
            exponent = np.maximum(out[:, 1].real.max(axis=0), 0)
            weights, constant = np.exp(out[:, 1].real - exponent), 2 * cosine * np.exp(-exponent)
            out[0, 0] = (weights * out[:, 0]).sum(axis=0) - constant
            out[0, 1], out[0, 2] = exponent, (weights * out[:, 2]).sum(axis=0) + 2 * EPS * abs(constant)
        return out[0]

    def _shot(self, starts: Array, lams: Array, anchor: int) -> Array:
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
