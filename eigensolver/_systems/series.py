"""The three series for U'' = (Q(t) - z) U on the unit cell, with a Hermitian Q that need not commute with itself.

The recurrences are those of _series/, with Q multiplying from the left. The one change is in the Green's function:
with f and g the solutions at z = 0, the solution of U'' - Q U = h with no data is g ∫ f† h - f ∫ g† h.
Values at the nodes have the shape (cells, NODES, n, n), and z has (cells, values of λ).
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Floats, Numbers
from eigensolver._compiled.nodes import INTEGRATE_TWICE, POINTS
from eigensolver._compiled.vectors import NODES
from eigensolver._series import nsbf
from eigensolver._series.basis import free_solutions
from eigensolver._series.laguerre import SCALE
from eigensolver._series.methods import nsbf_operators
from eigensolver._systems.algebra import adjoint, integral, largest, mean, on_nodes

_T = POINTS[:, None, None]
_MOST_TERMS = 48
_GOAL = EPS / 2  # the term at which a series is cut off, relative to its first

Blocks = tuple[Numbers, Numbers, Numbers, Numbers]  # c, s, c', s' of the transfer matrix


class Potentials(NamedTuple):
    """U' = r V and V' = (q - z w) U, with diagonal r and w as columns, for z from -below to above.

    Only SPPS takes r and w; for the others they are 1.
    """

    q: Numbers
    r: Floats
    w: Floats
    below: Floats
    above: Floats


class Expansion(NamedTuple):
    """`terms` has the shape (cells, terms, rows, n, n).

    `rest` is what the terms left out may do to each entry of q, with the shape (cells, n, n).
    """

    terms: Numbers
    rest: Floats


class Series(NamedTuple):
    """`largest_z` limits z plus the spread of the levels. `rounding` is like `rest`, for each cell and λ."""

    name: str
    largest_z: float
    expand: Callable[[Potentials], Expansion]
    blocks: Callable[[Numbers, Floats], Blocks]
    rounding: Callable[[Numbers, Floats], Floats] | None = None


def picard(start: Numbers, step: Callable[[Numbers], Numbers]) -> Numbers:
    """u - start, where u = start + step(u)."""
    change = term = step(start)
    goal = _GOAL * largest(change)
    for _ in range(_MOST_TERMS):
        if (largest(term) <= goal).all():
            break
        term = step(term)
        change = change + term
    return change


def _at_zero(q: Numbers) -> tuple[Numbers, Numbers, Numbers]:
    """f - 1, f and g."""
    one = np.eye(q.shape[-1])
    both = picard(np.concatenate([one + 0 * _T, one * _T], axis=-1), lambda u: on_nodes(INTEGRATE_TWICE, q @ u))
    excess, g = np.split(both, 2, axis=-1)
    return excess, one + excess, one * _T + g


def _free(z: Floats) -> tuple[Floats, Floats]:
    with np.errstate(invalid="ignore"):  # in a branch that is not taken
        return free_solutions(z)[1:]


def _summed(weights: Floats, terms: Numbers) -> Numbers:
    """Weights (terms, cells, λ) and terms (cells, terms, ...) give (cells, λ, ...)."""
    sums = weights.transpose(1, 2, 0) @ terms.reshape(*terms.shape[:2], -1)
    return sums.reshape(*sums.shape[:2], *terms.shape[2:])


def _shared(rest: Floats, term: Numbers) -> Floats:
    """The rest of each cell, shared among the entries as the last term is."""
    sizes = abs(term).reshape(len(term), -1, *term.shape[-2:]).max(axis=1)
    return sizes * (rest / np.maximum(largest(sizes), 1e-300))[:, None, None]


def _expand_laguerre(cells: Potentials) -> Expansion:
    """d_n = -2σ (f ∫ g'† a_{n-1} - g ∫ f'† a_{n-1}), with a_0 = f - 1. The rows are d_n(1) and d_n'(1)."""
    q, one = cells.q, np.eye(cells.q.shape[-1])
    a, f, g = _at_zero(q)
    qf, qg = q @ f, q @ g
    df, dg = integral(qf), one + integral(qg)
    a_end = mean(df)
    at_end = np.block([[one + a_end, mean(dg)], [mean(qf), one + mean(qg)]])
    solutions, duals = np.concatenate([f, g], axis=-1), 2 * SCALE * adjoint(np.concatenate([-dg, df], axis=-1))
    terms = [np.stack([a_end, mean(qf)], axis=1)]
    ratio = np.maximum(_ratio(cells.above), _ratio(-cells.below))
    power, previous = np.maximum(ratio, 1 / SCALE), np.full(len(q), np.inf)
    reach = np.maximum(cells.above, cells.below) + largest(q)
    for _ in range(_MOST_TERMS):
        along = duals @ a
        term = (at_end @ mean(along)).reshape(terms[0].shape)
        term[:, 1] -= 2 * SCALE * a_end
        terms.append(term)
        a, a_end, size = a + solutions @ integral(along), a_end + term[:, 0], power * largest(term)
        rest = size + (ratio + EPS) * previous  # two terms, since one may pass through zero
        if (rest <= _GOAL * reach).all():
            break
        power, previous = power * ratio, size
    return Expansion(np.stack(terms, axis=1), _shared(rest, terms[-1]))


