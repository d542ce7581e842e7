"""`scatter` and `density`: from a problem to their results."""

import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Floats
from eigensolver._continuum.amplitudes import amplitudes, phaseless_note
from eigensolver._continuum.outskirts import FarWaves
from eigensolver._continuum.passage import Medium
from eigensolver._continuum.request import counted, ends_of, notes_of, read_energies
from eigensolver._continuum.results import Density, Scattering
from eigensolver._continuum.weyl import power_at_the_end, spectral
from eigensolver._errors import AccuracyWarning, ProblemError
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._progress import clocked
from eigensolver._search.request import check_request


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
    result, warning = scatter_quietly(problem, at, method=method, tol=tol)
    if warning:
        warnings.warn(warning, AccuracyWarning, stacklevel=2)
    return result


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
    result, warning = density_quietly(problem, at, method=method, tol=tol)
    if warning:
        warnings.warn(warning, AccuracyWarning, stacklevel=2)
    return result


@clocked("scattering")
def scatter_quietly(problem: Problem, at: ArrayLike, *, method: str, tol: float) -> tuple[Scattering, str | None]:
    """`scatter`, returning its warning."""
    request, energies, equation = check_request(method=method, tol=tol), read_energies(at), equation_of(problem)
    medium, name = Medium(equation, request.method, request.tol, "scatter"), equation.names.eigenvalue
    found, ends = amplitudes(medium, equation.sign * energies.ravel()), ends_of(medium, equation)
    notes, closed = notes_of(medium, equation) + phaseless_note(medium), np.isnan(found.values)
    if closed.all():
        side = min(medium.tails, key=lambda side: medium.tails[side].threshold)
        raise ProblemError(
            f"no wave travels at any of these values: the problem is {ends[side]}. For bound states use `solve`."
        )
    if closed.any():
        notes.append(f"No channel is open at {counted(closed)} of {name}, where the results are NaN.")
    two = medium.far_waves is None
    if medium.far_waves is not None:
        ends[1 - medium.first] += _in_words(medium.far_waves)
    values, reflection, errors, matrix, matrix_errors, methods = (
        _shaped(each, energies)
        for each in (found.values, found.reflection, found.errors, found.matrix, found.matrix_errors, found.methods)
    )
    result = Scattering(
        at=energies[()],
        transmission=values if two else None,
        reflection=reflection if two else None,
        phase=None if two else values,
        errors=errors,
        matrix=matrix,
        matrix_errors=matrix_errors,
        methods=methods,
        ends=(ends[0], ends[1]),
        notes=tuple(notes),
        _problem=problem,
    )
    return result, found.verdict.warning(energies.ravel(), request.tol, name)


@clocked("density")
def density_quietly(problem: Problem, at: ArrayLike, *, method: str, tol: float) -> tuple[Density, str | None]:
    """`density`, returning its warning."""
    request, energies, equation = check_request(method=method, tol=tol), read_energies(at), equation_of(problem)
    medium, name = Medium(equation, request.method, request.tol, "density"), equation.names.eigenvalue
    power, found = power_at_the_end(medium), spectral(medium, equation.sign * energies.ravel())
    ends, notes = ends_of(medium, equation), notes_of(medium, equation)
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
        at=energies[()],
        values=_shaped(found.values, energies),
        errors=_shaped(found.errors, energies),
        weyl=None if power else _shaped(found.weyl, energies),
        weyl_errors=None if power else _shaped(found.weyl_errors, energies),
        methods=_shaped(found.methods, energies),
        ends=(ends[0], ends[1]),
        notes=tuple(notes),
        _problem=problem,
    )
    return result, found.verdict.warning(energies.ravel(), request.tol, name)


def _in_words(far: FarWaves) -> str:
    coulomb = far.coulomb.value / far.speed
    return f", l = {far.momentum.value:.10g}" + (f", Coulomb tail {coulomb:.10g}/x" if coulomb else "")


def _shaped(rows: np.ndarray, like: Floats) -> Any:
    """With the shape of `like` in place of the first axis; a number for a number."""
    return rows.reshape(like.shape + rows.shape[1:])[()]
