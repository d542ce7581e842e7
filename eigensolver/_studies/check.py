"""A problem's eigenvalues held against the [reference] section of its file."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from mpmath import mp

from eigensolver._errors import ProblemError, SolverError
from eigensolver._problem.files import load
from eigensolver._problem.problem import equation_of
from eigensolver._problem.reference import Reference, read_reference
from eigensolver._report.rounding import rounded_up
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
    error: Any = math.nan
    estimate: Any = math.nan
    reason: str = ""


class _Known(NamedTuple):
    position: int
    value: Any
    doubt: Any


def reference_of(name: str) -> Reference:
    """The reference of a problem that loads and has something to be checked against."""
    load(name)
    reference = read_reference(name)
    if reference is None or not (
        reference.values or reference.formula or reference.region or reference.count is not None
    ):
        raise ProblemError(f"{name} has no reference values; add a [reference] with a formula or [reference.values].")
    return reference


def check(name: str, *, method: str = "auto", tol: float = 1e-12, digits: int | None = None) -> Verdict:
    """Solve a catalogue problem or a file. Each value must lie within its own error estimate of the reference."""
    reference, problem = reference_of(name), load(name)
    if digits is not None:
        from eigensolver._digits.refine import check_digits

        check_digits(equation_of(problem), digits)
    selector: dict[str, Any] = reference.region or {"index": _indices(reference, digits)}
    try:
        spectrum, warning = solve_quietly(problem, method=method, tol=tol, digits=digits, missing_ok=True, **selector)
    except (ProblemError, SolverError) as error:
        return Verdict("refused" if isinstance(error, ProblemError) else "failed", reason=str(error))
    if miscount := _miscount(spectrum, reference, digits):
        return Verdict("failed", reason=miscount)
    with reference_precision(digits):
        return _judged(spectrum, list(_known(spectrum, reference)), warning)


def _indices(reference: Reference, digits: int | None) -> list[int]:
    lowest = CLOSED_FORMS_WITH_DIGITS if digits else CLOSED_FORMS
    closed = range(min(lowest, lowest if reference.count is None else reference.count) if reference.formula else 0)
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
    for position, exact, doubt in known:
        value, estimate = mp.convert(spectrum.values.item(position)), mp.convert(spectrum.errors.item(position))
        error = max(abs(value - exact) - doubt, 0)
        worst, loosest = max(worst, error / scale[position]), max(loosest, estimate / scale[position])
        if not error <= estimate:
            faults.append(
                f"index {spectrum.indices[position]} is {mp.nstr(value, 17)} and the reference {mp.nstr(exact, 17)}: "
                f"{rounded_up(error)} apart, with an estimate of {rounded_up(estimate)}."
            )
    origin = spectrum._origin
    asked = mp.mpf(10) ** -origin.digits if origin.digits else origin.tol
    if warning and not loosest <= mp.sqrt(asked):  # An estimate that is large enough would cover anything.
        faults.append("the estimates keep fewer than half of the digits asked for.")
    status = "failed" if faults else "flagged" if warning else "ok"
    return Verdict(status, len({each.position for each in known}), worst, loosest, (*faults, warning or "")[0])
