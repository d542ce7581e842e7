"""Solutions at one λ on short stretches, in the user's own variables: y' = r v and v' = (q - λ w) y."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats, Integers, Numbers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import AT_EDGES, POINTS, WEIGHTS, evaluate, integral, mean, series_of
from eigensolver._compiled.vectors import NODES, Vector, filled, largest, maximum, nodal, store
from eigensolver._ends.sampler import Q, R, W
from eigensolver._errors import ProblemError
from eigensolver._mesh.joint import gauge
from eigensolver._series.basis import perturbation

MAX_STRETCHES = 400_000
_LONGEST = 3.0  # the phase or decay of a stretch
_LARGEST_LOG = 300.0  # of a state over its value at the join, so that its square is a double
_REAL = np.empty((0, NODES))  # stands for Im q where there is none


class Grid(NamedTuple):
    """Stretch i is places[i, 0] + places[i, 1] + [0, places[i, 2]]; `values` are r, q and w at its nodes.

    `integrals` are theirs over each stretch, and `measure` holds the weights of ∫ w · dx at the nodes. `exponents` are
    those of the panels. `joints` has a row for the right edge of each stretch: the factor of the change of scale, the
    strength and the mass. Both are None where they would say nothing. `seams` marks the stretches at whose left edge
    the coefficients may not be smooth; None stands for all.
    """

    places: Floats
    values: Numbers
    integrals: Numbers
    measure: Floats
    exponents: Floats | None = None
    joints: Numbers | None = None
    seams: Flags | None = None

    def part(self, kept: slice) -> "Grid":
        return Grid(*(None if column is None else column[kept] for column in self))  # type: ignore[arg-type]


class Basis(NamedTuple):
    """`nodal` is y and v of the solutions with data (1, 0) and (0, 1), in that order; `ends` their last values."""

    nodal: Numbers
    ends: Numbers


@kernel
def _cut(
    panels: Records, pieces: Floats, places: Floats, values: Floats, integrals: Floats, measure: Floats, seams: Flags
) -> None:
    at = 0
    for i, panel in enumerate(panels):
        width = (panel.hi - panel.lo) / pieces[i]
        for piece in range(int(pieces[i])):
            places[at, 0], places[at, 1], places[at, 2] = panel.origin, panel.lo + piece * width, width
            seams[at] = piece == 0
            for row in range(3):
                own = nodal(panel.values, row)
                if pieces[i] > 1:
                    store(series_of(own), values, at, row)
                    own = evaluate(values[at, row], (piece + nodal(POINTS)) / pieces[i])
                store(own, values, at, row)
                integrals[at, row] = width * mean(own)
            store(width * nodal(WEIGHTS) * nodal(values, at, W), measure, at)
            at += 1


@kernel
def _count_pieces(panels: Records, imaginary: Floats, lo: float, hi: float, height: float, pieces: Floats) -> float:
    count = 0.0
    for i, panel in enumerate(panels):
        r, q, w = nodal(panel.values, R), nodal(panel.values, Q), nodal(panel.values, W)
        across = abs((nodal(imaginary, i) if len(imaginary) else filled(q, 0.0)) - height * w)
        gap = maximum(abs(q - lo * w), abs(q - hi * w)) + across
        pieces[i] = np.floor((panel.hi - panel.lo) * math.sqrt(largest(r * gap)) / _LONGEST) + 1
        count += pieces[i]
    return count


def pieces_for(panels: Records, lo: complex, hi: complex, imaginary: Floats | None = None) -> tuple[Floats, float]:
    """The stretches that each panel needs to serve these λ and all between, and their sum. `imaginary` is Im q."""
    pieces, parts = np.empty(len(panels)), (float(lo.real), float(hi.real), float(lo.imag))
    return pieces, _count_pieces(panels, _REAL if imaginary is None else imaginary, *parts, pieces)


def grid_for(panels: Records, lo: complex, hi: complex, imaginary: Floats | None, joined: Flags | None) -> Grid:
    pieces, count = pieces_for(panels, lo, hi, imaginary)
    if count > MAX_STRETCHES:
        raise ProblemError(
            f"this eigenfunction needs {count:,.0f} cells, about one for each zero, and the limit is "
            f"{MAX_STRETCHES:,}; ask for a lower index."
        )
    grid = _real_grid(panels, pieces, int(count))
    if imaginary is not None:
        other = panels.copy()
        other["values"], other["values"][:, Q] = 0.0, imaginary
        parts = _real_grid(other, pieces, int(count))
        grid = grid._replace(values=grid.values + 1j * parts.values, integrals=grid.integrals + 1j * parts.integrals)
    return grid if joined is None else _with_joints(grid, panels, joined, pieces.astype(np.int64))


def _real_grid(panels: Records, pieces: Floats, count: int) -> Grid:
    columns = np.empty((count, 3)), np.empty((count, 3, NODES)), np.empty((count, 3)), np.empty((count, NODES))
    seams = np.empty(count, bool)
    _cut(panels, pieces, *columns, seams)
    return Grid(*columns, seams=seams)


def _with_joints(grid: Grid, panels: Records, joined: Flags, pieces: Integers) -> Grid:
    """`joined` says of each panel but the first whether it follows the one before, with no barrier skipped between."""
    exponents, joint, last = panels["exponent"], panels["joint"][1:], np.cumsum(pieces)[:-1] - 1
    with np.errstate(all="ignore"):
        unit, factor = gauge(2 * exponents[:-1], 0.0), np.where(joined, gauge(exponents[:-1], exponents[1:]), 1.0)
        terms = [
            joint["strength"] + 1j * joint["imaginary"] if joint["imaginary"].any() else joint["strength"],
            joint["mass"],
        ]
        strength, mass = (np.where(term == 0, 0.0, unit * term) for term in terms)
    joints = np.zeros((len(grid.places), 3), strength.dtype) + np.array([1, 0, 0])
    joints[last] = np.transpose([factor, strength, mass])
    measure = grid.measure + np.outer(joints[:, 2].real, AT_EDGES[1])
    return grid._replace(measure=measure, exponents=np.repeat(exponents, pieces), joints=joints)


@inline
def solution(start: Vector, slope: float, r: Vector, gap: Vector) -> tuple[Vector, Vector, Vector, Vector]:
    """y and v at the nodes and at the far edge, where y = start + ∫ r ∫ gap y and v starts at `slope`."""
    y = start + perturbation(start, r, gap)
    v = slope + integral(gap * y)
    return y, v, (1.0 - slope) + mean(r * v), slope + mean(gap * y)


@kernel
def _real_basis(places: Floats, values: Numbers, lam: float, solutions: Numbers, ends: Numbers) -> None:
    for i in range(len(places)):
        r, gap = places[i, 2] * nodal(values, i, R), places[i, 2] * (nodal(values, i, Q) - lam * nodal(values, i, W))
        for column in range(2):
            start = integral(r) if column else filled(r, 1.0)
            y, v, ends[i, column, 0], ends[i, column, 1] = solution(start, float(column), r, gap)
            store(y, solutions, i, column, 0)
            store(v, solutions, i, column, 1)


@inline
def reach_of(r: Vector, gap: Vector) -> Vector:
    """The factor that makes p y' comparable with y on a stretch with these integrals."""
    return np.abs(r) / np.sqrt(np.abs(r * gap) + 1)


