import re

import numpy as np
import pytest
from mpmath import mp

from eigensolver import Problem, ProblemError
from eigensolver._problem.problem import equation_of


def equation(**fields):
    return equation_of(Problem(**{"interval": (0, 1), "parameters": {"m": 3}} | fields))


@pytest.mark.parametrize(
    ("given", "linear"),
    [
        (" Dirichlet", (1, 0, 0, 0)),
        ("NEUMANN", (0, 0, 1, 0)),
        ([1, "-1/2"], (1, 0, -0.5, 0)),
        (np.array([2.0, 1.0]), (2, 0, 1, 0)),
        ("max(1, m), -2", (3, 0, -2, 0)),
        ("[1, 2]", (1, 0, 2, 0)),
        ("(1), (2)", (1, 0, 2, 0)),
        (("2 + 3*i", 1j), (2 + 3j, 0, 1j, 0)),
        (("-m*(λ - 1)", "1 + lambda/2"), (3, -3, 1, 0.5)),
    ],
)
def test_linear_conditions(given, linear):
    condition = equation(right=given).right
    assert condition.linear == linear
    expected = (linear[0] + 2 * linear[1], linear[2] + 2 * linear[3])
    assert condition.at(2) == expected
    assert condition.exact(mp.mpf(2)) == expected


@pytest.mark.parametrize(("a", "value"), [("lambda^2", 16), ("i*sqrt(lambda)", -2), ("1/lambda", -0.25)])
def test_other_dependence_on_lambda_is_not_taken_for_a_line(a, value):
    condition = equation(left=(a, 1)).left
    assert condition.linear is None
    np.testing.assert_allclose(condition.at([-4, -4]), [[value, value], [1, 1]])


def test_omitted_conditions_stay_omitted():
    plain = equation()
    assert plain.left is plain.right is plain.coupling is None


@pytest.mark.parametrize(
    ("given", "phase", "matrix"),
    [
        ("Periodic", 0, ((1, 0), (0, 1))),
        ("anti-periodic", 0, ((-1, 0), (0, -1))),
        ({"phase": "pi/m"}, np.pi / 3, ((1, 0), (0, 1))),
        ({"matrix": [["m", 0], [2, "1/m"]]}, 0, ((3, 0), (2, 1 / 3))),
    ],
)
def test_couplings(given, phase, matrix):
    assert equation(coupled=given).coupling[:2] == (phase, matrix)


def test_a_coupling_at_high_precision():
    with mp.workdps(40):
        exact = equation(coupled={"phase": 0.1, "matrix": [[3, 0], [0, "1/3"]]}).coupling.exact()
        assert exact == (mp.mpf("0.1"), ((3, 0), (0, mp.mpf(1) / 3)))


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"left": (0, 0)}, "both be zero"),
        ({"left": ("0*lambda^2", 0)}, "both be zero"),
        ({"left": ("lambda - 1", "2*lambda - 2")}, "at lambda = 1"),
        ({"left": "dirichelt"}, "did you mean 'dirichlet'"),
        ({"left": "periodic"}, "give it as coupled"),
        ({"left": "1,0,5"}, "decimals written as 0.5"),
        ({"left": 0}, "not a condition"),
        ({"right": ("x", 1)}, "only in p, q and w"),
        ({"right": (np.nan, 1)}, "NaN"),
        ({"right": ("lambda/0", 1)}, "not finite"),
        ({"coupled": "periodic", "left": "neumann"}, "not both"),
        ({"coupled": "periodic", "interval": (0, "inf")}, "finite interval"),
        ({"coupled": "periodc"}, "did you mean 'periodic'"),
        ({"coupled": {"phaze": 1}}, "did you mean 'phase'"),
        ({"coupled": {"phase": "i"}}, "must be real"),
        ({"coupled": {"matrix": [1, 0, 0, 1]}}, "two rows of two"),
        ({"coupled": {"matrix": [[3, 0], [0, 0.3333]]}}, "determinant 0.9999"),
    ],
)
def test_mistakes_get_the_fix(fields, advice):
    with pytest.raises(ProblemError, match=re.escape(advice)):
        equation(**fields)
