"""The eigenvalues of several rooms, as one spectrum."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._errors import SolverError
from eigensolver._search.bound_states import Count, count_bound_states
from eigensolver._search.by_index import Advance, IndexSearch
from eigensolver._search.found import Found
from eigensolver._search.scans import CLOSE

_FEW = 32  # eigenvalues that are cheaper to find in every room than to count
_MOST_STEPS = 2000


class Housed(NamedTuple):
    """Eigenvalues with their indices in the whole spectrum; the room of each, and its index there."""

    found: Found
    rooms: Integers
    local: Integers


def _errors_in_clusters(values: Floats, errors: Floats, clusters: Integers) -> Floats:
    """Any member of a cluster may stand in the place of any other."""
    _, starts, members = np.unique(clusters, return_index=True, return_inverse=True)
    widths = np.maximum.reduceat(values, starts) - values[starts]
    return (np.maximum.reduceat(errors, starts) + widths)[members]


def _clusters(values: Floats, errors: Floats) -> Integers:
    """The same number for neighbours that lie within their errors of each other."""
    return np.cumsum(np.append(0, np.diff(values) > CLOSE * (errors[1:] + errors[:-1])))


class Rooms:
    """It serves `select` as an IndexSearch does. Equal levels of different rooms are numbered from left to right."""

    first_order = False  # no state is spread over rooms

    def __init__(self, searches: list[IndexSearch]) -> None:
        self.searches, self.sign = searches, searches[0].sign
        counts = [count_bound_states(search) for search in searches]
        self.top = min(search.top for search in searches)
        lowest = [count for search, count in zip(searches, counts, strict=True) if search.top == self.top]
        self.totals = [
            count.total if search.top == self.top else search.count_below(self.top)[0]
            for search, count in zip(searches, counts, strict=True)
        ]
        notes = tuple(dict.fromkeys(note for count in lowest for note in count.notes))
        shortfall = next((count.shortfall for count in lowest if count.shortfall), None)
        self.count = Count(lowest[0].continuum, sum(self.totals), notes, shortfall)

    def count_below(self, lam: float) -> tuple[int, int]:
        fewest, most = zip(*(search.count_below(lam) for search in self.searches), strict=True)
        return sum(fewest), sum(most)

    def find(self, indices: Integers, advance: Advance = None) -> Found:
        return self.housed(indices).found

    def housed(self, indices: Integers) -> Housed:
        runs = np.split(indices, np.flatnonzero(np.diff(indices) > _FEW) + 1)
        found, rooms, local = zip(*map(self._run, runs), strict=True)
        return Housed(reduce(Found.joined, found), np.concatenate(rooms), np.concatenate(local))

    def with_ties(self, indices: Integers) -> Housed:
        """These levels, and all others that doubles cannot tell from one of them."""
        reach = len(self.searches)
        while True:
            found, rooms, local = self.housed(self._around(indices, reach))
            clusters = _clusters(found.values, found.errors)
            tied = np.isin(clusters, clusters[np.isin(found.indices, indices)])
            if np.isin(self._around(found.indices[tied], 1), found.indices).all():
                return Housed(found.part(tied), rooms[tied], local[tied])
            reach *= 2

    def _around(self, indices: Integers, reach: int) -> Integers:
        near = np.unique(indices[:, None] + np.arange(-reach, reach + 1))
        return near[(near >= 0) & (near < self.count.total)]

    def _run(self, indices: Integers) -> Housed:
        """Take from every room as many levels as could be needed, from a λ below which their numbers are known."""
        starts = self._counts_short_of(int(indices[0]))
        needed = int(indices[-1]) + 1 - sum(starts)
        parts, rooms = [], []
        for room, (search, start, total) in enumerate(zip(self.searches, starts, self.totals, strict=True)):
            if start < total:
                parts.append(search.find(np.arange(start, int(min(start + needed, total)))))
                rooms.append(np.full(len(parts[-1].indices), room))
        found, homes = reduce(Found.joined, parts), np.concatenate(rooms)
        order = np.argsort(found.values, kind="stable")
        clusters = _clusters(found.values[order], found.errors[order])
        found.errors[order] = _errors_in_clusters(found.values[order], found.errors[order], clusters)
        chosen = order[np.lexsort((order, clusters))][indices - sum(starts)]
        cause = next((part.cause for part in parts if part.cause), "")
        return Housed(found.part(chosen)._replace(indices=indices, cause=cause), homes[chosen], found.indices[chosen])

    def _counts_short_of(self, index: int) -> list[int]:
        """How many levels each room has below some λ that lies a few levels below the one of this index."""
        counts = [0] * len(self.searches)
        if index <= _FEW:
            return counts
        pairs = zip(self.searches, self.totals, strict=True)
        grounds = [search.locate(np.zeros(1, np.int64)) for search, total in pairs if total]
        lo, hi = min(float(ground.values[0]) for ground in grounds), self.top
        step = min(float(ground.spacings[0]) for ground in grounds)
        for _ in range(_MOST_STEPS):
            trial, step = lo + step if hi == math.inf else (lo + hi) / 2, 4 * step
            fewest, most = zip(*(search.count_below(trial) for search in self.searches), strict=True)
            lo, hi = (trial, hi) if sum(most) <= index else (lo, trial)
            if sum(most) <= index and fewest == most:
                counts = list(most)
            if index - sum(counts) <= _FEW + len(counts):
                return counts
        raise SolverError(f"the eigenvalue of index {index} could not be bracketed; ask for lower indices.")
