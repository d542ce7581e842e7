"""All zeros of the characteristic function in a rectangle: count, subdivide, polish, and confirm.

A zero is confirmed by a circle on which |f| exceeds its own error and winds the right number of times. By Rouché's
theorem the exact function has as many zeros inside, so the circle is an error bound that shows the conditioning.
"""

import numpy as np

from eigensolver._arrays import EPS, Numbers
from eigensolver._errors import SolverError
from eigensolver._search.contours import MOMENTS, Analytic, Winding, centre_and_radius, logarithm, windings
from eigensolver._series.batched import Box

_CUTS = (0.4871, 0.5613, 0.3947, 0.6679, 0.2833)  # off centre, where symmetric problems have their zeros
_CIRCLE = np.exp(2j * np.pi * (np.arange(17) + 0.3) / 16)  # closed, and with no point on an axis
_MOST_LEVELS = 120  # of halving, which take both sides of a box to rounding
_MOST_SHARPENED = 200  # zeros, since higher precision is slow
_LEFT_OF_A_STEP = 0.1  # the share of such a step that stays in the error
_BLUNT = 1e-13  # a relative error that a step in higher precision is worth
_ALONE = 30  # errors to the next zero, from which one is simple enough for that step
_APART = 1e-3  # of the region: guesses are moved by this, since Aberth's iteration cannot part equal ones
_MOST_STEPS = 50  # of Aberth's iteration, which is only linear at a multiple zero
_NOISE, _SETTLED = 0.02, 0.5  # |f| over its error, below which a step means nothing, and below which it is the last
_ROOM = 1.1  # times the distance at which the tangent of f rises above its error
_FIRST_RADIUS = 1e-8  # of the spacing at most, since at a multiple zero that tangent is flat
_LEAST_RADIUS = 0.1 * EPS  # of the spacing, for a zero at 0
_WIDER = 1.5  # from one circle to the next
_LARGEST_TURN = 2.2  # radians of f between two points of a circle: enough for a zero of order 5, and well below π

Region = tuple[Box, Winding]


def zeros_in(f: Analytic, box: Box, winding: Winding) -> tuple[Numbers, Numbers]:
    """The zeros, with multiplicity, and their errors."""
    regions: list[Region] = [(box, winding)] if winding.zeros else []
    values: list[Numbers] = [np.empty(0, complex)]
    errors: list[Numbers] = [np.empty(0)]
    for _ in range(_MOST_LEVELS):
        few = [region for region in regions if (region[1].zeros or 0) <= MOMENTS]
        crowded = [region for region in regions if (region[1].zeros or 0) > MOMENTS]
        waiting, few = (few, []) if crowded else ([], few)  # one large batch costs less than several small ones
        for region, (roots, radii) in zip(few, _confirmed(f, few), strict=True):
            if np.isfinite(radii).all():
                values.append(roots)
                errors.append(radii)
            else:
                crowded.append(region)
        halves, whole = _halves(f, crowded)
        regions = waiting + halves
        for rectangle, (count, moments) in whole:  # no line through it is clear of the noise
            centre, radius = centre_and_radius(rectangle)
            values.append(np.full(count or 0, centre + radius * moments[0] / count))
            errors.append(radius + abs(values[-1] - centre))
        if not regions:
            return _sharpened(f, np.concatenate(values), np.concatenate(errors))
    raise SolverError("the eigenvalues in the box could not be separated; try a smaller box.")


def _sharpened(f: Analytic, values: Numbers, errors: Numbers) -> tuple[Numbers, Numbers]:
    """Win back a digit of the badly conditioned simple zeros."""
    at = np.flatnonzero(errors > _BLUNT * np.maximum(abs(values), 1 / f.rate(values)))[:_MOST_SHARPENED]
    at = at[(abs(values[at, None] - values) < _ALONE * errors[at, None]).sum(axis=1) == 1]
    with np.errstate(all="ignore"):
        sharper = f.newton_steps(values[at]) if len(at) else None
    if sharper is not None:
        steps, shares = sharper
        trusted = abs(steps) < errors[at]
        values[at[trusted]] -= steps[trusted]
        left = shares * errors[at] / _ROOM  # a lone zero moves as the tangent says, so it needs no room for a circle
        errors[at[trusted]] = (left + _LEFT_OF_A_STEP * abs(steps) + EPS * abs(values[at]))[trusted]
    return values, errors


def _halves(f: Analytic, regions: list[Region]) -> tuple[list[Region], list[Region]]:
    """The halves that hold zeros, and the regions that could not be cut."""
    halves: list[Region] = []
    for share in _CUTS:
        if not regions:
            break
        boxes = [half for box, _ in regions for half in cut_box(box, share)]
        results, uncut = windings(f, boxes), []
        for i, region in enumerate(regions):
            first, second = results[2 * i].zeros, results[2 * i + 1].zeros
            if first is None or second is None:
                uncut.append(region)
            elif min(first, second) < 0 or first + second != region[1].zeros:
                raise SolverError("the counts of eigenvalues in a box and in its halves disagree; try another box.")
            else:
                halves += [(boxes[j], results[j]) for j in (2 * i, 2 * i + 1) if results[j].zeros]
        regions = uncut
    return halves, regions


