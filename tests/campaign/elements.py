"""Eigenvalues from a Legendre spectral-element matrix, at two sizes.

The matrix gives eigenvectors. Each value is their Rayleigh quotient, summed at the quadrature points, which is free
of the rounding that the matrix's largest entries bring. The stated accuracy is twice the difference between the two
sizes plus an allowance for rounding in the quotient.
"""

from functools import cache

import numpy as np
from answers import Cloud, Levels, NoAnswer
from case import EPS, Data, as_function, mp
from numpy.polynomial import legendre
from scipy import interpolate, linalg
from scipy.optimize import linear_sum_assignment

LEVELS = 18
WORST = 1e-11  # an answer less accurate than this, relative to its largest level, is dropped


def element_answer(case, edges, ends, degree, real=True):
    """`edges` are those of the elements, and hold each point where a coefficient is not smooth."""
    functions = [_function(given) for given in (case.p, case.q, case.w)]
    sizes = ((degree, LEVELS + 2), (degree + 2 + degree // 5, LEVELS))
    (coarse, _), (fine, rounding) = (_solve(functions, np.array(edges), ends, *size, real) for size in sizes)
    partners = np.arange(LEVELS) if real else linear_sum_assignment(abs(fine[:, None] - coarse))[1]
    accuracies = 2 * abs(fine - coarse[partners]) + rounding
    if not accuracies.max() < WORST * (1 if real else 1000) * abs(fine).max():
        raise NoAnswer
    if real:
        return Levels(lambda k: mp.mpf(fine[k]), LEVELS, accuracy=accuracies.item)
    return Cloud(fine, accuracies)


def _function(given):
    if not isinstance(given, Data):
        return as_function(given)
    if given.interpolation == "linear":
        return lambda x: np.interp(x, given.x, given.y)
    return {"cubic": interpolate.CubicSpline, "pchip": interpolate.PchipInterpolator}[given.interpolation](*given[:2])


@cache
def _reference(degree):
    """Gauss nodes and weights, and there the values and slopes of a hat, integrated Legendre polynomials, and a hat."""
    size = degree + 8
    t = legendre.leggauss(size)[0].astype(np.longdouble)
    for _ in range(2):  # NumPy's weights are some roundings off
        before, last = legendre.legvander(t, size)[:, -2:].T
        slope = size * (before - t * last) / (1 - t * t)
        t = t - last / slope
    table, n = legendre.legvander(t, degree), np.arange(2, degree + 1)
    values = np.column_stack([(1 - t) / 2, (table[:, 2:] - table[:, :-2]) / (2 * n - 1), (1 + t) / 2])
    slopes = np.column_stack([0 * t - 0.5, table[:, 1:-1], 0 * t + 0.5])
    return tuple(array.astype(float) for array in (t, 2 / ((1 - t * t) * slope**2), values, slopes))


def _boundary(ends, size):
    """The boundary terms of K and M, and the matrix that takes free unknowns to all.

    The unknowns are those of the elements, and last one for each end, which serves if b depends on λ.
    """
    k, m, free = np.zeros((3, size + 2, size + 2), complex)
    free[range(size), range(size)] = 1
    last = size - 1
    if isinstance(ends, dict):
        (k11, k12), (k21, k22) = ends["matrix"]
        turn = np.exp(1j * ends["phase"])
        if k12:
            k[np.ix_([0, last], [0, last])] = np.array([[-k11, 1 / turn], [turn, -k22]]) / k12
        else:
            k[0, 0], free[last, last], free[last, 0] = -k11 * k21, 0, turn * k11
    else:
        for (a, b, a1, b1), at, extra, sign in zip(ends, (0, last), (size, size + 1), (-1, 1), strict=True):
            if b1:  # sign (a + a1 λ)/(b + b1 λ) is a constant plus residue/(λ + b/b1)
                residue = sign * (a * b1 - a1 * b) / b1**2
                k[at, at], k[at, extra], k[extra, at] = sign * a1 / b1, residue, residue
                k[extra, extra], m[extra, extra], free[extra, extra] = -residue * b / b1, residue, 1
            elif b:
                k[at, at], m[at, at] = sign * a / b, -sign * a1 / b
            else:
                free[at, at] = 0
    return [array if array.imag.any() else array.real for array in (k, m, free[:, free.any(axis=0)])]


def _solve(functions, edges, ends, degree, count, real):
    t, weights, values, slopes = _reference(degree)
    half = np.diff(edges)[:, None] / 2
    x = edges[:-1, None] + half * (1 + t)
    p, q, w = (f(x) * weights * half**power for f, power in zip(functions, (-1, 1, 1), strict=True))
    if p.min() <= 0 or w.min() < 0:
        raise NoAnswer
    unknowns = degree * np.arange(len(half))[:, None] + np.arange(degree + 1)
    k_ends, m_ends, free = _boundary(ends, unknowns.max() + 1)
    k, m = k_ends.astype(np.result_type(k_ends, q)), m_ends.copy()
    for at, p_here, q_here, w_here in zip(unknowns, p, q, w, strict=True):
        k[np.ix_(at, at)] += slopes.T * p_here @ slopes + values.T * q_here @ values
        m[np.ix_(at, at)] += values.T * w_here @ values
    unit = (LEVELS / (np.sqrt(w / p) @ weights).sum()) ** 2
    rough, left, right, noise = _vectors(free.conj().T @ k @ free, free.conj().T @ m @ free, unit, count, real)
    left, right = (free @ left).conj(), free @ right

    def terms(coefficient, basis):
        return (coefficient[..., None] * (basis @ left[unknowns]) * (basis @ right[unknowns])).reshape(-1, count)

    energy = np.vstack([terms(p, slopes), terms(q, values), left * (k_ends @ right)]).T.copy()
    mass = np.vstack([terms(w, values), left * (m_ends @ right)]).T.copy()
    levels = energy.sum(axis=1) / mass.sum(axis=1)
    at_ends = (abs(left) * (abs(k_ends) @ abs(right))).sum(axis=0)  # these terms cancel before they reach `energy`
    sizes = abs(energy).sum(axis=1) + at_ends + abs(levels) * abs(mass).sum(axis=1)
    rounding = 6 * EPS * sizes / abs(mass.sum(axis=1))
    # The matrix mixes the vectors of levels that lie closer than its own error.
    noise = 4 * abs(levels - rough) + noise
    gaps = abs(levels[:, None] - levels) + np.diag(np.full(count, np.inf))
    rounding += np.minimum(gaps, noise[:, None] ** 2 / (gaps + 1e-300)).sum(axis=1)
    order = np.argsort(levels.real)
    return (levels.real if real else levels)[order], rounding[order]


def _vectors(k, m, shift, count, real):
    """The lowest levels with left and right vectors, and their rounding, from the pencil inverted about -shift."""
    for _ in range(30):
        try:
            linalg.cholesky((k + k.conj().T) / 2 + shift * m)
            break
        except linalg.LinAlgError:
            shift *= 2
            if not real and linalg.eigvalsh(m)[0] < 0:
                break
    shift *= 2
    if real:
        inverses, right = linalg.eigh(m, k + shift * m, subset_by_index=(len(k) - count, len(k) - 1))
        left, levels = right, 1 / inverses - shift
    else:
        factors = linalg.lu_factor(k + shift * m)
        inverses, left, right = linalg.eig(linalg.lu_solve(factors, m), left=True)
        levels = 1 / inverses - shift
        resolved = abs(inverses) >= np.sort(abs(inverses))[-2 * count]
        chosen = np.argsort(np.where(resolved, levels.real, np.inf))[:count]
        levels, left, right = levels[chosen], linalg.lu_solve(factors, left[:, chosen], trans=2), right[:, chosen]
    return levels, left, right, 100 * EPS * abs(inverses).max() * abs(levels + shift) ** 2
