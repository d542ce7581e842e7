"""The eigenfunctions of a system, which have a row for each channel."""

from collections.abc import Sequence
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Floats, Numbers
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._ends.endpoint import Tail
from eigensolver._mesh.fit import Fit
from eigensolver._pickles import Reduced, reduced
from eigensolver._problem.equation import Equation
from eigensolver._systems.outline import outline_of
from eigensolver._systems.states import Nodal, states_of

# In units of the errors: the gaps within which states come from one null space, and are orthogonalised together.
_SAME, _CLOSE = 8.0, 1e9
_FAINT = 1e-9  # the weight of a channel that does not count towards the extent


class VectorEigenfunction(Eigenfunction):
    """Y(x) and Y.derivative(x), with a row for each channel. `weights` is the share of the norm in each."""

    __slots__ = ("_channels", "weights")

    def __init__(self, channels: Sequence[Eigenfunction]) -> None:
        self._channels = tuple(channels)
        self.weights = np.array([np.sum(each._grid.measure * abs(each._mode[:, 0]) ** 2) for each in channels])
        self.weights.setflags(write=False)

    def __reduce__(self) -> Reduced:
        return reduced("VectorEigenfunction", {"channels": self._channels})

    @property
    def _extent(self) -> tuple[float, float]:
        extents = [each._extent for each, weight in zip(self._channels, self.weights, strict=True) if weight > _FAINT]
        return min(lo for lo, _ in extents), max(hi for _, hi in extents)

    def _at(self, x: ArrayLike, order: int) -> Any:
        return np.array([each._at(x, order) for each in self._channels])


class SystemStates:
    """A cluster is made as a whole, when one of its members is first asked for."""

    real = True

    def __init__(self, equation: Equation, fits: list[Fit], values: Numbers, errors: Numbers) -> None:
        self.equation, self.values, self.errors = equation, values, errors
        self.outline = outline_of(equation, fits[0] if fits else None)
        gaps = np.append(np.inf, np.diff(values) / (errors[1:] + errors[:-1]))
        self.groups, self.clusters = np.cumsum(gaps > _SAME), np.cumsum(gaps > _CLOSE)
        self.functions: dict[int, VectorEigenfunction] = {}
        self.lock = Lock()

    def at(self, position: int) -> VectorEigenfunction:
        with self.lock:
            if position not in self.functions:
                members = np.flatnonzero(self.clusters == self.clusters[position])
                groups = [self.values[self.groups == group] for group in np.unique(self.groups[members])]
                self.functions |= zip(members.tolist(), self._functions(states_of(self.outline, groups)), strict=True)
            return self.functions[position]

    def _functions(self, nodal: Nodal) -> list[VectorEigenfunction]:
        interval, edges = (self.equation.a, self.equation.b), nodal.edges
        left, right = (Tail(float(edges[-side] == self.outline.edges[-side])) for side in (0, 1))
        grids = [_grid(edges, nodal.p[..., j], nodal.measure[..., j]) for j in range(self.outline.size)]
        return [
            VectorEigenfunction(
                [Eigenfunction(grid, modes[..., j], interval, (left, right)) for j, grid in enumerate(grids)]
            )
            for modes in np.stack([nodal.y, nodal.flux], axis=2)
        ]


def _grid(edges: Floats, p: Floats, measure: Floats) -> Grid:
    """With what one channel needs to be evaluated: it solves no scalar equation."""
    places = np.column_stack([np.zeros(len(p)), edges[:-1], np.diff(edges)])
    return Grid(places, (1 / p)[:, None], np.empty((len(p), 0)), measure)
