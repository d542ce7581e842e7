"""Where the path may stop for a box of λ, and how solutions start there."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats, Records
from eigensolver._compiled.nodes import AT_EDGES, WEIGHTS
from eigensolver._ends.endpoint import SIDES, Endpoint, condition_name, is_symmetry
from eigensolver._errors import ProblemError
from eigensolver._pencils.forms import Forms, times
from eigensolver._search.contours import Obstacle

_NEGLIGIBLE = 1e-17
_CRITICAL = 1e-11  # a potential that is 0 but for rounding, as Bessel's of order 0 is in the logarithm of x
_JUMP = 0.5  # of R, relative to itself, between neighbouring nodes: an interface, which may hold a state of its own
_SOME_NODES = [0, 8, 15, -1]  # about evenly spaced
_NEARLY_REAL = 1e-3  # of the real part: an imaginary part that a message leaves out
_LARGEST_INTEGRAL = 1e100  # of R, so that its product with that of G stays within doubles
_SLOWEST_DECAY = 1e-3  # e-folds across the last stretch, which bounds the integral beyond it
_SAME_POWER = 1e-3  # by which the exponent of a solution may miss 0 or 1 and count as that


class Stop(Enum):
    CUT = "the solutions have decayed"
    CONDITION = "the end takes its condition"
    WAVE = "the outgoing wave starts with the k that it has there"
    LEVEL = "the coefficients are constant from here on, and the solution is the exponential that decays"
    POWER = "the principal solution is a power of the distance"


class Extent(NamedTuple):
    """How many stretches go at one end, why, and how many times as far the fastest λ has decayed as the slowest."""

    dropped: int
    stop: Stop
    unevenness: float = 1.0


class Essential(Obstacle):
    """The box meets the essential spectrum, as it does at `place`."""

    def __init__(self, message: str, place: complex = 0j) -> None:
        super().__init__(message)
        self.place = place


def extent_at(end: Endpoint, path: Records, forms: Forms, lams: Complexes, decay: float, may_cut: bool) -> Extent:
    """`lams` go once round the box, and `decay` is the number of e-folds after which a solution is cut off."""
    outwards = slice(None, None, 1 if end.side else -1)
    potential, r, gap = (part[:, outwards, outwards] for part in (forms.potential, forms.r, forms.gap))
    path = path[outwards]
    if end.is_outgoing and (path["rest"][-1] or not path["angle"][-1]):
        ray = np.logical_and.accumulate(path["angle"][::-1] != 0)[::-1]
        decays = times(np.sqrt(potential[:, ray]).real, WEIGHTS).sum(axis=1)
        return Extent(0, Stop.WAVE, float(np.ptp(decays)) / decay)
    with np.errstate(all="ignore"):
        known = np.asarray(np.isfinite(potential).all(axis=(0, 2)))
        usable = len(path) - int(known[::-1].argmax())
        wells = np.flatnonzero(_may_hold_a_state(path, potential, r)[:usable] & known[:usable])
        start = int(wells[-1]) + 1 if len(wells) else _deepest(potential[:, :usable]) + 1
        start = max(start, int(np.flatnonzero(path["angle"] == 0)[-1]) + 1) if path["angle"][-1] else start
        decays = np.cumsum(times(np.sqrt(potential[:, start:usable]).real, WEIGHTS), axis=1)
    decayed = np.flatnonzero(decays.min(axis=0) >= decay)
    is_open = end.grading is None or end.grading.zone.infinite or end.is_outgoing
    is_power = not (is_open or end.takes_condition) and start < usable
    kept = _last_that_varies(path, potential[:, :usable], start) if is_power else len(path)
    if may_cut and len(decayed) and start + decayed[0] < kept:
        at_cut = decays[:, decayed[0]]
        return Extent(len(path) - start - int(decayed[0]) - 1, Stop.CUT, float(at_cut.max() / at_cut.min()))
    far = potential[:, usable - 1, -1]
    if path["level"][-1] and far.all() and not crosses_negative_axis(far, 0).any():
        return Extent(0, Stop.LEVEL, float(decays.max(initial=0.0)) / decay)
    if is_power:
        return Extent(len(path) - kept, Stop.POWER)
    if end.grading is None:
        return Extent(0, Stop.CONDITION)
    if end.takes_condition:
        return Extent(len(path) - _last_that_counts(r[:, :usable], gap[:, :usable]), Stop.CONDITION)
    place = complex(lams[np.abs(np.angle(far)).argmax()])
    raise Essential(_why_not(end, place), place)


def _why_not(end: Endpoint, place: complex) -> str:
    near = f"near {place.real:.6g}" if abs(place.imag) < _NEARLY_REAL * abs(place.real) else f"near {place:.4g}"
    return (
        f"the region meets the essential spectrum {near}, where solutions oscillate all the way to the "
        f"{SIDES[end.side]} end and none decays; move it clear of that."
    )


def crosses_negative_axis(values: Complexes, axis: int) -> Flags:
    """For each step along that axis, whether the straight line from one value to the next meets (-∞, 0)."""
    a, b = np.moveaxis(values, axis, 0)[:-1], np.moveaxis(values, axis, 0)[1:]
    with np.errstate(all="ignore"):
        share = np.where(a.imag == b.imag, a.real > b.real, a.imag / (a.imag - b.imag))
        crosses = (np.sign(a.imag) * np.sign(b.imag) <= 0) & (a.real + share * (b.real - a.real) < 0)
    return np.moveaxis(crosses, 0, axis)


def _may_hold_a_state(path: Records, potential: Complexes, r: Complexes) -> Flags:
    """The stretches on which solutions oscillate for some λ, and those beside a delta or an interface."""
    potential = potential + _CRITICAL * path["logarithmic"][:, None]
    along_lambda, along_x = (crosses_negative_axis(potential, axis).any(axis=(0, 2)) for axis in (0, 2))
    widths = np.where(path["logarithmic"], np.nan, path["direction"] * (path["stop"] - path["start"]))
    widths = widths * np.exp(1j * path["angle"])
    before, after = r[:, :-1, -1] / widths[:-1], r[:, 1:, 0] / widths[1:]
    interfaces, deltas = (abs(after - before) > _JUMP * abs(after)).any(axis=0), path["point"] >= 0
    joints = interfaces | deltas[1:] | deltas[:-1]
    return along_lambda | along_x | np.append(joints, False) | _leaves_a_half_plane(potential)


def _leaves_a_half_plane(potential: Complexes) -> Flags:
    """From each stretch outwards. While the potential and 1 share one, ∫ |u'|² + potential |u|² cannot vanish.

    A complex potential can leave it without ever being negative: at a jump, or on both sides of a barrier.
    """
    angles = np.nan_to_num(np.angle(potential[:, ::-1, _SOME_NODES]))
    highest = np.maximum.accumulate(angles.max(axis=2, initial=0.0), axis=1)
    lowest = np.minimum.accumulate(angles.min(axis=2, initial=0.0), axis=1)
    return (highest - lowest).max(axis=0)[::-1] > np.pi


def _deepest(potential: Complexes) -> int:
    """Where no stretch may hold a state, any will do."""
    return int(abs(potential).max(axis=(0, 2)).argmin())


def _last_that_counts(r: Complexes, gap: Complexes) -> int:
    """Towards a regular end: how many stretches hold all but a negligible part of ∫R and ∫G."""
    sizes_of_r, sizes_of_gap = (abs(times(part, WEIGHTS)).max(axis=0) for part in (r, gap))
    whole = min(sizes_of_r.sum(), _LARGEST_INTEGRAL)
    counting = np.flatnonzero(sizes_of_r / whole + sizes_of_gap * whole > _NEGLIGIBLE)
    return min(int(counting[-1]) + 2, len(sizes_of_r))


def _last_that_varies(path: Records, potential: Complexes, start: int) -> int:
    """Towards a singular end: how many stretches it takes for the potential to become a constant."""
    change = abs(potential[..., -1] - potential[..., 0]).max(axis=0)
    steady = path["logarithmic"][: len(change)] & (change <= 8 * EPS * (1 + abs(potential).max(axis=(0, 2))))
    steady[:start] = False
    return int(steady.argmax()) + 1 if steady.any() else len(change)


def starts_at(end: Endpoint, stop: Stop, path: Records, forms: Forms, lams: Complexes) -> Complexes:
    """The rows y and the inward p y', and the weights of the errors on their squares."""
    side, starts = end.side, np.zeros((4, len(lams)), complex)
    r, gap = (_at_edge(part[:, -side], side) for part in (forms.r, forms.gap))
    if stop is Stop.CUT:  # which changes the characteristic function by a factor, and so moves no zero
        starts[1] = 1.0
    elif stop is Stop.WAVE and not end.takes_condition:
        starts[0], (starts[1], starts[2]) = 1.0, _wave_in_normal_form(side, path, forms)
    elif stop in (Stop.WAVE, Stop.LEVEL):
        k = np.sqrt(-r * gap) if stop is Stop.WAVE else 1j * np.sqrt(r * gap)
        starts[0], starts[1], starts[2] = 1.0, -1j * k / r, 8 * EPS * abs(k / r)  # y = exp(ikx) outwards
    elif stop is Stop.POWER:
        starts[0], (starts[1], starts[2]) = 1.0, _power(side, forms)
    else:
        speed = path["stop"][-side] - path["start"][-side]
        starts[:2] = _stated(end, lams, r / speed)
        if end.grading is None:
            rest = np.full(2, EPS * abs(end.x) / speed if math.isfinite(end.x) else 0.0)
        else:
            rest = np.array([_rest_beyond(part[:, -side], side) for part in (forms.gap, forms.r)], object)
        starts[2], starts[3] = abs(gap) * rest[0], abs(r) * rest[1]
    return starts


