"""`eigensolver sweep`."""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext, suppress
from typing import Annotated, Any

from typer import Option

from eigensolver._cli.options import Destination, Digits, Method, Posing, Selection
from eigensolver._cli.reading import assignments, read_problem, read_range, read_selection, split_list, whole
from eigensolver._cli.streams import tell
from eigensolver._cli.writing import check_destination, write_plot, write_result
from eigensolver._errors import ProblemError, SolverError
from eigensolver._messages import quote
from eigensolver._problem.problem import Problem

_FORM = "NAME=START:STOP:STEPS or NAME=A,B,C, as in --vary g=0:1:11"
_TRIED_POINTS = 100  # along the sweep, for one at which a stated problem can be posed
_MOST_WORKERS_ON_WINDOWS = 61  # ProcessPoolExecutor refuses more there


def sweep(
    posing: Posing,
    vary: Annotated[
        list[str],
        Option(
            "--vary", metavar="NAME=START:STOP:STEPS", help="STEPS values, with both ends; or A,B,C. Repeat for a grid."
        ),
    ],
    selection: Selection,
    destination: Destination,
    method: Method = "auto",
    digits: Digits = None,
    jobs: Annotated[str, Option("--jobs", "-j", metavar="N", help="Use up to N processes.")] = "1",
) -> None:
    """Follow eigenvalues as parameters change.

    A level that does not exist, or a point that fails, is left empty; JSON and CSV give the reason.

    \b
      eigensolver sweep mathieu --vary r=0:30:61 --count 6 --plot levels.png
    """
    request = read_selection(selection) | {"method": method, "digits": whole(digits, "--digits")}
    workers = whole(jobs, "--jobs") or 0
    if workers < 1:
        raise ProblemError(f"--jobs must be 1 or more, not {quote(jobs)}.")

    from eigensolver._studies import sweep_result
    from eigensolver._studies.sweep import sweep_quietly

    axes = _axes(assignments(vary, "--vary", _FORM), exact=digits is not None)
    problem = _problem(posing, axes)
    check_destination(destination, posing)
    with _pool(workers, problem, method) if workers > 1 else nullcontext() as executor:
        result = sweep_quietly(problem, axes, request, executor)
    if len(result._failures) == len(result):
        raise type(result._failures[0])(f"every point failed; {next(sweep_result.failure_lines(result))}")
    write_result(result, sweep_result, destination)
    for line in [*sweep_result.failure_lines(result), *filter(None, [result._warning])]:
        tell(line, "warning")
    write_plot(result.plot, destination.plot)


def _axes(ranges: dict[str, str], exact: bool) -> dict[str, list[Any]]:
    from eigensolver._studies.sweep import check_size

    axes: dict[str, list[Any]] = {}
    points = 1
    for name, text in ranges.items():
        spaced = read_range(text, "--vary", f"{_FORM}, not {quote(f'{name}={text}')}")
        points *= len(split_list(text)) if spaced is None else spaced.steps
        check_size(points)  # before a range is written out
        if spaced is None:
            axes[name] = split_list(text)
        else:
            axes[name] = spaced.expressions() if exact else spaced.values()
    return axes


def _problem(posing: Posing, axes: dict[str, list[Any]]) -> Problem:
    """A stated problem needs values for its parameters, and the first of the sweep may be ones that it cannot take."""
    for part in range(_TRIED_POINTS if posing.problem is None else 0):
        with suppress(ProblemError):
            return read_problem(posing, {name: axis[part * len(axis) // _TRIED_POINTS] for name, axis in axes.items()})
    return read_problem(posing, {name: axis[0] for name, axis in axes.items()})


@contextmanager
def _pool(workers: int, problem: Problem, method: str) -> Iterator[Executor]:
    """Processes, since much of a short solve is Python."""
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    from eigensolver._spectrum.solve import solve_quietly

    with suppress(ProblemError, SolverError):
        solve_quietly(problem, count=1, method=method)  # The kernels are compiled here once, not in each worker.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    pool = ProcessPoolExecutor(_pool_size(workers), context, _start_worker)
    try:
        yield pool
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()


def _pool_size(wanted: int) -> int:
    size = min(wanted, os.cpu_count() or 1)
    return min(size, _MOST_WORKERS_ON_WINDOWS) if sys.platform == "win32" else size


def _start_worker() -> None:
    """A worker leaves Ctrl-C to the command, and ends when that does, however it ends."""
    from multiprocessing import parent_process

    def follow() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=follow, daemon=True).start()
