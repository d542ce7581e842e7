"""The states of many real eigenvalues on one grid, at little more than the cost of one.

On a stretch the two basic solutions are entire in λ. They are expanded about the middle of the range, in powers of
t = (λ - middle)/half, with each term from the last by variation of parameters. A state is then a product of matrices.
"""

import math
from collections.abc import Callable
from functools import partial
from itertools import product

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._compiled.jit import kernel
from eigensolver._compiled.nodes import INTEGRATE, WEIGHTS
from eigensolver._compiled.vectors import NODES
from eigensolver._eigenfunctions.collocation import Grid, across_joints, bare_basis, join, shoot
from eigensolver._eigenfunctions.modes import scales_of
from eigensolver._ends.sampler import W

_NEGLIGIBLE = 1e-16  # term k is below reach^k/(2k)!, where reach = half · ∫r · ∫w
_MOST_TERMS = 16  # enough for the longest stretch
_WORKSPACE = 12_000  # numbers
_RUNNING = np.column_stack([INTEGRATE, WEIGHTS])  # from values to their integrals up to each node, and to the far edge


def _expansion(grid: Grid, middle: float, half: float) -> Floats:
    """y and v of each term: shape (2, terms, solution, stretches, NODES + 1), with the far edge last."""
    basis = bare_basis(grid, middle)
    first = np.concatenate([basis.nodal, basis.ends[..., None]], axis=3).transpose(2, 1, 0, 3)
    reach = half * abs(grid.integrals[:, 0] * grid.integrals[:, W]).max()
    count = next((k for k in range(1, _MOST_TERMS) if reach**k < _NEGLIGIBLE * math.factorial(2 * k)), _MOST_TERMS)
    terms = np.empty((2, count, *first.shape[1:]))
    terms[:, 0] = first
    sources = half * grid.places[:, 2:] * grid.values[:, W] * first[0, :, :, :NODES]
    for k, solution in product(range(1, count), (0, 1)):
        by_c, by_s = (sources * terms[0, k - 1, solution, :, :NODES]) @ _RUNNING
        terms[:, k, solution] = terms[:, 0, 0] * by_s - terms[:, 0, 1] * by_c
    return terms


@kernel
def _twist_all(
    ends: Floats, starts: Floats, weights: Floats, reaches: Floats, states: Floats, logs: Floats, joined: Floats
) -> None:
    """As `twisted` for each λ, which is the first axis of `ends`, `starts` and `joined`."""
    for k in range(len(ends)):
        shoot(ends[k], starts[k], reaches, states, logs)
        peak, highest = 0, -math.inf
        for i in range(len(weights)):
            height = logs[0, i] + logs[1, i] + weights[i]
            if height > highest:
                peak, highest = i, height
        join(states, logs, peak, reaches[peak], joined[k])


def family(grid: Grid, lams: Floats, starts: Floats) -> Callable[[int], Floats]:
    """A function that gives y (0) or p y' (1) of the states, not normalised, in the shape (stretches, NODES, states).

    `lams` ascend, and `starts` has those of `twisted` for each.
    """
    middle, half = (lams[-1] + lams[0]) / 2, (lams[-1] - lams[0]) / 2
    terms, size = _expansion(grid, middle, half), len(grid.places)
    powers = np.vander((lams - middle) / (half or 1.0), terms.shape[1], increasing=True)
    far = terms[..., NODES].transpose(1, 3, 2, 0).reshape(terms.shape[1], -1)
    ends = (powers @ far).reshape(len(lams), size, 2, 2)
    across_joints(grid, lams[:, None, None], ends)
    (weights, reaches), joined = scales_of(grid, middle), np.empty((len(lams), size, 2))
    with np.errstate(divide="ignore"):
        weights = np.log(abs(weights))
    _twist_all(ends, starts, weights, reaches, np.empty((2, size, 2)), np.empty((2, size)), joined)
    return partial(_at_nodes, terms, np.ascontiguousarray(powers.T), np.ascontiguousarray(joined.transpose(1, 2, 0)))


def _at_nodes(terms: Floats, powers: Floats, data: Floats, row: int) -> Floats:
    """A few stretches at a time, so that the factors stay in the processor's cache."""
    size, count = len(data), data.shape[2]
    bases = np.ascontiguousarray(terms[row].reshape(-1, size, NODES + 1)[..., :NODES].transpose(1, 2, 0))
    nodal, step = np.empty((size, NODES, count)), _WORKSPACE // (count * bases.shape[2]) + 1
    factors = np.empty((step, len(powers), 2, count))
    for at in range(0, size, step):
        part = data[at : at + step, None]
        own = np.multiply(part, powers[:, None], out=factors[: len(part)])
        np.matmul(bases[at : at + step], own.reshape(len(part), -1, count), out=nodal[at : at + step])
    return nodal
