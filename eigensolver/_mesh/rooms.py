"""One fit for each room. Hard walls, and poles that are limit-point on both sides, part an interval into rooms."""

import math
from itertools import pairwise

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._ends.classify import Classifier, classify
from eigensolver._ends.domain import Domain
from eigensolver._ends.hard_walls import names_a_wall, rooms_between
from eigensolver._ends.interior import Partition
from eigensolver._ends.sampler import R, W, sampler_for
from eigensolver._ends.threshold import Unsettled
from eigensolver._errors import ProblemError, Unsuited
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.fitting import fit_coefficients, landmarks_of
from eigensolver._mesh.probes import probe_places
from eigensolver._problem.equation import Equation

MAX_ROOMS = 1000


def fit_rooms(equation: Equation, tol: float, classifier: Classifier = classify) -> list[Fit]:
    """From left to right. The walls of a function are sought only once it has failed to fit as a whole."""
    if equation.q.is_expression and equation.q.constant is None and names_a_wall(sampler_for(equation)):
        return [fit for room in _between_walls(equation) for fit in _fit_between_poles(room, tol, classifier)]
    try:
        return _fit_between_poles(equation, tol, classifier)
    except (Unsuited, Unsettled):
        raise
    except ProblemError as error:
        rooms = _rooms_after_a_failure(equation)
        if len(rooms) == 1 and rooms[0][:2] == equation[:2]:
            raise error from error.__cause__
    return [fit for room in rooms for fit in _fit_between_poles(room, tol, classifier)]


def _rooms_after_a_failure(equation: Equation) -> list[Equation]:
    try:
        return _between_walls(equation)
    except ProblemError:
        return [equation]


def _fit_between_poles(equation: Equation, tol: float, classifier: Classifier) -> list[Fit]:
    try:
        return [fit_coefficients(equation, tol, classifier)]
    except Partition as partition:
        rooms = _rooms(equation, list(pairwise([equation.a, *partition.places, equation.b])))
    return [fit for room in rooms for fit in _fit_between_poles(room, tol, classifier)]


def _between_walls(equation: Equation) -> list[Equation]:
    return _rooms(equation, rooms_between(sampler_for(equation), equation.a, equation.b, *_places(equation)))


def _places(equation: Equation) -> tuple[Floats, list[float]]:
    """Where to look at the coefficients, and the places that they name."""
    a, b = equation.a, equation.b
    landmarks = landmarks_of(sampler_for(equation)) + equation.breakpoints[:MAX_ROOMS].tolist()
    domain = Domain(a, b, equation.breakpoints, min(max(0.0, a), b), float(math.isinf(b - a)))
    named = np.unique([x for x in (a, *landmarks, b) if a <= x <= b and math.isfinite(x)])
    return np.union1d(probe_places(domain, landmarks), (named[1:] + named[:-1]) / 2), landmarks


def _rooms(equation: Equation, ends: list[tuple[float, float]]) -> list[Equation]:
    if ends == [(equation.a, equation.b)]:
        return [equation]
    if not ends:
        raise ProblemError("q is infinite wherever it was sampled; name the ends of a narrow room in `breakpoints`.")
    if len(ends) > MAX_ROOMS:
        raise ProblemError(f"walls part the interval into more than {MAX_ROOMS:,} rooms, which is the limit.")
    if equation.joins_ends:
        wall = ends[0][1] if ends[0][1] < equation.b else ends[0][0]
        raise ProblemError(
            f"the ends are joined, but no solution passes x = {wall:.10g}; let the interval run from there once round "
            "the ring, and leave the conditions out."
        )
    rooms = [equation.room(a, b) for a, b in ends]
    return list(filter(_has_weight, rooms)) or rooms[:1]


def _has_weight(room: Equation) -> bool:
    """A room in which nothing multiplies λ has no levels, and is as good as a wall."""
    in_conditions = any(end and (end.linear is None or any(end.linear[1::2])) for end in (room.left, room.right))
    if in_conditions or room.w.constant or any(point.mass for point in room.points):
        return True
    sampler = sampler_for(room)
    return bool(sampler.scaled([R, W] if sampler.scalable else [W], _places(room)[0]).rows[-1].any())
