"""A tail of q that ripples for ever as it fades, such as sin(x)/x, and the smooth potential V that acts like it.

No mesh follows such a tail to its end. But if g' + g² = q - V for a g that only ripples, then y = exp(∫g) u turns q
into V, and p and w into 1 ± 2 ∫g. V is the mean of q - g² under a Gaussian of several periods, and iteration finds g.
The mean of g² binds: -c²/2x² for c sin(x)/x, and with it infinitely many levels if c² > 1/2.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.decaying import Decaying, threshold_of
from eigensolver._ends.endpoint import Tail
from eigensolver._ends.liouville import MARGIN, Potential
from eigensolver._ends.sampler import Q, Sampler
from eigensolver._ends.samples import OCTAVE

_SWINGS = 24  # turns of V in the geometric samples, from which a tail may be one that ripples for ever
_VISIBLE = 100.0  # multiples of its noise, at which a swing counts
_POINTS = 8192  # in a window; it holds some hundreds of periods
_BLUR = _POINTS / 64  # the width of the Gaussian, in points
_OCTAVES = 8  # of windows; at the last, the rounding of x still leaves V x² a few digits
_ITERATIONS = 5  # each gains the ratio of q to the square of the frequency
_RESOLVED = 1e-10  # of the ripples: the most that the upper frequencies of a window may hold
_BLURRED = 1e-5  # of V: what the Gaussian, or a shift of the origin, may change it by in the last windows
_GENTLE = 0.02  # the largest ∫g
_FELT = 40.0  # the decay at the edge of the mesh, beyond which no state feels the start
_STEPS = np.arange(-20, 20)  # powers of two, in the unit of the zone, that are tried as the step of a window
_OFFSETS = np.arange(_POINTS) - _POINTS // 2
_TAPER = np.array([math.erfc((abs(n) - 22 * _BLUR) / (math.sqrt(2) * _BLUR)) / 2 for n in _OFFSETS])
_ANGLES = 2 * math.pi * np.fft.rfftfreq(_POINTS)
_MEAN = np.exp(-((_ANGLES * _BLUR) ** 2) / 2)
_MIDDLE = slice(_POINTS * 3 // 8, _POINTS * 5 // 8)


class _Average(NamedTuple):
    """At the middle of each window: V - Λ and its noise; g, outwards; and the largest ∫g nearby."""

    excess: Floats
    noise: Floats
    slope: Floats
    swell: Floats


class Rippled(Decaying):
    """Its potential is V, from where the mesh stops."""

    def tail(self) -> Tail:
        return Tail(math.nan)


def averaged(end: Decaying, sampler: Sampler) -> Decaying:
    """The same end, unless its q ripples so and V settles how many levels there are."""
    samples, raw = end.samples, end.essential
    if not (samples.zone.infinite and raw.value < math.inf and sampler.varying == [Q]) or raw.accumulating:
        return end
    swings = _swings(end)
    if len(swings) < _SWINGS or (step := _step(end, sampler)) is None:
        return end
    first = int(samples.d.searchsorted(_nearest(end, step)))
    far = slice(first, first + _OCTAVES * OCTAVE)
    if swings[-1] < first or far.stop > len(samples.d):
        return end
    if (average := _average(end, sampler, samples.d[far], step)) is None:
        return end
    smooth, samples, depth = _potential(end, average, far), samples.head(far.stop), first + MARGIN
    threshold = threshold_of(samples._replace(truncated=False), smooth, smooth.noise, raw.value, raw.error, depth)
    if not threshold.accumulating and (threshold.open_count or not _keeps_fading(end, far)):
        return end
    return Rippled(end.side, end.x, end.condition, samples, smooth, smooth.noise, threshold, depth, depth)


def _potential(end: Decaying, average: _Average, far: slice) -> Potential:
    """Before the windows the mesh has q itself, and this is flat."""
    t, speed = end.potential.t[: far.stop], math.sqrt(end.samples.r[0] * end.samples.w[0])
    excess, noise, slope, swell = (np.append(np.zeros(far.start), column) for column in average)
    limit, error = end.essential[:2]
    return Potential(t, limit + excess, noise + error, -slope / speed, 4 * swell * _FELT / t)


def _swings(end: Decaying) -> np.ndarray:
    """The samples at which V turns round."""
    steps = np.diff(end.potential.values)
    clear = np.flatnonzero(abs(steps) > _VISIBLE * end.potential.noise[1:])
    return clear[1:][np.diff(steps[clear] > 0)]


def _keeps_fading(end: Decaying, far: slice) -> bool:
    """Whether t (q - Λ) stays bounded past the windows, so that the ripples cannot come to bind more than they do."""
    sizes = end.potential.t * np.maximum(abs(end.potential.values - end.essential.value) - 4 * end.noise, 0.0)
    return bool(sizes[far.stop :].max(initial=0.0) <= 1.5 * sizes[far].max())


def _windows(end: Decaying, sampler: Sampler, distances: Floats, step: float) -> Floats:
    """(q - Λ w)/p, outwards round each distance, brought smoothly to 0 at both edges."""
    zone = end.samples.zone
    x = np.asarray(zone.x_at(distances))[:, None] + zone.direction * step * _OFFSETS
    q = sampler(Q, x.ravel()).real.reshape(x.shape)
    return (q - end.essential.value * end.samples.w[0]) * end.samples.r[0] * _TAPER


def _rounding(end: Decaying, windows: Floats, distances: Floats, step: float) -> Floats:
    """Of a value in each window: that of Λ, and that of x inside the formula."""
    level = abs(end.essential.value * end.samples.w[0] * end.samples.r[0])
    return EPS * (level + abs(windows).max(axis=1) + abs(np.diff(windows)).max(axis=1) * distances / step)


def _is_resolved(windows: Floats, rounding: Floats) -> bool:
    upper = abs(np.fft.rfft(windows)[:, _POINTS // 4 :]).max(axis=1) / _POINTS
    return bool((upper <= _RESOLVED * abs(windows).max(axis=1) + rounding).all())


def _nearest(end: Decaying, step: float) -> float:
    """The distance of the first window."""
    return max(_POINTS * step, 4 * end.samples.zone.first)


def _step(end: Decaying, sampler: Sampler) -> float | None:
    """The longest power of two that resolves the ripples. It is sought from below, so that no alias can deceive."""
    found = None
    for step in 2.0 ** (math.floor(math.log2(end.samples.zone.first)) + _STEPS):
        distance = np.array([_nearest(end, step)])
        window = _windows(end, sampler, distance, step)
        if not _is_resolved(window, _rounding(end, window, distance, step)):
            return found
        found = float(step)
    return None


def _average(end: Decaying, sampler: Sampler, distances: Floats, step: float) -> _Average | None:
    q, slope = _windows(end, sampler, distances, step), np.zeros(1)
    rounding, integrate = _rounding(end, q, distances, step), step * (1 - _MEAN) / (1j * _ANGLES + (_ANGLES == 0))
    if not _is_resolved(q, rounding):
        return None
    means = []
    for _ in range(_ITERATIONS):
        series = np.fft.rfft(q - slope**2)
        slope = np.fft.irfft(series * integrate)
        means.append(np.fft.irfft(series * _MEAN)[:, _POINTS // 2])
    swell = abs(np.fft.irfft(series * integrate**2))[:, _MIDDLE].max(axis=1)
    if not (swell < _GENTLE).all():
        return None
    scale = end.samples.r[0] * end.samples.w[0]
    noise = rounding / 4 + abs(means[-1] - means[-2]) + _BLURRED * abs(means[-1])
    return _Average(means[-1] / scale, noise / scale, slope[:, _POINTS // 2], swell)
