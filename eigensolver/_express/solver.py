"""The express way: the same panels, cells and search as the general way, with Python only for calling p, q and w.

It takes a regular, self-adjoint problem with separated conditions, and a few indices. It decides nothing hard: at a
rough coefficient, a missed tolerance or a fragile estimate it gives up, and the general way starts afresh.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._ends.domain import Domain
from eigensolver._ends.hard_walls import names_a_wall
from eigensolver._ends.sampler import Q, R, Sampler, Values, W, sampler_for
from eigensolver._errors import ProblemError
from eigensolver._express.fitting import begin, take_all, take_q
from eigensolver._express.job import DONE, MOST_PROBES, UNUSUAL, Workspace, borrow, give_back
from eigensolver._express.posing import as_found, end_of, few_indices, is_plain, operators_for
from eigensolver._express.search import search
from eigensolver._mesh.fit import Fit, starts_at_edges
from eigensolver._mesh.fitting import LENGTHS, first_setting, landmarks_of
from eigensolver._mesh.layout import constants_of
from eigensolver._mesh.panel import FORM, PANEL
from eigensolver._mesh.probes import PROBES, probe_places
from eigensolver._mesh.sampling import Probes
from eigensolver._problem.equation import Equation
from eigensolver._search.found import Found
from eigensolver._search.labels import ASKED
from eigensolver._search.request import Request
from eigensolver._search.roots import FOUND_SIZE

_CONSTANT = np.empty(0)  # in place of samples


class KeptFit(Sequence[Fit]):
    """The one fit of an express solve, put together when it is first needed. Most results never need it."""

    def __init__(self, equation: Equation, tol: float, mesh: tuple[bytearray, bytearray], seen: list[Floats]) -> None:
        self._parts = equation, tol, mesh, seen

    def __len__(self) -> int:
        return 1

    def __getitem__(self, at: Any) -> Any:
        return self._fits[at]

    @cached_property
    def _fits(self) -> list[Fit]:
        equation, tol, mesh, seen = self._parts
        setting = first_setting(equation, tol)
        panels, forms = np.frombuffer(mesh[0], PANEL), np.frombuffer(mesh[1], FORM)
        places = probe_places(setting.domain, setting.landmarks)
        padded = np.concatenate((places, PROBES))[: len(places)]  # so that they can be read past their end
        return [Fit(setting, panels, forms, Probes(padded, Values(seen)), starts_at_edges(setting.ends, panels), False)]


def solve_express(equation: Equation, request: Request) -> tuple[KeptFit, Found] | None:
    """None if the problem or the request is not of the usual kind."""
    if not (LENGTHS[0] < equation.b - equation.a < LENGTHS[1] and is_plain(equation)):
        return None
    if (indices := few_indices(request)) is None:
        return None
    space = borrow()
    try:
        return _solved(equation, request, indices, space)
    except ProblemError:
        return None
    finally:
        give_back(space)


def _solved(equation: Equation, request: Request, indices: Integers, space: Workspace) -> tuple[KeptFit, Found] | None:
    sampler, jobs, found = sampler_for(equation), space.jobs, np.empty((FOUND_SIZE, len(indices)))
    probes = _place_probes(equation, sampler, space)
    if probes == UNUSUAL:
        return None
    left, right = end_of(equation.a, equation.left, 0), end_of(equation.b, equation.right, 1)
    stop = begin(jobs, left, right, ASKED[request.method], request.tol, constants_of(sampler), probes)
    status, seen = _take(sampler, space, space.x[:stop])
    start = probes or len(PROBES)
    while status != UNUSUAL:
        if status == DONE:
            outcome = search(jobs, operators_for(request.method, indices), indices, False, found)
            if (status := outcome[0]) == DONE:
                return KeptFit(equation, request.tol, space.mesh(outcome[2]), seen), as_found(indices, found, outcome)
        else:
            status, _ = _take(sampler, space, space.x[start:status])
    return None


def _place_probes(equation: Equation, sampler: Sampler, space: Workspace) -> int:
    """How many have been put into `x`: none, unless the formulas name places that need probes of their own."""
    if sampler.exact and names_a_wall(sampler):
        return UNUSUAL
    if not (landmarks := landmarks_of(sampler)):
        return 0
    places = probe_places(Domain(equation.a, equation.b, equation.breakpoints), landmarks)
    if len(places) > MOST_PROBES:
        return UNUSUAL
    space.x[: len(places)] = places
    return len(places)


def _take(sampler: Sampler, space: Workspace, x: Floats) -> tuple[int, list[Floats]]:
    """Give the job the coefficients at x. Returns its status, and the rows that vary."""
    rows, exponents = sampler.scaled(sampler.varying, x)
    if exponents is not None or (rows and rows[-1].dtype.kind == "c"):
        return UNUSUAL, rows
    if sampler.is_flat:
        return take_q(space.jobs, rows[0] if rows else _CONSTANT), rows
    by_row = dict(zip(sampler.varying, rows, strict=True))
    return take_all(space.jobs, *(by_row.get(row, _CONSTANT) for row in (R, Q, W))), rows
