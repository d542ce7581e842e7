"""Where the essential spectrum of an end at an infinite Liouville distance starts.

With t and V as in liouville.py, it starts at the limit Λ of V. By Kneser's criterion, infinitely many eigenvalues lie
below it if the strength t² (V - Λ) stays below -1/4, and finitely many if it stays above.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.liouville import Potential
from eigensolver._ends.samples import OCTAVE, STEP, Samples
from eigensolver._errors import ProblemError

KNESER = -0.25
_VISIBLE, _CLEAR = 100, 1e4  # multiples of the noise at which a value shows its trend, and its size
_SWINGING = 40 * OCTAVE  # samples: most of the 52 octaves in which doubles hold fractions
_JUMP_SPREAD = 6  # samples whose sixth differences feel one jump
_LAST_FEW = 5  # samples that show where a coefficient is heading as it overflows
_AITKEN_ROUNDING = 64 * EPS  # its second difference magnifies that of the values
_SHRINKS, _SWINGS_SHRINK = 0.9, 0.3  # the fall over three stretches that shows a decay; swings could feign a slight one
_STEADY = 0.75  # of the growth in one octave that a power keeps in the next; what levels off keeps half
_STOPPED, _SLOWING = 1e-3, 0.5  # the last steps, over the rise before them and over the first step of their stretch
_EXACT = 1e-13  # of Λ: an error that is only rounding
_NO_LIMIT = 1e-3  # of the range of V: the error of Λ beyond which there is said to be none


class Unsettled(ProblemError):
    """The potential has no limit. It may be periodic."""


class Trend(NamedTuple):
    """What Kneser's criterion says. `lost` is the sample at which V sank into rounding, if it had to be foreseen."""

    accumulating: bool = False
    undecided: bool = False
    lost: int | None = None


