"""The same eigenvalues by each representation, with their errors and their costs."""

import os
from collections.abc import Callable, Iterable, Sequence
from time import perf_counter
from typing import Any, NamedTuple, TypeVar

import numpy as np

from eigensolver._arrays import MpNumber
from eigensolver._errors import ProblemError, SolverError
from eigensolver._problem.files import load
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._problem.reference import Reference, read_reference
from eigensolver._progress import progress
from eigensolver._search.request import check_request
from eigensolver._spectrum.result import Spectrum
from eigensolver._spectrum.solve import solve_quietly
from eigensolver._studies.accuracy import pairing, reference_precision, scales
from eigensolver._studies.comparison import Comparison, Run

METHODS = ("laguerre", "spps", "nsbf")
MAX_TEXTBOOK_VALUES = 10_000
_MOST_CLOSED_FORMS = 200  # They are worked out in mpmath, some at 50 ms each.
_REPEATS, _REPEAT_SECONDS = 20, 0.1  # A solve is timed again until either is reached.

Result = TypeVar("Result")


class _Timed(NamedTuple):
    spectrum: Spectrum
    warning: str | None
    seconds: float


_Attempt = _Timed | Exception


def compare(
    problem: Problem | str | os.PathLike[str],
    *,
    count: int | None = None,
    index: int | Iterable[int] | None = None,
    between: Sequence[float] | None = None,
    box: Sequence[float] | None = None,
    tol: float = 1e-12,
    textbook: int | None = None,
) -> Comparison:
    """Solve by the Laguerre series, by SPPS and by NSBF. A method that fails gives a run that says why.

    Args:
        problem: A Problem, or a catalogue name or a path, whose [reference] then gives the errors. Where there is
            no reference value, a method is held against whichever other one has the smallest estimate.
        textbook: Add the three series in their textbook form: on one interval, with no shift, for n = 0..textbook.

    Raises:
        ProblemError, SolverError: No method can solve the problem.
    """
    reference = None
    if isinstance(problem, str | os.PathLike):
        reference, problem = read_reference(problem), load(problem)
        reference = None if reference and reference.quantity else reference  # its values are no eigenvalues
    equation_of(problem)
    checked = check_request(count=count, index=index, between=between, box=box, tol=tol)
    request = dict(count=checked.lowest, index=checked.indices, between=checked.between, box=checked.box, tol=tol)
    if textbook is not None:
        from eigensolver._paper.arguments import whole_number
        from eigensolver._paper.series import MAX_TERMS

        textbook = whole_number("the number of textbook terms", textbook, MAX_TERMS)
    with progress(len(METHODS) * (1 if textbook is None else 2), "compare") as advance:
        solved = _solved(problem, request, advance)
        spectra = {method: each.spectrum for method, each in solved.items() if isinstance(each, _Timed)}
        best = min(spectra.values(), key=lambda spectrum: spectrum.errors.max(initial=0))
        judge = _Judge(spectra, best, reference)
        runs = {method: judge.run(method, each) for method, each in solved.items()}
        if textbook is not None:
            for method in METHODS:
                runs[f"textbook {method}"] = judge.textbook_run(method, textbook)
                advance(1)
    return Comparison(problem.title, best.indices, runs, best, scales(best.indices, best.values, best.errors))


def _solved(problem: Problem, request: dict[str, Any], advance: Callable[..., None]) -> dict[str, _Attempt]:
    attempts: dict[str, _Attempt] = {}
    for method in METHODS:
        try:
            (spectrum, warning), seconds = _timed(solve_quietly, problem, method=method, **request)
            attempts[method] = _Timed(spectrum, warning, seconds)
        except (ProblemError, SolverError) as error:
            attempts[method] = error
        advance(1)
    failures = [attempt for attempt in attempts.values() if isinstance(attempt, Exception)]
    if len(failures) == len(METHODS):
        raise failures[-1]
    return attempts


def _timed(function: Callable[..., Result], *arguments: Any, **options: Any) -> tuple[Result, float]:
    """The result and the best of a few times. There are at least two, since the first may include compilation."""
    times: list[float] = []
    while len(times) < 2 or (len(times) < _REPEATS and sum(times[1:]) < _REPEAT_SECONDS):
        start = perf_counter()
        result = function(*arguments, **options)
        times.append(perf_counter() - start)
    return result, min(times)


