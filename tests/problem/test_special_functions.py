"""The special functions and the physical constants, in each arithmetic."""

import numpy as np
import pytest
import scipy.constants
from mpmath import mp

import eigensolver as es
from eigensolver._expression.near import near
from eigensolver._expression.scope import NO_PARAMETERS, Formula
from eigensolver._expression.wide import rounded, wide

FUNCTIONS = {
    "besselj(1, x)": lambda x: mp.besselj(1, x),
    "bessely(0, x)": lambda x: mp.bessely(0, x),
    "besseli(0.5, x)": lambda x: mp.besseli(0.5, x),
    "besselk(2, x)": lambda x: mp.besselk(2, x),
    "airyai(x)": mp.airyai,
    "airybi(-x)": lambda x: mp.airybi(-x),
    "mod(-x, 0.75)": lambda x: -x % 0.75,
    "heaviside(x - 2)": lambda x: mp.mpf(x > 2),
    "abs(x + 1i)": lambda x: mp.hypot(x, 1),
}


@pytest.mark.parametrize("text", FUNCTIONS)
def test_the_arithmetics_agree_with_mpmath(text):
    formula, x = Formula(text, "q", "x", NO_PARAMETERS), np.array([1.25, 2.5, 50.0])
    exact = pytest.approx([float(FUNCTIONS[text](mp.mpf(each))) for each in x], rel=1e-12, abs=0)
    assert formula.doubles(x) == exact
    assert rounded(wide(formula, x).shifted()) == exact
    assert near(formula, 1.0, x - 1) == exact
    assert [float(formula.exact(each)) for each in x] == exact


@pytest.mark.parametrize("text", FUNCTIONS)
def test_digits_agree_with_doubles(text):
    problem = es.Problem(q=f"hbar*1e34*{text}", interval=(1, 3))
    rough, fine = es.solve(problem, count=1), es.solve(problem, count=1, digits=20)
    assert abs(rough.values[0] - fine.values[0]) <= rough.errors[0]


def test_bessel_functions_go_beyond_doubles():
    value = wide(Formula("besseli(0, x)*besselk(0, x)", "q", "x", NO_PARAMETERS), np.array([2000.0]))
    assert rounded(value.shifted()) == pytest.approx(float(mp.besseli(0, 2000) * mp.besselk(0, 2000)), rel=1e-12)


def test_the_constants_are_those_of_codata():
    same = {name: name for name in ("hbar", "m_e", "m_p", "eV", "epsilon_0")}
    for ours, theirs in (same | {"amu": "m_u", "e_charge": "e", "k_B": "k", "c_light": "c"}).items():
        assert NO_PARAMETERS.real(ours, "") == pytest.approx(getattr(scipy.constants, theirs), rel=1e-8, abs=0)
    for identity in ("hbar^2/(m_e*a_bohr^2)/hartree", "e_charge^2/(4*pi*epsilon_0*a_bohr)/hartree"):
        assert NO_PARAMETERS.real(identity, "") == pytest.approx(1, rel=2e-11)
    assert es.Problem(interval=(0, "hbar"), parameters={"hbar": 2}).interval == (0, 2)
