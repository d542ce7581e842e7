"""Infinite intervals, which eigensolver takes as they are and a user of pyslise cuts by hand. The first 10 levels.

python tests/benchmarks/infinite.py            # needs the extra: pip install ".[benchmark]"
"""

import math

import numpy as np
from pyslise import Pyslise
from timing import on_one_core, quickest

import eigensolver as es

LINE = (-math.inf, math.inf)
# q for each solver, and a cut that moves no level by 1e-12 of itself
CASES = {
    "x²": (lambda x: x * x, lambda x: x * x, (-9, 9)),
    "x⁴ - 10 x²": (lambda x: x * x * (x * x - 10), lambda x: x * x * (x * x - 10), (-5, 5)),
    "-132 sech² x": (lambda x: -132 / np.cosh(x) ** 2, lambda x: -132 / math.cosh(x) ** 2, (-12, 12)),
}


def race(vector, scalar, cut):
    """The two times, and the largest relative difference between the two spectra."""

    def ours():
        return es.solve(es.Problem(q=vector, interval=LINE)).values

    def theirs():
        return Pyslise(scalar, *cut, tolerance=1e-10).eigenvaluesByIndex(0, 10, (0, 1), (0, 1))

    values = ours()
    return *quickest(ours, theirs, seconds=2), max(abs(value / values[index] - 1) for index, value in theirs())


if __name__ == "__main__":
    on_one_core()
    print(f"{'':16}{'eigensolver':>12}{'pyslise':>12}  ratio  difference")
    for name, case in CASES.items():
        own, rival, difference = race(*case)
        print(f"{name:16}{1e3 * own:9.2f} ms{1e3 * rival:9.2f} ms{rival / own:7.2f}{difference:12.0e}")
