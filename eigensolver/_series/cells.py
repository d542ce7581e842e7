"""Cells: the equal pieces of a panel on which a series converges fast, each with its spectral shift.

On a cell u'' = (Q - z) u with z = scale λ - shift and Q of mean 0. See FORM for how u and u' relate to y and p y'.
The errors of a cell bound, to first order, what it does to an eigenvalue; _shooting/crossing.py weighs them.
"""

import math

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import POINTS, evaluate, mean, series_of
from eigensolver._compiled.records import clear
from eigensolver._compiled.vectors import largest, nodal, store
from eigensolver._ends.sampler import Q, R, W
from eigensolver._mesh.joint import JOINT, gauge
from eigensolver._mesh.panel import Form, Panel, grain
from eigensolver._mesh.roles import SKIPPED, UNTRANSFORMED, cells_in

LAGUERRE, NSBF, SPPS = 0, 1, 2
_ALIKE = 1 / 16  # the share of a rounding that equal cells have in common; empirical
_CLEAR = 1e3  # roundings of x, within which a jump cannot be told from a steep change

Cell = np.record

CELL = np.dtype(
    [
        ("scale", "f8"),
        ("shift", "f8"),
        ("length", "f8"),
        ("m", "f8", (2,)),  # m[0] includes the change of scale from the cell before
        ("g", "f8", (2,)),
        ("joint", JOINT),  # at the left edge, in the scale of the cell before
        ("weight", "f8"),  # `scale`, with the mass of the joint spread over the cell
        ("barrier", "f8"),  # the shift as the WKB guesses should see it
        ("error", "f8", (3,)),  # that of Q - z is error[0] + error[1] |λ| + error[2] |z|
        ("slope_error", "f8"),  # the relative error of r, which acts on u'²
        ("rounding", "f8"),  # of the passage to the next cell, which acts on u u'
        ("joint_error", "f8", (3,)),  # of ∫r, ∫q and ∫w at the left edge: their jumps times the error of its place
        ("panel", "i4"),
        ("series", "i4"),
        ("terms", "i4"),
        ("untransformed", "?"),
        ("averaged", "?"),
    ],
    align=True,
)


@inline
def _untransformed_cell(cell: Cell, panel: Panel, form: Form) -> None:
    width, r = panel.hi - panel.lo, mean(nodal(panel.values, R))
    area = width * width * r
    cell.length, cell.scale, cell.shift = width * r, area * mean(nodal(panel.values, W)), 0.0
    cell.m[0] = cell.m[1] = 1.0
    cell.g[0] = cell.g[1] = 0.0
    cell.barrier = area * mean(nodal(form.barrier))
    cell.error[0] = area * (panel.misfit[Q] + 4 * EPS * mean(abs(nodal(panel.values, Q))))
    cell.error[1], cell.error[2] = area * panel.misfit[W], 4 * EPS
    cell.slope_error = panel.misfit[R] / r + EPS


@inline
def _normal_cell(cell: Cell, panel: Panel, form: Form, piece: int, pieces: int, potentials: Floats, at: int) -> None:
    """The piece's own mean goes into its shift. Inside a panel, u and u' stand in for y and p y'."""
    potential, level, square = nodal(form.potential), 0.0, 1.0 / pieces**2
    magnitude = largest(abs(potential))
    if pieces > 1:
        store(series_of(potential), potentials, at)
        potential = evaluate(potentials[at], (piece + nodal(POINTS)) / pieces)
        level = mean(potential)
    store(square * (potential - level), potentials, at)
    cell.length, cell.scale, cell.shift = form.length / pieces, square * form.scale, square * (form.shift + level)
    for side, outer in enumerate((piece == 0, piece == pieces - 1)):
        cell.m[side], cell.g[side] = (form.m[side], form.g[side] / pieces) if outer else (1.0, 0.0)
    cell.barrier = cell.scale * mean(nodal(form.barrier) / nodal(panel.values, W)) + square * level
    cell.error[0] = square * (form.error + EPS * (2 * abs(form.shift) + 8 * magnitude))
    cell.error[1] = cell.scale * (2 * EPS + form.distortion)
    cell.error[2], cell.slope_error = 2 * EPS + form.distortion, EPS + form.distortion / 2


