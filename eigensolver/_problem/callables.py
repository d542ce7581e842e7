"""A user's Python function as a coefficient, whether it takes arrays or only one number at a time."""

import cmath
import math
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._errors import ProblemError
from eigensolver._expression.scope import Number, is_number
from eigensolver._messages import quote
from eigensolver._problem.coefficient import Coefficient, real_if_possible

# How the math module words a point outside a function's domain, in the versions of Python that differ.
_OUTSIDE_DOMAIN = re.compile(r"math domain error|expected an? .*(input|number|integer)|cannot convert float NaN")
# An array call and a scalar call of one function may differ by rounding, in single precision too.
AGREEMENT = 1e-6
# Places in an interval that no kink or jump is likely to sit on.
_ODD_FRACTIONS = (0.0731707, 0.2871134, 0.4563271, 0.6180339, 0.7793721, 0.9417293)
_FLOAT = np.dtype(float)


class CallableCoefficient(Coefficient):
    """Calls the function on whole arrays until it shows that it cannot take them, and point by point from then on."""

    __slots__ = ("function", "interval", "keeps_digits", "overflow", "pointwise", "trusted")

    def __init__(self, name: str, function: Callable[[Any], Any], a: float, b: float) -> None:
        self.name, self.constant, self.interval = name, None, (a, b)
        self.trusted = type(function) is np.ufunc
        self.overflow: float | None = None  # a place at which the function has raised OverflowError
        self.pointwise = self.keeps_digits = False
        if type(function) is np.vectorize and function.signature is None:
            # np.vectorize gives every result the type of the first, so that an int there truncates the rest.
            function, self.pointwise = function.pyfunc, True
        self.function = function

    def __call__(self, x: np.ndarray) -> np.ndarray:
        with np.errstate(all="ignore"):
            values = self._by_points(x) if self.pointwise else self._by_array(x)
        return values if values.dtype.kind == "f" else real_if_possible(values)

    def _by_array(self, x: np.ndarray) -> np.ndarray:
        if len(x) < 2:  # an array of one passes for a number, and would tell nothing about the function
            return self._by_array(np.repeat(x, 2))[:1] if len(x) else np.empty(0)
        try:
            result = self.function(x.copy())
        except Exception as error:
            return self._fall_back(x, f"raised {_described(error)}")
        if type(result) is np.ndarray and result.dtype is _FLOAT and result.shape == x.shape:
            values, probes = result.copy(), 0 if self.trusted else 1
        elif (converted := _as_array(result, len(x))) is not None:
            # Whole numbers may be floats truncated by an np.vectorize further in.
            values, probes = converted, 8 if np.asarray(result).dtype.kind == "i" else 0 if self.trusted else 1
        else:
            return self._fall_back(x, f"did not return one number for each of {len(x)} points")
        if probes and not self._acts_by_points(x, values, probes):
            return self._fall_back(x, "gave other values")
        self.trusted = True
        return values

    def _acts_by_points(self, x: np.ndarray, values: np.ndarray, probes: int) -> bool:
        """False if the function mixes the points of an array, as x * np.linalg.norm(x) does."""
        for probe in range(probes):
            at = int(len(x) * (probe + 0.618) / probes)
            try:
                alone, together = self._at(x.item(at)), values.item(at)
            except ProblemError:
                return True  # it takes only arrays
            if cmath.isfinite(alone) and not cmath.isclose(alone, together, rel_tol=AGREEMENT):
                return False
        return True

    def _fall_back(self, x: np.ndarray, reason: str) -> np.ndarray:
        try:
            values = self._by_points(x)
        except ProblemError as error:
            raise ProblemError(f"{error} On an array it {reason}.") from error.__cause__
        self.pointwise = True
        return values

    def _by_points(self, x: np.ndarray) -> np.ndarray:
        points = x.tolist()
        try:
            values = _as_array(list(map(self.function, points)), len(points))
        except Exception:
            values = None
        return np.array([self._at(point) for point in points]) if values is None else values

    def _at(self, x: float) -> Number:
        try:
            result = self.function(x)
            if isinstance(result, float):
                return result
            values = _as_array(result, 1)
        except ArithmeticError as error:
            self.overflow = x if isinstance(error, OverflowError) else self.overflow
            return math.nan
        except Exception as error:
            if isinstance(error, ValueError) and _OUTSIDE_DOMAIN.match(str(error)):
                return math.nan
            raise ProblemError(f"{self.name}({x!r}) raised {_described(error)}; check the function.") from error
        if values is None:
            raise ProblemError(f"{self.name}({x!r}) returned {quote(result)}, but it must return one number.")
        return values.item()

    def exact(self, x: Any) -> Any:
        if not self.keeps_digits:
            self._refuse_hidden_rounding()
            self.keeps_digits = True
        return self._exact_at(x)

    def _exact_at(self, x: Any) -> Any:
        from mpmath import mp

        from eigensolver._expression.multiprecision import to_mpmath

        try:
            result = self.function(mp.convert(x))
        except ArithmeticError:
            return mp.nan
        except Exception as error:
            raise self._not_exact(f"fails on an mpmath number with {_described(error)}") from error
        if isinstance(result, np.ndarray) and result.size == 1:
            result = result.item()
        if isinstance(result, float | complex | np.inexact):
            raise self._not_exact("returns a double when it is given an mpmath number")
        if not is_number(result):
            raise self._not_exact(f"returns {quote(result)} when it is given an mpmath number")
        return to_mpmath(result)

    def _refuse_hidden_rounding(self) -> None:
        """Catch x * math.exp(x), which returns an mpmath number with a double inside.

        Central differences of a smooth function close in on the slope as the step shrinks. A part that goes through
        doubles is flat on a step far below their spacing, so that a gap remains.
        """
        from mpmath import mp

        with mp.workprec(400):
            for x, scale in odd_points(*self.interval):
                steps = [mp.ldexp(scale, -bits) for bits in (20, 36, 150)]
                wide, narrow, slope = ((self._exact_at(x + h) - self._exact_at(x - h)) / h for h in steps)
                noise = (abs(self._exact_at(x)) / scale + abs(slope)) * mp.ldexp(1, -200)
                if abs(narrow - slope) > abs(wide - slope) / 1000 + noise:
                    raise self._not_exact("rounds to doubles inside")

    def _not_exact(self, reason: str) -> ProblemError:
        advice = "for more digits write it with mpmath's functions, or as an expression"
        return ProblemError(f"the function given for {self.name} {reason}; {advice}.")


