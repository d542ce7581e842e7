"""A tail in which the potential falls without bound, so that every λ is above it far out.

With K² = λ - V, the outgoing wave has u'/u = iK + c. Riccati's equation, c = -(iK' + c' + c²) / 2iK, is iterated on
each panel for as long as it converges, which sums the WKB series as far as it goes. The mesh stops where the last
correction, and the mismatch between neighbouring panels, have become negligible.
"""

import math

import numpy as np

from eigensolver._arrays import EPS, Complexes, Flags, Floats, Integers
from eigensolver._compiled.nodes import WEIGHTS
from eigensolver._continuum.outskirts import DERIVATIVE, NO_PHASE_SHIFT, TO_EDGES, FarWaves, Outskirts, Wave
from eigensolver._errors import ProblemError

_ITERATIONS = 14
_PROBES = 12  # values of λ at which the whole tail is looked at; a higher λ is served by the cut of a lower one
_ROUNDING = 32  # distortions by which the edges of two panels may differ without a cause
_USELESS = 1e-3  # a relative error of the wave at which the tail is refused
_ENDLESS = 0.97  # the ratio of the times spent in successive octaves from which their sum diverges


class FallingTail:
    threshold = -math.inf
    has_phase = False

    def __init__(self, outskirts: Outskirts, goal: float) -> None:
        self._outskirts, self._goal = outskirts, goal

    def far_waves(self) -> FarWaves:
        raise ProblemError(NO_PHASE_SHIFT)

    def is_at_threshold(self, lams: Floats) -> Flags:
        return np.zeros(len(lams), bool)

    @property
    def is_limit_point(self) -> bool:
        """Whether a particle takes for ever to get there, as it does if V falls no faster than -t²."""
        outskirts = self._outskirts
        with np.errstate(all="ignore"):
            times = np.add.reduceat(outskirts.lengths * (abs(outskirts.values) ** -0.5 @ WEIGHTS), outskirts.firsts)
        return bool(times[-1] > _ENDLESS * times[-2])

    def cuts(self, lams: Floats) -> Integers:
        probes = np.unique(np.quantile(lams, np.arange(_PROBES) / _PROBES, method="lower"))
        defects = self._defects(probes)
        if (worst := defects.min(axis=1)).max() > _USELESS:
            raise ProblemError(
                f"at λ = {probes[worst.argmax()]:.6g} the potential does not fall smoothly below λ as far as it can be "
                "followed, so no outgoing wave can be told."
            )
        cuts = (defects <= self._goal + 2 * worst[:, None]).argmax(axis=1)
        return cuts[probes.searchsorted(lams, "right") - 1]

    def wave(self, cut: int, lams: Floats) -> Wave:
        outskirts, panel = self._outskirts, self._outskirts.firsts[cut]
        edges, own = self._riccati(lams, slice(panel, panel + 1))
        beyond = self._defects(lams[[lams.argmin()]])[0, cut] + 2 * _ROUNDING * outskirts.distortion[panel]
        slope, unknown = outskirts.slope(panel, edges[:, 0, 0]), np.full(len(lams), np.nan)
        return Wave(slope, 2 * abs(slope) * (own[:, 0] + beyond), unknown, unknown, np.zeros(len(lams)), beyond)

    def _defects(self, lams: Floats) -> Floats:
        """The relative error of the wave, by λ and cut."""
        outskirts = self._outskirts
        edges, defects = self._riccati(lams, slice(None))
        with np.errstate(all="ignore"):
            noise = _ROUNDING * outskirts.distortion + outskirts.errors / abs(edges[..., 0]) ** 2 * ~outskirts.rough
            defects[:, 1:] += abs(edges[:, 1:, 0] / edges[:, :-1, 1] - 1)
            defects = np.where(np.isnan(defects), np.inf, np.maximum(defects - noise, 0.0))
        defects = outskirts.from_each_octave(np.where(np.isnan(defects), np.inf, defects))
        defects[:, : outskirts.nearest] = np.inf
        return defects

    def _riccati(self, lams: Floats, panels: slice) -> tuple[Complexes, Floats]:
        """u'/u at both edges of these panels, and its last relative correction; inf where λ is not above V."""
        values, lengths = self._outskirts.values[panels], self._outskirts.lengths[panels, None]
        with np.errstate(all="ignore"):
            wave = 1j * np.sqrt(lams[:, None, None] - values)
            rate = -(values @ DERIVATIVE) / lengths / (-2 * wave)  # (iK)'
            best, correction, least = np.zeros_like(wave), np.zeros_like(wave), np.full(wave.shape[:2], np.inf)
            for _ in range(_ITERATIONS):
                residual = rate + correction @ DERIVATIVE / lengths + correction * (2 * wave + correction)
                step = residual / (2 * (wave + correction))
                correction, size = correction - step, abs(step / wave).max(axis=2)
                best, least = np.where((size < least)[..., None], correction, best), np.fmin(size, least)
                if not (least[np.isfinite(least)] > EPS).any():
                    break
            edges = 1j * np.sqrt(lams[:, None, None] - values @ TO_EDGES) + best @ TO_EDGES
        return edges, least
