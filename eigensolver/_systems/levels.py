"""From a system and a request to eigenvalues, and the number of those that lie below the lowest threshold."""

import math

import numpy as np

from eigensolver._mesh.fit import Fit
from eigensolver._problem.equation import Equation
from eigensolver._problem.system import lacking
from eigensolver._search.bound_states import DISCRETE, Count
from eigensolver._search.found import Found
from eigensolver._search.request import Request
from eigensolver._search.selection import select
from eigensolver._systems.cells import TooManyCells
from eigensolver._systems.chain import build_chain
from eigensolver._systems.ends import End, Frame, wall
from eigensolver._systems.extent import frame_at
from eigensolver._systems.outline import Outline, outline_of
from eigensolver._systems.sampler import noise_of
from eigensolver._systems.search import SystemSearch

_FARTHER = 4.0  # from one cut of a tail to the next
_HARDY = 0.25 * (1 + 1e-9)
_AFFORDABLE = 3000  # cells, after which a long tail is followed no further


def select_in_system(
    equation: Equation, request: Request, missing_ok: bool
) -> tuple[list[Fit], Found, Count, tuple[str, ...], str | None]:
    if request.digits is not None:
        raise lacking("`digits`", "drop digits")
    request.refuse_negative_indices()
    search = SystemSearch(outline_of(equation), request.method, request.tol)
    count = _count(search)
    found, notes, reached_the_top = select(search, count, request, missing_ok)
    return [search.outline.fit], found, count, notes, count.shortfall if reached_the_top else None


def _count(search: SystemSearch) -> Count:
    """A long tail is cut twice: a wall gives too few levels, and the softest start too many, until they agree."""
    start, outline = search.threshold.value, search.outline
    if start == math.inf:
        return DISCRETE
    lowest = [end.threshold for end in outline.ends if end.threshold.value - end.threshold.margin <= start]
    notes = tuple(dict.fromkeys(threshold.note for threshold in lowest if threshold.note))
    if any(threshold.accumulating for threshold in lowest):
        return Count(start, math.inf, notes)
    fewest, is_sure = _bracketed(search)
    if is_sure and not any(threshold.open_count for threshold in lowest):
        return Count(start, fewest, notes)
    shortfall = (
        f"The tail of the potential is too long to resolve close to the continuous spectrum at {start:g}, so more "
        "eigenvalues may lie just below it."
    )
    return Count(start, fewest, (*notes, shortfall), shortfall)


def _bracketed(search: SystemSearch) -> tuple[int, bool]:
    outline, top = search.outline, search.top
    cuts = [_first_cut(outline, end, top) for end in outline.ends]
    fewest = None
    while True:
        hard, soft = zip(
            *(_frames(outline, end, x, top) for end, x in zip(outline.ends, cuts, strict=True)), strict=True
        )
        try:
            chain = build_chain(outline, (hard[0], hard[1]), top, top, "auto")
        except TooManyCells:
            if fewest is None:
                raise
            return fewest, False
        fewest = search.count_on(chain, top)
        if hard[0] is soft[0] and hard[1] is soft[1]:
            return fewest, True
        if fewest == search.count_on(chain._replace(frames=(soft[0], soft[1])), top):
            return fewest, True
        cuts = [_farther(end, x) for end, x in zip(outline.ends, cuts, strict=True)]
        if len(chain.owners) > _AFFORDABLE or any(x and not outline.edges[0] < x < outline.edges[-1] for x in cuts):
            return fewest, False


def _farther(end: End, x: float | None) -> float | None:
    if x is None or end.mesh is None:
        return None
    return end.mesh.zone.pole + _FARTHER * (x - end.mesh.zone.pole)


def _first_cut(outline: Outline, end: End, top: float) -> float | None:
    """A place past which the lowest curve binds nothing, by Hardy's inequality; None with no threshold."""
    if end.mesh is None or end.lowest is None or end.threshold.value == math.inf:
        return None
    zone, potential = end.mesh.zone, end.lowest.potential
    distances = zone.direction * (outline.x - zone.pole)
    outer = np.flatnonzero(distances > zone.first)
    curves = outline.sampler.curves(outline.x[outer])
    lowest = curves[:, 0] + noise_of(curves)
    binding = (top - lowest) * outline.slowness[outer].max(axis=1) * distances[outer] ** 2 > _HARDY
    on_samples = (top - potential.values - 4 * potential.noise) * potential.t**2 > _HARDY
    kicks = [zone.direction * (x - zone.pole) for x in outline.sampler.system.kicks]
    last = max([zone.first, *distances[outer][binding], *end.lowest.samples.d[on_samples], *kicks])
    return float(zone.x_at(min(2 * last, distances.max())))


def _frames(outline: Outline, end: End, x: float | None, top: float) -> tuple[Frame, Frame]:
    """The hardest and the softest start at the cut; or the true one twice."""
    tail = outline.tails[end.side]
    if x is None or end.lowest is None:
        frame = frame_at(outline, end, top)
        return frame, frame
    if tail is not None and (2 * end.side - 1) * (x - tail.x) >= 0:
        return tail, tail
    samples, potential = end.lowest.samples, end.lowest.potential
    d = abs(x - samples.zone.pole)
    _, p, w = (part[0] for part in outline.sampler(np.array([x])))
    if outline.sampler.has_constant_weights:
        slopes = -p / (2 * d)
    else:
        t, drift = (np.interp(d, samples.d, column) for column in (potential.t, potential.drift))
        slopes = p * np.sqrt((w / p).max()) * (drift - 1 / (2 * t))
    return wall(x, outline.size), Frame(x, slopes=np.diag(slopes))
