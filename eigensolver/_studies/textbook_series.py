"""The three representations as their papers give them: one interval [0, d], no shift, a fixed number of terms.

Each takes q, d and the number of terms, and returns the truncated transfer matrix as a function of real λ:
[[c, s], [c', s']] at x = d, where c and s have the data (1, 0) and (0, 1) at x = 0.
"""

import warnings
from collections.abc import Callable

import numpy as np
from scipy.special import spherical_jn

from eigensolver._errors import AccuracyWarning
from eigensolver._paper.panel import SIZE, Function, Panel
from eigensolver._paper.potential import Potential
from eigensolver._paper.powers import across, formal_powers, initial_state
from eigensolver._paper.series import LaguerreSeries

# s is divided by ω, so λ = 0 is moved by less than its rounding.
_SMALLEST_PHASE = 1e-8


def laguerre(q: Function, d: float, terms: int) -> Function:
    """Kravchenko's series with n = 0..terms, at ω and -ω. It is NaN for λ ≤ -1/4, where one of the two diverges."""
    series = LaguerreSeries(q, d, terms)

    def transfer(values: np.ndarray) -> np.ndarray:
        converges = values > -0.25
        omega = _phase(np.where(converges, values, 0) * d**2) / d
        with warnings.catch_warnings(action="ignore", category=AccuracyWarning):  # The loss is what is on show.
            plus, minus = np.swapaxes([form([omega, -omega], d) for form in (series.solution, series.derivative)], 0, 1)
        return np.where(converges, np.stack([(plus + minus) / 2, (minus - plus) / (2j * omega)], axis=1).real, np.nan)

    return transfer


def spps(q: Function, d: float, terms: int) -> Function:
    """The Taylor series c = Σ (-λ)^n φ_2n/(2n)! and s = Σ (-λ)^n φ_{2n+1}/(2n + 1)!, with n = 0..terms."""
    powers = formal_powers(_on_unit_interval(q, d), 2 * terms + 1, np.ones(1)).reshape(2, terms + 1, 2, 1)

    def transfer(values: np.ndarray) -> np.ndarray:
        matrix = np.zeros((2, 2, len(values)))
        for n in range(terms, -1, -1):
            orders = np.array([[2 * n + 1], [2 * n + 2]])
            matrix = powers[:, n] - matrix * values * d**2 / (orders * (orders + 1))
        return _rescaled(matrix, d)

    return transfer


def nsbf(q: Function, d: float, terms: int) -> Function:
    """The Neumann series of Bessel functions of Kravchenko, Navarro and Torba, with n = 0..terms. On [0, 1],

    c = cos ω + 2 Σ (-1)^m β_2m j_2m(ω) and ω s = sin ω + 2 Σ (-1)^m β_{2m+1} j_{2m+1}(ω).
    """
    n = np.arange(terms + 1)
    # A row for the even n, which make c, and one for the odd n.
    signs = 2 * (-1) ** (n // 2) * (n % 2 == np.array([[0], [1]]))
    beta, beta_slope = _legendre_coefficients(_on_unit_interval(q, d), terms)

    def transfer(values: np.ndarray) -> np.ndarray:
        omega = _phase(values * d**2)
        bessel = np.empty((terms + 2, len(omega)), complex)
        real = omega.imag == 0
        for part, arguments in ((real, omega.real), (~real, omega)):
            bessel[:, part] = spherical_jn(np.arange(terms + 2)[:, None], arguments[part])
        bessel, bessel_slope = bessel[:-1], n[:, None] * bessel[:-1] - omega * bessel[1:]
        cosine, sine = np.cos(omega), np.sin(omega)
        free = np.array([[cosine, sine], [-omega * sine, omega * cosine]])
        matrix = free + np.array([signs * beta @ bessel, signs * beta_slope @ bessel + signs * beta @ bessel_slope])
        matrix[:, 1] /= omega
        return _rescaled(matrix.real, d)

    return transfer


FORMS: dict[str, Callable[[Function, float, int], Function]] = {"laguerre": laguerre, "nsbf": nsbf, "spps": spps}


def _phase(squares: np.ndarray) -> np.ndarray:
    return np.where(np.abs(squares) < _SMALLEST_PHASE**2, _SMALLEST_PHASE, np.sqrt(squares + 0j))


def _on_unit_interval(q: Function, d: float) -> Potential:
    return Potential(lambda t: d**2 * q(d * t), 1.0)


def _rescaled(matrix: np.ndarray, d: float) -> np.ndarray:
    return matrix * np.array([[1, d], [1 / d, 1]])[:, :, None]


def _legendre_coefficients(potential: Potential, terms: int) -> np.ndarray:
    """The rows β_n(1) and β_n'(1), from β_0 = (φ_0 - 1)/2 and β_1 = 3 (φ_1/t - 1)/2.

    With θ = t d/dt, r = (2n + 1)/(2n - 3) and δ = β_n - r β_{n-2}, the published recurrence is
    (θ + n)(θ + n - 1) δ - t² q δ = -2 (2n - 1) r θ β_{n-2}, which does not divide by t^n.
    """
    powers, states = initial_state(1, potential.dtype), np.zeros((terms + 1, 2))
    beta = np.empty((max(terms + 1, 2), 2, SIZE))  # β_n and θβ_n at the nodes
    for panel in potential.panels(np.linspace(0, 1, terms // 4 + 2)):
        t = panel.left + panel.offsets
        ((f, g), (f_slope, g_slope)), powers = across(panel, powers)
        beta[:2] = [[(f - 1) / 2, t * f_slope / 2], [1.5 * (g / t - 1), 1.5 * (g_slope - g / t)]]
        for n in range(2, terms + 1):
            ratio = (2 * n + 1) / (2 * n - 3)
            change, states[n] = _collocate(panel, n, -2 * (2 * n - 1) * ratio * beta[n - 2, 1], states[n])
            beta[n] = change + ratio * beta[n - 2]
    return (beta[: terms + 1] @ panel.at(np.ones(1))[0]).T


def _collocate(panel: Panel, n: int, forcing: np.ndarray, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Solve (θ + n - 1) δ = η and (θ + n) η = t² q δ + forcing. Return δ and θδ at the nodes, and (δ, η) at the end."""
    t, integral = panel.left + panel.offsets, panel.integral
    scaled_q = t**2 * panel.q
    system = np.block(
        [[np.diag(t) + (n - 1) * integral, -integral], [-scaled_q[:, None] * integral, np.diag(t) + n * integral]]
    )
    known = np.append(np.full(SIZE, state[1] - (n - 1) * state[0]), forcing + scaled_q * state[0] - n * state[1])
    slopes = np.linalg.solve(system, known).reshape(2, SIZE)
    return np.array([state[0] + integral @ slopes[0], t * slopes[0]]), state + slopes @ panel.weights
