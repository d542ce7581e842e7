"""The forms in which an independent answer comes."""

from functools import cache
from typing import NamedTuple

import numpy as np
from case import INF, mp


class NoAnswer(Exception):
    """The independent method did not converge, so the problem is drawn again."""


class Levels:
    """Real eigenvalues by index. `formula(k)` is known for k < `known`, to within `accuracy(k)`."""

    def __init__(self, formula, known=10**6, total=INF, continuum=None, accuracy=lambda k: 0):
        self.level, self.accuracy = cache(formula), accuracy
        self.known, self.total, self.continuum = min(known, total), total, continuum

    def rough(self, k):
        return self.level(k)

    def side(self, k, lam):
        """-1 if level k is surely below lam, 1 if surely above, and 0 if that cannot be told."""
        gap = self.level(k) - lam
        return 0 if abs(gap) <= self.accuracy(k) + 1e-40 * abs(lam) else 1 if gap > 0 else -1


class Counted:
    """Real eigenvalues given by `below(λ)`, their exact number below λ. Two counts confirm a value and its index.

    `unit` is of the size of the lowest spacings.
    """

    def __init__(self, below, unit, known=10**6, continuum=None):
        self.below, self.unit, self.continuum = cache(below), mp.mpf(unit), continuum
        self.total = INF if continuum is None else below(continuum - self.unit * mp.mpf(10) ** -40)
        self.known = min(known, self.total)

    def accuracy(self, k):
        return 0

    def side(self, k, lam):
        return -1 if (self.continuum is not None and lam >= self.continuum) or self.below(lam) > k else 1

    def level(self, k, halvings=90):
        lo, hi = -self.unit * mp.e, self.unit * mp.euler
        while self.side(k, lo) < 0:
            lo, hi = 4 * lo, lo
        while self.side(k, hi) > 0:
            lo, hi = hi, 4 * hi
        for _ in range(halvings):
            middle = (lo + hi) / 2
            lo, hi = (lo, middle) if self.side(k, middle) < 0 else (middle, hi)
        return lo

    def rough(self, k):
        return self.level(k, 10 + k.bit_length())


class Widened:
    """Another real answer, each of whose levels may have moved by `slack(k)`."""

    def __init__(self, answer, slack):
        self.answer, self.slack, self.level, self.rough = answer, slack, answer.level, answer.rough
        self.known, self.total, self.continuum = answer.known, answer.total, answer.continuum

    def accuracy(self, k):
        return self.answer.accuracy(k) + self.slack(k)

    def side(self, k, lam):
        if self.answer.side(k, lam - self.slack(k)) < 0:
            return -1
        return int(self.answer.side(k, lam + self.slack(k)) > 0)


class Window(NamedTuple):
    """All real eigenvalues within `span`, rounded to doubles. `first` is the index of the least, if it has one."""

    values: np.ndarray
    span: tuple[float, float]
    first: int | None = None


class Cloud(NamedTuple):
    """The complex eigenvalues of least real part, in that order, each with its accuracy.

    With a `floor`, they are those to the right of it, and only boxes there are asked for.
    """

    values: np.ndarray
    accuracies: np.ndarray
    floor: float | None = None
