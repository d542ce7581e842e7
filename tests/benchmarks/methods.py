"""The three representations and `auto` side by side on the six problems, on one core.

    python tests/benchmarks/methods.py

The methods take turns of a few runs, since a long solve leaves the caches cold for the next, and the least processor
time of each counts. Times and cells are geometric means over the problems.
"""

import timeit
from functools import partial
from time import process_time

import numpy as np
from scipy.stats import gmean
from timing import SIX, on_one_core

import eigensolver as es

METHODS = ("laguerre", "spps", "nsbf", "auto")
REQUESTS = {
    "first 10": {"count": 10},
    "first 100": {"count": 100},
    "first 1,000": {"count": 1000},
    "index 10,000": {"index": 10_000},
}


def solved(potential, method, request):
    return es.solve(es.Problem(q=potential.vector, interval=potential.interval), method=method, **request)


def least_times(calls):
    turns = [[min(timeit.repeat(call, timer=process_time, repeat=5, number=1)) for call in calls] for _ in range(4)]
    return np.min(turns, axis=0)


def main():
    on_one_core()
    print(f"| Eigenvalues | {' | '.join(METHODS)} |\n" + "| --- " * (len(METHODS) + 1) + "|")
    apart = 0.0
    for name, request in REQUESTS.items():
        times, cells = [], []
        for potential in SIX:
            calls = [partial(solved, potential, method, request) for method in METHODS]
            spectra = [call() for call in calls]
            values = np.array([spectrum.values for spectrum in spectra])
            apart = max(apart, (np.ptp(values, axis=0) / np.maximum(abs(values[0]), 1)).max())
            times.append(least_times(calls))
            cells.append([spectrum._origin.cells for spectrum in spectra])
        entries = (f"{1e3 * time:.2f} ({count:,.0f})" for time, count in zip(gmean(times), gmean(cells), strict=True))
        print(f"| {name} | {' | '.join(entries)} |")
    print(f"\nMilliseconds (cells). The methods differ by at most {apart:.0e} of max(1, |λ|).")


if __name__ == "__main__":
    main()
