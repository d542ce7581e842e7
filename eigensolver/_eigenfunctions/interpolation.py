"""From values at the nodes of a stretch to values anywhere on it."""

import numpy as np

from eigensolver._arrays import Floats, Integers, Numbers
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import POINTS, SIGNS, WEIGHTS
from eigensolver._compiled.vectors import Vector, nodal, total

_BARYCENTRIC = SIGNS * np.sqrt(POINTS * (1 - POINTS) * WEIGHTS)  # Wang and Xiang (2012), for Gauss nodes
_ON_A_NODE = 1e-30  # the distance there, so that its own weight outweighs all


@inline
def lagrange(t: float) -> Vector:
    """The share of each node in the value at t."""
    weights = nodal(_BARYCENTRIC) / ((t - nodal(POINTS)) + _ON_A_NODE)
    return weights * (1.0 / total(weights))


@kernel
def _interpolate(values: Floats, holders: Integers, t: Floats, out: Floats) -> None:
    for at in range(len(t)):
        weights = lagrange(t[at])
        for k in range(out.shape[1]):
            out[at, k] = total(weights * nodal(values, holders[at], k))


def interpolated(values: Numbers, holders: Integers, t: Floats) -> Numbers:
    """From the shape (stretches, rows, NODES) to (places, rows). A place lies at the fraction t of its holder."""
    if values.dtype.kind == "c":
        return interpolated(values.real, holders, t) + 1j * interpolated(values.imag, holders, t)
    out = np.empty((len(t), values.shape[1]))
    _interpolate(np.ascontiguousarray(values), holders, t, out)
    return out
