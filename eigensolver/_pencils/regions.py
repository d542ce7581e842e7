"""All eigenvalues of a pencil in a box, or on a range of the real axis."""

import math
from collections.abc import Callable, Iterator
from functools import cached_property, reduce

import numpy as np

from eigensolver._arrays import Records
from eigensolver._errors import ProblemError, SolverError
from eigensolver._mesh.fit import Fit
from eigensolver._mesh.wanted import FULL_DECAY
from eigensolver._pencils.characteristic import PencilWronskian
from eigensolver._pencils.extent import Essential, extent_at
from eigensolver._pencils.forms import Coefficients
from eigensolver._pencils.operator import Operator
from eigensolver._pencils.outgoing import CUT_TAIL, TOO_BROAD, with_outgoing_ends
from eigensolver._pencils.outline import outline_of
from eigensolver._pencils.path import path_of
from eigensolver._pencils.rays import is_lopsided
from eigensolver._pencils.tails import level_from, stopped_at
from eigensolver._search.boxes import (
    contour_round,
    depths_in,
    eigenvalues_inside,
    inside_box,
    merged,
    refuse_singular_conditions,
)
from eigensolver._search.contours import MAX_WORK, Obstacle, round_the_edge
from eigensolver._search.found import Found
from eigensolver._search.zeros import cut_box
from eigensolver._series.batched import Box

_UNEVEN = 6.0  # the ratio of the decays in a tail, beyond which the halves of a box are cheaper on their own
_OFF_CENTRE = 0.4871  # of a side, since symmetric problems have eigenvalues on the middle line
_MOST_HALVINGS = 80
_HEIGHT = 1 / 16  # of the first box round a real range, as a share of that
_FLATTER = 8.0  # from one box round a real range to the next, where the first meets an obstacle
_FLATTENINGS = 9
_SHORT_OF = 1e-6  # of a real range: how far from the essential spectrum its search stops
_SHARP = 1 / 16  # of that distance: how well the start of the essential spectrum is found
_PROBES = np.array([4, 0, 8, 2, 6, 1, 3, 5, 7]) / 8  # of a range, coarse ones first: where a λ clear of it is sought
_ROUND_A_POINT = 1e-6  # the relative height of the box for a range of no length
_EVALUATIONS = 40  # of the characteristic function for each eigenvalue, at least

Halving = Callable[[Box], list[Box]]


class Room:
    """The source of characteristic functions for one room."""

    def __init__(self, operator: Operator, fit: Fit, method: str) -> None:
        self.operator, self.fit, self.method, self.path = operator, fit, method, path_of(fit)
        self.cut_boxes: list[Box] = []  # those for which an outgoing tail was cut off
        self._waiting: dict[Box, PencilWronskian] = {}  # made to plan a search, which then asks for each once more

    def __call__(self, box: Box) -> PencilWronskian:
        if box in self._waiting:
            return self._waiting.pop(box)
        return self._on(self._path_for(box), box)

    def _on(self, path: Records, box: Box) -> PencilWronskian:
        refuse_singular_conditions(self.fit.equation, box)
        if path["rest"].any():
            self.cut_boxes.append(box)
        return PencilWronskian(self.operator, self.fit, path, box, self.method)

    def decays_at(self, lam: float) -> bool:
        """Whether λ lies outside the essential spectrum."""
        lams = np.array([lam, lam], complex)
        forms = self._whole(lams)
        try:
            for end in self.fit.ends:
                extent_at(end, self.path, forms, lams, FULL_DECAY, True)
        except Essential:
            return False
        return True

    def _path_for(self, box: Box) -> Records:
        lams, path = round_the_edge(box, 2), self.path
        for end in self.fit.ends:
            if math.isinf(end.x) and not (end.takes_condition or end.is_outgoing):
                forms = (self._whole if path is self.path else Coefficients(self.operator, path))(lams)
                if (level := level_from(end, path, forms)) is not None:
                    path = stopped_at(end, path, forms, level)
        return with_outgoing_ends(self.operator, self.fit, path, lams)

    def _is_even(self, path: Records, box: Box) -> bool:
        """Whether no λ of the box has decayed far more than the slowest, where the path must stop for that one."""
        lams = round_the_edge(box, 2)
        forms = (self._whole if path is self.path else Coefficients(self.operator, path))(lams)
        ends = [end for end in self.fit.ends if end.grading is not None and end.grading.zone.infinite]
        if any(is_lopsided(path, forms, end.side) for end in ends):
            return False
        return all(extent_at(end, path, forms, lams, FULL_DECAY, True).unevenness < _UNEVEN for end in ends)

    @cached_property
    def _whole(self) -> Coefficients:
        return Coefficients(self.operator, self.path)

    def zeros_near(self, lam: complex, reach: float) -> int:
        return contour_round(self, (lam.real - reach, lam.real + reach, lam.imag - reach, lam.imag + reach)).zeros

    def parts(self, box: Box, halves: Halving, halvings: int = 0) -> Iterator[tuple[Box, float]]:
        """Boxes in which the states have like extents, each with about the work that it takes."""
        path = self._path_for(box)
        if self._is_even(path, box) or halvings == _MOST_HALVINGS:
            f = self._waiting[box] = self._on(path, box)
            eigenvalues = float(f.rate(f.trimmed.lams).min()) * max(box[1] - box[0], box[3] - box[2]) / math.pi
            yield box, f.cost * _EVALUATIONS * (eigenvalues + 2)
        else:
            for half in halves(box):
                yield from self.parts(half, halves, halvings + 1)


