"""The states of many real eigenvalues on one grid, at little more than the cost of one.

On a stretch the two basic solutions are entire in λ. They are expanded about the middle of the range, in powers of
u = (λ - middle)/half, with each term from the last by variation of parameters. A state is then a polynomial in u times
its y and p y' at the left edge. Only those and the terms are stored, since fresh memory costs more than the sums do.

The states lie along the last axis of an array, which is filled up to a multiple of LANES with copies of the last.
"""

import math
from bisect import bisect_left
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import integral, integrals, mean
from eigensolver._compiled.vectors import LANES, NODES, Vector, filled, lanes, nodal, store, total
from eigensolver._eigenfunctions.collocation import Grid, solution
from eigensolver._eigenfunctions.interpolation import lagrange
from eigensolver._eigenfunctions.twist import twisted_in_lanes
from eigensolver._ends.sampler import Q, R, W

_NEGLIGIBLE = 1e-16  # term k is below reach^k/(2k)!, where reach = half · ∫r · ∫w
_MOST_TERMS = 16  # enough for the longest stretch
_REACHES = [(_NEGLIGIBLE * math.factorial(2 * k)) ** (1 / k) for k in range(1, _MOST_TERMS)]  # of k terms


@kernel
def _expand(places: Floats, values: Floats, middle: float, half: float, terms: Floats, far: Floats) -> None:
    """terms[stretch, row, k, column] is y (row 0) or p y' of term k at the nodes; `far` has both at the far edge."""
    for i in range(len(places)):
        r, w = places[i, 2] * nodal(values, i, R), places[i, 2] * nodal(values, i, W)
        gap = places[i, 2] * (nodal(values, i, Q) - middle * nodal(values, i, W))
        c, dc, c_end, dc_end = solution(filled(r, 1.0), 0.0, r, gap)
        s, ds, s_end, ds_end = solution(integral(r), 1.0, r, gap)
        for column in range(2):
            by_c, by_s = filled(r, -float(column)), filled(r, 1.0 - column)
            whole_c, whole_s = -float(column), 1.0 - column
            for k in range(terms.shape[2]):
                y = c * by_s - s * by_c
                store(y, terms, i, 0, k, column)
                if terms.shape[1] > 1:
                    store(dc * by_s - ds * by_c, terms, i, 1, k, column)
                far[i, k, column, 0] = c_end * whole_s - s_end * whole_c
                far[i, k, column, 1] = dc_end * whole_s - ds_end * whole_c
                source = half * w * y
                by_c, by_s = integrals(source * c, source * s)
                whole_c, whole_s = mean(source * c), mean(source * s)


@kernel
def _largest_product(totals: Floats) -> float:
    """Of ∫r and ∫w over a stretch."""
    product = 0.0
    for i in range(len(totals)):
        product = max(product, totals[i, R] * totals[i, W])
    return product


@inline
def _state(terms: Floats, u: float, y: float, v: float) -> Vector:
    """At the nodes of a stretch, from the terms of one row and the values at its left edge."""
    last = len(terms) - 1
    c, s = nodal(terms, last, 0), nodal(terms, last, 1)
    for k in range(last - 1, -1, -1):
        c, s = nodal(terms, k, 0) + u * c, nodal(terms, k, 1) + u * s
    return y * c + v * s


@kernel
def _at_nodes(terms: Floats, u: Floats, edges: Floats, modes: Floats) -> None:
    for i in range(len(terms)):
        for row in range(modes.shape[2]):
            for k in range(len(modes)):
                store(_state(terms[i, row], u[k], edges[i, 0, k], edges[i, 1, k]), modes, k, i, row)


@kernel
def _normalise(terms: Floats, u: Floats, edges: Floats, measure: Floats, squares: Floats) -> None:
    for i in range(len(terms)):
        for k in range(len(squares)):
            y = _state(terms[i, 0], u[k], edges[i, 0, k], edges[i, 1, k])
            squares[k] += total(nodal(measure, i) * y * y)
    for k in range(len(squares)):
        factor = 1 / math.sqrt(abs(squares[k]))
        for i in range(len(terms)):
            edges[i, 0, k], edges[i, 1, k] = factor * edges[i, 0, k], factor * edges[i, 1, k]


