"""Pickles that outlive the layout of the package.

A pickle names one function, `eigensolver._pickles.restore`, and gives it a format, a kind and the arguments of that
kind's constructor. So a class may move, if `_HOMES` follows it, and may gain arguments that have defaults. For any
other change raise `FORMAT`, and let `restore` convert the arguments of the earlier formats.

Pickles of release 1.0 name their classes directly. `Problem`, `Table`, `Spectrum`, `Origin`, `Sweep`, `Comparison` and
`Run` are still where they look. The classes that have moved have stand-ins at the end of this file.
"""

import sys
from collections.abc import Callable, Mapping
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

from eigensolver._errors import ProblemError

FORMAT = 1

Reduced = tuple[Callable[..., Any], tuple[Any, ...]]

# Looked up by name, as pickle itself would do, so that opening a problem does not load the compiler.
_HOMES = {
    "Problem": "_problem.problem",
    "Table": "_problem.table",
    "Eigenfunction": "_eigenfunctions.eigenfunction",
    "Tail": "_eigenfunctions.eigenfunction",
    "Grid": "_eigenfunctions.collocation",
    "Spectrum": "_spectrum.result",
    "Origin": "_spectrum.result",
    "Sweep": "_studies.sweep_result",
    "Comparison": "_studies.comparison",
    "Run": "_studies.comparison",
}


def reduced(kind: str, arguments: Mapping[str, Any]) -> Reduced:
    """What `__reduce__` returns, for an object that its class makes from these keyword arguments."""
    return restore, (FORMAT, kind, dict(arguments))


def restore(format: int, kind: str, arguments: dict[str, Any]) -> Any:
    """Every pickle calls this, so its module, its name and its parameters must stay."""
    if format > FORMAT or kind not in _HOMES:
        raise ProblemError(f"this {kind} was pickled by a later release of eigensolver; upgrade to open it.")
    return _present(kind)(**arguments)


def _present(kind: str) -> Any:
    return getattr(import_module(f"eigensolver.{_HOMES[kind]}"), kind)


class _OldGrid(NamedTuple):
    places: Any
    values: Any
    integrals: Any
    measure: Any


class _OldTail(NamedTuple):
    value: float
    pole: float
    exponent: float
    base: complex


class _OldEigenfunction:
    """Pickle makes an empty object and then hands it its state, so that object must turn into the present kind."""

    def __new__(cls) -> Any:
        members = {"__slots__": (), "__setstate__": _convert_eigenfunction}
        return object.__new__(type("Eigenfunction", (_present("Eigenfunction"),), members))


def _convert_eigenfunction(empty: Any, state: tuple[None, dict[str, Any]]) -> None:
    """Fill an eigenfunction from the slots that it had in release 1.0."""
    _, slots = state
    grid = _present("Grid")(**slots["_grid"]._asdict())
    tails = tuple(_present("Tail")(**tail._asdict()) for tail in slots["_tails"])
    object.__setattr__(empty, "__class__", _present("Eigenfunction"))
    empty.__init__(grid=grid, mode=slots["_mode"], interval=slots["_interval"], tails=tails)


_OLD_MODULES: dict[str, dict[str, type]] = {
    "eigensolver._spectrum.eigenfunction": {"Eigenfunction": _OldEigenfunction, "Tail": _OldTail},
    "eigensolver._spectrum.collocation": {"Grid": _OldGrid},
}


def provide_old_modules() -> None:
    """Let pickle find the modules of release 1.0 that are gone. It imports the package, which calls this, first."""
    for name, classes in _OLD_MODULES.items():
        sys.modules[name] = module = ModuleType(name)
        vars(module).update(classes)
