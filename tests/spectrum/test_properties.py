"""Laws that hold for every problem, on random ones: two solves must agree within the sum of their estimates."""

from typing import NamedTuple

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import eigensolver as es

COUNT = 8


def numbers(lo, hi):
    return st.integers(round(64 * lo), round(64 * hi)).map(lambda n: n / 64)


class Case(NamedTuple):
    """A problem on (0, 1): two waves and a step in q, exponential p and w, and Robin ends."""

    waves: tuple[float, float]
    step: tuple[float, float]
    rates: tuple[float, float]
    left: tuple[float, float]
    right: tuple[float, float]

    def p(self, x):
        return np.exp(self.rates[0] * x)

    def q(self, x):
        return self.waves[0] * np.cos(5 * x) + self.waves[1] * np.sin(13 * x) + self.step[1] * (x > self.step[0])

    def w(self, x):
        return np.exp(self.rates[1] * x * x)

    def solve(self, count=COUNT, method="auto", **changes):
        stated = {"interval": (0, 1), "p": self.p, "q": self.q, "w": self.w, "left": self.left, "right": self.right}
        return es.solve(es.Problem(**stated | changes), count=count, method=method, tol=1e-10)


rates = st.just((0, 0)) | st.tuples(numbers(-3, 3), numbers(-3, 3))
conditions = st.just((1, 0)) | st.tuples(numbers(-6, 6), st.just(1))
steps = st.tuples(numbers(0.1, 0.9), st.just(0) | numbers(-200, 200))
cases = st.builds(Case, st.tuples(numbers(-300, 300), numbers(-100, 100)), steps, rates, conditions, conditions)
factors = st.integers(-30, 30).map(lambda n: 7.0**n)


def assert_related(one, other, factor=1.0, shift=0.0):
    expected = factor * one.values + shift
    assert (abs(other.values - expected) <= factor * one.errors + other.errors + 1e-15 * abs(expected)).all()


def assert_below(one, other, offset=0):
    """λ_k of the one is at most λ_{k + offset} of the other."""
    assert ((one.values - one.errors)[: COUNT - offset] <= (other.values + other.errors)[offset:]).all()


@given(cases, numbers(-1000, 1000))
def test_adding_a_multiple_of_w_to_q_shifts_the_spectrum(case, shift):
    assert_related(case.solve(), case.solve(q=lambda x: case.q(x) + shift * case.w(x)), shift=shift)


@given(cases, factors, factors, factors)
def test_units_of_length_energy_and_mass_only_scale_the_spectrum(case, length, energy, mass):
    scaled = case.solve(
        interval=(0, length),
        p=lambda x: energy * length**2 * case.p(x / length),
        q=lambda x: energy * case.q(x / length),
        w=lambda x: mass * case.w(x / length),
        left=(case.left[0], case.left[1] / (energy * length)),
        right=(case.right[0], case.right[1] / (energy * length)),
    )
    assert_related(case.solve(), scaled, factor=energy / mass)


@given(cases)
def test_the_mirror_image_has_the_same_spectrum(case):
    mirrored = case.solve(
        interval=(-1, 0),
        p=lambda x: case.p(-x),
        q=lambda x: case.q(-x),
        w=lambda x: case.w(-x),
        left=(case.right[0], -case.right[1]),
        right=(case.left[0], -case.left[1]),
    )
    assert_related(case.solve(), mirrored)


@given(cases, st.sampled_from(["nsbf", "spps"]))
def test_the_methods_agree(case, method):
    assert_related(case.solve(method="laguerre"), case.solve(method=method))


@given(cases, st.lists(numbers(0.05, 0.95), max_size=4))
def test_breakpoints_are_only_a_hint(case, places):
    assert_related(case.solve(), case.solve(breakpoints=[case.step[0], *places]))


@given(cases)
def test_any_condition_interlaces_with_dirichlet(case):
    free, fixed = case.solve(), case.solve(right="dirichlet")
    assert_below(free, fixed)
    assert_below(fixed, free, offset=1)


@given(cases, numbers(-3, 3))
def test_coupled_eigenvalues_lie_between_neumann_and_dirichlet(case, phase):
    coupled = case.solve(left=None, right=None, coupled={"phase": phase})
    fixed = case.solve(left="dirichlet", right="dirichlet")
    assert_below(case.solve(left="neumann", right="neumann"), coupled)
    assert_below(coupled, fixed)
    assert_below(fixed, coupled, offset=1)


@given(cases, numbers(0.1, 5))
def test_a_mass_at_the_end_lowers_each_level_by_less_than_one_place(case, mass):
    loaded, fixed = case.solve(right=(f"-{mass}*lambda", 1)), case.solve(right="dirichlet")
    assert_below(loaded, fixed)
    assert_below(fixed, loaded, offset=1)
