"""Expressions as trees in a normal form, so that like terms add up and like factors cancel.

Numbers are exact fractions. A difference is a sum, a quotient is a product, and exp and sqrt are powers. Nothing is
multiplied out unless it is asked for, so the user's own brackets survive, and with them the accuracy that they give.
"""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from hashlib import blake2b
from typing import Any

from eigensolver._errors import ProblemError
from eigensolver._expression.functions import Call

MAX_SIZE = 200_000  # nodes of a tree
MAX_BITS = 8000  # of a fraction
_FOLDED_BITS = 900  # a power of a number is worked out while it is sure to lie in the range of doubles
_MANY_SUMS = 20  # in a product, from which it is not worth negating each to look for its opposite
_MARKS = frozenset({"x", "lambda", "unknown", "flux", "delta", "inf", "i", "sampled"})


class Expr:
    """An immutable node, equal to any other of the same structure.

    `operation` is "number", "parameter", "x", "lambda", "sum", "product", or an operation of a Term. `label` is the
    fraction of a number, or the `text` of the Term. `holds` has those of _MARKS that occur in the tree.
    """

    __slots__ = ("_digest", "holds", "label", "operands", "operation", "parameters", "size")

    def __init__(self, operation: str, operands: tuple["Expr", ...] = (), label: Any = "") -> None:
        self.operation, self.operands, self.label = operation, operands, label
        self.size: int = 1 + sum(operand.size for operand in operands)
        if self.size > MAX_SIZE:
            raise ProblemError("the expression grows past the limit when it is rearranged; simplify it.")
        self.holds: frozenset[str] = (_MARKS & {operation}).union(*(operand.holds for operand in operands))
        own = frozenset([label] if operation == "parameter" else [label.parameter] if type(label) is Call else [])
        self.parameters: frozenset[str] = own.union(*(operand.parameters for operand in operands))
        parts = [f"{operation} {label!r}".encode(), *(operand._digest for operand in operands)]
        self._digest: bytes = blake2b(b"".join(parts), digest_size=16).digest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expr) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __add__(self, other: "Expr | int") -> "Expr":
        return add([self, _lifted(other)])

    def __sub__(self, other: "Expr | int") -> "Expr":
        return add([self, -_lifted(other)])

    def __neg__(self) -> "Expr":
        return add([multiply([MINUS_ONE, self])])

    def __mul__(self, other: "Expr | int") -> "Expr":
        return multiply([self, _lifted(other)])

    def __truediv__(self, other: "Expr | int") -> "Expr":
        return multiply([self, power(_lifted(other), MINUS_ONE)])

    def __pow__(self, other: "Expr | int") -> "Expr":
        return power(self, _lifted(other))

    @property
    def varies(self) -> bool:
        return "x" in self.holds

    @property
    def is_whole(self) -> bool:
        return self.operation == "number" and self.label.denominator == 1

    @property
    def terms(self) -> tuple["Expr", ...]:
        return self.operands if self.operation == "sum" else (self,)

    @property
    def factors(self) -> tuple["Expr", ...]:
        return self.operands if self.operation == "product" else (self,)

    def as_power(self) -> tuple["Expr", "Expr"]:
        return (self.operands[0], self.operands[1]) if self.operation == "^" else (self, ONE)

    def as_multiple(self) -> tuple[Fraction, tuple["Expr", ...]]:
        """The number in front, and the other factors."""
        factors = self.factors
        return (factors[0].label, factors[1:]) if factors[0].operation == "number" else (Fraction(1), factors)

    def separated(self) -> tuple["Expr", "Expr"]:
        """The factors that are free of x, and the others."""
        fixed = multiply(factor for factor in self.factors if not factor.varies)
        return fixed, multiply(factor for factor in self.factors if factor.varies)


def number(value: int | Fraction) -> Expr:
    value = Fraction(value)
    if max(value.numerator.bit_length(), value.denominator.bit_length()) > MAX_BITS:
        raise ProblemError("the numbers in the expression have too many digits; shorten them.")
    return Expr("number", label=value)


