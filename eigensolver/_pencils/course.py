"""An outgoing wave along a path: how far it has grown, how much of the potential is left, and where to cut it off."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Floats, Records
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._pencils.forms import Forms, times

_ROUNDING = 4 * EPS  # of k²: a change below this is none
_NEGLIGIBLE = 1e-17  # of k²: a rest that doubles cannot feel
_WEAK = 0.1  # of k²: a rest whose effect is of the first order. A stronger one can make resonances of its own
_LONGEST = 3000.0  # radians of a wave before a cut


class Cut(NamedTuple):
    """`cost` is the logarithm of the wave that it reflects, where the potential becomes weak; or infinite."""

    path: Records
    cost: float


def squares(path: Records, forms: Forms) -> Complexes:
    """k² at the nodes, in x or, on a logarithmic stretch, in log d."""
    with np.errstate(all="ignore"):
        return -forms.potential / ((path["stop"] - path["start"]) * np.exp(1j * path["angle"]))[:, None] ** 2


class Course:
    """`path` and `square` are listed outwards, and k² tends to `limit`, if to anything. Features end at `first`."""

    def __init__(self, path: Records, square: Complexes, limit: Complexes | None, first: int) -> None:
        self.path, self.square, self.limit, self.first = path, square, limit, first
        self.widths = abs(path["stop"] - path["start"]) * (np.arange(len(path)) > first)

    @cached_property
    def changes(self) -> Floats:
        """By how much k² still differs from its limit or its last value, from each stretch on."""
        last = self.square[:, -1, -1] if self.limit is None else self.limit
        with np.errstate(all="ignore"):
            changes = np.nan_to_num(abs(self.square - last[:, None, None]).max(axis=(0, 2)), nan=0.0)
        changes[changes < _ROUNDING * abs(last).min()] = 0.0
        changes[self.path["logarithmic"] != self.path["logarithmic"][-1]] = np.inf
        return _most_from_each_on(changes)

    @cached_property
    def gains(self) -> Floats:
        """The e-folds of each wave on each stretch. Only a ray can take any back."""
        angles = self.path["angle"][:, None]
        with np.errstate(all="ignore"):
            rates = np.nan_to_num(-(np.sqrt(self.square) * np.exp(1j * angles)).imag)
        return self.widths * times(np.where(angles == 0, np.maximum(rates, 0.0), rates), WEIGHTS)

    @property
    def growth(self) -> Floats:
        """That of the fastest wave, up to the outer edge of each stretch."""
        return np.cumsum(self.gains, axis=1).max(axis=0)

    def cut(self, after: int) -> Cut:
        """Where the rest of the potential, magnified by the growth of the wave, matters least.

        The wave takes its k from the last stretch, so that must lie `after` the one that ends on a jump.
        """
        with np.errstate(all="ignore"):
            sizes = abs(self.square[:, :, -1]).min(axis=0)
            rests = self._rests() + _NEGLIGIBLE * sizes
            allowed = (_most_from_each_on(rests / sizes) <= _WEAK) & (np.arange(len(rests)) > after)
            phases = np.cumsum(self.widths * np.nan_to_num(abs(np.sqrt(self.square)).max(axis=(0, 2))))
            gains = np.where(np.append(False, allowed[:-1]), self.gains, 0.0)
            costs = np.log(rests / sizes) + 2 * np.cumsum(gains, axis=1).max(axis=0)
        allowed[after + 2 :] &= phases[after + 2 :] < _LONGEST
        costs = np.where(allowed, np.maximum(costs, np.log(_NEGLIGIBLE)), np.inf)
        at = int(costs.argmin())
        path = self.path[: at + 1].copy()
        path["rest"][-1] = rests[at]
        return Cut(path, float(costs[at]))

    def _rests(self) -> Floats:
        """Past each stretch: the change of k² that is still to come or, if it has no limit, that in a radian."""
        if self.limit is None:
            slopes = abs(self.square[..., -1] - self.square[..., 0]) / abs(self.path["stop"] - self.path["start"])
            return (slopes / np.sqrt(abs(self.square[..., -1]))).max(axis=0)
        at_edges = np.nan_to_num(abs(self.square[:, :, -1] - self.limit[:, None]).max(axis=0))
        return np.maximum(at_edges, np.append(self.changes[1:], self.changes[-1]))


def _most_from_each_on(values: Floats) -> Floats:
    return np.maximum.accumulate(values[::-1])[::-1]
