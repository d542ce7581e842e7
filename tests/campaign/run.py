"""Random problems of every kind against independent answers.

    python tests/campaign/run.py --problems 2000 --seed 0
    python tests/campaign/run.py --kind coulomb --problems 100 --show flagged refused
    python tests/campaign/run.py --kind coulomb --only 17      # one problem, printed ready to paste

Outcomes:
    right     every index, value, count and continuum agrees, and each estimate covers its error
    flagged   the same, with an AccuracyWarning, or with a note that admits the levels that are missing
    refused   a ProblemError or a SolverError, though the problem has an answer
    SILENT    a wrong index, count or continuum, a missed or spurious level, or an estimate below the true error
    CRASH     any other exception, a RuntimeWarning, the death of the process, or no result within 15 s

A solve is also counted as slow if it takes over 2 s of processor time, twice. The exit status is 1 after a silent
error or a crash.
"""

import argparse
import os
import random
import signal
import sys
import time
import traceback
import warnings
from collections import Counter, defaultdict
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(1, str(Path(__file__).resolve().parents[2]))

import closed
import layered
import smooth
from answers import NoAnswer
from asking import draw_request
from case import source
from judge import asks_for_missing, denies_a_level, first_fault

import eigensolver as es

KINDS = smooth.KINDS | layered.KINDS | closed.KINDS
OUTCOMES = ("right", "flagged", "refused", "SILENT", "CRASH")
SLOW, HUNG = 2.0, 15.0  # seconds of processor time


class Trial(NamedTuple):
    story: str
    script: str
    outcome: str
    detail: str
    solving: float
    seconds: float


class Worker:
    """A process for the trials, so that a fault in compiled code or a hang costs one problem only."""

    def __init__(self):
        self.pool = ProcessPoolExecutor(1, initializer=_compile)

    def attempt(self, *problem):
        try:
            return self.pool.submit(_attempt_in_time, *problem).result()
        except BrokenProcessPool:
            self.pool = ProcessPoolExecutor(1, initializer=_compile)
            case, _, script = draw(*problem)
            return Trial(case.story, script, "CRASH", f"the process died, or ran for {HUNG:g} s", 0.0, 0.0)


def _compile():
    for arguments in ({}, {"coupled": "periodic"}, {"q": "i*x"}):
        for method in ("laguerre", "nsbf", "spps"):
            es.solve(es.Problem(interval=(0, 1), **arguments), count=2, method=method, tol=1e-6)


def _attempt_in_time(*problem):
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, HUNG)  # the signal has no handler, so it ends the process
    return attempt(*problem)


def draw(kind, seed, number):
    """The case, the arguments of solve, and the script that joins them."""
    rng = random.Random(f"{kind}/{seed}/{number}")
    request = None
    while request is None:
        with suppress(NoAnswer):
            case = KINDS[kind](rng)
            request = draw_request(rng, case)
    arguments = ", ".join(f"{name}={value!r}" for name, value in request.items()).replace("-inf", "-np.inf")
    form = rng.choice(("expression", "expression", "vectorised", "vectorised", "scalar"))
    return case, request, f"{source(case, form)}spectrum = es.solve(problem, {arguments})"


def execute(script):
    """The spectrum or the exception, the accuracy warnings, and the time taken."""
    names, start = {}, time.process_time()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("always", es.AccuracyWarning)
        try:
            exec(script, names)
            result = names["spectrum"]
        except Exception as error:
            result = error
    said = " ".join(str(warning.message) for warning in caught if warning.category is es.AccuracyWarning)
    return result, said, time.process_time() - start


def classify(case, request, result, warning):
    if isinstance(result, es.ProblemError) and asks_for_missing(case, request):
        return "right", str(result)
    if isinstance(result, es.ProblemError) and denies_a_level(case, str(result)):
        return "SILENT", f"wrong count: {result} True: {case.answer.total}"
    if isinstance(result, es.ProblemError | es.SolverError):
        return "refused", f"{type(result).__name__}: {result}"
    if isinstance(result, Exception):
        return "CRASH", f"{result!r} at {traceback.format_tb(result.__traceback__)[-1].splitlines()[0].strip()}"
    if fault := first_fault(case, request, result, bool(warning)):
        return "SILENT", fault
    if warning or result.total != getattr(case.answer, "total", result.total):
        return "flagged", warning or " ".join(result.notes)
    return "right", ""


def attempt(kind, seed, number):
    start = time.process_time()
    case, request, script = draw(kind, seed, number)
    result, warning, seconds = execute(script)
    if seconds > SLOW:  # the first time may have compiled a kernel that is seldom needed
        result, warning, seconds = execute(script)
    return Trial(case.story, script, *classify(case, request, result, warning), seconds, time.process_time() - start)


def print_table(tallies):
    columns = (*OUTCOMES, "slow")
    print(f"\n{'kind':18}" + "".join(f"{name:>9}" for name in columns) + f"{'solve s':>9}{'all s':>9}")
    for kind, tally in (*tallies.items(), ("all", sum(tallies.values(), Counter()))):
        counts = "".join(f"{tally[name]:9}" for name in columns)
        print(f"{kind:18}{counts}{tally['solving']:9.1f}{tally['seconds']:9.1f}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS, nargs="+", default=list(KINDS), metavar="NAME", help=", ".join(KINDS))
    parser.add_argument("--only", type=int, metavar="N", help="run and print this problem alone")
    parser.add_argument("--show", choices=OUTCOMES[:3], nargs="+", default=[], help="list these outcomes too")
    options = parser.parse_args()
    tallies, worker = defaultdict(Counter), Worker()
    for number in range(options.problems) if options.only is None else [options.only]:
        kind = options.kind[number % len(options.kind)]
        trial = worker.attempt(kind, options.seed, number)
        slow = trial.solving > SLOW
        tallies[kind].update({trial.outcome: 1, "slow": int(slow), "solving": trial.solving, "seconds": trial.seconds})
        if options.only is not None:
            print(f"# {trial.story}\n{trial.script}\n# {trial.outcome} in {trial.solving:.2f} s. {trial.detail}")
        elif slow or trial.outcome in (*OUTCOMES[3:], *options.show):
            pace = f" (slow: {trial.solving:.1f} s)" * slow
            print(f"{trial.outcome}{pace} --kind {kind} --only {number} [{trial.story}] {trial.detail}", flush=True)
    worker.pool.shutdown()
    if options.only is None:
        print_table(tallies)
    return int(any(tally["SILENT"] or tally["CRASH"] for tally in tallies.values()))


if __name__ == "__main__":
    sys.exit(main())