def matrix_shape(function: Callable[[Any], Any], a: float, b: float) -> tuple[int, ...]:
    """The rows and columns of what a function returns inside (a, b); empty if that is no matrix, or only 1 × 1."""
    for argument in _trial_arguments(a, b) if type(function) is not np.ufunc else ():
        try:
            with np.errstate(all="ignore"):
                result = function(argument)
            if isinstance(result, list | tuple) and len(result) > 1:  # even if ragged, which the reader reports
                return len(result), len(result[0])
            shape = () if isinstance(result, float) else np.squeeze(result).shape
        except Exception:
            continue
        return shape if len(shape) == 2 else ()
    return ()


@lru_cache(maxsize=256)
def _trial_arguments(a: float, b: float) -> tuple[float, Floats]:
    x = odd_points(a, b)[2][0]
    return x, np.broadcast_to(x, 1)  # which cannot be written to


def odd_points(a: float, b: float) -> list[tuple[float, float]]:
    """Points inside (a, b), each with a length within which the function can be sampled around it."""
    if math.isinf(a):
        a = min(b, 4) - 8 - (abs(b) if math.isfinite(b) else 0)
    if math.isinf(b):
        b = a + max(8, abs(a))
    return [(a + fraction * (b - a), b - a) for fraction in _ODD_FRACTIONS]


def _described(error: Exception) -> str:
    return f"{type(error).__name__}: {str(error)[:200].rstrip('.')}"


def _as_array(result: Any, length: int) -> np.ndarray | None:
    """A new float64 or complex128 vector, or None unless the result is that many numbers in a row or a column."""
    try:
        values = np.asarray(result)
        if values.size != length or max(values.shape, default=1) != length:
            return None
        if values.dtype.kind == "O" and all(map(is_number, values.flat)):
            values = values.astype(complex)
    except (TypeError, ValueError, OverflowError):
        return None
    if values.dtype.kind not in "biufc":
        return None
    values = values.ravel().astype(complex if values.dtype.kind == "c" else float)
    if type(result).__name__.startswith("Masked"):
        values[np.ma.getmaskarray(result).ravel()] = np.nan
    return values
