"""States that share a grid, which is the form in which they are integrated."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._compiled.jit import kernel
from eigensolver._compiled.nodes import POINTS, SIGNS, TO_SERIES, WEIGHTS
from eigensolver._compiled.vectors import NODES
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction, Interval
from eigensolver._ends.endpoint import Tail
from eigensolver._ends.sampler import R

AT_EDGES = TO_SERIES @ SIGNS, TO_SERIES.sum(axis=1)  # from values at the nodes to those at t = 0 and t = 1
_BARYCENTRIC = SIGNS * np.sqrt(POINTS * (1 - POINTS) * WEIGHTS)  # Wang and Xiang (2012), for Gauss nodes


@dataclass(frozen=True)
class Bundle:
    """Normalised states, in the scale of the grid. Arrays of values have the shape (stretches, NODES, states).

    Attributes:
        positions: Those of the states in their spectrum.
        lams: Their eigenvalues as the grid has them, so that the gap there is q - λ w.
        flux: Gives p y', which most integrals do without.
        tails: At each side, one for each state.
        room: Outside it they are 0.
    """

    positions: Integers
    grid: Grid
    lams: Numbers
    y: Numbers
    flux: Callable[[], Numbers]
    tails: tuple[Sequence[Tail], Sequence[Tail]]
    room: Interval

    @cached_property
    def slopes(self) -> Numbers:
        return self.flux() * self.grid.values[:, R, :, None]

    def nodal(self, order: int) -> Numbers:
        """y or y'."""
        return self.slopes if order else self.y

    def edges(self, origin: float) -> Floats:
        """The left edge of each stretch, as an offset."""
        places = self.grid.places
        return (places[:, 0] - origin) + places[:, 1]

    def holders(self, origin: float, offsets: Floats) -> Integers:
        """The stretch that each place lies in, or the nearest."""
        return self.edges(origin)[1:].searchsorted(offsets, "right")


def alone(state: Eigenfunction, position: int, lam: complex) -> Bundle:
    y, v = np.ascontiguousarray(state._mode.transpose(1, 0, 2)[..., None])
    tails = [state._tails[0]], [state._tails[1]]
    return Bundle(np.array([position]), state._grid, np.array([lam]), y, lambda: v, tails, state._room)


@kernel
def _interpolate(nodal: Numbers, holders: Integers, t: Floats, weights: Floats, out: Numbers) -> None:
    for at in range(len(t)):
        total = 0.0
        for j in range(NODES):
            weights[j] = _BARYCENTRIC[j] / ((t[at] - POINTS[j]) + 1e-30)  # on a node, its own weight outweighs all
        for j in range(NODES):
            total += weights[j]
        own, row = nodal[holders[at]], out[at]
        for j in range(0, NODES, 4):
            a, b, c, d = weights[j] / total, weights[j + 1] / total, weights[j + 2] / total, weights[j + 3] / total
            for k in range(len(row)):
                row[k] += (a * own[j, k] + b * own[j + 1, k]) + (c * own[j + 2, k] + d * own[j + 3, k])


def interpolated(nodal: Numbers, holders: Integers, t: Floats) -> Numbers:
    """A row of values for each place, which lies at the fraction t of its stretch."""
    nodal = np.ascontiguousarray(nodal)
    out = np.zeros((len(t), nodal.shape[2]), nodal.dtype)
    _interpolate(nodal.view(float), holders, t, np.empty(NODES), out.view(float))
    return out
