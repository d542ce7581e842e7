"""States that share a grid, which is the form in which they are integrated."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._eigenfunctions.collocation import Grid
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction, Interval
from eigensolver._eigenfunctions.interpolation import interpolated
from eigensolver._ends.endpoint import Tail
from eigensolver._ends.sampler import R


class Members(Protocol):
    """y (row 0) and p y' (row 1) of some states, which run along the last axis."""

    def nodal(self, row: int, stretches: slice) -> Numbers:
        """In the shape (stretches, NODES, states)."""

    def at(self, row: int, holders: Integers, t: Floats) -> Numbers:
        """At the fractions t of these stretches."""


class OneMode(NamedTuple):
    mode: Numbers

    def nodal(self, row: int, stretches: slice) -> Numbers:
        return self.mode[stretches, row, :, None]

    def at(self, row: int, holders: Integers, t: Floats) -> Numbers:
        return interpolated(self.mode, holders, t)[:, row, None]


@dataclass(frozen=True)
class Bundle:
    """Normalised states, in the scale of the grid.

    Attributes:
        positions: Those of the states in their spectrum.
        lams: Their eigenvalues as the grid has them, so that the gap there is q - λ w.
        tails: At each side, one for each state.
        room: Outside it they are 0.
    """

    positions: Integers
    grid: Grid
    lams: Numbers
    members: Members
    tails: tuple[Sequence[Tail], Sequence[Tail]]
    room: Interval

    @cached_property
    def peak(self) -> float:
        """The largest |y|."""
        return float(abs(self.members.nodal(0, slice(None))).max())

    def outermost(self, row: int, side: int) -> Numbers:
        """y or p y' on the first or the last stretch, in the shape (NODES, states)."""
        return self.members.nodal(row, slice(-1, None) if side else slice(1))[0]

    def at(self, order: int, holders: Integers, t: Floats) -> Numbers:
        """y or y'."""
        values = self.members.at(order, holders, t)
        return values * interpolated(self.grid.values, holders, t)[:, R, None] if order else values

    def edges(self, origin: float) -> Floats:
        """The left edge of each stretch, as an offset."""
        places = self.grid.places
        return (places[:, 0] - origin) + places[:, 1]

    def holders(self, origin: float, offsets: Floats) -> Integers:
        """The stretch that each place lies in, or the nearest."""
        return self.edges(origin)[1:].searchsorted(offsets, "right")


def alone(state: Eigenfunction, position: int, lam: complex) -> Bundle:
    members, tails = OneMode(np.ascontiguousarray(state._mode)), ([state._tails[0]], [state._tails[1]])
    return Bundle(np.array([position]), state._grid, np.array([lam]), members, tails, state._room)