def _at_edge(values: Complexes, side: int) -> Complexes:
    return values[:, 0] + times(values - values[:, :1], AT_EDGES[side])


def _rest_beyond(values: Complexes, side: int) -> Floats:
    """The integral of a decaying exponential past the edge, over its value there; twice that, to be safe."""
    with np.errstate(all="ignore"):
        rate = np.log(abs(values[:, side - 1] / values[:, -side]))
    return 2 / np.maximum(np.nan_to_num(rate, nan=1.0), _SLOWEST_DECAY)


def _stated(end: Endpoint, lams: Complexes, r: Complexes) -> Complexes:
    if end.condition is None:
        return np.array([[0.0], [1.0]])
    a, b = end.condition.at(lams)
    on_slope = end.condition.on_slope and end.grading is None
    return np.array([b * r if on_slope else b, (2 * end.side - 1) * a])


def _wave_in_normal_form(side: int, path: Records, forms: Forms) -> tuple[Complexes, Floats]:
    """p y'/y for u = exp(ikx) outwards, with Re k > 0, and its error."""
    turn, width = np.exp(1j * path["angle"][-side]), path["stop"][-side] - path["start"][-side]
    unturned = np.sqrt(-_at_edge(forms.potential[:, -side], side) / turn**2)
    k = turn * unturned
    m, g = forms.gauge.m[:, -side, side], forms.gauge.g[:, -side, side]
    # A rest that fades like exp(-a x) adds rest/(a - 2ik), and |a - 2ik| is at least 2 Re k.
    error = 8 * EPS * abs(k) + EPS * abs(g) + path["rest"][-side] * width**2 / unturned.real
    return (-1j * k - (1 - 2 * side) * g) * m * m, error * abs(m * m)


