"""The paper's explicit formula for a_n from the formal powers, in mpmath.

The formula alternates in sign and cancels about e^{2√(2nσx)}, so the formal powers need more digits than q has.
They are found by Taylor series for the piecewise polynomial fit of q, taken as exact: the result is then exact for a
potential within rounding of q.
"""

from itertools import pairwise
from math import comb, factorial
from typing import Any

import mpmath
import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._paper.panel import TO_LEGENDRE, Panel
from eigensolver._paper.potential import Potential

# Steps times terms: about a minute of work.
_MAX_WORK = 30_000
# The degree that a step is sized for. The Taylor series converge slowly for a much higher one.
_DEGREE = 4


def explicit_coefficients(potential: Potential, terms: int, scale: float, x: float) -> list[complex]:
    """a_n(x) = Σ_k l_{k,n} σ^k Σ_j (-1)^j C(k, j) x^{k-j} (φ_j - x^j), with l_{k,n} the coefficients of L_n."""
    mp = mpmath.MPContext()  # The caller's precision is left alone.
    mp.dps = 30 + int(np.sqrt(2 * terms * scale * x))
    end = mp.mpf(x)
    excess = [power - end**j for j, power in enumerate(_formal_powers(mp, potential, terms, x))]
    moments = [
        mp.mpf(scale) ** k
        / factorial(k)
        * mp.fsum((-1) ** j * comb(k, j) * end ** (k - j) * excess[j] for j in range(k + 1))
        for k in range(terms + 1)
    ]
    return [complex(mp.fdot([(-1) ** k * comb(n, k) for k in range(n + 1)], moments)) for n in range(terms + 1)]


def _formal_powers(mp: Any, potential: Potential, highest: int, x: float) -> list[Any]:
    edges = [0.0]
    for left, right in pairwise([*potential.edges[potential.edges < x], x]):
        parts = -(-len(_fit(potential, left, right)) // _DEGREE)
        edges.extend(np.linspace(left, right, parts + 1)[1:])
    if len(edges) * (highest + 1) > _MAX_WORK:
        raise ProblemError(
            f"the explicit formula would take {len(edges):,} steps for each of {highest + 1} formal powers, past the "
            f"limit of {_MAX_WORK:,} in all; ask for fewer terms, or use coefficients()."
        )
    state = [(mp.mpf(k == 0), mp.mpf(k == 1)) for k in range(highest + 1)]
    for left, right in pairwise(edges):
        width = mp.mpf(right) - mp.mpf(left)
        fit = _fit(potential, left, right)[: 4 * _DEGREE]
        q = [width**2 * term for term in _monomials(mp, fit)]
        series: list[list[Any]] = []
        for k, (value, slope) in enumerate(state):
            factor = k * (k - 1) * width**2
            series.append(
                _taylor(mp, q, [value, slope * width], [factor * term for term in series[k - 2]] if k > 1 else [])
            )
        state = [(mp.fsum(taylor), mp.fdot(enumerate(taylor)) / width) for taylor in series]
    return [value for value, _ in state]


def _fit(potential: Potential, left: float, right: float) -> np.ndarray:
    """The Legendre coefficients of q on [left, right], down to rounding."""
    values = Panel(potential.q, left, right).q
    fit = TO_LEGENDRE @ values
    return fit[: np.flatnonzero(np.abs(fit) > 2e-15 * np.abs(values).max()).max(initial=0) + 1]


def _monomials(mp: Any, fit: np.ndarray) -> list[Any]:
    """From a series in P_n(2t - 1) to one in t^k."""
    return [
        mp.fdot(((-1) ** (n + k) * comb(n, k) * comb(n + k, k), fit[n].item()) for n in range(k, len(fit)))
        for k in range(len(fit))
    ]


def _taylor(mp: Any, q: list[Any], series: list[Any], forcing: list[Any]) -> list[Any]:
    """Extend the first two Taylor coefficients of y'' = q y + forcing until the rest is below rounding on [0, 1]."""
    largest, quiet = max(abs(term) for term in series + forcing), 0
    while quiet < len(q) + 2 or len(series) < len(forcing) + 2:
        n = len(series) - 2
        term = (mp.fdot(q, series[n::-1]) + (forcing[n] if n < len(forcing) else 0)) / ((n + 1) * (n + 2))
        series.append(term)
        quiet = quiet + 1 if abs(term) <= mp.eps * largest else 0
    return series[: max(2, len(series) - quiet)]
