"""The checked form of a problem, which is all that the solver sees: -(p y')' + q y = μ w y on (a, b)."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import ONE, ZERO, Expr
from eigensolver._expression.scope import Number, Scope
from eigensolver._expression.signs import places_inside, signs_of
from eigensolver._expression.terms import Names
from eigensolver._expression.trees import evaluate
from eigensolver._messages import quote
from eigensolver._problem.boundary import read_boundary
from eigensolver._problem.callables import matrix_shape
from eigensolver._problem.coefficient import Coefficient, Placeholder, coefficient_of
from eigensolver._problem.conditions import Condition, Coupling
from eigensolver._problem.curve import END_ROUNDING
from eigensolver._problem.form import Setting, lacks_positivity, read_form
from eigensolver._problem.joined import Joined
from eigensolver._problem.pencil import PencilForm
from eigensolver._problem.point_terms import PointTerm, point_term
from eigensolver._problem.statement import Statement
from eigensolver._problem.table import Table
from eigensolver._problem.table_uses import TableUse, called_knots, range_of, table_uses

if TYPE_CHECKING:
    from eigensolver._problem.system import System

__all__ = ["Coefficient", "Condition", "Coupling", "Equation", "ExactPoints", "Statement", "build_equation"]

_NO_POINTS = np.empty(0)
_ONLY_SCALAR = "this needs a single equation, but q is a matrix; a system has `solve` and `sweep`."


class ExactPoints(NamedTuple):
    """The ends, and the user's breakpoints between them in ascending order, as mpmath numbers."""

    a: Any
    b: Any
    breakpoints: tuple[Any, ...]


class Equation(NamedTuple):
    """Everything here is in μ, and the user's eigenvalue is `sign` · μ. An omitted condition is None.

    `breakpoints` ascend strictly inside (a, b), and include the knots of tables. `points` ascend too: they are the
    deltas and point masses, which q and w are without. Beside a point mass, w may be 0. `joined` takes the place of
    `left`, `right` and `coupling`. With a `pencil`, μ is λ, the `points` have only their places, and p, q and w refuse
    to be called. So they do with a `system`, which holds the coefficients, the deltas and the conditions.
    """

    a: float
    b: float
    p: Coefficient
    q: Coefficient
    w: Coefficient
    left: Condition | None
    right: Condition | None
    coupling: Coupling | None
    breakpoints: np.ndarray
    statement: Statement
    scope: Scope
    sign: int = 1
    points: tuple[PointTerm, ...] = ()
    joined: Joined | None = None
    pencil: "Pencil | None" = None
    tables: tuple[TableUse, ...] = ()
    gauge: Expr | None = None  # the user's unknown is this times that of the equation
    system: "System | None" = None

    @property
    def names(self) -> Names:
        """What the user calls the variable, the unknown and the eigenvalue."""
        return self.scope.spelling

    @property
    def joins_ends(self) -> bool:
        return self.coupling is not None or self.joined is not None

    @property
    def is_open(self) -> bool:
        """Whether an end is outgoing."""
        return (self.left is not None and self.left.outgoing) or (self.right is not None and self.right.outgoing)

    @property
    def has_boundary_function(self) -> bool:
        return (self.left is not None and self.left.like is not None) or (
            self.right is not None and self.right.like is not None
        )

    def end(self, side: int) -> tuple[float, Condition | None]:
        """The place and the condition of the left (side 0) or the right end."""
        return (self.b, self.right) if side else (self.a, self.left)

    def room(self, a: float, b: float) -> "Equation":
        """The equation on a part of its interval. A new end takes the principal solution."""
        return self._replace(
            a=a,
            b=b,
            left=self.left if a == self.a else None,
            right=self.right if b == self.b else None,
            breakpoints=self.breakpoints[(self.breakpoints > a) & (self.breakpoints < b)],
            points=tuple(point for point in self.points if a < point.x < b),
        )

    def exact(self) -> ExactPoints:
        """The ends and the user's breakpoints at the current mpmath precision."""
        a, b = map(self.scope.exact, self.statement.interval)
        inside = _hints(self.statement.breakpoints, self.a, self.b, self.scope)
        return ExactPoints(a, b, tuple(self.scope.exact(inside[point]) for point in sorted(inside)))


@dataclass(frozen=True)
class Pencil(PencilForm):
    """A pencil with its interval and conditions. `frame` is the equation that has this pencil, without it."""

    frame: Equation

    def at(self, lam: Number) -> Equation:
        """The ordinary equation with w = 1 that has the eigenvalue 0 exactly if the pencil has the eigenvalue λ.

        A p that is negative at this λ changes sign, with q. A complex one is refused, as in any ordinary equation.
        """
        frame, lam = self.frame, lam if lam.imag else lam.real
        scope, flip = self.scope.with_eigenvalue(lam), 1
        if self.p_holds_eigenvalue:
            flip = (
                -1 if signs_of(np.atleast_1d(evaluate(self.p, scope, places_inside(frame.a, frame.b)))) == {-1} else 1
            )
        p, q = (self.p, self.q) if flip > 0 else (-self.p, -self.q)
        return frame._replace(
            p=coefficient_of("p", p, scope),
            q=coefficient_of("q", q, scope),
            w=coefficient_of("w", ONE, scope),
            left=frame.left and frame.left.frozen(lam, flip),
            right=frame.right and frame.right.frozen(lam, flip),
            joined=frame.joined and frame.joined.frozen(lam, flip),
            coupling=frame.coupling and frame.coupling.oriented(flip),
            points=tuple(point_term(delta, delta.weight * flip, ZERO, scope) for delta in self.deltas),
            scope=scope,
        )


