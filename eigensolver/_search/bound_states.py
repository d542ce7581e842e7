"""How many eigenvalues lie below the essential spectrum."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._ends.sampler import Q, W
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.panel import centre
from eigensolver._search.by_index import IndexSearch
from eigensolver._search.separated import Separated

_WIDE = 1e-7  # of the depth of the potential: a wider gap below the threshold than this is owned up to
_TAIL_PANELS = 8000  # what may be spent on the far part of a tail that oscillates
_CLOSER = 8.0  # from one attempt at such a tail to the next


class Count(NamedTuple):
    """`total` is inf if the eigenvalues never end. `shortfall` says why there might be more than `total`."""

    continuum: float | None = None
    total: int | float = math.inf
    notes: tuple[str, ...] = ()
    shortfall: str | None = None


DISCRETE = Count()


def count_bound_states(search: IndexSearch) -> Count:
    equation = search.fit.equation
    if equation.points and not search.fit.panels["values"][:, W].any():
        return _of_masses(search)
    if not isinstance(search, Separated):
        return DISCRETE
    count = DISCRETE if search.top == math.inf else _below_threshold(search)
    if equation.w.constant is None and count.total:
        _refuse_weightless_wells(search)
    return count


def _of_masses(search: IndexSearch) -> Count:
    """A string with no weight has one level for each point mass, also for one that a condition puts at an end."""
    if isinstance(search, Separated):
        _refuse_weightless_wells(search)
    fit = search.fit
    at_ends = sum(start.mass_beyond(0.0) > 0 for start in fit.starts)
    return Count(None, int(np.count_nonzero(fit.panels["joint"]["mass"])) + at_ends)


def _below_threshold(search: Separated) -> Count:
    """Count at `top` and at the threshold itself. The two differ only if a level lies between them."""
    start = search.threshold.value
    lowest = [t for end in search.fit.ends if (t := end.threshold) is not None and t.value - t.margin <= start]
    notes = tuple(dict.fromkeys(threshold.note for threshold in lowest if threshold.note))
    if any(threshold.accumulating for threshold in lowest):
        search.threshold = search.threshold._replace(accumulating=True)
        return Count(start, math.inf, notes)
    try:
        fewest, most = _count_within_budget(search, search.top)
    except (ProblemError, SolverError):
        return _short(search, _count_partly(search), notes)
    depth = _depth(search.fit, start + 4 * search.threshold.error)
    wide = depth > 0 and start - search.top > _WIDE * max(depth, abs(start))
    if most > fewest + 1 or wide or any(threshold.open_count for threshold in lowest):
        return _short(search, fewest, notes)
    if most > fewest:
        clear = start - _WIDE * depth
        if depth > 0 and clear < search.top and search.count_below(clear)[1] > fewest:
            return Count(start, most, notes)  # the doubt is about a level well below, and its error will show it
        place = f"the threshold {search.sign * start + 0:g}"
        notes += (f"A state sits at {place} to within rounding; it is not counted as an eigenvalue.",)
    return Count(start, fewest, notes)


def _count_within_budget(search: Separated, lam: float) -> tuple[int, int]:
    return search.count_below(lam, min(search.fit.most_panels, 2 * len(search.fit.panels) + _TAIL_PANELS))


def _count_partly(search: Separated) -> int:
    """Count as close to the threshold as the tail can be resolved, and lower `top` to there."""
    start, counted = search.threshold.value, None
    gap = abs(_depth(search.fit, start)) or 1.0
    while gap > start - search.top:
        try:
            counted = _count_within_budget(search, start - gap)[0], start - gap
        except (ProblemError, SolverError):
            if counted is None:
                raise
            break
        gap /= _CLOSER
    if counted is None:
        raise SolverError("the eigenvalues below the continuous spectrum could not be counted; give a finite interval.")
    total, search.top = counted
    return total


def _short(search: Separated, total: int, notes: tuple[str, ...]) -> Count:
    start, top = search.threshold.value, search.sign * search.top
    shortfall = (
        f"The eigenvalues were counted only {'up' if search.sign > 0 else 'down'} to {top:.6g}: the tail of the "
        f"potential is too long to resolve closer to the continuous spectrum at {search.sign * start + 0:g}, and "
        "more may lie between."
    )
    return Count(start, total, (*notes, shortfall), shortfall)


def _depth(fit: Fit, start: float) -> float:
    """How far the potential dips below the threshold."""
    w = fit.panels["values"][:, W]
    with np.errstate(over="ignore"):
        return float(start - (fit.forms["barrier"][w > 0] / w[w > 0]).min())


def _refuse_weightless_wells(search: Separated) -> None:
    """Where w is 0 and q < 0, every solution may have zeros whatever λ is; then zeros no longer tell the index."""
    values = search.fit.panels["values"]
    wells = search.fit.panels[((values[:, W] == 0) & (values[:, Q] < 0)).all(axis=1)]
    try:
        if len(wells):
            search.locate(np.zeros(1, np.int64))
    except (ProblemError, SolverError):
        raise ProblemError(
            f"w is 0 near x = {centre(wells[len(wells) // 2]):.6g}, and q is so negative there that solutions "
            "oscillate for every λ, which is not supported; give w a small positive value there."
        ) from None
