"""What `digits` refuses, and that it leaves the caller's precision alone."""

import math
import time
from concurrent.futures import ThreadPoolExecutor

import flint
import mpmath
import numpy as np
import pytest
from mpmath import mp

import eigensolver as es

BOX = es.Problem(interval=(0, 1))


@pytest.mark.parametrize("digits", [0, -3, 2.5, "30", True, 1001, 10**30])
def test_bad_digits_are_refused(digits):
    with pytest.raises(es.ProblemError, match="digits"):
        es.solve(BOX, digits=digits)


REFUSED = {
    "a table": ({"q": es.Table([0, 0.3, 0.6, 1], [1, 2, 0, 1])}, "table"),
    "math.exp": ({"q": math.exp}, "double"),
    "np.exp": ({"q": np.exp}, "mpmath"),
    "rounding inside": ({"q": lambda x: x * math.exp(x)}, "rounds to doubles"),
    "a cusp of q that is no root": ({"q": "abs(x - 0.37)^0.23"}, r"near x = 0\.37"),
    "a logarithmic end": ({"q": "log(x)"}, "the end x = 0"),
    "rounding on one piece": ({"q": lambda x: x * math.exp(x) if x > 0.97 else x}, "rounding to doubles"),
    "a q that is real only in doubles": ({"q": "(1 + 1e-20)*i - i"}, "q is real in doubles"),
    "a condition that is real only in doubles": ({"right": ("1 + i", "1 + 1e-20 + i")}, "real in doubles"),
    "a term that doubles lose": ({"right": (1, "1 + 1e-20 - 1")}, "0 in doubles"),
    "a rounded determinant": ({"coupled": {"matrix": [[3, 0], [0, 1 / 3]]}}, "misses 1"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusals_give_the_reason(name):
    fields, reason = REFUSED[name]
    before = mp.prec, flint.ctx.prec, flint.ctx.cap
    with pytest.raises(es.ProblemError, match=reason):
        es.solve(es.Problem(interval=(0, 1), **fields), index=0, digits=25)
    assert (mp.prec, flint.ctx.prec, flint.ctx.cap) == before


def test_an_index_past_the_limit_is_refused():
    with pytest.raises(es.ProblemError, match="10,000"):
        es.solve(BOX, index=10_001, digits=20)


def test_a_multiple_complex_eigenvalue_is_refused():
    problem = es.Problem(q="i", interval=(0, "2*pi"), coupled="periodic")
    with pytest.raises(es.ProblemError, match="coincide"):
        es.solve(problem, box=(0.5, 1.5, 0, 2), digits=30)


@pytest.mark.parametrize("caller", [5, 15, 200])
@pytest.mark.parametrize("q", ["exp(x)", mpmath.exp])
def test_digits_do_not_depend_on_the_callers_precision(q, caller):
    with mp.workdps(caller):
        spectrum = es.solve(es.Problem(q=q, interval=(0, "pi")), index=0, digits=30)
        assert mp.dps == caller
    assert isinstance(spectrum.values[0], mp.mpf)
    assert isinstance(spectrum.errors[0], mp.mpf)
    assert mp.nstr(spectrum.values[0], 30) == "4.89666937996769149047490155223"  # from the catalogue's paine-1


def test_precision_returns_after_an_interrupt():
    def q(x):
        if mp.prec > 450:
            raise KeyboardInterrupt
        return x

    before = mp.prec, flint.ctx.prec
    with pytest.raises(KeyboardInterrupt):
        es.solve(es.Problem(q=q, interval=(0, 1)), index=0, digits=100)
    assert (mp.prec, flint.ctx.prec) == before


def test_threads_keep_their_digits():
    problems = [es.Problem(q=q, interval=(0, "pi")) for q in ("exp(x)", mpmath.exp)] * 2
    requests = list(zip(problems, (20, 30, 60, 25), strict=True))
    before = mp.prec

    def value(request):
        return es.solve(request[0], index=0, digits=request[1]).values[0]

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(value, requests))
    assert mp.prec == before
    assert all(abs(each - together[2]) < 10.0**-digits for each, (_, digits) in zip(together, requests, strict=True))


def test_expressions_never_change_the_precision_of_mpmath():
    seen = set()
    with ThreadPoolExecutor(1) as pool:
        work = pool.submit(es.solve, es.load("paine-2"), count=2, digits=60)
        while not work.done():
            seen.add(mp.prec)
            time.sleep(1e-4)
    assert len(work.result()) == 2
    assert seen == {mp.prec}
