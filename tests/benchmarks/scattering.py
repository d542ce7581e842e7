"""10,000 transmissions or phase shifts, beside pyslise's `propagate`, from callable to values, in processor time.

    python tests/benchmarks/scattering.py       # needs the extra: pip install ".[benchmark]"

eigensolver gets the infinite interval. pyslise gets `math` callables, and an interval that is cut by hand where the
tail no longer matters. Each gets the loosest of its tolerances at which it is accurate to 1e-11. pyslise needs two real
solutions for a transmission and one for a phase, and is spared the error estimates. Errors are against closed forms, or
else against the other solver at 1e-14; they are relative for a transmission.

Last come boxes that hold ten resonances, from the statement of the problem to the values and their estimates.
"""

import math
import time
import warnings

import numpy as np
from pyslise import Pyslise
from timing import SIX, geometric_mean, on_one_core

import eigensolver as es

COUNT, ROUNDS, ACCURACY = 10_000, 7, 1e-11


def sech2_transmission(height):
    return lambda k: 1 / (1 + (np.cosh(math.pi * math.sqrt(height - 0.25)) / np.sinh(math.pi * k)) ** 2)


def both(make):
    return make(np), make(math)


def bargmann(m):
    return lambda x: -19.2 * m.exp(-4 * x) / (1 + 0.6 * m.exp(-4 * x)) ** 2


# The name, the callables, pyslise's interval, the range of λ, and the closed form in k.
CASES = [
    ("T, 4 sech² x", both(lambda m: lambda x: 4 / m.cosh(x) ** 2), (-18, 18), (0.1, 25), sech2_transmission(4)),
    ("T, 900 sech² x", both(lambda m: lambda x: 900 / m.cosh(x) ** 2), (-20, 20), (1, 1000), sech2_transmission(900)),
    ("T, two Gaussians", both(lambda m: lambda x: 5 * x * x * m.exp(-x * x)), (-7, 7), (0.1, 25), None),
    ("δ, Bargmann", both(bargmann), (0, 9), (0.1, 100), lambda k: np.arctan(2 / k) - np.arctan(0.5 / k)),
    ("δ, Woods-Saxon", (SIX[4].vector, SIX[4].scalar), (0, 29), (0.5, 1000), None),
    ("δ, x^-6 tail", both(lambda m: lambda x: -50 / (1 + x * x) ** 3), (0, 400), (0.5, 100), None),
]

# The name, the problem with an outgoing wave at the right, and a box with ten resonances.
RESONANT = [
    ("delta shell", {"q": "20*delta(x - 1)", "interval": (0, np.inf)}, (1, 1000, -60, 0)),
    ("square barrier", {"q": "where(1 < x and x < 1.5, 30, 0)", "interval": (0, np.inf)}, (1, 470, -90, 0)),
    ("slab", {"w": "where(abs(x) < 0.5, 9, 1)", "interval": (-1, 1), "left": "outgoing"}, (0.25, 120, -8, -0.01)),
    ("two Gaussians", {"q": "1000*x^2*exp(-x^2)", "interval": (-np.inf, np.inf), "left": "outgoing"}, (1, 430, -40, 0)),
]


def by_us(q, interval, lams, tol=1e-12):
    result = es.scatter(es.Problem(q=q, interval=(-np.inf if interval[0] else 0, np.inf)), lams, tol=tol)
    return result.transmission if interval[0] else result.phase


def by_pyslise(q, interval, lams, tolerance):
    propagate, (a, b), k = Pyslise(q, *interval, tolerance=tolerance).propagate, interval, np.sqrt(lams)
    s, ds = np.array([propagate(lam, (0, 1), a, b)[0] for lam in lams.tolist()]).T
    if not a:
        return np.arctan2(k * s, ds) - k * b
    c, dc = np.array([propagate(lam, (1, 0), a, b)[0] for lam in lams.tolist()]).T
    return 4 / ((c + ds) ** 2 + (k * s - dc / k) ** 2)


def resonances(stated, box):
    return es.solve(es.Problem(**stated, right="outgoing"), box=box)


def error(values, exact, interval):
    return abs(values / exact - 1).max() if interval[0] else abs(np.sin(values - exact)).max()


def seconds(function, *arguments):
    start = time.process_time()
    function(*arguments)
    return time.process_time() - start


def measure(callables, interval, energies, closed_form):
    (vector, scalar), lams = callables, np.linspace(*energies, COUNT)
    with warnings.catch_warnings(action="ignore"):
        ours = closed_form(np.sqrt(lams)) if closed_form else by_us(vector, interval, lams, 1e-14)
    theirs = ours if closed_form else by_pyslise(scalar, interval, lams, 1e-14)
    for tolerance in (1e-6, 1e-8, 1e-10, 1e-12, 1e-14):
        if (rival := error(by_pyslise(scalar, interval, lams, tolerance), ours, interval)) <= ACCURACY:
            break
    for tol in (1e-8, 1e-10, 1e-12):
        if (own := error(by_us(vector, interval, lams, tol), theirs, interval)) <= ACCURACY:
            break
    turns = [
        (seconds(by_us, vector, interval, lams, tol), seconds(by_pyslise, scalar, interval, lams, tolerance))
        for _ in range(ROUNDS)
    ]
    return *np.min(turns, axis=0), own, rival


def main():
    on_one_core()
    print(f"{'':18}{'eigensolver':>19}{'pyslise':>19}   ratio")
    ratios = []
    for name, *case in CASES:
        ours, theirs, own, rival = measure(*case)
        ratios.append(theirs / ours)
        print(
            f"{name:18}{1e3 * ours:8.1f} ms {own:7.0e}{1e3 * theirs:8.1f} ms {rival:7.0e}{ratios[-1]:8.1f}", flush=True
        )
    print(f"geometric mean over pyslise: {geometric_mean(ratios):.1f}x\n")
    for name, *case in RESONANT:
        count, least = len(resonances(*case)), min(seconds(resonances, *case) for _ in range(ROUNDS))
        print(f"{name:18}{1e3 * least:8.1f} ms for {count} resonances", flush=True)


if __name__ == "__main__":
    main()
