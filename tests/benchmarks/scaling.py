"""How the cost grows with the index and the count, what a second core gives, and what eigenfunctions cost.

python tests/benchmarks/scaling.py            # needs the extra: pip install ".[benchmark]"
"""

import os
import resource
from functools import partial

import numpy as np
from pyslise import Pyslise
from timing import SIX, each_alone, geometric_mean, on_one_core, quickest

import eigensolver as es

POINTS = 1000


def solved(problem, **selector):
    return es.solve(es.Problem(q=problem.vector, interval=problem.interval), **selector)


def high_index():
    print("the eigenvalue of index 1,000 and of index 10^9")
    for problem in SIX:
        low, high = quickest(*(partial(solved, problem, index=k) for k in (1000, 10**9)))
        print(f"  {problem.name:14}{1e3 * low:8.2f} ms{1e3 * high:8.2f} ms{high / low:7.2f}")


def our_states(problem, x):
    spectrum = solved(problem, count=10)
    return [(y(x), y.derivative(x)) for y in map(spectrum.eigenfunction, range(10))]


def their_states(problem, x):
    solver = Pyslise(problem.scalar, *problem.interval, tolerance=1e-10)
    return [y(x) for _, _, y in solver.eigenpairsByIndex(0, 10, (0, 1), (0, 1))]


def eigenfunctions():
    print(f"ten eigenfunctions and their derivatives on {POINTS:,} points, from the callable: eigensolver, pyslise")
    ratios, alone = [], []
    for problem in SIX:
        x = np.linspace(*problem.interval, POINTS)
        pair = partial(our_states, problem, x), partial(their_states, problem, x)
        ours, theirs = each_alone(*pair)
        alone.append(theirs / ours)
        ours, theirs = quickest(*pair)
        ratios.append(theirs / ours)
        print(f"  {problem.name:14}{1e3 * ours:8.2f} ms{1e3 * theirs:8.2f} ms{ratios[-1]:7.2f}")
    print(f"  geometric mean over pyslise: {geometric_mean(ratios):.1f}x; each alone {geometric_mean(alone):.1f}x")


def on_cores(cores, problem, count):
    os.sched_setaffinity(0, cores)
    return solved(problem, count=count).values


def millions(cores):
    print(f"100,000 and a million eigenvalues on one core, and a million on {len(cores)}")
    one = {min(cores)}
    for problem in SIX:
        runs = [partial(on_cores, chosen, problem, n) for chosen, n in ((one, 10**5), (one, 10**6), (cores, 10**6))]
        few, many, shared = quickest(*runs, seconds=4)
        same = np.array_equal(runs[1](), runs[2]())
        print(
            f"  {problem.name:14}{1e3 * few:8.0f} ms{1e3 * many:8.0f} ms{1e3 * shared:8.0f} ms   growth "
            f"{many / few:4.1f}, speed-up {many / shared:.2f}, {'same bits' if same else 'DIFFERENT BITS'}"
        )
    print(f"  peak memory of the process: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    all_cores = on_one_core()
    high_index()
    eigenfunctions()
    millions(all_cores)
