"""The eigenfunctions of a system, which have a row for each channel."""

from collections.abc import Iterator, Sequence
from threading import Lock
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.source import Source
from eigensolver._ends.endpoint import Tail
from eigensolver._mesh.fit import Fit
from eigensolver._pickles import Reduced, reduced
from eigensolver._problem.equation import Equation
from eigensolver._problem.system import lacking
from eigensolver._progress import clocked
from eigensolver._systems.ends import powers_at
from eigensolver._systems.outline import outline_of
from eigensolver._systems.states import Nodal, indices_at, states_of

# In units of the errors: the gaps within which states come from one null space, and are orthogonalised together.
_SAME, _CLOSE = 8.0, 1e9
_POWER_DIGITS = 12  # of an exponent, so that one which is 0 but for rounding leaves a limit at the end
_FAINT = 1e-9  # the weight of a channel that does not count towards the extent


class VectorEigenfunction(Eigenfunction):
    """Y(x) and Y.derivative(x), with a row for each channel. `weights` is the share of the norm in each."""

    __slots__ = ("_channels", "weights")

    def __init__(self, channels: Sequence[Eigenfunction]) -> None:
        self._channels = tuple(channels)
        self.weights = np.array([np.sum(each._grid.measure * abs(each._mode[:, 0]) ** 2) for each in channels])
        self.weights.setflags(write=False)

    def zeros(self) -> Floats:
        raise lacking("`zeros`, since its channels do not vanish together", "evaluate one row on a grid")

    def __reduce__(self) -> Reduced:
        return reduced("VectorEigenfunction", {"channels": self._channels})

    @property
    def _extent(self) -> tuple[float, float]:
        extents = [each._extent for each, weight in zip(self._channels, self.weights, strict=True) if weight > _FAINT]
        return min(lo for lo, _ in extents), max(hi for _, hi in extents)

    def _at(self, x: ArrayLike, order: int) -> Any:
        return np.array([each._at(x, order) for each in self._channels])


class SystemStates(Source):
    """A cluster is made as a whole, when one of its members is first asked for."""

    real = True

    def __init__(
        self, equation: Equation, fits: list[Fit], indices: Integers, values: Numbers, errors: Numbers
    ) -> None:
        self.equation, self.indices, self.values, self.errors = equation, indices, values, errors
        self.outline = outline_of(equation, fits[0] if fits else None)
        gaps = np.append(np.inf, np.diff(values) / (errors[1:] + errors[:-1]))
        self.groups, self.clusters = np.cumsum(gaps > _SAME), np.cumsum(gaps > _CLOSE)
        self.functions: dict[int, VectorEigenfunction] = {}
        self.lock = Lock()

    @clocked("eigenfunctions")
    def at(self, position: int) -> VectorEigenfunction:
        with self.lock:
            if position not in self.functions:
                members = np.flatnonzero(self.clusters == self.clusters[position])
                groups = [self.values[self.groups == group] for group in np.unique(self.groups[members])]
                self.functions |= zip(members.tolist(), self._functions(states_of(self.outline, groups)), strict=True)
            return self.functions[position]

    def whole_groups(self) -> Iterator[tuple[Integers, Integers, list[VectorEigenfunction]]]:
        """For each eigenvalue: its positions, their ranks among its states, and all those, even if not asked for."""
        for group in np.unique(self.groups):
            positions = np.flatnonzero(self.groups == group)
            held, values, slack = self.indices[positions], self.values[positions], _SAME * self.errors[positions].max()
            whole = range(held[0], held[-1] + 1)
            if not np.isin([max(held[0] - 1, 0), held[-1] + 1], self.indices).all():
                around = indices_at(self.outline, values[0] - slack, values[-1] + slack)
                whole = range(min(around.start, whole.start), max(around.stop, whole.stop))
            if len(whole) == len(held):
                yield positions, held - whole.start, [self.at(position) for position in positions.tolist()]
            else:
                states = states_of(self.outline, [np.full(len(whole), values.mean())])
                yield positions, held - whole.start, self._functions(states)

    def _functions(self, nodal: Nodal) -> list[VectorEigenfunction]:
        interval = self.equation.a, self.equation.b
        tails = self._tail(nodal.edges, 0), self._tail(nodal.edges, 1)
        grids = [_grid(nodal, channel) for channel in range(self.outline.size)]
        return [
            VectorEigenfunction([Eigenfunction(grid, modes[..., j], interval, tails) for j, grid in enumerate(grids)])
            for modes in np.stack([nodal.y, nodal.flux], axis=2)
        ]

    def _tail(self, edges: Floats, side: int) -> Tail:
        """Towards a singular end, every channel goes on with the power of the one that falls least."""
        outline, end = self.outline, self.outline.ends[side]
        if edges[-side] != outline.edges[-side]:
            return Tail(0.0)
        if end.nature != "singular":
            return Tail(1.0)
        power = np.linalg.eigvalsh(powers_at(outline.sampler, end, outline.nearest[side]).exponents)[0]
        return Tail(1.0, end.x, round(float(power), _POWER_DIGITS) + 0.0)


def _grid(nodal: Nodal, channel: int) -> Grid:
    """One channel solves no scalar equation. Its q is that of the lowest level, which tells how fast it decays."""
    p, w, widths = nodal.p[..., channel], nodal.w[..., channel], np.diff(nodal.edges)[:, None]
    values = np.stack([1 / p, nodal.lowest[:, None] * w, w], axis=1)
    places = np.column_stack([np.zeros(len(p)), nodal.edges[:-1], widths])
    return Grid(places, values, widths * (values @ WEIGHTS), widths * WEIGHTS * w)
