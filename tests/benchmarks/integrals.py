"""Integrals of states beside pyslise's eigenfunctions and a quadrature, in processor time on one core.

    python tests/benchmarks/integrals.py            # needs the extra: pip install ".[benchmark]"

The job is all 10,000 overlaps between the lowest 100 states of two Morse curves. The reference is the closed form of
the states, summed by the trapezoidal rule on a finer grid than it needs. pyslise gets that same rule,
which is the best there is for these integrands, with the fewest points and the loosest tolerance that reach 1e-11.
"""

import math
import os
import time

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from pyslise import Pyslise
from timing import on_one_core

import eigensolver as es

COUNT, INTERVAL, GOAL = 100, (-0.75, 1.85), 1e-11
CURVES = [(300.0, 1.0, 0.0), (320.0, 0.9, 0.05)]  # q = (a s (1 - exp(-a (x - centre))))², with about s levels


def morse(module, s, a, centre):
    return lambda x: (a * s * (1 - module.exp(-a * (x - centre)))) ** 2


def exact_states(x, s, a, centre):
    """Morse (1929), by the recurrence of the Laguerre polynomials in long doubles."""
    z, rows = 2 * s * np.exp(-a * (x.astype(np.longdouble) - centre)), []
    for n in range(COUNT):
        order, before, value = 2 * s - 2 * n - 1, 0 * z, 0 * z + 1
        for k in range(n):
            before, value = value, ((2 * k + 1 + order - z) * value - (k + order) * before) / (k + 1)
        row = value * np.exp(np.log(z / (2 * s)) * (order / 2) - z / 2)
        rows.append(row / np.sqrt((x[1] - x[0]) * row @ row))
    return np.array(rows, float)


def solved():
    return [es.solve(es.Problem(q=morse(np, *curve), interval=INTERVAL), count=COUNT) for curve in CURVES]


def by_us(spectra):
    return spectra[0].matrix(other=spectra[1])


def their_states(tolerance):
    problems = [Pyslise(morse(math, *curve), *INTERVAL, tolerance=tolerance) for curve in CURVES]
    return [(problem, problem.eigenvaluesByIndex(0, COUNT, (0, 1), (0, 1))) for problem in problems]


def by_pyslise(problems, points):
    x, step = np.linspace(*INTERVAL, points, retstep=True)
    y, z = (
        np.array([problem.eigenfunction(value, (0, 1), (0, 1), index)(x)[0] for index, value in levels])
        for problem, levels in problems
    )
    return step * y @ z.T


def least_time(job, prepare, rounds=9):
    """Each round starts from freshly solved eigenvalues, which are not timed."""
    best = math.inf
    for _ in range(rounds):
        prepared, start = prepare(), time.process_time()
        job(prepared)
        best = min(best, time.process_time() - start)
    return 1e3 * best


def overlaps():
    x, step = np.linspace(*INTERVAL, 500, retstep=True)
    exact = abs(step * exact_states(x, *CURVES[0]) @ exact_states(x, *CURVES[1]).T)
    tolerance, points, error = next(
        (tolerance, points, error)
        for tolerance in (1e-8, 1e-10, 1e-12, 1e-14)
        for problems in [their_states(tolerance)]
        for points in range(160, 401, 20)
        if (error := abs(abs(by_pyslise(problems, points)) - exact).max()) <= GOAL
    )
    own = abs(abs(by_us(solved())) - exact).max()
    print(f"error: ours {own:.0e}; pyslise {error:.0e} at {tolerance:g}, {points} points")
    pairs = {
        "from the eigenvalues": (
            (by_us, solved),
            (lambda each: by_pyslise(each, points), lambda: their_states(tolerance)),
        ),
        "from the curves": (
            (lambda _: by_us(solved()), list),
            (lambda _: by_pyslise(their_states(tolerance), points), list),
        ),
    }
    for name, jobs in pairs.items():
        ours, theirs = (least_time(*job) for job in jobs)
        print(f"overlaps {name}: {ours:.1f} ms, pyslise {theirs:.1f} ms, ratio {theirs / ours:.1f}")


def gradients():
    problem = es.Problem(q="(a*s*(1 - exp(-a*x)))^2", interval=INTERVAL, parameters={"a": 1, "s": 300})
    for count in (10, COUNT):
        jobs = lambda each: each.gradient("a"), lambda each: each.eigenfunctions(0.0)
        gradient, states = (least_time(job, lambda count=count: es.solve(problem, count=count)) for job in jobs)
        print(f"{count} states: gradient {gradient:.1f} ms, eigenfunctions {states:.1f} ms")


if __name__ == "__main__":
    on_one_core()
    overlaps()
    gradients()
