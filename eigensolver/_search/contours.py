"""The argument principle on rectangles, many at a time."""

import math
from typing import NamedTuple, Protocol

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._series.batched import Box

MAX_WORK = 2e9  # cells times values of λ: some minutes
MOMENTS = 4  # and so the most zeros that are guessed at once; more would be badly conditioned
_CLEAR = 4.0  # how far |f| must stand above its error on a contour
_STEP = 1.2  # the most that log f may change between two samples, unless it is nearly linear there:
_BEND, _SURPRISE = 0.3, 0.01  # then its slope times the step changes by less, and predicts its change to within this
_OF_THE_RATE = 0.3  # the least share of the expected rate that such a slope must have
_SHORTEST = 1e-14  # a relative step at which a contour is taken to meet a zero or a break
_NUDGE = 1e-6  # of the length over which f changes: the step of a difference quotient
_LEAST_NUDGE = 1e3 * EPS  # of |λ|, so that rounding leaves that step three digits
_SURVEY = 32  # places on each side of a box at which the rate is asked
_LEAST_EFFORT = 1 / 8  # of log f between two of them, so that a side has four samples even where nothing changes
_MOST_EFFORT = 1e7  # radians round one contour
_FIRST_STEP = 0.9  # of log f between the first samples: a little below _STEP
_LONG = 100.0  # radians of a contour past which those steps grow, since log f is then mostly linear


class Obstacle(ProblemError):
    """A pole, a branch cut or the essential spectrum lies in a box."""


class Values(NamedTuple):
    """f = mantissa · exp(exponent), with the error noise · exp(exponent)."""

    mantissa: Complexes
    exponent: Floats
    noise: Floats


class Effort(NamedTuple):
    """The series that was used, the share of the work that went to SPPS instead, and the most cells and terms."""

    method: str
    untransformed: float
    cells: int
    terms: int


class Analytic(Protocol):
    """A characteristic function on a box. `work` is what it has cost so far, in the units of MAX_WORK."""

    work: int

    @property
    def cost(self) -> int:
        """The work for one λ."""

    def __call__(self, lams: Complexes) -> Values: ...

    def rate(self, lams: Complexes) -> Floats:
        """About how fast log f changes, away from its zeros."""

    def newton_steps(self, lams: Complexes) -> tuple[Complexes, Floats] | None:
        """f/f' in a higher precision, and the share of the noise of f that this leaves; None if it has none."""

    def effort(self) -> Effort: ...


class Winding(NamedTuple):
    """`zeros` is their number, or None if the contour meets a zero, to within the error of f, or a break in f.

    `moments` are the sums of the powers 1, 2, ... of the zeros, measured from the centre in half diagonals.
    """

    zeros: int | None
    moments: Numbers


def centre_and_radius(box: Box) -> tuple[complex, float]:
    return complex(box[0] + box[1], box[2] + box[3]) / 2, abs(complex(box[1] - box[0], box[3] - box[2])) / 2


def round_the_edge(box: Box, count: int) -> Complexes:
    """So many points on each side, anticlockwise and back to the first."""
    corners = [complex(box[i], box[j]) for i, j in ((0, 2), (1, 2), (1, 3), (0, 3), (0, 2))]
    return np.interp(np.arange(4 * count + 1) / count, np.arange(5), corners)


def logarithm(f: Analytic, lams: Numbers, central: bool = False) -> tuple[Numbers, Numbers, Numbers]:
    """log f, its derivative, and |f| in units of its error."""
    if f.work + 3 * len(lams) * f.cost > MAX_WORK:
        raise ProblemError("this region holds too many eigenvalues, or needs too many cells, for one search; split it.")
    step = _NUDGE / f.rate(lams) + _LEAST_NUDGE * abs(lams)
    places = [lams, lams + step, lams - step][: 2 + central]
    mantissa, exponent, noise = (part.reshape(len(places), -1) for part in f(np.concatenate(places)))
    with np.errstate(all="ignore"):
        near = mantissa * np.exp(exponent - exponent[0])
        slope = (near[1] - near[2]) / (2 * step) if central else (near[1] - near[0]) / step
        return np.log(mantissa[0]) + exponent[0], slope / mantissa[0], abs(mantissa[0]) / noise[0]


