"""Eigenvalues against parameters, on this machine or on any executor."""

import itertools
import math
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

import numpy as np

from eigensolver._errors import AccuracyWarning, ProblemError
from eigensolver._expression.scope import NO_PARAMETERS
from eigensolver._messages import quote, suggest
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._progress import progress
from eigensolver._search.request import Request, check_request
from eigensolver._studies.points import Outcome, solve_here
from eigensolver._studies.spreading import solve_spread
from eigensolver._studies.sweep_result import Sweep

MAX_POINTS = 1_000_000
MAX_VALUES = 10_000_000  # points times levels


def sweep(
    problem: Problem,
    parameters: Mapping[str, Iterable[Any]],
    *,
    count: int | None = None,
    index: int | Iterable[int] | None = None,
    between: Sequence[float] | None = None,
    box: Sequence[float] | None = None,
    method: str = "auto",
    tol: float = 1e-12,
    digits: int | None = None,
    executor: Executor | None = None,
) -> Sweep:
    """Solve a problem at each value of a parameter, or on the grid of several, of which the last varies fastest.

    The selectors, `method`, `tol` and `digits` are those of `solve`. A level that does not exist at a point, and each
    level of a point that fails, is NaN with its reason in `reasons`. `executor` spreads the points over its workers.

    Raises:
        ProblemError: The problem has no such parameter, the request is wrong, or the sweep is past a limit.
        SolverError: The executor takes no work.

    Warns:
        AccuracyWarning: Some errors exceed `tol`, or the executor lost some points.
    """
    request = dict(count=count, index=index, between=between, box=box, method=method, tol=tol, digits=digits)
    result = sweep_quietly(problem, parameters, request, executor)
    if result._warning:
        warnings.warn(result._warning, AccuracyWarning, stacklevel=2)
    return result


def sweep_quietly(
    problem: Problem, parameters: Mapping[str, Iterable[Any]], arguments: dict[str, Any], executor: Executor | None
) -> Sweep:
    """`sweep`, with the `arguments` of `solve`, and with its warning left on the result."""
    axes = _axes(problem, parameters)
    points = math.prod(map(len, axes.values()))
    request, indices = _settled(problem, arguments)
    check_size(points, 1 if indices is None else len(indices))
    grid = _grid(axes)
    every = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    outcomes = [Outcome()] * points
    held = 0
    solved = (
        solve_here(problem, every, request, points)
        if executor is None
        else solve_spread(problem, every, request, points, executor)
    )
    with progress(points, "sweep") as advance, closing(solved):
        for row, outcome in solved:
            outcomes[row] = outcome
            held += len(outcome.indices)
            if held > MAX_VALUES:
                check_size(points, -(-held // points))
            advance(1)
    return _assembled(problem, grid, outcomes, indices, request.digits)


def check_size(points: int, levels: int = 1) -> None:
    if points > MAX_POINTS:
        raise ProblemError(f"the sweep has more than {MAX_POINTS:,} points, which is the limit; take fewer steps.")
    if points * levels > MAX_VALUES:
        raise ProblemError(
            f"{points:,} points of {levels:,} levels are past the limit of {MAX_VALUES:,} values in a sweep; "
            "take fewer steps or fewer levels."
        )


def _axes(problem: Problem, parameters: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    known = equation_of(problem).scope.given
    if not (isinstance(parameters, Mapping) and parameters):
        raise ProblemError(f"a sweep takes values by name, as in {{'g': [0, 0.5, 1]}}, not {quote(parameters)}.")
    axes = {}
    for name, values in parameters.items():
        if name not in known:
            advice = f"its parameters are {', '.join(known)}." if known else "it has none, so give it one."
            raise ProblemError(f"the problem has no parameter {quote(name)} to vary; {suggest(name, known, advice)}")
        if isinstance(values, np.ndarray) and values.ndim == 1:
            values = values[: MAX_POINTS + 1].tolist()  # Python's own floats are read faster.
        try:
            axes[name] = [] if isinstance(values, str) else list(itertools.islice(values, MAX_POINTS + 1))
        except TypeError:
            axes[name] = []
        if not axes[name]:
            raise ProblemError(f"the values of {name} must be a list of one or more numbers, not {quote(values)}.")
        check_size(math.prod(map(len, axes.values())))
    return axes


def _grid(axes: dict[str, list[Any]]) -> dict[str, np.ndarray]:
    """The values of each parameter as numbers, with one dimension for each parameter."""

    def numbers(name: str) -> list[Any]:
        return [NO_PARAMETERS.number(value, f"a value of {name}", infinite=True) for value in axes[name]]

    return dict(zip(axes, np.meshgrid(*map(numbers, axes), indexing="ij"), strict=True))


def _settled(problem: Problem, arguments: dict[str, Any]) -> tuple[Request, np.ndarray | None]:
    """The checked request, and its indices unless they depend on the point."""
    checked = check_request(**arguments)
    if checked.digits is not None:
        from eigensolver._digits.refine import check_digits

        check_digits(equation_of(problem), checked.digits)
    return checked, checked.indices if checked.lowest is None else np.arange(checked.lowest)


def _assembled(
    problem: Problem,
    grid: dict[str, np.ndarray],
    outcomes: list[Outcome],
    indices: np.ndarray | None,
    digits: int | None,
) -> Sweep:
    absent = "outside the range asked for" if indices is None else ""
    if indices is None:
        indices = np.unique(np.concatenate([outcome.indices for outcome in outcomes]))
        check_size(len(outcomes), len(indices))
    shape = len(outcomes), len(indices)
    values = np.full(shape, np.nan, np.result_type(*{outcome.values.dtype for outcome in outcomes}))
    if values.dtype.kind == "c":
        values.imag = np.nan
    errors = np.full(shape, np.nan, object if digits else float)
    reasons = np.full(shape, "", object)
    for row, outcome in enumerate(outcomes):
        if len(outcome.indices) == len(indices):
            values[row], errors[row] = outcome.values, outcome.errors
            continue
        reasons[row] = str(outcome.failure or absent)
        if outcome.total < math.inf:
            reasons[row, indices >= outcome.total] = f"does not exist: the number of eigenvalues is {outcome.total}"
        columns = np.searchsorted(indices, outcome.indices)
        values[row, columns], errors[row, columns], reasons[row, columns] = outcome.values, outcome.errors, ""
    failures = {row: outcome.failure for row, outcome in enumerate(outcomes) if outcome.failure}
    return Sweep(
        title=problem.title,
        parameters={name: axis.ravel() for name, axis in grid.items()},
        shape=next(iter(grid.values())).shape,
        indices=indices,
        values=values,
        errors=errors,
        reasons=reasons,
        _digits=digits,
        _failures=failures,
        _warning=" Also, ".join(_warnings(outcomes)),
        _eigenvalue=problem.eigenvalue,
        _by_position=any(outcome.by_position for outcome in outcomes),
    )


def _warnings(outcomes: list[Outcome]) -> Iterator[str]:
    if lost := [outcome.failure for outcome in outcomes if outcome.lost]:
        yield (
            f"the executor lost {len(lost):,} of {len(outcomes):,} points ({str(lost[0]).rstrip('.')}), so their rows "
            "are NaN; sweep them again, with fewer workers if the memory ran out."
        )
    if warned := [outcome.warning for outcome in outcomes if outcome.warning]:
        yield f"at {len(warned):,} of {len(outcomes):,} points, such as this one: {warned[0]}"
