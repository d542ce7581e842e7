"""The one rule that decides whether a panel resolves a coefficient.

The polynomial through the nodes must have a small tail, and must predict samples that it has not seen: one just
inside each edge, which shows a jump between the edge and the first node, and the probes, which show a narrow spike.
The constants are empirical.
"""

import math

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import DEGREES, DIFFERENTIATE, POINTS, SIGNS, TO_VALUES, evaluate, mean, series_of
from eigensolver._compiled.vectors import NODES, Vector, apply, filled, largest, maximum, nodal, store, total, where
from eigensolver._ends.sampler import Q, R
from eigensolver._mesh.panel import SAMPLES, Panel, grain, split_into

# A converged polynomial misses in high degrees, which an eigenvalue feels far less than their size.
CONVERGED = 1 / 8
_TAIL = np.where(DEGREES >= NODES - 4, 1.0, 0.0)
_SLOPES = DEGREES * (DEGREES + 1)  # of the shifted Legendre polynomials at t = 1
_NEGLIGIBLE = 4 * EPS  # of the values: a term that is their rounding, and is not summed at the probes
_NEARLY = 1e-8  # a relative misfit that one halving cures
_DISPLACED = 1e-14, 2e-4  # the rounding of x, as a share of the width, that is worth undoing and can be undone


@inline
def accuracy_for(tol: float) -> float:
    """The relative misfit to aim for: well within the tolerance, and above the rounding of a sum over the nodes."""
    return max(min(tol, 1e-8) / 50, 40 * EPS)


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
def _first_past(places: Floats, start: int, origin: float, offset: float) -> int:
    """The first place from `start` on that lies past origin + offset, by steps that double and then halve."""
    step = 1
    while start + step <= len(places) and places[start + step - 1] - origin <= offset:
        start, step = start + step, 2 * step
    while step > 1:
        step //= 2
        if start + step <= len(places) and places[start + step - 1] - origin <= offset:
            start += step
    return start


@inline
def _at_probes(
    panel: Panel, series: Floats, negligible: float, places: Floats, probes: Floats, start: int, stop: int
) -> tuple[float, float]:
    """The largest misfit at probes[start:stop], and their least value."""
    terms = NODES
    while terms > 0 and abs(series[terms - 1]) <= negligible:
        terms -= 1
    misfit, lowest, rate = filled(nodal(POINTS), 0.0), filled(nodal(POINTS), math.inf), 1 / (panel.hi - panel.lo)
    for at in range(start, stop, NODES):
        inside, seen = nodal(DEGREES) < stop - at, nodal(probes, at)
        miss = abs(evaluate(series, (nodal(places, at) - panel.origin - panel.lo) * rate, terms) - seen)
        misfit = maximum(misfit, where(inside, where(miss == miss, miss, math.inf), 0.0))
        lowest = where(inside, where(seen < lowest, seen, lowest), lowest)
    return largest(misfit), -largest(-lowest)


@inline
def _judge(panel: Panel, row: int, values: Vector, misfit: float, accuracy: float) -> int:
    """Record the misfit, and return the pieces that it asks for."""
    magnitude, spread = largest(abs(values)), largest(values) + largest(-values)
    # A level is about π² p / span², so that much of q is as small as 1.
    floor = accuracy * math.pi**2 / (panel.span**2 * mean(nodal(panel.values, R))) if row == Q else 1e-290
    rounding = 4 * spread * (grain(panel) + panel.zone.resolution) / (panel.hi - panel.lo)  # of x, by its last bits
    if not math.isfinite(misfit + magnitude):
        misfit = math.inf
    elif misfit <= accuracy * magnitude + floor:
        panel.misfit[row] = CONVERGED * misfit
        return 0
    panel.misfit[row] = misfit
    if misfit < math.inf and misfit <= accuracy * magnitude + floor + rounding + 4 * panel.noise[row]:
        return 0
    panel.rough = True
    return split_into(panel, 2 if misfit < _NEARLY * magnitude else 4)


@kernel
def absorb(
    panels: Records,
    fresh: Flags,
    row: int,
    offsets: Floats,
    samples: Floats,
    places: Floats,
    probes: Floats,
    accuracy: float,
    pieces: Integers,
    scratch: Floats,
) -> None:
    """Take one coefficient's samples into the fresh panels, and ask for `pieces` of those that miss it.

    `places` ascend, and `probes` holds the coefficient there; both arrays can be read NODES past their ends.
    """
    start = at = 0
    for i, panel in enumerate(panels):
        if not fresh[i]:
            continue
        width, values = panel.hi - panel.lo, nodal(samples, at)
        left, right = offsets[at + NODES], offsets[at + NODES + 1]
        if _DISPLACED[0] * width < grain(panel) < _DISPLACED[1] * width:
            moved = _at_true_nodes(values, (nodal(offsets, at) - panel.lo) / width - nodal(POINTS))
            values = moved if row == Q or largest(-moved) < 0 else values  # a poor fit must not make p or w negative
        store(values, panel.values, row)
        panel.edges[row, 0], panel.edges[row, 1] = samples[at + NODES], samples[at + NODES + 1]
        start = _first_past(places, start, panel.origin, left)
        stop, series = _first_past(places, start, panel.origin, right), series_of(values)
        store(series, scratch)
        negligible = _NEGLIGIBLE * largest(abs(values))
        unseen, lowest = _at_probes(panel, scratch, negligible, places, probes, start, stop)
        if row == Q:
            panel.lowest = min(lowest, -largest(-values), panel.edges[row, 0], panel.edges[row, 1])
        misfit = tail(series) + (_edge_misfit(panel, row, series, left, right) + unseen) / 2
        pieces[i] = max(pieces[i], _judge(panel, row, values, misfit, accuracy))
        start, at = stop, at + SAMPLES
