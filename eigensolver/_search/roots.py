"""The roots of F(λ) = kπ, LANES indices at a time: Newton's method inside brackets that come from counting zeros.

Every evaluation narrows the brackets of all the indices in its block. A value is accepted when Newton's step is
negligible with the count at its own index, or when its bracket has closed; so no member of a cluster can be lost.
"""

import math
from typing import NamedTuple

from eigensolver._arrays import EPS, Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import LANES, Vector, filled, lanes, largest, maximum, sqrt, store, where
from eigensolver._mesh.wkb import middle
from eigensolver._shooting.prufer import FRAGILITY, IMBALANCE, NOISE, REPORT_SIZE, REST, SLOPE, TURNS, Nudge, shoot

VALUE, ERROR, SPACING, PHASE_ERROR, FOUND_SIZE = range(5)  # the rows of `found`; see FRAGILITY for the fourth
# The rows of `block`, after the report of the last shot.
_INDEX, _TRIAL, _LO, _HI, _BEFORE, _STEP_BEFORE, _OPEN, BLOCK_SIZE = range(REPORT_SIZE, REPORT_SIZE + 8)
_HISTORY = 4 * LANES  # earlier roots that an extrapolated guess needs
_MOST_STEPS = 300
_MATCHED = 1e-6  # the mismatch of the angles below which the computed state, and so its error, is that of the root


class Search(NamedTuple):
    """Where and how well to seek.

    Attributes:
        lo, hi, spacing: The range, and the level spacing in it.
        phase: The WKB phase of an eigenvalue less its index, in units of π.
        tol: The last step, relative to the larger of |λ| and the local spacing.
        widest: The largest spacing to believe. F' shows it only where F is nearly linear.
    """

    lo: float
    hi: float
    spacing: float
    phase: float
    tol: float
    widest: float


@inline
def _phase(cells: Records, lam: Vector) -> tuple[Vector, Vector]:
    """The WKB phase and its derivative."""
    phase = slope = filled(lam, 0.0)
    for cell in cells:
        root = sqrt(maximum(cell.scale * lam - cell.barrier, 0.0))
        phase, slope = phase + root, slope + where(root > 0.0, 0.5 * cell.scale / root, 0.0)
    return phase, slope


@inline
def _wkb_guess(cells: Records, goal: Vector, lo: float, hi: float) -> Vector:
    below, above, lam = filled(goal, lo), filled(goal, hi), filled(goal, hi)
    for _ in range(12):
        phase, slope = _phase(cells, lam)
        if largest(abs(phase - goal)) < 0.1:
            break
        below, above = where(phase < goal, lam, below), where(phase < goal, above, lam)
        step, centre = lam + (goal - phase) * (goal + phase) / (2.0 * phase * slope), 0.5 * (below + above)
        step = where(step > below, where(step < above, step, centre), centre)
        lam = where(abs(phase - goal) < 0.1, lam, step)
    return lam


@inline
def _guess(
    cells: Records, indices: Integers, at: int, found: Floats, lo: float, hi: float, offset: float, block: Floats
) -> None:
    """By the cubic through earlier roots where these run smoothly; otherwise by WKB, set right at the last root."""
    if (
        at >= _HISTORY
        and at + LANES <= len(indices)
        and indices[at + LANES - 1] - indices[at - _HISTORY] == 5 * LANES - 1
    ):
        a, b = lanes(found, VALUE, at - LANES), lanes(found, VALUE, at - 2 * LANES)
        c, d = lanes(found, VALUE, at - 3 * LANES), lanes(found, VALUE, at - 4 * LANES)
        third = (a - d) - 3.0 * (b - c)
        if math.isfinite(found[VALUE, at - _HISTORY]) and largest(abs(third)) < 0.3 * found[SPACING, at - 1]:
            store(-maximum(-maximum(c + 3.0 * (a - b) + third, lo), -hi), block, _TRIAL)
            return
    if at > 0 and math.isfinite(found[VALUE, at - 1]):
        offset = (
            largest(_phase(cells, filled(lanes(block, _INDEX), found[VALUE, at - 1]))[0]) / math.pi - indices[at - 1]
        )
    store(_wkb_guess(cells, math.pi * maximum(lanes(block, _INDEX) + offset, 0.1), lo, hi), block, _TRIAL)


@inline
def _narrow(block: Floats) -> None:
    index, lo, hi = lanes(block, _INDEX), lanes(block, _LO), lanes(block, _HI)
    for lane in range(LANES):
        above, lam = (block[TURNS, lane] - index) * math.pi + block[REST, lane] > 0.0, block[_TRIAL, lane]
        lo, hi = where(above, lo, maximum(lo, lam)), where(above, -maximum(-hi, -lam), hi)
    store(lo, block, _LO)
    store(hi, block, _HI)


