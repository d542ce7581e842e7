"""What a sweep saves of its solves, and what the command line adds to the start of numba.

    python tests/benchmarks/overheads.py

The rivals take turns, and the least processor time of each counts, since other work on the machine swamps such small
differences in wall time.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from functools import partial
from pathlib import Path

import numpy as np

import eigensolver as es

BARE = "import numba\n\n@numba.njit(cache=True)\ndef f(x):\n    return x + 1\n\nf(1.0)\n"


def processor_time():
    """Of this process and of those that it has waited for."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def cheapest(*calls, turns=12):
    return np.min([[timeit.timeit(call, "gc.enable()", processor_time, 1) for call in calls] for _ in range(turns)], 0)


def sweep_over_solves(problem, count):
    values = np.linspace(1, 100, count)
    swept, single = cheapest(
        lambda: es.sweep(problem, {"r": values}),
        lambda: [es.solve(problem.with_parameters(r=value)) for value in values],
        turns=3,
    )
    return f"a sweep of {problem.q} over {count:,} points: {swept:.2f} s, {swept / single:.2f} times its solves"


def command_over_numba():
    with tempfile.TemporaryDirectory() as folder:
        script = Path(folder, "bare.py")
        script.write_text(BARE)
        # Bytecode is kept, as it is for an installed package.
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": folder}
        run = partial(subprocess.run, env=environment, stdout=subprocess.DEVNULL, check=True)
        command, bare = cheapest(
            lambda: run([sys.executable, "-m", "eigensolver", "solve", "paine-1"]),
            lambda: run([sys.executable, script]),
        )
    return f"eigensolver solve paine-1: {command:.2f} s, {command / bare:.2f} times a script with one cached kernel"


if __name__ == "__main__":
    print(sweep_over_solves(es.load("mathieu"), 10_000))
    print(sweep_over_solves(es.Problem(q="x^2 + r*x^4", interval=("-inf", "inf"), parameters={"r": 1}), 10_000))
    print(sweep_over_solves(es.Problem(q="-r/x", interval=(0, "inf"), parameters={"r": 1}), 500))
    print(command_over_numba())
