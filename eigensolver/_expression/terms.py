"""The meaning of an expression: its names are resolved, and then it is evaluated in any arithmetic.

An arithmetic is a table from the name of an operation to a function; see doubles.py and multiprecision.py.
"""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

from eigensolver._errors import ProblemError
from eigensolver._expression import doubles, physical
from eigensolver._expression.doubles import Operation
from eigensolver._expression.functions import Call, as_called
from eigensolver._expression.syntax import Node, Tree, parse
from eigensolver._messages import quote, suggest

# Where the eigenvalue stands beside the variable it is a parameter of this name, which no user can give.
EIGENVALUE = "<eigenvalue>"

_MATHEMATICAL = ("pi", "e", "i", "inf")
CONSTANTS = (*_MATHEMATICAL, *physical.NAMES)
# Operations that the reduction of an equation writes, and a user cannot.
_INTERNAL = ("number", "negate", "integral", "interpolant", "sampled", "real", "airyaiprime", "airybiprime")
_FUNCTIONS = [name for name in doubles.OPERATIONS if name.isalnum() and name not in (*CONSTANTS, *_INTERNAL)]
_OWN_FUNCTIONS = {"k": ["besseljzero", "airyaizero"], "coefficient": ["delta"], "equation": ["delta"]}
_ARGUMENTS = {"where": 3} | dict.fromkeys(("^", "mod", "besseljzero", *doubles.BESSEL), 2)
_OTHER_NAMES = {"π": "pi", "Pi": "pi", "PI": "pi", "λ": "lambda", "lamda": "lambda", "ħ": "hbar", "ℏ": "hbar"}
_OTHER_NAMES |= dict.fromkeys(("Inf", "INF", "infinity", "Infinity", "oo"), "inf")
_OTHER_FUNCTIONS = {"ln": "log", "fabs": "abs", "absolute": "abs", "minimum": "min", "maximum": "max", "sgn": "sign"}
_OTHER_FUNCTIONS |= {"pow": "^", "power": "^", "δ": "delta"}
_OTHER_FUNCTIONS |= {"arc" + name: "a" + name for name in doubles.CIRCULAR}
_PRIMES = "a prime belongs on a parameter that is a function, or in an equation on the unknown or a bracket"


class Names(NamedTuple):
    """What the user calls x, y and λ."""

    variable: str = "x"
    unknown: str = "y"
    eigenvalue: str = "lambda"


class Term(NamedTuple):
    """A node of the tree with its name resolved, in the position that the node had.

    `operation` is a key of the arithmetic, "parameter" or "variable". `text` is the digits of a number, the name of
    a parameter, the `Primitive` of an "integral", or the coefficient or Call that is "sampled". `operands` are earlier
    positions, and `varies` says that the term depends on the variable. Before an equation is reduced there are also
    "delta", "'" and "unknown", whose `text` is its primes.
    """

    operation: str
    text: Any = ""
    operands: tuple[int, ...] = ()
    varies: bool = False


Expression = tuple[Term, ...]

USUAL_NAMES = Names()
_VARIABLE, _FROZEN = Term("variable", varies=True), Term("parameter", EIGENVALUE)
# What x and λ are in each kind of text, or None where they cannot stand.
_ROLES: dict[str, tuple[Term | None, Term | None]] = {
    "": (None, None),
    "k": (None, None),
    "x": (_VARIABLE, None),
    "lambda": (None, _VARIABLE),
    "coefficient": (_VARIABLE, _FROZEN),
    "equation": (_VARIABLE, _FROZEN),
    "condition": (None, _FROZEN),
}


@lru_cache(maxsize=4096)
def resolve(text: str, role: str, parameters: frozenset[str], names: Names = USUAL_NAMES) -> Expression:
    """The terms of an expression.

    Its `role` is "" for a constant, "x" or "lambda" for a function of that alone, "k" for a reference formula, or
    "coefficient", which may hold x, λ and deltas. An "equation" and a "condition" also hold the unknown.
    """
    return Vocabulary(role, parameters, names).terms(parse(text))


