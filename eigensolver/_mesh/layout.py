"""The first panels, before anything is known of the coefficients but the kinds of the ends."""

import math

import numpy as np

from eigensolver._compiled.nodes import Array
from eigensolver._mesh.domain import Domain
from eigensolver._mesh.ends import INFINITE, SINGULAR, End
from eigensolver._mesh.ladder import Zone
from eigensolver._mesh.panel import PANEL, Q, R, W, records
from eigensolver._mesh.sampler import Sampler

FIRST_PIECES = 4


def zone_at(domain: Domain, side: int) -> Zone:
    """Where the mesh is graded if that end needs it: side 0 is the left one."""
    a, b, points, pole, unit = domain
    end, inwards = (a, 1.0) if side == 0 else (b, -1.0)
    if math.isinf(end):
        return Zone(pole, -inwards, unit, True)
    room = min(abs(end - pole) + unit, b - a) if unit else b - a
    nearest = abs(points[-side] - end) if len(points) else math.inf
    return Zone(end, inwards, min(room / 4, nearest / 2), False)


def first_panels(domain: Domain, sampler: Sampler, ends: tuple[End, End]) -> Array:
    left, right = ends[0].zone, ends[1].zone
    a = domain.a if left is None else left.pole + left.direction * left.first
    b = domain.b if right is None else right.pole + right.direction * right.first
    points = np.union1d(domain.breakpoints, [domain.pole]) if domain.unit else domain.breakpoints
    if len(points):
        panels = _blank(sampler, np.concatenate([[a], points[(points > a) & (points < b)], [b]]))
        panels["pieces"] = np.ceil(FIRST_PIECES * ((panels["hi"] - panels["lo"]) / (b - a)))
    else:
        panels = _blank(sampler, (a, b))
        panels["pieces"] = FIRST_PIECES
    panels["span"] = b - a
    if left is None and right is None:
        return panels
    zones = [_graded(sampler, end, side, points, b - a) for side, end in enumerate(ends)]
    return np.concatenate([zones[0], panels, zones[1]], dtype=PANEL)


def _blank(sampler: Sampler, edges: Array | tuple[float, float]) -> Array:
    panels = records(len(edges) - 1, PANEL)
    panels["lo"], panels["hi"] = edges if len(panels) == 1 else (edges[:-1], edges[1:])
    p, q, w = sampler.coefficients
    constants = (1 / (p.constant or 1.0).real, (q.constant or 0.0).real, (w.constant or 1.0).real)
    panels["values"] = panels["edges"] = np.array(constants).reshape(3, 1)
    panels["lowest"], panels["fresh"] = constants[Q], True
    return panels


def _graded(sampler: Sampler, end: End, side: int, breakpoints: Array, span: float) -> Array:
    """One panel for each octave of the distance from the pole, in ascending order of x."""
    zone, distances = end.zone, end.distances
    if zone is None or distances is None:
        return np.zeros(0, PANEL)
    if end.remainder is not None:
        distances = np.append(distances, 2 * distances[-1] if zone.infinite else 0.0)
    origin = zone.pole if sampler.exact and not zone.infinite else 0.0
    edges = np.sort((zone.pole - origin) + zone.direction * distances)
    if zone.infinite:
        edges = np.union1d(edges, breakpoints[(breakpoints > edges[0]) & (breakpoints < edges[-1])])
    panels = _blank(sampler, edges)
    panels["origin"], panels["pole"], panels["hardy"] = origin, zone.pole - origin, end.hardy
    panels["tremor"] = zone.tremor
    panels["pieces"], panels["principal"] = 1, end.kind in (SINGULAR, INFINITE)
    distance = np.maximum(abs(panels["lo"] - panels["pole"]), abs(panels["hi"] - panels["pole"]))
    panels["span"] = distance if zone.infinite else np.minimum(span, (8 if end.remainder is None else 64) * distance)
    panels["octave"] = (2 * abs(np.rint(np.log2(distance / zone.first))) + 1 + side) * (1 if zone.infinite else -1)
    if end.remainder is not None:
        _freeze(panels[-side], *end.remainder)
    return panels


def _freeze(panel: np.void, integrals: Array, errors: Array) -> None:
    width = panel["hi"] - panel["lo"]
    for row in (R, Q, W):
        panel["values"][row] = integrals[row].real / width
    panel["misfit"], panel["barrier"] = errors / width, panel["values"][Q]
    panel["frozen"], panel["fresh"] = True, False