def _power(side: int, forms: Forms) -> tuple[Complexes, Floats]:
    """p y'/y for u = exp(-√potential · t) towards the end, and its error."""
    outer, inner = (_at_edge(forms.potential[:, -side], edge) for edge in (side, 1 - side))
    m, g = forms.gauge.m[:, -side, side], forms.gauge.g[:, -side, side]
    critical = abs(outer).max() < _CRITICAL
    root = 0 * outer if critical else np.sqrt(outer)
    change = abs(outer - inner) + EPS * abs(outer)
    error = abs(outer) if critical else change / np.maximum(abs(root), np.sqrt(change))
    return (root - (1 - 2 * side) * g) * m * m, (error + EPS * abs(g)) * abs(m * m)


def check_condition(end: Endpoint, path: Records, forms: Forms) -> None:
    """A singular end accepts a stated condition only if its own solution meets it."""
    if end.takes_condition or end.condition is None or end.is_outgoing or end.condition.is_substituted:
        return
    if end.condition.like or end.condition.period:
        raise ProblemError(f"the condition {end.condition.text} needs real coefficients, with λ times a positive w.")
    side, name = end.side, condition_name(end.condition)
    slope = np.sqrt(forms.potential[:, -side, -side]) - (1 - 2 * side) * forms.gauge.g[:, -side, side]
    exponent = slope.real / abs(path["stop"][-side] - path["start"][-side])
    if not path["logarithmic"][-side]:
        exponent = np.sign(exponent) * math.inf
    vanishes, is_flat = (exponent > _SAME_POWER).all(), (exponent > 1 + _SAME_POWER).all()
    levels_off = (abs(exponent) < _SAME_POWER).all() or (is_symmetry(end.condition) and is_flat)
    if not ((name == "Dirichlet" and vanishes) or (name == "Neumann" and levels_off)):
        raise ProblemError(
            f"the {SIDES[side]} end, x = {end.x:g}, is singular and cannot take the condition {end.condition.text}; "
            "leave it out to get the principal solution."
        )
