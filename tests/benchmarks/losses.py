"""Where eigensolver's fixed costs show: small requests, and problems that a user of pyslise prepares by hand.

python tests/benchmarks/losses.py            # needs the extra: pip install ".[benchmark]"
"""

import math

import numpy as np
from pyslise import Pyslise
from timing import on_one_core, quickest

import eigensolver as es

BOX, DIRICHLET = (0, math.pi), ((0, 1), (0, 1))


def ours(q, interval, **request):
    return lambda: es.solve(es.Problem(q=q, interval=interval), **request)


def theirs(q, interval, count, tolerance=1e-10):
    return lambda: Pyslise(q, *interval, tolerance=tolerance).eigenvaluesByIndex(0, count, *DIRICHLET)


def square(x):
    return x * x


CASES = {
    "Paine 1, the lowest only": (ours(np.exp, BOX, count=1), theirs(math.exp, BOX, 1)),
    "Paine 1, first 10, both at 1e-6": (ours(np.exp, BOX, tol=1e-6), theirs(math.exp, BOX, 10, 1e-6)),
    "Paine 1, first 10, a `math` callable": (ours(math.exp, BOX), theirs(math.exp, BOX, 10)),
    "Paine 1, first 1,000, laguerre": (ours(np.exp, BOX, count=1000, method="laguerre"), theirs(math.exp, BOX, 1000)),
    "x² on the line, first 10; pyslise cut at ±9": (ours(square, ("-inf", "inf")), theirs(square, (-9, 9), 10)),
}

if __name__ == "__main__":
    on_one_core()
    print(f"{'':46}{'eigensolver':>12}{'pyslise':>12}  ratio")
    for name, pair in CASES.items():
        own, rival = quickest(*pair)
        print(f"{name:46}{1e3 * own:9.2f} ms{1e3 * rival:9.2f} ms{rival / own:7.2f}")