def _ratio(z: Floats) -> Floats:
    """The larger |ζ|."""
    root = np.sqrt(abs(z))
    return root / np.where(z > 0, np.hypot(SCALE, root), SCALE - np.minimum(root, SCALE / 2))


def _laguerre_rounding(terms: Numbers, z: Floats) -> Floats:
    """The terms grow before they fall, and cancel. The factor is empirical."""
    return 3 * EPS * _summed(_powers(_ratio(z), terms.shape[1]), abs(terms).sum(axis=2))


def _laguerre_blocks(terms: Numbers, z: Floats) -> Blocks:
    """With s² = -z, e^s ζ^n = even_n + s odd_n, and ζ = (z + σ s)/(σ² + z)."""
    even, odd = np.empty((2, terms.shape[1], *z.shape))
    even[0], odd[0] = _free(z)
    level, rate = z / (SCALE**2 + z), SCALE / (SCALE**2 + z)
    for n in range(1, len(even)):
        even[n], odd[n] = level * (even[n - 1] - SCALE * odd[n - 1]), rate * even[n - 1] + level * odd[n - 1]
    of_even, of_odd, one = _summed(even, terms), _summed(odd, terms), np.eye(terms.shape[-1])
    c, s = of_even[:, :, 0] + even[0, ..., None, None] * one, of_odd[:, :, 0] + odd[0, ..., None, None] * one
    return c, s, of_even[:, :, 1] - z[..., None, None] * s, of_odd[:, :, 1] + c


def _expand_nsbf(cells: Potentials) -> Expansion:
    """The recurrence and the two rows of _series/nsbf.py."""
    q, operators = cells.q, nsbf_operators()
    excess, f, g = _at_zero(q)
    qf, qg, weight, size = q @ f, q @ g, _T * _T * q, largest(q)
    betas = [0.5 * excess, 1.5 * _T * on_nodes(operators[0, 0, :NODES].reshape(NODES, NODES), qg)]
    ends, slopes = [0.5 * mean((1 - _T) * qf), 1.5 * mean((1 - _T) * qg)], [0.5 * mean(qf), 1.5 * mean(_T * qg)]
    for n in range(2, nsbf.TERMS):
        r, (by_g, by_k, by_h) = (2 * n + 1) / (2 * n - 3), operators[n - 2]
        push = -2 * (2 * n - 1) * r
        pushed = push * betas[0]
        d = term = on_nodes(by_k[:NODES], pushed)
        weighted = change = weight @ term
        while (largest(change) > 0.002 * n * n * nsbf.NOISE * size).any():
            term = on_nodes(by_g[:NODES], change)
            change = weight @ term
            d, weighted = d + term, weighted + change
        d_end = on_nodes(by_k[NODES], pushed) + on_nodes(by_g[NODES], weighted)
        d_slope = push * ends[-2] + on_nodes(by_h[NODES], weighted - (n - 1) * pushed) - n * d_end
        betas = [betas[1], d + r * betas[0]]
        ends.append(d_end + r * ends[-2])
        slopes.append(d_slope + r * slopes[-2])
        rest = 2 * (abs(ends[-1]) + abs(ends[-2]) + (abs(slopes[-1]) + abs(slopes[-2])) / n)
        if n % 2 and (largest(rest) <= nsbf.NOISE * size).all():
            break
    order = np.arange(len(ends))[:, None, None]
    beta, sign = np.stack(ends, axis=1), np.where(order % 4 < 2, 2.0, -2.0)
    slope = np.stack(slopes, axis=1) + np.where(order % 2, -order - 1, order) * beta
    constant, share = nsbf.errors(len(ends), 1.0)
    weights = constant + share * np.minimum(np.maximum(cells.above, cells.below), len(ends) ** 2)
    return Expansion(np.stack([sign * beta, sign * slope], axis=2), rest * weights[:, None, None])


