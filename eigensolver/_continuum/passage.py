"""The solutions from both ends, carried across the mesh for many values of λ.

There is one fit. The values of λ in a band share its cells.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats, Integers
from eigensolver._compiled.vectors import LANES
from eigensolver._continuum import kernel
from eigensolver._continuum.bands import bands_of
from eigensolver._continuum.ends import Open, cut_short, open_fit
from eigensolver._continuum.falling import FallingTail
from eigensolver._continuum.held import HeldTail
from eigensolver._continuum.level import LevelTail
from eigensolver._continuum.outskirts import (
    FarWaves,
    Tail,
    Wave,
    as_complex,
    outskirts_of,
    with_normal_forms,
    with_ripples_resolved,
)
from eigensolver._ends.endpoint import Endpoint
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.plan import Plan, plan_for
from eigensolver._mesh.wanted import WHOLE, Rules, Wanted
from eigensolver._problem.equation import Equation
from eigensolver._series.methods import MAX_CELLS, METHODS, Chain, build_chain

_BLOCK = 1 << 18  # cells times vectors of λ in one pass, after which Ctrl-C is heard
_CHUNK = 4096  # values of λ at a time, so that their arrays stay in the cache
_SPARE_CELLS = 1.25  # `auto` takes the Laguerre series while it needs no more than so many times the cells of NSBF
_SHARE = 1e-3  # of the tolerance, for what a tail leaves out
_HOPELESS = 0.5  # a relative error of the Wronskian at which first-order theory says nothing
_MOST_RADIANS = 1e14  # of a wave across the mesh; their rounding is about a tenth of a radian
_LOOSEST = 1e-8  # a tolerance beyond which the tails are cut no shorter


class Arrival(NamedTuple):
    """A solution at the far end, with p y' outwards there, over 2^bits; and the errors weighted by its square."""

    y: Complexes
    slope: Complexes
    error: Floats
    bits: Floats


class Passage(NamedTuple):
    """For the values of λ at the positions `at`; a pair has one entry for each side.

    Attributes:
        waves: None at an end that is not open.
        starts: y and the inward p y'.
        arrivals: Of the solution that started at that side.
        wronskian: Of the solution from the side `first` and the wave at the other, over 2^bits of the former.
        noise, sensitivity: Its relative error, and that for an error of 100% in the coefficients.
        zeros: Those of the real part of the first solution.
    """

    at: Integers
    method: str
    plan: Plan
    first: int
    waves: tuple[Wave | None, Wave | None]
    starts: Floats
    arrivals: tuple[Arrival, Arrival]
    wronskian: Complexes
    noise: Floats
    sensitivity: Floats
    zeros: Floats

    def wave(self, side: int) -> Wave:
        wave = self.waves[side]
        assert wave is not None
        return wave

    @property
    def margin(self) -> Floats:
        """The factor from a first-order error of something over the square of the Wronskian to a true one."""
        return np.where(self.noise < _HOPELESS, 1 / (1 - self.noise) ** 2, np.inf)

    def winding(self) -> Floats:
        """Minus the argument of the Wronskian, continuous in λ: it gains π across every resonance, however narrow."""
        y = self.arrivals[self.first].y
        turned = self.wronskian * np.where(y == 0, 1.0, y.conj())
        return math.pi * self.zeros - np.arctan2(y.imag, abs(y.real)) - np.arctan2(abs(turned.imag), turned.real)


