"""Operations on stacks of small matrices, which lie along the last two axes."""

import numpy as np

from eigensolver._arrays import Complexes, Floats, Numbers
from eigensolver._compiled.nodes import INTEGRATE, WEIGHTS
from eigensolver._errors import SolverError

_LEFT_OF_THE_AXIS = -1e-6  # the cosine of the angle of a pivot: rounding may take one that is nearly imaginary there


def adjoint(matrices: Numbers) -> Numbers:
    return matrices.conj().swapaxes(-1, -2)


def on_nodes(operator: Floats, values: Numbers) -> Numbers:
    """A linear operator along the second axis, which holds the nodes of each cell. Row j is the image of node j."""
    flat = values.reshape(*values.shape[:2], -1)
    if flat.dtype == complex:  # as pairs of reals, which take half the products
        image = (operator.T @ np.ascontiguousarray(flat).view(float)).view(complex)
    else:
        image = operator.T @ flat
    return image.reshape(len(values), *operator.shape[1:], *values.shape[2:])


def integral(values: Numbers) -> Numbers:
    """∫_0^t at the nodes."""
    return on_nodes(INTEGRATE, values)


def mean(values: Numbers) -> Numbers:
    return on_nodes(WEIGHTS, values)


def scaled(matrices: Numbers, factors: Floats) -> Numbers:
    """D M D, for the diagonal D that holds the factors."""
    return matrices * factors[..., :, None] * factors[..., None, :]


def largest(values: Numbers) -> Floats:
    """The largest size along all axes but the first."""
    return abs(values).reshape(len(values), -1).max(axis=1)


def accretive_phase(matrices: Complexes) -> Floats:
    """The branch of arg det M that is continuous among the matrices with M + M† > 0.

    Their Schur complements are of the same kind, so elimination needs no pivoting and every pivot has Re > 0.
    """
    rest = np.moveaxis(matrices, (-2, -1), (0, 1)).copy()
    size = len(rest)
    for k in range(size - 1):
        rest[k + 1 :, k + 1 :] -= (rest[k + 1 :, k] / rest[k, k])[:, None] * rest[k, k + 1 :]
    pivots = rest[np.arange(size), np.arange(size)]
    if not (pivots.real > _LEFT_OF_THE_AXIS * abs(pivots)).all():
        raise SolverError("the phase of the solutions was lost; weaken a huge delta, or rescale the channels.")
    return np.angle(pivots).sum(axis=0)
