"""A non-oscillatory singular end at a finite Liouville distance, limit-circle or limit-point.

The principal solution is taken, which at a limit-circle end is the Friedrichs condition. It starts deep in a graded
mesh as the solution of an Euler equation. With P, U, W and ξ as in samples.py, and κ = -P'/P,

    y = exp(-ρ ξ),      ρ = ν - κ/2,      ν² = U + κ²/4.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats
from eigensolver._ends.depth import TYPICAL, best_depth, highest_level
from eigensolver._ends.endpoint import Edge, Endpoint, Grading, Tail
from eigensolver._ends.sampler import Q, R, W
from eigensolver._ends.samples import OCTAVE, STEP, Samples, growth, variation
from eigensolver._ends.start import Start
from eigensolver._errors import ProblemError
from eigensolver._problem.conditions import Condition

_WHOLE = 1e-6  # an exponent this close to a whole number is one
_SMALL = 0.01  # of ν², U, κ and rates, which are about 1 where they matter
_WKB_ORDER = 10.0  # from this ν on, the first correction for its own growth improves ρ
_STEADY = 1e-10  # the error of ρ at which a power continues a state faithfully to an infinite end
_CLEAR, _STEADY_SHARE = 4.0, 0.9  # in errors; and of its value two octaves before
_THINNEST = 1e-135  # of the speed: below it a cell's scale underflows, and q would look like a well


@dataclass(frozen=True)
class Principal(Endpoint):
    """`exponent` is ρ at the edge of the mesh, and `steepening` its rate of growth. At a critical end, ν = 0."""

    mesh: Grading
    solution: Start
    scale: float
    exponent: float
    steepening: float
    limit_point: bool
    is_critical: bool

    kind = "singular"

    @property
    def is_limit_point(self) -> bool:
        return self.limit_point

    @property
    def grading(self) -> Grading:
        return self.mesh

    def start(self, edge: Edge) -> Start:
        return self.solution.rescaled(edge.exponent - self.scale)

    def describe(self) -> str:
        return (
            f"singular, principal solution ({'limit-point' if self.limit_point else 'limit-circle, non-oscillatory'})"
        )

    def check_condition(self) -> None:
        if self.exponent > _WHOLE:
            self._accept_only("Dirichlet", "its principal solution vanishes there", self._levels_off())
        elif self.exponent > -_WHOLE:
            self._accept_only("Neumann", "its principal solution tends to a constant, and the others are unbounded")
        else:
            self._accept_only(None, "all solutions are unbounded there", self._levels_off())

    def _levels_off(self) -> bool:
        return self.exponent > (-1 if self.mesh.zone.infinite else 1) + _WHOLE

    def tail(self) -> Tail:
        exponent = round(self.exponent) if abs(self.exponent - round(self.exponent)) < _WHOLE else self.exponent
        sign = -1 if self.mesh.zone.infinite else 1
        return Tail(1.0, self.mesh.zone.pole, sign * exponent, 0.0, -sign * self.steepening)


class _Euler(NamedTuple):
    """The Euler equation at each sample. `error` is that of ν², and `vanishing` says that it covers ν²."""

    kappa: Floats
    u: Floats
    imaginary_u: Floats
    square: Floats
    error: Floats
    rounding: Floats
    vanishing: Flags


class _Solution(NamedTuple):
    """At each sample: ν; ρ; -y'/y in ξ at λ = 0; and the error of that."""

    nu: Floats
    exponent: Floats
    slope: Floats
    error: Floats


