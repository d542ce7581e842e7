"""From a spectrum to its eigenfunctions. Eigenvalues that lie close together are treated together."""

import math
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from threading import Lock

import numpy as np

from eigensolver._arrays import EPS, Numbers
from eigensolver._eigenfunctions.bundle import Bundle
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.levels import Asked, Levels
from eigensolver._eigenfunctions.modes import on_ring, orthonormal, standing_waves, twisted
from eigensolver._eigenfunctions.source import Source
from eigensolver._eigenfunctions.state_grid import StateGrid, at_edge, closing_of
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._progress import clocked
from eigensolver._search.choice import real_search

TOL = 1e-12  # whatever that of the eigenvalues was
_LEVEL_TOL = TOL / 10  # of the eigenvalues from which states are made
_BLOCK = 32  # neighbours in a spectrum that are made together
_MOST_IN_A_FAMILY = 16_000  # stretches times states that are made together, which is 6 MB
_MOST_IN_A_BUNDLE = 200_000  # the same for integrals, which hold far less for each
_MOST_HELD = 200_000  # stretches of the states that are remembered, which is up to 240 MB
_SPARE_STRETCHES, _SPARE_FACTOR = 100, 3  # by which a shared grid may exceed that of its highest state
_PARTED = 1e3  # errors between the members of a cluster, from which each has a state of its own in a family
_BLUR = 4.0  # errors below a multiple complex eigenvalue at which its independent states are sought
_NOISE = 1e-11  # of its peak: below this, a state from inverse iteration has no sign
_VANISHING = 1e-9  # of the state on its first stretch: a y at the edge that leaves the sign to p y'


