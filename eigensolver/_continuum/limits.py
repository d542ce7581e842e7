"""The limit of a sequence that is taken about an octave apart towards infinity, by Richardson's extrapolation."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats

_ORDERS = 7  # powers of 1/distance that are removed
_CLEAR = 100  # multiples of the noise at which a step shows its size
_SLOWEST = 0.98  # a ratio of steps at which a sequence is no longer said to converge
_VANISHED = 3  # last terms that, with their noise, are exactly 0 only if the sequence has ended
_LIKE_A_POWER = 0.55  # a ratio of steps above that of any whole power, which the table would remove
_SAFETY = 4.0


class Limit(NamedTuple):
    """`at` is the last term that it rests on. The error is inf if the sequence has no limit."""

    value: float
    error: float
    at: int = 0

    def or_zero(self) -> "Limit":
        """What cannot be told from 0 is 0."""
        return Limit(0.0, 0.0, self.at) if abs(self.value) <= self.error < math.inf else self


def extrapolated(terms: Floats, noise: Floats, distances: Floats) -> Limit:
    """The best entry of Richardson's table. An entry must agree with the one before it and with all later ones."""
    if not (terms[-_VANISHED:].any() or noise[-_VANISHED:].any()):  # what has underflowed was no power
        return Limit(0.0, 0.0, len(terms) - 1)
    count, ratio = len(terms), _ratio_of_steps(terms, noise)
    if ratio > _SLOWEST or count < 2:
        return Limit(math.nan, math.inf)
    table, noises = np.full((2, min(_ORDERS, count - 1), count), np.nan)
    table[0], noises[0] = terms, noise
    for order in range(1, len(table)):
        weight = np.full(count - 1, np.nan)
        weight[order - 1 :] = distances[:-order] / (distances[order:] - distances[:-order])
        table[order, 1:] = table[order - 1, 1:] + weight * (table[order - 1, 1:] - table[order - 1, :-1])
        noises[order, 1:] = (1 + weight) * noises[order - 1, 1:] + weight * noises[order - 1, :-1]
    floor = np.maximum.accumulate((table - noises)[:, ::-1], axis=1)[:, ::-1]
    ceiling = np.minimum.accumulate((table + noises)[:, ::-1], axis=1)[:, ::-1]
    disagreement = np.maximum(np.maximum(floor - table, table - ceiling), 0.0)
    to_come = max(_SAFETY, 2 / (1 - ratio))  # steps, for each one that is seen
    hidden = to_come if ratio > _LIKE_A_POWER else 1.0  # slow steps add up even once they are lost in the noise
    errors = to_come * abs(np.diff(table)) + (2 * disagreement + hidden * noises)[:, 1:]
    errors = np.where(np.isnan(errors), np.inf, errors)
    at = int((errors.min(axis=0) <= 2 * errors.min()).argmax())  # the nearest that is about as good as any
    order = int(errors[:, at].argmin())
    return Limit(float(table[order, at + 1]), float(errors[order, at]), at + 1)


def _ratio_of_steps(terms: Floats, noise: Floats) -> float:
    """By what factor the steps shrink where they are last seen; 0 if they stop at once, as past a jump."""
    steps, floor = abs(np.diff(terms)), noise[1:] + noise[:-1]
    clear = np.flatnonzero(steps > _CLEAR * floor)
    if not len(clear) or (last := clear[-1]) < 1 or steps[last - 1] == 0:
        return 0.0
    later = (steps + floor)[last + 1 :] / steps[last]
    return float((later ** (1 / np.arange(1, len(later) + 1))).min(initial=steps[last] / steps[last - 1]))
