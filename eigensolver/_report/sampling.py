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


def eigenfunctions(spectrum: Levels, indices: Sequence[int]) -> list["Eigenfunction"]:
    states = []
    with progress(len(indices), "eigenfunctions") as advance:
        for index in indices:
            states.append(spectrum.eigenfunction(index))
            advance(1)
    return states


def points_for(index: int) -> int:
    """Enough points to draw the eigenfunction of that index smoothly across its own extent."""
    return max(_FEWEST_ACROSS_A_STATE, _POINTS_PER_ZERO * (index + 1))


def eigenfunction_csv(spectrum: Levels, points: int | None) -> Iterator[str]:
    """Columns x, y0, y1, ... on an even grid. An infinite end is cut where the states have died away."""
    indices = spectrum.indices.tolist()
    if not indices:
        return iter(["x"])
    _check_size(points or max(_FEWEST_POINTS, points_for(indices[-1])), len(indices))
    states = eigenfunctions(spectrum, indices)
    extents = np.array([state._extent for state in states])
    a, b = spectrum._origin.problem.interval
    start, stop = a if np.isfinite(a) else extents.min(), b if np.isfinite(b) else extents.max()
    if points is None:
        needed = max(points_for(k) * (stop - start) / (hi - lo) for k, (lo, hi) in zip(indices, extents, strict=True))
        points = max(_FEWEST_POINTS, min(int(round(needed, -2)) + 1, MAX_SAMPLES // max(len(indices), 100)))
    columns = {"x": np.linspace(start, stop, points)}
    for index, state in zip(indices, states, strict=True):
        y = state(columns["x"])
        columns[f"y{index}"] = y.real
        if np.iscomplexobj(y):
            columns[f"y{index}_imag"] = y.imag
    return _lines(columns)


def _check_size(points: int, functions: int) -> None:
    if points < 2:
        raise ProblemError(f"a grid needs at least 2 points, not {points}.")
    if points * functions > MAX_SAMPLES:
        raise ProblemError(
            f"{points:,} points for each eigenfunction, {points * functions:,} values in all, are past the limit of "
            f"{MAX_SAMPLES:,}; ask for fewer eigenvalues, or set --points."
        )


def _lines(columns: dict[str, np.ndarray]) -> Iterator[str]:
    yield ",".join(columns)
    for row in np.column_stack(list(columns.values())):
        yield ",".join(map(repr, row.tolist()))
