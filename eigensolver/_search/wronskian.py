"""The characteristic function at complex λ: the Wronskian of the solutions from the two ends, with its error."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.jit import inline, kernel
from eigensolver._mesh.ends import REGULAR, WEAK
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._mesh.nodes import EPS, Array
from eigensolver._mesh.panel import Q, R, W
from eigensolver._search.boundary import end_row, window_rows
from eigensolver._search.coupled import normal_coupling
from eigensolver._search.sweep import DOUBT, SLOPE_DOUBT, V0, V1, Y0, Y1
from eigensolver._series.batched import Batch
from eigensolver._series.cells import Cell

_BLOCK = 1 << 14  # cells times values of λ in one pass, which then stays in the cache


class Values(NamedTuple):
    """f = mantissa · exp(exponent), with the error noise · exp(exponent)."""

    mantissa: Array
    exponent: Array
    noise: Array


@inline
def _size(value: complex) -> float:
    return abs(value.real) + abs(value.imag)


@inline
def _error_in(cell: Cell, lam: float, z: float, left: tuple[float, float], right: tuple[float, float]) -> float:
    """What the cell's errors do to the Wronskian, from |u| and |u'| of both solutions at one of its edges."""
    frequency = math.sqrt(z + 3)
    product = math.hypot(left[0], left[1] / frequency) * math.hypot(right[0], right[1] / frequency)
    product /= 1 + z / (z + 4)  # a product of waves averages to half
    mixed = cell.rounding + (2 * (z + abs(cell.barrier)) if cell.frozen else 0.0)
    error = (cell.doubt[0] + cell.doubt[1] * lam + cell.doubt[2] * z) * product
    error += 2 * cell.slope_doubt * left[1] * right[1]
    return (error + mixed * (left[0] * right[1] + left[1] * right[0] + 2 * abs(cell.g[0]) * product)) / cell.length


@inline
def _step(cell: Cell, side: int, entries: Array, y: complex, v: complex) -> tuple[complex, complex, float]:
    """Cross a cell from that side. Returns y and p y', and the logarithm of what they were divided by."""
    u = cell.m[side] * y
    d = (1 - 2 * side) * cell.g[side] * u + cell.length / cell.m[side] * v
    u, d = entries[3 * side] * u + entries[1] * d, entries[2] * u + entries[3 - 3 * side] * d
    size = _size(u) + _size(d)
    v = (d - (1 - 2 * side) * cell.g[1 - side] * u) * (cell.m[1 - side] / cell.length / size)
    return u * (1 / (cell.m[1 - side] * size)), v, math.log(size)


@kernel
def _wronskians(cells: Array, entries: Array, lams: Array, starts: Array, anchor: int, path: Array, out: Array) -> None:
    """out[:, j] is the Wronskian, its exponent, its error, the exponent at the right end, y and p y' of both at the
    left edge of cell `anchor`. `starts` holds y, p y' and the doubts on their squares, for each end and λ.
    """
    for j in range(len(lams)):
        y, v, exponent, lam = starts[0, 0, j], starts[0, 1, j], 0.0, abs(lams[j])
        for i in range(len(cells)):
            path[i, 0], path[i, 1], path[i, 2] = y, v, exponent
            y, v, growth = _step(cells[i], 0, entries[:, i, j], y, v)
            exponent += growth
        back, slope, top = starts[1, 0, j], starts[1, 1, j], exponent
        out[0, j], out[1, j] = y * slope + v * back, exponent
        noise = (
            abs(starts[1, 2, j] * y * back) + abs(starts[1, 3, j] * v * slope) + EPS * (abs(y * slope) + abs(v * back))
        )
        for i in range(len(cells) - 1, -1, -1):
            cell, y, v = cells[i], path[i, 0], path[i, 1]
            back, slope, growth = _step(cell, 1, entries[:, i, j], back, slope)
            top -= growth
            m, g, reach = cell.m[0], cell.g[0], cell.length / cell.m[0]
            left, right = (m * abs(y), abs(g * m * y + reach * v)), (m * abs(back), abs(reach * slope - g * m * back))
            error = _error_in(cell, lam, abs(cell.scale * lams[j] - cell.shift), left, right)
            error += (cell.joint[Q] + cell.joint[W] * lam) * abs(y * back) + cell.joint[R] * abs(v * slope)
            if i == 0:
                error += abs(starts[0, 2, j] * y * back) + abs(starts[0, 3, j] * v * slope)
            noise += error * math.exp(min(path[i, 2].real - top, 600.0))
            if i == anchor:
                out[3, j], out[4, j], out[5, j], out[6, j] = y, v, back, slope
        out[2, j] = noise


def starts_at(mesh: Mesh, window: Window, lams: Array) -> Array:
    """y, p y' (inwards) and the doubts on their squares at each end of a window, for each λ: shape (2, 4, n)."""
    rows, _ = window_rows(mesh, (end_row(mesh, 0), end_row(mesh, 1)), window)
    starts = np.empty((2, 4, len(lams)), complex)
    reached = window.first < 0, window.last == len(mesh.panels)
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

    def __call__(self, lams: Array) -> Values:
        out = self.columns(lams, 0)
        return Values(out[0], out[1].real, out[2].real)

    def rate(self, lams: Array) -> Array:
        """About how fast log f changes, away from its zeros: π over the level spacing."""
        cells = self.batch.cells
        length = np.sqrt(cells["scale"]).sum()
        level = (np.sqrt(cells["scale"]) @ (self.batch.shifts / np.maximum(cells["scale"], 1e-300))) / length
        return length / (2 * np.sqrt(abs(lams - level) + 2 / length**2))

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
        """What `_wronskians` gives."""
        cells = self.batch.cells
        self.work += len(cells) * len(lams)
        size = max(_BLOCK // len(cells), 8)
        with np.errstate(all="ignore"):
            return np.hstack([self._block(lams[at : at + size], anchor) for at in range(0, len(lams), size)])

    def _block(self, lams: Array, anchor: int) -> Array:
        cells, entries = self.batch.cells, self.batch.matrices(lams)
        starts, path = starts_at(self.mesh, self.batch.window, lams), np.empty((len(cells), 3), complex)
        out = np.empty((2, 7, len(lams)), complex)
        if self.coupling is None:
            _wronskians(cells, entries, lams, starts, anchor, path, out[0])
            return out[0]
        ring, cosine, _ = self.coupling
        for column in range(2):  # each diagonal entry of K⁻¹M is a Wronskian
            starts[0, :2], starts[1, :2] = np.eye(2)[column, :, None], ring[2 * column : 2 * column + 2][::-1, None]
            _wronskians(cells, entries, lams, starts, anchor, path, out[column])
        exponent = np.maximum(out[:, 1].real.max(axis=0), 0)
        weights, constant = np.exp(out[:, 1].real - exponent), 2 * cosine * np.exp(-exponent)
        out[0, 0] = (weights * out[:, 0]).sum(axis=0) - constant
        out[0, 1], out[0, 2] = exponent, (weights * out[:, 2]).sum(axis=0) + 2 * EPS * abs(constant)
        return out[0]
