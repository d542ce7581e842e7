"""eigensolver beside pyslise and a tridiagonal matrix, from callable to eigenvalues, on one core.

    python tests/benchmarks/speed.py            # needs the extra: pip install ".[benchmark]"

Nothing is reused between runs. The solvers take turns, and the quickest run of each counts. pyslise gets `math`
callables and the loosest of its tolerances at which it is accurate to 2e-12. Errors are relative to the larger of
the value and the level spacing, against pyslise at 1e-14 for eigensolver and the matrix, and against eigensolver at
1e-14 for pyslise. A value that is absent or nearer to a neighbouring level counts as missed.
"""

import sys
import warnings

import numpy as np
from pyslise import Pyslise
from scipy.linalg import eigh_tridiagonal
from timing import SIX, each_alone, geometric_mean, on_one_core, quickest

import eigensolver as es

ROWS = [(1, "auto"), (10, "auto"), (100, "auto"), (100, "laguerre"), (1000, "laguerre"), (10_000, "auto")]
GRID = 4000


def by_pyslise(problem, count, tolerance):
    return Pyslise(problem.scalar, *problem.interval, tolerance=tolerance).eigenvaluesByIndex(0, count, (0, 1), (0, 1))


def as_array(pairs, count):
    values = np.full(count, np.nan)
    for index, value in pairs:
        values[index] = value
    return values


def by_matrix(problem, count):
    x, h = np.linspace(*problem.interval, GRID + 2, retstep=True)
    diagonal, beside = 2 / h**2 + np.vectorize(problem.scalar)(x[1:-1]), np.full(GRID - 1, -1 / h**2)
    return eigh_tridiagonal(diagonal, beside, eigvals_only=True, select="i", select_range=(0, min(count, GRID) - 1))


def by_us(problem, count, method, tol=1e-12):
    return es.solve(es.Problem(q=problem.vector, interval=problem.interval), count=count, method=method, tol=tol).values


def accuracy(values, reference, count):
    """The worst relative error of the first so many, and how many were missed."""
    padded = np.pad(reference, 2, mode="edge")
    spacing, reference = (padded[4:] - padded[:-4])[:count] / 4, reference[:count]
    values = np.append(values, np.full(count - len(values), np.nan))
    errors = abs(values - reference)
    return np.nanmax(errors / np.maximum(abs(reference), spacing)), np.count_nonzero(~(errors < spacing / 2))


def measure(problem, count, method):
    known = max(count, 10)  # enough to show the level spacing
    with warnings.catch_warnings(action="ignore"):
        ours = by_us(problem, known, "auto", 1e-14)
    theirs = as_array(by_pyslise(problem, known, 1e-14), known)
    theirs[:100] = as_array(by_pyslise(problem, min(known, 100), 1e-14), min(known, 100))  # better in clusters
    for tolerance in (1e-6, 1e-8, 1e-10, 1e-12):
        rival = accuracy(as_array(by_pyslise(problem, count, tolerance), count), ours, count)
        if rival[0] <= 2e-12:
            break
    own = accuracy(by_us(problem, count, method), np.where(np.isnan(theirs), ours, theirs), count)
    pair = lambda: by_us(problem, count, method), lambda: by_pyslise(problem, count, tolerance)
    times, alone = quickest(*pair), each_alone(*pair)
    (matrix_time,) = quickest(lambda: by_matrix(problem, count), seconds=0)
    matrix = accuracy(by_matrix(problem, count), ours, count)
    return [(times[0], *own), (times[1], *rival), (matrix_time, *matrix)], alone[1] / alone[0]


def main():
    on_one_core()
    rows = [(count, method, SIX, "") for count, method in ROWS]
    rows.insert(2, (10, "auto", [problem._replace(vector=problem.scalar) for problem in SIX], ", `math` callables"))
    for count, method, problems, remark in rows[: int(sys.argv[1]) if len(sys.argv) > 1 else None]:
        print(f"\nfirst {count:,}, {method}{remark}: time, worst error, missed")
        print(f"{'':14}{'eigensolver':>26}{'pyslise':>26}{'matrix':>26}   ratio")
        ratios, alone = [], []
        for problem in problems:
            results, ratio_alone = measure(problem, count, method)
            alone.append(ratio_alone)
            ratios.append(results[1][0] / results[0][0])
            cells = "".join(f"{1e3 * time:10.3f} ms {error:7.0e}{missed:5}" for time, error, missed in results)
            print(f"{problem.name:14}{cells}{ratios[-1]:8.1f}", flush=True)
        print(f"geometric mean over pyslise: {geometric_mean(ratios):.1f}x; each alone {geometric_mean(alone):.1f}x")


if __name__ == "__main__":
    main()
