"""The three representations side by side on the six problems, as `compare` measures them, on one core.

    python tests/benchmarks/methods.py

Times are geometric means over the problems. Cells and terms are the most that any problem needed, and the last column
is the largest relative distance between two methods.
"""

import numpy as np
from timing import SIX, on_one_core

import eigensolver as es

REQUESTS = {
    "first 10": {"count": 10},
    "first 100": {"count": 100},
    "first 1,000": {"count": 1000},
    "index 10,000": {"index": 10_000},
}


def main():
    on_one_core()
    print("| Eigenvalues | Method | Time (ms) | Cells | Terms | Disagreement |\n" + "| --- " * 6 + "|")
    for name, request in REQUESTS.items():
        results = [es.compare(es.Problem(q=each.vector, interval=each.interval), **request) for each in SIX]
        for method in results[0].runs:
            runs = [result.runs[method] for result in results]
            time = 1e3 * np.exp(np.mean(np.log([run.seconds for run in runs])))
            cells, terms = max(run.cells for run in runs), max(run.terms for run in runs)
            apart = max((result.runs[method].errors / result._scales).max() for result in results)
            print(f"| {name} | {method} | {time:.2f} | {cells:,} | {terms} | {apart:.0e} |")


if __name__ == "__main__":
    main()
