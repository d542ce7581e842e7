"""The points of a sweep, solved one after another in this process."""

import itertools
import math
from collections.abc import Generator, Iterator
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError, SolverError
from eigensolver._express.neighbours import solve_neighbours
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._search.request import Request
from eigensolver._spectrum.levels import Levels, find_levels
from eigensolver._spectrum.table_remarks import with_table_remarks

_LONGEST_RUN = 256  # points after which the panels are made anew, since they may have become needlessly fine
_PATIENCE = 3  # fits in a row that serve no neighbour, after which the rest of a run is solved point by point

Point = dict[str, Any]
_NOTHING = np.empty(0)


class Outcome(NamedTuple):
    """What comes back from one point. It is small, since it may cross a network."""

    indices: np.ndarray = _NOTHING.astype(np.int64)
    values: np.ndarray = _NOTHING
    errors: np.ndarray = _NOTHING
    total: float = math.inf
    warning: str | None = None
    by_position: bool = False
    failure: Exception | None = None
    lost: bool = False  # by the executor, so that the failure says nothing about the point


Solved = Generator[tuple[int, Outcome], None, None]  # outcomes with their rows, in any order


def solve_here(problem: Problem, points: Iterator[Point], request: Request) -> Solved:
    runs = iter(lambda: list(itertools.islice(points, _LONGEST_RUN)), [])
    yield from enumerate(outcome for run in runs for outcome in solve_run(problem, run, request))


def _solve_point(problem: Problem, point: Point, request: Request) -> tuple[Outcome, Levels | None]:
    try:
        problem = problem.with_parameters(**point)
        levels = find_levels(equation_of(problem), request, missing_ok=True)
        _, found, count, _, warning, *_ = with_table_remarks(problem, request, levels)
    except Exception as error:  # Whatever stops one point, the others survive.
        return failed(error), None
    by_position = levels.as_pencil and bool(request.between or request.box)
    return Outcome(found.indices, found.values, found.errors, count.total, warning, by_position), levels


def solve_run(problem: Problem, points: list[Point], request: Request) -> Iterator[Outcome]:
    """Solve a point afresh, then those after it on the same panels for as long as those serve; and so on."""
    done, failures = 0, 0
    while done < len(points):
        outcome, levels = _solve_point(problem, points[done], request)
        done += 1
        yield outcome
        if failures >= _PATIENCE or levels is None or len(levels.fits) != 1 or levels.as_pencil or outcome.warning:
            continue
        failures += 1
        for found in solve_neighbours(levels.fits[0], levels.found, request, points[done:]):
            done, failures = done + 1, 0
            yield Outcome(found.indices, found.values, found.errors)


def failed(error: BaseException) -> Outcome:
    """A failure without its traceback, which would keep the work of the point alive."""
    if isinstance(error, ProblemError | SolverError):
        return Outcome(failure=type(error)(str(error)))
    return Outcome(failure=SolverError(f"{type(error).__name__}: {error}"))
