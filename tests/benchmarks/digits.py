"""Time `digits` against mpmath's `findroot` over `odefun`, and its growth with the number of digits.

    python tests/benchmarks/digits.py

Times are processor times of whole calls, for short ones the best of a few, after the kernels are compiled.
"""

import time

import mpmath
from mpmath import mp

import eigensolver as es

RIVAL_DIGITS = 50
DIGITS = (25, 50, 100, 200, 500)
PROBLEMS = ("paine-1", "harmonic", "bessel")


def timed(work, repeats):
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = work()
        times.append(time.process_time() - start)
    return result, min(times)


def lowest(problem, digits):
    return es.solve(problem, index=0, digits=digits).values[0]


def by_shooting(start):
    """The lowest eigenvalue of Paine 1 by the secant method, from two values that are right as doubles."""

    def at_pi(lam):
        return mpmath.odefun(lambda x, y: [y[1], (mp.exp(x) - lam) * y[0]], 0, [0, 1])(mp.pi)[0]

    with mp.workdps(RIVAL_DIGITS):
        return mpmath.findroot(at_pi, (mp.mpf(start), mp.mpf(start) * (1 + 1e-15)))


def against_mpmath():
    problem = es.load("paine-1")
    start = es.solve(problem, index=0).values[0]
    ours, our_time = timed(lambda: lowest(problem, RIVAL_DIGITS), 5)
    theirs, their_time = timed(lambda: by_shooting(start), 1)
    print(f"{RIVAL_DIGITS} digits of the lowest eigenvalue of paine-1; mpmath's backend is {mpmath.libmp.BACKEND}")
    print(f"  eigensolver           {our_time:7.3f} s")
    print(f"  findroot over odefun  {their_time:7.3f} s")
    print(f"  ratio {their_time / our_time:.0f}; the values differ by {mp.nstr(abs(ours - theirs), 2)}\n")


def growth():
    print("Seconds for the lowest eigenvalue")
    print(f"  {'digits':10}" + "".join(f"{digits:8}" for digits in DIGITS))
    for name in PROBLEMS:
        problem = es.load(name)
        times = [timed(lambda p=problem, n=digits: lowest(p, n), 3 if digits <= 100 else 1)[1] for digits in DIGITS]
        print(f"  {name:10}" + "".join(f"{seconds:8.2f}" for seconds in times), flush=True)


if __name__ == "__main__":
    against_mpmath()
    growth()
