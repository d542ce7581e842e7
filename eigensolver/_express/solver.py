"""The express way: the same panels, cells and search as the general way, with less Python between them.

It takes a regular, self-adjoint problem with separated conditions, and a few indices. It decides nothing hard: at a
rough coefficient, a missed tolerance or a fragile estimate it gives up, and the general way starts afresh.
"""

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._ends.hard_walls import names_a_wall
from eigensolver._errors import ProblemError
from eigensolver._express.kernels import lay_out, settle_splits
from eigensolver._express.search import ExpressSearch, Unusual, few_indices
from eigensolver._express.workspace import MOST_PANELS, Workspace, borrow, give_back
from eigensolver._mesh.fit import LENGTHS, Fit, Setting, first_setting
from eigensolver._mesh.layout import constants_of
from eigensolver._mesh.panel import FORM, PANEL, records, subdivide
from eigensolver._mesh.probes import probe_places
from eigensolver._mesh.resolution import absorb
from eigensolver._mesh.sampling import Probes
from eigensolver._problem.equation import Equation
from eigensolver._search.found import Found
from eigensolver._search.request import Request

_MOST_ROUNDS = 5  # a coefficient that needs more has a jump or a singularity
_FORESEEN_ROUNDS = 2  # after these, panels that a plan may cut off are no longer split in advance
_NO_FORM = np.zeros(1, FORM)


def solve_express(equation: Equation, request: Request) -> tuple[Fit, Found] | None:
    """None if the problem or the request is not of the usual kind."""
    if not (LENGTHS[0] < equation.b - equation.a < LENGTHS[1] and is_plain(equation)):
        return None
    if (indices := few_indices(request)) is None:
        return None
    space = borrow()
    try:
        search = _Afresh(first_setting(equation, request.tol), request, space)
        found = search.find(indices)
        return Fit(search.setting, search.panels, search.forms, search.probes, search.starts, False), found
    except (Unusual, ProblemError):
        return None
    finally:
        give_back(space)


def is_plain(equation: Equation) -> bool:
    """Whether the statement holds nothing but p, q, w and real conditions without λ."""
    if equation.points or equation.tables or equation.joins_ends or len(equation.breakpoints):
        return False
    left, right = equation.left, equation.right
    if (left and not left.is_plain) or (right and not right.is_plain):
        return False
    return not isinstance(equation.q.constant, complex)


class _Afresh(ExpressSearch):
    """The panels are made here."""

    def __init__(self, setting: Setting, request: Request, space: Workspace) -> None:
        if setting.sampler.exact and names_a_wall(setting.sampler):
            raise Unusual
        super().__init__(setting, request, space)
        domain, self.roles, self.pieces, self.rounds = setting.domain, space.roles, space.pieces, 0
        self.panels, self.forms = records(1, PANEL), _NO_FORM
        lay_out(self.panels, domain.a, domain.b, constants_of(setting.sampler), self.pieces)
        self.probes = Probes(probe_places(domain, setting.landmarks))
        self.refine()
        self.set_starts()

    def refine(self) -> None:
        """Split and sample until no panel asks for more."""
        space = self.space
        while True:
            old = self.panels, self.forms
            count = settle_splits(*old, 0 < self.rounds <= _FORESEEN_ROUNDS, self.pieces, space.split)
            if count == len(self.panels):
                return
            self.rounds += 1
            if not 0 < count <= MOST_PANELS or self.rounds > _MOST_ROUNDS:
                raise Unusual
            self.panels, self.forms = records(count, PANEL), records(count, FORM)
            samples = subdivide(*old, space.split, self.panels, self.forms, space.fresh, space.offsets)
            self._sample(space.offsets[:samples])
            self.write_forms(self.panels, space.fresh, self.pieces, self.setting.accuracy, self.forms)

    def _sample(self, offsets: Floats) -> None:
        """Take the coefficients into the fresh panels. The probes go along with the first round."""
        sampler, accuracy, space = self.setting.sampler, self.setting.accuracy, self.space
        (places, seen), fresh, start = self.probes, space.fresh, 0
        if seen is None:
            x, start = np.concatenate((places, offsets)), len(places)
            values = seen = sampler.scaled(sampler.varying, x)
            places = x[:start]
            self.probes = Probes(places, seen)
        else:
            values = sampler.scaled(sampler.varying, offsets)
        for row, own, probed in zip(sampler.varying, values.rows, seen.rows, strict=True):
            if own.dtype.kind == "c" or values.exponents is not None:
                raise Unusual
            absorb(self.panels, fresh, row, offsets, own[start:], places, probed, accuracy, self.pieces, space.scratch)