ZERO, ONE, MINUS_ONE, HALF = (number(Fraction(value)) for value in (0, 1, -1, 0.5))
X, LAMBDA, E, IMAGINARY, INF = map(Expr, ("x", "lambda", "e", "i", "inf"))


def _lifted(value: Expr | int) -> Expr:
    return value if isinstance(value, Expr) else number(value)


def _rank(expr: Expr) -> tuple[bool, bool, int, str, bytes]:
    """An order that depends on the structure alone, with numbers first and constants next."""
    return expr.operation != "number", expr.varies, expr.size, str(expr.label), expr._digest


def _joined(operation: str, operands: list[Expr], empty: Expr) -> Expr:
    if len(operands) < 2:
        return operands[0] if operands else empty
    return Expr(operation, tuple(sorted(operands, key=_rank)))


def add(terms: Iterable[Expr]) -> Expr:
    multiples: dict[tuple[Expr, ...], Fraction] = {}
    waiting = [(Fraction(1), term) for term in terms]
    while waiting:
        outer, term = waiting.pop()
        multiple, rest = term.as_multiple()
        if len(rest) == 1 and rest[0].operation == "sum":
            waiting += [(outer * multiple, inner) for inner in rest[0].operands]
        else:
            multiples[rest] = multiples.get(rest, 0) + outer * multiple
    kept = [[*rest] if value == 1 else [number(value), *rest] for rest, value in multiples.items() if value]
    return _joined("sum", [_joined("product", factors, ONE) for factors in kept], ZERO)


def multiply(factors: Iterable[Expr]) -> Expr:
    multiple = Fraction(1)
    groups: dict[Expr, list[Expr]] = {}  # the factors with each base
    for factor in (inner for outer in factors for inner in outer.factors):
        if factor.operation == "number":
            multiple *= factor.label
        else:
            groups.setdefault(factor.as_power()[0], []).append(factor)
    if not multiple:
        return ZERO
    multiple *= _merge_opposites(groups)
    kept = [group[0] if len(group) == 1 else power(base, _exponent(group)) for base, group in groups.items()]
    if any(factor.operation in ("number", "product") for factor in kept):
        return multiply([number(multiple), *kept])
    return _joined("product", kept if multiple == 1 else [number(multiple), *kept], ONE)


def _exponent(group: list[Expr]) -> Expr:
    return add(factor.as_power()[1] for factor in group)


def _merge_opposites(groups: dict[Expr, list[Expr]]) -> int:
    """Turn a whole power of x - 1 into one of 1 - x if that is a base too. Returns the sign that this brings."""
    sign, sums = 1, [base for base in groups if base.operation == "sum"]
    for base in sums if 1 < len(sums) < _MANY_SUMS else ():
        exponent = _exponent(groups[base])
        if exponent.is_whole and (opposite := -base) in groups:
            groups[opposite].append(Expr("^", (opposite, exponent)))
            sign *= -1 if exponent.label % 2 else 1
            del groups[base]
    return sign


def power(base: Expr, exponent: Expr) -> Expr:
    if exponent == ZERO or base == ONE:
        return ONE
    if exponent == ONE:
        return base
    if base.operation == exponent.operation == "number" and (folded := _folded(base.label, exponent.label)) is not None:
        return number(folded)
    if exponent.is_whole and base.operation == "product":
        return multiply(power(factor, exponent) for factor in base.operands)
    if exponent.is_whole and base.operation == "^":
        return power(base.operands[0], base.operands[1] * exponent)
    if exponent.is_whole and base == IMAGINARY:
        return (ONE, IMAGINARY, MINUS_ONE, -IMAGINARY)[int(exponent.label) % 4]
    return Expr("^", (base, exponent))


