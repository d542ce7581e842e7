"""Cells: the equal pieces of a panel on which a series converges fast, each with its spectral shift.

On a cell u'' = (Q - z) u with z = scale λ - shift and Q of mean 0. See panel.py for how u and u' relate to y and p y'.
The remaining fields bound, to first order, what the cell's errors do to an eigenvalue; sweep.py sums them.
"""

import math

import numpy as np

from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import EPS, POINTS, Array, evaluate, mean
from eigensolver._compiled.vectors import largest, nodal, store
from eigensolver._mesh.fit import series_of
from eigensolver._mesh.panel import Panel, Q, R, W, grain
from eigensolver._mesh.window import cells_in

LAGUERRE, NSBF, SPPS = 0, 1, 2

Cell = np.record

CELL = np.dtype(
    [
        ("scale", "f8"),
        ("shift", "f8"),
        ("length", "f8"),
        ("m", "f8", (2,)),
        ("g", "f8", (2,)),
        ("barrier", "f8"),  # the shift as the WKB guesses should see it
        ("doubt", "f8", (3,)),  # the error of Q - z is doubt[0] + doubt[1] |λ| + doubt[2] |z|
        ("slope_doubt", "f8"),  # the relative error of r, which acts on u'²
        ("rounding", "f8"),  # of the passage to the next cell, which acts on u u'
        ("joint", "f8", (3,)),  # the jumps of r, q and w at the left edge, times the doubt of its place
        ("panel", "i4"),
        ("series", "i4"),
        ("terms", "i4"),
        ("plain", "?"),
        ("frozen", "?"),
    ],
    align=True,
)


@inline
def _plain_cell(cell: Cell, panel: Panel) -> None:
    width, r = panel.hi - panel.lo, mean(nodal(panel.values, R))
    area = width * width * r
    cell.length, cell.scale, cell.shift = width * r, area * mean(nodal(panel.values, W)), 0.0
    cell.m[0] = cell.m[1] = 1.0
    cell.g[0] = cell.g[1] = 0.0
    cell.barrier = area * mean(nodal(panel.barrier))
    cell.doubt[0] = area * (panel.misfit[Q] + 4 * EPS * mean(abs(nodal(panel.values, Q))))
    cell.doubt[1], cell.doubt[2] = area * panel.misfit[W], 4 * EPS
    cell.slope_doubt = panel.misfit[R] / r + EPS


@inline
def _normal_cell(cell: Cell, panel: Panel, piece: int, pieces: int, potentials: Array, at: int) -> None:
    """The piece's own mean goes into its shift. Inside a panel, u and u' stand in for y and p y'."""
    potential, level, square = nodal(panel.potential), 0.0, 1.0 / pieces**2
    magnitude = largest(abs(potential))
    if pieces > 1:
        store(series_of(potential), potentials, at)
        potential = evaluate(potentials[at], (piece + nodal(POINTS)) / pieces)
        level = mean(potential)
    store(square * (potential - level), potentials, at)
    cell.length, cell.scale, cell.shift = panel.length / pieces, square * panel.scale, square * (panel.shift + level)
    for side, outer in enumerate((piece == 0, piece == pieces - 1)):
        cell.m[side], cell.g[side] = (panel.m[side], panel.g[side] / pieces) if outer else (1.0, 0.0)
    ratio = mean(nodal(panel.barrier) / nodal(panel.values, W))
    cell.barrier = cell.scale * ratio + square * level
    cell.doubt[0] = square * (panel.defect + EPS * (2 * abs(panel.shift) + 8 * magnitude))
    cell.doubt[1] = cell.scale * (2 * EPS + panel.distortion)
    cell.doubt[2], cell.slope_doubt = 2 * EPS + panel.distortion, EPS + panel.distortion / 2


@kernel
def cut_cells(
    panels: Array,
    first: int,
    stop: int,
    lo: float,
    hi: float,
    most: float,
    series: int,
    cells: Array,
    potentials: Array,
) -> None:
    """Cut panels[first:stop] into the cells for λ in [lo, hi] and z up to `most`, with their Q in `potentials`."""
    # Roundings at the joints are independent, so that many of them add up like a random walk.
    at, rounding = 0, 2 * EPS * min(1.0, 8 / math.sqrt(len(cells)))
    for i in range(first, stop):
        panel = panels[i]
        pieces = int(cells_in(panel, lo, hi, most))
        for piece in range(pieces):
            cell = cells[at]
            if panel.plain:
                _plain_cell(cell, panel)
            else:
                _normal_cell(cell, panel, piece, pieces, potentials, at)
            cell.panel, cell.plain, cell.frozen, cell.rounding = i, panel.plain, panel.frozen, rounding
            cell.series = SPPS if panel.plain else series
            jumps = piece == 0 and i > first and not (panel.frozen or panels[i - 1].frozen)
            for row in range(3):
                jump = abs(panel.edges[row, 0] - panels[i - 1].edges[row, 1]) if jumps else 0.0
                cell.joint[row] = jump * 1.5 * min(2 * EPS * abs(panel.lo), grain(panel))
            at += 1