def _outline(f: Analytic, box: Box) -> Numbers:
    """Points round the rectangle, anticlockwise and back to the first, denser where f varies faster."""
    corners, coarse = round_the_edge(box, 1), round_the_edge(box, _SURVEY)
    effort = np.concatenate([[0], np.cumsum(abs(np.diff(coarse)) * f.rate(coarse[1:]) + _LEAST_EFFORT)])
    if effort[-1] > _MOST_EFFORT:
        raise ProblemError("this region holds too many eigenvalues for one search; split it.")
    marks = np.arange(0, effort[-1], max(_FIRST_STEP, math.sqrt(effort[-1] / _LONG)))
    places = np.union1d(np.interp(marks, effort, np.arange(len(coarse)) / _SURVEY), np.arange(5))
    return np.interp(places, np.arange(5), corners)


def windings(f: Analytic, boxes: list[Box]) -> list[Winding]:
    """Halve each step until log f is simple over it. Its slope shows a pair of zeros that its values hide."""
    outlines = [_outline(f, box) for box in boxes]
    owner = np.repeat(np.arange(len(boxes)), [len(outline) for outline in outlines])
    lams = np.concatenate(outlines)
    logs, slopes, clearance = logarithm(f, lams)
    failed = np.zeros(len(boxes), bool)
    while True:
        failed[owner[~(clearance > _CLEAR)]] = True
        with np.errstate(all="ignore"):
            steps, change = np.diff(lams), np.diff(logs)
            early, late = slopes[:-1] * steps, slopes[1:] * steps
            change -= 2j * np.pi * np.rint((change - (early + late) / 2).imag / (2 * np.pi))
            simple = _is_simple(early, late, change, effort=abs(steps) * f.rate(lams[1:] - steps / 2))
        within = (owner[1:] == owner[:-1]) & ~failed[owner[1:]]
        coarse = within & ~simple
        failed[owner[1:][coarse & (abs(steps) < _SHORTEST * (abs(lams[1:]) + 1 / f.rate(lams[1:])))]] = True
        at = np.flatnonzero(coarse & ~failed[owner[1:]]) + 1
        if not len(at):
            break
        middles = (lams[at - 1] + lams[at]) / 2
        new = middles, *logarithm(f, middles), owner[at]
        old = lams, logs, slopes, clearance, owner
        lams, logs, slopes, clearance, owner = (np.insert(a, at, b) for a, b in zip(old, new, strict=True))
    results, bounds = [], np.searchsorted(owner, np.arange(len(boxes) + 1))
    for box, broken, start, stop in zip(boxes, failed, bounds[:-1], bounds[1:] - 1, strict=True):
        if broken:
            results.append(Winding(None, np.empty(0)))
            continue
        part, (centre, radius) = slice(start, stop), centre_and_radius(box)
        moments = _moments((lams[start : stop + 1] - centre) / radius, early[part], late[part], change[part])
        results.append(Winding(round(change[part].imag.sum() / (2 * np.pi)), moments))
    return results


def _is_simple(early: Numbers, late: Numbers, change: Numbers, effort: Floats) -> Flags:
    """Whether log f changes little over each step, or nearly linearly.

    The arguments are its change: by the slope at the start, by that at the end, in truth, and by the rate.
    """
    small = (np.maximum(abs(early), abs(late)) <= _STEP) & (abs(change) <= _STEP)
    linear = (abs(late - early) <= _BEND) & (abs(change - (early + late) / 2) <= _SURPRISE)
    # Beside a row of zeros, a step over whole periods would look simple too; there the slope is not the rate's.
    return (small & (effort <= _STEP)) | (linear & (abs(early) > _OF_THE_RATE * effort))


def _moments(z: Numbers, early: Numbers, late: Numbers, change: Numbers) -> Numbers:
    """∮ z^k d log f / 2πi by Simpson's rule, with the slope in the middle of each step taken from its change."""
    places = np.concatenate([z[:-1], (z[:-1] + z[1:]) / 2, z[1:]])
    weights = np.concatenate([early, 6 * change - early - late, late]) / (12j * np.pi)
    return (np.vander(places, MOMENTS + 1, True)[:, 1:] * weights[:, None]).sum(axis=0)
