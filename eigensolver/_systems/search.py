"""Eigenvalues of a system by index: a range of λ from WKB, made sure of by counts, and then the roots in it."""

import math
from functools import reduce

import numpy as np

from eigensolver._arrays import EPS, Integers
from eigensolver._errors import SolverError
from eigensolver._search.by_index import Advance
from eigensolver._search.found import Found
from eigensolver._systems.chain import Chain, build_chain
from eigensolver._systems.extent import binding_depths, frames_for, levels_below
from eigensolver._systems.modes import verdicts
from eigensolver._systems.outline import Outline
from eigensolver._systems.prufer import angles_at
from eigensolver._systems.roots import roots_of

_BAND, _MOST = 10, 400  # the indices on one chain: up to twice the first and so many for each channel, and at most
_ATTEMPTS = 40
_FEW_CHANNELS = 3
_CLOSER = 32.0  # from one attempt to the next, towards a threshold
_DEEP = 100.0  # level spacings below the curves, from which the state of an end is sought on its own
_SHALLOWER = 0.5 * 16.0 ** -np.arange(3)  # shares of its depth; the higher channels bind theirs less far down
_SLACK = 0.01  # of the gap to the highest closed channel
_CAUSE = "Rounding in the coefficients, or in the most strongly closed channels, limits them; see `errors`."
_LOOSEST, _TIGHTER = 1e-9, 200  # roots are sought to the tolerance, at most this, and so many times more closely
_BLUR = 256 * EPS  # of the largest curve at an open end: how well the threshold is known among its channels
_MOST_BLUR, _LEAST_BLUR = 1e-9, 1e-22  # of the unit: how far below the threshold the search stops for that
_AROUND = 1e-10  # relative: how far to each side of a λ the eigenvalues are counted
_GROUND = 0.2  # a WKB count that lies below the lowest level
_BISECTIONS, _NEAR_COUNT = 200, 0.1  # in the search for a WKB count, and the part of a level that ends it


