"""From a spectrum to its eigenfunctions. Eigenvalues that lie close together are treated together."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from threading import Lock

import numpy as np

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._eigenfunctions.bundle import Bundle
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.modes import on_ring, orthonormal, standing_waves, twisted
from eigensolver._eigenfunctions.source import Source
from eigensolver._eigenfunctions.state_grid import StateGrid, at_edge, closing_of
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._search.choice import real_search
from eigensolver._search.selection import in_order

TOL = 1e-12  # whatever that of the eigenvalues was
CHANGED = (
    "a coefficient gives other values now than when the spectrum was solved, as a function that reads a loop variable "
    "does; bind that variable (lambda x, g=g: ...) and solve again."
)
_CLOSE = 1e9  # errors: eigenvalues nearer than this would leave their eigenfunctions visibly oblique
_BLOCK = 12  # neighbours on each side that are solved for at once
MAX_CLUSTER = 500
_MOST_IN_A_BUNDLE = 200_000  # stretches times states, which is 40 MB
_SPARE_STRETCHES, _SPARE_FACTOR = 100, 3  # by which a shared grid may exceed that of its highest state


class States(Source):
    """The eigenfunctions of one problem that have been asked for so far."""

    def __init__(self, fit: Fit, indices: Integers, values: Numbers, errors: Numbers, total: float) -> None:
        self.total, self.real, self.lock = total, fit.is_self_adjoint, Lock()
        self.asked, self.values, self.errors = indices, values, errors
        self.search = real_search(fit, "auto", TOL / 10)
        self.levels: dict[int, tuple[float, float, float]] = {}  # the value, its error and the level spacing
        self.last: StateGrid | None = None
        self.functions: dict[int, Eigenfunction] = {}
        self.kept: list[Bundle] | None = None  # those with cut tails, if they are small

    def at(self, position: int) -> Eigenfunction:
        with self.lock:
            return self._at(position)

    def bundles(self, whole_tails: bool) -> Iterator[Bundle]:
        """Real states share grids, but not on a ring, in a cluster, or if they were solved for another unknown."""
        equation = self.search.fit.equation
        if not self.real or equation.joins_ends or equation.gauge is not None:
            yield from super().bundles(whole_tails)
        elif self.kept is not None and not whole_tails:
            yield from self.kept
        else:
            made: list[Bundle] = []
            size = 0
            for bundle in self._bundles(whole_tails):
                size += bundle.y[:, 0].size
                made = [*made, bundle] if size <= _MOST_IN_A_BUNDLE else []
                yield bundle
            if made and not whole_tails:
                self.kept = made

    def follows_its_double(self, position: int) -> bool:
        index = int(self.asked[position])
        if not self.real or index == 0:
            return super().follows_its_double(position)
        with self.lock:
            below, own, above = (self._level(index + step)[0] for step in (-1, 0, 1))
        return own - below < above - own

    def _bundles(self, whole_tails: bool) -> Iterator[Bundle]:
        with self.lock:
            with suppress(ProblemError, SolverError):  # a neighbour is out of reach, and `_level` will see to it
                self._locate(self.asked.tolist())
            lams = np.array([self._checked_level(position) for position in range(len(self.asked))])
            apart = np.array([self._reach(k, -1) == self._reach(k, 1) for k in self.asked.tolist()], bool)
        yield from map(self.bundle, np.flatnonzero(~apart).tolist())
        positions = np.flatnonzero(apart)
        while len(positions):
            on = StateGrid(self.search.fit, self.search.rules.keep_ends, lams[positions[-1]], whole_tails)
            count = _sharing(on, lams[positions])
            yield on.bundle(lams[positions[-count:]], positions[-count:])
            positions = positions[:-count]

    def _at(self, position: int) -> Eigenfunction:
        index = int(self.asked[position])
        if index in self.functions:
            return self.functions[index]
        if not self.real:
            self.functions[index] = self.at_its_value(position)
            return self.functions[index]
        self._checked_level(position)
        first, last = self._reach(index, -1), self._reach(index, 1)
        self.functions.update(zip(range(first, last + 1), self._group(range(first, last + 1)), strict=True))
        return self.functions[index]

    def _checked_level(self, position: int) -> float:
        lam, error, _ = self._level(self.asked.item(position))
        if abs(lam - float(self.values[position])) > 4 * (error + float(self.errors[position])):
            raise ProblemError(CHANGED)
        return lam

    def _level(self, index: int) -> tuple[float, float, float]:
        if index not in self.levels:
            near = self.asked[self.asked.searchsorted(index - _BLOCK) : self.asked.searchsorted(index + _BLOCK)]
            try:
                self._locate([index, *near.tolist()])
            except (ProblemError, SolverError):  # a neighbour is out of reach
                self._locate([index], (0,))
        return self.levels[index]

    def _locate(self, indices: list[int], steps: tuple[int, ...] = (-1, 0, 1)) -> None:
        """Find the levels that lie these steps from the indices."""
        wanted = {k + step for k in indices for step in steps} - self.levels.keys()
        if missing := sorted(k for k in wanted if 0 <= k < self.total):
            found = in_order(self.search.locate(np.array(missing)))
            columns = zip(found.values.tolist(), found.errors.tolist(), found.spacings.tolist(), strict=True)
            self.levels.update(zip(found.indices.tolist(), columns, strict=True))

    def _reach(self, index: int, step: int) -> int:
        """The last index in that direction that is close to its neighbour."""
        for _ in range(MAX_CLUSTER):
            if not 0 <= index + step < self.total:
                return index
            try:
                (lam, error, spacing), (other, other_error, _) = self._level(index), self._level(index + step)
            except (ProblemError, SolverError):
                return index
            if abs(other - lam) > max(min(_CLOSE * max(error, other_error), 1e-3 * spacing), 4 * (error + other_error)):
                return index
            index += step
        raise ProblemError(f"this eigenvalue lies in a cluster of more than {MAX_CLUSTER}, which is the limit.")

    def at_its_value(self, position: int) -> Eigenfunction:
        """Values that their errors do not part get independent functions, unless they are one defective eigenvalue."""
        values, errors = self.values.astype(complex), self.errors.astype(float)
        members = np.flatnonzero(abs(values - values[position]) <= errors + errors[position])
        lam, count = complex(values[members].mean()), len(members)
        on = StateGrid(self.search.fit, True, lam)
        if on.is_ring:
            modes = on_ring(on.grid, lam, closing_of(on.plan.fit, lam), count)
        else:
            modes = twisted(on.grid, lam - 4 * errors[members].max() * (count > 1), on.starts(lam), count)
            wells = orthonormal(modes, on.gram(modes, lam.real, with_ends=False)) if len(modes) > 1 else None
            modes = standing_waves(wells) if wells else twisted(on.grid, lam, on.starts(lam), 1)
        mode = facing_up(modes[min(int(members.searchsorted(position)), len(modes) - 1)], not on.is_ring)
        return on.finished(mode.real if isinstance(self.values[position], float) else mode)

    def _grid_for(self, values: list[float], index: int) -> StateGrid:
        """The last grid, if that still serves; else a new one, which may serve the neighbours too."""
        if self.last is None or not self.last.lo <= values[0] <= values[-1] <= self.last.hi:
            near = [level[0] for k, level in self.levels.items() if abs(k - index) <= _BLOCK]
            self.last = StateGrid(self.search.fit, self.search.rules.keep_ends, values[-1])
            self.last.share_with(min(near), max(near))
        return self.last

    def _group(self, indices: range) -> list[Eigenfunction]:
        values, errors, _ = map(list, zip(*map(self._level, indices), strict=True))
        on, count = self._grid_for(values, indices[0]), len(values)
        cuts = [k for k in range(1, count) if values[k] - values[k - 1] > errors[k] + errors[k - 1]]
        for edges in ([0, *cuts, count], [0, count]):
            modes = [m for i, j in pairwise(edges) for m in self._cluster(on, values[i:j], max(errors[i:j]))]
            if len(modes) == count > 1:
                modes = orthonormal(modes, on.gram(modes, values[0])) or []
            if len(modes) == count:
                mixed = count > 1 or on.is_ring
                return [on.finished(facing_up(mode, not on.is_ring) if mixed else mode) for mode in modes]
        raise SolverError(f"no orthonormal eigenfunctions were found for the cluster of index {indices[0]}.")

    def _cluster(self, on: StateGrid, values: list[float], error: float) -> list[Numbers]:
        """Independent eigenfunctions for eigenvalues that agree to within their errors."""
        lam = values[0] if len(values) == 1 else values[0] - 2 * (values[-1] - values[0] + error)
        if on.is_ring:
            return on_ring(on.grid, lam, closing_of(on.plan.fit, lam), len(values))
        starts = on.starts(lam)
        wells = twisted(on.grid, lam, math.copysign(1, starts[0, 0] or starts[0, 1]) * starts, len(values))
        if len(values) == 1:
            return wells
        return standing_waves(orthonormal(wells, on.gram(wells, lam)) or wells[:1])


def _sharing(on: StateGrid, lams: Floats) -> int:
    """How many of the last of these can share a grid that was made for the very last."""
    count, least = len(lams), on.stretches_for(lams[-1])
    while count > 1:
        stretches = on.stretches_for(lams[-count])
        if stretches <= _SPARE_STRETCHES + _SPARE_FACTOR * least and stretches * count <= _MOST_IN_A_BUNDLE:
            break
        count = count * 2 // 3
    return count


def facing_up(mode: Numbers, shot: bool) -> Numbers:
    """The mode times the sign or phase that makes it positive just right of a, or where it first rises from noise."""
    sizes = abs(mode[:, 0]).max(axis=1)
    first = int((sizes > (0.0 if shot else 1e-11) * sizes.max()).argmax())
    y, v = at_edge(mode[first:], 0)
    lead = y if abs(y) > 1e-9 * sizes[first] else v
    return mode * (lead.real / abs(lead) - 1j * (lead.imag / abs(lead)) if lead.imag else np.sign(lead.real))
