"""The one rule that decides whether a panel resolves a coefficient.

The polynomial through the nodes must have a small tail, and must predict samples that it has not seen: one just
inside each edge, which shows a jump between the edge and the first node, and the probes, which show a narrow spike.
The constants are empirical.
"""

import math

import numpy as np

from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import DEGREES, DIFFERENTIATE, POINTS, TO_SERIES, TO_VALUES, Array, evaluate, mean
from eigensolver._compiled.vectors import NODES, Vector, apply, largest, nodal, store, total, where
from eigensolver._mesh.panel import SAMPLES, Panel, Q, R, grain, most_pieces

# A converged polynomial misses in high degrees, which an eigenvalue feels far less than their size.
CONVERGED = 1 / 8
_TAIL = np.where(DEGREES >= NODES - 4, 1.0, 0.0)
_SLOPES = DEGREES * (DEGREES + 1)  # of the shifted Legendre polynomials at t = 1
SIGNS = (-1.0) ** DEGREES  # their values at t = 0


@inline
def series_of(values: Vector) -> Vector:
    """Legendre coefficients. Taking out the mean first keeps its rounding out of the others."""
    level = mean(values)
    return apply(TO_SERIES, values - level) + where(nodal(DEGREES) < 0.5, level, 0.0)


@inline
def tail(series: Vector) -> float:
    return total(nodal(_TAIL) * abs(series))


@inline
def _at_true_nodes(values: Vector, displacement: Vector) -> Vector:
    """Undo, to first order, the rounding of the places at which the values were taken."""
    corrected = values
    for _ in range(2):
        corrected = values - displacement * apply(TO_VALUES, apply(DIFFERENTIATE, series_of(corrected)))
    return corrected


@inline
def _edge_misfit(panel: Panel, row: int, series: Vector, left: float, right: float) -> float:
    width, mirrored = panel.hi - panel.lo, nodal(SIGNS) * series
    at_left = total(mirrored * (1.0 - nodal(_SLOPES) * ((left - panel.lo) / width)))
    at_right = total(series * (1.0 - nodal(_SLOPES) * ((panel.hi - right) / width)))
    return abs(at_left - panel.edges[row, 0]) + abs(at_right - panel.edges[row, 1])


@inline
def _probe_misfit(panel: Panel, series: Array, places: Array, probes: Array, start: int, stop: int) -> float:
    misfit = 0.0
    for at in range(start, stop, NODES):
        inside, seen = nodal(DEGREES) < stop - at, nodal(probes, at)
        miss = abs(evaluate(series, (nodal(places, at) - panel.origin - panel.lo) / (panel.hi - panel.lo)) - seen)
        misfit = max(misfit, largest(where(inside, where(miss == miss, miss, math.inf), 0.0)))
        panel.lowest = min(panel.lowest, -largest(where(inside, -seen, -math.inf)))
    return misfit


@inline
def _judge(panel: Panel, row: int, values: Vector, misfit: float, accuracy: float) -> None:
    magnitude, spread = largest(abs(values)), largest(values) + largest(-values)
    # A level is about π² p / span², so that much of q is as small as 1.
    floor = accuracy * math.pi**2 / (panel.span**2 * mean(nodal(panel.values, R))) if row == Q else 1e-290
    rounding = 4 * spread * (grain(panel) + panel.tremor) / (panel.hi - panel.lo)  # what moving x by its last bits does
    if not math.isfinite(misfit + magnitude):
        misfit = math.inf
    elif misfit <= accuracy * magnitude + floor:
        panel.misfit[row] = CONVERGED * misfit
        return
    panel.misfit[row] = misfit
    if misfit == math.inf or misfit > accuracy * magnitude + floor + rounding + 4 * panel.noise[row]:
        panel.rough = True
        panel.pieces = max(panel.pieces, min(2 if misfit < 1e-8 * magnitude else 4, most_pieces(panel)))


@kernel
def absorb(
    panels: Array, row: int, offsets: Array, samples: Array, at: int, places: Array, probes: Array, accuracy: float
) -> None:
    """Take one coefficient's samples, from samples[at] on, into the fresh panels, and mark those that miss it.

    `places` ascend, and `probes` holds the coefficient there; both arrays can be read NODES past their ends.
    """
    start = 0
    for panel in panels:
        if not panel.fresh:
            continue
        width, values = panel.hi - panel.lo, nodal(samples, at)
        if 1e-14 * width < grain(panel) < 2e-4 * width:
            moved = _at_true_nodes(values, (nodal(offsets, at) - panel.lo) / width - nodal(POINTS))
            values = moved if row == Q or largest(-moved) < 0 else values  # a poor fit must not make p or w negative
        store(values, panel.values, row)
        panel.edges[row, 0], panel.edges[row, 1] = samples[at + NODES], samples[at + NODES + 1]
        of_q, panel.lowest = panel.lowest, min(-largest(-values), panel.edges[row, 0], panel.edges[row, 1])
        series = series_of(values)
        misfit = tail(series) + _edge_misfit(panel, row, series, offsets[at + NODES], offsets[at + NODES + 1]) / 2
        while start < len(places) and places[start] - panel.origin <= offsets[at + NODES]:
            start += 1
        stop = start
        while stop < len(places) and places[stop] - panel.origin < offsets[at + NODES + 1]:
            stop += 1
        store(series, panel.potential)  # as scratch
        misfit += _probe_misfit(panel, panel.potential, places, probes, start, stop) / 2
        panel.lowest = panel.lowest if row == Q else of_q
        _judge(panel, row, values, misfit, accuracy)
        start, at = stop, at + SAMPLES
