"""The public statement of a Sturm–Liouville problem."""

import operator
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from types import MappingProxyType
from typing import Any, SupportsComplex, SupportsFloat

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.from_sympy import holds_sympy, is_sympy, symbol_name, without_sympy
from eigensolver._expression.scope import NO_PARAMETERS, Scope, frozen, is_number
from eigensolver._expression.terms import USUAL_NAMES
from eigensolver._messages import quote, suggest
from eigensolver._pickles import reduced
from eigensolver._problem.equation import Equation, build_equation, oriented
from eigensolver._problem.named_functions import with_functions
from eigensolver._problem.statement import Statement, read_names
from eigensolver._problem.table import Table

MAX_BREAKPOINTS = 100_000
MAX_CONDITIONS = 10  # that are read before they are called too many

Constant = str | SupportsFloat | SupportsComplex
CoefficientLike = Constant | Callable[[Any], Any] | Table
ConditionLike = str | Sequence[Constant] | None

_LISTS = frozenset({list, tuple, np.ndarray, np.matrix})
_OMITTED = Statement(None)
_USUAL_NAMING = (None, (), USUAL_NAMES.variable, USUAL_NAMES.eigenvalue)


def _as_given(field: str) -> property:
    return property(lambda problem: frozen(getattr(problem._statement, field)), doc=f"`{field}` as given.")


class Problem:
    """An equation, as written or as -(p y')' + q y = λ w y, with its interval and its conditions. Immutable.

    A SymPy expression or `Eq` serves wherever text does.

    Args:
        interval: The ends, as numbers or constant expressions such as "pi/2" and "inf". By default, the range of the
            tables.
        q, p, w: Each a number, an expression in x, a callable (vectorised or not) or a `Table`. An expression may
            hold `lambda`, and q and w may hold terms in `delta(x - a)`. For coupled channels q is a Hermitian matrix
            of these, or a callable that returns one; p, w, `left` and `right` may then be lists, by channel.
        equation: In place of those, a linear homogeneous equation of second order, as "y'' + 2*y' + lambda*y = 0".
        conditions: Up to two, linear and homogeneous in y and y' at the ends, as "y'(1) = -2*y(1)".
        variable, eigenvalue: The names that stand for x and `lambda` in all of these.
        left, right: "dirichlet", "neumann" or (a, b) for a y + b p y' = 0; a and b may be complex and may contain
            `lambda`. An omitted condition selects the principal solution, which is Dirichlet at a regular end.
        coupled: In place of those, "periodic", "antiperiodic" or a dict with a "phase", a "matrix" or both, for
            (y, p y')(b) = exp(i phase) · matrix · (y, p y')(a).
        breakpoints: Places where a coefficient is not smooth; an optional hint.
        parameters: Named constants for the expressions, each a number or an expression in the others; or a
            `Table` or a callable, for use as V(x) and V'(x).
        title: A label for tables and plots.

    Raises:
        ProblemError: Something is misspelt, inconsistent or past a limit.
    """

    __slots__ = ("_equation", "_oriented", "_statement")
    __module__ = "eigensolver"

    def __init__(
        self,
        *,
        interval: Sequence[Constant] | None = None,
        q: CoefficientLike | Sequence[Sequence[CoefficientLike]] = 0,
        p: CoefficientLike | Sequence[CoefficientLike] = 1,
        w: CoefficientLike | Sequence[CoefficientLike] = 1,
        left: ConditionLike | Sequence[ConditionLike] = None,
        right: ConditionLike | Sequence[ConditionLike] = None,
        coupled: str | Mapping[str, Any] | None = None,
        breakpoints: Iterable[Constant] = (),
        parameters: Mapping[str, CoefficientLike] | None = None,
        title: str = "",
        equation: str | None = None,
        conditions: str | Sequence[str] = (),
        variable: str = "x",
        eigenvalue: str = "lambda",
    ) -> None:
        if not isinstance(title, str):
            raise ProblemError(f"title must be text in quotes, not {quote(title)}.")
        if not (left is None and right is None and coupled is None):
            left, right, coupled = frozen(left), frozen(right), frozen(coupled)
        if "sympy" in sys.modules and isinstance(q, sys.modules["sympy"].MatrixBase):
            q = q.tolist()
        if type(q) in _LISTS or type(p) in _LISTS or type(w) in _LISTS:
            q, p, w = frozen(q), frozen(p), frozen(w)
        hints = breakpoints if breakpoints is _OMITTED.breakpoints else _points(breakpoints)
        texts = () if conditions is _OMITTED.conditions else _conditions(conditions)
        given = _OMITTED.parameters if parameters is None else parameters
        statement = Statement(
            frozen(interval), q, p, w, left, right, coupled, hints, given, title, equation, texts, variable, eigenvalue
        )
        if "pandas" in sys.modules:
            statement = _with_tables_for_pandas(statement)
        if holds_sympy(statement):
            statement = _in_text(statement)
        scope = _scope(statement)
        if parameters is not None:
            statement = statement._replace(
                parameters={name: frozen(value, 0) for name, value in statement.parameters.items()}
            )
        self._statement = statement  # as given: that of the equation has the interval filled in
        self._equation = build_equation(statement, scope)
        self._oriented: Equation | None = None

    q = _as_given("q")
    p = _as_given("p")
    w = _as_given("w")
    left = _as_given("left")
    right = _as_given("right")
    coupled = _as_given("coupled")
    breakpoints = _as_given("breakpoints")
    equation = _as_given("equation")
    conditions = _as_given("conditions")
    variable = _as_given("variable")
    eigenvalue = _as_given("eigenvalue")

    @property
    def title(self) -> str:
        """The label for tables and plots."""
        return self._statement.title

    @property
    def interval(self) -> tuple[float, float]:
        """The values of the two ends."""
        return self._equation.a, self._equation.b

    @property
    def parameters(self) -> Mapping[str, Any]:
        """The value of each parameter: a float or a complex number, or the table or function that was given."""
        values, given = self._equation.scope.values, self._statement.parameters
        return MappingProxyType(
            {name: values[name].item() if np.isscalar(values[name]) else given[name] for name in given}
        )

    def with_parameters(self, /, **values: CoefficientLike) -> "Problem":
        """A new problem with other values for some parameters. Parameters defined by these follow them."""
        known = dict(self._statement.parameters)
        for name in values:
            if name not in known:
                advice = f"its parameters are {', '.join(known)}." if known else "it has none."
                raise ProblemError(f"the problem has no parameter {quote(name)}; {suggest(name, known, advice)}")
        return replace(self, parameters=known | values)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("Problem", self._statement._asdict())

    def __eq__(self, other: object) -> bool:
        return self._statement == other._statement if isinstance(other, Problem) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.interval, self.title))

    def __repr__(self) -> str:
        fields = zip(Statement._fields, self._statement, _OMITTED, strict=True)
        stated = (f"{name}={value!r}" for name, value, omitted in fields if callable(value) or value != omitted)
        return f"Problem({', '.join(stated)})"


