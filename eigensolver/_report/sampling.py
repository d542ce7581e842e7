"""Eigenfunctions on grids: where they live, how many points they need, and their CSV."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._progress import progress
from eigensolver._report.levels import Levels

if TYPE_CHECKING:
    from eigensolver._eigenfunctions.eigenfunction import Eigenfunction

MAX_SAMPLES = 20_000_000  # points times eigenfunctions in one file
_POINTS_PER_ZERO = 20
_FEWEST_POINTS, _FEWEST_ACROSS_A_STATE = 1001, 400
_MOST_POINTS = 200_000  # of a grid that was not asked for


def eigenfunctions(spectrum: Levels, indices: Sequence[int]) -> list["Eigenfunction"]:
    states = []
    with progress(len(indices), "eigenfunctions") as advance:
        for index in indices:
            states.append(spectrum.eigenfunction(index))
            advance(1)
    return states


def points_for(zeros: int) -> int:
    """Enough points to draw an eigenfunction with so many zeros smoothly across its own extent."""
    return max(_FEWEST_ACROSS_A_STATE, _POINTS_PER_ZERO * (zeros + 1))


def zeros_of(spectrum: Levels, indices: list[int], states: list["Eigenfunction"]) -> list[int]:
    """About how many each state has. The indices of a pencil are only positions, and do not tell."""
    if not spectrum._origin.as_pencil:
        return indices
    return [int(np.count_nonzero(np.diff(state._mode[:, 0].real.ravel() > 0))) for state in states]


def eigenfunction_csv(spectrum: Levels, points: int | None) -> Iterator[str]:
    """Columns x, y0, y1, ..., in the user's names, on an even grid. An infinite end is cut where the states end."""
    indices, names = spectrum.indices.tolist(), spectrum._equation.names
    if not indices:
        return iter([names.variable])
    _check_size(points or max(_FEWEST_POINTS, points_for(indices[-1])), len(indices))
    states = eigenfunctions(spectrum, indices)
    extents = np.array([state._extent for state in states])
    a, b = spectrum._origin.problem.interval
    start, stop = a if np.isfinite(a) else extents.min(), b if np.isfinite(b) else extents.max()
    if points is None:
        pairs = zip(zeros_of(spectrum, indices, states), extents, strict=True)
        needed = max(points_for(zeros) * (stop - start) / (hi - lo) for zeros, (lo, hi) in pairs)
        rounded = int(round(needed, -2)) + 1  # whole hundreds of steps, so that the places are round numbers
        points = max(_FEWEST_POINTS, min(rounded, MAX_SAMPLES // len(indices), _MOST_POINTS))
    x = np.linspace(start, stop, points)
    columns = [(names.variable, x)]
    for index, state in zip(indices, states, strict=True):
        rows = np.atleast_2d(state(x))
        for channel, y in enumerate(rows):
            name = f"{names.unknown}{index}" + (f"_{channel}" if len(rows) > 1 else "")
            columns.append((name, y.real))
            if np.iscomplexobj(y):
                columns.append((f"{name}_imag", y.imag))
    return _lines(columns)


def _check_size(points: int, functions: int) -> None:
    if points < 2:
        raise ProblemError(f"a grid needs at least 2 points, not {points}.")
    if points * functions > MAX_SAMPLES:
        raise ProblemError(
            f"{points:,} points for each eigenfunction, {points * functions:,} values in all, are past the limit of "
            f"{MAX_SAMPLES:,}; ask for fewer eigenvalues, or set --points."
        )


def _lines(columns: list[tuple[str, np.ndarray]]) -> Iterator[str]:
    yield ",".join(name for name, _ in columns)
    for row in np.column_stack([values for _, values in columns]):
        yield ",".join(map(repr, row.tolist()))