def _folded(base: Fraction, exponent: Fraction) -> Fraction | None:
    """The power if it is a fraction of modest size."""
    bits = max(base.numerator.bit_length(), base.denominator.bit_length())
    if not base:
        return base if exponent > 0 else None
    if bits * abs(exponent) > _FOLDED_BITS or bits > _FOLDED_BITS:
        return None
    if exponent.denominator == 2 and base > 0:
        root = Fraction(round(base.numerator**0.5), round(base.denominator**0.5))
        return root**exponent.numerator if root * root == base else None
    return base**exponent.numerator if exponent.denominator == 1 else None


# The operations that the normal form rewrites, besides sums and products.
_REWRITTEN: dict[str, Callable[..., Expr]] = {
    "-": lambda a, b: a - b,
    "/": lambda a, b: a / b,
    "^": power,
    "negate": lambda a: -a,
    "exp": lambda a: E**a,
    "sqrt": lambda a: a**HALF,
}


def call(operation: str, *operands: Expr, label: Any = "") -> Expr:
    """Any operation of a Term or of a tree, in the normal form."""
    if operation in ("sum", "+"):
        return add(operands)
    if operation in ("product", "*"):
        return multiply(operands)
    if operation in _REWRITTEN:
        return _REWRITTEN[operation](*operands)
    if operation == "where" and operands[1] == operands[2]:
        return operands[1]
    if operation in ("abs", "real") and operands[0].operation == "number":
        return number(abs(operands[0].label)) if operation == "abs" else operands[0]
    return Expr(operation, operands, label)


def substitute(expr: Expr, leaf: Expr, value: Expr) -> Expr:
    """The expression with a value in place of X or LAMBDA."""
    if expr == leaf:
        return value
    if leaf.operation not in expr.holds:
        return expr
    return call(expr.operation, *[substitute(operand, leaf, value) for operand in expr.operands], label=expr.label)


class PartError(Exception):
    """One part of an expression, the `place`, defeats an operation on it. The caller words the message."""

    def __init__(self, place: Expr) -> None:
        self.place = place


class NotLinearError(PartError):
    """`place` is the smallest part of an expression that is not linear."""


def linear_parts(expr: Expr, *marks: str) -> dict[Expr, Expr]:
    """The factor of each node whose operation is one of `marks`; that of ONE is the rest. Raises NotLinearError."""
    if expr.holds.isdisjoint(marks):
        return {} if expr == ZERO else {ONE: expr}
    if expr.operation in marks:
        return {expr: ONE}
    inside = [operand for operand in expr.operands if not operand.holds.isdisjoint(marks)]
    if expr.operation == "sum":
        return gathered(linear_parts(term, *marks) for term in expr.operands)
    if expr.operation == "product" and len(inside) == 1:
        rest = multiply(factor for factor in expr.operands if factor is not inside[0])
        return {key: rest * part for key, part in linear_parts(inside[0], *marks).items()}
    if expr.operation == "where" and expr.operands[0] not in inside:
        condition, yes, no = expr.operands[0], *(linear_parts(branch, *marks) for branch in expr.operands[1:])
        return {key: call("where", condition, yes.get(key, ZERO), no.get(key, ZERO)) for key in yes | no}
    raise NotLinearError(expr)


def gathered(forms: Iterable[Mapping[Expr, Expr]]) -> dict[Expr, Expr]:
    """The sum of linear forms, without the parts that cancel."""
    parts: dict[Expr, list[Expr]] = {}
    for form in forms:
        for key, part in form.items():
            parts.setdefault(key, []).append(part)
    sums = {key: add(terms) if len(terms) > 1 else terms[0] for key, terms in parts.items()}
    return {key: total for key, total in sums.items() if total != ZERO}


def scaled(expr: Expr, factor: Expr) -> Expr:
    """The product, taken term by term where powers of the same thing then meet: r² (2/r) is 2 r."""
    bases = {each.as_power()[0] for each in factor.factors if each.varies}
    fixed, rest = expr.separated()
    meets = any(each.as_power()[0] in bases for term in rest.terms for each in term.factors)
    if rest.operation == "sum" and meets and rest not in bases:
        return fixed * add(scaled(term, factor) for term in rest.operands)
    return expr * factor