def limit_of(samples: Samples, potential: Potential) -> tuple[float, float]:
    """Λ and its error, from the last three stretches of samples. They are shortened if those stop soon after a well."""
    values, noise = _informative(potential.central())
    size = max(min(len(values) // 8, 8 * OCTAVE), 2)
    limit, error = _limit(values, noise, size)
    if samples.truncated and _takes_off(values, noise, limit) and _steepens(samples):
        return math.inf, 0.0
    if not (limit > -math.inf and error < math.inf) and samples.truncated:
        if _steepens(samples):
            return math.inf, 0.0
        steps, slack = np.diff(values[-12:]), 4 * noise[-11:]
        if len(steps) == 11 and ((steps > -slack).all() or (steps < slack).all()):
            limit, error = _limit(values, noise, 2)
    swings_wider = limit == -math.inf and values[-size:].max() > values[-2 * size : -size].max()  # as x sin x does
    if swings_wider or _swings_to_the_last_bit(values, noise):
        error = math.inf
    elif limit == -math.inf:
        raise ProblemError(
            f"the potential falls without bound towards {samples.zone.place}, so that end is oscillatory and "
            "limit-point, the spectrum is the whole line, and there is no lowest eigenvalue. Check the sign of q, or "
            'seek resonances with an "outgoing" end.'
        )
    if error == math.inf:
        raise Unsettled(
            f"the potential has no limit towards {samples.zone.place}, so the spectrum may have bands, but no period "
            "was found. If it has one, give that for this end, as in right = { period = 2 }; otherwise give a finite "
            "interval."
        )
    return limit, error


def _swings_to_the_last_bit(values: Floats, noise: Floats) -> bool:
    """Whether V swings undamped for many octaves before it stops, as mod(x, 1) does where every double is whole."""
    steps = values[1:] - values[:-1]
    if steps.min() >= 0 or steps.max() <= 0:
        return False
    steps[abs(steps) <= _VISIBLE * noise[1:]] = 0.0
    moving = np.flatnonzero(steps)
    if not len(moving) or moving[-1] < _SWINGING or moving[-1] >= len(steps) - OCTAVE:
        return False
    stretches = steps[moving[-1] - _SWINGING : moving[-1]].reshape(4, -1)
    rises, falls = stretches.max(axis=1), -stretches.min(axis=1)
    return bool(min(rises.min(), falls.min()) > rises.max() / 2)


def is_cut_short(samples: Samples, potential: Potential, limit: float, noise: Floats) -> bool:
    """Whether the samples overflow while V still rises from Λ, or its strength still falls towards Kneser's."""
    if not samples.truncated or len(noise) <= OCTAVE:
        return False
    at = [-OCTAVE, -2]
    excess, slack = potential.values[at] - limit, 4 * noise[at].sum()
    strength = potential.t[at] * excess * potential.t[at]
    rises = excess[1] > max(excess[0], 0.0) + slack
    return bool(rises or (strength[1] - strength[0] < KNESER and abs(excess[1]) > slack))


def dies_at_last(potential: Potential, limit: float, error: float) -> bool:
    """Whether the very last sample is plainly too weak to bind. Where t soars, a tail can end between two samples."""
    t, size = potential.t[-1], abs(potential.values[-1] - limit) + 4 * (potential.noise[-1] + error)
    return bool(t * size * t < -KNESER / 2)


def _informative(potential: Potential) -> tuple[Floats, Floats]:
    """V and its noise, without the samples in which it has settled and only the noise grows."""
    values, noise = potential.values, potential.noise
    (moving,) = (abs(values[OCTAVE:] - values[:-OCTAVE]) > _VISIBLE * noise[OCTAVE:]).nonzero()
    last = max(moving[-1] + OCTAVE if len(moving) else 0, 4 * OCTAVE)
    if last >= len(noise) or noise[-1] <= _VISIBLE * noise[last : last + OCTAVE].max():
        return values, noise
    return values[: last + OCTAVE], noise[: last + OCTAVE]


def _limit(values: Floats, noise: Floats, size: int) -> tuple[float, float]:
    """±inf if the values run away. The error is inf if they do not settle."""
    stretches = values[-3 * size :].reshape(3, size)
    levels = stretches.min(axis=1)
    for sign in () if _levels_off(values, size, levels[2] - levels[1]) else (1, -1):
        if _runs_away(sign * levels, stretches[0].max() - levels[0], noise[-size]):
            return sign * math.inf, 0.0
    limit, error = _extrapolated(stretches, noise[-size:].max())
    settles = error <= _NO_LIMIT * (np.ptp(values) + abs(limit)) + 8 * noise[-size:].max()
    return limit, error if settles else math.inf


def _levels_off(values: Floats, size: int, rise: float) -> bool:
    """Whether the last stretch has stopped, or is slowing fast, so that the rise before was the flank of a well."""
    steps = np.diff(values[-size:]) * np.sign(rise)
    is_slowing = (steps > 0).all() and steps[-1] < _SLOWING * steps[0]
    return bool(is_slowing or np.ptp(values[-3:]) < _STOPPED * abs(rise))


def _runs_away(levels: Floats, spread: float, noise: float) -> bool:
    """Whether three levels rise without slowing, and by more than an oscillation of that spread could feign."""
    before, last = levels[1] - levels[0], levels[2] - levels[1]
    return bool(before > 0 and last > _VISIBLE * noise and last >= 0.97 * before and before + last > spread)


def _takes_off(values: Floats, noise: Floats, limit: float) -> bool:
    """Whether the last values leave what seemed to be their limit, upwards and ever faster."""
    steps = np.diff(values[-_LAST_FEW:])
    return bool(values[-1] - limit > _VISIBLE * noise[-1] and steps[0] > 0 and (np.diff(steps) > 0).all())


def _steepens(samples: Samples) -> bool:
    """Whether log(p w) changes ever faster on the last samples, so that the square of its rate is a rising wall."""
    r, q, w, exponents = (column[-_LAST_FEW:] for column in (samples.r, samples.q.real, samples.w, samples.exponents))
    rates = np.diff(np.log(w) - np.log(r) + math.log(4) * exponents) / (4 * STEP * samples.speed[1 - _LAST_FEW :])
    return bool((rates[1:] / rates[:-1] > 1.05).all() and (rates**2 > -10 * (q / w)[1:]).all())


def _aitken(first: float, second: float, third: float) -> float:
    return third - (third - second) ** 2 / (third - 2 * second + first)


def _extrapolated(stretches: Floats, noise: float) -> tuple[float, float]:
    limit, error = stretches[2, -1], np.ptp(stretches[2])
    steps = np.diff(stretches.ravel())
    monotone = (steps > 0).all() or (steps < 0).all()
    if error > _VISIBLE * noise and monotone:
        # Aitken's process is exact for a power of the distance. Doing it a stretch earlier shows its error.
        limit = _aitken(*stretches[:, -1])
        error = 4 * abs(_aitken(*stretches[:, 0]) - limit) + _AITKEN_ROUNDING * abs(stretches[0, -1])
    error += noise
    shrinks = abs(stretches[2]).max() <= (_SHRINKS if monotone else _SWINGS_SHRINK) * abs(stretches[0]).max()
    if abs(limit) <= 2 * error and shrinks:  # what decays and cannot be told from 0 is 0
        return 0.0, 0.0
    if _EXACT * abs(limit) < error < math.inf:  # keep no digits that mean nothing
        return round(float(limit), -math.floor(math.log10(error))), 1.5 * float(error)
    return float(limit), float(error)


def tail_noise(potential: Potential, limit: float, error: float) -> Floats:
    """The noise of V - Λ. A tail that cancels, as 1 - tanh²x does, is rough at the rounding of the well's depth."""
    excess = potential.values - limit
    sixth = np.diff(excess, 6)
    alternates = np.sign(sixth[1:]) * np.sign(sixth[:-1]) < 0  # which those of a smooth tail do not, however steep
    nearby = np.zeros(len(excess))
    nearby[4:-3] = np.where(alternates, abs(sixth[1:]), 0.0)
    rounding, around = 16 * EPS * abs(excess).max(), np.pad(nearby, _JUMP_SPREAD)
    alone = np.maximum(around[: -2 * _JUMP_SPREAD], around[2 * _JUMP_SPREAD :]) <= rounding
    nearby[alone & (nearby > _CLEAR * rounding)] = 0.0  # a jump
    for reach in (1, 2, 5):  # the largest within an octave
        nearby[reach:] = np.maximum(nearby[reach:], nearby[:-reach])
        nearby[:-reach] = np.maximum(nearby[:-reach], nearby[reach:])
    return potential.noise + error + np.minimum(nearby / 16, rounding) + 1e-290


def trend_of(potential: Potential, limit: float, noise: Floats) -> Trend:
    """Kneser's criterion, on the last two octaves in which V - Λ stands out from its noise."""
    excess = potential.values - limit
    strength = potential.t * excess * potential.t
    if (last := _last_seen(excess, noise, _CLEAR)) is not None:
        seen, slack = strength[last - 2 * OCTAVE : last + 1], 1e-9 + 4 * noise[last] / abs(excess[last])
        if (seen < KNESER * (1 + slack)).all() and seen[-1] <= seen[0] * (1 - slack):
            return Trend(accumulating=True)
    if (last := _last_seen(excess, noise, _VISIBLE)) is None:
        return Trend()
    first, second, third = strength[last - 2 * OCTAVE : last + 1 : OCTAVE]
    grows = third < 1.05 * second < 1.05**2 * first < 0
    if grows and math.log(third / second) > _STEADY * math.log(second / first):  # so that it will pass -1/4
        return Trend(accumulating=True, lost=None if third < KNESER else last)
    return Trend(undecided=bool(grows or third < KNESER * (1 + 1e-9 + 4 * noise[last] / abs(excess[last]))))


def _last_seen(excess: Floats, noise: Floats, clearance: float) -> int | None:
    """The last sample that stands out so far from its noise, if the values go on from there and do not just stop."""
    size = abs(excess)
    above = np.flatnonzero(size > clearance * noise)
    if not len(above) or above[-1] < 2 * OCTAVE:
        return None
    last = int(above[-1])
    later = np.arange(last, min(last + 4 * OCTAVE, len(size)))  # past the noise that jumps spread round them
    as_a_power = size[last] * (size[last] / size[last - OCTAVE]) ** ((later - last) / OCTAVE)
    rounding = EPS * size.max()  # which swallows a tail that cancels; but not one that has been seen far below it
    stops = as_a_power > 4 * (size + noise)[later] + (16 * rounding if 16 * size[last] > rounding else 0.0)
    return None if stops.any() and later[-1] - last > OCTAVE else last
