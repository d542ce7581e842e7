"""The express way gives what the general way gives, or nothing."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import eigensolver as es
from eigensolver._express.solver import solve_express
from eigensolver._mesh.fitting import fit_coefficients
from eigensolver._problem.problem import equation_of
from eigensolver._search.request import check_request
from eigensolver._search.separated import Separated

CONDITIONS = st.sampled_from([None, "neumann", (1, 1), (-3, 1), (3, 1)])


def express(problem, **request):
    return solve_express(equation_of(problem), check_request(**request))


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.floats(-300, 300),
    st.floats(0.5, 8),
    st.sampled_from([1, 0.5, "1 + x^2"]),
    CONDITIONS,
    CONDITIONS,
    st.sampled_from([range(1), range(10), range(12, 40), range(60, 63), range(0, 1500, 3)]),
    st.sampled_from(["auto", "laguerre", "nsbf"]),
)
def test_both_ways_agree_within_their_errors(height, rate, p, left, right, indices, method):
    problem = es.Problem(q=f"{height}*cos({rate}*x)", p=p, interval=(-0.3, 2), left=left, right=right)
    general = Separated(fit_coefficients(equation_of(problem), 1e-12), method, 1e-12).find(np.array(indices))
    spectrum = es.solve(problem, index=indices, method=method)
    assert (abs(spectrum.values - np.sort(general.values)) <= spectrum.errors + general.errors).all()


@pytest.mark.parametrize("stated", [{"q": np.exp}, {"q": "900*x^2"}, {"w": "1 + x", "left": (1, 2)}, {}])
@pytest.mark.parametrize("count", [1, 100, 10_000])
def test_a_smooth_problem_goes_the_express_way(stated, count):
    assert express(es.Problem(interval=(0, 3), **stated), count=count) is not None


@pytest.mark.parametrize("q", ["1/x", "sign(x - 1.1)", "1j*x", "delta(x - 1)", "sqrt(x - 1)", "where(x < 1, inf, 0)"])
def test_anything_else_is_left_to_the_general_way(q):
    assert express(es.Problem(q=q, interval=(0, 3))) is None


def test_a_function_may_itself_solve_a_problem():
    def q(x):
        return x * 0 + es.solve(es.Problem(q=np.cos, interval=(0, 7)), count=1).values[0]

    spectrum = es.solve(es.Problem(q=q, interval=(0, np.pi)), count=3)
    assert spectrum.values == pytest.approx(q(0) + np.array([1, 4, 9]), rel=1e-13)


def test_a_result_keeps_its_states_after_another_solve():
    spectrum = es.solve(es.Problem(q=lambda x: 0 * x, interval=(0, np.pi)), count=1)
    es.solve(es.Problem(q="50*x", interval=(0, 1)))
    assert spectrum.eigenfunction(0)(1.0) == pytest.approx(np.sqrt(2 / np.pi) * np.sin(1), rel=1e-11)
