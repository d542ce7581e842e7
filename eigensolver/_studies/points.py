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

# The points go in runs, with or without an executor, so that the results have the same bits. There are enough runs to
# balance its workers, and none is so long as to delay a stop.
_RUNS, _LONGEST_RUN = 128, 64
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


def run_length(count: int) -> int:
    return min(-(-count // _RUNS), _LONGEST_RUN)


def solve_here(problem: Problem, points: Iterator[Point], request: Request, count: int) -> Solved:
    size = run_length(count)
    for start in range(0, count, size):
        yield from enumerate(solve_run(problem, list(itertools.islice(points, size)), request), start)


def _solve_point(problem: Problem, point: Point, request: Request) -> tuple[Outcome, Levels | None]:
    try:
        problem = problem.with_parameters(**point)
        levels = find_levels(equation_of(problem), request, missing_ok=True)
        remarked = with_table_remarks(problem, request, levels)
    except Exception as error:  # Whatever stops one point, the others survive.
        return failed(error), None
    by_position = levels.as_pencil and bool(request.between or request.box)
    found, total = remarked.found, remarked.counted.total
    return Outcome(found.indices, found.values, found.errors, total, remarked.warning, by_position), levels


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
