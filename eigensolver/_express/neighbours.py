"""Problems that differ from a solved one only in the parameters of q: the same panels, sampled anew.

Each is held against the probes, and each index is counted, just as in a solve. Only the layout and the guesses carry
over, so a neighbour that the panels do not suit is given up, and never wrong.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._compiled.vectors import NODES
from eigensolver._ends.decaying import Decaying
from eigensolver._ends.hard_walls import names_a_wall
from eigensolver._ends.regular import Regular
from eigensolver._ends.sampler import Q
from eigensolver._errors import ProblemError
from eigensolver._express.job import Workspace, borrow, give_back
from eigensolver._express.posing import OnItsPanels, few_indices
from eigensolver._expression import doubles
from eigensolver._expression.linear import places_move_with
from eigensolver._expression.scope import Formula, Scope
from eigensolver._expression.syntax import NAME
from eigensolver._expression.terms import Evaluator
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.liouville import flat_forms, liouville_forms
from eigensolver._mesh.panel import SAMPLES, subdivide
from eigensolver._mesh.resolution import absorb
from eigensolver._problem.coefficient import ExpressionCoefficient
from eigensolver._problem.equation import Equation
from eigensolver._search.found import Found
from eigensolver._search.request import Request

_AT_ONCE = 1 << 17  # samples of q, so that the terms of its formula stay in the processor's cache

Point = Mapping[str, Any]


def solve_neighbours(fit: Fit, solved: Found, request: Request, points: Sequence[Point]) -> Iterator[Found]:
    """The levels at the first of these points, and at the next, for as long as the fit serves."""
    indices = few_indices(request)
    if not points or indices is None or len(indices) != len(solved.values) or not _is_reusable(fit):
        return
    if (formula := _formula_of_q(fit.equation, points[0])) is None:
        return
    space, history = borrow(), [solved.values]
    try:
        search = _Again(fit, request, space)
        for q in _potentials(formula, points, search.x):
            found = search.find(indices, _extrapolated(history)) if search.take(q) else None
            if found is None:
                return
            history = [found.values, *history[:2]]
            yield found
    except ProblemError:
        return
    finally:
        give_back(space)


def _extrapolated(history: list[Floats]) -> Floats:
    """By the parabola through the last three, of which the newest is first."""
    return history[0] if len(history) < 3 else 3 * (history[0] - history[1]) + history[2]


def _is_reusable(fit: Fit) -> bool:
    """Whether the fit has learnt nothing of q but where to put the panels."""
    setting, panels = fit.setting, fit.panels
    if not OnItsPanels.can_hold(fit) or fit.is_complex or setting.passages or setting.notes:
        return False
    if setting.sampler.continuations or setting.sampler.extended or names_a_wall(setting.sampler):
        return False
    whole = setting.domain[:2] == fit.equation[:2]
    known_ends = all(type(end) is Regular or (type(end) is Decaying and np.isinf(end.x)) for end in fit.ends)
    return whole and known_ends and not (panels["rough"].any() or panels["noise"].any())


def _formula_of_q(equation: Equation, names: Iterable[str]) -> Formula | None:
    """None unless q is as it was written, and these parameters change nothing else, nor the places that it names."""
    statement, scope, q = equation.statement, equation.scope, equation.q
    if scope.has_functions or not (isinstance(statement.q, str) and type(q) is ExpressionCoefficient):
        return None
    if equation.sign < 0 or q.formula.terms != scope.terms(statement.q, "q", "coefficient"):
        return None
    moving = {name for name in scope.given if not dict(scope.needed([name])).keys().isdisjoint(names)}
    elsewhere = NAME.findall(repr(statement._replace(q=0, parameters={}, title="")))
    return q.formula if moving.isdisjoint(elsewhere) and not places_move_with(q.formula, moving) else None


def _potentials(formula: Formula, points: Sequence[Point], x: Floats) -> Iterator[Floats]:
    """q at x for each point, for as long as it is real.

    The parameters go in as columns, so that what holds only x is worked out once.
    """
    scope, size = formula.scope, max(_AT_ONCE // len(x), 1)
    for start in range(0, len(points), size):
        scopes = [Scope({**scope.given, **point}, scope.spelling) for point in points[start : start + size]]
        columns = {name: np.array([each.values[name] for each in scopes])[:, None] for name in scope.values}
        values = {
            name: scope.values[name] if (own == scope.values[name]).all() else own for name, own in columns.items()
        }
        try:
            with np.errstate(all="ignore"):
                q = Evaluator(formula.terms, doubles.OPERATIONS, values)(x)
        except (TypeError, ValueError):  # some functions take only one number as their order or their period
            return
        if q.dtype.kind != "f":
            return
        yield from np.require(np.broadcast_to(q, (len(scopes), len(x))), requirements=["C", "W"])


class _Again(OnItsPanels):
    """`x` holds the probes, and then the samples of every panel."""

    def __init__(self, fit: Fit, request: Request, space: Workspace) -> None:
        super().__init__(fit, request, space)
        count, probes = len(fit.panels), len(fit.probes.places)
        self.panels, self.forms, self.accuracy = space.panels[:count], space.forms[:count], fit.setting.accuracy
        self.write_forms = flat_forms if fit.setting.sampler.is_flat else liouville_forms
        self.fresh, self.pieces, self.scratch = np.empty(count, np.bool_), np.ones(count, np.int64), np.empty(NODES)
        self.x = np.concatenate((fit.probes.places, np.empty(SAMPLES * count)))
        self.places, self.offsets = self.x[:probes], self.x[probes:]
        subdivide(fit.panels, fit.forms, self.pieces, self.panels, self.forms, self.fresh, self.offsets)

    def take(self, q: Floats) -> bool:
        """Returns whether the panels resolve it."""
        panels, own = self.panels, q[len(self.places) :]
        absorb(panels, self.fresh, Q, self.offsets, own, self.places, q, self.accuracy, self.pieces, self.scratch)
        self.write_forms(panels, self.fresh, self.pieces, self.accuracy, self.forms)
        return not np.count_nonzero(panels["rough"])
