"""Zeros of transcendental equations: located in doubles, counted, and polished in mpmath."""

from types import SimpleNamespace

import numpy as np
from answers import Cloud, NoAnswer
from case import mp

DOUBLES = SimpleNamespace(sqrt=np.emath.sqrt, cos=np.cos, sin=np.sin, number=float)
EXACT = SimpleNamespace(sqrt=mp.sqrt, cos=mp.cos, sin=mp.sin, number=mp.mpf)
_POINTS_ON_A_SIDE, _STARTS_ON_A_SIDE, _NEWTON_STEPS = 4000, 24, 40
_DISTINCT = 1e-6  # of the size of the box


def carried(y, v, edges, layers, lam, using):
    """(y, p y') at the last edge from that at the first, through layers of constant (p, q, w)."""
    for a, b, (p, q, w) in zip(edges, edges[1:], layers, strict=False):
        k, width = using.sqrt((lam * w - q) / p), using.number(b) - a
        cosine, sine = using.cos(k * width), using.sin(k * width)
        y, v = cosine * y + sine / (p * k) * v, cosine * v - p * k * sine * y
    return y, v


def zero_between(function, lo, hi):
    """Of a real function that changes sign there."""
    lo, hi = mp.mpf(lo), mp.mpf(hi)
    is_negative = function(lo) < 0
    if is_negative == (function(hi) < 0):
        raise NoAnswer
    for _ in range(20):
        middle = (lo + hi) / 2
        lo, hi = (middle, hi) if (function(middle) < 0) == is_negative else (lo, middle)
    return mp.findroot(function, (lo, hi), solver="anderson", verify=False)


def zeros_in(mismatch, box):
    """All those of the analytic `mismatch(λ, using)`: Newton's method must find as many as its argument counts."""
    left, right, bottom, top = box
    size = max(right - left, top - bottom)
    grid = np.add.outer(np.linspace(left, right, _STARTS_ON_A_SIDE), 1j * np.linspace(bottom, top, _STARTS_ON_A_SIDE))
    z = grid.ravel()
    with np.errstate(all="ignore"):
        for _ in range(_NEWTON_STEPS):
            value, nudge = mismatch(z, DOUBLES), 1e-8 * size
            step = value * nudge / (mismatch(z + nudge, DOUBLES) - value)
            z = z - step
    inside = (left < z.real) & (z.real < right) & (bottom < z.imag) & (z.imag < top)
    found = []
    for root in z[inside & (abs(step) < 1e-3 * _DISTINCT * size)]:
        if all(abs(root - other) > _DISTINCT * size for other in found):
            found.append(root)
    if len(found) != _winding(mismatch, box) or len(found) < 2:
        raise NoAnswer
    starts = ((mp.mpc(root), mp.mpc(root + 1e-10 * size)) for root in found)
    values = np.sort([complex(mp.findroot(lambda lam: mismatch(lam, EXACT), pair, verify=False)) for pair in starts])
    return Cloud(values, np.zeros(len(values)))


def _winding(mismatch, box):
    left, right, bottom, top = box
    corners = np.array([left + 1j * bottom, right + 1j * bottom, right + 1j * top, left + 1j * top])
    with np.errstate(all="ignore"):
        values = mismatch(np.linspace(corners, np.roll(corners, -1), _POINTS_ON_A_SIDE).T.ravel(), DOUBLES)
        turns = np.angle(values / np.roll(values, 1))
    if not abs(turns).max() < 1:
        raise NoAnswer
    return round(turns.sum() / (2 * np.pi))
