"""An equation as the user wrote it, sorted into outer · (inner · y')' + drift · y' + rest · y = 0."""

from functools import lru_cache
from typing import NamedTuple

from eigensolver._errors import ProblemError
from eigensolver._expression.algebra import ONE, ZERO, Expr, NotLinearError, add, linear_parts
from eigensolver._expression.calculus import NoDerivativeError, derivative
from eigensolver._expression.syntax import parse_relation
from eigensolver._expression.terms import Expression, Names, Vocabulary
from eigensolver._expression.text_form import text_of
from eigensolver._expression.trees import terms_of, trees_of
from eigensolver._messages import quote

MAX_DIFFERENTIATED = 1000  # nodes of a tree; each derivative multiplies them

_MARKS = ("unknown", "flux")  # y with its primes as the label, and (inner · y')' with `inner` as the operand
_Y, _SLOPE = Expr("unknown"), Expr("unknown", label="'")


class Written(NamedTuple):
    """`inner` is 1 unless the user wrote such a bracket. It may jump, and then inner · y' stays continuous."""

    outer: Expr
    inner: Expr
    drift: Expr
    rest: Expr


class Reader(NamedTuple):
    """Reads equations and conditions in the user's names."""

    parameters: frozenset[str]
    names: Names

    def shown(self, expr: Expr) -> str:
        return quote(text_of(terms_of(expr), self.names, self.parameters))

    def sides(self, text: str, role: str) -> list[Expr]:
        """The trees between the = signs. An expression with none is equal to 0."""
        tree, roots = parse_relation(text, self.names.variable)
        terms = Vocabulary(role, self.parameters, self.names).terms(tree)
        if role == "equation":
            terms = self._without_arguments(terms)
        sides = trees_of(terms, roots, rules={"'": self._differentiated})
        return sides if len(sides) > 1 else [*sides, ZERO]

    def linear_form(self, expr: Expr) -> dict[Expr, Expr]:
        """The factor of y and of each of its derivatives, in an expression that must be linear and homogeneous."""
        parts, y = self._parts(expr), self.names.unknown
        if (free := parts.pop(ONE, None)) is not None:
            free = -free if all(term.as_multiple()[0] < 0 for term in free.terms) else free
            raise ProblemError(
                f"it is inhomogeneous: {self.shown(free)} has no factor {y}. In an eigenvalue problem every term "
                f"holds {y} or a derivative of it."
            )
        return parts

    def _parts(self, expr: Expr) -> dict[Expr, Expr]:
        try:
            return linear_parts(expr, *_MARKS)
        except NotLinearError as error:
            y = self.names.unknown
            raise ProblemError(
                f"it is nonlinear in {y}, at {self.shown(error.place)}. Each term must be a factor times {y} or one "
                "derivative of it; linearise it first."
            ) from None

    def _without_arguments(self, terms: Expression) -> Expression:
        """y for y(x)."""
        x, y, _ = self.names
        for at, term in enumerate(terms):
            arguments = [terms[child].operation for child in term.operands]
            if term.operation == "unknown" and arguments not in ([], ["variable"]):
                call = quote(text_of(terms[: at + 1], self.names, self.parameters))
                raise ProblemError(
                    f"{y} may be taken at {x} only, not as {call}; "
                    f"write {y}*(...) to multiply, and put values at the ends in `conditions`."
                )
        return tuple(term._replace(operands=()) if term.operation == "unknown" else term for term in terms)

    def _differentiated(self, bracket: Expr) -> Expr:
        terms = []
        for key, factor in self._parts(bracket).items():
            if key == _SLOPE and factor.varies:
                terms.append(Expr("flux", (factor,)))
            elif key.operation == "flux":
                terms.append(factor * key.operands[0] * Expr("unknown", label="'''"))  # enough to tell the order
            else:
                terms.append(self.derivative(factor) * key)
                terms.append(ZERO if key == ONE else factor * Expr("unknown", label=key.label + "'"))
        return add(terms)

    def derivative(self, factor: Expr) -> Expr:
        if factor.size > MAX_DIFFERENTIATED:
            raise ProblemError(
                f"a factor under a prime has more than {MAX_DIFFERENTIATED:,} numbers, names and operations, which is "
                "the limit; write its derivative out."
            )
        try:
            return derivative(factor)
        except NoDerivativeError as error:
            raise ProblemError(
                f"{self.shown(error.place)} jumps or has no known derivative, so it may stand under a prime only as "
                f"the p of one (p*{self.names.unknown}')'; write its derivative out, with delta for a jump."
            ) from None


@lru_cache(maxsize=1024)
def read_equation(text: str, reader: Reader) -> Written:
    sides, y = reader.sides(text, "equation"), reader.names.unknown
    if len(sides) > 2:
        raise ProblemError("it has more than one = sign; give one equation, and the conditions in `conditions`.")
    parts = reader.linear_form(sides[0] - sides[1])
    if not parts:
        raise ProblemError("its terms cancel, so that it says 0 = 0; check their signs.")
    highest = max(parts, key=_order)
    if _order(highest) != 2:
        raise ProblemError(
            f"it is of order {_order(highest)}, with {reader.shown(highest)} as its highest derivative, but must be "
            f"of second order, with {y}''."
        )
    second = {key.operands[0] if key.operands else ONE: factor for key, factor in parts.items() if _order(key) == 2}
    written = _with_one_bracket(second, parts.get(_SLOPE, ZERO), parts.get(_Y, ZERO), reader)
    if any("delta" in part.holds for part in written[:3]):
        raise ProblemError(f"a delta may multiply {y} only, and not a derivative of it.")
    return written


def _order(key: Expr) -> int:
    return 2 if key.operation == "flux" else len(key.label)


def _with_one_bracket(second: dict[Expr, Expr], drift: Expr, rest: Expr, reader: Reader) -> Written:
    """`second` has the outer factor of each inner one. Brackets merge if those are in a constant ratio."""
    first = next(iter(second.values()))
    if not any((outer / first).varies for outer in second.values()):
        written = Written(first, add(outer / first * inner for inner, outer in second.items()), drift, rest)
    else:
        slopes = [outer * reader.derivative(inner) for inner, outer in second.items()]
        written = Written(add(outer * inner for inner, outer in second.items()), ONE, add([drift, *slopes]), rest)
    if ZERO in (written.outer, written.inner):
        raise ProblemError(f"the terms in {reader.names.unknown}'' cancel, but it must be of second order.")
    return written
