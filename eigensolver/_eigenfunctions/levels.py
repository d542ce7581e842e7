"""The real eigenvalues from which states are made, and the clusters that they form, also with those not asked for."""

import math
from contextlib import suppress
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Integers, Numbers
from eigensolver._eigenfunctions.relocation import relocated
from eigensolver._errors import ProblemError, SolverError
from eigensolver._search.by_index import IndexSearch

CHANGED = (
    "a coefficient gives other values now than when the spectrum was solved, as a function that reads a loop variable "
    "does; bind that variable (lambda x, g=g: ...) and solve again."
)
MAX_CLUSTER = 500
_CLOSE = 1e9  # errors: eigenvalues nearer than this would leave their eigenfunctions visibly oblique
_CROWDED = 1e-3  # of the level spacing: nor are they close unless they are nearer than this
_HARMLESS = 1e-14  # of the gap to the nearest level: a shift of λ that changes the state by as little
_SAME = 4  # times the sum of their errors, within which two values may be one
_AHEAD = 4  # neighbours on each side that are located at once, where a cluster runs past those asked for


class Level(NamedTuple):
    value: float
    error: float
    spacing: float = math.inf  # unknown for a level that was taken as it was given

    def is_close_to(self, other: "Level") -> bool:
        near = min(_CLOSE * max(self.error, other.error), _CROWDED * min(self.spacing, other.spacing))
        return abs(other.value - self.value) <= max(near, _SAME * (self.error + other.error))


class Asked(NamedTuple):
    """The columns of a spectrum that has `total` eigenvalues. `are_fresh`: they came from the very fit that is used."""

    indices: Integers
    values: Numbers
    errors: Numbers
    total: float = math.inf
    are_fresh: bool = False


class Levels:
    """A fresh value that is as sharp as the search would make it, and lies well apart, is not sought again."""

    def __init__(self, search: IndexSearch, asked: Asked) -> None:
        self.search, self.asked = search, asked
        self.known: dict[int, Level] = {}
        self.clusters: dict[int, range] = {}

    def __getitem__(self, index: int) -> Level:
        if index not in self.known:
            with suppress(ProblemError, SolverError):  # a neighbour is out of reach
                self._locate({index + step for step in range(-_AHEAD, _AHEAD + 1)})
            self._locate({index})
        return self.known[index]

    def prepare(self, positions: slice) -> None:
        """Find these and their neighbours in one search."""
        asked = self.asked
        indices = asked.indices[positions].tolist()
        if asked.are_fresh:
            levels = map(Level, asked.values[positions].tolist(), asked.errors[positions].tolist())
            self.known = self._sharp(indices, list(levels)) | self.known
        with suppress(ProblemError, SolverError):  # one is out of reach, which shows only if it is needed
            self._locate({index + step for index in indices for step in (-1, 0, 1)})

    def checked(self, position: int) -> Level:
        level, asked = self[self.asked.indices.item(position)], self.asked
        if abs(level.value - float(asked.values[position])) > _SAME * (level.error + float(asked.errors[position])):
            raise ProblemError(CHANGED)
        return level

    def cluster(self, index: int) -> range:
        """The indices that are joined to this one by close neighbours."""
        if index not in self.clusters:
            members = range(self._reach(index, -1), self._reach(index, 1) + 1)
            self.clusters.update(dict.fromkeys(members, members))
        return self.clusters[index]

    def bears(self, index: int, shift: float) -> bool:
        """Whether the state stays as good as it is if its eigenvalue is off by this much."""
        own = self[index]
        if shift <= own.error:
            return True
        beside = [self.known.get(k) for k in (index - 1, index + 1) if 0 <= k < self.asked.total]
        return all(other is not None and shift <= _HARMLESS * abs(other.value - own.value) for other in beside)

    def _sharp(self, indices: list[int], levels: list[Level]) -> dict[int, Level]:
        sharp = dict(zip(indices, levels, strict=True))
        gaps = [0.0, *(above.value - below.value for below, above in pairwise(levels)), 0.0]
        for at, (index, level) in enumerate(zip(indices, levels, strict=True)):
            if level.error > self.search.tol * max(abs(level.value), min(gaps[at], gaps[at + 1]) or gaps[at + 1]):
                sharp.pop(index, None)
            if at and gaps[at] <= _CLOSE * max(level.error, levels[at - 1].error):
                sharp.pop(index, None)
                sharp.pop(indices[at - 1], None)
        return sharp

    def _locate(self, indices: set[int]) -> None:
        if missing := sorted(k for k in indices if 0 <= k < self.asked.total and k not in self.known):
            found = relocated(self.search, np.array(missing))
            levels = map(Level, found.values.tolist(), found.errors.tolist(), found.spacings.tolist())
            self.known.update(zip(found.indices.tolist(), levels, strict=True))

    def _reach(self, index: int, step: int) -> int:
        """The last index in that direction that is close to its neighbour."""
        for _ in range(MAX_CLUSTER):
            if index + step in self.clusters:  # and so has been found to lie apart
                return index
            try:
                if not (0 <= index + step < self.asked.total and self[index].is_close_to(self[index + step])):
                    return index
            except (ProblemError, SolverError):
                return index
            index += step
        raise ProblemError(f"this eigenvalue lies in a cluster of more than {MAX_CLUSTER}, which is the limit.")
