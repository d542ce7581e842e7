"""First guesses of the roots, LANES at a time: from the roots before them, or from the WKB phase of the cells."""

import math

from eigensolver._arrays import Floats, Integers, Records
from eigensolver._compiled.jit import inline
from eigensolver._compiled.vectors import LANES, Vector, filled, lanes, largest, maximum, sqrt, store, total, where

_HISTORY = 4 * LANES  # earlier roots that an extrapolated guess needs
_SMOOTH = 0.2  # of the level spacing: the mean third difference below which they run smoothly
_NEAR_ENOUGH = 0.1  # in phase
_MOST_STEPS = 12  # a guess that needs more is left to the search


@inline
def _phase(cells: Records, lam: Vector) -> tuple[Vector, Vector]:
    """The WKB phase and its derivative."""
    phase = slope = filled(lam, 0.0)
    for cell in cells:
        root = sqrt(maximum(cell.scale * lam - cell.barrier, 0.0))
        phase, slope = phase + root, slope + where(root > 0.0, 0.5 * cell.scale / root, 0.0)
    return phase, slope


@inline
def phase_at(cells: Records, lam: float, like: Vector) -> float:
    """In units of π."""
    return largest(_phase(cells, filled(like, lam))[0]) / math.pi


@inline
def by_phase(cells: Records, turns: Vector, lo: float, hi: float) -> Vector:
    """The λ in [lo, hi] at which the WKB phase is π times `turns`."""
    goal = math.pi * maximum(turns, _NEAR_ENOUGH)
    below, above, lam = filled(goal, lo), filled(goal, hi), filled(goal, hi)
    for _ in range(_MOST_STEPS):
        phase, slope = _phase(cells, lam)
        if largest(abs(phase - goal)) < _NEAR_ENOUGH:
            break
        below, above = where(phase < goal, lam, below), where(phase < goal, above, lam)
        step, centre = lam + (goal - phase) * (goal + phase) / (2.0 * phase * slope), 0.5 * (below + above)
        step = where(step > below, where(step < above, step, centre), centre)
        lam = where(abs(phase - goal) < _NEAR_ENOUGH, lam, step)
    return lam


@inline
def extrapolate(indices: Integers, values: Floats, at: int, guesses: Floats) -> bool:
    """Fill `guesses` for values[at:] by the cubic through earlier values. Returns whether those run smoothly."""
    if at < _HISTORY or at + LANES > len(indices):
        return False
    if indices[at + LANES - 1] - indices[at - _HISTORY] != _HISTORY + LANES - 1:
        return False
    a, b = lanes(values, at - LANES), lanes(values, at - 2 * LANES)
    c, d = lanes(values, at - 3 * LANES), lanes(values, at - 4 * LANES)
    third = (a - d) - 3.0 * (b - c)
    store(c + 3.0 * (a - b) + third, guesses)
    return total(abs(third)) < _SMOOTH * (values[at - 1] - values[at - 1 - LANES])
