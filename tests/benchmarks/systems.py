"""Coupled channels: against pyslise's propagator and a finite-difference matrix, and the growth with the channels.

    python tests/benchmarks/systems.py

Times are the least processor time of several runs, on one core. Errors are relative, against Legendre–Galerkin.
Pyscs has no search, so it is given brackets halfway to the neighbouring levels, and Brent's method on the determinant.
"""

import math
import os
import time
from itertools import pairwise

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from numpy.polynomial import legendre
from pyslise import Pyscs
from scipy import sparse
from scipy.linalg import eigh
from scipy.optimize import brentq
from scipy.sparse.linalg import eigsh
from timing import on_one_core

import eigensolver as es

COUNT, POINTS, GOAL = 20, 2000, 1e-12
ORDERS = np.arange(1, 5)
LARGER = np.maximum.outer(ORDERS, ORDERS)


def marletta(x):
    return math.cos(x) / LARGER + np.diag(x ** -ORDERS.astype(float))


def twisted(x):
    c, s = 20 * math.cos(6 * x), 20 * math.sin(6 * x)
    return np.array([[c, s], [s, -c]])


def quickest(*functions, runs=8):
    """For each function its least processor time and its result. They are called in turns."""
    results, times = [function() for function in functions], [math.inf] * len(functions)
    for at, function in list(enumerate(functions)) * runs:
        start = time.process_time()
        function()
        times[at] = min(times[at], time.process_time() - start)
    return list(zip(times, results, strict=True))


def galerkin(q, a, b, degree=100):
    t, weights = legendre.leggauss(2 * degree)
    powers = legendre.legvander(t, degree)
    basis = (powers[:, 2:] - powers[:, :-2]) / np.sqrt(4 * np.arange(1, degree) + 2)
    values = np.array([q(a + (b - a) * (each + 1) / 2) for each in t])
    mass = np.kron(np.eye(values.shape[1]), basis.T @ (weights[:, None] * basis))
    potential = np.einsum("t,tij,tk,tl->ikjl", weights, values, basis, basis, optimize=True).reshape(mass.shape)
    stiffness = potential + np.eye(len(mass)) * (2 / (b - a)) ** 2
    vectors = eigh(mass, stiffness + 100 * mass)[1][:, ::-1][:, : COUNT + 1]
    return (vectors * (stiffness @ vectors)).sum(axis=0) / (vectors * (mass @ vectors)).sum(axis=0)


def by_pyscs(q, a, b, levels, tolerance):
    n, middle = len(q(a)), (a + b) / 2
    solver, start = Pyscs(q, n, a, b, tolerance=tolerance), (np.zeros((n, n)), np.eye(n))

    def determinant(lam):
        (y, dy), (z, dz) = solver.propagate(lam, start, a, middle)[0], solver.propagate(lam, start, b, middle)[0]
        return np.linalg.det(y.T @ dz - dy.T @ z)

    limits = np.append(levels[0] - 1, (levels[1:] + levels[:-1]) / 2)
    return np.array([brentq(determinant, lo, hi, xtol=1e-14, rtol=GOAL) for lo, hi in pairwise(limits)])


def by_differences(q, a, b):
    x, h = np.linspace(a, b, POINTS + 2)[1:-1], (b - a) / (POINTS + 1)
    blocks = np.array([q(each) for each in x])
    second = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (POINTS, POINTS)) / h**2
    potential = sparse.bsr_matrix((blocks, np.arange(POINTS), np.arange(POINTS + 1)))
    matrix = (sparse.kron(second, np.eye(blocks.shape[1])) + potential).tocsc()
    return np.sort(eigsh(matrix, COUNT, sigma=-30.0, return_eigenvectors=False))


def compare(name, q):
    a, b = es.load(name).interval
    levels = galerkin(q, a, b)

    def error(values):
        return abs(values / levels[:COUNT] - 1).max()

    statement = {"interval": (a, b), "q": es.load(name).q}
    tolerances = [10.0**-k for k in range(4, 15)]
    tolerance = next((tol for tol in tolerances if error(by_pyscs(q, a, b, levels, tol)) < GOAL), tolerances[-1])
    rivals = {
        "eigensolver": lambda: es.solve(es.Problem(**statement), count=COUNT).values,
        f"Pyscs, tolerance {tolerance:g}": lambda: by_pyscs(q, a, b, levels, tolerance),
        f"differences, {POINTS} points": lambda: by_differences(q, a, b),
    }
    runs = quickest(*rivals.values())
    own = runs[0][0]
    for label, (seconds, found) in zip(rivals, runs, strict=True):
        print(f"{name:14} {label:26} {1e3 * seconds:7.1f} ms {seconds / own:6.1f}x   error {error(found):.0e}")


def growth():
    """Every channel is coupled to every other, and the thresholds span the same range for each size."""
    times = {}
    for n in (4, 10, 20, 40):
        q = [
            [f"{40 * i / n * (i == j)} + 10*cos({1 + (i + j) % 3}*x)/{1 + abs(i - j)}" for j in range(n)]
            for i in range(n)
        ]
        times[n] = quickest(lambda q=q: es.solve(es.Problem(interval=(0, 3), q=q), count=COUNT), runs=2)[0][0]
        print(f"{n:3} channels {1e3 * times[n]:8.1f} ms")
    print(f"from 4 to 40 channels, the time grows as the power {math.log10(times[40] / times[4]):.1f}")
    print(f"from 20 to 40, as the power {math.log2(times[40] / times[20]):.1f}")


if __name__ == "__main__":
    on_one_core()
    compare("marletta-4", marletta)
    compare("twisted-frame", twisted)
    growth()
