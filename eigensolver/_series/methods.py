"""The table of representations. A method fills in the series of its cells, and `matrix` sums them for a block of λ."""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import mean
from eigensolver._compiled.vectors import NODES, Vector, filled, largest, nodal
from eigensolver._ends.sampler import Q, R, W
from eigensolver._errors import ProblemError
from eigensolver._mesh.panel import records
from eigensolver._mesh.plan import Plan
from eigensolver._series import laguerre, nsbf, spps
from eigensolver._series.basis import Matrix
from eigensolver._series.cells import CELL, LAGUERRE, NSBF, SPPS, Cell, cut_cells

MAX_CELLS = 500_000
ROOM = 96  # numbers in the series of a cell: two rows of 48, or four of 24
_MANY_CELLS, _THIN_Z, _SMALL_ROOM = 10_000, 1e-2, 24  # the rows of a long table make cells that need few terms


@inline
def _reach(cell: Cell, lo: float, hi: float) -> tuple[float, float]:
    """The largest z and the largest -z in the plan, and at least a little of the first."""
    return max(cell.scale * hi - cell.shift, 1e-30), max(cell.shift - cell.scale * lo, 0.0)


@kernel
def expand_laguerre(cells: Records, potentials: Floats, pairs: Numbers, lo: float, hi: float, accuracy: float) -> int:
    most = 0
    for i, cell in enumerate(cells):
        if not cell.untransformed:
            above, below = _reach(cell, lo, hi)
            ratio, reach = laguerre.ratio(above, below), max(above, below)
            cell.terms, rest = laguerre.coefficients(nodal(potentials, i), ratio, accuracy * reach, pairs[i])
            cell.error[2] += 2 * rest / reach  # the terms left out fall at least as fast as z does
            most = max(most, cell.terms)
    return most


@kernel
def expand_nsbf(cells: Records, potentials: Floats, pairs: Numbers, operators: Floats, accuracy: float) -> int:
    most = 0
    for i, cell in enumerate(cells):
        if not cell.untransformed:
            potential = nodal(potentials, i)
            goal = max(accuracy, nsbf.NOISE) * largest(abs(potential))
            cell.terms, rest = nsbf.coefficients(potential, operators, goal, pairs[i])
            constant, share = nsbf.errors(cell.terms, rest)
            cell.error[0], cell.error[2] = cell.error[0] + constant, cell.error[2] + share
            most = max(most, cell.terms)
    return most


@kernel
def _expand_spps(
    cells: Records, potentials: Floats, panels: Records, quads: Numbers, lo: float, hi: float, accuracy: float
) -> None:
    for i, cell in enumerate(cells):
        if cell.series != SPPS:
            continue
        q = nodal(potentials, i)
        r = w = filled(q, 1.0)
        if cell.untransformed:
            panel = panels[cell.panel]
            r, w = nodal(panel.values, R), nodal(panel.values, W)
            r, w = r / mean(r), w / max(mean(w), 1e-300)
            q = (panel.hi - panel.lo) * cell.length * nodal(panel.values, Q)
        reach = max(_reach(cell, lo, hi))
        cell.terms, rest = spps.coefficients(r, q, w, reach, accuracy * reach, quads[i])
        cell.error[2] += 2 * rest / reach


@inline
def matrix(cell: Cell, pairs: Numbers, quads: Numbers, at: int, z: Vector, cosine: Vector, sinc: Vector) -> Matrix:
    """The transfer matrix of cell `at`, given cos √z and sin √z / √z."""
    if cell.series == LAGUERRE:
        return laguerre.matrix(pairs[at], cell.terms, z, cosine, sinc, laguerre.SCALE)
    if cell.series == NSBF:
        return nsbf.matrix(pairs[at], cell.terms, z, cosine, sinc)
    return spps.matrix(quads[at], cell.terms, z)


class Chain(NamedTuple):
    """The cells of a plan and their series. `pairs` and `quads` are two views of the same numbers."""

    cells: Records
    pairs: Numbers
    quads: Numbers


class Method(NamedTuple):
    """`largest_z` is the largest z for which the series is fast and accurate.

    `expand` takes cells, their Q, their `pairs`, the range of λ and a goal, and returns the most terms that it needed.
    """

    name: str
    series: int
    largest_z: float
    expand: Callable[[Records, Floats, Numbers, float, float, float], int]


nsbf_operators = cache(nsbf.operators)
NO_OPERATORS = np.zeros((1, 3, NODES + 1, NODES))  # in their place, for a kernel that will use another series

METHODS = {
    "laguerre": Method("laguerre", LAGUERRE, laguerre.LARGEST_Z, expand_laguerre),
    "nsbf": Method(
        "nsbf",
        NSBF,
        math.inf,
        lambda cells, q, pairs, lo, hi, goal: expand_nsbf(cells, q, pairs, nsbf_operators(), goal),
    ),
    "spps": Method("spps", SPPS, 9.0, lambda *_: 0),  # expanded together with the untransformed cells
}


def cut(plan: Plan, method: Method) -> tuple[Records, Floats]:
    """The cells of a plan that was made for this method, or for any if its z is unlimited; and their Q."""
    assert method.largest_z in (plan.rules.largest_z, math.inf)
    count = plan.fewest if method.largest_z == math.inf else plan.cells
    if not count <= MAX_CELLS + len(plan.fit.setting.domain.breakpoints):
        advice = "ask for lower indices" if plan.fewest > MAX_CELLS else 'method "nsbf" or "auto" needs far fewer'
        raise ProblemError(
            f"method {method.name} needs {count:,.0f} cells for λ near {plan.hi:.6g}, and the limit is "
            f"{MAX_CELLS:,}; {advice}."
        )
    cells, potentials, fit, kept = records(int(count), CELL), np.empty((int(count), NODES)), plan.fit, plan.kept
    limits = plan.lo, plan.hi, plan.rules.deepest_z, method.largest_z
    cut_cells(fit.panels, fit.forms, plan.roles, kept.start, kept.stop, *limits, method.series, cells, potentials)
    return cells, potentials


@inline
def series_goal(fit_accuracy: float) -> float:
    """Where a series is cut off: well below the misfit of the coefficients."""
    return fit_accuracy / 32


def _are_thin(cells: Records, potentials: Floats, plan: Plan) -> bool:
    z = cells["scale"] * max(abs(plan.lo), abs(plan.hi)) + abs(cells["shift"])
    return bool(max(z.max(), potentials.max(), -potentials.min()) < _THIN_Z)


def build_chain(plan: Plan, method: Method) -> Chain:
    cells, potentials = cut(plan, method)
    room = (
        _SMALL_ROOM
        if method.series == LAGUERRE and len(cells) > _MANY_CELLS and _are_thin(cells, potentials, plan)
        else ROOM
    )
    pairs = np.empty((len(cells), 2, room // 2))
    chain, goal = Chain(cells, pairs, pairs.reshape(len(cells), 4, room // 4)), series_goal(plan.fit.setting.accuracy)
    method.expand(cells, potentials, pairs, plan.lo, plan.hi, goal)
    if method.series == SPPS or plan.untransformed > 0:
        _expand_spps(cells, potentials, plan.fit.panels, chain.quads, plan.lo, plan.hi, goal)
    return chain
