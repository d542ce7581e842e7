"""Counts that confirm an estimate where first-order theory may not hold. See FRAGILITY in _shooting/prufer.py."""

import math

from eigensolver._arrays import Floats, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.vectors import LANES
from eigensolver._search.roots import ERROR, PHASE_ERROR, VALUE, Search
from eigensolver._shooting.prufer import NUDGE, REPORT_SIZE, REST, TURNS, Nudge, shoot

FRAGILE = 1e-3  # an error of the angle on the way to the meeting, from which the counts must confirm an estimate
_TRIAL, _COLUMN, _ENCLOSED = range(REPORT_SIZE, REPORT_SIZE + 3)  # the rows of `block` after the report


@inline
def _gather(found: Floats, start: int, stop: int, search: Search, block: Floats) -> tuple[int, int]:
    """Put the next fragile columns into the lanes. Returns how many, and the column to go on from."""
    size = 0
    for column in range(start, stop):
        value, distance = found[VALUE, column], 2 * NUDGE * found[ERROR, column]
        if found[PHASE_ERROR, column] > FRAGILE and search.lo < value - distance and value + distance < search.hi:
            if size == LANES:
                return size, column
            block[_COLUMN, size], block[_ENCLOSED, size], size = column, 1.0, size + 1
    return size, stop


@kernel
def confirm(
    cells: Records,
    pairs: Floats,
    quads: Floats,
    ends: Floats,
    indices: Integers,
    search: Search,
    work: Floats,
    found: Floats,
) -> int:
    """After `find_roots`: clear the mark of each value whose estimate the counts enclose; return how many are left."""
    block, start = work[len(cells) + 1], 0
    while start < len(indices):
        size, start = _gather(found, start, len(indices), search, block)
        for sign in (-1.0, 1.0):
            if size == 0:
                break
            for lane in range(LANES):
                column = int(block[_COLUMN, min(lane, size - 1)])
                block[_TRIAL, lane] = found[VALUE, column] + sign * 2 * NUDGE * found[ERROR, column]
            shoot(cells, pairs, quads, ends, block[_TRIAL], search.spacing, Nudge(sign * NUDGE, sign), work, block)
            for lane in range(size):
                column = int(block[_COLUMN, lane])
                past = block[TURNS, lane] + (block[REST, lane] > 0) - indices[column]
                block[_ENCLOSED, lane] *= math.isfinite(block[REST, lane]) and (past > 0 if sign > 0 else past <= 0)
                if sign > 0 and block[_ENCLOSED, lane]:
                    found[PHASE_ERROR, column] = 0.0
    left = 0
    for column in range(len(indices)):
        left += found[PHASE_ERROR, column] > FRAGILE
    return left
