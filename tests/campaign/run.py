"""Random problems of every kind against independent answers.

    python tests/campaign/run.py --problems 2000 --seed 0 --jobs 2
    python tests/campaign/run.py --kind coulomb --problems 100 --show useless refused
    python tests/campaign/run.py --kind coulomb --only 17      # one problem, printed ready to paste

Outcomes:
    right     every index, value, count and continuum agrees, and each estimate covers its error
    flagged   the same, with an AccuracyWarning, or with a note that admits the levels that are missing
    useless   flagged, with an estimate above 1e-3 of both the level and its gap to the next, or without a level that
              was asked for and that doubles plainly resolve
    refused   a ProblemError or a SolverError, though the problem has an answer
    SILENT    a wrong index, count or continuum, a missed or spurious level, an estimate below the true error,
              or two answers for one level that differ by more than their estimates
    CRASH     any other exception, a RuntimeWarning, the death of the process, or no result within 15 s

A problem that is asked in several ways has the worst of their outcomes. It is also counted as slow if a solve takes
over 2 s of processor time, twice. The exit status is 1 after a silent error or a crash.
"""

import argparse
import multiprocessing
import os
import random
import signal
import sys
import time
import traceback
import warnings
from collections import Counter, defaultdict
from concurrent.futures import ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool, ProcessPoolExecutor
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(1, str(Path(__file__).resolve().parents[2]))

import closed
import layered
import leaky
import pointed
import remote
import resonant
import respelled
import robin
import rotated
import smooth
import stretched
import unbounded
import waves
import written
from answers import NoAnswer
from asking import draw_requests
from case import source
from judge import asks_for_missing, denies_a_level, disagreement, first_fault, why_useless
from numpy.linalg import LinAlgError

import eigensolver as es

KINDS = smooth.KINDS | layered.KINDS | closed.KINDS | respelled.KINDS | robin.KINDS | stretched.KINDS | remote.KINDS
KINDS |= pointed.KINDS | written.KINDS | unbounded.KINDS | leaky.KINDS | rotated.KINDS | waves.KINDS
KINDS |= resonant.KINDS
OUTCOMES = ("right", "flagged", "useless", "refused", "SILENT", "CRASH")  # from best to worst
FAULTS = OUTCOMES[-2:]
SLOW, HUNG = 2.0, 15.0  # seconds of processor time


class Trial(NamedTuple):
    story: str
    script: str
    outcome: str
    detail: str
    solving: float
    seconds: float
    slow: bool = False


class Worker:
    """A process for the trials, so that a fault in compiled code or a hang costs one problem only."""

    def __init__(self):
        self.pool = _process()

    def attempt(self, *problem):
        try:
            return self.pool.submit(_attempt_in_time, *problem).result()
        except BrokenProcessPool:
            self.pool = _process()
            case, requests, posing = draw(*problem)
            script = _script(case, posing, requests)
            return Trial(case.story, script, "CRASH", f"the process died, or ran for {HUNG:g} s", 0.0, 0.0)


def _process():
    # Spawned, since a fork would copy the locks of the threads that wait for the other workers.
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), initializer=_compile)


def trials(problems, jobs):
    """The trial of each (kind, seed, number), in their order."""
    idle = SimpleQueue()
    for _ in range(jobs):
        idle.put(Worker())

    def by_a_worker(problem):
        worker = idle.get()
        try:
            return worker.attempt(*problem)
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(jobs) as threads:
        yield from threads.map(by_a_worker, problems)
    for _ in range(jobs):
        idle.get().pool.shutdown()


def _compile():
    for arguments in ({}, {"p": "1 + x"}, {"p": "x"}, {"coupled": "periodic"}, {"q": "i*x"}):
        for method in ("laguerre", "nsbf", "spps"):
            es.solve(es.Problem(interval=(0, 1), **arguments), count=2, method=method, tol=1e-6)
    for method in ("laguerre", "nsbf", "spps"):
        es.solve(es.Problem(w="x - 0.5", interval=(0, 1)), between=(-99, 99), method=method, tol=1e-6)
    es.scatter(es.Problem(q="exp(-x)", w="1 + exp(-x)", interval=(0, "inf")), 1.0)


def _attempt_in_time(*problem):
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_PROF, HUNG)  # the signal has no handler, so it ends the process
    return attempt(*problem)


def draw(kind, seed, number):
    """The case, the arguments of each solve, and the statements that pose the problem."""
    rng = random.Random(f"{kind}/{seed}/{number}")
    requests = None
    while requests is None:
        with suppress(NoAnswer, LinAlgError):  # the reference may fail; then draw again
            case = KINDS[kind](rng)
            requests = case.answer.requests(rng) if hasattr(case.answer, "requests") else draw_requests(rng, case)
    requests = [each | {"method": "auto"} if each.get("method") in case.barred else each for each in requests]
    return case, requests, source(case, rng.choice(case.forms))


def _mirrored(request):
    return request | {"between": tuple(-end for end in request["between"][::-1])} if "between" in request else request