class States(Source):
    """The eigenfunctions of one problem that have been asked for lately, and those that came with them."""

    def __init__(self, fit: Fit, asked: Asked) -> None:
        self.real, self.lock = fit.is_self_adjoint, Lock()
        self.asked, self.values, self.errors = asked.indices, asked.values, asked.errors
        self.search = real_search(fit, "auto", _LEVEL_TOL)
        self.levels = Levels(self.search, asked)
        self.functions: dict[int, Eigenfunction] = {}
        self.held = 0  # about how many stretches those have
        self.unshared: set[tuple[int, int]] = set()  # first and last indices that one grid cannot serve
        self.kept: list[Bundle] | None = None  # those with cut tails, if they are small

    def at(self, position: int) -> Eigenfunction:
        index = self.asked.item(position)
        with self.lock:
            if index not in self.functions:
                if self.held > _MOST_HELD:
                    self.functions, self.held = {}, 0
                before = len(self.functions)
                self._make(position, index)
                self.held += (len(self.functions) - before) * len(self.functions[index]._mode)
            return self.functions[index]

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
                size += len(bundle.grid.places) * len(bundle.lams)
                made = [*made, bundle] if size <= _MOST_IN_A_BUNDLE else []
                yield bundle
            if made and not whole_tails:
                self.kept = made

    def follows_its_double(self, position: int) -> bool:
        index = int(self.asked[position])
        if not self.real or index == 0:
            return super().follows_its_double(position)
        with self.lock:
            below, own, above = (self.levels[index + step].value for step in (-1, 0, 1))
        return own - below < above - own

    def _bundles(self, whole_tails: bool) -> Iterator[Bundle]:
        with self.lock:
            self.levels.prepare(slice(None))
            lams = np.array([self.levels.checked(position).value for position in range(len(self.asked))])
            apart = np.array([len(self.levels.cluster(k)) == 1 for k in self.asked.tolist()], bool)
        yield from map(self.bundle, np.flatnonzero(~apart).tolist())
        positions = np.flatnonzero(apart)
        while len(positions):
            on = self._grid_for(lams[positions[-1]], whole_tails)
            count = len(positions)
            while count > 1 and not _can_share(on, lams[positions[-count]], _MOST_IN_A_BUNDLE / count):
                count = count * 2 // 3
            yield on.bundle(lams[positions[-count:]], positions[-count:])
            positions = positions[:-count]

    def _grid_for(self, lam: float, whole_tails: bool = True) -> StateGrid:
        return StateGrid(self.search.fit, self.search.rules.keep_ends, lam, whole_tails)

    @clocked("eigenfunctions")
    def _make(self, position: int, index: int) -> None:
        if not self.real:
            self.functions[index] = self.at_its_value(position)
            return
        first = position - position % _BLOCK
        block = slice(first, min(first + _BLOCK, len(self.asked)))
        self.levels.prepare(block)
        self.levels.checked(position)
        own = self.levels.cluster(index)
        if not self.search.fit.equation.joins_ends and self._is_parted(own):
            self._make_family(own, self._companions(own, block))
        if index not in self.functions:
            self.functions.update(zip(own, self._group(own), strict=True))

    def _is_parted(self, cluster: range) -> bool:
        pairs = pairwise(map(self.levels.__getitem__, cluster))
        return all(above.value - below.value > _PARTED * (above.error + below.error) for below, above in pairs)

    def _companions(self, own: range, block: slice) -> list[range]:
        """The clusters of a block that a family can hold. A fault of another shows only when that is asked for."""
        clusters: list[range] = []
        try:
            for position, index in enumerate(self.asked[block].tolist(), block.start):
                self.levels.checked(position)
                if not clusters or index not in clusters[-1]:
                    clusters.append(self.levels.cluster(index))
        except (ProblemError, SolverError):
            return [own]
        return [cluster for cluster in clusters if len(cluster) == 1 or self._is_parted(cluster)]

    def _make_family(self, own: range, clusters: list[range]) -> None:
        """Halve the clusters until one grid serves them. The family of a state so depends on no earlier request."""
        while (on := self._shared_grid(clusters)) is None:
            half = len(clusters) // 2
            clusters = clusters[:half] if own.start < clusters[half].start else clusters[half:]
        lams = [self.levels[index].value for cluster in clusters for index in cluster]
        modes = iter(on.family(lams, rows=2).modes(2))
        for cluster in clusters:
            members = list(islice(modes, len(cluster)))
            if cluster.start in self.functions:  # it reaches into another block
                continue
            if len(members) == 1:
                self.functions[cluster.start] = on.function(members[0])
            elif mixed := orthonormal(members, on.gram(members, self.levels[cluster.start].value)):
                self.functions.update(zip(cluster, (on.finished(facing_up(mode, True)) for mode in mixed), strict=True))

    def _shared_grid(self, clusters: list[range]) -> StateGrid | None:
        """None if one grid would cost too much, or the rounding of so wide a range of λ would show."""
        indices = [index for cluster in clusters for index in cluster]
        span = indices[0], indices[-1]
        lo, hi = self.levels[span[0]].value, self.levels[span[1]].value
        if len(clusters) == 1:
            return self._grid_for(hi)
        most = _MOST_IN_A_FAMILY / len(indices)
        if span[1] >= most or span in self.unshared:  # Each zero takes a stretch.
            return None
        if not all(self.levels.bears(index, EPS * (hi - lo)) for index in indices):
            return None
        with suppress(ProblemError, SolverError):
            if _can_share(on := self._grid_for(hi), lo, most):
                return on
        self.unshared.add(span)
        return None

    def at_its_value(self, position: int) -> Eigenfunction:
        """Values that their errors do not part get independent functions, unless they are one defective eigenvalue."""
        values, errors = self.values.astype(complex), self.errors.astype(float)
        members = np.flatnonzero(abs(values - values[position]) <= errors + errors[position])
        lam, count = complex(values[members].mean()), len(members)
        on = StateGrid(self.search.fit, True, lam)
        if on.is_ring:
            modes = on_ring(on.grid, lam, closing_of(on.plan.fit, lam), count)
        else:
            modes = twisted(on.grid, lam - _BLUR * errors[members].max() * (count > 1), on.starts(lam), count)
            wells = orthonormal(modes, on.gram(modes, lam.real, with_ends=False)) if len(modes) > 1 else None
            modes = standing_waves(wells) if wells else twisted(on.grid, lam, on.starts(lam), 1)
        mode = facing_up(modes[min(int(members.searchsorted(position)), len(modes) - 1)], not on.is_ring)
        return on.finished(mode.real if isinstance(self.values[position], float) else mode)

    def _group(self, indices: range) -> list[Eigenfunction]:
        """The states of a ring, or of a cluster that its errors hardly part."""
        values, errors, _ = map(list, zip(*map(self.levels.__getitem__, indices), strict=True))
        on, count = self._grid_for(values[-1]), len(values)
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
        # Seen from below the cluster, its members are about equally near, so that none swamps the others.
        lam = values[0] if len(values) == 1 else values[0] - 2 * (values[-1] - values[0] + error)
        if on.is_ring:
            return on_ring(on.grid, lam, closing_of(on.plan.fit, lam), len(values))
        starts = on.starts(lam)
        wells = twisted(on.grid, lam, math.copysign(1, starts[0, 0] or starts[0, 1]) * starts, len(values))
        if len(values) == 1:
            return wells
        return standing_waves(orthonormal(wells, on.gram(wells, lam)) or wells[:1])


def _can_share(on: StateGrid, lo: float, most_stretches: float) -> bool:
    """Whether a grid can also serve all down to this λ, at no great cost."""
    needed = on.stretches_for(lo)
    if needed > most_stretches:
        return False
    return needed <= _SPARE_STRETCHES or needed <= _SPARE_STRETCHES + _SPARE_FACTOR * on.stretches_for(on.hi.real)


def facing_up(mode: Numbers, shot: bool) -> Numbers:
    """The mode times the sign or phase that makes it positive just right of a, or where it first rises from noise."""
    sizes = abs(mode[:, 0]).max(axis=1)
    first = int((sizes > (0.0 if shot else _NOISE) * sizes.max()).argmax())
    y, v = at_edge(mode[first:], 0)
    lead = y if abs(y) > _VANISHING * sizes[first] else v
    if not lead.imag:
        return mode * np.sign(lead.real)
    return mode * (lead.real / abs(lead) - 1j * (lead.imag / abs(lead)))  # a complex division could overflow
