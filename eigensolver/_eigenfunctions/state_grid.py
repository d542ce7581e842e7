"""The grid and the ends on which eigenfunctions are worked out."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._compiled.nodes import AT_EDGES
from eigensolver._eigenfunctions.bundle import Bundle
from eigensolver._eigenfunctions.collocation import Grid, grid_for, pieces_for
from eigensolver._eigenfunctions.eigenfunction import Eigenfunction
from eigensolver._eigenfunctions.family import Family, family
from eigensolver._eigenfunctions.gauge import in_the_users_unknown
from eigensolver._ends.endpoint import Tail
from eigensolver._ends.sampler import R, W
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.plan import Plan, plan_for
from eigensolver._mesh.roles import SKIPPED
from eigensolver._mesh.wanted import Rules, Wanted

_UNDERFLOW, _NEGLIGIBLE = 560.0, 45.0  # decays at which a tail is cut: the second if the first costs too much
_TAIL_PANELS = 8000  # what the first may cost
_LIGHT = 230.0  # e-folds by which p w must have fallen for y to be large where the state has died away
_CUT_REACH = 40.0  # e-folds of w y² within which a cut shows in y


class StateGrid:
    """Serves the λ that it is made for. A family widens it to lower ones, before the `grid` is first used."""

    def __init__(self, fit: Fit, keep_ends: bool, lam: complex, whole_tails: bool = True) -> None:
        self.plan = plan = _plan(fit, keep_ends, lam.real, whole_tails)
        fit, kept, self.lo, self.hi = plan.fit, plan.kept, lam, lam
        self._kept = [at for at, role in enumerate(plan.roles[kept].tolist(), kept.start) if role != SKIPPED]
        self._panels = panels = fit.panels if len(self._kept) == len(fit.panels) else fit.panels[self._kept]
        self._starts = plan.start(0), plan.start(1)
        graded = [end.side for end in fit.ends if end.grading is not None and plan.reaches(end.side)]
        self._averaged = [side for side in graded if panels["zone"]["averaged"][-side]]
        self._plain_tails = [end.tail() if plan.reaches(end.side) else Tail(0.0) for end in fit.ends]
        self.is_ring = fit.equation.joins_ends

    @cached_property
    def grid(self) -> Grid:
        fit = self.plan.fit
        joined = np.diff(self._kept) == 1 if fit.has_joints else None
        imaginary = fit.imaginary_parts(self._panels) if fit.is_complex else None
        return grid_for(self._panels, self.lo, self.hi, imaginary, joined)

    def stretches_for(self, lo: float) -> float:
        """How many it would take to serve all down to this λ."""
        return pieces_for(self._panels, lo, self.hi)[1]

    def family(self, lams: list[float], rows: int) -> Family:
        """The normalised states of ascending real eigenvalues, of which the last is the one that this was made for."""
        self.lo = lams[0]
        members, beyond = family(self.grid, lams, self.starts_for, rows), np.zeros(len(lams))
        for end, start in zip(self.plan.fit.ends, self._starts, strict=True):
            if not end.takes_condition and any(masses := [start.mass_beyond(lam) for lam in lams]):
                y = members.nodal(0, slice(-1, None) if end.side else slice(1))[0]
                beyond += masses * (AT_EDGES[end.side] @ y) ** 2
        members.normalise(beyond)
        return members

    def bundle(self, lams: Floats, positions: Integers) -> Bundle:
        members, size = self.family(lams.tolist(), rows=1), len(self.grid.places)
        tails = [[tail] * len(lams) for tail in self._plain_tails]
        for side in self._averaged:
            outermost = slice(-1, None) if side else slice(1)
            tails[side] = [self._weak_tail(side, mode) for mode in members.modes(2, outermost)]
        members = members.part(slice(int(0 in self._averaged), size - (1 in self._averaged)))
        return Bundle(positions, members.grid, lams, members, (tails[0], tails[1]), self.plan.fit.equation[:2])

    def starts_for(self, lams: Numbers) -> Numbers:
        """y and the inward p y' at both ends, with λ along the last axis."""
        if any(start.flux for start in self._starts) or not all(end.is_linear for end in self.plan.fit.ends):
            return np.array([self.plan.starts_at(side, lams)[:2] for side in (0, 1)])
        if not any(start.y1 or start.v1 for start in self._starts):
            return np.array([[[start.y0], [start.v0]] for start in self._starts]).repeat(len(lams), axis=2)
        terms = np.array([start[:4] for start in self._starts]).reshape(2, 2, 2, 1)
        return terms[:, :, 0] + lams * terms[:, :, 1]

    def starts(self, lam: complex) -> Numbers:
        starts = self.starts_for(np.array([lam]))[..., 0]
        return starts if isinstance(lam, complex) else starts.real

    def gram(self, modes: Sequence[Numbers], lam: float, with_ends: bool = True) -> Numbers:
        """The inner products ∫ w conj(y) z, with what lies past the mesh and what a condition holding λ adds."""
        y, starts = np.array([mode[:, 0].ravel() for mode in modes]), self.starts(lam)
        gram = y.conj() @ (self.grid.measure.ravel() * y).T
        for side in (0, 1):
            if with_ends and (mass := self._starts[side].mass_beyond(lam)):
                edge = np.array([at_edge(mode, side) for mode in modes]) * [1, 1 - 2 * side]
                amplitudes = edge @ starts[side] / (starts[side] @ starts[side])
                gram = gram + mass * np.outer(amplitudes, amplitudes)
        return gram

    def finished(self, mode: Numbers) -> Eigenfunction:
        """The mode, normalised, as a function."""
        fit = self.plan.fit
        square = np.vdot(mode[:, 0], self.grid.measure * mode[:, 0]).real
        for end, start in zip(fit.ends, self._starts, strict=True):
            if not end.takes_condition and (mass := start.mass_beyond(self.hi.real)):
                square += mass * abs(at_edge(mode, end.side)[0]) ** 2
        return self.function(mode / math.sqrt(square))

    def function(self, mode: Numbers) -> Eigenfunction:
        fit = self.plan.fit
        (left, before), (right, after) = self._tail(0, mode), self._tail(1, mode)
        grid = self.grid
        if before or after:
            kept = slice(before, len(mode) - after)
            grid, mode = grid.part(kept), mode[kept]
        tails = [left, right]
        if fit.equation.gauge is not None:
            grid, mode = in_the_users_unknown(fit, grid, mode, tails)
        return Eigenfunction(grid, mode, (fit.equation.a, fit.equation.b), (tails[0], tails[1]))

    def _tail(self, side: int, mode: Numbers) -> tuple[Tail, int]:
        """How the state goes on at that side, and how many of the outer stretches that replaces."""
        if side in self._averaged:
            return self._weak_tail(side, mode), 1
        tail = self._plain_tails[side]
        if tail.value or self.plan.fit.equation.w.constant:
            return tail, 0
        with np.errstate(all="ignore"):
            masses = np.log(abs(self.grid.measure).sum(axis=1)) + 2 * np.log(abs(mode[:, 0]).max(axis=1))
            weights = np.log(self.grid.values[:, W, 0].real) - np.log(self.grid.values[:, R, 0].real)
        if self.grid.exponents is not None:
            weights += math.log(4) * self.grid.exponents
        is_light = -math.inf < weights[-side] < weights[masses.argmax()] - _LIGHT
        if not (is_light and math.isinf(self.plan.fit.ends[side].x)):
            return tail, 0
        inwards = masses[::-1] if side else masses  # y need not be small out there, and is not known
        last = max(inwards[0] + _CUT_REACH, inwards.max() - 2 * _UNDERFLOW)  # the grid may be that of a higher state
        return Tail(math.nan), int((inwards > min(last, inwards.max() - 1)).argmax())

    def _weak_tail(self, side: int, mode: Numbers) -> Tail:
        """The last stretch holds only means. On it y - y(end) goes as ∫ 1/p, unless p y' vanishes at the end."""
        grid, (y, v) = self.grid, at_edge(mode, side)
        r = at_edge(grid.values[:-1] if side else grid.values[1:], side)[R].real
        if grid.exponents is not None:
            inner, outer = grid.exponents[-2:] if side else grid.exponents[1::-1]
            with np.errstate(over="ignore"):  # y itself may lie beyond doubles there
                r, y = r * 2.0 ** (outer - inner), y and y * np.exp2(-outer / 2)
        exponent = r * grid.places[-side, 2] / grid.integrals[-side, R].real
        flowing = abs(v) > abs(mode[-side, 1]).max() / 2
        zone = self.plan.fit.ends[side].grading.zone  # type: ignore[union-attr]
        if zone.infinite:
            return Tail(1.0)
        return Tail(1.0, zone.pole, exponent if flowing else 1.0, y)


