"""The eigenvalues in a rectangle of the complex plane."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Complexes, Floats
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.wanted import WHOLE, Rules
from eigensolver._problem.conditions import Condition
from eigensolver._problem.equation import Equation
from eigensolver._problem.joined import Joined
from eigensolver._search.contours import Analytic, Obstacle, Winding, round_the_edge, windings
from eigensolver._search.found import Found
from eigensolver._search.labels import label, notes_on_method
from eigensolver._search.strip import Part, strip_of
from eigensolver._search.wronskian import Wronskian
from eigensolver._search.zeros import zeros_in
from eigensolver._series.batched import Box, build_batch

MAX_COMPLEX = 5000  # eigenvalues in one search
_ATTEMPTS, _FURTHER = 12, 5.3  # contours, each so much further out than the last
_MARGIN, _LEAST_MARGIN = 1e-3, 1e-9  # of the spacing: from the box to its contour, at first and beside an obstacle
_RESOLVED = 1e-12  # of the largest |λ|: a margin that rounding does not swallow
_WIDEST = 1 / 20  # of the box: a margin of more than this and a spacing searches another region than was asked for
_BLURRED = 0.01  # of the spacing: an error above this, which also reaches over the edge, leaves the count open
_POWERS, _MOST_PIECES = 4, 400  # of λ in Cauchy's integrals for a condition, and of a side in their quadrature
_QUADRATURE, _RESIDUE = 1e-13, 1e-11  # the relative accuracy of those integrals, and the least that shows a pole
_ALONG = np.linspace(0.01, 0.99, 50)  # of a side: where a condition is sampled for its size, clear of the corners
_LEAST_SIZE = 1e-300  # stands for that of a part which is 0
_LOST = (
    "on the edge of the region the characteristic function is lost in rounding: the problem is so far from normal "
    "there that doubles cannot place its eigenvalues. Move the edge of the box, or ask for fewer."
)
_NON_NORMAL = "They are multiple or far from normal, so that rounding moves them by that much; see `errors`."


class Contour(NamedTuple):
    """A rectangle that meets no eigenvalue, and the count inside it."""

    f: Analytic
    box: Box
    winding: Winding

    @property
    def zeros(self) -> int:
        return self.winding.zeros or 0


class Batches:
    """Characteristic functions on stored cells. Each refinement of the fit serves the next box too."""

    def __init__(self, fit: Fit, method: str, rules: Rules = WHOLE) -> None:
        self.fit, self.method, self.rules = fit, method, rules

    def __call__(self, box: Box) -> Wronskian:
        refuse_singular_conditions(self.fit.equation, box)
        batch = build_batch(self.fit, box, self.method, self.rules)
        self.fit = batch.plan.fit
        return Wronskian(batch)


def in_box(fit: Fit, box: Box, method: str) -> Found:
    strip = strip_of(fit)
    return inside_box(merged(in_boxes(fit, strip.parts(box) if strip else [(box, None)], method)), box)


def inside_box(found: Found, box: Box) -> Found:
    """In order, and without those that only the margin of a contour has caught."""
    found = ordered(found)
    depths = depths_in(box, found.values)
    if (found.errors > np.maximum(abs(depths), _BLURRED * found.spacings)).any():
        raise SolverError(_LOST)
    found = found.within(depths)
    return found._replace(indices=np.arange(len(found.values)))


def in_boxes(fit: Fit, boxes: Iterable[Part], method: str) -> list[Found]:
    results = []
    for box, distance in boxes:
        rules = WHOLE._replace(tunnel=Rules().tunnel, height=distance) if distance is not None else WHOLE
        results.append(eigenvalues_inside(contour_round(Batches(fit, method, rules), box), method))
    return results


def merged(parts: list[Found]) -> Found:
    """Contours overlap a little, so a value may have been found before."""
    found = parts[0]
    for more in parts[1:]:
        same = abs(more.values[:, None] - found.values) <= more.errors[:, None] + found.errors
        found = found.joined(more.part(np.flatnonzero(~same.any(axis=1))))
    return found


def depths_in(box: Box, z: Complexes) -> Floats:
    """How far each value lies inside the box; negative outside."""
    return np.min([z.real - box[0], box[1] - z.real, z.imag - box[2], box[3] - z.imag], axis=0)


def contour_round(source: Callable[[Box], Analytic], box: Box) -> Contour:
    """Just outside the box, but short of any obstacle. `source` gives the function for a box, or raises one."""
    spacing, size = math.pi / source(box).rate(np.array([box[1]]))[0], max(box[1] - box[0], box[3] - box[2])
    least = max(_LEAST_MARGIN * min(spacing, size or spacing), _RESOLVED * max(map(abs, box)))
    margin, clear = max(_MARGIN * min(spacing, size), least), False
    for _ in range(_ATTEMPTS):
        outer = _widened(box, margin)
        try:
            f, clear = source(outer), True
        except Obstacle:
            if clear:
                break
            if margin <= least:
                raise
            margin = max(margin / _FURTHER**3, least)
            continue
        (winding,) = windings(f, [outer])
        if winding.zeros is not None and winding.zeros >= 0:
            if winding.zeros > 2 * MAX_COMPLEX:
                raise ProblemError(f"the box holds {winding.zeros:,} eigenvalues, which is past the limit; split it.")
            return Contour(f, outer, winding)
        margin *= _FURTHER
        if margin > spacing + _WIDEST * size:
            break
    raise SolverError(_LOST)


def eigenvalues_inside(contour: Contour, asked: str) -> Found:
    values, errors = zeros_in(*contour)
    method, untransformed, cells, terms = contour.f.effort()
    methods = np.full(len(values), label(asked, method, untransformed), dtype=object)
    columns = np.arange(len(values)), values, errors, math.pi / contour.f.rate(values), methods
    return Found(*columns, cells, terms, _NON_NORMAL, notes_on_method(asked, untransformed))


def ordered(found: Found) -> Found:
    """By real part, then imaginary part; real parts that agree within their errors count as equal."""
    found = found.part(np.argsort(found.values.real, kind="stable"))
    values, errors, order = found.values, found.errors, np.arange(len(found.values))
    starts = np.flatnonzero(np.diff(values.real, prepend=-np.inf) > errors + np.roll(errors, 1))
    for start, stop in zip(starts, [*starts[1:], len(values)], strict=False):
        group = slice(start, stop)
        real = values.real[group][errors[group].argmin()]
        errors[group] += abs(values.real[group] - real)
        values.real[group], order[group] = real, start + np.argsort(values.imag[group])
    return found.part(order)._replace(indices=np.arange(len(values)))


def _widened(box: Box, margin: float) -> Box:
    return box[0] - margin, box[1] + margin, box[2] - margin, box[3] + margin


def refuse_singular_conditions(equation: Equation, box: Box) -> None:
    """The argument principle would count a pole of a condition against the eigenvalues."""
    left, right, joined = equation.left, equation.right, equation.joined
    for name, condition in (("left = ", left), ("right = ", right), ("", joined)):
        if condition is not None and condition.linear is None and not _is_analytic(condition, box):
            raise Obstacle(
                f"the condition {name}{condition.text} has a pole or a branch cut in the box or on "
                "its edge, so eigenvalues cannot be counted there. Multiply a and b by the denominator, or move the "
                "box."
            )


def _is_analytic(condition: Condition | Joined, box: Box) -> bool:
    """By Cauchy's theorem, for a and b times the first few powers of λ."""
    from scipy.integrate import quad_vec

    corners = round_the_edge(box, 1)[:-1]
    sides = np.roll(corners, -1) - corners
    longest = abs(sides).max()

    def parts(lams: Complexes) -> Complexes:
        """a and b, or the entries of the matrix of joined ends, along a new first axis."""
        values = condition.at(lams)
        return np.array(values) if isinstance(values, tuple) else np.moveaxis(values.reshape(*lams.shape, -1), -1, 0)

    def integrand(t: float) -> Complexes:
        lams = corners + t * sides
        powers = np.vander((lams - corners.mean()) / longest, _POWERS)
        return parts(lams) * sides @ powers / scale

    with np.errstate(all="ignore"):
        along = corners + _ALONG[:, None] * sides
        scale = abs(parts(along)).mean(axis=(1, 2))[:, None] * longest + _LEAST_SIZE
        residues, _ = quad_vec(integrand, 0, 1, epsabs=_QUADRATURE, epsrel=0, limit=_MOST_PIECES)
    return bool((abs(residues) < _RESIDUE).all())
