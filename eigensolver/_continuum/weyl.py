"""The Weyl function m and the spectral density of a half-line. Slopes point away from the end that is not open.

With φ the solution of that end and f the outgoing wave, dρ/dλ = flux / (π |[φ, f]|²) = Im m / π. At a Dirichlet end
(φ, p φ') = (0, 1) and m = p f'/f. At another regular end (φ, p φ') = (1, h) and m = f / (h f - p f'). At a singular
end φ is the principal solution, as distance^exponent, and m has no one definition.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Floats
from eigensolver._continuum import kernel
from eigensolver._continuum.falling import FallingTail
from eigensolver._continuum.passage import Medium, Passage
from eigensolver._continuum.request import UNDERFLOW, Verdict, unknown
from eigensolver._ends.principal import Principal
from eigensolver._errors import ProblemError
from eigensolver._mesh.wanted import WHOLE

_NO_POWER = 1e-4  # an error of the exponent at which the principal solution is not said to follow a power
_SLOW_APPROACH = 30  # e-folds of the distance over which that error may go on acting past the mesh


class Power(NamedTuple):
    """At the edge of the mesh φ = 2^bits, with a relative error."""

    exponent: float
    bits: float
    error: float


class Spectral(NamedTuple):
    """One entry for each λ. `winding` gains π across each peak."""

    values: Floats
    errors: Floats
    weyl: Complexes
    weyl_errors: Floats
    methods: np.ndarray
    winding: Floats
    verdict: Verdict


def power_at_the_end(medium: Medium) -> Power | None:
    """None at a regular end. Refuses a problem that has no density."""
    end, (tail, *others) = medium.fit.ends[medium.first], medium.tails.values()
    if others or not (end.takes_condition or (isinstance(end, Principal) and math.isfinite(end.x))):
        raise ProblemError(
            "density needs a half-line: one open end, and one that is regular or a finite singular point. For a "
            "potential that is even, take half of it with `dirichlet` and with `neumann`; or use `scatter`."
        )
    if isinstance(tail, FallingTail) and not tail.is_limit_point:
        raise ProblemError(
            "the potential falls faster than -x², so that end is limit-circle: the spectrum is discrete and has no "
            "density."
        )
    if not isinstance(end, Principal):
        return None
    distance, edge = end.mesh.distances[-1], medium.fit.edge(end.side)
    slack = medium.fit.starts[end.side].error0 * edge.r * distance
    if end.steepening > _NO_POWER or not slack < _NO_POWER:
        raise ProblemError(
            f"towards x = {end.x:g} the principal solution follows no power of the distance, so nothing sets the scale "
            "of the density. Start the interval a little way from there, with a condition."
        )
    whole = round(2 * end.exponent) / 2
    exponent = whole if abs(end.exponent - whole) <= slack else end.exponent
    error = slack * (_SLOW_APPROACH + abs(math.log(distance)) * (exponent != whole))
    bits = exponent * math.log2(distance)
    return Power(exponent, bits, error + 2 * EPS * abs(bits))


def spectral(medium: Medium, lams: Floats) -> Spectral:
    power = power_at_the_end(medium)
    values, errors, weyl_errors, winding, relative, sensitivities = unknown((6, len(lams)))
    weyl, methods = unknown(lams.shape, complex), np.zeros(len(lams), "U8")
    chosen = np.flatnonzero(~medium.tails[1 - medium.first].is_at_threshold(lams))
    with np.errstate(all="ignore"):
        for passage in medium.passages(lams[chosen], WHOLE._replace(decay=math.inf)):
            at, wave = chosen[passage.at], passage.wave(1 - passage.first)
            values[at], relative[at] = _density(passage, power)
            errors[at] = np.where(wave.slope.imag > 0, values[at] * relative[at] + UNDERFLOW, 0.0)
            errors[at[np.isnan(errors[at])]] = np.inf
            methods[at], sensitivities[at] = passage.method, 2 * passage.sensitivity
            winding[at] = np.where(wave.slope.imag > 0, passage.winding() - np.nan_to_num(wave.phase), np.nan)
            if power is None:
                weyl[at], weyl_errors[at] = _weyl(passage)
    weyl.imag = math.pi * values  # which keeps its own relative accuracy, however small
    return Spectral(
        values, errors, weyl, weyl_errors + math.pi * errors, methods, winding, Verdict(relative, sensitivities)
    )


def _density(passage: Passage, power: Power | None) -> tuple[Floats, Floats]:
    """The density and its relative error. p, q and w at the edge have been divided by 2^exponent."""
    first, wave = passage.first, passage.wave(1 - passage.first)
    (y, slope), exponent = passage.starts[first, [kernel.Y, kernel.V]], passage.plan.fit.edge(first).exponent
    bits = passage.arrivals[first].bits + np.where(y == 0, -exponent, exponent) / 2 + (power.bits if power else 0.0)
    flux, whole = wave.slope.imag, np.floor(bits)
    size = np.where(y == 0, slope, y) / abs(passage.wronskian) * 2 ** (whole - bits)
    values = np.ldexp(flux * size * size / math.pi, (-2 * whole).astype(np.int32))
    relative = passage.margin * (2 * passage.noise + wave.error / flux + (2 * power.error if power else 0.0))
    return np.where(flux > 0, values, 0.0), np.where(flux > 0, relative, 0.0)


def _weyl(passage: Passage) -> tuple[Complexes, Floats]:
    first = passage.first
    y, slope = passage.starts[first, [kernel.Y, kernel.V]]
    wave, outwards, error, _ = passage.arrivals[1 - first]
    below = np.where(y == 0, wave, slope / y * wave + outwards)
    unit = np.exp2(np.where(y == 0, 1, -1) * passage.plan.fit.edge(first).exponent)
    weyl = unit * np.where(y == 0, -outwards, wave) / below
    return weyl, passage.margin * unit * error / abs(below) ** 2 + 4 * EPS * abs(weyl)
