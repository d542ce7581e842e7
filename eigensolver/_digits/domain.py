"""The body of an eigenfunction: the stretch that holds all its wells. Beyond it lie the tails. Doubles suffice here."""

import math

import numpy as np

from eigensolver._digits.start import Start
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation

_EVEN = np.linspace(0, 1, 1025)[1:-1]
_NEAR = np.geomspace(1e-12, 1e-2, 120)
_FAR = np.geomspace(1e-3, 30, 400)  # in widths of the extent
_CROWD = 100


def body(equation: Equation, start: Start, value: complex, *, whole: bool) -> tuple[float, float]:
    """From the first to the last place where q < λ w; with `whole`, at least the extent."""
    low, high = _extent(equation, start)
    x = _grid(equation, low, high, start.joints)
    with np.errstate(all="ignore"):
        gap = equation.q(x).real - value.real * equation.w(x)
    inside = (x >= low) & (x <= high)
    # Outside the extent, a place counts only behind a barrier: a weight such as exp(-x²) makes a tail without one.
    behind = np.cumsum((gap > 0) & (x > high)) + np.cumsum(((gap > 0) & (x < low))[::-1])[::-1] > 0
    wells = np.flatnonzero((gap < 0) & (inside | behind))
    if len(wells):
        padded = np.concatenate([[max(equation.a, x[0] - (high - low))], x, [min(equation.b, x[-1] + (high - low))]])
        first, last = padded[wells[0]], padded[wells[-1] + 2]
        low, high = (min(first, low), max(last, high)) if whole or isinstance(value, complex) else (first, last)
    if equation.coupling or (_binds(equation.left) and math.isfinite(equation.a)):
        low = equation.a
    if equation.coupling or (_binds(equation.right) and math.isfinite(equation.b)):
        high = equation.b
    return float(low), float(high)


def likely_joints(equation: Equation, start: Start) -> list[float]:
    """The joints, without the crowd of false ones that rounding makes near a singular end, as in 1/(exp(x) - 1)."""
    x = start.joints
    keep = np.minimum(x - equation.a, equation.b - x) > 64 * np.spacing(abs(x))
    for end, kind in zip((equation.a, equation.b), start.kinds, strict=True):
        if kind != "regular" and math.isfinite(end) and len(x) > _CROWD:
            keep &= np.gradient(x) > abs(x - end) / 4
    return np.union1d(x[keep], equation.breakpoints).tolist()


def is_dirichlet(condition: Condition | None) -> bool:
    return condition is None or (condition.linear is not None and not any(condition.linear[2:]))


def _binds(condition: Condition | None) -> bool:
    """Whether a condition may hold a state of its own, so that its end cannot be cut off."""
    return not (is_dirichlet(condition) or (condition and condition.linear and not any(condition.linear[:2])))


def _extent(equation: Equation, start: Start) -> tuple[float, float]:
    """The extent, with a finite guess for a side on which nothing was cut."""
    low, high = max(start.extent[0], equation.a), min(start.extent[1], equation.b)
    if math.isinf(low):
        low = min(high, 0) - 1 - (abs(high) if math.isfinite(high) else 0)
    return low, high if math.isfinite(high) else max(low, 0) + 1 + abs(low)


def _grid(equation: Equation, low: float, high: float, joints: np.ndarray) -> np.ndarray:
    width = high - low
    parts = [low + width * _EVEN, low + width * _NEAR, high - width * _NEAR, low - width * _FAR, high + width * _FAR]
    if math.isfinite(equation.b - equation.a):
        parts.append(equation.a + (equation.b - equation.a) * _EVEN)
    x = np.unique(np.concatenate([*parts, joints - 1e-9 * width, joints + 1e-9 * width]))
    return x[(x > equation.a) & (x < equation.b)]
