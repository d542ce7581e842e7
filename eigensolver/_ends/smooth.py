"""A finite end of an infinite interval at which nothing happens, so that a wave can be given its values there."""

import numpy as np

from eigensolver._ends.samples import OCTAVE, Samples

_CLOSE, _SMOOTH = 30 * OCTAVE, 2.0**-22  # a sample near an end, and the relative change that may be left after it


def is_smooth(samples: Samples) -> bool:
    """Whether the coefficients reach their values at a finite end so soon that it needs no grading."""
    if samples.zone.infinite or samples.truncated or samples.zone.resolution or len(samples.d) <= _CLOSE + OCTAVE:
        return False
    rows = np.array([samples.r, samples.q, samples.w])
    changes, sizes = abs(rows[:, _CLOSE:] - rows[:, -1:]).max(axis=1), abs(rows[:, :_CLOSE]).max(axis=1)
    return bool(
        (changes <= _SMOOTH * sizes).all() and rows[0, -1].real > _SMOOTH * sizes[0] and not samples.exponents.any()
    )
