"""Probes: places at which the coefficients are sampled once, so that every fit can be held against them."""

import math
from functools import cache, lru_cache

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._ends.domain import Domain
from eigensolver._ends.sampler import Q, Sampler

# More than a thousand, so that a spike 1/1000 of the interval wide holds one; at an offset that no jump will share.
PROBES = (np.arange(1280) + 0.3819660112501051) / 1280
# On an infinite interval: as many for each factor of two in the distance up to 2^14, and fewer on other scales.
_EXPONENTS = ((-100, -10, 8), (-10, 0, 256), (0, 14, 1024), (14, 40, 32))
_BESIDE = 1e-10  # of a named place: how far to each side of it a probe goes
_SCAN_OCTAVES, _SCAN_DENSITY = range(-60, 70), 1 << 15
_DENSE_OCTAVES = range(30)  # the others get an eighth as many
_STANDING_OUT = 1e12  # above the probes on either side, as no oscillation or noise does
_MOST_PEAKS, _ZOOMS = 8, 4
SCAN_NOTE = (
    "The coefficients had the same values at every place sampled. If there is a narrow well far from x = 0, name its "
    "place in `breakpoints`."
)


def probe_places(domain: Domain, landmarks: list[float]) -> Floats:
    """In ascending order."""
    a, b = domain.a, domain.b
    if not domain.unit:
        places = a + (b - a) * PROBES
    elif domain.unit == 1:
        places = _spread(a, b, domain.pole, 1.0)
    else:
        places = np.union1d(_spread(a, b, domain.pole, domain.unit), _spread(a, b, domain.pole, 1.0))
    if not landmarks:
        return places
    span = 0.0 if domain.unit else b - a
    beside = [(x, _BESIDE * max(abs(x), span)) for x in landmarks]
    extra = [x + side * step for x, step in beside if a < x - 1e4 * step < x + 1e4 * step < b for side in (-1, 1)]
    return np.sort(np.concatenate([places, extra]), kind="stable") if extra else places


@lru_cache(maxsize=4)  # most problems are on the same line or half-line
def _spread(a: float, b: float, pole: float, unit: float) -> Floats:
    sides = []
    for reach in (pole - a, b - pole):
        distances = unit * _distances()[: _distances().searchsorted(reach / unit)]
        if 0 < reach < math.inf:
            distances = np.sort(np.concatenate([distances, reach * PROBES]), kind="stable")
        sides.append(distances)
    places = np.concatenate([pole - sides[0][::-1], pole + sides[1]])
    places.setflags(write=False)
    return places[places.searchsorted(a, "right") : places.searchsorted(b)]


@cache
def _distances() -> Floats:
    distances = [2.0 ** (np.arange(lo * n, hi * n) / n + PROBES[0]) for lo, hi, n in _EXPONENTS]
    return np.unique(np.concatenate([*distances, PROBES]))


def faint_peaks(sampler: Sampler, domain: Domain, places: Floats, q: Floats) -> list[float]:
    """The tops of features of which the thin probes met only the flanks, too faint for the fit to mind."""
    near, far, peaks = 2.0 ** _EXPONENTS[0][1] * domain.unit, 2.0 ** _EXPONENTS[-1][0] * domain.unit, []
    edges = [0, *places.searchsorted([domain.pole + offset for offset in (-far, -near, near, far)]), len(places)]
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        x, size = places[start:stop], abs(q[start:stop])
        (standing_out,) = (size[2:-2] / _STANDING_OUT > np.maximum(size[:-4], size[4:])).nonzero()
        peaks += [_top(sampler, x[at], x[at + 4]) for at in standing_out[:_MOST_PEAKS]]
    return peaks


def _top(sampler: Sampler, lo: float, hi: float) -> float:
    for _ in range(_ZOOMS):
        x = np.linspace(lo, hi, 129)
        at = int(np.nan_to_num(abs(sampler(Q, x[1:-1]))).argmax())
        lo, hi = x[at], x[at + 2]
    return float(lo + hi) / 2


def scan(sampler: Sampler, domain: Domain) -> list[float]:
    """Search an infinite interval more closely for places where coefficients that have looked constant are not."""
    a, b, _, pole, unit = domain
    steps, places = unit * 2.0 ** ((np.arange(_SCAN_DENSITY) + PROBES[0]) / _SCAN_DENSITY), []
    for octave in _SCAN_OCTAVES:
        distances = 2.0**octave * steps[:: 1 if octave in _DENSE_OCTAVES else 8]
        for x in (pole - distances, pole + distances):
            for row in sampler.varying if a < x[0] < b and a < x[-1] < b else ():
                values = sampler(row, x)
                with np.errstate(invalid="ignore"):
                    change = np.nan_to_num(abs(values - values[0]))
                places += [float(x[change.argmax()])] if change.any() else []
    return places
