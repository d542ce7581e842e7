"""The express way: the same panels, cells and search as the general way, at a third of its cost in Python.

It takes a regular, self-adjoint problem with separated conditions, and a few indices. It decides nothing hard: at a
rough coefficient, a missed tolerance or a fragile estimate it gives up, and the general way starts afresh.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Integers, Records
from eigensolver._ends.hard_walls import names_a_wall
from eigensolver._errors import ProblemError
from eigensolver._express.kernels import cut_off, doubts, lay_out, split
from eigensolver._express.workspace import MOST_CELLS, Workspace, borrow, give_back
from eigensolver._mesh.extent import choose_extent
from eigensolver._mesh.fit import LENGTHS, Fit, Setting, edge_of, first_setting
from eigensolver._mesh.layout import FIRST_PIECES, constants_of
from eigensolver._mesh.liouville import flat_forms, liouville_forms
from eigensolver._mesh.panel import records
from eigensolver._mesh.plan import CUT_PHASE, robin_depth
from eigensolver._mesh.probes import probe_places
from eigensolver._mesh.resolution import absorb
from eigensolver._mesh.roles import assign_roles
from eigensolver._mesh.sampling import Probes, is_flat
from eigensolver._mesh.wanted import Wanted
from eigensolver._problem.equation import Equation
from eigensolver._search.confirmation import confirm
from eigensolver._search.found import Found
from eigensolver._search.labels import index_groups, method_for, rules_for
from eigensolver._search.request import Request
from eigensolver._search.roots import ERROR, FOUND_SIZE, SPACING, VALUE, Search, find_roots, last_step
from eigensolver._search.selection import in_order
from eigensolver._series.cells import CELL, cut_cells
from eigensolver._series.methods import series_goal

_MOST_INDICES = 256  # more take so long that Python does not show
_MOST_ROUNDS = 5  # a coefficient that needs more has a jump or a singularity
_FORESEEN_ROUNDS = 2
_MARGINS = 1.0, 4.0  # of the range of λ, for the first try and the second
_NO_EDGES = np.empty(0)


class Head(NamedTuple):
    """A head start, from the solves of neighbouring problems: the inner edges of their panels, and guesses."""

    edges: Floats
    values: Floats


class _UnusualError(Exception):
    """The problem needs the general way."""


def solve_express(equation: Equation, request: Request, head: Head | None = None) -> tuple[Fit, Found] | None:
    """None if the problem or the request is not of the usual kind."""
    if not (_is_plain(equation) and (indices := _few_indices(request)) is not None):
        return None
    space = borrow()
    try:
        return _Express(first_setting(equation, request.tol), request, space, head).solve(indices)
    except (_UnusualError, ProblemError):
        return None
    finally:
        give_back(space)


def _is_plain(equation: Equation) -> bool:
    if equation.points or equation.tables or equation.joins_ends or len(equation.breakpoints):
        return False
    left, right = equation.left, equation.right
    if (left and not left.is_plain) or (right and not right.is_plain):
        return False
    return LENGTHS[0] < equation.b - equation.a < LENGTHS[1] and not isinstance(equation.q.constant, complex)


def _few_indices(request: Request) -> Integers | None:
    if request.method == "spps":
        return None
    if request.lowest is not None:
        return np.arange(request.lowest) if request.lowest <= _MOST_INDICES else None
    indices = request.indices
    return indices if indices is not None and len(indices) <= _MOST_INDICES and indices[0] >= 0 else None


class _Express:
    """One solve. `panels` and `forms` are the part of the workspace that is in use."""

    panels: Records
    forms: Records

    def __init__(self, setting: Setting, request: Request, space: Workspace, head: Head | None) -> None:
        if setting.sampler.exact and names_a_wall(setting.sampler):
            raise _UnusualError
        self.setting, self.request, self.space, self.head = setting, request, space, head
        self.rules, self.rounds, self.cells, self.terms = rules_for(request.method, request.tol), 0, 0, 0
        self.write_forms = flat_forms if is_flat(setting.sampler) else liouville_forms
        edges, domain = _NO_EDGES if head is None else head.edges, setting.domain
        lay_out(space.mesh, edges, domain.a, domain.b, constants_of(setting.sampler))
        if head is None:
            space.mesh.pieces[0] = FIRST_PIECES
        self.probes = Probes(probe_places(domain, setting.landmarks))
        self._resolve(len(edges) + 1)
        left, right = setting.ends
        self.starts = left.start(edge_of(self.panels, 0)), right.start(edge_of(self.panels, 1))
        self.depths = robin_depth(left, self.starts[0], self.rules), robin_depth(right, self.starts[1], self.rules)

    def solve(self, indices: Integers) -> tuple[Fit, Found]:
        found, methods = np.empty((FOUND_SIZE, len(indices))), np.empty(len(indices), object)
        if self.head is not None:
            found[VALUE] = self.head.values
        groups = index_groups(self.request.method, indices)
        if len(groups) == 1:
            methods.fill(self._find(indices, found))
        for start, stop in groups if len(groups) > 1 else ():
            part = found[:, start:stop].copy()
            methods[start:stop].fill(self._find(indices[start:stop], part))
            found[:, start:stop] = part
        fit = Fit(self.setting, *self.space.copies(len(self.panels)), self.probes, self.starts, False)
        columns = indices, found[VALUE], found[ERROR], found[SPACING], methods
        return fit, in_order(Found(*columns, self.cells, self.terms), True)

    def _resolve(self, count: int) -> None:
        """Split and sample until no panel asks for more."""
        mesh = self.space.mesh
        while True:
            count, samples = split(mesh, count, 0 < self.rounds <= _FORESEEN_ROUNDS)
            if count and not samples:
                return
            self.rounds += 1
            if not count or self.rounds > _MOST_ROUNDS:
                raise _UnusualError
            self.panels, self.forms = mesh.panels[:count], mesh.forms[:count]
            self._sample(mesh.offsets[:samples])
            self.write_forms(self.panels, mesh.fresh, mesh.pieces, self.setting.accuracy, self.forms)

    def _sample(self, offsets: Floats) -> None:
        """Take the coefficients into the fresh panels. The probes go along with the first round."""
        sampler, mesh, (places, seen), start = self.setting.sampler, self.space.mesh, self.probes, 0
        if seen is None:
            x, start = np.concatenate((places, offsets)), len(places)
            places = x[:start]
            values = seen = sampler.scaled(sampler.varying, x)
            self.probes = Probes(places, seen)
        else:
            values = sampler.scaled(sampler.varying, offsets)
        for row, own, probed in zip(sampler.varying, values.rows, seen.rows, strict=True):
            if own.dtype.kind == "c" or values.exponents is not None:
                raise _UnusualError
            absorb(
                self.panels,
                mesh.fresh,
                row,
                offsets,
                own[start:],
                places,
                probed,
                self.setting.accuracy,
                mesh.pieces,
                self.space.scratch,
            )

    def _find(self, indices: Integers, found: Floats) -> str:
        """Fill `found` on the cells of one plan. Returns the name of their series."""
        space, tol = self.space, self.request.tol
        for margin in _MARGINS:
            cells, name, search = self._prepare(
                Wanted(-math.inf, math.inf, float(indices[0]), float(indices[-1]), margin)
            )
            shots = cells, space.pairs, space.pairs, space.starts, indices, search, space.work, found
            if find_roots(*shots):
                if doubts(found, tol) and (confirm(*shots) or doubts(found, tol)):
                    break
                return name
        raise _UnusualError

    def _prepare(self, wanted: Wanted) -> tuple[Records, str, Search]:
        """Plan, cut the cells and expand their series, and set the starts."""
        space, rules, mesh = self.space, self.rules, self.space.mesh
        while True:
            panels, forms = self.panels, self.forms
            lo, hi, spacing, first, last, shortened = choose_extent(panels, forms, wanted, rules, self.depths, 0.0)
            if shortened or not math.isfinite(hi - lo):
                raise _UnusualError
            splits, stuck, most, fewest, thin = assign_roles(
                panels, forms, first, last, lo, hi, rules, mesh.roles, mesh.pieces
            )
            if not splits:
                break
            self._resolve(len(panels))
        method = method_for(self.request.method, most, fewest, wanted.first)
        count = fewest if method.largest_z == math.inf else most
        if stuck >= 0 or thin or not count <= MOST_CELLS:
            raise _UnusualError
        cells, kept = records(int(count), CELL), (max(first, 0), min(last + 1, len(panels)))
        cut_cells(
            panels,
            forms,
            mesh.roles,
            *kept,
            lo,
            hi,
            rules.deepest_z,
            method.largest_z,
            method.series,
            cells,
            space.potentials,
        )
        terms = method.expand(cells, space.potentials, space.pairs, lo, hi, series_goal(self.setting.accuracy))
        self.cells, self.terms = max(self.cells, len(cells)), max(self.terms, terms)
        phase = self._set_start(0, first) + self._set_start(1, last)
        guessed = self.head is not None and wanted.margin == _MARGINS[0]
        return cells, method.name, Search(lo, hi, spacing, phase, last_step(self.request.tol), math.inf, guessed)

    def _set_start(self, side: int, at: int) -> float:
        """`at` is the panel at the cut, or one past the end. Returns what that side adds to the WKB phase."""
        if 0 <= at < len(self.panels):
            cut_off(self.panels, at, self.space.starts[side])
            return CUT_PHASE
        self.space.starts[side] = self.starts[side]
        return self.setting.ends[side].phase