class _Judge:
    """Lines the values of each method up with those of the best one, and measures their errors."""

    def __init__(self, spectra: dict[str, Spectrum], best: Spectrum, reference: Reference | None) -> None:
        self.best = best
        self.aligned = {method: self._aligned(spectrum) for method, spectrum in spectra.items()}
        with reference_precision():
            self.known = {} if reference is None else _known(best, reference)

    def run(self, method: str, attempt: _Attempt) -> Run:
        if isinstance(attempt, Exception):
            return self._failure(str(attempt))
        spectrum, warning, seconds = attempt
        values, estimates = self.aligned[method]
        if len(spectrum) != len(self.best):
            warning = f"it finds {len(spectrum):,} eigenvalues, where another method finds {len(self.best):,}."
        errors, against = self._errors(values, method)
        origin = spectrum._origin
        return Run(values, errors, against, estimates, seconds, origin.cells, origin.terms, warning or "", "")

    def textbook_run(self, method: str, terms: int) -> Run:
        from eigensolver._studies.textbook import textbook_eigenvalues

        if len(self.best) > MAX_TEXTBOOK_VALUES:
            return self._failure(f"the textbook forms take at most {MAX_TEXTBOOK_VALUES:,} eigenvalues.")
        try:
            values, seconds = _timed(textbook_eigenvalues, self.best._origin.problem, method, terms, self.best.values)
        except (ProblemError, SolverError) as error:
            return self._failure(str(error))
        lost = np.isnan(values).sum()
        note = f"it has no zero near {lost:,} of the {len(values):,} eigenvalues." if lost else ""
        errors, against = self._errors(values, "")
        return Run(values, errors, against, np.full(len(values), np.nan), seconds, 1, terms, note, "")

    def _failure(self, reason: str) -> Run:
        nothing = np.full(len(self.best), np.nan)
        return Run(nothing, nothing, np.full(len(self.best), ""), nothing, np.nan, None, None, "", reason)

    def _aligned(self, spectrum: Spectrum) -> tuple[np.ndarray, np.ndarray]:
        if np.iscomplexobj(self.best.values):
            here, there = pairing(self.best.values, spectrum.values)
        else:
            _, here, there = np.intersect1d(self.best.indices, spectrum.indices, return_indices=True)
        values, estimates = np.full_like(self.best.values, np.nan), np.full(len(self.best), np.nan)
        values[here], estimates[here] = spectrum.values[there], spectrum.errors[there]
        return values, estimates

    def _errors(self, values: np.ndarray, method: str) -> tuple[np.ndarray, np.ndarray]:
        """The distance of each value from the reference or from another method, and the name of that."""
        errors, against = np.full(len(values), np.nan), np.full(len(values), "", dtype=object)
        smallest = np.full(len(values), np.inf)
        for other, (others, estimates) in self.aligned.items():
            better = (estimates < smallest) & (other != method)
            errors[better], against[better] = np.abs(values - others)[better], other
            smallest[better] = estimates[better]
        with reference_precision():
            for position, exact in self.known.items():
                errors[position], against[position] = float(abs(values.item(position) - exact)), "reference"
        against[np.isnan(errors)] = ""
        return errors, against


def _known(best: Spectrum, reference: Reference) -> dict[int, MpNumber]:
    """Reference values by position."""
    if region := reference.box or (reference.between and (*reference.between, 0.0, 0.0)):  # keys are then no indices
        re_min, re_max, im_min, im_max = region
        real, imag = best.values.real, best.values.imag
        inside = np.flatnonzero((re_min <= real) & (real <= re_max) & (im_min <= imag) & (imag <= im_max))
        listed = [reference.listed(key) for key in reference.values]
        pairs = zip(*pairing(best.values[inside], np.array(listed, dtype=complex)), strict=True)
        return {int(inside[here]): listed[there] for here, there in pairs}
    listed_at = np.flatnonzero(np.isin(best.indices, list(reference.values))).tolist()
    known = {at: reference.listed(best.indices.item(at)) for at in listed_at}
    if reference.formula:
        known |= {at: reference.closed_form(k) for at, k in enumerate(best.indices[:_MOST_CLOSED_FORMS].tolist())}
    return known
