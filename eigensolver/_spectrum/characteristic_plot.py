"""The picture of a characteristic function, for which its zeros must first be found."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from eigensolver._errors import ProblemError
from eigensolver._expression.scope import NO_PARAMETERS, frozen
from eigensolver._messages import quote
from eigensolver._problem.problem import Problem
from eigensolver._report.plots import plot_characteristic
from eigensolver._spectrum.solve import solve_quietly

MAX_ZEROS = 2000  # in one picture
_THINNESS = 800  # the length of the box around the real axis over its half height, which is then about a dot


def plot_with_zeros(
    function: Callable[[np.ndarray], Any], problem: Problem, between: Sequence[Any], ax: Axes | None
) -> Axes:
    low, high = _range(between)
    return plot_characteristic(function, problem, (low, high), _real_eigenvalues(problem, low, high), ax)


def _range(between: Any) -> tuple[float, float]:
    ends = frozen(between)
    if isinstance(ends, tuple) and len(ends) == 2:
        low, high = (NO_PARAMETERS.real(end, "an end of the range to plot") for end in ends)
        if low < high:
            return low, high
    raise ProblemError(f"the range to plot must be (low, high) with low < high, not {quote(between)}.")


def _real_eigenvalues(problem: Problem, low: float, high: float) -> np.ndarray:
    try:
        spectrum, _ = solve_quietly(problem, between=(low, high))
    except ProblemError as refusal:  # The spectrum may be complex, and then only a box finds it.
        try:
            height = (high - low) / _THINNESS
            spectrum, _ = solve_quietly(problem, box=(low, high, -height, height))
        except ProblemError:
            raise refusal from None
    if len(spectrum) > MAX_ZEROS:
        raise ProblemError(f"that range holds {len(spectrum):,} zeros and a plot takes {MAX_ZEROS:,}; narrow it.")
    return np.clip(spectrum.values.real[np.abs(spectrum.values.imag) <= spectrum.errors], low, high)