def _script(case, posing, requests):
    requests = requests if case.sign > 0 else map(_mirrored, requests)
    calls = (", ".join(f"{name}={value!r}" for name, value in request.items()) for request in requests)
    function = getattr(case.answer, "function", "solve")
    return posing + "\n".join(f"spectrum = es.{function}(problem, {call})".replace("inf", "np.inf") for call in calls)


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


def _classify_waves(answer, result, warning):
    if fault := answer.fault(result):
        return "SILENT", fault
    if answer.is_useless(result):
        return ("useless", warning) if warning else ("SILENT", f"no warning, with the errors {result.errors}")
    return ("flagged", warning) if warning else ("right", "")


def _worst(verdicts):
    return max(verdicts, key=lambda verdict: OUTCOMES.index(verdict[0]))


def classify(case, request, result, warning):
    if isinstance(case.answer, resonant.Swept) and not isinstance(result, Exception):
        return _worst(classify(point, request, row, warning) for point, row in case.answer.rows(result))
    if isinstance(case.answer, waves.Waves) and isinstance(result, es.ProblemError):
        return "refused", f"ProblemError: {result}"
    if isinstance(case.answer, waves.Waves) and not isinstance(result, Exception):
        return _classify_waves(case.answer, result, warning)
    if isinstance(result, es.ProblemError) and asks_for_missing(case, request):
        return "right", str(result)
    if isinstance(result, es.ProblemError) and denies_a_level(case, str(result)):
        return "SILENT", f"wrong count: {result} True: {case.answer.total}"
    if isinstance(result, es.ProblemError | es.SolverError):
        return "refused", f"{type(result).__name__}: {result}"
    if isinstance(result, Exception):
        return "CRASH", f"{result!r} at {traceback.format_tb(result.__traceback__)[-1].splitlines()[0].strip()}"
    if fault := first_fault(case, request, result, warning):
        return "SILENT", fault
    if warning or result.total != getattr(case.answer, "total", result.total):
        said, why = warning or " ".join(result.notes), why_useless(case, request, result)
        return ("useless", f"{why}. {said}") if why else ("flagged", said)
    return "right", ""


def attempt(kind, seed, number):
    start = time.process_time()
    case, requests, posing = draw(kind, seed, number)
    verdicts, spectra, times = [], [], []
    for request in requests:
        script = _script(case, posing, [request])
        result, warning, seconds = execute(script)
        if seconds > SLOW:  # the first time may have compiled a kernel that is seldom needed
            result, warning, seconds = execute(script)
        if case.sign < 0 and isinstance(result, es.Spectrum):
            result = replace(result, values=-result.values, continuum=result.continuum and -result.continuum)
        verdicts.append(classify(case, request, result, warning))
        times.append(seconds)
        if isinstance(result, es.Spectrum):
            spectra.append(result)
    if fault := disagreement(spectra):
        verdicts.append(("SILENT", fault))
    script, seconds = _script(case, posing, requests), time.process_time() - start
    return Trial(case.story, script, *_worst(verdicts), sum(times), seconds, max(times) > SLOW)


def print_table(tallies):
    columns = (*OUTCOMES, "slow")
    print(f"\n{'kind':22}" + "".join(f"{name:>9}" for name in columns) + f"{'solve s':>9}{'all s':>9}")
    whole = sum(tallies.values(), Counter())
    for kind, tally in (*tallies.items(), ("all", whole)):
        counts = "".join(f"{tally[name]:9}" for name in columns)
        print(f"{kind:22}{counts}{tally['solving']:9.1f}{tally['seconds']:9.1f}")
    lost, problems = whole["refused"] + whole["useless"], sum(whole[name] for name in OUTCOMES)
    print(f"refused or useless: {lost} of {problems}, {lost / problems:.2%}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--problems", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--kind", choices=KINDS, nargs="+", default=list(KINDS), metavar="NAME", help=", ".join(KINDS))
    parser.add_argument("--only", type=int, metavar="N", help="run and print this problem alone")
    parser.add_argument("--show", choices=OUTCOMES[:-2], nargs="+", default=[], help="list these outcomes too")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="processes that share the problems")
    options = parser.parse_args()
    if min(options.jobs, options.problems) < 1:
        parser.error("--jobs and --problems must be at least 1")
    numbers = range(options.problems) if options.only is None else [options.only]
    problems = [(options.kind[number % len(options.kind)], options.seed, number) for number in numbers]
    tallies = defaultdict(Counter)
    for (kind, _, number), trial in zip(problems, trials(problems, options.jobs), strict=True):
        slow = trial.slow
        tallies[kind].update({trial.outcome: 1, "slow": int(slow), "solving": trial.solving, "seconds": trial.seconds})
        if options.only is not None:
            print(f"# {trial.story}\n{trial.script}\n# {trial.outcome} in {trial.solving:.2f} s. {trial.detail}")
        elif slow or trial.outcome in (*FAULTS, *options.show):
            pace = f" (slow: {trial.solving:.1f} s)" * slow
            print(f"{trial.outcome}{pace} --kind {kind} --only {number} [{trial.story}] {trial.detail}", flush=True)
    if options.only is None:
        print_table(tallies)
    return int(any(tally["SILENT"] or tally["CRASH"] for tally in tallies.values()))


if __name__ == "__main__":
    sys.exit(main())
