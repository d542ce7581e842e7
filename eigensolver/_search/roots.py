"""The roots of F(λ) = kπ: Newton's method inside brackets that come from counting zeros.

Each of the LANES lanes seeks one index, and takes the next when it has finished. Every shot narrows the brackets of
all the lanes. A value is accepted when Newton's step is negligible with the count at its own index, or when its
bracket has closed; so no member of a cluster can be lost, and a poor guess costs only time.
"""

import math
from typing import NamedTuple

from eigensolver._arrays import EPS, Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import LANES, filled, lanes, maximum, store, where
from eigensolver._mesh.wkb import middle
from eigensolver._search.guesses import by_phase, extrapolate, phase_at
from eigensolver._shooting.prufer import FRAGILITY, IMBALANCE, NOISE, REPORT_SIZE, REST, SLOPE, TURNS, Nudge, shoot

VALUE, ERROR, SPACING, PHASE_ERROR, FOUND_SIZE = range(5)  # the rows of `found`; see FRAGILITY for the fourth
# The rows of `block`, after the report of the last shot. A lane has an index, its column in `found`, a number of
# shots so far, a trial and a bracket. It remembers its last two trials, its last step, how fast that changed,
# and its last F', which may be that of the index before.
_INDEX, _COLUMN, _AGE, _TRIAL, _LO, _HI = range(REPORT_SIZE, REPORT_SIZE + 6)
_BEFORE, _EARLIER, _STEP_BEFORE, _RATE_BEFORE, _SLOPE_BEFORE, _GUESSES = range(_HI + 1, _HI + 7)
_IDLE = -1.0  # the column of a lane with no index
_MOST_STEPS = 300
MATCHED = 1e-6  # the mismatch of the angles below which the computed state, and so its error, is that of the root
_NEAR = 0.3  # the mismatch below which the steps are a smooth function of λ
IMBALANCED = 4.0  # see IMBALANCE; above this, the root is one of a close pair
_CONVERGING = 0.4  # the ratio of two steps below which Newton's method beats bisection
_PATIENCE, _BISECT_EVERY = 8, 3  # after so many shots without that, every third one bisects
OF_THE_NOISE = 0.05  # a last step that adds little to the error of the cells
_SAME_TURN = 0.5  # the mismatch of the angles below which a small step is not just a steep F
_STEEP, _STEADY = 2.0, 0.25  # F' over that of evenly spaced levels, and its relative change since the last shot
LAST_STEPS = 1.5  # the error that is left after the last step, in units of it, since F' is only approximate


class Search(NamedTuple):
    """Where and how well to seek.

    Attributes:
        lo, hi, spacing: The range, and the level spacing in it.
        phase: The WKB phase of an eigenvalue less its index, in units of π.
        tol: The last step, relative to the larger of |λ| and the local spacing.
        widest: The largest spacing to believe. F' shows it only where F is nearly linear.
        guessed: `found` holds a guess of each value.
    """

    lo: float
    hi: float
    spacing: float
    phase: float
    tol: float
    widest: float
    guessed: bool = False


@inline
def last_step(tol: float) -> float:
    """The `tol` of a search that leaves most of the user's tolerance to the cells."""
    return min(tol, 1e-6) / 50


@inline
def _guess(cells: Records, indices: Integers, at: int, last: int, search: Search, found: Floats, block: Floats) -> None:
    """Guess LANES values from column `at` on. WKB is set right at the root in column `last`, if there is one."""
    size = min(LANES, len(indices) - at)
    if not extrapolate(indices, found[VALUE], at, block[_GUESSES]):
        for lane in range(LANES):
            block[_GUESSES, lane] = indices[at + min(lane, size - 1)]
        wanted = lanes(block, _GUESSES)
        offset = search.phase if last < 0 else phase_at(cells, found[VALUE, last], wanted) - indices[last]
        store(by_phase(cells, wanted + offset, search.lo, search.hi), block, _GUESSES)
    for lane in range(size):
        found[VALUE, at + lane] = block[_GUESSES, lane]


@inline
def _begin(block: Floats, lane: int, index: int, column: int, guess: float, search: Search) -> None:
    block[_INDEX, lane], block[_COLUMN, lane], block[_AGE, lane] = index, column, 0.0
    block[_LO, lane], block[_HI, lane] = -math.inf, math.inf
    block[_BEFORE, lane] = block[_RATE_BEFORE, lane] = math.nan
    block[_TRIAL, lane] = min(guess, search.hi) if guess > search.lo else search.lo


@inline
def _narrow(block: Floats) -> None:
    index, lo, hi = lanes(block, _INDEX), lanes(block, _LO), lanes(block, _HI)
    for lane in range(LANES):
        above, lam = (block[TURNS, lane] - index) * math.pi + block[REST, lane] > 0.0, block[_TRIAL, lane]
        lo, hi = where(above, lo, maximum(lo, lam)), where(above, -maximum(-hi, -lam), hi)
    store(lo, block, _LO)
    store(hi, block, _HI)


@inline
def _overshoot(block: Floats, lane: int, step: float) -> float:
    """Newton's step over the distance to the root, from a parabola through the steps as a function of λ.

    F bends, and F' is only approximate. Three steps show both; two are taken to show the first.
    """
    lam, before = block[_TRIAL, lane], block[_BEFORE, lane]
    rate, root = (step - block[_STEP_BEFORE, lane]) / (lam - before), lam - step
    bend = (rate - block[_RATE_BEFORE, lane]) / (lam - block[_EARLIER, lane])
    if not abs(bend * (root - before)) < _NEAR:
        bend = (rate - 1) / (step + (before - root))
    block[_EARLIER, lane], block[_BEFORE, lane] = before, lam
    block[_STEP_BEFORE, lane], block[_RATE_BEFORE, lane] = step, rate
    ratio = rate + bend * (root - before)
    return ratio if 0.5 < rate < 2 and 0.5 < ratio < 2 and abs(step * block[SLOPE, lane]) < _NEAR else 1.0


