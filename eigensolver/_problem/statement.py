"""A problem as the user gave it, and the names that it uses for x, y and λ."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any, NamedTuple

from eigensolver._errors import ProblemError
from eigensolver._expression.syntax import NAME, Tree, parse_relation
from eigensolver._expression.terms import USUAL_NAMES, Names, Vocabulary
from eigensolver._messages import quote

_BOUNDED = re.compile(r"\s(?:finite|bounded|regular)\s*$|<\s*(?:inf|oo|∞)\w*\s*$")


class Statement(NamedTuple):
    """The arguments of `Problem`, with lists copied into tuples and SymPy's expressions turned into text."""

    interval: Any
    q: Any = 0
    p: Any = 1
    w: Any = 1
    left: Any = None
    right: Any = None
    coupled: Any = None
    breakpoints: Any = ()
    parameters: Mapping[str, Any] = {}
    title: str = ""
    equation: str | None = None
    conditions: tuple[str, ...] = ()
    variable: str = USUAL_NAMES.variable
    eigenvalue: str = USUAL_NAMES.eigenvalue


@contextmanager
def placed(what: str, text: str) -> Iterator[None]:
    """Put the text that is being read in front of a message about it."""
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{what} {quote(text)}: {error}") from None
    except RecursionError:
        raise ProblemError(f"{what} {quote(text)} is nested too deeply to be rearranged; flatten it.") from None


def read_names(equation: Any, conditions: tuple[Any, ...], variable: Any, eigenvalue: Any, parameters: Any) -> Names:
    for what, name in (("variable", variable), ("eigenvalue", eigenvalue)):
        if not (isinstance(name, str) and NAME.fullmatch(name) and name.isidentifier() and name not in ("and", "or")):
            advice = "; for a square, name it as one, such as omega2" if what == "eigenvalue" else ""
            raise ProblemError(f"{what} must be one name, such as t or E, not {quote(name)}{advice}.")
    if variable == eigenvalue:
        raise ProblemError(f"the variable and the eigenvalue are both called {variable}; rename one of them.")
    if not isinstance(equation, str | None):
        raise ProblemError(f"""equation must be text, as in "y'' + lambda*y = 0", not {quote(equation)}.""")
    for condition in conditions:
        if not isinstance(condition, str):
            raise ProblemError(f"""a condition must be text, as in "y'(0) = 0", not {quote(condition)}.""")
        if _BOUNDED.search(condition):
            raise ProblemError(
                f"the condition {quote(condition)} is not an equation; leave it out. An end with no condition takes "
                "the principal solution, which is the bounded one wherever the others are not."
            )
    known = frozenset(parameters if isinstance(parameters, Mapping) else ())
    return _names(equation, conditions, Names(variable, "", eigenvalue), known)


@lru_cache(maxsize=1024)
def _names(equation: str | None, conditions: tuple[str, ...], names: Names, parameters: frozenset[str]) -> Names:
    vocabulary = Vocabulary("equation", parameters, names)
    if equation is not None:
        with placed("the equation", equation):
            tree = parse_relation(equation, names.variable).tree
            return names._replace(unknown=_unknown_of_equation(tree, vocabulary))
    for condition in conditions:
        with placed("the condition", condition):
            nodes = (
                node._replace(text=node.text.rstrip("'")) for node in parse_relation(condition, names.variable).tree
            )
            if called := [node.text for node in nodes if node.kind == "call" and not vocabulary.knows(node)]:
                return names._replace(unknown=called[0])
    return names._replace(unknown="u" if "y" in names else "y")


def _unknown_of_equation(tree: Tree, vocabulary: Vocabulary) -> str:
    """The name that carries primes or, as in (r*u)'', the one that has no other meaning."""
    words = [node for node in tree if node.kind in ("name", "call")]
    primed = list(dict.fromkeys(node.text.rstrip("'") for node in words if node.text.endswith("'")))
    free = [name for name in primed if name not in vocabulary.parameters]
    if not free and any(node.text == "'" for node in tree):
        free = list(dict.fromkeys(node.text for node in words if node.text[-1] != "'" and not vocabulary.knows(node)))
    if len(free) > 1:
        raise ProblemError(
            f"it has two unknowns, {free[0]} and {free[1]}, but must have one. Write a known function out, and give a "
            "constant as a parameter."
        )
    if not free and primed:
        raise ProblemError(f"{primed[0]} carries primes, but it is a parameter; rename one of the two.")
    if not free:
        raise ProblemError("it has no derivative, but must be of second order; write primes, as in y'' + lambda*y = 0.")
    for what in ("variable", "eigenvalue"):
        if free[0] == getattr(vocabulary.names, what):
            raise ProblemError(
                f"{free[0]} carries primes, but it is the {what}; give `{what}` another name, such as t."
            )
    return free[0]
