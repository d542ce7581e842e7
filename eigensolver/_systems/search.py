"""Eigenvalues of a system by index: a range of λ from WKB, made sure of by counts, and then the roots in it."""

import math
from functools import reduce

import numpy as np

from eigensolver._arrays import EPS, Integers
from eigensolver._errors import SolverError
from eigensolver._search.by_index import Advance
from eigensolver._search.found import Found
from eigensolver._systems.chain import Chain, build_chain
from eigensolver._systems.extent import frames_for, levels_below
from eigensolver._systems.modes import verdicts
from eigensolver._systems.outline import Outline
from eigensolver._systems.prufer import angles_at
from eigensolver._systems.roots import roots_of

_BAND, _MOST = 10, 400  # the indices on one chain: up to twice the first and so many for each channel, and at most
_ATTEMPTS = 40
_FEW_CHANNELS = 3
_CLOSER = 32.0  # from one attempt to the next, towards a threshold
_CAUSE = "Rounding in the coefficients, or in the most strongly closed channels, limits them; see `errors`."


class SystemSearch:
    """None of the eigenvalues lies above `top`. `unit` is a difference in λ that is like that between low levels."""

    first_order, sign = False, 1

    def __init__(self, outline: Outline, method: str, tol: float) -> None:
        self.outline, self.method, self.accuracy = outline, method, max(min(tol, 1e-9) / 200, 2 * EPS)
        self.threshold = min((end.threshold for end in outline.ends), key=lambda each: each.value - each.margin)
        known = outline.curves[np.isfinite(outline.curves).all(axis=1)]
        self.floor = float(min(known[:, 0].min(), self.threshold.value))
        self.top = self.threshold.value
        self.unit = self._unit()
        if self.top < math.inf:
            rounding = 256 * EPS * max(abs(outline.curves[-end.side]).max() for end in outline.ends if end.lowest)
            self.top -= max(self.threshold.margin, min(rounding, 1e-9 * self.unit), 1e-22 * self.unit)

    def chain(self, lo: float, hi: float) -> Chain:
        return build_chain(self.outline, frames_for(self.outline, hi), lo, hi, self.method)

    def count_on(self, chain: Chain, lam: float) -> int:
        return int(angles_at(chain, np.array([lam]), np.array([_meeting(chain)])).counts[0])

    def count_below(self, lam: float) -> tuple[int, int]:
        """The fewest and the most, since eigenvalues may lie within rounding of λ."""
        slack = 1e-10 * max(abs(lam), min(self.unit, self.threshold.value - lam))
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
        lo, hi = self._guess(int(indices[0]), int(indices[-1]), reached)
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
        lo = max(self._level(max(first - n - 1, 0.2)) - self.unit / 4 * (first <= n + 1), reached)
        if lo >= self.top:
            lo = self.top - self.unit / _CLOSER
        hi = self._level(last + 2 + min(n, last + 1) * 0.75)
        return lo, self._short_of_the_top(lo, hi if hi > lo else lo + self.unit)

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
        for _ in range(200):
            middle = (lo + hi) / 2
            if abs(excess := levels_below(self.outline, middle) - count) < 0.1:
                break
            lo, hi = (lo, middle) if excess > 0 else (middle, hi)
        return middle

    def _unit(self) -> float:
        """From WKB; or, for a well too weak for that, the binding of a delta of its strength."""
        outline = self.outline
        slowness = outline.slowness.max(axis=1)
        typical = float(np.median(slowness[slowness > 0]))
        self.unit = 1 / (outline.fit.setting.domain.unit or float(np.ptp(outline.edges))) ** 2 / typical
        low, high = self._level(0.2), self._level(1.2 * outline.size)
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