def build_equation(statement: Statement, scope: Scope, may_call: bool = False) -> Equation:
    """Check a statement. Unless it `may_call` the user's functions, the result must still be `oriented`."""
    if shape := _shape_of_q(statement, scope):
        return _with_system(statement, scope, shape)
    has_tables = scope.has_functions or any(isinstance(given, Table) for given in statement[1:4])
    uses = table_uses(statement, scope) if has_tables else ()
    if statement.interval is None:
        statement = statement._replace(interval=range_of(uses))
    a, b = _ends(statement.interval, scope)
    knots = called_knots(statement, scope, a, b) if scope.has_functions else []
    setting = Setting(scope, a, b, may_call or scope.has_functions)
    p, q, w, tables, sign, _, points, pencil, _ = form = read_form(statement, setting)
    left, right, coupling, joined = boundary = read_boundary(statement, form, setting)
    for table in tables:
        if table is q and p.constant:
            table.curve, table.knots = table.curve.as_potential(table.knots, abs(p.constant))
    breakpoints = _NO_POINTS
    if statement.breakpoints or tables or knots:
        hints = list(_hints(statement.breakpoints, a, b, scope))
        breakpoints = np.unique(np.concatenate([hints, *knots, *(table.knots for table in tables)]))
    equation = Equation(a, b, p, q, w, left, right, coupling, breakpoints, statement, scope, sign, points, joined)
    if uses:
        equation = equation._replace(tables=uses)
    if pencil is None:
        return equation
    if not (pencil.holds_eigenvalue or boundary.holds_eigenvalue()):
        raise _no_eigenvalue(statement)
    return equation._replace(pencil=Pencil(**vars(pencil), frame=equation))


def oriented(equation: Equation) -> Equation:
    """The equation once p and w have been looked at, which tells their signs and gives p at the ends."""
    statement = equation.statement
    if equation.system is not None:
        return equation
    if callable(statement.q) and (shape := matrix_shape(statement.q, equation.a, equation.b)):
        return _with_system(statement, equation.scope, shape)
    if statement.equation is not None or (equation.p.constant and equation.w.constant):
        return equation
    setting = Setting(equation.scope, equation.a, equation.b, True)
    sampled = any(callable(given) or isinstance(given, Table) for given in (statement.p, statement.w))
    provisional = sampled and (equation.pencil or equation.points or statement.conditions)
    if not (provisional or lacks_positivity(equation.p, setting) or lacks_positivity(equation.w, setting)):
        return equation
    return build_equation(statement, equation.scope, may_call=True)


def _shape_of_q(statement: Statement, scope: Scope) -> tuple[int, ...]:
    """Empty unless q is a matrix. A function is called this early only if lists elsewhere suggest a system."""
    q = statement.q
    if type(q) is tuple:
        return (len(q), len(q)) if tuple in map(type, q) else ()
    if callable(q) and statement.interval is not None and tuple in map(type, statement[2:6]):
        return matrix_shape(q, *_ends(statement.interval, scope))
    return ()


def _with_system(statement: Statement, scope: Scope, shape: tuple[int, ...]) -> Equation:
    from eigensolver._problem.system import read_system, scalar_statements

    entries = scalar_statements(statement)
    uses = tuple(use for entry in entries for use in table_uses(entry, scope))
    if statement.interval is None:
        statement = statement._replace(interval=range_of(uses))
    a, b = _ends(statement.interval, scope)
    knots = [places for entry in entries for places in called_knots(entry, scope, a, b)]
    system = read_system(statement, Setting(scope, a, b, scope.has_functions), shape)
    hints = list(_hints(statement.breakpoints, a, b, scope))
    breakpoints = np.unique(np.concatenate([hints, list(system.kicks), system.knots, *knots]))
    p, q, w = (Placeholder(name, _ONLY_SCALAR) for name in "pqw")
    return Equation(a, b, p, q, w, None, None, None, breakpoints, statement, scope, tables=uses, system=system)


def _no_eigenvalue(statement: Statement) -> ProblemError:
    name = statement.eigenvalue
    if statement.equation is None:
        return ProblemError(f"w = 0 on the whole interval, but w must be positive unless {name} stands elsewhere.")
    return ProblemError(
        f"the equation {quote(statement.equation)} has no eigenvalue: {name} is in neither it nor the conditions, or "
        "its factor is 0. Give the name that it goes by as `eigenvalue`, and not as a parameter."
    )


def _ends(interval: Any, scope: Scope) -> tuple[float, float]:
    if type(interval) is not tuple or len(interval) != 2:
        advice = "; write decimals with a point" if type(interval) is tuple and len(interval) > 2 else ""
        raise ProblemError(f'interval must be two ends, as in [0, "pi"], not {quote(interval)}{advice}.')
    a = scope.real(interval[0], "the left end of the interval", infinite=True)
    b = scope.real(interval[1], "the right end of the interval", infinite=True)
    if a > b:
        raise ProblemError(f"the interval from {a!r} to {b!r} is reversed; give the smaller end first.")
    if a == b:
        raise ProblemError(f"the interval from {a!r} to {b!r} is empty; its ends must differ.")
    if b - a == math.inf and math.isfinite(a) and math.isfinite(b):
        raise ProblemError(f'the length of the interval from {a!r} to {b!r} overflows; write "inf" for no end.')
    return a, b


def _hints(hints: tuple[Any, ...], a: float, b: float, scope: Scope) -> dict[float, Any]:
    """The user's breakpoints that are not at an end: the value of each, and how it was given."""
    inside = {}
    for given in hints:
        point = scope.real(given, "a breakpoint")
        if min(abs(point - a), abs(point - b)) <= END_ROUNDING * abs(point):
            continue
        if not a < point < b:
            raise ProblemError(f"the breakpoint {point!r} is outside the interval from {a!r} to {b!r}; remove it.")
        inside[point] = given
    return inside
