"""The coefficients a_n(x) by recurrent integration, marched over panels that follow their oscillation.

With d_n = a_n - a_{n-1}, d_0 = a_0 and g_n = ∫ q d_n (for n = 0, ∫ q (1 + a_0)), the paper's equation
L a_n = L a_{n-1} - 2σ a'_{n-1} integrates once to d_n' = g_n - 2σ a_{n-1}. Unlike the printed recurrence, this
Volterra form does not divide by a solution f. The state between panels is the pair (d_n, g_n) for every n.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isqrt

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._paper.panel import SIZE, TO_LEGENDRE, Panel, by_panel
from eigensolver._paper.potential import Potential

# Panels times terms, where a panel counts as at least _OVERHEAD terms: about a minute of work.
MAX_WORK = 100_000_000
_OVERHEAD = 5000
# States kept for restarting the march; beyond this, every second one is dropped.
_STORED_BYTES = 200e6
# a_n(x) oscillates like cos(2 √(2nσx)). A panel resolves about this many radians.
_RADIANS = 15.0
_LARGEST = 1e150  # so that squares do not overflow


@dataclass(frozen=True)
class Stretch:
    """All a_n on one panel: `values` has a row of node values for each n."""

    panel: Panel
    scale: float
    start: np.ndarray
    values: np.ndarray

    def end(self) -> np.ndarray:
        """The state at the right end."""
        panel, (d, g) = self.panel, self.start
        rows = np.array([panel.weights * panel.q, panel.weights @ panel.integral * panel.q, panel.weights])
        once, twice, area = rows @ self.values.T
        d = d + panel.width * g + np.diff(twice, prepend=-rows[1].sum())
        d[1:] -= 2 * self.scale * area[:-1]
        return np.array([d, g + np.diff(once, prepend=-rows[0].sum())])

    def slopes(self) -> np.ndarray:
        """a_n' at the nodes: the sum over k ≤ n of d_k'."""
        slopes = (1 + self.values) @ (self.panel.integral * self.panel.q).T + np.cumsum(self.start[1])[:, None]
        slopes[1:] -= 2 * self.scale * np.cumsum(self.values[:-1], axis=0)
        return slopes

    def sizes(self) -> np.ndarray:
        """The largest |a_n| on the panel, at every node."""
        return np.broadcast_to(np.abs(self.values).max(axis=1, keepdims=True), self.values.shape)


def _integrate(panel: Panel, scale: float, start: np.ndarray) -> Stretch:
    responses = np.array([np.ones(SIZE), panel.offsets]) @ panel.resolvent.T
    first = start[:, 0] @ responses + panel.resolvent @ (panel.integral @ (panel.integral @ panel.q))
    step = -2 * scale * (panel.resolvent @ panel.integral).T
    return Stretch(panel, scale, start, _scan(first, step, start[:, 1:].T, responses))


def _scan(first: np.ndarray, step: np.ndarray, inputs: np.ndarray, responses: np.ndarray) -> np.ndarray:
    """The rows a_0 = first and a_{n+1} = a_n + a_n @ step + inputs[n] @ responses.

    About √N blocks of √N rows advance side by side, so that the work is in matrix products. A first pass finds
    where each block starts, from what a block does to its first row (`change`) and to its inputs (`impulses`).
    """
    count, width = len(inputs) + 1, len(responses)
    length = isqrt(count)
    blocks = -(-count // length)
    inputs = np.pad(inputs, ((0, blocks * length - count + 1), (0, 0))).reshape(blocks, length, width)
    change, impulses = np.zeros_like(step), np.empty((length, width, SIZE), first.dtype)
    for row in reversed(range(length)):
        impulses[row] = responses + responses @ change
        change = change + (step + change @ step)
    gains = inputs.reshape(blocks, -1) @ impulses.reshape(-1, SIZE)
    current = np.empty_like(gains)
    current[0] = first
    for block in range(blocks - 1):
        current[block + 1] = current[block] + (current[block] @ change + gains[block])
    values = np.empty((blocks, length, SIZE), first.dtype)
    for row in range(length):
        values[:, row] = current
        current += current @ step + inputs[:, row] @ responses
    return values.reshape(-1, SIZE)[:count]


class Coefficients:
    """a_0 .. a_terms on [0, d]. Only states at panel edges are stored; a panel is integrated again when asked for."""

    def __init__(self, potential: Potential, terms: int, scale: float) -> None:
        self.potential, self.terms, self.scale = potential, terms, scale
        self._states = {0: np.zeros((2, terms + 1), potential.dtype)}
        self._stride = 1
        self.largest = 0.0  # of |a_n| at the edges
        self._checked = np.unique(np.geomspace(1, terms + 1, 300).round().astype(int)) - 1
        with np.errstate(over="ignore", invalid="ignore"):  # A panel that overflows is rejected.
            self.edges = self._march()

    def stretches(self, x: np.ndarray) -> Iterator[tuple[Stretch, np.ndarray]]:
        """Each stretch that holds some of the points x, with the positions of those points in x."""
        reached, state = 0, self._states[0]
        for wanted, members in by_panel(self.edges, x):
            stored = wanted - wanted % self._stride
            if stored >= reached:
                reached, state = stored, self._states[stored]
            while reached <= wanted:
                stretch = self._stretch(self.edges[reached], self.edges[reached + 1], state)
                reached, state = reached + 1, stretch.end()
            yield stretch, members

    def _stretch(self, left: float, right: float, state: np.ndarray) -> Stretch:
        return _integrate(Panel(self.potential.q, left, right), self.scale, state)

    def _march(self) -> np.ndarray:
        root_step = _RADIANS / np.sqrt(8 * (self.terms + 1) * self.scale)
        self._check_work(np.sqrt(self.potential.d) / root_step + len(self.potential.edges))
        edges, state, width, attempts = [0.0], self._states[0], np.inf, 0
        for stop in self.potential.edges[1:]:
            while (left := edges[-1]) < stop:
                self._check_work(attempts := attempts + 1)
                width = min(width, root_step * (2 * np.sqrt(left) + root_step))
                right = min(left + width, stop)
                stretch = self._stretch(left, right, state)
                degree = self._degree(stretch.values)
                if degree > SIZE - 3:
                    width = (right - left) / 3
                    continue
                # The degree needed grows about like the square root of the width.
                wider = (right - left) * min(4.0, ((SIZE - 5) / max(degree, 1)) ** 2)
                width = wider if right < stop else max(width, wider)
                state = stretch.end()
                edges.append(right)
                self._keep(len(edges) - 1, state, right)
        return np.array(edges)

    def _degree(self, values: np.ndarray) -> int:
        """The highest Legendre degree above rounding in a sample of the rows."""
        rows = values[self._checked]
        if not np.isfinite(rows).all():
            return SIZE
        # The a_n are added to 1, and each carries the rounding of those before it.
        floor = 0.01 * min(1.0, self.potential.size * self.potential.d**2)
        sizes = np.maximum.accumulate(np.abs(rows).max(axis=1, initial=floor))
        noise = np.finfo(float).eps * (30 + np.sqrt(self._checked)) * sizes
        return int(np.flatnonzero((np.abs(rows @ TO_LEGENDRE.T) > noise[:, None]).any(axis=0)).max(initial=0))

    def _keep(self, index: int, state: np.ndarray, x: float) -> None:
        self.largest = np.abs(np.cumsum(state[0])).max(initial=self.largest)
        if not self.largest < _LARGEST:
            raise ProblemError(
                f"the coefficients exceed {_LARGEST:g} at x = {x:.6g}; "
                "lower the scale or the shift, or take a shorter interval."
            )
        if len(self._states) * state.nbytes > _STORED_BYTES:
            self._stride *= 2
            self._states = {key: kept for key, kept in self._states.items() if key % self._stride == 0}
        if index % self._stride == 0:
            self._states[index] = state

    def _check_work(self, panels: float) -> None:
        most = MAX_WORK // max(self.terms, _OVERHEAD)
        if panels > most:
            raise ProblemError(
                f"{self.terms:,} terms of this series need more than the limit of {most:,} panels; "
                "ask for fewer terms, a lower scale, a shorter interval or a smoother q."
            )