class Vocabulary(NamedTuple):
    """The meaning of names in one kind of text."""

    role: str
    parameters: frozenset[str]
    names: Names

    def terms(self, tree: Tree) -> Expression:
        terms: list[Term] = []
        for node in tree:
            varies = any(terms[at].varies for at in node.operands)
            stem = node.text.rstrip("'")
            if node.kind == "number":
                terms.append(self._number(node.text))
            elif as_called(stem) in self.parameters:
                terms.append(Term("sampled", _call(node, stem, self.names), node.operands, varies))
            elif self.role in ("equation", "condition") and stem == self.names.unknown:
                terms.append(Term("unknown", node.text[len(stem) :], node.operands, True))
            elif stem != node.text and (stem or self.role != "equation"):
                raise ProblemError(f"unexpected {quote(node.text)}; {_PRIMES}.")
            elif node.kind == "name":
                terms.append(self._name(node.text))
            else:
                operation = self._function(node) if node.kind == "call" else node.text
                terms.append(Term(operation, "", node.operands, varies))
        return tuple(terms)

    def knows(self, node: Node) -> bool:
        """Whether a name or a call has a meaning apart from the unknown."""
        bare = node.text.removeprefix("math.")
        if node.text in self.parameters or _usual(bare) in map(_usual, (self.names.variable, self.names.eigenvalue)):
            return True
        if node.kind == "name":
            return _usual(bare) in CONSTANTS
        return _OTHER_FUNCTIONS.get(bare, bare) in (*_FUNCTIONS, "delta", "^")

    def _number(self, text: str) -> Term:
        unit = text[-1]
        if unit not in "ij":
            return Term("number", text)
        if unit in self.parameters or unit in self.names:
            kind = "a parameter" if unit in self.parameters else "a variable"
            raise ProblemError(f"{text} is ambiguous, since {unit} is {kind}; write {text[:-1]}*{unit}.")
        return Term("number", text[:-1] + "j")

    def _name(self, typed: str) -> Term:
        if typed in self.parameters:
            return Term("parameter", typed)
        name = _usual(typed.removeprefix("math."))
        if name == self.role == "k":
            return _VARIABLE
        if typed.startswith("math.") and name in CONSTANTS:
            return Term(name)
        own = (self.names.variable, self.names.eigenvalue)
        homes = ("p, q and w, or the equation", "p, q and w, the equation and the conditions")
        for word, term, home in zip(own, _ROLES[self.role], homes, strict=True):
            if name == _usual(word):
                if term is None:
                    raise ProblemError(f"{word} cannot be used here, only in {home}.")
                return term
        if name in CONSTANTS:
            return Term(name)
        if _OTHER_FUNCTIONS.get(name, name) in _FUNCTIONS:
            raise ProblemError(f"{name} is a function; write {name}(...), or define a parameter of that name.")
        raise ProblemError(f"unknown name {quote(name)}; {self._advice(name)}")

    def _variable(self) -> str:
        """The name of what this kind of text is a function of, if anything."""
        x, eigenvalue = _ROLES[self.role]
        if x:
            return self.names.variable
        if eigenvalue:
            return self.names.eigenvalue
        return "k" if self.role == "k" else ""

    def _advice(self, name: str) -> str:
        variable = self._variable()
        known = [*sorted(self.parameters), *_MATHEMATICAL, *filter(None, [variable])]
        if len(name) > 3:  # any short name is near to eV or m_e
            known += [*physical.NAMES, self.names.eigenvalue]
        advice = "define it as a parameter" + (f"; the variable is {variable}." if variable else ".")
        if self.role != "equation":
            return suggest(name, known, advice)
        roles = f"{self.names.variable} as `variable`, {self.names.eigenvalue} as `eigenvalue`"
        advice = (
            f"define it as a parameter, or name it in place of {roles}. There is one unknown, {self.names.unknown}."
        )
        nearest = suggest(name, known) if len(name) > 1 else ""
        return f"{nearest} Or {advice}" if nearest else advice

    def _function(self, node: Node) -> str:
        typed = node.text.removeprefix("math.")
        own = (self.names.variable, _usual(self.names.eigenvalue), *CONSTANTS, "k" if self.role == "k" else "")
        if node.text in self.parameters or _usual(node.text) in own or _usual(typed) in CONSTANTS:
            kind = "a parameter" if node.text in self.parameters else "a number"
            raise ProblemError(f"{typed} is {kind} here, not a function; write {typed}*(...) to multiply.")
        name = _OTHER_FUNCTIONS.get(typed, typed)
        known = _FUNCTIONS + _OWN_FUNCTIONS.get(self.role, [])
        if name == "delta" and name not in known:
            raise ProblemError("delta cannot be used here, only in q, w and the equation.")
        if name not in known and name != "^":
            if self.role == "condition" and not suggest(name, known):
                raise ProblemError(f"unknown function {quote(typed)}; the unknown is {self.names.unknown}.")
            advice = suggest(name, known, f"the functions are {' '.join(sorted(known))}.")
            raise ProblemError(f"unknown function {quote(typed)}; {advice}")
        given = len(node.operands)
        wanted = {"min": max(given, 2), "max": max(given, 2), "heaviside": min(given, 2)}.get(name)
        wanted = wanted or _ARGUMENTS.get(name, 1)
        if given != wanted:
            advice = "; write decimals with a point, as in 0.5" if given > wanted else ""
            raise ProblemError(f"{typed} takes {wanted} argument{'s' * (wanted > 1)}, not {given}{advice}.")
        return name


def _call(node: Node, name: str, names: Names) -> Call:
    if len(node.operands) != 1:
        raise ProblemError(f"{name} is a table or a function of one argument; write {node.text}({names.variable}).")
    return Call(name, len(node.text) - len(name))


def _usual(name: str) -> str:
    return _OTHER_NAMES.get(name, name)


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
            else:
                text = partial(parameters[text.parameter].applied, text) if type(text) is Call else text
                function = partial(operations[operation], text) if text else operations[operation]
                if varies:
                    self.steps.append((at, function, operands))
                else:
                    self.fixed[at] = function(*[self.fixed[child] for child in operands])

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
