"""The potential on [0, d], cut into pieces on each of which it is a polynomial to rounding."""

from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._errors import ProblemError
from eigensolver._paper.panel import NODES, SIZE, Function, Panel, by_panel

MAX_PIECES = 4000
# Every fit is checked on this many even steps, so a spike wider than a step is seen.
_SURVEY = 8192
# The misfit of a piece times its width, against ∫|q| over the interval.
_TOLERANCE = 2e-14
_PROBES = np.concatenate([[2.0**-50], (NODES[1:] + NODES[:-1]) / 2, [1 - 2.0**-50]])
# No single jump or singularity needs this many pieces within a hundredth of the interval; noise does.
_CROWD = 200
# Radians, or powers of e, by which a solution at ω = 0 may change on a panel.
_REACH = 3.0


class Potential:
    """q + shift on [0, d]. Its `edges` hold every jump and kink, and are close enough to follow f'' = q f.

    `knots` are the rows of a table: likely places for an edge.
    """

    def __init__(self, q: Function, d: float, shift: complex = 0.0, knots: ArrayLike = ()) -> None:
        self._given, self.d, self._shift, self._knots = q, d, shift, np.append(knots, d)
        even = d * (np.arange(_SURVEY) + 0.5) / _SURVEY
        self._survey = np.union1d(even, self._knots - np.diff(self._knots, prepend=0) * NODES[SIZE // 2])
        self.dtype = np.result_type(q(self._survey), shift)
        self._surveyed = self.q(self._survey)
        self.size = float(np.abs(self._surveyed[np.searchsorted(self._survey, even)]).mean())
        self.edges = self._cut()

    def q(self, x: np.ndarray) -> np.ndarray:
        """Finite values of q + shift, always of one type."""
        values = self._given(x) + self._shift
        wrong = ~np.isfinite(values) | ((values.imag != 0) & (self.dtype.kind != "c"))
        if wrong.any():
            raise ProblemError(
                f"q is {values[wrong][0]:g} at x = {x[wrong][0]:.6g}, but the series needs a q without poles or gaps; "
                "check it there, or take a shorter interval."
            )
        return values.astype(complex) if self.dtype.kind == "c" else values.real

    def panels(self, edges: np.ndarray | None = None) -> list[Panel]:
        """The pieces, cut further at `edges`."""
        cuts = self.edges if edges is None else np.union1d(self.edges, edges)
        return [Panel(self.q, left, right) for left, right in pairwise(cuts)]

    def integrals(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The first and second repeated integrals of q from 0 to each x."""
        first, second = np.empty((2, x.size), self.dtype)
        members = dict(by_panel(self.edges, x.ravel()))
        first_left = second_left = 0.0
        for index, panel in enumerate(self.panels()):
            once = first_left + panel.integral @ panel.q
            if index in members:
                at = panel.at(x.ravel()[members[index]])
                first[members[index]], second[members[index]] = at @ once, second_left + at @ (panel.integral @ once)
            first_left, second_left = first_left + panel.weights @ panel.q, second_left + panel.weights @ once
        return first.reshape(x.shape), second.reshape(x.shape)

    def _cut(self) -> np.ndarray:
        edges = [0.0]
        while edges[-1] < self.d:
            left = edges[-1]
            if len(edges) > _CROWD + len(self._knots) and left - edges[-_CROWD] < self.d / 100:
                raise _too_rough(left)
            right = self._furthest_fit(left)
            parts = np.ceil((right - left) * np.sqrt(np.abs(Panel(self.q, left, right).q).max()) / _REACH)
            if len(edges) + parts > MAX_PIECES:
                raise _too_rough(left)
            edges.extend(np.linspace(left, right, max(int(parts), 1) + 1)[1:])
        return np.array(edges)

    def _furthest_fit(self, left: float) -> float:
        """A knot, by doubling strides; failing that, bisection, which stops at a jump to the last bit."""
        ahead = self._knots[np.searchsorted(self._knots, left, "right") :]
        good, stride = left, 1
        while good < self.d and self._fits(left, bad := ahead[min(stride, len(ahead)) - 1]):
            good, stride = bad, 2 * stride
        if good > left:
            return good
        while good < (middle := (good + bad) / 2) < bad and middle > 1e-100 * self.d:
            good, bad = (middle, bad) if self._fits(left, middle) else (good, middle)
        if good == left:
            raise _too_rough(left)
        return good

    def _fits(self, left: float, right: float) -> bool:
        panel = Panel(self.q, left, right)
        probes = np.clip(left + panel.width * _PROBES, np.nextafter(left, right), np.nextafter(right, left))
        allowed = _TOLERANCE * max(self.size * self.d / panel.width, np.median(np.abs(panel.q)))
        if np.abs(panel.at(probes) @ panel.q - self.q(probes)).max() > allowed:
            return False
        inside = slice(np.searchsorted(self._survey, left, "right"), np.searchsorted(self._survey, right))
        return bool(np.all(np.abs(panel.at(self._survey[inside]) @ panel.q - self._surveyed[inside]) <= allowed))


def _too_rough(place: float) -> ProblemError:
    return ProblemError(
        f"q is too rough or too large near x = {place:.6g} to be followed with the limit of {MAX_PIECES:,} pieces; "
        "smooth or thin noisy data, remove a singularity, or take a shorter interval."
    )
