import itertools
import math
import pickle
import re
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from mpmath import mp

import eigensolver
from eigensolver import Problem, ProblemError, Table
from eigensolver._expression.scope import MAX_PARAMETERS
from eigensolver._problem.problem import equation_of


def test_later_changes_to_the_arguments_do_not_reach_a_problem():
    interval, coupled, parameters = [0, "L"], {"matrix": [[1, 0], [2, 1]]}, {"L": 2}
    problem = Problem(interval=interval, coupled=coupled, parameters=parameters)
    interval[0] = coupled["matrix"][1][0] = parameters["L"] = problem.coupled["phase"] = 7
    again = problem.with_parameters()
    assert (again.interval, again.coupled) == ((0, 2), {"matrix": ((1, 0), (2, 1))})
    with pytest.raises(AttributeError):
        problem.q = 1
    with pytest.raises(TypeError):
        problem.parameters["L"] = 1


def test_with_parameters_reaches_every_use():
    old = Problem(q="b*x", interval=(0, "a"), left=("b", 1), breakpoints=["a/2"], parameters={"b": "2*a", "a": 1})
    new = equation_of(old.with_parameters(a=3))
    assert (new.b, new.q(np.ones(1))[0], new.left.linear[0], new.breakpoints[0]) == (3, 6, 6, 1.5)
    assert old.parameters == {"b": 2, "a": 1}
    with pytest.raises(ProblemError, match="did you mean 'a'"):
        old.with_parameters(A=1)


def test_pickle_and_repr_give_an_equal_problem():
    stated = Problem(q="g*x", interval=("−∞", "∞"), parameters={"g": 1j}, title="Tilt")
    assert stated.interval == (-math.inf, math.inf)
    assert eval(repr(stated)) == stated != stated.with_parameters(g=2)
    for problem in (stated, Problem(q=np.exp, w=Table([0, 1], [1, 2]), interval=(0, 1), right=[1, "lambda"])):
        assert {pickle.loads(pickle.dumps(problem))} == {problem}


@pytest.mark.parametrize("half", [0.5, "1/2", Fraction(1, 2), Decimal("0.5"), np.float32(0.5), np.array(0.5), 0.5 + 0j])
def test_a_constant_of_any_numeric_type(half):
    p = equation_of(Problem(p=half, interval=(0, 1))).p
    assert p.constant == p.exact(0) == 0.5
    assert p(np.zeros(2)).tolist() == [0.5, 0.5]


def test_breakpoints_are_sorted_inside_and_joined_by_the_rows_of_tables():
    table = Table([-1, 0.25, 0.25, 2], [1, 1, 2, 2])
    equation = equation_of(Problem(w=table, interval=(0, mp.pi / 2), breakpoints=["1/3", 0, 0.1, "pi/2", 0.1]))
    assert equation.breakpoints.tolist() == [0.1, 0.25, 1 / 3]
    with mp.workdps(40):
        assert equation.exact().breakpoints == (mp.mpf("0.1"), mp.mpf(1) / 3)


@pytest.mark.parametrize(
    ("fields", "advice"),
    [
        ({"interval": (1, 0)}, "reversed"),
        ({"interval": ("inf", "inf")}, "empty"),
        ({"interval": (0, 1, 5)}, "decimals with a point"),
        ({"interval": (0, math.nan)}, "NaN"),
        ({"interval": (0, "1/0")}, "overflows"),
        ({"interval": (0, 10**400)}, "overflows"),
        ({"interval": (-1e308, 1e308)}, "overflows"),
        ({"interval": (0, "i")}, "must be real"),
        ({"q": [1, 2]}, "a Table"),
        ({"q": True}, "must be a number"),
        ({"p": 0}, "must be positive"),
        ({"w": "1 - 1"}, "must be positive"),
        ({"title": 3}, "text"),
        ({"breakpoints": [2]}, "outside the interval"),
        ({"breakpoints": itertools.repeat(0.5)}, "limit"),
        ({"parameters": {"x": 1}}, "rename"),
        ({"parameters": {"a b": 1}}, "cannot name"),
        ({"parameters": {"a": "b", "b": "a"}}, "circle"),
        ({"parameters": {f"a{n}": 1 for n in range(MAX_PARAMETERS + 1)}}, "limit"),
    ],
)
def test_mistakes_get_the_fix(fields, advice):
    with pytest.raises(ProblemError, match=re.escape(advice)):
        Problem(**{"interval": (0, 1)} | fields)


def test_reading_the_catalogue_imports_nothing_heavy():
    script = (
        "import sys; from eigensolver._problem.files import catalogue_names, load\n"
        "list(map(load, catalogue_names())); print({'numba', 'matplotlib', 'scipy', 'mpmath'} & set(sys.modules))"
    )
    folder = Path(eigensolver.__file__).parents[1]
    assert subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True).strip() == "set()"
