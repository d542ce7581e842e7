"""A regular end that the mesh cannot simply reach: 1/p, q and w are integrable there, but unbounded or rough.

The mesh is graded, and one last panel holds their integrals over the remainder. It takes any condition.
"""

import math
from dataclasses import dataclass

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._ends.depth import TYPICAL, best_depth, highest_level
from eigensolver._ends.endpoint import Grading, Remainder
from eigensolver._ends.regular import Regular
from eigensolver._ends.sampler import POWERS, Q, R, W
from eigensolver._ends.samples import OCTAVE, STEP, Samples, variation

_STRETCH = 4 * OCTAVE  # samples whose largest value stands for them all
_SLOWEST = 1e-4  # a rate of decline that rounding cannot feign
_LIKE_A_POWER = 0.2  # a rate that no logarithm keeps up for long
LOGARITHMIC = 0.9  # the largest 1/α at which ξ^-α is taken as integrable
_BELOW_ROUNDING = 1e8  # how far below the rounding of ∫|q| the error of its remainder is ever pushed
_BREAK = 1e3  # a change of rate, in roundings, that is no noise
_FARTHEST_BITS = 400  # only the scale of the coefficients close to the end matters


@dataclass(frozen=True)
class Graded(Regular):
    """The coefficients are bounded, but change on scales far below the length of the interval, or cancel."""

    mesh: Grading
    p_vanishes: bool

    def _p_vanishes(self) -> bool:
        return self.p_vanishes

    @property
    def grading(self) -> Grading:
        return self.mesh


@dataclass(frozen=True)
class WeaklyRegular(Graded):
    kind = "weakly regular"


def _last_stretches(values: Floats, exponents: Floats) -> tuple[Floats, int]:
    """The logarithm of the largest value on each of the last three stretches, and their length."""
    size = min(len(values) // 4, _STRETCH)
    logs = np.log(values[-3 * size :]) + math.log(2) * (exponents[-3 * size :] - exponents[-1])
    return logs.reshape(3, size).max(axis=1), size


def is_bounded(samples: Samples) -> bool:
    rows = samples.r, abs(samples.q), samples.w
    stretches = (_last_stretches(rows[row], POWERS[row] * samples.exponents)[0] for row in (R, Q, W))
    return not (samples.zone.infinite or samples.truncated) and all(last <= mid + 1e-6 for _, mid, last in stretches)


def is_integrable(samples: Samples, density: Floats, power: int) -> bool:
    """Whether a density falls with ξ like an exponential, or like ξ^-α with α > 1, whose 1/rate grows by 1/α."""
    logs, size = _last_stretches(density, power * samples.exponents)
    earlier, rate = (logs[:-1] - logs[1:]) / (size * STEP)
    if logs[-1] == -math.inf or rate > _LIKE_A_POWER:
        return True
    noise = 8 * samples.resolution[-1] / (size * STEP)
    return bool(rate > _SLOWEST + noise and (1 / rate - 1 / earlier) / (size * STEP) < LOGARITHMIC)


def _remainders(samples: Samples, row: int, density: Numbers) -> tuple[Numbers, Floats]:
    """The integral past each sample and its error: as for a power of d or, if that is surer, of log d."""
    rate, rounding = -samples.growth(row), 8 * (samples.resolution + EPS)
    drift = variation(rate) + rounding
    error = np.where((rate > 0) & (drift < rate), 2 * drift * (1 + 1 / rate) / rate, 8)
    integral = np.where(rate > 0, density / rate, density)
    slowing = np.gradient(1 / rate, STEP)  # 1/α
    slowing_error = 8 * (variation(slowing) + rounding / (STEP * rate**2)) * (1 + 1 / rate) + 4 * rate**2
    logarithmic = (rate > 0) & (abs(slowing) < LOGARITHMIC) & (slowing_error / (1 - slowing) < error)
    integral = np.where(logarithmic, integral / (1 - slowing), integral)
    error = abs(integral) * np.where(logarithmic, slowing_error / (1 - slowing), error)
    error = np.where(drift < rate, error, np.fmax(error, STEP * abs(density)))  # it may drop to 0 at the next sample
    breaks = np.nan_to_num(np.where(variation(rate) > _BREAK * rounding, error, 0.0))
    # A jump further in spoils every trend before it.
    error = np.maximum(error, np.maximum.accumulate(breaks[::-1])[::-1])
    deeper = STEP * (np.cumsum(abs(density[::-1]))[::-1] - abs(density))
    misses = deeper > 2 * (abs(integral) + error)  # the trend at a sample knows nothing of what comes later
    return np.where(misses, deeper, integral), np.where(misses, 2 * deeper, error)


def graded_mesh(samples: Samples, unbounded: bool) -> Grading:
    """Stop where the remainder is too thin to hold a wave, and its integrals are known well enough."""
    if samples.exponents[-1] != samples.exponents[-OCTAVE]:
        # Where p runs out of the range of doubles, the integrals are long complete.
        samples = samples.head(max(int(np.sum(samples.exponents == samples.exponents[0])), 2 * OCTAVE))
    bits = np.clip(samples.exponents - samples.exponents[-1], -_FARTHEST_BITS, _FARTHEST_BITS)
    densities = [samples.density(row) * 2.0 ** (POWERS[row] * bits) for row in (R, Q, W)]
    rests, errors = map(np.array, zip(*(_remainders(samples, row, densities[row]) for row in (R, Q, W)), strict=True))
    whole_r, whole_q, whole_w = (STEP * abs(density).sum() + 1e-300 for density in densities)
    # What each integral is small against. Under a strong drift, 1/p far from the end says nothing of q near it.
    weights = np.array([1 / whole_r, min(whole_r, _BELOW_ROUNDING / whole_q), 1 / whole_w])
    thickness = abs(rests[R] * rests[W]) / (STEP * samples.speed.sum() + 1e-150) ** 2
    averaging = (weights @ abs(rests)) * (TYPICAL * thickness + abs(rests[R] * rests[Q]))
    costs = weights @ errors + averaging
    costs[:OCTAVE] = np.inf
    depth = best_depth(costs, highest_level(unbounded) * thickness <= 1)
    remainder = Remainder(rests[:, depth], errors[:, depth], samples.exponents[-1])
    return Grading(samples.zone, samples.octaves(depth), remainder=remainder)
