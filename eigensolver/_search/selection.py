"""From `count`, `index`, `between` or `box` to the indices of a real spectrum, and to their eigenvalues."""

import math

import numpy as np

from eigensolver._arrays import Integers
from eigensolver._errors import ProblemError, SolverError
from eigensolver._problem.indices import MAX_INDICES
from eigensolver._progress import progress
from eigensolver._search.bound_states import Count
from eigensolver._search.by_index import IndexSearch
from eigensolver._search.found import Found, nothing
from eigensolver._search.request import MAX_INDEX, Request
from eigensolver._search.scans import CLOSE, has_clusters

_QUICK = 64  # eigenvalues that need no progress bar


def select(search: IndexSearch, count: Count, request: Request, missing_ok: bool) -> tuple[Found, list[str], bool]:
    """The eigenvalues, notes on them, and whether the request reached the last one that was counted."""
    if request.lowest is not None:
        short = request.lowest > count.total
        notes = [f"{request.lowest} eigenvalues were asked for, but {_how_many(count)}."] if short else []
        return _find(search, np.arange(count.total if short else request.lowest)), notes, short
    if request.indices is not None:
        indices, short = request.indices, request.indices[-1] >= count.total
        if short and not missing_ok:
            missing = indices[indices >= count.total][0]
            raise ProblemError(
                f"there is no eigenvalue of index {missing}: {_how_many(count)}. {' '.join(count.notes)}".strip()
            )
        return _find(search, indices[indices < count.total] if short else indices), [], short
    lo, hi, *imaginary = request.between or request.box or ()
    if imaginary and not imaginary[0] <= 0 <= imaginary[1]:
        return nothing(), ["The problem is self-adjoint, so its eigenvalues are real."], False
    return _between(search, count, lo, hi)


def _how_many(count: Count) -> str:
    number = {0: "there are none", 1: "there is only 1"}.get(int(count.total), f"there are only {count.total}")
    return f"{number} below the continuous spectrum, which starts at {count.continuum:g}"


def _between(search: IndexSearch, count: Count, lo: float, hi: float) -> tuple[Found, list[str], bool]:
    past = hi >= search.top
    notes = []
    if past and count.continuum is not None:
        notes = [f"The continuous spectrum starts at {count.continuum:g}; only eigenvalues below it are sought."]
    if count.total == math.inf and search.top <= lo < (count.continuum or 0.0):
        raise SolverError(
            f"eigenvalues above {search.top:.16g} cannot be told from the continuous spectrum, which starts at "
            f"{count.continuum:g}; lower the range."
        )
    if lo >= search.top:
        return nothing(), notes, True
    if past and count.total == math.inf:
        where = "" if count.continuum is None else f", crowding below the continuous spectrum at {count.continuum:g}"
        raise ProblemError(f"the range from {lo:g} to {hi:g} holds infinitely many eigenvalues{where}; lower its end.")
    ground = _find(search, np.arange(min(count.total, 1)))
    if len(ground.values) == 0 or hi < ground.values[0] - ground.errors[0]:
        return nothing(), notes, past
    try:
        first = 0 if lo <= ground.values[0] + ground.errors[0] else search.count_below(lo)[0]
        stop = count.total if past else search.count_below(hi)[1]
    except (ProblemError, SolverError) as error:
        raise ProblemError(f"the range from {lo:g} to {hi:g} reaches too high, so lower it: {error}") from None
    if stop - first > MAX_INDICES or stop > MAX_INDEX:
        raise ProblemError(
            f"the range from {lo:g} to {hi:g} holds the indices {first:,} to {stop - 1:,}, and the limits are "
            f"{MAX_INDICES:,} eigenvalues and the index 10^12; narrow it."
        )
    found = _find(search, np.arange(max(first - 1, 0), min(stop + 1, count.total)))
    return found.within(np.minimum(found.values - lo, hi - found.values)), notes, past


def _find(search: IndexSearch, indices: Integers) -> Found:
    if len(indices) == 0:
        return nothing()
    if len(indices) <= _QUICK:
        return in_order(search.find(indices), search.first_order)
    with progress(len(indices), "eigenvalues") as advance:
        return in_order(search.find(indices, advance), search.first_order)


def in_order(found: Found, widen: bool = False) -> Found:
    """Sort the members of each cluster, and give each the largest error among them: any could be any other.

    With `widen` that error grows, since a state that was spread over several wells may lie in the worst known one.
    """
    values, errors = found.values, found.errors
    if has_clusters(values, errors):
        close = np.diff(values) <= CLOSE * (errors[1:] + errors[:-1])
        starts = np.flatnonzero(np.concatenate([[True], ~close]))
        sizes = np.diff(starts, append=len(values))
        factors = np.minimum(sizes, np.sqrt(2 * sizes)) if widen else 1.0
        errors[:] = np.repeat(factors * np.maximum.reduceat(errors, starts), sizes)
        values.sort()
    return found