def _across_the_longer_side(box: Box) -> list[Box]:
    return list(cut_box(box, _OFF_CENTRE))


def _along_the_axis(box: Box) -> list[Box]:
    left, right, _, height = box
    middle = left + _OFF_CENTRE * (right - left)
    return [(left, middle, -height / 2, height / 2), (middle, right, -height / 2, height / 2)]


def in_region(rooms: list[Room], box: Box) -> Found:
    try:
        found = inside_box(_in_box(rooms, box, _across_the_longer_side), box)
    except SolverError as failure:
        if any(room.cut_boxes for room in rooms):
            raise SolverError(TOO_BROAD) from failure
        raise
    worst = found.values[found.errors == found.errors.max(initial=0.0)]
    is_cut = any((depths_in(cut, worst) >= 0).any() for room in rooms for cut in room.cut_boxes)
    return found._replace(cause=CUT_TAIL) if is_cut else found


def rooms_for(operator: Operator, box: Box, method: str) -> list[Room]:
    return [Room(operator, fit, method) for fit in outline_of(operator, box)]


def _in_box(rooms: list[Room], box: Box, halves: Halving) -> Found:
    results = [
        merged([eigenvalues_inside(contour_round(room, part), room.method) for part in parts])
        for room, parts in _planned(rooms, box, halves).items()
    ]
    return reduce(Found.joined, results)


def _planned(rooms: list[Room], box: Box, halves: Halving) -> dict[Room, list[Box]]:
    """The parts of the box for each room. Planning takes time too, so it stops as soon as the work is too much."""
    parts: dict[Room, list[Box]] = {room: [] for room in rooms}
    total = 0.0
    for room in rooms:
        for part, work in room.parts(box, halves):
            parts[room].append(part)
            total += work
            if total > MAX_WORK:
                raise ProblemError(
                    "this region holds too many eigenvalues, or needs too many cells, for one search; narrow it."
                )
    return parts


def on_the_axis(rooms: list[Room], lo: float, hi: float) -> Found:
    """The real eigenvalues in a range, from a flat box round it."""
    height = _HEIGHT * (hi - lo) or _ROUND_A_POINT * (abs(lo) or 1.0)
    lo, hi, notes = _short_of_the_essential_spectrum(rooms, lo, hi)
    for flattening in range(_FLATTENINGS):
        try:
            found = _in_box(rooms, (lo, hi, -height, height), _along_the_axis)
            break
        except Obstacle:
            if flattening == _FLATTENINGS - 1:
                raise
            height /= _FLATTER
    found = inside_box(found.part(abs(found.values.imag) <= found.errors), (lo, hi, -math.inf, math.inf))
    return found._replace(values=found.values.real.copy(), notes=found.notes + notes)


def _short_of_the_essential_spectrum(rooms: list[Room], lo: float, hi: float) -> tuple[float, float, tuple[str, ...]]:
    """The part of the range that is clear of it, and notes on what was left out."""

    def is_clear(lam: float) -> bool:
        return all(room.decays_at(lam) for room in rooms)

    ends, notes = [lo, hi], []
    inner = next((lam for lam in lo + (hi - lo) * _PROBES if is_clear(lam)), None)
    for side, outer in enumerate((lo, hi)):
        margin = _SHORT_OF * (hi - lo) * (2 * side - 1)
        if inner is None or (is_clear(outer) and is_clear(outer + margin / 2)):
            continue
        clear, outer = float(inner), outer + margin / 2
        while abs(outer - clear) > _SHARP * abs(margin):
            middle = (clear + outer) / 2
            clear, outer = (middle, outer) if is_clear(middle) else (clear, middle)
        ends[side] = clear - margin
        notes.append(
            f"The essential spectrum starts at {outer:.6g}; eigenvalues were sought as far as {ends[side]:.9g}."
        )
    return ends[0], ends[1], tuple(notes)
