"""The points of a sweep, sent in batches to the workers of an executor."""

import itertools
import pickle
import uuid
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from functools import partial
from queue import SimpleQueue
from typing import Any

from eigensolver._errors import ProblemError, SolverError
from eigensolver._messages import quote
from eigensolver._problem.problem import Problem
from eigensolver._search.request import Request
from eigensolver._studies.points import Outcome, Point, Solved, failed, run_length, solve_run


def solve_spread(problem: Problem, points: Iterator[Point], request: Request, count: int, executor: Executor) -> Solved:
    submit = _submitter(executor, problem)
    size = run_length(count)
    solve_batch = partial(_solve_batch, ticket=uuid.uuid4().hex)
    rows: dict[Future[list[Outcome]], range] = {}
    # Not `as_completed`, which waits for ever on a future that was cancelled when its executor shut down.
    finished: SimpleQueue[Future[list[Outcome]]] = SimpleQueue()
    try:
        for start in range(0, count, size):
            batch = list(itertools.islice(points, size))
            try:
                future = submit(solve_batch, problem, batch, request)
            except RuntimeError as error:  # The executor has broken or shut down.
                if not rows:
                    raise SolverError(f"the executor takes no work ({error}); start a new one.") from error
                yield from zip(range(start, count), itertools.repeat(_lost(error)))
                break
            rows[future] = range(start, start + len(batch))
            future.add_done_callback(finished.put)
        for _ in rows:
            future = finished.get()
            yield from zip(rows[future], _outcomes(future, len(rows[future])), strict=True)
    finally:
        for future in rows:
            future.cancel()


def _outcomes(future: Future[list[Outcome]], count: int) -> list[Outcome]:
    error = SolverError("the task was cancelled") if future.cancelled() else future.exception()
    return future.result() if error is None else [_lost(error)] * count


def _lost(error: BaseException) -> Outcome:
    return failed(error)._replace(lost=True)


def _submitter(executor: Executor, problem: Problem) -> Callable[..., Any]:
    if not isinstance(executor, Executor):
        raise ProblemError(
            f"executor must be a concurrent.futures.Executor, not {quote(executor)}; "
            "for a Dask client, pass client.get_executor()."
        )
    if isinstance(executor, ProcessPoolExecutor):
        try:
            pickle.dumps(problem)
        except (pickle.PicklingError, AttributeError, TypeError) as error:
            raise ProblemError(
                f"the problem cannot be sent to another process ({error}); "
                "give its coefficients as expressions or as functions at the top of a module, or use threads."
            ) from None
    return executor.submit


def _solve_batch(problem: Problem, points: list[Point], request: Request, *, ticket: str) -> list[Outcome]:
    """`ticket` is new for each sweep, since Dask answers a call that it has seen before with the earlier result."""
    return list(solve_run(problem, points, request))