def cut_box(box: Box, share: float) -> tuple[Box, Box]:
    left, right, bottom, top = box
    if right - left >= top - bottom:
        line = left + share * (right - left)
        return (left, line, bottom, top), (line, right, bottom, top)
    line = bottom + share * (top - bottom)
    return (left, right, bottom, line), (left, right, line, top)


def _guesses(region: Region) -> Numbers:
    """The roots of the polynomial whose power sums are the moments (Newton's identities), padded with NaN."""
    box, (count, moments) = region
    coefficients = [1.0 + 0j]
    for k in range(1, (count or 0) + 1):
        coefficients.append(-np.dot(coefficients[::-1], moments[:k]) / k)
    centre, radius = centre_and_radius(box)
    roots = centre + radius * (np.roots(coefficients) + _APART * _CIRCLE[: count or 0])
    return np.append(roots, np.full(MOMENTS - len(roots), np.nan))


def _inside(roots: Numbers, boxes: Numbers) -> Numbers:
    left, right, bottom, top = boxes.T[:, :, None]
    return (left <= roots.real) & (roots.real <= right) & (bottom <= roots.imag) & (roots.imag <= top)


def _polished(f: Analytic, roots: Numbers, boxes: Numbers) -> Numbers:
    """Aberth's iteration on each row: Newton's method, with the row's other roots divided out."""
    active = np.isfinite(roots)
    for _ in range(_MOST_STEPS):
        roots = np.clip(roots.real, *boxes.T[:2, :, None]) + 1j * np.clip(roots.imag, *boxes.T[2:, :, None])
        if not active.any():
            break
        _, slopes, clearance = logarithm(f, roots[active], central=True)
        with np.errstate(all="ignore"):
            pushes = 1 / (roots[:, :, None] - roots[:, None, :])
            steps = np.nan_to_num(1 / (slopes - np.where(np.isfinite(pushes), pushes, 0).sum(axis=2)[active]))
        roots[active] -= np.where(clearance > _NOISE, steps, 0)
        active[active] = (clearance > _SETTLED) & (abs(steps) > 2 * EPS * abs(roots[active]))
    return np.where(active, np.inf, roots)


def _circles(f: Analytic, centres: Numbers, largest: Numbers) -> tuple[Numbers, Numbers]:
    """For each centre about the smallest circle that holds a zero and is clear of noise; and how many it holds."""
    _, slopes, clearance = logarithm(f, centres, central=True)
    with np.errstate(all="ignore"):
        simple = np.nan_to_num(_ROOM * (1 + 1 / clearance) / abs(slopes), posinf=0.0)  # right for a simple zero
    least = 2 * EPS * abs(centres) + _LEAST_RADIUS / f.rate(centres)
    radii = np.minimum(simple, _FIRST_RADIUS / f.rate(centres)) + least
    counts, at = np.zeros(len(centres), int), np.arange(len(centres))
    while len(at):
        mantissa, _, noise = (
            part.reshape(len(at), -1) for part in f(np.ravel(centres[at, None] + radii[at, None] * _CIRCLE))
        )
        with np.errstate(all="ignore"):
            turns = np.angle(mantissa[:, 1:] / mantissa[:, :-1])
        clear = (abs(mantissa) > noise).all(axis=1) & (abs(turns) < _LARGEST_TURN).all(axis=1)
        counts[at] = np.where(clear, np.rint(np.nan_to_num(turns).sum(axis=1) / (2 * np.pi)), 0)
        at = at[counts[at] < 1]
        radii[at] = np.minimum(_WIDER * radii[at], np.where(radii[at] < simple[at], simple[at], np.inf))
        at = at[radii[at] < largest[at]]
    return np.where(counts > 0, radii, np.inf), counts


def _confirmed(f: Analytic, regions: list[Region]) -> list[tuple[Numbers, Numbers]]:
    """The zeros of each region and their errors, which are infinite unless all of them are accounted for."""
    if not regions:
        return []
    boxes = np.array([box for box, _ in regions])
    roots = _polished(f, np.array([_guesses(region) for region in regions]), boxes)
    wanted, usable = ~np.isnan(roots), np.isfinite(roots)
    radii, counts = np.full(roots.shape, np.inf), np.zeros(roots.shape, int)
    if usable.any():
        sizes = np.broadcast_to(np.array([[centre_and_radius(box)[1]] for box, _ in regions]), roots.shape)
        radii[usable], counts[usable] = _circles(f, roots[usable], sizes[usable])
    results = []
    for i in range(len(regions)):
        z, radius, count = roots[i, wanted[i]], radii[i, wanted[i]], counts[i, wanted[i]]
        if np.isfinite(radius).all():
            # Each circle must hold one zero for every root whose circle touches it, and lie in the region.
            touching = (abs(z[:, None] - z) <= radius[:, None] + radius).sum(axis=1)
            inside = _inside((z[:, None] + radius[:, None] * _CIRCLE).reshape(1, -1), boxes[i : i + 1]).all()
            radius = radius if inside and (touching == count).all() else np.full(len(z), np.inf)
        results.append((z, radius))
    return results
