"""What a search hands back, and the rule by which `auto` picks a series."""

from typing import NamedTuple

import numpy as np

from eigensolver._compiled.nodes import Array
from eigensolver._mesh.mesh import Window
from eigensolver._series.methods import METHODS, Method

LOW_SPECTRUM = 16  # indices below this always go to the Laguerre series


class Found(NamedTuple):
    """`spacings` is the level spacing at each value. `cells` and `terms` are the most that any value needed."""

    indices: Array
    values: Array
    errors: Array
    spacings: Array
    methods: Array
    cells: int
    terms: int

    def part(self, chosen: Array) -> "Found":
        columns = self.indices[chosen], self.values[chosen], self.errors[chosen], self.spacings[chosen]
        return Found(*columns, self.methods[chosen], self.cells, self.terms)


def nothing() -> Found:
    return Found(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0), np.empty(0, object), 0, 0)


def planned_for(name: str) -> Method:
    """The method whose cells a window should count."""
    return METHODS["laguerre" if name == "auto" else name]


def method_for(name: str, window: Window, lowest_index: float) -> Method:
    """`auto` is Laguerre for the low spectrum, and above it as long as that needs at most twice the cells of NSBF."""
    if name != "auto":
        return METHODS[name]
    if window.plain_share > 0.5:
        return METHODS["spps"] if window.cells == window.fewest else METHODS["laguerre"]
    return METHODS["laguerre" if lowest_index < LOW_SPECTRUM or window.cells <= 2 * window.fewest else "nsbf"]


def index_groups(name: str, indices: Array) -> list[tuple[int, int]]:
    """The runs of positions that share a mesh. Cells that grow with the index serve only a narrow range well."""
    groups, start = [], 0
    while start < len(indices):
        first = int(indices[start])
        if name == "auto" and first < LOW_SPECTRUM:
            limit = LOW_SPECTRUM
        else:
            limit = max(128, 8 * first if name in ("auto", "nsbf") else 3 * first // 2)
        stop = len(indices) if indices[-1] < limit else int(indices.searchsorted(limit))
        groups.append((start, stop))
        start = stop
    return groups
