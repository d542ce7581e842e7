"""An ill-posed problem is refused, with the cause and the place."""

import re

import numpy as np
import pytest

import eigensolver as es

LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")


def refusal(**stated):
    with pytest.raises(es.ProblemError) as caught:
        es.solve(es.Problem(**{"interval": (0, 1)} | stated))
    return str(caught.value)


@pytest.mark.parametrize(
    ("stated", "rule", "lo", "hi"),
    [
        ({"q": "sqrt(x - 0.5)"}, "NaN.*must be finite", 0, 0.5),
        ({"q": lambda x: np.where(abs(x - 0.6) < 0.01, np.nan, x)}, "NaN.*must be finite", 0.59, 0.61),
        ({"q": lambda x: np.where(abs(x - 0.6) < 0.1, -np.inf, x)}, "-inf.*must be finite", 0.5, 0.7),
        ({"w": "log(0.7 - x)^2"}, "NaN.*must be finite", 0.7, 1),
        ({"p": "x - 0.25"}, "positive", 0, 0.25),
        ({"p": "where(abs(x - 0.5) < 0.1, 0, 1)"}, "positive", 0.4, 0.6),
        ({"p": "1 - 2*exp(-((x - 0.3)/0.002)^2)"}, "positive", 0.298, 0.302),
        ({"w": es.Table([0, 0.4, 0.5, 0.6, 1], [1, 0.01, 0.01, 3, 3])}, "negative", 0, 1),
    ],
)
def test_a_bad_value_is_named_with_its_place(stated, rule, lo, hi):
    message = refusal(**stated)
    assert re.search(rule, message)
    assert lo <= float(re.search(rf"\b{next(iter(stated))}\((\S+)\) = ", message)[1]) <= hi


@pytest.mark.parametrize(
    ("stated", "message"),
    [
        ({"q": "1/(x - 0.3)"}, "q has a pole at x = 0.3,.*Split the interval"),
        ({"q": "0.5/(x - 0.5)^2"}, "q has a pole at x = 0.5,"),
        ({"q": "tan(x)", "interval": (0, 3)}, "q has a pole at x = 1.570796"),
        ({"q": "-1/abs(x)", "interval": LINE}, "q has a pole at x = 0,"),
        ({"p": "abs(x - 0.3)"}, "p vanishes at x = 0.3,"),
        ({"p": 0}, "positive"),
        ({"w": 0}, "w = 0.*must be positive"),
        ({"w": "0*x"}, "w is 0 on the whole interval"),
        ({"p": "1 + i*x"}, "no known order.*box"),
        ({"q": es.Table([0, 0.9], [1, 2])}, "0.9"),
        ({"q": "sin(1e9*x)"}, "q is noisy or oscillates too fast"),
        ({"q": "-1/x^2"}, "x = 0 is oscillatory.*no lowest"),
        ({"q": "-0.2501/(1 - x)^2"}, "x = 1 is oscillatory"),
        ({"q": "-1/x^3"}, "oscillatory"),
        ({"q": "-x", "interval": HALF_LINE}, "falls without bound.*no lowest"),
        ({"q": "x^3", "interval": LINE}, "-inf is oscillatory and limit-circle.*needs a condition"),
        ({"q": "cos(x) + cos(sqrt(2)*x)", "interval": LINE}, "may have bands"),
        ({"q": "2/x^2", "left": "neumann"}, "left end.*cannot take the condition Neumann.*Leave `left` out"),
        ({"p": "1 - x", "right": "dirichlet"}, "right end.*cannot take the condition Dirichlet"),
        ({"q": "-1/x", "left": (1, 1)}, "left end.*cannot take"),
        ({"q": "x", "interval": HALF_LINE, "right": (1, 2)}, "right end.*cannot take"),
    ],
)
def test_the_cause_is_named(stated, message):
    assert re.search(message, refusal(**stated))


@pytest.mark.parametrize("size", [1, 1e-7])
def test_a_random_function_is_refused_after_few_samples(size):
    generator, samples = np.random.default_rng(0), []

    def q(x):
        samples.append(np.size(x))
        return 1 + size * generator.random(np.shape(x))

    assert re.search("q is noisy.*Table", refusal(q=q))
    assert sum(samples) < 10**6
