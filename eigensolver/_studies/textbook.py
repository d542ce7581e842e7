"""Eigenvalues from the three representations in their textbook form, to set beside accurate ones."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Flags, Floats
from eigensolver._errors import ProblemError
from eigensolver._messages import choose
from eigensolver._paper.arguments import numbers, whole_number
from eigensolver._paper.panel import Function
from eigensolver._paper.series import MAX_TERMS
from eigensolver._problem.equation import Condition, Equation
from eigensolver._problem.problem import Problem, equation_of
from eigensolver._studies.textbook_series import FORMS

MOST_TERMS = {"laguerre": MAX_TERMS, "nsbf": 200, "spps": 200}
# Samples on each side of an eigenvalue. More sign changes among them than a cluster would give are rounding noise.
_SAMPLES, _MOST_ZEROS = 16, 4
_BISECTIONS = 52  # one for each bit of a double
_BATCH = 256  # eigenvalues at a time, which bounds the memory
_PHASE_POINTS = 256  # of the midpoint rule for ∫√(λ - q), which only sizes a window


def textbook_eigenvalues(problem: Problem, method: str, terms: int, near: ArrayLike) -> Floats:
    """For each accurate eigenvalue in `near`, the nearest real zero of the truncated characteristic function.

    `method` is laguerre, nsbf or spps, on one interval with no shift and n = 0..terms. The result is NaN where there
    is no zero within half the level spacing, where rounding drowns the function, or where the series diverges.
    """
    method = choose(method, FORMS, "textbook method")
    terms = whole_number(f"terms, for textbook {method},", terms, MOST_TERMS[method])
    equation = equation_of(problem)
    q, d = _potential(equation), equation.b - equation.a
    left, right = _weights(equation.left), _weights(equation.right)
    near = equation.sign * numbers("the eigenvalues", near, real=True)
    transfer = FORMS[method](q, d, terms)

    def characteristic(values: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):  # A series that overflows has no zero there.
            result = np.einsum("i,ijk,j->k", right, transfer(values.ravel()), [left[1], -left[0]])
        return np.where(np.isfinite(result), result, np.nan).reshape(values.shape)

    centres, which = np.unique(near, return_inverse=True)
    reach, gaps = _half_spacings(q, d, centres), np.diff(centres, prepend=-np.inf, append=np.inf) / 2
    windows = np.array([centres, np.minimum(reach, gaps[:-1]), np.minimum(reach, gaps[1:])])
    batches = np.split(windows, range(_BATCH, len(centres), _BATCH), axis=1)
    zeros = np.concatenate([_nearest_zeros(characteristic, *batch) for batch in batches])
    return equation.sign * zeros[which].reshape(near.shape)


def _unsupported(reason: str) -> ProblemError:
    return ProblemError(f"the textbook forms need {reason}; compare this problem without them.")


def _potential(equation: Equation) -> Function:
    """q on [0, b - a], if the equation is one that the textbook forms cover."""
    if not np.isfinite(equation.b - equation.a):
        raise _unsupported("a finite interval")
    if equation.p.constant != 1 or equation.w.constant != 1:
        raise _unsupported("p = w = 1")
    if equation.joins_ends:
        raise _unsupported("separated conditions, not coupled ones")
    if equation.points:
        raise _unsupported("an equation without deltas")
    if np.isinf(equation.q(np.array([equation.a, equation.b]))).any():
        raise _unsupported("a q that is finite at both ends")

    def q(t: Floats) -> Floats:
        values = equation.q(equation.a + t)
        if np.isfinite(values).all() and values.imag.any():
            raise _unsupported("a real q")
        return values.real

    return q


def _weights(condition: Condition | None) -> tuple[complex, complex]:
    """(a, b) of a y + b y' = 0."""
    if condition is None:
        return 1.0, 0.0
    if condition.linear is None or any(condition.linear[1::2]):
        raise _unsupported("conditions that do not contain lambda")
    if isinstance(condition.linear[0], complex):
        raise _unsupported("real conditions")
    return condition.linear[0], condition.linear[2]


def _half_spacings(q: Function, d: float, values: Floats) -> Floats:
    """Half the rise in λ that adds π to the phase ∫√(λ - q), since the neighbours of a value may not be known."""
    samples = q(d * (np.arange(_PHASE_POINTS) + 0.5) / _PHASE_POINTS)

    def phase(levels: Floats) -> Floats:
        return d * np.sqrt(np.maximum(levels[:, None] - samples, 0)).mean(axis=1)

    wanted = phase(values) + np.pi
    _, high = _bisected(lambda middle: phase(middle) < wanted, values, samples.max() + (wanted / d) ** 2)
    return (high - values) / 2


def _nearest_zeros(function: Function, centres: Floats, below: Floats, above: Floats) -> Floats:
    # The centre is no sample, so an accurate value is never handed back as a zero; samples crowd towards it.
    steps = (np.arange(1, _SAMPLES + 1) / _SAMPLES) ** 2
    grid = centres[:, None] + np.hstack([-below[:, None] * steps[::-1], above[:, None] * steps])
    signs = np.sign(function(grid))
    crossings = signs[:, :-1] * signs[:, 1:] <= 0
    distances = np.where(crossings, np.abs(grid[:, :-1] + grid[:, 1:] - 2 * centres[:, None]), np.inf)
    rows = np.flatnonzero(crossings.any(axis=1) & (crossings.sum(axis=1) <= _MOST_ZEROS))
    columns = distances.argmin(axis=1)[rows]
    sign = signs[rows, columns]
    low, high = _bisected(lambda middle: function(middle) * sign > 0, grid[rows, columns], grid[rows, columns + 1])
    zeros = np.full(len(centres), np.nan)
    zeros[rows] = (low + high) / 2
    return zeros


def _bisected(is_before: Callable[[Floats], Flags], low: Floats, high: Floats) -> tuple[Floats, Floats]:
    """The brackets, each closed on the place at which `is_before` stops holding."""
    for _ in range(_BISECTIONS):
        middle = (low + high) / 2
        before = is_before(middle)
        low, high = np.where(before, middle, low), np.where(before, high, middle)
    return low, high