class Medium:
    """A problem with one open end or two, ready for any real λ. The first solution starts at the other end, if any."""

    def __init__(self, equation: Equation, method: str, tol: float, purpose: str) -> None:
        fit, self.method = open_fit(equation, tol, purpose), method
        for end in fit.ends:
            fit = with_normal_forms(with_ripples_resolved(fit, end), end) if isinstance(end, Open) else fit
        goal = max(_SHARE * min(tol, _LOOSEST), 4 * EPS)
        self.fit, self._tol = fit, tol
        self.tails = {end.side: _tail(fit, end, goal) for end in fit.ends if isinstance(end, Open) or end.is_outgoing}
        self.first = 0 if 1 in self.tails else 1
        self.threshold = min(tail.threshold for tail in self.tails.values())

    @cached_property
    def far_waves(self) -> FarWaves | None:
        """Those of the one open end; None if there are two."""
        return self.tails[1 - self.first].far_waves() if len(self.tails) == 1 else None

    def is_barely_open(self, lams: Floats) -> Flags:
        """Whether λ is above a threshold, but by too little to be told from it."""
        return np.any([tail.is_at_threshold(lams) & (lams > tail.threshold) for tail in self.tails.values()], axis=0)

    def passages(self, lams: Floats, rules: Rules = WHOLE) -> Iterator[Passage]:
        for band, octaves in bands_of(self.tails, lams) if len(lams) else ():
            method, plan, chain = self._cells(cut_short(self.fit, octaves), lams[band], rules)
            size = min(max(_BLOCK // len(chain.cells), 1) * LANES, _CHUNK)
            for start in range(0, len(band), size):
                own = lams[at := band[start : start + size]]
                left, right = (self._wave(side, octaves[side], own) for side in (0, 1))
                yield self._crossed(at, own, method, plan, chain, (left, right))

    def _wave(self, side: int, cut: int, lams: Floats) -> Wave | None:
        return self.tails[side].wave(cut, lams) if side in self.tails else None

    def _cells(self, fit: Fit, lams: Floats, rules: Rules) -> tuple[str, Plan, Chain]:
        name = "laguerre" if self.method == "auto" else self.method
        wanted = Wanted(float(lams.min()), float(lams.max()))
        try:
            plan = plan_for(fit, wanted, rules._replace(largest_z=METHODS[name].largest_z))
        except ProblemError as refusal:
            raise _too_far(wanted) from refusal
        if not plan.fewest <= MAX_CELLS:
            raise _too_far(wanted)
        if self.method == "auto" and plan.cells > _SPARE_CELLS * plan.fewest:
            name = "nsbf"
        for end in plan.fit.ends:
            if plan.reaches(end.side):
                end.refuse_beyond_mesh(plan.hi)
        chain = build_chain(plan, METHODS[name])
        self._refuse_short_waves(chain, wanted.hi)
        return name, plan, chain

    def _refuse_short_waves(self, chain: Chain, lam: float) -> None:
        with np.errstate(over="ignore"):
            radians = np.sqrt(np.maximum(chain.cells["scale"] * lam - chain.cells["shift"], 0.0)).sum()
        if radians > _MOST_RADIANS:
            equation = self.fit.equation
            raise ProblemError(
                f"at {equation.names.eigenvalue} = {equation.sign * lam:.6g} a wave turns through more than "
                f"{_MOST_RADIANS:.0e} radians on its way, so doubles lose its phase; keep nearer to the threshold."
            )

    def _crossed(
        self, at: Integers, lams: Floats, method: str, plan: Plan, chain: Chain, waves: tuple[Wave | None, Wave | None]
    ) -> Passage:
        count, first = len(lams), self.first
        padded = -(-count // LANES) * LANES
        starts, inputs = np.zeros((2, kernel.START_SIZE, padded)), np.full(padded, lams[0])
        inputs[:count] = lams
        for side, wave in enumerate(waves):
            _fill_start(starts[side, :, :count], wave, plan, side, lams)
        starts[..., count:] = starts[..., :1]
        out, shared = np.empty((2, kernel.ARRIVAL_SIZE, padded)), np.empty((kernel.SHARED_SIZE, padded))
        work = np.empty((len(chain.cells), kernel.WORK_SIZE, LANES))
        kernel.cross_both_ways(*chain, inputs, starts, first, work, out, shared)

        left, right = (_arrival(rows) for rows in out[..., :count])
        arrival, far = (left, right)[first], waves[1 - first]
        assert far is not None
        zeros, noise, sensitivity = shared[:, :count]
        for wave in filter(None, waves):
            sensitivity += wave.sensitivity
        for wave in filter(None, waves):  # a long mesh is no excuse for a tail that it still cannot follow
            sensitivity *= wave.defect <= self._tol * (1 + wave.sensitivity)
        start = plan.start(first)
        if start.y1:  # a start that turns with λ has passed a zero once y has changed its sign
            zeros = zeros + ((start.y0 + lams * start.y1).real * start.y1.real >= 0)
        wronskian = arrival.y * far.slope - arrival.slope
        return Passage(
            at,
            method,
            plan,
            first,
            waves,
            starts[..., :count],
            (left, right),
            wronskian,
            noise + 4 * EPS,
            sensitivity,
            zeros,
        )


def _too_far(wanted: Wanted) -> ProblemError:
    return ProblemError(
        f"for λ near {wanted.lo:.6g} the solutions cross more barrier or tail than the mesh can hold. Keep further "
        "from the threshold, or write a wall that nothing passes as `inf`."
    )


def _tail(fit: Fit, end: Endpoint, goal: float) -> Tail:
    if not isinstance(end, Open):
        return HeldTail(fit, end)
    outskirts = outskirts_of(fit, end)
    return FallingTail(outskirts, goal) if end.settled is None else LevelTail(end, end.settled, outskirts, goal)


def _fill_start(rows: Floats, wave: Wave | None, plan: Plan, side: int, lams: Floats) -> None:
    if wave is not None:
        rows[kernel.Y], rows[kernel.Y_ERROR] = 1.0, wave.error
        rows[kernel.V], rows[kernel.V_IMAG] = -wave.slope.real, -wave.slope.imag
        return
    start = plan.start(side)
    varies = start.y1 or start.v1 or start.flux or start.error1
    y, v, on_y, on_v = plan.starts_at(side, (lams if varies else lams[:1]) + 0j).real
    sign = np.where(y == 0, np.sign(v), np.sign(y))
    rows[kernel.Y], rows[kernel.V], rows[kernel.Y_ERROR] = sign * y, sign * v, on_y
    rows[kernel.V_ERROR] = on_v * plan.reaches(side)  # a cut changes the solution only by a factor


def _arrival(rows: Floats) -> Arrival:
    y, slope = as_complex(rows[kernel.Y], rows[kernel.Y_IMAG]), as_complex(rows[kernel.V], rows[kernel.V_IMAG])
    return Arrival(y, slope, rows[kernel.ERROR], rows[kernel.BITS])