@inline
def _slacks(before: Panel, panel: Panel) -> tuple[float, float]:
    """How far off a jump may be by the rounding of the offset, and by that of x, to which a formula compares it."""
    if panel.zone.averaged or before.zone.averaged:
        return 0.0, 0.0
    coarse = 1.5 * EPS * abs(panel.origin)
    return 1.5 * min(2 * EPS * abs(panel.lo), grain(panel)), coarse if abs(panel.lo) > _CLEAR * coarse else 0.0


@inline
def _rounding_of_a_delta(panel: Panel) -> float:
    """Its factor may hold p, at a place that has been rounded. What p does across a sliver is a jump, and no drift."""
    x, width = abs(panel.origin + panel.lo), panel.hi - panel.lo
    drift = abs(math.log(panel.values[R, 0] / panel.values[R, -1])) / width if width > _CLEAR * EPS * x else 0.0
    return EPS * (4 + x * drift)


@inline
def _join(cell: Cell, before: Panel, panel: Panel) -> None:
    """The joint between two neighbours. A jump there may lie anywhere within the last bits of x."""
    factor = gauge(before.exponent, panel.exponent) if before.exponent != panel.exponent else 1.0
    cell.m[0] *= factor
    slack, coarse = _slacks(before, panel)
    is_sliver = before.hi - before.lo < 8 * coarse  # a jump inside it is misplaced like one at the joint
    for row in range(3):
        value = panel.edges[row, 0] / factor**2 if row == R else panel.edges[row, 0] * factor**2
        cell.joint_error[row] = (slack + coarse) * abs(value - before.edges[row, 1])
        if is_sliver:
            cell.joint_error[row] += coarse * abs(before.edges[row, 1] - before.edges[row, 0])
    if panel.joint.strength or panel.joint.imaginary or panel.joint.mass:
        unit = gauge(2 * before.exponent, 0.0)
        cell.joint.strength, cell.joint.mass = unit * panel.joint.strength, unit * panel.joint.mass
        cell.joint.imaginary = unit * panel.joint.imaginary
        cell.weight += cell.joint.mass * cell.length / cell.m[0] ** 2
        rounding = _rounding_of_a_delta(panel)
        cell.joint_error[Q] += rounding * (abs(cell.joint.strength) + abs(cell.joint.imaginary))
        cell.joint_error[W] += rounding * cell.joint.mass


@kernel
def cut_cells(
    panels: Records,
    forms: Records,
    roles: Integers,
    first: int,
    stop: int,
    lo: float,
    hi: float,
    deepest_z: float,
    largest_z: float,
    series: int,
    cells: Records,
    potentials: Floats,
) -> None:
    """Cut panels[first:stop] into the cells for λ in [lo, hi], with their Q in `potentials`."""
    # Roundings at the joints are mostly independent, so that many of them add up like a random walk.
    at, rounding = 0, 2 * EPS * min(1.0, max(8 / math.sqrt(len(cells)), _ALIKE))
    for i in range(first, stop):
        panel, form, untransformed = panels[i], forms[i], roles[i] == UNTRANSFORMED
        pieces = int(cells_in(form, roles[i], lo, hi, deepest_z, largest_z))
        for piece in range(pieces):
            cell = cells[at]
            clear(cell)
            if untransformed:
                _untransformed_cell(cell, panel, form)
            else:
                _normal_cell(cell, panel, form, piece, pieces, potentials, at)
            cell.panel, cell.series, cell.untransformed = i, SPPS if untransformed else series, untransformed
            cell.averaged, cell.rounding, cell.weight = panel.zone.averaged, rounding, cell.scale
            if piece == 0 and i > first and roles[i - 1] != SKIPPED:
                _join(cell, panels[i - 1], panel)
            at += 1