def _plan(fit: Fit, keep_ends: bool, lam: float, whole_tails: bool) -> Plan:
    try:
        rules = Rules(decay=_UNDERFLOW if whole_tails else _NEGLIGIBLE, tunnel=_UNDERFLOW, keep_ends=keep_ends)
        return plan_for(fit, Wanted(lam, lam), rules, min(fit.most_panels, 2 * len(fit.panels) + _TAIL_PANELS))
    except (ProblemError, SolverError):
        return plan_for(fit, Wanted(lam, lam), Rules(decay=_NEGLIGIBLE, tunnel=_NEGLIGIBLE, keep_ends=keep_ends))


def closing_of(fit: Fit, lam: complex) -> Numbers:
    """The 2×4 matrix of conditions that join the ends, on (y, p y') at the left one and at the right."""
    from eigensolver._search.coupled import closure_of

    if fit.equation.joined is not None:
        return fit.equation.joined.at(np.array(lam))
    inverse, cosine, sine = closure_of(fit)
    return np.hstack([-np.eye(2), inverse.reshape(2, 2) * (complex(cosine, -sine) if sine else cosine)])


def at_edge(mode: Numbers, side: int) -> Numbers:
    """The values at the outer edge of the first (side 0) or the last stretch."""
    return mode[-side] @ AT_EDGES[side]