def principal_end(side: int, x: float, condition: Condition | None, samples: Samples, unbounded: bool) -> Principal:
    euler, inner = _euler(samples), slice(len(samples.d) - min(len(samples.d) // 2, 40 * OCTAVE), None)
    _refuse_oscillation(euler, inner, samples.zone.place)
    solution = _principal_solution(samples, euler, inner)
    mass, mass_error = _mass(samples, euler, solution)
    depth = _depth(samples, euler, solution, mass, mass_error, unbounded)
    force = 1 / samples.density(R)[depth]
    parts = solution.slope, -mass, solution.error, np.nan_to_num(mass_error), 4 * mass**2
    start = Start(1.0, 0.0, *(float(force * part[depth]) for part in parts))
    if not math.isfinite(abs(start.v0) + abs(start.v1) + start.error0):
        raise ProblemError(
            f"the coefficients follow no power law towards {samples.zone.place}, so its principal solution cannot be "
            "found; change the variable so that they do."
        )
    steepening = growth(solution.exponent)[depth] if solution.nu[depth] > _WKB_ORDER else 0.0
    grading = Grading(samples.zone, samples.octaves(depth), samples.hardy(depth))
    scale, exponent = samples.exponents[depth], solution.exponent[depth]
    steepening = float(np.nan_to_num(steepening))
    other = -solution.nu[depth] - euler.kappa[depth] / 2  # ρ of the solutions that are not principal
    limit_point = bool(samples.w[depth] > 0 and 2 * other - samples.growth(W)[depth] < _WHOLE)
    is_critical = not solution.nu.any()
    return Principal(side, x, condition, grading, start, scale, float(exponent), steepening, limit_point, is_critical)


def _rounding_of_p(samples: Samples) -> Floats:
    """The staircase of a q that cancels, as 1/(1 - exp(-x)) does, leaves a constant p exact."""
    if samples.is_flat and samples.zone.resolution:
        return 8 * EPS * (1 + abs(samples.zone.pole) / samples.d)
    return 8 * (samples.resolution + EPS)


def _euler(samples: Samples) -> _Euler:
    kappa, u = samples.growth(R), samples.density(Q) * samples.density(R)
    square, rounding = u.real + kappa**2 / 4, 8 * (samples.resolution + EPS)
    error = variation(square) + abs(u.imag) + rounding * abs(u.real) + _rounding_of_p(samples) * abs(kappa)
    vanishing = (abs(square) < _SMALL) & (abs(square) <= 16 * error + rounding**2)
    return _Euler(kappa, u.real, abs(u.imag), square, error, rounding, vanishing)


def _refuse_oscillation(euler: _Euler, inner: slice, place: str) -> None:
    square = euler.square[inner]
    if (square[-4 * OCTAVE :] < 0).all() and (square[~euler.vanishing[inner]][-OCTAVE:] < 0).any():
        raise ProblemError(
            f"the end {place} is oscillatory: q attracts more strongly than -1/(4 x²) does at 0, so the eigenvalues "
            "have no lowest one. Check q there."
        )


def _settles_off_zero(euler: _Euler) -> bool:
    """Whether ν² stands clear of its error, and has stopped falling, where it is known best."""
    at = int(np.nan_to_num(euler.error, nan=np.inf).argmin())
    square, before = euler.square[at], euler.square[max(at - 2 * OCTAVE, 0)]
    return bool(square > _CLEAR * euler.error[at] and square > _STEADY_SHARE * abs(before))


def _principal_solution(samples: Samples, euler: _Euler, inner: slice) -> _Solution:
    """Three regimes: ν clear of 0; the critical ν = 0, whose square root would magnify rounding; and y → constant."""
    kappa, u, imaginary_u, square, error, rounding, vanishing = euler
    clearest = int(np.nan_to_num(abs(square) + error, nan=np.inf).argmin())
    critical = bool(vanishing[inner].all() and vanishing[clearest]) and not _settles_off_zero(euler)
    nu = np.zeros_like(square) if critical else np.sqrt(np.maximum(square, 0))

    levels_off = (abs(u) < _SMALL * (nu + 0.1))[inner].all() and (
        abs(kappa[-1]) < _SMALL if critical else kappa[-1] > 0
    )
    rate = np.where(u != 0, -growth(abs(samples.density(Q).real), samples.exponents), 1.0)
    if levels_off and (rate[inner] > _SMALL).all():  # then p y' is just the integral of q
        slope = u / rate
        error = abs(slope) * 4 * (variation(rate) + rounding + abs(slope)) * (1 + 1 / rate) / rate + imaginary_u / rate
        error[rate <= 0] = np.inf  # further out q may change its sign, and the integral is no power there
        fades = abs(u[-1]) < 0.5 * abs(u[inner][0]) + 1e-300
        return _Solution(nu, np.zeros_like(slope) if fades else slope, slope, error)

    exponent = nu - kappa / 2 + np.where(nu > _WKB_ORDER, np.nan_to_num(growth(nu)) / 2, 0.0)
    error = 4 * (abs(square) + error) if critical else error * (1 / nu + 1 / nu**2)
    return _Solution(nu, exponent, exponent, error + variation(kappa) + _rounding_of_p(samples))


def _mass(samples: Samples, euler: _Euler, solution: _Solution) -> tuple[Floats, Floats]:
    """∫ w y² past each sample, over P y² there, and its error."""
    rate = np.where(samples.w > 0, 2 * solution.exponent - samples.growth(W), 1.0)  # at which w d y² falls
    mass = np.where(rate > 0, samples.speed**2 / rate, np.inf)
    relative = 4 * (variation(rate) + euler.rounding) * (1 + 1 / rate) / rate + 2 * solution.error
    return mass, mass * np.minimum(relative, 1)


def _depth(
    samples: Samples, euler: _Euler, solution: _Solution, mass: Floats, mass_error: Floats, unbounded: bool
) -> int:
    """An error of the start dies away inwards like exp(-2 ∫ν), from the last place where solutions oscillate."""
    speed, count = samples.speed, len(samples.d)
    too_deep = (samples.w > 0) & (euler.u < 0) & (speed < _THINNEST)
    oscillating = np.flatnonzero((euler.square < 0) & ~euler.vanishing & ~too_deep)
    since = oscillating[-1] + 1 if len(oscillating) else 0
    damping = np.exp(-2 * STEP * np.cumsum(np.where(np.arange(count) >= since, solution.nu, 0)))
    level = 1 / (STEP * speed.sum() + 1e-150) ** 2
    errors = damping * (solution.error + TYPICAL * level * mass_error + np.minimum(TYPICAL * level * mass, 1) ** 2)
    errors[too_deep] = np.inf
    errors[: min(max(since, OCTAVE), count - 1)] = np.inf
    deep_enough = highest_level(unbounded) * level * speed**2 <= 1 + abs(euler.u)
    if samples.zone.infinite:  # the user may ask for a state anywhere out there
        deep_enough &= (solution.error <= _STEADY) | (damping == 0)
    return best_depth(errors, deep_enough)