@inline
def _next_trial(block: Floats, lane: int, step: float, goal: float, lo: float, hi: float) -> float:
    lam, below, above, age = block[_TRIAL, lane], block[_LO, lane], block[_HI, lane], int(block[_AGE, lane])
    converging = block[TURNS, lane] == block[_INDEX, lane] and abs(step) < _CONVERGING * abs(block[_STEP_BEFORE, lane])
    trial = lam - step / _overshoot(block, lane, step)
    if not below < trial < above:  # in a cluster the root wanted lies just past the nearest one
        nearest = block[REST, lane] / block[SLOPE, lane]
        trial = lam - 2 * nearest - math.copysign(goal, nearest)
    if (age >= _PATIENCE and (age + 1) % _BISECT_EVERY == 0 and not converging) or not below < trial < above:
        trial = lo if below < lo else hi if above > hi else middle(below, above)
    return min(max(trial, lo), hi)


@inline
def _is_straight(block: Floats, lane: int, spacing: float) -> bool:
    """Whether a step is the distance to the root. Between a close pair F is steep, and flattens with every step."""
    slope = block[SLOPE, lane]
    return slope * spacing < _STEEP * math.pi or abs(slope - block[_SLOPE_BEFORE, lane]) < _STEADY * slope


@inline
def _advance(block: Floats, lane: int, search: Search, found: Floats, at: int) -> bool:
    """Accept the lane's root, or choose its next trial. A root outside the range comes out as ±inf."""
    lam, below, above = block[_TRIAL, lane], block[_LO, lane], block[_HI, lane]
    slope, noise, miss = block[SLOPE, lane], block[NOISE, lane], block[TURNS, lane] - block[_INDEX, lane]
    step = (miss * math.pi + block[REST, lane]) / slope
    # Between two close roots F' is huge, and only the imbalance of the solution shows how far they are.
    if miss == 0 and block[IMBALANCE, lane] > IMBALANCED:
        step *= math.sqrt(block[IMBALANCE, lane])
    lo, hi, spacing = search.lo, search.hi, min(math.pi / slope, search.widest)
    goal = max(search.tol * max(abs(lam), min(spacing, hi - lo)), 2 * EPS * abs(lam))
    if abs(block[REST, lane]) < MATCHED:  # then there is no gain in going far below the error
        goal = max(goal, OF_THE_NOISE * noise)
    is_small = abs(step) <= (goal if _is_straight(block, lane, search.spacing) else min(goal, 2 * EPS * abs(lam)))
    block[_SLOPE_BEFORE, lane] = slope
    if miss == 0 and is_small and abs(block[REST, lane]) < _SAME_TURN:
        value, error = lam - step, LAST_STEPS * abs(step)
    elif above <= lo or below >= hi:
        value, error = -math.inf if above <= lo else math.inf, 0.0
    elif above - below <= 2 * goal:
        value, error = (below + above) / 2, abs(above - below) / 2
    elif block[_AGE, lane] >= _MOST_STEPS:
        value, error = math.nan, math.nan
    else:
        found[VALUE, at] = block[_TRIAL, lane] = _next_trial(block, lane, step, goal, lo, hi)
        block[_AGE, lane] += 1
        return False
    found[VALUE, at], found[ERROR, at], found[SPACING, at] = value, error + noise + EPS * abs(lam), spacing
    found[PHASE_ERROR, at] = block[FRAGILITY, lane]
    return True


@inline
def _share_out(block: Floats, lo: float, hi: float) -> bool:
    """Let the idle lanes cut up the bracket of the oldest busy one. Returns whether there is one."""
    oldest, idle, used = -1, 0, 0
    for lane in range(LANES):
        if block[_COLUMN, lane] == _IDLE:
            idle += 1
        elif oldest < 0 or block[_AGE, lane] >= block[_AGE, oldest]:
            oldest = lane
    for lane in range(LANES if idle and oldest >= 0 else 0):
        if block[_COLUMN, lane] == _IDLE:
            below, above, used = max(block[_LO, oldest], lo), min(block[_HI, oldest], hi), used + 1
            block[_TRIAL, lane] = below + (above - below) * used / (idle + 1)
    return oldest >= 0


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
    block, begun, last, inside = work[len(cells) + 1], 0, -1, True
    store(filled(lanes(block, _COLUMN), _IDLE), block, _COLUMN)
    store(filled(lanes(block, _COLUMN), math.nan), block, _SLOPE_BEFORE)
    while True:
        for lane in range(LANES):
            if block[_COLUMN, lane] == _IDLE and begun < len(indices):
                if begun % LANES == 0 and not search.guessed:
                    _guess(cells, indices, begun, last, search, found, block)
                _begin(block, lane, indices[begun], begun, found[VALUE, begun], search)
                begun += 1
        if not _share_out(block, search.lo, search.hi):
            return inside
        shoot(cells, pairs, quads, ends, block[_TRIAL], search.spacing, Nudge(0.0, 0.0), work, block)
        _narrow(block)
        for lane in range(LANES):
            column = int(block[_COLUMN, lane])
            if column == _IDLE or not _advance(block, lane, search, found, column):
                continue
            block[_COLUMN, lane] = _IDLE
            if math.isfinite(found[VALUE, column]):
                last = max(last, column)
            else:
                inside = False
            while found[VALUE, column] == math.inf and begun < len(indices):  # and so is every later one
                found[VALUE, begun], found[PHASE_ERROR, begun], begun = math.inf, 0.0, begun + 1
