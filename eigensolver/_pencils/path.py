"""The path: the stretches from end to end on which cells are built, each the image of 0 ≤ t ≤ 1."""

import math

import numpy as np

from eigensolver._arrays import EPS, Floats, Integers, Numbers, Records
from eigensolver._compiled.nodes import POINTS
from eigensolver._ends.endpoint import Grading
from eigensolver._mesh.fit import Fit

# x = origin + direction · s, where s runs from `start` to `stop`; or, if `logarithmic`, log s does.
STRETCH = np.dtype(
    [
        ("origin", "f8"),
        ("direction", "f8"),
        ("start", "f8"),
        ("stop", "f8"),
        ("logarithmic", "?"),
        ("angle", "f8"),  # by which the line of s has been turned into the complex plane, about s = `anchor`
        ("anchor", "f8"),
        ("side", "i4"),  # of such a ray: -1 to the left, 1 to the right
        ("rest", "f8"),  # by how much k² may still change past a last stretch at which an outgoing wave is cut off
        ("level", "?"),  # from here to the end the coefficients are constant
        ("share", "f8"),  # of the region that it was cut from
        ("point", "i4"),  # the number of the delta or point mass at its first edge, or -1
        ("noise", "f8"),  # the relative misfit that splitting is known not to cure
        ("before", "f8"),  # the misfit of the stretch that it was cut from
    ]
)

_LOG_STEP = 4.0  # e-folds of the distance in one stretch; 24 nodes resolve its square
_NEAREST = 1e-130  # distance from a singular point, whose square and its inverse are still doubles
_PASSAGE = 160.0  # e-folds towards a singular point inside, after which even distance^-3/4 has no integral left
_COARSEST = 1e-3  # the relative error of a distance at which a function is no longer sampled
_SHORTEST = 0.1  # e-folds of the stretches towards a singular point, so that there is one at least
_OF_THE_FIT, _OF_THE_PLACE = 8, 32  # the noise of a stretch, in misfits of its panel or in roundings of its distance


def path_of(fit: Fit) -> Records:
    """The panels of the fit, with logarithmic stretches close to each singular point."""
    panels = fit.panels
    path = np.zeros(len(panels), STRETCH)
    path["origin"], path["start"], path["stop"] = panels["origin"], panels["lo"], panels["hi"]
    path["direction"], path["point"], path["before"] = 1.0, -1, np.inf
    path["share"] = (panels["hi"] - panels["lo"]) / panels["span"]
    with np.errstate(all="ignore"):
        misfits = np.nan_to_num(panels["misfit"] / abs(panels["values"]).max(axis=2)).max(axis=1)
    path["noise"] = np.where(panels["rough"], 0.0, _OF_THE_FIT * misfits)
    parts, first = [], 0
    for at, grading, side, depth in _singular_points(fit):
        averaged = grading.remainder is not None
        parts += [path[first : at + (side and not averaged)], _towards(fit, grading, side, depth)]
        first = at + (side or averaged)
    path = _short_of_overflow(fit, np.concatenate([*parts, path[first:]]))
    for number, point in enumerate(fit.equation.points):
        path["point"][_starting_at(path, point.x)] = number
    return path


def _short_of_overflow(fit: Fit, path: Records) -> Records:
    """The fit goes on where a formula has settled and then overflows. The path needs the formula itself."""
    for pole, reach, _ in fit.setting.sampler.continuations:
        inner, outer = ("start", "stop") if reach > 0 else ("stop", "start")
        edge = pole + reach - path["origin"]
        beyond = ~path["logarithmic"] & ((path[outer] - edge) * reach > 0)
        path[outer][beyond] = edge[beyond]
        path = path[~beyond | ((path[inner] - edge) * reach < 0)]
    return path


