"""How far computed eigenvalues lie from known ones."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
from mpmath import mp

from eigensolver._digits.balls import working

_DOUBLE_BITS, _DOUBLE_DIGITS = 53, 16
_GUARD_DIGITS = 24  # so that a closed form may cancel


@contextmanager
def reference_precision(digits: int | None = None) -> Iterator[None]:
    """Enough precision to judge values of that many digits. All threads share mpmath's, so wait for a turn."""
    with working(_DOUBLE_BITS), mp.workdps((digits or _DOUBLE_DIGITS) + _GUARD_DIGITS):
        yield


def scales(indices: np.ndarray, values: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """What an error is relative to: the larger of |λ| and the gaps to those of its two neighbours that are known.

    An eigenvalue at 0 with neither takes the smallest scale of the others, or 1.
    """
    values = values.astype(complex)
    gaps = np.pad(np.abs(np.diff(values)) * (np.diff(indices) == 1), 1)[: len(values) + 1]
    scale = np.maximum(np.abs(values), np.maximum(gaps[:-1], gaps[1:]))
    known = scale > errors.astype(float)
    return np.where(known, scale, min(scale[known], default=1.0))


def pairing(values: np.ndarray, others: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Positions that match complex values one to one by distance, since rounding can swap a conjugate pair."""
    from scipy.optimize import linear_sum_assignment

    return linear_sum_assignment(np.abs(values.astype(complex)[:, None] - others.astype(complex)))
