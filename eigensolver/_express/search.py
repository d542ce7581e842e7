"""From the panels of a job to eigenvalues, on one plan for each group of indices. Compare _search/by_index.py."""

import math

from eigensolver._arrays import Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._ends.regular import phase_of, slack_of
from eigensolver._ends.sampler import Q, R, W
from eigensolver._ends.start import ERROR0, ERROR1, SLOPE_ERROR, V0, Y0
from eigensolver._express.fitting import split
from eigensolver._express.job import DONE, MOST_CELLS, UNUSUAL, Job
from eigensolver._mesh.extent import choose_extent
from eigensolver._mesh.plan import CUT_PHASE, cut_off, depth_of
from eigensolver._mesh.roles import assign_roles
from eigensolver._mesh.wanted import Rules, Wanted
from eigensolver._search.confirmation import FRAGILE, confirm
from eigensolver._search.labels import group_end, real_rules, series_for
from eigensolver._search.roots import ERROR, FOUND_SIZE, PHASE_ERROR, SPACING, VALUE, Search, find_roots, last_step
from eigensolver._search.scans import count_above, count_misses, share_errors
from eigensolver._series import laguerre
from eigensolver._series.cells import LAGUERRE, NSBF, cut_cells
from eigensolver._series.methods import expand_laguerre, expand_nsbf, series_goal

_MARGINS = 1.0, 4.0  # of the range of λ, for the first try and the second
_OUTSIDE = -2  # a root lies outside the range of the plan

# The status; how many values Laguerre found; the panels; the most cells and terms; whether the values ascend.
Outcome = tuple[int, int, int, int, int, bool]


@kernel
def search(jobs: Records, operators: Floats, indices: Integers, guessed: bool, found: Floats) -> Outcome:
    """Fill `found`, or ask for samples; the next call then goes on. If `guessed`, it holds a guess of each value."""
    job, status = jobs[0], DONE
    while status == DONE and job.done < len(indices):
        start, stop = job.done, group_end(job.asked, indices, job.done)
        for at in range(start, stop):
            job.found[VALUE, at - start] = found[VALUE, at]
        for margin in _MARGINS:
            status = _on_one_plan(job, operators, indices[start:stop], margin, guessed and margin == _MARGINS[0])
            if status != _OUTSIDE:
                break
        if status == DONE:
            _hand_over(job, stop, found)
    ascending = status == DONE and share_errors(found[VALUE], found[ERROR], status == DONE)
    if status == DONE and count_misses(found[VALUE], found[ERROR], found[SPACING], job.tol):
        status = UNUSUAL
    return max(status, UNUSUAL), job.by_laguerre, job.count, job.most_cells, job.most_terms, ascending


@inline
def _hand_over(job: Job, stop: int, found: Floats) -> None:
    for row in range(FOUND_SIZE):
        for at in range(job.done, stop):
            found[row, at] = job.found[row, at - job.done]
    if job.cells[0].series == LAGUERRE:
        job.by_laguerre = stop
    job.done = stop


@inline
def _on_one_plan(job: Job, operators: Floats, indices: Integers, margin: float, guessed: bool) -> int:
    """Leave the roots in `job.found`."""
    mesh = job.panels[: job.count], job.forms[: job.count]
    rules, depths = real_rules(job.asked, job.tol), (_depth(job, 0), _depth(job, 1))
    wanted = Wanted(-math.inf, math.inf, float(indices[0]), float(indices[-1]), margin)
    lo, hi, spacing, first, last, shortened = choose_extent(*mesh, wanted, rules, depths, 0.0)
    if shortened or not math.isfinite(hi - lo):
        return UNUSUAL
    splits, stuck, most, fewest, thin = assign_roles(*mesh, first, last, lo, hi, rules, job.roles[:], job.pieces[:])
    if splits:
        return split(job)
    series = NSBF if job.by_laguerre < job.done else series_for(job.asked, most, fewest, wanted.first)
    count, phase = most if series == LAGUERRE else fewest, _start(job, 0, first) + _start(job, 1, last)
    if stuck >= 0 or thin or math.isnan(phase) or not count <= MOST_CELLS:
        return UNUSUAL
    cells = job.cells[: int(count)]
    _expand(job, cells, (max(first, 0), min(last + 1, job.count)), lo, hi, rules, series, operators)
    return _roots(job, cells, indices, Search(lo, hi, spacing, phase, last_step(job.tol), math.inf, guessed))


@inline
def _depth(job: Job, side: int) -> float:
    return depth_of(job.ends[side].y, job.ends[side].v)


@inline
def _start(job: Job, side: int, at: int) -> float:
    """`at` is the panel at the cut, or one past the end. Returns what that side adds to the WKB phase, or NaN."""
    start, end = job.starts[side], job.ends[side]
    if 0 <= at < job.count:
        cut_off(job.panels[: job.count], at, start)
        return CUT_PHASE
    edges, slack = job.panels[side * (job.count - 1)].edges, slack_of(end.x)
    start[Y0], start[V0], start[SLOPE_ERROR] = end.y, end.v, slack * edges[R, side]
    start[ERROR0], start[ERROR1] = slack * abs(edges[Q, side]), slack * edges[W, side]
    return phase_of(end.y) if end.regular else math.nan


@inline
def _expand(
    job: Job, cells: Records, kept: tuple[int, int], lo: float, hi: float, rules: Rules, series: int, operators: Floats
) -> None:
    """Cut the kept panels into cells, and fill in their series."""
    potentials, pairs, goal = job.potentials[:], job.pairs[:], series_goal(job.accuracy)
    limits = lo, hi, rules.deepest_z, laguerre.LARGEST_Z if series == LAGUERRE else math.inf
    cut_cells(job.panels[:], job.forms[:], job.roles[:], *kept, *limits, series, cells, potentials)
    if series == LAGUERRE:
        terms = expand_laguerre(cells, potentials, pairs, lo, hi, goal)
    else:
        terms = expand_nsbf(cells, potentials, pairs, operators, goal)
    job.most_cells, job.most_terms = max(job.most_cells, len(cells)), max(job.most_terms, terms)


@inline
def _roots(job: Job, cells: Records, indices: Integers, limits: Search) -> int:
    shots = cells, job.pairs[:], job.pairs[:], job.starts[:], indices, limits, job.work[:], job.found[:]
    if not find_roots(*shots):
        return _OUTSIDE
    is_fragile = count_above(job.found[PHASE_ERROR, : len(indices)], FRAGILE) > 0
    return UNUSUAL if is_fragile and confirm(*shots) else DONE
