"""Sums over n of coefficients times ζ^n, or times Laguerre functions, in bounded memory."""

from math import isqrt

import numpy as np

_CHUNK = 1 << 20  # numbers in a work array


def power_sums(coefficients: np.ndarray, zeta: np.ndarray) -> np.ndarray:
    """Σ coefficients[n, j] zeta[i]^n as [i, j]. Writing n = bL + r turns it into matrix products."""
    count, columns = coefficients.shape
    length = isqrt(count)
    blocks = -(-count // length)
    table = np.zeros((blocks * length, columns), zeta.dtype)
    table[:count] = coefficients
    table = table.reshape(blocks, length, columns).transpose(1, 0, 2).reshape(length, -1)
    sums = []
    for part in _chunks(zeta, blocks * columns):
        low = np.vander(part, length + 1, increasing=True)
        high = np.vander(low[:, -1], blocks, increasing=True)
        sums.append(np.einsum("ib,ibj->ij", high, (low[:, :-1] @ table).reshape(-1, blocks, columns)))
    return np.concatenate(sums)


def laguerre_sums(coefficients: np.ndarray, t: np.ndarray) -> np.ndarray:
    """Σ coefficients[n, j] L_n(t[i]) e^{-t[i]} as [i, j]."""
    sums = np.zeros((len(t), coefficients.shape[1]), coefficients.dtype)
    # Recur on differences: the three-term form loses digits at small t, where L_n changes slowly.
    value, change, n = np.exp(-t), np.zeros_like(t), 0
    for part in _chunks(coefficients, len(t)):
        functions = np.empty((len(part), len(t)))
        for row in functions:
            row[:] = value
            change = (n * change - t * value) / (n + 1)
            value, n = value + change, n + 1
        sums += functions.T @ part
    return sums


def _chunks(array: np.ndarray, cost: int) -> list[np.ndarray]:
    rows = max(1, _CHUNK // cost)
    return [array[start : start + rows] for start in range(0, len(array), rows)]
