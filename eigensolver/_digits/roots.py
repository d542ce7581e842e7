"""A zero of the characteristic function near the shift: by its index, or as the only one in a disc."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

from flint import acb, arb

from eigensolver._digits.balls import Ball
from eigensolver._digits.shooting import Shot

CIRCLE = 16  # points on which the zeros in a disc are counted
SECANT_STEPS = 60  # far more than any precision takes, since each adds over half to the digits
_WIDEST_PART = 0.125  # of the bracket, on each side of a guess
_CURVATURE = 1024  # radius/spacing times this bounds the error of the first guess, as a part of the bracket
_HIT = 2.5  # margins: a bracket this narrow shows that the guess held


class Root(NamedTuple):
    """The shift at which the zero lies, or None if it was not found, and how many zeros the search started with."""

    shift: Ball | None
    among: int


def by_index(shoot: Callable[[Ball], Shot], index: int, radius: Ball, tolerance: Ball, spacing: float) -> Root:
    """Close a bracket that the count keeps on the index.

    This is Abbott's quadratic interval refinement: try a narrow bracket around the secant's zero, and square the
    boldness of the next try after a success. The m-th root of the function makes a cluster of m look like one zero.
    """
    low, high = shoot(-radius), shoot(radius)
    among = high.below - low.below
    if not low.below <= index < high.below:
        return Root(None, among)
    part = min(arb(_WIDEST_PART), (_CURVATURE * radius / spacing).mid())
    while (width := (high.shift - low.shift).mid()) > tolerance:
        a, b = (abs(shot.value) ** (arb(1) / (high.below - low.below)) for shot in (low, high))
        guess = low.shift + width * (a / (a + b) if a + b > 0 else 0.5)
        margin = max((width * part).mid(), (tolerance / 4).mid())
        for shift in (guess - margin, guess + margin):
            low, high = _narrowed(shoot, index, low, high, shift.mid())
        if high.shift - low.shift <= _HIT * margin:
            part = (part * part).mid()
        else:
            part = min(arb(_WIDEST_PART), part.sqrt().mid())
            low, high = _narrowed(shoot, index, low, high, ((low.shift + high.shift) / 2).mid())
    return Root(((low.shift + high.shift) / 2).mid(), among)


def _narrowed(shoot: Callable[[Ball], Shot], index: int, low: Shot, high: Shot, shift: Ball) -> tuple[Shot, Shot]:
    if not low.shift < shift < high.shift:
        return low, high
    shot = shoot(shift)
    return (shot, high) if shot.below <= index else (low, shot)


def in_disc(shoot: Callable[[Ball], Shot], radius: Ball, tolerance: Ball) -> Root:
    """The secant method, once the argument principle has shown that the disc holds just one zero."""
    circle = [shoot((radius * acb(arb(2 * n) / CIRCLE).exp_pi_i()).mid()) for n in range(CIRCLE)]
    turns = [float(acb(b.value / a.value).arg().mid()) for a, b in pairwise([*circle, circle[0]])]
    if not all(map(math.isfinite, turns)):
        return Root(None, 0)
    among = round(sum(turns) / math.tau)
    before, last = shoot((radius / 4).mid()), shoot(arb(0))
    for _ in range(SECANT_STEPS if among == 1 else 0):
        step = (last.value * (last.shift - before.shift) / (last.value - before.value)).mid()
        shift = (last.shift - step).mid()
        if not abs(shift) < radius:
            break
        if abs(step) < tolerance:
            return Root(shift, 1)
        before, last = last, shoot(shift)
    return Root(None, among)