def equation_of(problem: Problem) -> Equation:
    """The checked form of a problem, for the solver. The first call may evaluate the coefficients."""
    if not isinstance(problem, Problem):
        raise ProblemError(f"expected a Problem, not {quote(problem)}; make one with Problem(...) or load(name).")
    if problem._oriented is None:
        problem._oriented = oriented(problem._equation)
    return problem._oriented


def replace(problem: Problem, **fields: Any) -> Problem:
    """A problem with some arguments of `Problem` given anew."""
    return _restore(problem._statement._asdict() | fields)


def with_tables(problem: Problem, changes: Mapping[Table, Table]) -> Problem:
    """A problem with other tables in place of some, wherever they stand."""

    def swapped(value: Any) -> Any:
        if type(value) is tuple:
            return tuple(map(swapped, value))
        return changes.get(value, value) if isinstance(value, Table) else value

    def changed(values: Mapping[str, Any]) -> dict[str, Any]:
        return {name: swapped(value) for name, value in values.items()}

    statement = problem._statement
    return _restore(changed(statement._asdict()) | {"parameters": changed(statement.parameters)})


def _restore(fields: dict[str, Any]) -> Problem:
    """Pickles of release 1.0 call this by name."""
    return Problem(**fields)


def _with_tables_for_pandas(statement: Statement) -> Statement:
    from eigensolver._reading.arrays import is_pandas

    def converted(value: Any) -> Any:
        return Table(value) if is_pandas(value) else value

    parameters = statement.parameters
    if isinstance(parameters, Mapping) and parameters:
        parameters = {name: converted(value) for name, value in parameters.items()}
    return statement._replace(
        p=converted(statement.p), q=converted(statement.q), w=converted(statement.w), parameters=parameters
    )


def _in_text(statement: Statement) -> Statement:
    variable = symbol_name(statement.variable)
    statement = statement._replace(variable=variable, eigenvalue=symbol_name(statement.eigenvalue))
    return Statement(*(without_sympy(value, variable) for value in statement))


def _scope(statement: Statement) -> Scope:
    naming = statement.equation, statement.conditions, statement.variable, statement.eigenvalue
    if all(map(operator.is_, naming, _USUAL_NAMING)):
        return (
            NO_PARAMETERS
            if statement.parameters is _OMITTED.parameters
            else Scope(with_functions(statement.parameters))
        )
    return Scope(with_functions(statement.parameters), read_names(*naming, statement.parameters))


def _conditions(conditions: Any) -> tuple[Any, ...]:
    if isinstance(conditions, str) or is_sympy(conditions):
        return (conditions,)
    if not isinstance(conditions, list | tuple | None):
        raise ProblemError(f"""conditions must be a list, as in ["y(0) = 0", "y'(1) = 0"], not {quote(conditions)}.""")
    if len(conditions or ()) > MAX_CONDITIONS:
        raise ProblemError(f"too many conditions: there are {len(conditions or ()):,}, and the equation takes 2.")
    return tuple(conditions or ())


def _points(breakpoints: Any) -> tuple[Any, ...]:
    if isinstance(breakpoints, str) or is_number(breakpoints) or is_sympy(breakpoints):
        return (breakpoints,)
    try:
        points = tuple(islice(() if breakpoints is None else breakpoints, MAX_BREAKPOINTS + 1))
    except TypeError:
        raise ProblemError(f"breakpoints must be a list of places, not {quote(breakpoints)}.") from None
    if len(points) > MAX_BREAKPOINTS:
        raise ProblemError(f"there are more than {MAX_BREAKPOINTS:,} breakpoints, which is the limit; use a Table.")
    return points
