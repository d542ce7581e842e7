"""From `count`, `index`, `between` or `box` to the indices of a real spectrum, and to their eigenvalues."""

import math
from typing import Protocol

import numpy as np

from eigensolver._arrays import Integers
from eigensolver._errors import ProblemError, SolverError
from eigensolver._problem.indices import MAX_INDICES
from eigensolver._progress import progress
from eigensolver._search.bound_states import Count
from eigensolver._search.by_index import Advance
from eigensolver._search.found import Found, nothing
from eigensolver._search.request import MAX_INDEX, Request
from eigensolver._search.scans import share_errors

NO_ERRORS = "the solutions overflow, so their errors cannot be estimated; rescale p and w."
_QUICK = 64  # eigenvalues that need no progress bar


class Search(Protocol):
    """Real eigenvalues by index. None lies above `top`. They are the user's times `sign`."""

    first_order: bool
    top: float
    sign: int

    def count_below(self, lam: float) -> tuple[int, int]: ...
    def find(self, indices: Integers, advance: Advance = None) -> Found: ...


Selected = tuple[Found, tuple[str, ...], bool]


def select(search: Search, count: Count, request: Request, missing_ok: bool) -> Selected:
    """The eigenvalues, notes on them, and whether the request reached the last one that was counted."""
    if request.lowest is not None:
        short = request.lowest > count.total
        notes = (f"{request.lowest} eigenvalues were asked for, but {_how_many(search, count)}.",) if short else ()
        return _find(search, np.arange(count.total if short else request.lowest)), notes, short
    if request.indices is not None:
        indices, short = request.indices, request.indices[-1] >= count.total
        if short and not missing_ok:
            fact = f"there is no eigenvalue of index {indices[indices >= count.total][0]}"
            raise ProblemError(f"{fact}: {_how_many(search, count)}. {' '.join(count.notes)}".strip())
        return _find(search, indices[indices < count.total] if short else indices), (), short
    lo, hi, *imaginary = request.between or request.box or ()
    if imaginary and not imaginary[0] <= 0 <= imaginary[1]:
        return nothing(), ("The problem is self-adjoint, so its eigenvalues are real.",), False
    return _between(search, count, lo, hi)


def _words(search: Search, count: Count) -> tuple[str, str, str]:
    """As the user sees them: where the eigenvalues lie beside the continuous spectrum, its start, and `lower`."""
    start = f"{search.sign * (count.continuum or 0.0) + 0:g}"
    return ("below", start, "lower") if search.sign > 0 else ("above", start, "raise")


def _how_many(search: Search, count: Count) -> str:
    number = {0: "there are none", 1: "there is only 1"}.get(int(count.total), f"there are only {count.total}")
    below, start, _ = _words(search, count)
    if count.continuum is None:
        return f"{number}, one for each point mass"
    return f"{number} {below} the continuous spectrum, which starts at {start}"


def _asked(search: Search, lo: float, hi: float) -> str:
    return "the range from {:g} to {:g}".format(*sorted((search.sign * lo + 0, search.sign * hi + 0)))


def beside_the_continuum(search: Search, count: Count, lo: float, hi: float) -> tuple[str, ...]:
    """Notes on a range that reaches into it. One that holds infinitely many eigenvalues is refused."""
    past, (below, start, lower) = hi >= search.top, _words(search, count)
    if count.total == math.inf and search.top <= lo < (count.continuum or 0.0):
        raise SolverError(
            f"eigenvalues beyond {search.sign * search.top:.16g} cannot be told from the continuous spectrum, which "
            f"starts at {start}; {lower} the range."
        )
    if past and count.total == math.inf and lo < search.top:
        where = "" if count.continuum is None else f", crowding {below} the continuous spectrum at {start}"
        raise ProblemError(f"{_asked(search, lo, hi)} holds infinitely many eigenvalues{where}; {lower} its end.")
    if not past or count.continuum is None:
        return ()
    return (
        f"The continuous spectrum starts at {start}; only eigenvalues {below} it are sought, and no embedded ones.",
    )


def _between(search: Search, count: Count, lo: float, hi: float) -> Selected:
    past, notes = hi >= search.top, beside_the_continuum(search, count, lo, hi)
    asked, (_, _, lower) = _asked(search, lo, hi), _words(search, count)
    if lo >= search.top:
        return nothing(), notes, True
    ground = _find(search, np.arange(min(count.total, 1)))
    if len(ground.values) == 0 or hi < ground.values[0] - ground.errors[0]:
        return nothing(), notes, past
    try:
        first, surely_first = (0, 0) if lo < ground.values[0] - ground.errors[0] else search.count_below(lo)
        surely_stop, stop = (count.total, count.total) if past else search.count_below(hi)
    except (ProblemError, SolverError) as error:
        raise ProblemError(
            f"{asked} reaches too {'high' if search.sign > 0 else 'low'}, so {lower} it: {error}"
        ) from None
    if stop - first > MAX_INDICES or stop > MAX_INDEX:
        raise ProblemError(
            f"{asked} holds the indices {first:,} to {stop - 1:,}, and the limits are {MAX_INDICES:,} eigenvalues and "
            "the index 10^12; narrow it."
        )
    found = _find(search, np.arange(max(first - 1, 0), min(stop + 1, count.total)))
    if np.isnan(found.errors).any():  # Such values would seem to lie outside any range.
        raise SolverError(NO_ERRORS)
    # The counts can be far sharper than the values, which only meet the tolerance.
    counted_in = (found.indices >= surely_first) & (found.indices < surely_stop)
    found.values[counted_in] = np.clip(found.values[counted_in], lo, hi)
    return found.within(np.minimum(found.values - lo, hi - found.values)), notes, past


def _find(search: Search, indices: Integers) -> Found:
    if len(indices) == 0:
        return nothing()
    if len(indices) <= _QUICK:
        return in_order(search.find(indices), search.first_order)
    with progress(len(indices), "eigenvalues") as advance:
        return in_order(search.find(indices, advance), search.first_order)


def in_order(found: Found, widen: bool = False) -> Found:
    """Sort the members of each cluster, which share their errors."""
    if not share_errors(found.values, found.errors, widen):
        found.values.sort()
    return found
