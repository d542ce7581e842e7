"""The table of representations. A method fills in the series of its cells, and `matrix` sums them for a block of λ."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import Array, mean
from eigensolver._compiled.vectors import NODES, Vector, filled, largest, nodal
from eigensolver._errors import ProblemError
from eigensolver._mesh.mesh import Mesh, Window
from eigensolver._mesh.panel import Q, R, W, records
from eigensolver._series import laguerre, nsbf, spps
from eigensolver._series.basis import Matrix
from eigensolver._series.cells import CELL, LAGUERRE, NSBF, SPPS, Cell, cut_cells

MAX_CELLS = 500_000
ROOM = 80  # numbers in the series of a cell: two rows of 40, or four of 20


@inline
def _reach(cell: Cell, lo: float, hi: float) -> tuple[float, float]:
    """The largest z and the largest -z in the window, and at least a little of the first."""
    return max(cell.scale * hi - cell.shift, 1e-30), max(cell.shift - cell.scale * lo, 0.0)


@kernel
def _expand_laguerre(cells: Array, potentials: Array, pairs: Array, lo: float, hi: float, accuracy: float) -> None:
    for i, cell in enumerate(cells):
        if not cell.plain:
            above, below = _reach(cell, lo, hi)
            ratio, reach = laguerre.ratio(above, below), max(above, below)
            cell.terms, rest = laguerre.coefficients(nodal(potentials, i), ratio, accuracy * reach, pairs[i])
            cell.doubt[2] += 2 * rest / reach  # the terms left out fall at least as fast as z does


@kernel
def _expand_nsbf(cells: Array, potentials: Array, pairs: Array, operators: Array, accuracy: float) -> None:
    for i, cell in enumerate(cells):
        if not cell.plain:
            potential = nodal(potentials, i)
            goal = max(accuracy, nsbf.NOISE) * largest(abs(potential))
            cell.terms, rest = nsbf.coefficients(potential, operators, goal, pairs[i])
            constant, share = nsbf.doubts(cell.terms, rest)
            cell.doubt[0], cell.doubt[2] = cell.doubt[0] + constant, cell.doubt[2] + share


@kernel
def _expand_spps(
    cells: Array, potentials: Array, panels: Array, quads: Array, lo: float, hi: float, accuracy: float
) -> None:
    for i, cell in enumerate(cells):
        if cell.series != SPPS:
            continue
        q = nodal(potentials, i)
        r = w = filled(q, 1.0)
        if cell.plain:
            panel = panels[cell.panel]
            r, w = nodal(panel.values, R), nodal(panel.values, W)
            r, w = r / mean(r), w / max(mean(w), 1e-300)
            q = (panel.hi - panel.lo) * cell.length * nodal(panel.values, Q)
        reach = max(_reach(cell, lo, hi))
        cell.terms, rest = spps.coefficients(r, q, w, reach, accuracy * reach, quads[i])
        cell.doubt[2] += 2 * rest / reach


@inline
def matrix(cell: Cell, pairs: Array, quads: Array, at: int, z: Vector, cosine: Vector, sinc: Vector) -> Matrix:
    """The transfer matrix of cell `at`, given cos √z and sin √z / √z."""
    if cell.series == LAGUERRE:
        return laguerre.matrix(pairs[at], cell.terms, z, cosine, sinc, laguerre.SCALE)
    if cell.series == NSBF:
        return nsbf.matrix(pairs[at], cell.terms, z, cosine, sinc)
    return spps.matrix(quads[at], cell.terms, z)


class Chain(NamedTuple):
    """The cells of a window and their series. `pairs` and `quads` are two views of the same numbers."""

    cells: Array
    pairs: Array
    quads: Array


class Method(NamedTuple):
    """`most` is the largest z for which the series is fast and accurate."""

    name: str
    series: int
    most: float
    expand: Callable[[Chain, Array, Window, float], None] | None


nsbf_operators = cache(nsbf.operators)

METHODS = {
    "laguerre": Method(
        "laguerre",
        LAGUERRE,
        16.0,
        lambda chain, q, window, goal: _expand_laguerre(chain.cells, q, chain.pairs, window.lo, window.hi, goal),
    ),
    "nsbf": Method(
        "nsbf",
        NSBF,
        math.inf,
        lambda chain, q, window, goal: _expand_nsbf(chain.cells, q, chain.pairs, nsbf_operators(), goal),
    ),
    "spps": Method("spps", SPPS, 9.0, None),  # expanded together with the plain cells
}


def cut(mesh: Mesh, window: Window, method: Method) -> tuple[Array, Array]:
    """The cells of a window that was planned for this method, or for any if its z is unlimited; and their Q."""
    assert method.most in (window.most, math.inf)
    count = window.fewest if method.most == math.inf else window.cells
    if not count <= MAX_CELLS:
        advice = "ask for lower indices" if window.fewest > MAX_CELLS else 'method "nsbf" or "auto" needs far fewer'
        raise ProblemError(
            f"method {method.name} needs {count:,.0f} cells for λ near {window.hi:.6g}, and the limit is "
            f"{MAX_CELLS:,}; {advice}."
        )
    cells, potentials = records(int(count), CELL), np.empty((int(count), NODES))
    first, stop = max(window.first, 0), min(window.last + 1, len(mesh.panels))
    cut_cells(mesh.panels, first, stop, window.lo, window.hi, method.most, method.series, cells, potentials)
    return cells, potentials


def build_chain(mesh: Mesh, window: Window, method: Method) -> Chain:
    cells, potentials = cut(mesh, window, method)
    pairs = np.empty((len(cells), 2, ROOM // 2))
    chain, goal = Chain(cells, pairs, pairs.reshape(len(cells), 4, ROOM // 4)), mesh.accuracy / 32
    if method.expand is not None:
        method.expand(chain, potentials, window, goal)
    if method.expand is None or window.plain_share > 0:
        _expand_spps(cells, potentials, mesh.panels, chain.quads, window.lo, window.hi, goal)
    return chain
