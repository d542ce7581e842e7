"""Pickles that outlive the layout of the package.

A pickle names one function, `eigensolver._pickles.restore`, and gives it a format, a kind and the keyword arguments
that make an object of that kind. So a class may move, if `_MAKERS` follows it, and may gain arguments that have
defaults. For any other change raise `FORMAT`, and let `restore` convert the arguments of the earlier formats.
"""

import inspect
from collections.abc import Callable, Mapping
from functools import cache
from importlib import import_module
from typing import Any

from eigensolver._errors import ProblemError

FORMAT = 1

Reduced = tuple[Callable[..., Any], tuple[Any, ...]]

# Looked up by name, as pickle itself would do, so that opening a problem does not load the compiler.
_MAKERS = {
    "Problem": "_problem.problem.Problem",
    "Table": "_problem.table.Table",
    "LaguerreSeries": "_paper.series.LaguerreSeries",
    "Eigenfunction": "_eigenfunctions.eigenfunction.from_fields",
    "VectorEigenfunction": "_eigenfunctions.channels.VectorEigenfunction",
    "Spectrum": "_spectrum.result.Spectrum",
    "Origin": "_spectrum.result.Origin",
    "Characteristic": "_spectrum.characteristic.Characteristic",
    "Scattering": "_continuum.results.Scattering",
    "Density": "_continuum.results.Density",
    "Sweep": "_studies.sweep_result.Sweep",
    "Comparison": "_studies.comparison.Comparison",
    "Run": "_studies.comparison.Run",
}


def reduced(kind: str, arguments: Mapping[str, Any]) -> Reduced:
    """What `__reduce__` returns, for an object that is made from these keyword arguments."""
    return restore, (FORMAT, kind, dict(arguments))


def restore(format: int, kind: str, arguments: dict[str, Any]) -> Any:
    """Every pickle calls this, so its module, its name and its parameters must stay."""
    if format > FORMAT or kind not in _MAKERS or not arguments.keys() <= _parameters(kind):
        raise ProblemError(f"this {kind} was pickled by a later release of eigensolver; upgrade to open it.")
    return find(_MAKERS[kind])(**arguments)


def find(path: str) -> Any:
    """A class or a function of this package, by its dotted path."""
    module, _, name = path.rpartition(".")
    return getattr(import_module(f"eigensolver.{module}"), name)


@cache
def _parameters(kind: str) -> set[str]:
    return set(inspect.signature(find(_MAKERS[kind])).parameters)
