"""A singular point inside the interval is two ends, back to back.

If both are regular, y and p y' go on through it. If both are limit-point, it parts the interval as a wall does.
Anywhere else the problem would need a condition there, and is refused.
"""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats
from eigensolver._ends.classify import classify
from eigensolver._ends.domain import Domain
from eigensolver._ends.endpoint import Grading
from eigensolver._ends.sampler import NAMES, R, Sampler
from eigensolver._ends.samples import Zone, sample_zone
from eigensolver._errors import ProblemError

POLE = 0.97  # the power of 1/distance from which a coefficient is not taken to be integrable without a closer look
_NAMED = 64 * EPS  # how close bisection comes to a place that an expression names


class Spike(NamedTuple):
    """The coefficient in `row` grows like distance^-order towards x."""

    x: float
    row: int
    order: float

    def refusal(self) -> ProblemError:
        return ProblemError(
            f"{self.fact}, inside the interval. Solutions can neither pass it nor are kept from it, so it needs a "
            "condition. Split the interval there: each part then takes the principal solution."
        )

    @property
    def fact(self) -> str:
        return f"{'p vanishes' if self.row == R else NAMES[self.row] + ' has a pole'} at x = {self.x:.10g}"


class Partition(ProblemError):
    """The interval falls apart at these places. Whatever cannot solve the parts on their own lets this through."""

    def __init__(self, message: str, places: tuple[float, ...] = ()) -> None:
        super().__init__(message)
        self.places = places


class Passage(NamedTuple):
    """How the mesh runs up to an integrable singularity, and away from it."""

    before: Grading
    after: Grading


def passages(sampler: Sampler, domain: Domain, spikes: list[Spike], landmarks: list[float]) -> tuple[Passage, ...]:
    """Raises `Partition` if any of the spikes parts the interval."""
    located = {spike.x: spike for spike in (_located(sampler, spike, landmarks) for spike in spikes)}
    found: list[Passage] = []
    parting: list[Spike] = []
    refused: list[Spike] = []
    for spike in located.values():
        reach = _room_at(domain, spike.x, np.array(list(located))) / 4
        zones = Zone(spike.x, -1.0, reach, False), Zone(spike.x, 1.0, reach, False)
        try:
            with np.errstate(all="ignore"):
                samples = [sample_zone(sampler, zone) for zone in zones]
                before, after = (classify(samples[at], 1 - at, spike.x, None, bool(domain.unit)) for at in (0, 1))
        except ProblemError:
            refused += [spike] * (spike.order > POLE)
            continue
        if before.takes_condition and after.takes_condition and before.grading and after.grading:
            found.append(Passage(before.grading, after.grading))
        else:
            (parting if before.is_limit_point and after.is_limit_point else refused).append(spike)
    if refused:
        raise refused[0].refusal()
    if parting:
        advice = "which parts the interval; pose each part as a problem of its own"
        raise Partition(f"{parting[0].fact}, {advice}.", tuple(sorted(spike.x for spike in parting)))
    return tuple(sorted(found, key=lambda passage: passage.after.zone.pole))


def _located(sampler: Sampler, spike: Spike, landmarks: list[float]) -> Spike:
    """At a place that an expression names, or else at the double nearby where the coefficient is largest."""
    for place in (0.0, *landmarks):
        if abs(place - spike.x) <= _NAMED * abs(place):
            return spike._replace(x=place)
    nearby = spike.x + math.ulp(spike.x) * np.arange(-8, 9)
    sizes = np.nan_to_num(abs(sampler(spike.row, nearby)), nan=np.inf, posinf=np.inf)
    return spike._replace(x=float(nearby[sizes.argmax()]))


def _room_at(domain: Domain, x: float, others: Floats) -> float:
    distances = abs(np.concatenate([others, domain.breakpoints, [domain.a, domain.b]]) - x)
    scale = max(domain.unit, abs(x - domain.pole)) if domain.unit else math.inf
    return float(distances[distances > _NAMED * abs(x)].min(initial=scale))
