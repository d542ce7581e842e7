"""The meaning of an expression: its names are resolved, and then it is evaluated in any arithmetic.

An arithmetic is a table from the name of an operation to a function; see doubles.py and multiprecision.py.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from eigensolver._errors import ProblemError
from eigensolver._expression import doubles
from eigensolver._expression.doubles import Operation
from eigensolver._expression.syntax import Node, parse
from eigensolver._messages import quote, suggest

_CONSTANTS = ("pi", "e", "i", "inf")
_FUNCTIONS = [name for name in doubles.OPERATIONS if name.isalnum() and name not in (*_CONSTANTS, "number", "negate")]
_ZEROS = ["besseljzero", "airyaizero"]
_ARGUMENTS = {"where": 3, "^": 2, "besseljzero": 2}
_OTHER_NAMES = {"π": "pi", "Pi": "pi", "PI": "pi", "λ": "lambda"}
_OTHER_NAMES |= dict.fromkeys(("Inf", "INF", "infinity", "Infinity", "oo"), "inf")
_OTHER_FUNCTIONS = {"ln": "log", "fabs": "abs", "absolute": "abs", "minimum": "min", "maximum": "max", "sgn": "sign"}
_OTHER_FUNCTIONS |= {"pow": "^", "power": "^"}
_OTHER_FUNCTIONS |= {"arc" + name: "a" + name for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")}
_HOME_OF = {"x": "p, q and w", "lambda": "left and right"}


class Term(NamedTuple):
    """A node of the tree with its name resolved, in the position that the node had.

    `operation` is a key of the arithmetic, "parameter" or "variable"; `text` is the digits of a number or the name
    of a parameter; `operands` are earlier positions; `varies` says that the term depends on the variable.
    """

    operation: str
    text: str = ""
    operands: tuple[int, ...] = ()
    varies: bool = False


Expression = tuple[Term, ...]


@lru_cache(maxsize=4096)
def resolve(text: str, variable: str, parameters: frozenset[str]) -> Expression:
    """The terms of an expression in `variable`: "x", "lambda", "k" in a reference formula, or "" for a constant."""
    terms: list[Term] = []
    for node in parse(text):
        if node.kind == "name":
            terms.append(_name(node.text, variable, parameters))
        elif node.kind == "number":
            if node.text[-1] == "j" and "j" in parameters:
                raise ProblemError(f"{node.text} is ambiguous, since j is a parameter; write {node.text[:-1]}*j.")
            terms.append(Term("number", node.text))
        else:
            operation = _function(node, variable, parameters) if node.kind == "call" else node.text
            terms.append(Term(operation, "", node.operands, any(terms[at].varies for at in node.operands)))
    return tuple(terms)


def _name(typed: str, variable: str, parameters: frozenset[str]) -> Term:
    if typed in parameters:
        return Term("parameter", typed)
    bare = typed.removeprefix("math.")
    name = _OTHER_NAMES.get(bare, bare)
    if name == variable:
        return Term("variable", varies=True)
    if name in _CONSTANTS:
        return Term(name)
    if name in _HOME_OF:
        raise ProblemError(f"{name} cannot be used here, only in {_HOME_OF[name]}.")
    if _OTHER_FUNCTIONS.get(name, name) in _FUNCTIONS:
        raise ProblemError(f"{name} is a function; write {name}(...), or define a parameter of that name.")
    known = [*sorted(parameters), *_CONSTANTS, *filter(None, [variable])]
    advice = "define it as a parameter" + (f"; the variable is {variable}." if variable else ".")
    raise ProblemError(f"unknown name {quote(name)}; {suggest(name, known, advice)}")


def _function(node: Node, variable: str, parameters: frozenset[str]) -> str:
    typed = node.text.removeprefix("math.")
    if node.text in parameters or _OTHER_NAMES.get(typed, typed) in (variable, *_CONSTANTS):
        kind = "a parameter" if node.text in parameters else "a number"
        raise ProblemError(f"{typed} is {kind} here, not a function; write {typed}*(...) to multiply.")
    name = _OTHER_FUNCTIONS.get(typed, typed)
    known = _FUNCTIONS + _ZEROS if variable == "k" else _FUNCTIONS
    if name not in known and name != "^":
        advice = suggest(name, known, f"the functions are {', '.join(sorted(known))}.")
        raise ProblemError(f"unknown function {quote(typed)}; {advice}")
    given = len(node.operands)
    wanted = max(given, 2) if name in ("min", "max") else _ARGUMENTS.get(name, 1)
    if given != wanted:
        advice = "; write decimals with a point, as in 0.5" if given > wanted else ""
        raise ProblemError(f"{typed} takes {wanted} argument{'s' * (wanted > 1)}, not {given}{advice}.")
    return name


class Evaluator:
    """An expression as a function of its variable in one arithmetic. What does not vary is worked out once."""

    __slots__ = ("fixed", "steps", "variable")

    def __init__(self, terms: Expression, operations: Mapping[str, Operation], parameters: Mapping[str, Any]) -> None:
        self.fixed: list[Any] = [None] * len(terms)
        self.steps: list[tuple[int, Operation, tuple[int, ...]]] = []
        self.variable: list[int] = []
        for at, (operation, text, operands, varies) in enumerate(terms):
            if operation == "variable":
                self.variable.append(at)
            elif operation == "parameter":
                self.fixed[at] = parameters[text]
            elif operation == "number":
                self.fixed[at] = operations["number"](text)
            elif varies:
                self.steps.append((at, operations[operation], operands))
            else:
                self.fixed[at] = operations[operation](*[self.fixed[child] for child in operands])

    def __call__(self, variable: Any) -> Any:
        values = self.fixed.copy()
        for at in self.variable:
            values[at] = variable
        for at, function, operands in self.steps:
            if len(operands) == 1:
                values[at] = function(values[operands[0]])
            elif len(operands) == 2:
                values[at] = function(values[operands[0]], values[operands[1]])
            else:
                values[at] = function(*[values[child] for child in operands])
        return values[-1]