@inline
def _next_trial(block: Floats, lane: int, step: float, goal: float, bisect: bool, lo: float, hi: float) -> float:
    lam, below, above = block[_TRIAL, lane], block[_LO, lane], block[_HI, lane]
    # F' is only approximate; the change of the step between two trials shows by how much.
    rate = (step - block[_STEP_BEFORE, lane]) / (lam - block[_BEFORE, lane])
    converging = block[TURNS, lane] == block[_INDEX, lane] and abs(step) < 0.4 * abs(block[_STEP_BEFORE, lane])
    block[_BEFORE, lane], block[_STEP_BEFORE, lane] = lam, step
    trial = lam - (step / rate if 0.5 < rate < 2 and abs(step * block[SLOPE, lane]) < 0.3 else step)
    if not below < trial < above:  # in a cluster the root wanted lies just past the nearest one
        nearest = block[REST, lane] / block[SLOPE, lane]
        trial = lam - 2 * nearest - math.copysign(goal, nearest)
    if (bisect and not converging) or not below < trial < above:
        trial = lo if below < lo else hi if above > hi else middle(below, above)
    return min(max(trial, lo), hi)


@inline
def _advance(block: Floats, lane: int, search: Search, bisect: bool, found: Floats, at: int) -> bool:
    """Accept the lane's root, or choose its next trial. A root outside the range comes out as ±inf."""
    lam, below, above = block[_TRIAL, lane], block[_LO, lane], block[_HI, lane]
    slope, noise, miss = block[SLOPE, lane], block[NOISE, lane], block[TURNS, lane] - block[_INDEX, lane]
    step = (miss * math.pi + block[REST, lane]) / slope
    # Between two close roots F' is huge, and only the imbalance of the solution shows how far they are.
    if miss == 0 and block[IMBALANCE, lane] > 4:
        step *= math.sqrt(block[IMBALANCE, lane])
    lo, hi, spacing = search.lo, search.hi, min(math.pi / slope, search.widest)
    goal = max(search.tol * max(abs(lam), min(spacing, hi - lo)), 2 * EPS * abs(lam))
    if abs(block[REST, lane]) < _MATCHED:  # then there is no gain in going far below the error
        goal = max(goal, 0.05 * noise)
    if miss == 0 and abs(step) <= goal and abs(block[REST, lane]) < 0.5:
        value, error = lam - step, 1.5 * abs(step)
    elif above <= lo or below >= hi:
        value, error = -math.inf if above <= lo else math.inf, 0.0
    elif above - below <= 2 * goal:
        value, error = (below + above) / 2, abs(above - below) / 2
    else:
        block[_TRIAL, lane] = _next_trial(block, lane, step, goal, bisect, lo, hi)
        return False
    found[VALUE, at], found[ERROR, at], found[SPACING, at] = value, error + noise + EPS * abs(lam), spacing
    found[PHASE_ERROR, at] = block[FRAGILITY, lane]
    return True


@inline
def _share_out(block: Floats, busy: int, spare: int, lo: float, hi: float) -> None:
    """Let the lanes that have finished cut up the bracket of one that has not."""
    below, above, used = max(block[_LO, busy], lo), min(block[_HI, busy], hi), 0
    for lane in range(LANES):
        if not block[_OPEN, lane]:
            used += 1
            block[_TRIAL, lane] = below + (above - below) * used / (spare + 1)


@kernel
def find_roots(
    cells: Records,
    pairs: Floats,
    quads: Floats,
    ends: Floats,
    indices: Integers,
    search: Search,
    work: Floats,
    found: Floats,
) -> bool:
    """Fill the columns of `found` for the ascending `indices`; return whether all lie in the range.

    `work` has the shape (cells + 2, WORK_SIZE, LANES). A value is NaN if the shots gave no usable number.
    """
    lo, hi, spacing, offset = search.lo, search.hi, search.spacing, search.phase
    block, inside = work[len(cells) + 1], True
    for at in range(0, len(indices), LANES):
        size = remaining = min(LANES, len(indices) - at)
        for lane in range(LANES):
            block[_INDEX, lane], block[_OPEN, lane] = indices[at + min(lane, size - 1)], lane < size
            block[_LO, lane], block[_HI, lane], block[_BEFORE, lane] = -math.inf, math.inf, math.nan
        if at > 0 and found[VALUE, at - 1] == math.inf:
            store(filled(lanes(block, _LO), hi), block, _LO)
        else:
            _guess(cells, indices, at, found, lo, hi, offset, block)
        for step in range(_MOST_STEPS):
            if block[_LO, 0] < hi or step > 0:
                shoot(cells, pairs, quads, ends, block[_TRIAL], spacing, Nudge(0.0, 0.0), work, block)
                _narrow(block)
            busy = 0
            for lane in range(size):
                if not block[_OPEN, lane]:
                    continue
                found[VALUE, at + lane] = math.nan
                if _advance(block, lane, search, step >= 8 and step % 3 == 2, found, at + lane):
                    block[_OPEN, lane], remaining = 0.0, remaining - 1
                    inside = inside and math.isfinite(found[VALUE, at + lane])
                else:
                    busy = lane
            if remaining == 0:
                break
            _share_out(block, busy, LANES - remaining, lo, hi)
        inside = inside and remaining == 0
    return inside
