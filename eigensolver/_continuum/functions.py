"""`scatter` and `density`: from a problem to their results."""

import warnings
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._continuum.amplitudes import Amplitudes, amplitudes, phaseless_note
from eigensolver._continuum.outskirts import FarWaves
from eigensolver._continuum.passage import Medium
from eigensolver._continuum.request import counted, ends_of, notes_of, read_energies
from eigensolver._continuum.results import Density, Scattering
from eigensolver._continuum.weyl import Spectral, power_at_the_end, spectral
from eigensolver._errors import AccuracyWarning, ProblemError
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._progress import clocked
from eigensolver._search.request import check_request

Result = TypeVar("Result", Scattering, Density)


def scatter(problem: Problem, at: ArrayLike, *, method: str = "auto", tol: float = 1e-12) -> Scattering:
    """Transmission and reflection between two open ends, or the phase shift at one; and the S-matrix.

    Args:
        problem: With an infinite end at which the potential has a limit or falls without bound.
        at: A real λ, or an array of them. The results take its shape.
        method: "laguerre", "nsbf", "spps", or "auto": Laguerre for low energies and NSBF for high ones.
        tol: The error to aim for: relative for a transmission, in radians for a phase. A value that is sensitive may
            be as wrong as a relative change of `tol` in the coefficients would make it.

    Raises:
        ProblemError: The input is wrong or unsupported, or no channel is open at any of these λ.

    Warns:
        AccuracyWarning: Some errors exceed `tol`.
    """
    return _with_its_warning(*scatter_quietly(problem, at, method=method, tol=tol))


def density(problem: Problem, at: ArrayLike, *, method: str = "auto", tol: float = 1e-12) -> Density:
    """The spectral density dρ/dλ and the Titchmarsh–Weyl function of a half-line.

    Args:
        problem: With one open end, and one that is regular or a finite singular point.
        at: A real λ, or an array of them. The results take its shape.
        method: As for `scatter`.
        tol: The relative error to aim for, as for `scatter`.

    Raises:
        ProblemError: The input is wrong or unsupported.

    Warns:
        AccuracyWarning: Some errors exceed `tol`.
    """
    return _with_its_warning(*density_quietly(problem, at, method=method, tol=tol))


@clocked("scattering")
def scatter_quietly(problem: Problem, at: ArrayLike, *, method: str, tol: float) -> tuple[Scattering, str | None]:
    """`scatter`, returning its warning."""
    call = _Call(problem, at, method, tol, "scatter")
    medium, ends, notes = call.medium, call.ends, call.notes
    found = amplitudes(medium, call.lams)
    notes += phaseless_note(medium)
    notes += _waveless_notes(call)
    two = medium.far_waves is None
    if medium.far_waves is not None:
        ends[1 - medium.first] += _in_words(medium.far_waves)
    result = Scattering(
        transmission=call.shaped(found.values) if two else None,
        reflection=call.shaped(found.reflection) if two else None,
        phase=None if two else call.shaped(found.values),
        matrix=call.shaped(found.matrix),
        matrix_errors=call.shaped(found.matrix_errors),
        **call.shared_fields(found),
    )
    return result, call.warning(found)


@clocked("density")
def density_quietly(problem: Problem, at: ArrayLike, *, method: str, tol: float) -> tuple[Density, str | None]:
    """`density`, returning its warning."""
    call = _Call(problem, at, method, tol, "density")
    medium, ends, notes, name = call.medium, call.ends, call.notes, call.name
    power, found = power_at_the_end(medium), spectral(medium, call.lams)
    if power is not None:
        ends[medium.first] += f", y ~ distance^{power.exponent + 0:.12g}"
    if (outside := found.errors == 0).any():
        notes.append(
            f"The continuous spectrum misses {counted(outside)} of {name}. The density is 0 there; it leaves out the "
            "steps of ρ at eigenvalues."
        )
    if (undefined := np.isnan(found.values)).any():
        notes.append(f"At the threshold itself ({counted(undefined)}) the density may be 0 or infinite, and is NaN.")
    result = Density(
        values=call.shaped(found.values),
        weyl=None if power else call.shaped(found.weyl),
        weyl_errors=None if power else call.shaped(found.weyl_errors),
        **call.shared_fields(found),
    )
    return result, call.warning(found)


def _waveless_notes(call: "_Call") -> list[str]:
    """On the values that have no result. It is a refusal if none has one."""
    medium, notes = call.medium, []
    closed, barely = call.lams <= medium.threshold, medium.is_barely_open(call.lams)
    if (closed | barely).all():
        side = min(medium.tails, key=lambda side: medium.tails[side].threshold)
        if barely.any():
            raise ProblemError(
                f"{call.name} = {call.energies.ravel()[barely][0]:.6g} is too close to a threshold to be told from it: "
                f"the problem is {call.ends[side]}. Keep further from that."
            )
        raise ProblemError(
            f"no wave travels at any of these values: the problem is {call.ends[side]}. For bound states use `solve`."
        )
    if closed.any():
        notes.append(f"No channel is open at {counted(closed)} of {call.name}, where the results are NaN.")
    if barely.any():
        notes.append(f"The results are NaN at {counted(barely)} of {call.name} too close to a threshold to tell.")
    return notes


def _in_words(far: FarWaves) -> str:
    coulomb = far.coulomb.value / far.speed
    return f", l = {far.momentum.value:.10g}" + (f", Coulomb tail {coulomb:.10g}/x" if coulomb else "")


def _with_its_warning(result: Result, warning: str | None) -> Result:
    if warning:
        warnings.warn(warning, AccuracyWarning, stacklevel=3)
    return result


class _Call:
    """The checked arguments of either function, and the words that it adds to."""

    def __init__(self, problem: Problem, at: ArrayLike, method: str, tol: float, purpose: str) -> None:
        request = check_request(method=method, tol=tol)
        self.energies, equation = read_energies(at), equation_of(problem)
        self.problem, self.tol, self.name = problem, request.tol, equation.names.eigenvalue
        self.lams = equation.sign * self.energies.ravel()
        self.medium = Medium(equation, request.method, request.tol, purpose)
        self.ends, self.notes = ends_of(self.medium, equation), notes_of(self.medium, equation)

    def shaped(self, rows: np.ndarray) -> Any:
        """With the shape of the energies in place of the first axis; a number for a number."""
        return rows.reshape(self.energies.shape + rows.shape[1:])[()]

    def shared_fields(self, found: Amplitudes | Spectral) -> dict[str, Any]:
        return {
            "at": self.energies[()],
            "errors": self.shaped(found.errors),
            "methods": self.shaped(found.methods),
            "ends": tuple(self.ends),
            "notes": tuple(self.notes),
            "_problem": self.problem,
        }

    def warning(self, found: Amplitudes | Spectral) -> str | None:
        return found.verdict.warning(self.energies.ravel(), self.tol, self.name)
