"""Derivatives of trees, and the places where a tree is not analytic."""

from collections.abc import Callable, Iterator
from functools import lru_cache, reduce

from eigensolver._expression.algebra import (
    HALF,
    MINUS_ONE,
    ONE,
    ZERO,
    E,
    Expr,
    PartError,
    X,
    add,
    call,
    multiply,
    number,
)
from eigensolver._expression.functions import Call

STEPS = ("<", "<=", ">", ">=", "==", "!=", "&", "|", "sign", "floor", "ceil", "heaviside")
JUMPS = (*STEPS, "where", "mod", "delta")
KINKS = ("abs", "min", "max")


class NoDerivativeError(PartError):
    """`place` is the part of an expression that jumps, or whose derivative the language lacks."""


class NotAnalyticError(PartError):
    """`place` is the part of an expression that is not analytic, or whose poles cannot be named."""


def _bell(u: Expr) -> Expr:
    return E ** -(u**2) * 2 / Expr("pi") ** HALF


_DERIVATIVES: dict[str, Callable[[Expr], Expr]] = {
    "abs": lambda u: call("sign", u),
    "expm1": lambda u: E**u,
    "log": lambda u: u**-1,
    "log1p": lambda u: (u + 1) ** -1,
    "log2": lambda u: (u * call("log", number(2))) ** -1,
    "log10": lambda u: (u * call("log", number(10))) ** -1,
    "sin": lambda u: call("cos", u),
    "cos": lambda u: -call("sin", u),
    "tan": lambda u: call("cos", u) ** -2,
    "cot": lambda u: -(call("sin", u) ** -2),
    "sec": lambda u: call("sec", u) * call("tan", u),
    "csc": lambda u: -call("csc", u) * call("cot", u),
    "sinh": lambda u: call("cosh", u),
    "cosh": lambda u: call("sinh", u),
    "tanh": lambda u: call("sech", u) ** 2,
    "coth": lambda u: -(call("csch", u) ** 2),
    "sech": lambda u: -call("sech", u) * call("tanh", u),
    "csch": lambda u: -call("csch", u) * call("coth", u),
    "asin": lambda u: (ONE - u**2) ** -HALF,
    "acos": lambda u: -((ONE - u**2) ** -HALF),
    "atan": lambda u: (ONE + u**2) ** -1,
    "asinh": lambda u: (ONE + u**2) ** -HALF,
    "acosh": lambda u: ((u - 1) ** HALF * (u + 1) ** HALF) ** -1,
    "atanh": lambda u: (ONE - u**2) ** -1,
    "erf": _bell,
    "erfc": lambda u: -_bell(u),
    "airyai": lambda u: call("airyaiprime", u),
    "airybi": lambda u: call("airybiprime", u),
    "airyaiprime": lambda u: u * call("airyai", u),
    "airybiprime": lambda u: u * call("airybi", u),
}
# 2 f_n' = lower · f_(n-1) + upper · f_(n+1); DLMF 10.6.1 and 10.29.1.
NEIGHBOURS = {"besselj": (1, -1), "bessely": (1, -1), "besseli": (1, 1), "besselk": (-1, -1)}


@lru_cache(maxsize=4096)
def derivative(expr: Expr, by: Expr = X, piecewise: bool = False) -> Expr:
    """The derivative by X or LAMBDA. A jump raises NoDerivativeError, unless it is to be taken `piecewise`."""
    if by.operation not in expr.holds:
        return ZERO
    if expr == by:
        return ONE
    operation, operands = expr.operation, expr.operands
    switches = operands[:1] if operation == "where" else operands
    if operation in JUMPS and not piecewise and any(by.operation in switch.holds for switch in switches):
        raise NoDerivativeError(expr)
    return chain_rule(expr, lambda operand: derivative(operand, by, piecewise))


