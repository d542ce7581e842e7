"""Threads, forks and the number of cores change no bit of a result."""

import multiprocessing
import os
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import eigensolver as es

NAMES = ["paine-1", "hydrogen", "legendre", "three-layers", "bloch", "end-mass", "complex-constant"]


def bits(problem, count=10):
    spectrum = es.solve(problem, count=count)
    return spectrum.values.tobytes() + spectrum.errors.tobytes()


def test_threads_share_problems():
    problems = [es.load(name) for name in NAMES]
    alone = [bits(problem) for problem in problems]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(bits, np.repeat(problems, 4))) == [each for each in alone for _ in range(4)]


def test_threads_share_a_spectrum():
    x, problem = np.linspace(-6, 6, 50), es.load("double-well")
    alone, shared = es.solve(problem), es.solve(problem)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda k: shared.eigenfunction(k)(x), range(10)))
    np.testing.assert_array_equal(together, [alone.eigenfunction(k)(x) for k in range(10)])


def test_a_result_does_not_depend_on_earlier_requests():
    problem = es.load("hydrogen")
    first = bits(problem)
    es.solve(problem, index=500, tol=1e-4)
    assert bits(problem) == first


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_solves_after_its_parent_has_used_threads():
    problem = es.load("paine-1")
    parent = bits(problem, 50_000)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        child = pool.apply_async(es.solve, (problem,), {"count": 50_000}).get(60)
    assert child.values.tobytes() + child.errors.tobytes() == parent


@pytest.mark.skipif(len(getattr(os, "sched_getaffinity", lambda _: ())(0)) < 2, reason="needs two cores and affinity")
@pytest.mark.parametrize(("name", "count"), [("paine-1", 100_000), ("mathieu-periodic", 20_000)])
def test_one_core_and_several_give_the_same_bits(name, count, monkeypatch):
    started, start = [], threading.Thread.start
    monkeypatch.setattr(threading.Thread, "start", lambda thread: (started.append(thread), start(thread)))
    problem, cores = es.load(name), os.sched_getaffinity(0)
    several = bits(problem, count)
    assert started  # beside the calling thread, which works too
    os.sched_setaffinity(0, {min(cores)})
    try:
        assert bits(problem, count) == several
    finally:
        os.sched_setaffinity(0, cores)