def basis_at(grid: Grid, lam: complex) -> Basis:
    """The `ends` include the joint that follows each stretch."""
    basis = _bare_basis(grid, lam)
    if grid.joints is not None:
        factor, strength, mass = grid.joints.T[:, :, None]
        y, v = basis.ends[..., 0], basis.ends[..., 1]
        basis.ends[...] = np.stack([y * factor, (v + (strength - lam * mass) * y) / factor], axis=-1)
    return basis


def _bare_basis(grid: Grid, lam: complex) -> Basis:
    count = len(grid.places)
    kind = complex if isinstance(lam, complex) or grid.values.dtype.kind == "c" else float
    basis = Basis(np.empty((count, 2, 2, NODES), kind), np.empty((count, 2, 2), kind))
    if kind is float:
        _real_basis(grid.places, grid.values, lam.real, *basis)
        return basis
    r, q, w = (grid.values * grid.places[:, 2, None, None]).transpose(1, 2, 0)
    for column, start in enumerate((np.ones_like(r), integral(r))):
        y, v, *ends = solution(start, float(column), r, q - lam * w)
        basis.nodal[:, column, 0], basis.nodal[:, column, 1], basis.ends[:, column] = y.T, v.T, np.transpose(ends)
    return basis


@kernel
def shoot(ends: Numbers, starts: Numbers, reaches: Floats, states: Numbers, logs: Floats) -> None:
    """Carry the solutions from both ends to the left edge of every stretch.

    states[side, i] is (y, v) there, scaled so that |y|² + |reaches[i] v|² = 1, and logs[side, i] is the logarithm
    of what it was divided by.
    """
    count = len(ends)
    for side in range(2):
        y, v, exponent = starts[side, 0], (1 - 2 * side) * starts[side, 1], 0.0
        for step in range(count):
            i = count - 1 - step if side else step
            if side:
                y, v = ends[i, 1, 1] * y - ends[i, 1, 0] * v, ends[i, 0, 0] * v - ends[i, 0, 1] * y
            size = math.hypot(abs(y), abs(reaches[i] * v))
            y, v, exponent = y / size, v / size, exponent + math.log(size)
            states[side, i, 0], states[side, i, 1], logs[side, i] = y, v, exponent
            if not side:
                y, v = ends[i, 0, 0] * y + ends[i, 1, 0] * v, ends[i, 0, 1] * y + ends[i, 1, 1] * v


@kernel
def join(states: Numbers, logs: Floats, at: int, reach: float, joined: Numbers) -> None:
    """(y, v) at each left edge, from the left up to stretch `at` and from the right on from there."""
    match = states[0, at, 0] * states[1, at, 0].conjugate() + reach**2 * states[0, at, 1] * states[1, at, 1].conjugate()
    for i in range(len(joined)):
        side = int(i >= at)
        factor = math.exp(min(logs[side, i] - logs[side, at], _LARGEST_LOG)) * (match if side else 1.0)
        joined[i, 0], joined[i, 1] = factor * states[side, i, 0], factor * states[side, i, 1]
