"""A problem's eigenvalues, or what `scatter` or `density` gives, held against the [reference] section of its file."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from mpmath import mp

from eigensolver._arrays import EPS, MpNumber
from eigensolver._errors import ProblemError, SolverError
from eigensolver._problem.files import load
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._problem.reference import Reference, read_reference
from eigensolver._report.rounding import Real, rounded_up
from eigensolver._spectrum.result import Spectrum
from eigensolver._spectrum.solve import solve_quietly
from eigensolver._studies.accuracy import pairing, reference_precision, scales

# How many of the lowest eigenvalues are held against a closed form, in doubles and with `digits`.
CLOSED_FORMS, CLOSED_FORMS_WITH_DIGITS = 10, 3


class Verdict(NamedTuple):
    """`status` is "ok", "flagged" (right, but less accurate than asked, as the solver said), "refused" or "failed".

    `error` and `estimate` are the largest over the `values` that were compared, relative as `tol` is.
    """

    status: str
    values: int = 0
    error: Real = math.nan
    estimate: Real = math.nan
    reason: str = ""


class _Known(NamedTuple):
    """A reference value, and by how much it may itself be off."""

    position: int
    value: MpNumber
    slack: Real


def reference_of(name: str) -> Reference:
    """The reference of a problem that loads and has something to be checked against."""
    load(name)
    reference = read_reference(name)
    if reference is None or _is_empty(reference):
        raise ProblemError(f"{name} has no reference values; add a [reference] with a formula or [reference.values].")
    return reference


def _is_empty(reference: Reference) -> bool:
    return not (reference.values or reference.formula or reference.region or reference.count is not None)


def check(name: str, *, method: str = "auto", tol: float = 1e-12, digits: int | None = None) -> Verdict:
    """Solve a catalogue problem or a file. Each value must lie within its own error estimate of the reference."""
    reference, problem = reference_of(name), load(name)
    if reference.quantity:
        return _check_quantity(problem, reference, method, tol, digits)
    if digits is not None:
        from eigensolver._digits.refine import check_digits

        check_digits(equation_of(problem), digits)
    selector: dict[str, Any] = reference.region or {"index": _indices(reference, digits)}
    try:
        spectrum, warning = solve_quietly(problem, method=method, tol=tol, digits=digits, missing_ok=True, **selector)
    except (ProblemError, SolverError) as error:
        return _unsolved(error)
    if miscount := _miscount(spectrum, reference, digits):
        return Verdict("failed", reason=miscount)
    with reference_precision(digits):
        return _judged(spectrum, list(_known(spectrum, reference)), warning)


def _unsolved(error: ProblemError | SolverError) -> Verdict:
    return Verdict("refused" if isinstance(error, ProblemError) else "failed", reason=str(error))


def _check_quantity(problem: Problem, reference: Reference, method: str, tol: float, digits: int | None) -> Verdict:
    from eigensolver._continuum.functions import density_quietly, scatter_quietly

    if digits is not None:
        return Verdict("refused", reason=f"a {reference.quantity} is computed in doubles only; leave out digits.")
    at, is_density = [reference.at[key] for key in reference.values], reference.quantity == "density"
    try:
        result, warning = (density_quietly if is_density else scatter_quietly)(problem, at, method=method, tol=tol)
    except (ProblemError, SolverError) as error:
        return _unsolved(error)
    values = getattr(result, "values" if is_density else str(reference.quantity))
    if values is None:
        return Verdict("failed", reason=f"the problem has no {reference.quantity}; its ends are {result.ends}.")
    exact = np.array([float(reference.listed(key).real) for key in reference.values])
    differences, scale = values - exact, np.where(exact == 0, 1.0, abs(exact))
    if reference.quantity == "phase":
        differences, scale = differences - math.pi * np.rint(differences / math.pi), np.ones(len(at))
    errors = np.maximum(abs(differences) - reference.accuracy * scale - EPS * abs(exact), 0.0)
    faults = [
        f"at {at[i]:.17g} the {reference.quantity} is {values[i]:.17g} and the reference {exact[i]:.17g}: "
        f"{rounded_up(errors[i])} apart, with an estimate of {rounded_up(result.errors[i])}."
        for i in np.flatnonzero(~(errors <= result.errors))
    ]
    worst, loosest = float((errors / scale).max()), float((result.errors / scale).max())
    return _verdict(Verdict("ok", len(at), worst, loosest), faults, warning, tol)


def _indices(reference: Reference, digits: int | None) -> list[int]:
    lowest = CLOSED_FORMS_WITH_DIGITS if digits else CLOSED_FORMS
    existing = lowest if reference.count is None else min(lowest, reference.count)
    closed = range(existing) if reference.formula else ()
    indices = sorted({*closed, *reference.values})
    return (indices[:lowest] if digits else indices) or [0]


def _miscount(spectrum: Spectrum, reference: Reference, digits: int | None) -> str:
    if reference.region:
        found, listed = len(spectrum), len(reference.values)
        region = "box" if reference.box else "range"
        return "" if found == listed else f"the {region} holds {found} eigenvalues, but the reference lists {listed}."
    if reference.count is not None and spectrum.total != reference.count:
        return f"the solver counts {spectrum.total} eigenvalues, but the reference {reference.count}."
    missing = set(_indices(reference, digits)) - set(spectrum.indices.tolist())
    if missing and (reference.count != 0 or reference.values):
        return f"the solver finds no eigenvalue of index {min(missing)}, but the reference has one."
    return ""


def _known(spectrum: Spectrum, reference: Reference) -> Iterator[_Known]:
    """The listed values and the closed forms, each at the position of the eigenvalue that it should equal."""
    keys = spectrum.indices
    if reference.region:
        keys = np.array(list(reference.values), dtype=int)
        keys = keys[pairing(spectrum.values, np.array([complex(reference.listed(key)) for key in keys]))[1]]
    for position, key in enumerate(keys.tolist()):
        if key in reference.values:
            value = reference.listed(key)
            yield _Known(position, value, reference.accuracy * max(1, abs(value)))
        if reference.formula:
            yield _Known(position, reference.closed_form(key), 0)


def _judged(spectrum: Spectrum, known: list[_Known], warning: str | None) -> Verdict:
    scale = scales(spectrum.indices, spectrum.values, spectrum.errors).tolist()
    worst = loosest = mp.zero
    faults = []
    for position, exact, slack in known:
        value, estimate = mp.convert(spectrum.values.item(position)), mp.convert(spectrum.errors.item(position))
        error = max(abs(value - exact) - slack, 0)
        worst, loosest = max(worst, error / scale[position]), max(loosest, estimate / scale[position])
        if not error <= estimate:
            faults.append(
                f"index {spectrum.indices[position]} is {mp.nstr(value, 17)} and the reference {mp.nstr(exact, 17)}: "
                f"{rounded_up(error)} apart, with an estimate of {rounded_up(estimate)}."
            )
    origin = spectrum._origin
    asked = mp.mpf(10) ** -origin.digits if origin.digits else origin.tol
    return _verdict(Verdict("ok", len({each.position for each in known}), worst, loosest), faults, warning, asked)


def _verdict(figures: Verdict, faults: list[str], warning: str | None, asked: Real) -> Verdict:
    if warning and not figures.estimate <= mp.sqrt(asked):  # An estimate that is large enough would cover anything.
        faults = [*faults, "the estimates keep fewer than half of the digits asked for."]
    status = "failed" if faults else "flagged" if warning else "ok"
    return figures._replace(status=status, reason=(*faults, warning or "")[0])
