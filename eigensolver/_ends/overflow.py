"""A q that has settled before its formula gives inf/inf, as a Fermi function does, is continued past that place."""

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._ends.sampler import Continuation, Q, Sampler, W
from eigensolver._ends.samples import OCTAVE, Zone

_AGREEMENT = 1e-13  # with which the continuation must predict a sample that it was not fitted to
_NEGLIGIBLE = 1e-30  # of the largest q
_CLOSER = 257  # places between the last samples
_GRADUAL = 1e-6, 0.5  # relative misses that are neither rounding nor an overflow
_LIGHT = 1e-20  # of the largest w: where the weight has fallen so far, a small q need not be a negligible one


def continued(sampler: Sampler, zone: Zone) -> Sampler:
    """The sampler, with a + b/d + c/d² in place of q far out in this infinite zone, if that is needed and fits."""
    d = zone.distances()
    x = np.asarray(zone.x_at(d))
    q = sampler(Q, x)
    stop = int(np.isfinite(q).argmin())
    if stop < 2 * OCTAVE or not sampler.overflows(Q, x[stop]):
        return sampler
    last = stop - 2
    w = sampler(W, x[: last + 1])
    if not _LIGHT * w.max() <= w[-1] < np.inf or (sampler.scalable and w[-1] > w[0] / _LIGHT):
        return sampler
    chosen = slice(last, last - OCTAVE, -2)
    u, values = d[last] / d[chosen], q[chosen]
    negligible = _NEGLIGIBLE * abs(q[: last - 6]).max()
    with np.errstate(all="ignore"):
        a, b, c = _parabola(u[:3], values[:3])
        predicts = abs(a + u[3] * (b + c * u[3]) - values[3]) <= _AGREEMENT * abs(values[3]) + negligible
    if not (predicts and abs(q[last:stop]).max() <= 2 * abs(values[3]) + negligible):
        return sampler
    if abs(values[3]) <= negligible:
        a = b = c = 0.0
    a, b = (0.0 if abs(term) < 10 * _AGREEMENT * abs(values[0]) else term for term in (a, b))
    continuation = Continuation(zone.pole, zone.direction * d[last], (a, b, c))
    if _parts_from(continuation, sampler, np.linspace(x[last], x[stop], _CLOSER)):
        return sampler
    return sampler._replace(continuations=(*sampler.continuations, continuation))


def _parts_from(continuation: Continuation, sampler: Sampler, x: Floats) -> bool:
    """Whether q moves away gradually between the last samples. An overflow spoils it all at once."""
    q, foreseen = sampler(Q, x[1:]), np.zeros(len(x) - 1, complex)
    continuation.apply(x[1:], foreseen)
    misses, sizes = abs(q - foreseen), abs(foreseen)
    return bool(np.count_nonzero((_GRADUAL[0] * sizes < misses) & (misses < _GRADUAL[1] * sizes)) > 2)


def _parabola(u: np.ndarray, values: np.ndarray) -> tuple[float, float, float]:
    """By divided differences, which give exactly 0 for the higher terms of a constant. u[0] is 1."""
    slopes = np.diff(values) / np.diff(u)
    c = (slopes[1] - slopes[0]) / (u[2] - u[0])
    b = slopes[0] - c * (u[0] + u[1])
    return values[0] - b - c, b, c
