"""The cells of a quadrature that serves some bundles and a factor.

No cell spans a seam of a grid. Towards a pole of the factor, and towards an end to which states are continued, the
cells are the rungs of a ladder, an octave each. What lies past its foot is extrapolated from its last rungs.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._integrals.factor import Factor
from eigensolver._integrals.resolution import Cells, Gauge, resolved
from eigensolver._integrals.samples import Sampled

_STRETCHES = 4  # in one cell: the product of two states then turns by 24 radians, and the rule is exact up to 35
_FEWEST_CELLS = 64  # so that a spike 1/1000 of the range wide holds a node
_ROUNDED = 2.0**-26  # of a pole: how closely a function that takes x itself can follow it
_SETTLED = 1e-6  # the change from there on of a function that is bounded
_SMALLEST = 1e-290  # a distance whose nodes and weights are still doubles
_SEARCHES = 3  # rounds of looking for poles
_LAST_RUNGS = np.array([4.0, 2.0, 1.0])  # their distances, in units of the last
_SAME_POLE = 1e-13  # relative to its place
_FEWEST_RUNGS = 4  # of a ladder
_FINER = _ROUNDED**1.8  # of a pole: a distance of a few doubles
_SKIPPED = 1.5  # widths from one stretch to the next, past which a barrier has been left out between them
_WHOLE = 1e-9  # by which rounding may lift a whole number of pieces


class Layout(NamedTuple):
    """`feet` has the last three rungs of each ladder, the outermost last, with the place that it leads to."""

    cells: list[Cells]
    feet: list[tuple[float, Cells]]


class Demand(NamedTuple):
    """`weight` is needed only where states are continued. A ladder goes `octaves` further than their grids do."""

    states: list[Sampled]
    factor: Factor
    weight: Factor
    gauge: Gauge
    octaves: int


def layout_for(demand: Demand, a: float, b: float) -> Layout:
    poles = {rim.end for each in demand.states for rim in each.rims if rim.beyond and a <= rim.end <= b}
    for _ in range(_SEARCHES):
        layout, found = _layout(demand, a, b, poles)
        if (met := {min(max(pole, a), b) for pole in _snapped(found, [a, b, *poles])}) <= poles:
            break
        poles |= met
    return layout


def _snapped(found: list[float], known: list[float]) -> list[float]:
    return [next((x for x in known if math.isclose(x, pole, rel_tol=_SAME_POLE)), pole) for pole in found]


def _layout(demand: Demand, a: float, b: float, poles: set[float]) -> tuple[Layout, list[float]]:
    layout, found = Layout([], []), []
    origins = {origin for each in demand.states for origin in set(each.bundle.grid.places[:, 0].tolist())}
    for origin, low, high in _territories(a, b, poles | origins):
        bounds, rungs = [low - origin, high - origin], []
        for side, place in enumerate((low, high)):
            if place in poles:
                centre, direction, distances = _ladder(demand, place, side, high - low)
                rungs.append((centre - origin) + direction * distances)
                bounds[side] = rungs[-1][-1]
                foot = distances[-1] / 2 / _LAST_RUNGS if math.isinf(place) else distances[-1] * _LAST_RUNGS
                lo = (centre - origin) + np.minimum(direction * foot, 2 * direction * foot)
                layout.feet.append((place, Cells(origin, lo, foot, np.zeros(len(foot)))))
        cells, met = resolved(demand.factor, demand.gauge, origin, _edges(demand, origin, bounds, rungs))
        layout.cells.append(cells)
        found += met
    return layout, found


def _territories(a: float, b: float, origins: set[float]) -> list[tuple[float, float, float]]:
    """Ranges that part at each origin, with the one that offsets are taken from. Within a factor 2 they are exact."""
    near = sorted(x for x in origins | {0.0} if math.isfinite(x))
    borders = [*near, *(x * factor for x in near for factor in (0.5, 1.5)), *((x + y) / 2 for x, y in pairwise(near))]
    territories = []
    for low, high in pairwise(sorted({a, b, *(x for x in borders if a < x < b)})):
        middle = (low + high) / 2 if math.isfinite(high - low) else math.inf
        nearest = min(near, key=lambda x: abs(x - middle))
        territories.append((nearest if abs(nearest - middle) <= abs(nearest) / 2 else 0.0, low, high))
    return territories


def _ladder(demand: Demand, place: float, side: int, room: float) -> tuple[float, int, Floats]:
    """The place from which the rungs are measured, their direction from it, and their distances, the foot last."""
    beyonds = [rim.beyond for each in demand.states for rim in each.rims if rim.beyond and rim.end == place]
    if math.isinf(place):
        distances = [beyond.distance for beyond in beyonds]
        count = demand.octaves + math.ceil(math.log2(max(distances) / min(distances)))
        return beyonds[0].pole, 2 * side - 1, min(distances) * 2.0 ** np.arange(count + 1)
    typical = min(room, *(float(np.median(each.bundle.grid.places[:, 2])) for each in demand.states))
    foot = min([typical, *(beyond.distance for beyond in beyonds)]) * 2.0**-demand.octaves
    if any(_needs_digits(factor, place, 1 - 2 * side) for factor in (demand.factor, demand.weight)):
        foot = min(max(foot, _ROUNDED * abs(place)), room / 2**_FEWEST_RUNGS)
    foot, top = max(foot, _SMALLEST), room if math.isfinite(room) else typical
    return place, 1 - 2 * side, foot * 2.0 ** np.arange(math.floor(math.log2(top / foot)), -1, -1)


def _needs_digits(factor: Factor, place: float, direction: int) -> bool:
    """Whether a factor that takes x itself still changes where x is too coarse to follow it."""
    if factor.is_exact or not place:
        return False
    farther, nearer = factor.at(place, direction * abs(place) * np.array([_ROUNDED, _FINER]))
    return not abs(nearer) <= (1 + _SETTLED) * abs(farther)


def _edges(demand: Demand, origin: float, bounds: list[float], rungs: list[Floats]) -> Floats:
    """The seams, with each cell between them cut evenly until it spans few stretches of any grid."""
    grids = [np.append(each.bundle.edges(origin), each.rims[1].offset(origin)) for each in demand.states]
    seams = [np.array(bounds), demand.factor.places - origin, *rungs]
    for each, own in zip(demand.states, grids, strict=True):
        grid = each.bundle.grid
        gaps = np.diff(own) > _SKIPPED * grid.places[:, 2]
        seams += [own if grid.seams is None else own[np.append(grid.seams, True)], (own[:-1] + grid.places[:, 2])[gaps]]
    edges = np.unique(np.clip(np.concatenate(seams), bounds[0], bounds[1]))
    spans = np.max([np.diff(np.interp(edges, own, np.arange(len(own)))) for own in grids], axis=0)
    longest = min(_STRETCHES, max(map(len, grids)) / _FEWEST_CELLS) if demand.factor.varies else _STRETCHES
    pieces = np.maximum(np.ceil(spans / longest - _WHOLE), 1).astype(int)
    return _cut_evenly(edges, pieces)


def _cut_evenly(edges: Floats, pieces: Integers) -> Floats:
    steps = np.arange(pieces.sum()) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    starts = np.repeat(edges[:-1], pieces) + steps * np.repeat(np.diff(edges) / pieces, pieces)
    return np.unique(np.append(starts, edges[-1]))
