"""The same three series in NumPy, on all cells at once, for complex potentials and complex λ.

Here every panel is one cell, and its shift is the complex mean of its potential.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import EPS, WEIGHTS, Array
from eigensolver._errors import ProblemError
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._mesh.normal import LARGEST
from eigensolver._mesh.panel import Q, R, W
from eigensolver._mesh.window import THIN_POTENTIAL, THIN_WEIGHT
from eigensolver._series import laguerre, nsbf, spps
from eigensolver._series.cells import SPPS
from eigensolver._series.methods import METHODS, ROOM, cut, matrix, nsbf_operators

Box = tuple[float, ...]  # re_min, re_max, im_min, im_max

REACH = 9.0  # the largest |z| for Laguerre and SPPS; NSBF needs only |Im √z| below its square root
_DEEPER = 5.0  # the extra decay at a cut, which makes its effect on the zeros negligible
_FEW_CELLS = 128  # up to so many, `auto` does not leave the Laguerre series


class Batch(NamedTuple):
    """Cells for every λ in a box. series[i] holds the rows of the series of cell i."""

    window: Window
    method: str
    cells: Array
    shifts: Array
    series: Array

    @property
    def terms(self) -> int:
        return int(self.cells["terms"].max())

    def matrices(self, lams: Array) -> Array:
        """The entries c, s, c', s' for each cell and λ, in the precision of `lams`: shape (4, cells, len(lams))."""
        entries = np.empty((4, len(self.cells), len(lams)), lams.dtype)
        for kind in np.unique(self.cells["series"]):
            at = np.flatnonzero(self.cells["series"] == kind)
            z = self.cells["scale"][at, None] * lams - self.shifts[at, None]
            rows, root = self.series[at].transpose(1, 2, 0)[None, ..., None], np.sqrt(z) + 1e-150
            cell = self.cells.view(np.recarray)[at[self.cells["terms"][at].argmax()]]
            entries[:, at] = matrix(cell, rows, rows, 0, z, np.cos(root), np.sin(root) / root)
        return entries


def _pieces(panels: Array, imaginary: Array, box: Box) -> tuple[Array, Array]:
    """The pieces that each panel needs for a series with limited z, and for NSBF."""
    corners = np.add.outer(box[:2], 1j * np.array(box[2:])).ravel()
    mean = imaginary @ WEIGHTS
    z = panels["scale"][:, None] * corners - (panels["shift"] + 1j * mean)[:, None]
    size = ((abs(imaginary - mean[:, None]).max(axis=1) / LARGEST + panels["load"]) / 1.5) ** (1 / 3)
    area = (panels["hi"] - panels["lo"]) ** 2 * (panels["values"][:, R] @ WEIGHTS)
    weight = area * (panels["values"][:, W] @ WEIGHTS) * abs(corners).max() / THIN_WEIGHT
    thin = np.sqrt(np.maximum(weight, abs(imaginary).max(axis=1) / THIN_POTENTIAL) / 4)
    needs = np.sqrt(abs(z).max(axis=1) / REACH), abs(np.sqrt(z).imag).max(axis=1) / math.sqrt(REACH)
    limited, free = (np.where(panels["plain"], thin, np.maximum(need, size)) for need in needs)
    return np.where(limited <= 1, 1, np.ceil(1.1 * limited)), np.where(free <= 1, 1, np.ceil(1.1 * free))


def build_batch(mesh: Mesh, box: Box, method: str, pulls: tuple[float, float], threshold: float = 0.0) -> Batch:
    decay = mesh.decay + _DEEPER
    while True:
        window = mesh.window((0.0, 0.0), (box[0], box[1], threshold), 0.0, pulls, math.inf, True, decay, whole=True)
        kept = slice(max(window.first, 0), window.last + 1)
        imaginary = mesh.imaginary_potential(mesh.panels[kept])
        limited, free = _pieces(mesh.panels[kept], imaginary, box)
        if method == "auto":
            method = "laguerre" if limited.sum() <= max(2 * free.sum(), _FEW_CELLS) else "nsbf"
        pieces = np.maximum(free if method == "nsbf" else limited, 1)
        if pieces.sum() > mesh.limit:
            raise ProblemError(
                f"method {method} needs {pieces.sum():,.0f} cells for λ up to {max(map(abs, box)):g} here, and the "
                f"limit is {mesh.limit:,}; ask for a smaller region."
            )
        if pieces.max() == 1:
            break
        if (pieces[mesh.panels["frozen"][kept]] > 1).any():
            raise ProblemError("doubles cannot come close enough to an end for so large a λ; ask for a smaller region.")
        mesh.panels["pieces"][kept] = pieces
        mesh.refine(int(mesh.panels["pieces"].sum()))
    cells, potentials = cut(mesh, window, METHODS["nsbf"])  # one for each panel
    return _expanded(window, method, cells, potentials, mesh.panels[kept], imaginary, mesh.accuracy / 32)


def _expanded(
    window: Window, method: str, cells: Array, potentials: Array, panels: Array, imaginary: Array, goal: float
) -> Batch:
    plain = cells["plain"]
    mean = np.where(plain, 0.0, imaginary @ WEIGHTS)
    q = (potentials[~plain] + 1j * (imaginary - mean[:, None])[~plain]).T
    series = np.zeros((4, ROOM // 2, q.shape[1]), complex)
    powers = np.zeros((4, ROOM // 4, len(cells) - q.shape[1]), complex)
    terms, rest, plain_terms = 1, 0.0, 1
    if q.size and method == "laguerre":
        terms, rest = laguerre.coefficients(q, laguerre.ratio(REACH, REACH), goal / 4, series)
    elif q.size and method == "nsbf":
        terms, _ = nsbf.coefficients(q, nsbf_operators(), max(goal, nsbf.NOISE) * abs(q).max(), series)
        last = abs(series[:2, terms - 2 : terms]).sum(axis=1)
        cells["doubt"][~plain, ::2] += np.transpose(nsbf.doubts(terms, last[0] + last[1] / terms))
    elif q.size:
        terms, rest = spps.coefficients(np.ones_like(q), q, np.ones_like(q), REACH, goal / 4, series)
    if plain.any():
        r, real, w = panels["values"][plain].transpose(1, 2, 0)[[R, Q, W]]
        thin = (panels["hi"] - panels["lo"])[plain] * cells["length"][plain] * real + 1j * imaginary[plain].T
        r, w = r / (WEIGHTS @ r), w / np.maximum(WEIGHTS @ w, 1e-300)
        plain_terms, _ = spps.coefficients(r, thin, w, 4 * THIN_WEIGHT, EPS / 8, powers)
    size = abs(potentials).max(axis=1, where=~plain[:, None], initial=0.0) + np.ptp(imaginary, axis=1)
    rounding = EPS * (2 * abs(mean) + 8 * abs(imaginary - mean[:, None]).max(axis=1))
    cells["doubt"][:, 0] += rounding + 2 * rest * np.minimum(size, 1) * ~plain
    table = np.zeros((len(cells), 4, max(terms, plain_terms)), complex)
    table[~plain, :, :terms], table[plain, :, :plain_terms] = (
        series[:, :terms].transpose(2, 0, 1),
        powers[:, :plain_terms].transpose(2, 0, 1),
    )
    cells["series"], cells["terms"] = np.where(plain, SPPS, METHODS[method].series), np.where(plain, plain_terms, terms)
    return Batch(window, method, cells, cells["shift"] + 1j * mean, table)