def _nsbf_blocks(terms: Numbers, z: Floats) -> Blocks:
    cosine, sinc = _free(z)
    bessels = _bessels(z, cosine, sinc)[: terms.shape[1]]
    even, odd, of_even, of_odd = bessels[::2], bessels[1::2], terms[:, ::2], terms[:, 1::2]
    c, s = _summed(even, of_even), _summed(odd, of_odd)
    cosine, sinc = (np.eye(terms.shape[-1]) * part[..., None, None] for part in (cosine, sinc))
    dc = c[:, :, 1] - z[..., None, None] * (sinc + _summed(odd, of_even[:, :, 0]))
    return cosine + c[:, :, 0], sinc + s[:, :, 0], dc, cosine + (s[:, :, 1] + _summed(even, of_odd[:, :, 0]))


def _bessels(z: Floats, cosine: Floats, sinc: Floats) -> Floats:
    """j_n(ω) for even n and j_n(ω)/ω for odd n, along a new first axis: upwards for a large z, else downwards."""
    far = z > nsbf._UPWARD_FROM
    near, inverse = np.where(far, 0.0, z), 1 / np.where(far, z, nsbf._UPWARD_FROM)
    up, down = np.empty((2, nsbf.TERMS, *z.shape))
    up[0], up[1] = sinc, (sinc - cosine) * inverse
    down[-1], down[-2] = (np.polyval(start[::-1], near) for start in nsbf._STARTS)
    for n in range(2, nsbf.TERMS):
        up[n] = (2 * n - 1) * (inverse if n % 2 else 1.0) * up[n - 1] - up[n - 2]
        k = nsbf.TERMS - 1 - n
        down[k] = (2 * k + 3) * down[k + 1] - near * down[k + 2]
    return np.where(far, up, down * np.repeat(_powers(near, nsbf.TERMS // 2), 2, axis=0))


def _powers(z: Floats, count: int) -> Floats:
    return np.cumprod([np.ones_like(z), *[z] * (count - 1)], axis=0)


def _expand_spps(cells: Potentials) -> Expansion:
    """u_n = f ∫ g† w u_{n-1} - g ∫ f† w u_{n-1}, for u = (c, s). A term is a whole transfer matrix."""
    q, r, w, below, above = cells
    one = np.eye(q.shape[-1])
    start = np.concatenate([one + 0 * r, one * integral(r)], axis=-1)
    u = solutions = start + picard(start, lambda u: integral(r * integral(q @ u)))
    first, second = np.split(np.eye(2 * len(one)), 2)
    at_end = np.concatenate([first + mean(r * (second + integral(q @ u))), second + mean(q @ u)], axis=-2)
    f, g = np.split(u, 2, axis=-1)
    duals, terms, reach = adjoint(w * np.concatenate([g, -f], axis=-1)), [at_end], np.maximum(below, above)
    for n in range(1, _MOST_TERMS):
        along = duals @ u
        terms.append(at_end @ mean(along))
        u, rest = solutions @ integral(along), reach**n * largest(terms[-1])
        if (rest <= _GOAL * reach).all():
            break
    return Expansion(
        np.stack(terms, axis=1), _shared(rest, terms[-1].reshape(len(q), 2, len(one), 2, -1).swapaxes(2, 3))
    )


def _spps_blocks(terms: Numbers, z: Floats) -> Blocks:
    matrix, n = _summed(_powers(z, terms.shape[1]), terms), terms.shape[-1] // 2
    return matrix[..., :n, :n], matrix[..., :n, n:], matrix[..., n:, :n], matrix[..., n:, n:]


SERIES = {
    "laguerre": Series("laguerre", 12.0, _expand_laguerre, _laguerre_blocks, _laguerre_rounding),
    "nsbf": Series("nsbf", np.inf, _expand_nsbf, _nsbf_blocks),
    "spps": Series("spps", 9.0, _expand_spps, _spps_blocks),
}
