"""From resolved panels to eigenvalues, on one plan for each group of indices. Compare _search/by_index.py."""

import math
from abc import ABC, abstractmethod

import numpy as np

from eigensolver._arrays import Floats, Integers, Records
from eigensolver._ends.regular import Regular
from eigensolver._express.kernels import doubts
from eigensolver._express.workspace import MOST_CELLS, Workspace
from eigensolver._mesh.extent import choose_extent
from eigensolver._mesh.fit import Setting, edge_of
from eigensolver._mesh.liouville import flat_forms, liouville_forms
from eigensolver._mesh.panel import records
from eigensolver._mesh.plan import CUT_PHASE, cut_off, robin_depth
from eigensolver._mesh.roles import assign_roles
from eigensolver._mesh.wanted import Wanted
from eigensolver._search.confirmation import confirm
from eigensolver._search.found import Found
from eigensolver._search.labels import index_groups, method_for, rules_for
from eigensolver._search.request import Request
from eigensolver._search.roots import ERROR, FOUND_SIZE, SPACING, VALUE, Search, find_roots, last_step
from eigensolver._search.selection import in_order
from eigensolver._series.cells import CELL, cut_cells
from eigensolver._series.methods import series_goal

_MOST_INDICES = 256  # more take so long that Python does not show
_MARGINS = 1.0, 4.0  # of the range of λ, for the first try and the second


class Unusual(Exception):
    """The problem needs the general way."""


def few_indices(request: Request) -> Integers | None:
    """The indices asked for, if the request is of the usual kind."""
    if request.method == "spps" or request.digits is not None:
        return None
    if request.lowest is not None:
        return np.arange(request.lowest) if request.lowest <= _MOST_INDICES else None
    indices = request.indices
    return indices if indices is not None and len(indices) <= _MOST_INDICES and indices[0] >= 0 else None


class ExpressSearch(ABC):
    """A subclass supplies the panels and their forms, and an entry of `roles` and of `pieces` for each.

    A plan may reach only a regular end. At any other it must cut the solutions off.
    """

    panels: Records
    forms: Records
    roles: Integers
    pieces: Integers

    def __init__(self, setting: Setting, request: Request, space: Workspace) -> None:
        self.setting, self.request, self.space = setting, request, space
        self.rules, self.cells, self.terms = rules_for(request.method, request.tol), 0, 0
        self.write_forms = flat_forms if setting.sampler.is_flat else liouville_forms

    @abstractmethod
    def refine(self) -> None:
        """Make the splits that `pieces` asks for."""

    def set_starts(self) -> None:
        left, right = self.setting.ends
        self.starts = left.start(edge_of(self.panels, 0)), right.start(edge_of(self.panels, 1))
        self.depths = robin_depth(left, self.starts[0], self.rules), robin_depth(right, self.starts[1], self.rules)

    def find(self, indices: Integers, guesses: Floats | None = None) -> Found:
        found, methods = np.empty((FOUND_SIZE, len(indices))), np.empty(len(indices), object)
        if guessed := guesses is not None:
            found[VALUE] = guesses
        for start, stop in index_groups(self.request.method, indices):
            part = np.ascontiguousarray(found[:, start:stop])
            methods[start:stop].fill(self._on_one_plan(indices[start:stop], part, guessed))
            if stop - start < len(indices):
                found[:, start:stop] = part
        return in_order(
            Found(indices, found[VALUE], found[ERROR], found[SPACING], methods, self.cells, self.terms), True
        )

    def _on_one_plan(self, indices: Integers, found: Floats, guessed: bool) -> str:
        """Fill `found`, and return the name of the series that did it."""
        space, tol = self.space, self.request.tol
        for margin in _MARGINS:
            wanted = Wanted(-math.inf, math.inf, float(indices[0]), float(indices[-1]), margin)
            cells, name, search = self._prepare(wanted, guessed and margin == _MARGINS[0])
            shots = cells, space.pairs, space.pairs, space.starts, indices, search, space.work, found
            if find_roots(*shots):
                if doubts(found, tol) and (confirm(*shots) or doubts(found, tol)):
                    break
                return name
        raise Unusual

    def _prepare(self, wanted: Wanted, guessed: bool) -> tuple[Records, str, Search]:
        """Plan, cut the cells and expand their series, and set the starts."""
        space, rules = self.space, self.rules
        while True:
            mesh = self.panels, self.forms
            lo, hi, spacing, first, last, shortened = choose_extent(*mesh, wanted, rules, self.depths, 0.0)
            if shortened or not math.isfinite(hi - lo):
                raise Unusual
            splits, stuck, most, fewest, thin = assign_roles(*mesh, first, last, lo, hi, rules, self.roles, self.pieces)
            if not splits:
                break
            self.refine()
        method = method_for(self.request.method, most, fewest, wanted.first)
        count = fewest if method.largest_z == math.inf else most
        if stuck >= 0 or thin or not count <= MOST_CELLS:
            raise Unusual
        phase = self._start_at(0, first) + self._start_at(1, last)
        cells, kept = records(int(count), CELL), (max(first, 0), min(last + 1, len(self.panels)))
        limits = lo, hi, rules.deepest_z, method.largest_z
        cut_cells(*mesh, self.roles, *kept, *limits, method.series, cells, space.potentials)
        terms = method.expand(cells, space.potentials, space.pairs, lo, hi, series_goal(self.setting.accuracy))
        self.cells, self.terms = max(self.cells, len(cells)), max(self.terms, terms)
        return cells, method.name, Search(lo, hi, spacing, phase, last_step(self.request.tol), math.inf, guessed)

    def _start_at(self, side: int, at: int) -> float:
        """`at` is the panel at the cut, or one past the end. Returns what that side adds to the WKB phase."""
        if 0 <= at < len(self.panels):
            cut_off(self.panels, at, self.space.starts[side])
            return CUT_PHASE
        end = self.setting.ends[side]
        if type(end) is not Regular:
            raise Unusual
        self.space.starts[side] = self.starts[side]
        return end.phase