def _singular_points(fit: Fit) -> list[tuple[int, Grading, int, float]]:
    """For each: the panel next to it, the grading, whether it lies left (0) or right of that, and a depth."""
    inside = np.flatnonzero(fit.panels["zone"]["averaged"][1:-1]) + 1
    gradings = [grading for passage in fit.setting.passages or () for grading in passage]
    points = [(int(at), gradings[n], 1 - n % 2, _PASSAGE) for n, at in enumerate(inside)]
    for end in fit.ends:
        if end.grading is not None and not end.grading.zone.infinite:
            points.append((end.side * (len(fit.panels) - 1), end.grading, end.side, math.inf))
    return sorted(points, key=lambda point: point[0])


def _towards(fit: Fit, grading: Grading, side: int, depth: float) -> Records:
    zone, first = grading.zone, math.log(grading.distances[-1])
    resolution = max(zone.resolution, 0.0 if fit.setting.sampler.exact else EPS * abs(zone.pole))
    last = min(max(math.log(max(_NEAREST, resolution / _COARSEST)), first - depth), first - _SHORTEST)
    edges = np.linspace(first, last, math.ceil((first - last) / _LOG_STEP) + 1)[:: 1 if side else -1]
    path = np.zeros(len(edges) - 1, STRETCH)
    path["origin"], path["direction"], path["start"], path["stop"] = zone.pole, zone.direction, edges[:-1], edges[1:]
    path["logarithmic"], path["share"], path["point"], path["before"] = True, 1.0, -1, np.inf
    path["noise"] = _OF_THE_PLACE * resolution / np.exp(np.minimum(edges[:-1], edges[1:]))
    return path


def _starting_at(path: Records, x: float) -> int:
    offsets, _ = places_on(path, np.zeros(1))
    misses = abs(offsets[:, 0] - (x - path["origin"]))
    return int(np.where(path["logarithmic"] & (path["direction"] < 0), np.inf, misses).argmin())


def places_on(path: Records, t: Floats = POINTS) -> tuple[Numbers, Numbers]:
    """x - origin and dx/dt, with a row for each stretch."""
    start, width = path["start"][:, None], (path["stop"] - path["start"])[:, None]
    if path["angle"].any():
        turn, anchor = np.exp(1j * path["angle"])[:, None], path["anchor"][:, None]
        start, width = np.where(turn == 1, start, anchor + turn * (start - anchor)), turn * width
    s, logarithmic = start + width * t, path["logarithmic"][:, None]
    at = np.flatnonzero(logarithmic)
    s[at] = np.exp(start[at]) * np.exp(width[at] * t)  # the sum of the exponents would be rounded
    direction = path["direction"][:, None]
    return direction * s, direction * width * np.where(logarithmic, s, 1.0)


def anchor_of(stretch: np.void) -> float:
    """The x at which the ray of this stretch leaves the real axis."""
    s = math.exp(stretch["anchor"]) if stretch["logarithmic"] else stretch["anchor"]
    return float(stretch["origin"] + stretch["direction"] * s)


def split(path: Records, pieces: Integers) -> Records:
    """Each stretch in so many equal pieces."""
    count, parts = np.repeat(pieces, pieces), np.repeat(path, pieces)
    number = np.arange(len(parts)) - np.repeat(np.cumsum(pieces) - pieces, pieces)
    start, stop = parts["start"].copy(), parts["stop"].copy()
    parts["start"] = start + (stop - start) * (number / count)
    parts["stop"] = np.where(number == count - 1, stop, start + (stop - start) * ((number + 1) / count))
    parts["share"] /= count
    parts["point"][number > 0] = -1
    return parts


def straightened(path: Records) -> Records:
    """The same path with no logarithmic stretch on the real axis: each becomes several, of an octave at most."""
    octaves = np.ceil(abs(path["stop"] - path["start"]) / math.log(2))
    path = split(path, np.where(path["logarithmic"] & (path["angle"] == 0), octaves, 1).astype(np.int64))
    at = np.flatnonzero(path["logarithmic"] & (path["angle"] == 0))
    for edge in ("start", "stop"):
        path[edge][at] = path["direction"][at] * np.exp(path[edge][at])
    path["direction"][at], path["logarithmic"][at] = 1.0, False
    return path
