"""The first panels, before anything is known of the coefficients but the kinds of the ends."""

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers, Records
from eigensolver._ends.domain import Domain
from eigensolver._ends.endpoint import Endpoint, Grading, Remainder
from eigensolver._ends.interior import Passage
from eigensolver._ends.sampler import Q, R, Sampler
from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import ZERO
from eigensolver._mesh.panel import PANEL, joined, records, set_constants, widths
from eigensolver._problem.point_terms import PointTerm

FIRST_PIECES = 4
_SMALLEST_JOINT = 1e-290  # a product that is smaller may have lost digits to underflow
# The span of a panel in a finite zone, in units of its distance from the end: q matters less where y vanishes.
_PRINCIPAL_SPAN, _REGULAR_SPAN = 8, 64


def first_panels(domain: Domain, sampler: Sampler, ends: tuple[Endpoint, Endpoint]) -> tuple[Records, Integers]:
    """The panels, and the pieces to make of each."""
    left, right = ends[0].grading, ends[1].grading
    a = domain.a if left is None else left.zone.border
    b = domain.b if right is None else right.zone.border
    points = domain.breakpoints
    if domain.unit:
        points = np.union1d(points, [domain.pole]) if len(points) else np.array([domain.pole])
    if len(points):
        panels = _blank(sampler, np.concatenate([[a], points[(points > a) & (points < b)], [b]]))
        pieces = np.ceil(FIRST_PIECES * (widths(panels) / (b - a))).astype(np.int64)
    else:
        panels, pieces = _blank(sampler, (a, b)), np.array([FIRST_PIECES])
    panels["span"] = b - a
    if left is None and right is None:
        return panels, pieces
    before, after = (_graded(sampler, end.grading, end.side, points, b - a) for end in ends)
    pieces = np.concatenate([~before["zone"]["averaged"], pieces, ~after["zone"]["averaged"]])
    return joined(before, panels, after), pieces


def with_passage(panels: Records, pieces: Integers, sampler: Sampler, passage: Passage) -> tuple[Records, Integers]:
    """Graded panels in place of those between the two borders of the passage."""
    left = panels["origin"] + panels["lo"]
    start, stop = left.searchsorted([grading.zone.border for grading in passage])
    span = float(panels["span"][start])
    graded = [_graded(sampler, grading, 1 - at, np.empty(0), span) for at, grading in enumerate(passage)]
    own = [~part["zone"]["averaged"] for part in graded]
    pieces = np.concatenate([pieces[:start], *own, pieces[stop:]])
    return joined(panels[:start], *graded, panels[stop:]), pieces


def set_joint(panels: Records, point: PointTerm, sampler: Sampler) -> None:
    at = np.flatnonzero(panels["lo"] == point.x - panels["origin"])
    if len(at) == 0 or at[0] == 0:
        raise ProblemError(
            f"the delta at {point.x:g} lies further out than the coefficients can be followed; remove it."
        )
    if _underflows(point, sampler):
        raise ProblemError(
            f"the factor of the delta at {point.x:g}, times any integrating factor, is below {_SMALLEST_JOINT:g}; "
            "shift the variable so that the delta lies nearer to 0."
        )
    panels["joint"][at[0]] = point.strength.real, point.strength.imag, point.mass


def _underflows(point: PointTerm, sampler: Sampler) -> bool:
    """Whether doubles have lost the strength or the mass, which may still be as large as p is there."""
    pairs = zip((point.strength, point.mass), point.trees(), strict=False)
    if not any(abs(value) < _SMALLEST_JOINT and tree != ZERO for value, tree in pairs):
        return False
    return bool(sampler(R, np.array([point.x]))[0] > EPS / _SMALLEST_JOINT)


def constants_of(sampler: Sampler) -> tuple[float, float, float]:
    """r, q and w, with stand-ins for those that vary."""
    p, q, w = sampler.coefficients
    return 1 / (p.constant or 1.0).real, (q.constant or 0.0).real, 1.0 if w.constant is None else w.constant.real


def _blank(sampler: Sampler, edges: Floats | tuple[float, float]) -> Records:
    """Panels between the edges, which hold the coefficients that are constant."""
    panels = records(len(edges) - 1, PANEL)
    panels["lo"], panels["hi"] = edges if len(panels) == 1 else (edges[:-1], edges[1:])
    set_constants(panels, constants_of(sampler))
    return panels


def _graded(sampler: Sampler, grading: Grading | None, side: int, breakpoints: Floats, span: float) -> Records:
    """One panel for each octave of the distance from the pole, in ascending order of x."""
    if grading is None:
        return np.zeros(0, PANEL)
    zone, distances, hardy, remainder = grading
    if remainder is not None:
        distances = np.append(distances, 2 * distances[-1] if zone.infinite else 0.0)
    anchored = sampler.exact and not zone.infinite
    origin = zone.pole if anchored else 0.0
    edges = (zone.pole - origin) + zone.direction * distances
    edges.sort()
    if zone.infinite and len(inside := breakpoints[(breakpoints > edges[0]) & (breakpoints < edges[-1])]):
        edges = np.union1d(edges, inside)
    panels = _blank(sampler, edges)
    panels["origin"], own, pole = origin, panels["zone"], zone.pole - origin
    own["pole"], own["resolution"], own["anchored"] = pole, zone.resolution, anchored
    own["principal"], own["hardy"] = hardy is not None, hardy or 0.0
    distance = abs((edges[1:] if zone.direction > 0 else edges[:-1]) - pole)
    own["octave"] = (2 * abs(np.rint(np.log2(distance / zone.first))) + 1 + side) * (1 if zone.infinite else -1)
    reach = _PRINCIPAL_SPAN if remainder is None else _REGULAR_SPAN
    panels["span"] = distance if zone.infinite else np.minimum(span, reach * distance)
    if remainder is not None:
        _average(panels[-side], remainder)
    return panels


def _average(panel: np.void, remainder: Remainder) -> None:
    width = panel["hi"] - panel["lo"]
    means = remainder.integrals / width
    panel["values"] = panel["edges"] = means.real[:, None]
    panel["misfit"], panel["exponent"] = remainder.errors / width, remainder.exponent
    panel["zone"]["averaged"], panel["zone"]["imaginary"] = True, means[Q].imag
