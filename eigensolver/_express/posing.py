"""Between Python and a job: what can be posed, how, and what comes back."""

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._ends.regular import Regular, stated_start
from eigensolver._express.fitting import End, pose
from eigensolver._express.job import DONE, MOST_INDICES, MOST_PANELS, Workspace
from eigensolver._express.search import Outcome, search
from eigensolver._mesh.fit import Fit
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation
from eigensolver._search.found import Found
from eigensolver._search.labels import ASKED, LOW_SPECTRUM
from eigensolver._search.request import Request
from eigensolver._search.roots import ERROR, FOUND_SIZE, SPACING, VALUE
from eigensolver._series.methods import NO_OPERATORS, nsbf_operators

_MOST_BY_LAGUERRE = 256  # indices; its cells grow with them, and would soon outgrow the job
# The methods of any result are a slice of these.
_METHODS = np.array(["laguerre", "nsbf"], object).repeat(MOST_INDICES)


def is_plain(equation: Equation) -> bool:
    """Whether the statement holds nothing but p, q, w and real conditions without λ."""
    if equation.points or equation.tables or equation.pencil or equation.system or len(equation.breakpoints):
        return False
    left, right = equation.left, equation.right
    if equation.joins_ends or (left and not left.is_plain) or (right and not right.is_plain):
        return False
    return not isinstance(equation.q.constant, complex)


def few_indices(request: Request) -> Integers | None:
    """The indices asked for, if the request is of the usual kind."""
    if request.method == "spps" or request.digits is not None:
        return None
    most = _MOST_BY_LAGUERRE if request.method == "laguerre" else MOST_INDICES
    if request.lowest is not None:
        return np.arange(request.lowest) if request.lowest <= most else None
    indices = request.indices
    is_usual = indices is not None and len(indices) <= most and indices[0] >= 0
    return np.array(indices) if is_usual else None  # a copy, since a read-only array would need a kernel of its own


def end_of(x: float, condition: Condition | None, side: int) -> End:
    """A regular end with a plain condition."""
    start = stated_start(condition, side)
    return x, start.y0.real, start.v0.real, True


def operators_for(method: str, indices: Integers) -> Floats:
    """Those of NSBF take milliseconds to build, so they are left out if it cannot be needed."""
    is_low = method == "auto" and indices.item(-1) < LOW_SPECTRUM
    return NO_OPERATORS if is_low or method == "laguerre" else nsbf_operators()


def as_found(indices: Integers, found: Floats, outcome: Outcome) -> Found:
    _, by_laguerre, _, cells, terms, ascending = outcome
    values, first = found[VALUE], MOST_INDICES - by_laguerre
    if not ascending:
        values.sort()
    methods = _METHODS[first : first + len(indices)].copy()
    return Found(indices, values, found[ERROR], found[SPACING], methods, cells, terms)


class OnItsPanels:
    """Searches on the mesh of a fit, which is never refined. Its ends are regular and plain, or are cut off."""

    def __init__(self, fit: Fit, request: Request, space: Workspace) -> None:
        self.space, self.method = space, request.method
        left, right = (
            end_of(end.x, end.condition, end.side) if type(end) is Regular else (0.0, 0.0, 0.0, False)
            for end in fit.ends
        )
        self.posed = left, right, ASKED[request.method], request.tol
        space.set_mesh(fit.panels, fit.forms)

    @staticmethod
    def can_hold(fit: Fit) -> bool:
        return len(fit.panels) <= MOST_PANELS and is_plain(fit.equation) and not fit.is_scaled

    def find(self, indices: Integers, guesses: Floats | None = None) -> Found | None:
        """After None, the mesh is no longer that of the fit."""
        found = np.empty((FOUND_SIZE, len(indices)))
        if guesses is not None:
            found[VALUE] = guesses
        pose(self.space.jobs, *self.posed)
        outcome = search(self.space.jobs, operators_for(self.method, indices), indices, guesses is not None, found)
        return as_found(indices, found, outcome) if outcome[0] == DONE else None
