"""SymPy's expressions and equations as text of our own. SymPy is never imported: its objects are read by class name."""

import sys
from collections.abc import Iterable, Mapping
from typing import Any

from eigensolver._errors import ProblemError
from eigensolver._expression.syntax import MAX_DEPTH, NAME
from eigensolver._messages import quote

_CONSTANTS = {"Pi": "math.pi", "Exp1": "math.e", "ImaginaryUnit": "math.i", "Infinity": "math.inf"}
_CONSTANTS |= {"NegativeInfinity": "(-math.inf)", "BooleanTrue": "1", "BooleanFalse": "0"}
_OPERATORS = {"Add": " + ", "Mul": "*", "Pow": "^", "And": " & ", "Or": " | ", "Equality": " == ", "Unequality": " != "}
_OPERATORS |= {"StrictLessThan": " < ", "LessThan": " <= ", "StrictGreaterThan": " > ", "GreaterThan": " >= "}
_FUNCTIONS = {"Abs": "abs", "Min": "min", "Max": "max", "Mod": "mod", "ceiling": "ceil", "Heaviside": "heaviside"}
_FUNCTIONS |= {"DiracDelta": "delta"}
PLAIN_TYPES = frozenset({int, float, str, type(None)})  # the commonest arguments, which hold nothing to look into

Symbolic = Any  # an object of SymPy


def is_sympy(value: Any) -> bool:
    """Whether it is a SymPy expression. A Lambda is left to be a function."""
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic) and not isinstance(value, sympy.Lambda)


def holds_sympy(values: Iterable[Any], depth: int = 3) -> bool:
    """Whether there is a SymPy expression among some values, or in the lists and mappings among them."""
    for value in values if "sympy" in sys.modules else ():
        if type(value) in PLAIN_TYPES:
            continue
        inner = (*value, *value.values()) if isinstance(value, Mapping) else value if type(value) is tuple else ()
        if is_sympy(value) or (depth and holds_sympy(inner, depth - 1)):
            return True
    return False


def without_sympy(value: Any, variable: str, depth: int = 3) -> Any:
    """An argument of Problem with text in place of each SymPy expression in it."""
    if is_sympy(value):
        return sympy_text(value, variable)
    if depth and type(value) is tuple:
        return tuple(without_sympy(item, variable, depth - 1) for item in value)
    if depth and isinstance(value, Mapping):
        return {symbol_name(key): without_sympy(item, variable, depth - 1) for key, item in value.items()}
    return value


def symbol_name(value: Any) -> Any:
    return value.name if is_sympy(value) and value.is_Symbol else value


def sympy_text(expr: Symbolic, variable: str) -> str:
    """The text of an expression or an equation, whose derivatives must be with respect to the variable."""
    if type(expr).__name__ == "Equality":
        return " = ".join(_text(side, variable, 0) for side in expr.args)
    return _text(expr, variable, 0)


def _text(expr: Symbolic, variable: str, depth: int) -> str:
    if depth > MAX_DEPTH:
        raise ProblemError(f"the SymPy expression is nested more than {MAX_DEPTH} deep, which is the limit.")

    def inner(part: Symbolic) -> str:
        text = _text(part, variable, depth + 1)
        return f"({text})" if type(part).__name__ in _OPERATORS else text

    kind = type(expr).__name__
    if getattr(expr, "is_Symbol", False):
        return _name(expr.name)
    if isinstance(expr, sys.modules["sympy"].core.function.AppliedUndef):
        return f"{_name(kind)}({', '.join(map(inner, expr.args))})"
    if kind in _CONSTANTS:
        return _CONSTANTS[kind]
    if getattr(expr, "is_Rational", False) or getattr(expr, "is_Float", False):
        digits = repr(float(expr)) if expr.is_Float and expr._prec <= 53 else str(expr)
        return digits if digits.replace(".", "").isdigit() else f"({digits})"
    if kind in _OPERATORS:
        return _OPERATORS[kind].join(map(inner, expr.args))
    if kind == "Piecewise":
        text = "(0/0)"  # SymPy leaves it undefined where no condition holds
        for value, condition in (pair.args for pair in reversed(expr.args)):
            text = inner(value) if inner(condition) == "1" else f"where({inner(condition)}, {inner(value)}, {text})"
        return text
    if kind == "Derivative":
        return _derivative(expr, variable, depth)
    if kind == "Subs" and type(expr.expr).__name__ == "Derivative" and expr.expr.expr.args == tuple(expr.variables):
        return f"{_name(type(expr.expr.expr).__name__)}{_primes(expr.expr)}({inner(expr.point[0])})"
    if getattr(expr, "is_Function", False) or kind in _FUNCTIONS:
        return f"math.{_FUNCTIONS.get(kind, kind)}({', '.join(map(inner, expr.args))})"
    raise ProblemError(f"SymPy's {kind}, in {quote(expr)}, has no counterpart here; evaluate or rewrite it first.")


def _derivative(expr: Symbolic, variable: str, depth: int) -> str:
    for symbol, _ in expr.variable_count:
        if str(symbol) != variable:
            raise ProblemError(
                f'{quote(expr)} is a derivative by {symbol}; give variable="{symbol}", and use no other.'
            )
    if isinstance(expr.expr, sys.modules["sympy"].core.function.AppliedUndef):
        name, _, arguments = _text(expr.expr, variable, depth + 1).partition("(")
        if arguments == variable + ")":
            return f"{name}{_primes(expr)}({arguments}"
    return f"({_text(expr.expr, variable, depth + 1)}){_primes(expr)}"


def _primes(derivative: Symbolic) -> str:
    order = derivative.derivative_count
    if not (getattr(order, "is_Integer", False) and order < MAX_DEPTH):
        raise ProblemError(f"{quote(derivative)} is not of first or second order.")
    return "'" * int(order)


def _name(name: str) -> str:
    if not NAME.fullmatch(name):
        raise ProblemError(f"the SymPy name {quote(name)} cannot be used; use a letter, then letters, digits or _.")
    return name
