"""Equations typed as books print them, but for *, against their closed forms."""

import numpy as np
import pytest
from mpmath import airyaizero
from scipy.special import jn_zeros, jnp_zeros

import eigensolver as es

K = np.arange(5)
N = K + 1
AIRY = [-float(airyaizero(n)) for n in range(1, 6)]
LINE, HALF_LINE = ("-inf", "inf"), (0, "inf")
HBAR, ELECTRON, VOLT = 6.62607015e-34 / (2 * np.pi), 9.1093837139e-31, 1.602176634e-19


def book(equation, interval, exact, *conditions, variable="x", eigenvalue="λ", **parameters):
    names = {"variable": variable, "eigenvalue": eigenvalue, "parameters": parameters}
    return {"equation": equation, "interval": interval, "conditions": conditions, **names}, exact


BOOKS = {
    "string": book("X″ + λ*X = 0", (0, "L"), (N * np.pi / 2) ** 2, "X(0) = X(L) = 0", L=2),
    "ring": book("d²Φ/dφ² = −λ*Φ", (0, "2*π"), [0, 1, 1, 4, 4], "Φ(0) = Φ(2*π)", "Φ′(0) = Φ′(2*π)", variable="φ"),
    "Legendre": book("(1 − x²)*y″ − 2*x*y′ + λ*y = 0", (-1, 1), K * N),
    "associated Legendre": book("d/dx[(1 − x²)*dP/dx] + [λ − m²/(1 − x²)]*P = 0", (-1, 1), (K + 2) * (K + 3), m=2),
    "polar angle": book(
        "1/sin(θ)*d/dθ(sin(θ)*dΘ/dθ) + (λ − m²/sin(θ)²)*Θ = 0", (0, "π"), N * (K + 2), variable="θ", m=1
    ),
    "Hermite": book("H″ − 2*x*H′ + 2*n*H = 0", LINE, K, eigenvalue="n"),
    "Laguerre": book("x*y″ + (α + 1 − x)*y′ + n*y = 0", HALF_LINE, K, eigenvalue="n", α=1.5),
    "Jacobi": book("(1 − x²)*y″ + [β − α − (α + β + 2)*x]*y′ + λ*y = 0", (-1, 1), K * (K + 3), α=0.5, β=1.5),
    "Gegenbauer": book("(1 − x²)*y″ − (2*α + 1)*x*y′ + λ*y = 0", (-1, 1), K * (K + 5), α=2.5),
    "Chebyshev, second kind": book("(1 − x²)*U″ − 3*x*U′ + λ*U = 0", (-1, 1), K * (K + 2)),
    "hypergeometric": book("z*(1 − z)*w″ + [c − (s + 1)*z]*w′ + λ*w = 0", (0, 1), K * (K + 4), variable="z", c=2, s=4),
    "Bessel": book("x²*y″ + x*y′ + (λ*x² − ν²)*y = 0", (0, 1), jn_zeros(2, 5) ** 2, "y(1) = 0", ν=2),
    "free drum": book(
        "R″ + R′/r + (λ − 1/r²)*R = 0", (0, "a"), (jnp_zeros(1, 5) / 2) ** 2, "R′(a) = 0", variable="r", a=2
    ),
    "cooling sphere": book(
        "1/r²*d/dr(r²*dT/dr) + λ*T = 0", (0, 1), ((K + 0.5) * np.pi) ** 2, "T′(0) = 0", "T′(1) + T(1) = 0", variable="r"
    ),
    "Cauchy–Euler": book("x²*y″ + 3*x*y′ + λ*y = 0", (1, "e"), 1 + (N * np.pi) ** 2, "y(1) = 0", "y(e) = 0"),
    "drift": book("y″ − 2*y′ + (1 + λ)*y = 0", (0, 1), (N * np.pi) ** 2, "y(0) = 0", "y(1) = 0"),
    "Weber": book("D″ + (ν + 1/2 − z²/4)*D = 0", LINE, K, variable="z", eigenvalue="ν"),
    "oscillator": book(
        "−ħ²/(2*m)*d²ψ/dx² + 1/2*m*ω²*x²*ψ = E*ψ", LINE, (K + 0.5) * HBAR * 1e15, eigenvalue="E", m="m_e", ω=1e15
    ),
    "electron in a box": book(
        "−ħ²/(2*m_e)*ψ″(x) = E*eV*ψ(x)",
        (0, 1e-9),
        (N * np.pi * HBAR / 1e-9) ** 2 / (2 * ELECTRON * VOLT),
        eigenvalue="E",
    ),
    "hydrogen": book(
        "−1/2*(1/r)*(r*R)″ + [l*(l + 1)/(2*r²) − 1/r]*R = E*R",
        HALF_LINE,
        -0.5 / N**2,
        variable="r",
        eigenvalue="E",
        l=0,
    ),
    "bouncing ball": book("ψ″ + (E − z)*ψ = 0", HALF_LINE, AIRY, "ψ(0) = 0", variable="z", eigenvalue="E"),
    "Ornstein–Uhlenbeck": book("D*P″ + γ*(v*P)′ = −λ*P", LINE, 3 * K, variable="v", D=0.5, γ=3),
    "Pöschl–Teller": book("ψ″ + [E + 42*sech(x)²]*ψ = 0", LINE, -((6 - K) ** 2), eigenvalue="E"),
}


@pytest.mark.parametrize("name", BOOKS)
def test_a_textbook_equation_has_its_closed_form(name, agrees):
    fields, exact = BOOKS[name]
    spectrum = es.solve(es.Problem(**fields), count=5)
    agrees(spectrum, exact, 1e-11, 1e-15 * abs(np.array(exact)))


def test_a_drift_with_no_closed_form_agrees_with_its_normal_form_to_many_digits():
    written = es.Problem(equation="y'' + sin(x^2)*y' + lambda*y = 0", conditions="y'(3) = y(3)", interval=(0, 3))
    normal = es.Problem(q="sin(x^2)^2/4 + x*cos(x^2)", right=("-1 - sin(9)/2", 1), interval=(0, 3))
    ours, theirs = (es.solve(problem, count=1, digits=25) for problem in (written, normal))
    assert abs(ours.values[0] - theirs.values[0]) < 1e-24
