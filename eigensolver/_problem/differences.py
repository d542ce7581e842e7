"""The first and second derivatives of a function that can only be called.

Central differences are extrapolated from four steps, to order 8. The steps start far too small and double, and each
point keeps its best estimate: coming from below, no narrow feature can be stepped over and taken for flat.
"""

import warnings
from collections.abc import Callable

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers

_FIRST_STEP = 2.0**-26  # of |x|
_LEAST_SCALE = 2.0**-60  # in place of an |x| that is less
_MOST_DOUBLINGS = 120
_LONGEST_STEP = 16.0  # of |x| or the reach; only a polynomial gets so far
_LEVELS = 4
_PAST_THE_BEST = 1e4  # an error this much above the least shows that the steps have grown too long
_AGREES = 100.0  # errors within which two estimates of one derivative agree
_IMAGINARY_STEP = 2.0**-200

Sampled = Callable[[Floats], Numbers]


def differentiated(function: Sampled, x: Floats, order: int, reach: float) -> tuple[Numbers, Floats]:
    """The derivative and an estimate of its error; NaN and inf where the function has no values on both sides.

    Near a zero, as of log(cosh(x)), rounding goes with the values at a distance such as `reach`, not with those at x.
    """
    middle = function(x)
    around = np.nan_to_num(np.fmin(abs(function(x - reach)), abs(function(x + reach))), posinf=0.0)
    best, errors = np.full(len(x), np.nan, middle.dtype), np.full(len(x), np.inf)
    step = np.ldexp(_FIRST_STEP, np.frexp(np.maximum(abs(x), _LEAST_SCALE))[1])
    going = np.flatnonzero(np.isfinite(middle))
    tableau: list[Numbers] = []  # the estimates of order 2, 4, ... whose longest step is the present one
    for _ in range(_MOST_DOUBLINGS):
        if not len(going):
            break
        h, place = step[going], x[going]
        left, right = function(place - h), function(place + h)
        row = [(right - left) / (2 * h) if order == 1 else (right - 2 * middle[going] + left) / h**2]
        for level, shorter in enumerate(tableau[: _LEVELS - 1], 1):
            row.append(shorter + (shorter - row[-1]) / (4**level - 1))
        alive = np.isfinite(row[-1])
        if len(row) == _LEVELS:
            size = around[going] + abs(left) + abs(right) + abs(place * (right - left) / h)
            error = abs(row[-1] - tableau[_LEVELS - 2]) + EPS * size / (h / 2 ** (_LEVELS - 1)) ** order
            better = (error <= errors[going]) & ~(abs(row[-1] - best[going]) > _PAST_THE_BEST * errors[going])
            best = best.astype(np.result_type(best, row[-1]), copy=False)
            best[going[better]], errors[going[better]] = row[-1][better], error[better]
            alive &= (error < _PAST_THE_BEST * errors[going]) & (h < _LONGEST_STEP * np.maximum(abs(place), reach))
        step[going] *= 2
        going, tableau = going[alive], [estimate[alive] for estimate in row]
    return best, errors


def sharpened(function: Callable[[Numbers], Numbers], x: Floats, slopes: Numbers, errors: Floats) -> Numbers:
    """Slopes to rounding by a complex step (Squire and Trapp, 1998), wherever the differences bear that out."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", np.exceptions.ComplexWarning)
            values = np.asarray(function(x + 1j * _IMAGINARY_STEP))
    except Exception:  # It takes no complex numbers.
        return slopes
    if values.shape != x.shape or values.dtype.kind != "c" or slopes.dtype.kind == "c":
        return slopes
    exact = values.imag / _IMAGINARY_STEP
    return np.where(abs(exact - slopes) <= _AGREES * errors, exact, slopes)
