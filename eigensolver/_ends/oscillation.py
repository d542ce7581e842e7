"""An end is oscillatory if solutions have infinitely many zeros near it, whatever λ is. See samples.py for U and W."""

import math
from fractions import Fraction

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._ends.sampler import Q, R
from eigensolver._ends.samples import OCTAVE, Samples, growth
from eigensolver._ends.weakly_regular import is_integrable
from eigensolver._errors import ProblemError

_LAST = slice(-2 * OCTAVE, None)
_CLEAR = 1e-9  # of U: a frequency that rounding cannot feign
_A_POWER = 1e-9  # the change in a rate of growth that is constant


def _squares(samples: Samples) -> Floats:
    """The square of the frequency in ξ."""
    return -(samples.density(Q) * samples.density(R)).real - samples.growth(R) ** 2 / 4


def is_oscillatory(samples: Samples) -> bool:
    if samples.q[-1].real >= 0:
        return False
    squares, weights = _squares(samples)[_LAST], samples.speed[_LAST] ** 2
    clear = squares > (_CLEAR + 64 * samples.resolution[_LAST]) * samples.growth(R)[_LAST] ** 2
    return bool(clear.all() and weights[-1] / squares[-1] <= weights[0] / squares[0] / 1.01)


def is_limit_circle(samples: Samples) -> bool:
    """Of an oscillatory end, where w y² goes as W over the frequency."""
    return is_integrable(samples, samples.speed**2 / np.sqrt(abs(_squares(samples))), 0)


def needs_a_condition(samples: Samples, side: str) -> ProblemError:
    return ProblemError(
        f"the end {samples.zone.place} is oscillatory and limit-circle, so the eigenvalues have no lowest one, and it "
        f'needs a condition, such as {side} = {{ like = "{_example(samples)}" }}. If that is a surprise, check q there.'
    )


def _example(samples: Samples) -> str:
    """The leading term of a solution: (P K)^-½ cos ∫K, for the frequency K."""
    zone, k = samples.zone, np.sqrt(_squares(samples))
    at, outwards = len(k) - OCTAVE, 1 if zone.infinite else -1
    d = f"({'-' * (zone.direction < 0)}x {'+-'[zone.direction * zone.pole > 0]} {abs(zone.pole):.15g})"
    d = d if zone.pole else "(-x)" if zone.direction < 0 else "x"
    rates, falls = growth(k), growth(np.sqrt(samples.density(R) / k))
    if abs(rates[at] - rates[at - OCTAVE]) < _A_POWER:
        power, size = round(outwards * rates[at], 9), f"{d}^({round(outwards * falls[at], 9) + 0:.9g})"
        if power == 0:
            return f"{size}*cos({_written(k[at])}*log({d}))"
        return f"{size}*cos({_written(k[at] / samples.d[at] ** power / abs(power))}*{d}^({power:.9g}))"
    slopes = np.diff(np.log(k / samples.d)[at - 1 : at + 2]) / np.diff(samples.d[at - 1 : at + 2])
    if zone.infinite and math.isclose(slopes[0], slopes[1], rel_tol=_A_POWER):
        rate = round(slopes[0], 9)
        factor = k[at] / samples.d[at] * math.exp(-rate * samples.d[at]) / rate
        return f"exp({-rate / 2:.9g}*{d})*cos({_written(factor)}*exp({rate:.9g}*{d}))"
    return "(-p*q)^(-1/4)*cos(S), written out, with S an integral of sqrt(-q/p)"


def _written(value: float) -> str:
    """Exactly, if it is the root of a simple fraction: a phase that grows without end needs every digit."""
    root, square = (Fraction(number).limit_denominator(10_000) for number in (value, value * value))
    if math.isclose(root, value, rel_tol=1e-10):
        return str(root)
    return f"sqrt({square})" if math.isclose(square, value * value, rel_tol=1e-10) else f"{value:.14g}"
