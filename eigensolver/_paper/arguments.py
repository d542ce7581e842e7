"""Checks of what a user passes to LaguerreSeries."""

from numbers import Integral
from typing import Any

import numpy as np

from eigensolver._errors import ProblemError


def numbers(name: str, value: Any, *, real: bool = False) -> np.ndarray:
    """`value` as finite doubles, which are complex only if some imaginary part is not zero."""
    try:
        array = np.asarray(value)
        if array.dtype.kind in "SU":
            raise TypeError
        array = array.astype(complex if array.dtype.kind in "cO" else float)
    except (TypeError, ValueError, OverflowError):
        raise ProblemError(f"{name} must be given as numbers, not as {value!r:.60}.") from None
    if not np.isfinite(array).all():
        raise ProblemError(f"{name} must be finite, not {value!r:.60}.")
    if not array.imag.any():
        return array.real
    if real:
        raise ProblemError(f"{name} must be real, not {value!r:.60}.")
    return array


def number(name: str, value: Any, *, real: bool = False) -> Any:
    """One finite float, or complex number."""
    array = numbers(name, value, real=real)
    if array.ndim:
        raise ProblemError(f"{name} must be one number, not an array.")
    return array.item()


def whole_number(name: str, value: Any, limit: int) -> int:
    """An integer from 0 to `limit`; 1e4 counts as one."""
    whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not whole or not 0 <= value <= limit:
        raise ProblemError(f"{name} must be a whole number from 0 to the limit of {limit:,}, not {value!r:.60}.")
    return int(value)


def points(x: Any, d: float) -> np.ndarray:
    """Points of [0, d]; one that rounding has put just outside moves to the end."""
    array = numbers("x", x, real=True)
    inside = np.clip(array, 0, d)
    outside = array[np.abs(array - inside) > 1e-14 * d]
    if outside.size:
        raise ProblemError(f"x = {outside[0]:.15g} is outside [0, {d:.15g}]; build the series with a d that covers it.")
    return np.asarray(inside)


def broadcast(name: str, other: np.ndarray, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """`other` and x in their common shape."""
    try:
        other, x = np.broadcast_arrays(other, x)
    except ValueError:
        raise ProblemError(
            f"{name} of shape {other.shape} and x of shape {x.shape} do not broadcast; "
            f"for every pair, pass {name}[:, None] with x."
        ) from None
    return other, x
