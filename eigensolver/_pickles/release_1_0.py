"""Pickles of release 1.0, which name private classes directly.

`Problem`, `Table`, `Spectrum`, `Origin`, `Sweep`, `Comparison` and `Run` are still where those look for them, with
their first fields in the same order. An eigenfunction and a `LaguerreSeries` were pickled with all their parts. The
parts that have moved are read into stand-ins, and the object is made anew from those.
"""

import math
import sys
from types import ModuleType
from typing import Any, NamedTuple

from eigensolver._pickles import find

Slots = tuple[None, dict[str, Any]]  # the state of an object that has `__slots__`

_CHAINS = ({"+", "-"}, {"*", "/"})  # operators that need no brackets after one of their own set


class _Grid(NamedTuple):
    places: Any
    values: Any
    integrals: Any
    measure: Any


class _Tail(NamedTuple):
    value: float
    pole: float
    exponent: float
    base: complex


class _Term(NamedTuple):
    operation: str
    text: str
    operands: tuple[int, ...]
    varies: bool


class _Part:
    """Takes whatever attributes the pickle gives it. It also stands for functions, which are never called."""


class _Eigenfunction:
    def __new__(cls) -> Any:
        return object.__new__(find("_eigenfunctions.eigenfunction.Eigenfunction"))


OLD_MODULES: dict[str, dict[str, type]] = {
    "eigensolver._problem.doubles": {"_power": _Part, "_sign": _Part, "_where": _Part},
    "eigensolver._problem.expression": {"Evaluator": _Part, "Term": _Term},
    "eigensolver._problem.scope": {"Formula": _Part, "Scope": _Part},
    "eigensolver._spectrum.collocation": {"Grid": _Grid},
    "eigensolver._spectrum.eigenfunction": {"Eigenfunction": _Eigenfunction, "Tail": _Tail},
}


def provide_old_modules() -> None:
    """Let pickle find the modules that are gone. It first imports the package, which calls this."""
    for name, classes in OLD_MODULES.items():
        sys.modules[name] = module = ModuleType(name)
        vars(module).update(classes)


def eigenfunction_arguments(state: Slots) -> dict[str, Any]:
    """The arguments of today's `Eigenfunction`."""
    _, slots = state
    grid, tail = find("_eigenfunctions.collocation.Grid"), find("_ends.endpoint.Tail")
    # It was the exponent, and is now the pole, whose NaN says that a tail is no power.
    tails = tuple(tail(old.value) if math.isnan(old.exponent) else tail(**old._asdict()) for old in slots["_tails"])
    return dict(grid=grid(**slots["_grid"]._asdict()), mode=slots["_mode"], interval=slots["_interval"], tails=tails)


def series_arguments(state: dict[str, Any]) -> dict[str, Any]:
    """The arguments of today's `LaguerreSeries`."""
    q = _as_given(state["_potential"]._given)
    return dict(q=q, d=state["_d"], terms=state["_terms"], shift=state["_shift"], scale=state["_scale"])


def _as_given(coefficient: Any) -> Any:
    if hasattr(coefficient, "formula"):
        return _text(coefficient.formula.terms)
    return next(getattr(coefficient, slot) for slot in ("table", "function", "constant") if hasattr(coefficient, slot))


def _text(terms: tuple[_Term, ...]) -> str:
    """An expression in x, of which only the terms were kept. Each comes after its operands."""
    texts: list[str] = []
    for operation, digits, operands, _ in terms:
        parts = [texts[at] for at in operands]
        if not operands:
            texts.append({"variable": "x", "number": digits}.get(operation, operation))
        elif operation == "negate":
            texts.append(f"-({parts[0]})")
        elif operation.isidentifier():
            texts.append(f"{operation}({', '.join(parts)})")
        else:
            chained = any({operation, terms[operands[0]].operation} <= chain for chain in _CHAINS)
            texts.append(f"{parts[0] if chained else f'({parts[0]})'} {operation} ({parts[1]})")
    return texts[-1]
