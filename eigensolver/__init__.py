"""Eigenvalues and eigenfunctions of Sturm–Liouville problems, -(p y')' + q y = λ w y."""

import importlib as _importlib
import typing as _typing

from eigensolver._errors import AccuracyWarning, ProblemError, SolverError
from eigensolver._pickles.release_1_0 import provide_old_modules as _provide_old_modules
from eigensolver._version import __version__ as __version__

if _typing.TYPE_CHECKING:
    from eigensolver._continuum.functions import density, scatter
    from eigensolver._paper.series import LaguerreSeries
    from eigensolver._problem.files import load
    from eigensolver._problem.problem import Problem
    from eigensolver._problem.table import Table
    from eigensolver._spectrum.characteristic import characteristic
    from eigensolver._spectrum.result import Spectrum
    from eigensolver._spectrum.solve import solve
    from eigensolver._studies.compare import compare
    from eigensolver._studies.sweep import sweep

# Each name is imported at its first use, so that reading a problem does not load the compiler.
_HOMES: dict[str, str] = {
    "LaguerreSeries": "_paper.series",
    "Problem": "_problem.problem",
    "Spectrum": "_spectrum.result",
    "Table": "_problem.table",
    "characteristic": "_spectrum.characteristic",
    "compare": "_studies.compare",
    "density": "_continuum.functions",
    "load": "_problem.files",
    "scatter": "_continuum.functions",
    "solve": "_spectrum.solve",
    "sweep": "_studies.sweep",
}

__all__ = [
    "AccuracyWarning",
    "LaguerreSeries",
    "Problem",
    "ProblemError",
    "SolverError",
    "Spectrum",
    "Table",
    "characteristic",
    "compare",
    "density",
    "load",
    "scatter",
    "solve",
    "sweep",
]

_provide_old_modules()


def __getattr__(name: str) -> _typing.Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'eigensolver' has no attribute {name!r}")
    value = globals()[name] = getattr(_importlib.import_module(f"eigensolver.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
