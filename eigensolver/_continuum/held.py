"""An `outgoing` end that is regular: past it the coefficients keep their end values, so the wave is a plane one."""

import math

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers
from eigensolver._continuum.limits import Limit
from eigensolver._continuum.outskirts import FarWaves, Wave
from eigensolver._ends.endpoint import Endpoint
from eigensolver._errors import ProblemError
from eigensolver._mesh.fit import Fit


class HeldTail:
    has_phase = True

    def __init__(self, fit: Fit, end: Endpoint) -> None:
        edge = fit.edge(end.side)
        if end.grading is not None or not edge.w > 0:
            raise ProblemError(
                f"the end x = {end.x:g} is outgoing, but p, q and w have no values there that a wave could go on in; "
                "they must be finite, with p and w positive."
            )
        self.threshold, self._speed = edge.q / edge.w, math.sqrt(edge.r) * math.sqrt(edge.w)
        self._impedance, self._place = self._speed / edge.r, (2 * end.side - 1) * end.x * self._speed
        # The end values were taken just inside, and may differ from those at the end by what the panel changes so far.
        panel = fit.panels[-end.side]
        inside = 16 * EPS * (1 + abs(end.x) / (panel["hi"] - panel["lo"]))
        r, q, w = inside * np.ptp(panel["values"], axis=1)
        self._distortion = 2 * EPS + r / edge.r + w / edge.w
        self._blur = q / edge.w + self._distortion * abs(self.threshold)
        if abs(self.threshold) <= self._blur:
            self.threshold, self._blur = 0.0, self._blur + abs(self.threshold)

    def far_waves(self) -> FarWaves:
        return FarWaves(Limit(0.0, 0.0), Limit(0.0, 0.0), self._speed)

    def is_at_threshold(self, lams: Floats) -> Flags:
        return lams == self.threshold

    def cuts(self, lams: Floats) -> Integers:
        return np.zeros(len(lams), np.int64)

    def wave(self, cut: int, lams: Floats) -> Wave:
        k = np.sqrt(abs(lams - self.threshold))
        error = self._distortion * k + self._blur / (k + math.sqrt(self._blur) + 1e-300)
        slope = self._impedance * k * (1j if lams[0] > self.threshold else -1 + 0j)
        sensitivity = abs(self.threshold) / (k * k + 1e-300)
        return Wave(slope, self._impedance * error, k * self._place, error * abs(self._place), sensitivity)