def chain_rule(expr: Expr, slope_of: Callable[[Expr], Expr]) -> Expr:
    """The derivative of a node between its jumps, from those of its operands. Raises NoDerivativeError."""
    operation, operands = expr.operation, expr.operands
    if operation in STEPS:
        return ZERO
    if operation == "where":
        return call("where", operands[0], *map(slope_of, operands[1:]))
    slopes = [slope_of(operand) for operand in operands]
    if operation == "sum":
        return add(slopes)
    if operation == "product":
        changing = [at for at, slope in enumerate(slopes) if slope != ZERO]
        return add(multiply([*operands[:at], slopes[at], *operands[at + 1 :]]) for at in changing)
    if operation == "^":
        base, exponent = operands
        logarithm = ONE if base == E else call("log", base)
        return exponent * base ** (exponent - 1) * slopes[0] + expr * logarithm * slopes[1]
    if isinstance(expr.label, Call):
        return call(operation, *operands, label=expr.label.derivative()) * slopes[0]
    if operation == "mod":
        return slopes[0] - slopes[1] * call("floor", operands[0] / operands[1])
    if operation in ("min", "max"):
        pairs = zip(operands, slopes, strict=True)
        return reduce(lambda other, pair: call("where", call("==", pair[0], expr), pair[1], other), pairs, ZERO)
    if operation in NEIGHBOURS and slopes[0] == ZERO:
        (order, u), (lower, upper) = operands, NEIGHBOURS[operation]
        return (call(operation, order - 1, u) * lower + call(operation, order + 1, u) * upper) * HALF * slopes[1]
    if operation not in _DERIVATIVES or (operation == "abs" and "i" in expr.holds):
        raise NoDerivativeError(expr)
    return _DERIVATIVES[operation](operands[0]) * slopes[0]


def parts_holding(expr: Expr, mark: str) -> Iterator[Expr]:
    """Each part of a tree in which the mark occurs, once."""
    seen, waiting = set(), [expr]
    while waiting:
        part = waiting.pop()
        if mark in part.holds and part not in seen:
            seen.add(part)
            waiting += part.operands
            yield part


_DENOMINATORS = {"tan": "cos", "sec": "cos", "cot": "sin", "csc": "sin"}
_DENOMINATORS |= {"tanh": "cosh", "sech": "cosh", "coth": "sinh", "csch": "sinh"}
# Each function has its branch cuts where this is real and not positive.
_CUTS: dict[str, Callable[[Expr], Expr]] = {
    **dict.fromkeys(("log", "log2", "log10"), lambda u: u),
    **dict.fromkeys(("asin", "acos", "atanh"), lambda u: ONE - u**2),
    **dict.fromkeys(("atan", "asinh"), lambda u: ONE + u**2),
    "log1p": lambda u: u + 1,
    "acosh": lambda u: u + MINUS_ONE,
}


def singular_parts(expr: Expr, by: Expr) -> list[tuple[str, Expr]]:
    """Where a tree can fail to be analytic in X or LAMBDA. Raises NotAnalyticError for abs, a step and the like.

    A "pole" lies where its part vanishes, and a "branch" where its part is real and not positive.
    """
    found: list[tuple[str, Expr]] = []
    for part in parts_holding(expr, by.operation):
        operation, operands = part.operation, part.operands
        first = bool(operands) and by.operation in operands[0].holds
        if operation in (*JUMPS, *KINKS, "gamma", "sampled") and (first or operation != "where"):
            raise NotAnalyticError(part)
        if operation in NEIGHBOURS:
            if first:
                raise NotAnalyticError(part)
            if operation in ("bessely", "besselk") or not operands[0].is_whole:
                found.append(("branch", operands[1]))
        elif operation == "^" and first and not (operands[1].is_whole and operands[1].label > 0):
            found.append(("pole" if operands[1].is_whole else "branch", operands[0]))
        elif operation in _DENOMINATORS:
            found.append(("pole", call(_DENOMINATORS[operation], operands[0])))
        elif operation in _CUTS:
            found.append(("branch", _CUTS[operation](operands[0])))
    return found