@kernel
def _at_places(
    terms: Floats, row: int, u: Floats, edges: Floats, holders: Integers, t: Floats, work: Floats, out: Floats
) -> None:
    """The terms are interpolated once for each place, and then summed for LANES states at a time."""
    for at in range(len(t)):
        i, weights = holders[at], lagrange(t[at])
        for k in range(len(work)):
            work[k, 0] = total(weights * nodal(terms, i, row, k, 0))
            work[k, 1] = total(weights * nodal(terms, i, row, k, 1))
        for first in range(0, len(u), LANES):
            own = lanes(u, first)
            c = s = filled(own, 0.0)
            for k in range(len(work) - 1, -1, -1):
                c, s = work[k, 0] + own * c, work[k, 1] + own * s
            store(lanes(edges, i, 0, first) * c + lanes(edges, i, 1, first) * s, out, at, first)


@dataclass
class Family:
    """`edges[stretch]` has y and p y' of each state at the left edge. `terms` lacks p y' until that is needed."""

    grid: Grid
    count: int
    middle: float
    half: float
    u: Floats
    terms: Floats
    edges: Floats

    def part(self, kept: slice) -> "Family":
        return replace(self, grid=self.grid.part(kept), terms=self.terms[kept], edges=self.edges[kept])

    def normalise(self, beyond: Floats) -> None:
        """`beyond` has the part of each ∫ w y² that lies past the grid. It is overwritten."""
        _normalise(self.terms, self.u, self.edges, self.grid.measure, beyond)

    def modes(self, rows: int, stretches: slice = slice(None)) -> Floats:
        """y, and with two rows p y', in the shape (states, stretches, rows, NODES)."""
        terms = self._terms_of(rows - 1)[stretches]
        modes = np.empty((self.count, len(terms), rows, NODES))
        _at_nodes(terms, self.u, self.edges[stretches], modes)
        return modes

    def nodal(self, row: int, stretches: slice) -> Floats:
        return self.modes(row + 1, stretches)[:, :, row].transpose(1, 2, 0)

    def at(self, row: int, holders: Integers, t: Floats) -> Floats:
        terms, out = self._terms_of(row), np.empty((len(t), len(self.u)))
        _at_places(terms, row, self.u, self.edges, holders, t, np.empty((terms.shape[2], 2)), out)
        return out[:, : self.count]

    def _terms_of(self, row: int) -> Floats:
        if row == self.terms.shape[1]:
            self.terms = _expansion(self.grid, self.middle, self.half, 2)[0]
        return self.terms


def family(grid: Grid, lams: list[float], starts_for: Callable[[Floats], Numbers], rows: int) -> Family:
    """The states of ascending `lams`, not normalised. `starts_for` gives y and the inward p y' at both ends."""
    middle, half = (lams[-1] + lams[0]) / 2, (lams[-1] - lams[0]) / 2
    terms, far = _expansion(grid, middle, half, rows)
    filled_up = lams + lams[-1:] * (-len(lams) % LANES)
    padded, u = np.array(filled_up), np.array([(lam - middle) / (half or 1.0) for lam in filled_up])
    edges = twisted_in_lanes(grid, far, u, padded, np.ascontiguousarray(starts_for(padded).real))
    return Family(grid, len(lams), middle, half, u, terms, edges)


def _expansion(grid: Grid, middle: float, half: float, rows: int) -> tuple[Floats, Floats]:
    reach = half * _largest_product(grid.integrals)
    size, count = len(grid.places), bisect_left(_REACHES, reach) + 1
    terms, far = np.empty((size, rows, count, 2, NODES)), np.empty((size, count, 2, 2))
    _expand(grid.places, grid.values, middle, half, terms, far)
    return terms, far
