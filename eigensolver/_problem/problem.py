"""The public statement of a Sturm–Liouville problem."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from types import MappingProxyType
from typing import Any, SupportsComplex, SupportsFloat

from eigensolver._errors import ProblemError
from eigensolver._expression.scope import NO_PARAMETERS, Scope, frozen, is_number
from eigensolver._messages import quote, suggest
from eigensolver._pickles import reduced
from eigensolver._problem.equation import Equation, Statement, build_equation
from eigensolver._problem.table import Table

MAX_BREAKPOINTS = 100_000

Constant = str | SupportsFloat | SupportsComplex
CoefficientLike = Constant | Callable[[Any], Any] | Table

_OMITTED = Statement(None, 0, 1, 1, None, None, None, (), {}, "")


def _as_given(field: str) -> property:
    return property(lambda problem: frozen(getattr(problem._equation.statement, field)), doc=f"`{field}` as given.")


class Problem:
    """The equation -(p y')' + q y = λ w y with its interval and its conditions. Immutable.

    Args:
        interval: The ends, as numbers or constant expressions such as "pi/2" and "inf".
        q, p, w: Each a number, an expression in x, a callable (vectorised or not) or a `Table`.
        left, right: "dirichlet", "neumann" or (a, b) for a y + b p y' = 0; a and b may be complex and may contain
            `lambda`. An omitted condition selects the principal solution, which is Dirichlet at a regular end.
        coupled: In place of those, "periodic", "antiperiodic" or a dict with a "phase", a "matrix" or both, for
            (y, p y')(b) = exp(i phase) · matrix · (y, p y')(a).
        breakpoints: Places where a coefficient is not smooth; an optional hint.
        parameters: Named constants for the expressions, each a number or an expression in the others.
        title: A label for tables and plots.

    Raises:
        ProblemError: Something is misspelt, inconsistent or past a limit.
    """

    __slots__ = ("_equation",)
    __module__ = "eigensolver"

    def __init__(
        self,
        *,
        interval: Sequence[Constant],
        q: CoefficientLike = 0,
        p: CoefficientLike = 1,
        w: CoefficientLike = 1,
        left: str | Sequence[Constant] | None = None,
        right: str | Sequence[Constant] | None = None,
        coupled: str | Mapping[str, Any] | None = None,
        breakpoints: Iterable[Constant] = (),
        parameters: Mapping[str, Constant] | None = None,
        title: str = "",
    ) -> None:
        if not isinstance(title, str):
            raise ProblemError(f"title must be text in quotes, not {quote(title)}.")
        scope = NO_PARAMETERS if parameters is None else Scope(parameters)
        if not (left is None and right is None and coupled is None):
            left, right, coupled = frozen(left), frozen(right), frozen(coupled)
        hints = breakpoints if breakpoints is _OMITTED.breakpoints else _points(breakpoints)
        statement = Statement(frozen(interval), q, p, w, left, right, coupled, hints, scope.given, title)
        self._equation = build_equation(statement, scope)

    q = _as_given("q")
    p = _as_given("p")
    w = _as_given("w")
    left = _as_given("left")
    right = _as_given("right")
    coupled = _as_given("coupled")
    breakpoints = _as_given("breakpoints")

    @property
    def title(self) -> str:
        """The label for tables and plots."""
        return self._equation.statement.title

    @property
    def interval(self) -> tuple[float, float]:
        """The values of the two ends."""
        return self._equation.a, self._equation.b

    @property
    def parameters(self) -> Mapping[str, float | complex]:
        """The value of each parameter."""
        scope = self._equation.scope
        return MappingProxyType({name: scope.values[name].item() for name in scope.given})

    def with_parameters(self, /, **values: Constant) -> "Problem":
        """A new problem with other values for some parameters. Parameters defined by these follow them."""
        known = self._equation.scope.given
        for name in values:
            if name not in known:
                advice = f"its parameters are {', '.join(known)}." if known else "it has none."
                raise ProblemError(f"the problem has no parameter {quote(name)}; {suggest(name, known, advice)}")
        return replace(self, parameters=known | values)

    def __reduce__(self) -> tuple[Any, ...]:
        return reduced("Problem", self._equation.statement._asdict())

    def __eq__(self, other: object) -> bool:
        return self._equation.statement == other._equation.statement if isinstance(other, Problem) else NotImplemented

    def __hash__(self) -> int:
        return hash((self.interval, self.title))

    def __repr__(self) -> str:
        fields = zip(Statement._fields, self._equation.statement, _OMITTED, strict=True)
        stated = (f"{name}={value!r}" for name, value, omitted in fields if callable(value) or value != omitted)
        return f"Problem({', '.join(stated)})"


def equation_of(problem: Problem) -> Equation:
    """The checked form of a problem, for the solver."""
    if not isinstance(problem, Problem):
        raise ProblemError(f"expected a Problem, not {quote(problem)}; make one with Problem(...) or load(name).")
    return problem._equation


def replace(problem: Problem, **fields: Any) -> Problem:
    """A problem with some arguments of `Problem` given anew."""
    return _restore(problem._equation.statement._asdict() | fields)


def _restore(fields: dict[str, Any]) -> Problem:
    """Pickles of release 1.0 call this by name."""
    return Problem(**fields)


def _points(breakpoints: Any) -> tuple[Any, ...]:
    if isinstance(breakpoints, str) or is_number(breakpoints):
        return (breakpoints,)
    try:
        points = tuple(islice(() if breakpoints is None else breakpoints, MAX_BREAKPOINTS + 1))
    except TypeError:
        raise ProblemError(f"breakpoints must be a list of places, not {quote(breakpoints)}.") from None
    if len(points) > MAX_BREAKPOINTS:
        raise ProblemError(f"there are more than {MAX_BREAKPOINTS:,} breakpoints, which is the limit; use a Table.")
    return points