class SystemSearch:
    """None of the eigenvalues lies above `top`. `unit` is a difference in λ that is like that between low levels."""

    first_order, sign = False, 1

    def __init__(self, outline: Outline, method: str, tol: float) -> None:
        self.outline, self.method = outline, method
        self.accuracy = max(min(tol, _LOOSEST) / _TIGHTER, 2 * EPS)
        self.threshold = min((end.threshold for end in outline.ends), key=lambda each: each.value - each.margin)
        known = outline.curves[np.isfinite(outline.curves).all(axis=1)]
        self.floor = float(min(known[:, 0].min(), self.threshold.value))
        self.top, self.ceiling = self.threshold.value, float(known[:, -1].min())
        self.unit, self.depths = self._unit(), binding_depths(outline)
        self._last: tuple[float, float, Chain] | None = None
        if self.top < math.inf:
            rounding = _BLUR * max(abs(outline.curves[-end.side]).max() for end in outline.ends if end.lowest)
            self.top -= max(self.threshold.margin, min(rounding, _MOST_BLUR * self.unit), _LEAST_BLUR * self.unit)

    def chain(self, lo: float, hi: float) -> Chain:
        """Where a closed channel dictates the cells, a wider range is free, and may serve the next request too."""
        if self._last is not None and self._last[0] <= lo and hi <= self._last[1]:
            return self._last[2]
        frames, slack = frames_for(self.outline, hi), _SLACK * (self.ceiling - hi)
        is_uncut = all(frame.x == end.x for frame, end in zip(frames, self.outline.ends, strict=True))
        if not (slack > hi - lo and is_uncut):
            return build_chain(self.outline, frames, lo, hi, self.method)
        self._last = lo - slack, hi + slack, build_chain(self.outline, frames, lo - slack, hi + slack, self.method)
        return self._last[2]

    def count_on(self, chain: Chain, lam: float) -> int:
        return int(angles_at(chain, np.array([lam]), np.array([_meeting(chain)])).counts[0])

    def count_below(self, lam: float) -> tuple[int, int]:
        """The fewest and the most, since eigenvalues may lie within rounding of λ."""
        slack = _AROUND * max(abs(lam), min(self.unit, self.threshold.value - lam))
        lams = np.minimum([lam - slack, lam + slack], self.top)
        chain = self.chain(*lams)
        fewest, most = angles_at(chain, lams, np.full(2, _meeting(chain))).counts.tolist()
        return fewest, most

    def find(self, indices: Integers, advance: Advance = None) -> Found:
        parts, reached = [], -math.inf
        while len(indices):
            reach = 2 * indices[0] + _BAND * self.outline.size
            count = min(int(indices.searchsorted(reach)), _MOST)
            part, reached = self._band(indices[:count], reached)
            parts.append(part)
            indices = indices[len(part.indices) :]
            if advance is not None:
                advance(len(part.indices))
        cells, terms = max(part.cells for part in parts), max(part.terms for part in parts)
        return reduce(Found.joined, parts)._replace(cells=cells, terms=terms)

    def _band(self, indices: Integers, reached: float) -> tuple[Found, float]:
        """As many of the first indices as one chain holds, and a λ below the next. `reached` is one below these."""
        lo, hi = self._at_an_end(int(indices[0])) or self._guess(int(indices[0]), int(indices[-1]), reached)
        for _ in range(_ATTEMPTS):
            chain = self.chain(lo, hi)
            grid, meeting = np.linspace(lo, hi, _points(chain, len(indices))), _meeting(chain)
            angles = angles_at(chain, grid, np.full(len(grid), meeting))
            too_high, too_low = angles.counts[0] > indices[0], angles.counts[-1] <= indices[0]
            if not (too_high or too_low):
                break
            step = 2 * max(hi - lo, self.unit if too_high else 0)
            lo, hi = (lo - step, lo) if too_high else (hi, self._short_of_the_top(hi, hi + step))
        else:
            raise SolverError(f"the eigenvalue of index {indices[0]} could not be bracketed; check the signs in q.")
        held = indices[indices < angles.counts[-1]]
        values, distances = roots_of(chain, held, grid, angles, meeting, self.accuracy)
        errors, spacings, _ = np.array(verdicts(chain, values)).T
        methods, size = np.full(len(values), chain.series.name, object), chain.expansion.terms.shape
        found = Found(held, values, errors + distances, spacings, methods, size[0], size[1], _CAUSE)
        return found, hi if len(held) < len(indices) else reached

    def _guess(self, first: int, last: int, reached: float) -> tuple[float, float]:
        """WKB is off by up to one level in each channel that is open."""
        n = self.outline.size
        lo = max(self._level(max(first - n - 1, _GROUND)) - self.unit / 4 * (first <= n + 1), reached)
        if lo >= self.top:
            lo = self.top - self.unit / _CLOSER
        hi = self._level(last + 2 + min(n, last + 1) * 0.75)
        return lo, self._short_of_the_top(lo, hi if hi > lo else lo + self.unit)

    def _at_an_end(self, index: int) -> tuple[float, float] | None:
        """A range for that level, if an end binds it far below the curves. Its state dies soon, and needs few cells."""
        for depth in self.depths if index < 2 * self.outline.size else ():
            for hi in self.floor - depth * _SHALLOWER:
                if self.floor - hi > _DEEP * self.unit and self.count_below(hi)[0] > index:
                    return self.floor - 2 * depth, hi
        return None

    def _short_of_the_top(self, start: float, wanted: float) -> float:
        if self.top == math.inf:
            return wanted
        return min(wanted, self.threshold.value - (self.threshold.value - start) / _CLOSER, self.top)

    def _level(self, count: float) -> float:
        """The λ below which WKB has so many levels, to within a small part of one; or the top."""
        lo, hi = self.floor, self.floor + self.unit
        while hi < self.top and levels_below(self.outline, hi) < count:
            lo, hi = hi, hi + 4 * (hi - self.floor) + EPS * abs(hi)
        hi = min(hi, self.top)
        if levels_below(self.outline, hi) < count:
            return hi
        for _ in range(_BISECTIONS):
            middle = (lo + hi) / 2
            if abs(excess := levels_below(self.outline, middle) - count) < _NEAR_COUNT:
                break
            lo, hi = (lo, middle) if excess > 0 else (middle, hi)
        return middle

    def _unit(self) -> float:
        """From WKB; or, for a well too weak for that, the binding of a delta of its strength."""
        outline = self.outline
        slowness = outline.slowness.max(axis=1)
        typical = float(np.median(slowness[slowness > 0]))
        self.unit = 1 / (outline.fit.setting.domain.unit or float(np.ptp(outline.edges))) ** 2 / typical
        low, high = self._level(_GROUND), self._level(1.2 * outline.size)
        if low < high < self.top:
            return high - low
        depths = np.maximum(self.top - outline.curves[:, 0], 0) if self.top < math.inf else np.zeros(1)
        rate = float(np.sum(outline.weights * depths * slowness)) / 2
        return min(rate**2 / typical, self.top - self.floor) or self.unit


def _points(chain: Chain, roots: int) -> int:
    """Of the first grid. With few channels, a finer one costs less than the steps that it saves."""
    return roots * (3 if chain.size <= _FEW_CHANNELS else 1) + 4


def _meeting(chain: Chain) -> int:
    """The step of the lowest level, among cells that are not thin."""
    cells = chain.cells
    depths = cells.shift + 1 / (4 * np.maximum(cells.scale, np.median(cells.scale) / 4))
    return int(chain.owners.searchsorted(depths.argmin()))
