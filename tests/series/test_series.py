"""The three series on the unit cell, against the Taylor series of the equation in mpmath."""

import numpy as np
import pytest
from mpmath import mp

from eigensolver._compiled.nodes import POINTS
from eigensolver._series import laguerre, nsbf, spps
from eigensolver._series.basis import free_solutions

POTENTIALS = {"linear": [-2, 4], "cubic": [-1, 9, -18, 10], "complex": [-1j - 1, 2j, 3]}  # by powers of t; mean 0


def exact_matrix(powers, z):
    """c, s, c' and s' at t = 1 for u'' = (Q - z) u."""
    with mp.workdps(90):
        gap, columns = [powers[0] - mp.mpmathify(z), *powers[1:]], []
        for u in ([1, 0], [0, 1]):
            for k in range(400):
                u.append(mp.fdot(gap, u[k::-1]) / ((k + 1) * (k + 2)))
            columns.append((complex(mp.fsum(u)), complex(mp.fdot(range(len(u)), u))))
    return np.transpose(columns).ravel()


def on_nodes(powers):
    return np.polynomial.polynomial.polyval(POINTS, powers).astype(complex)[:, None]


def summed(name, powers, z, terms=None):
    q, rows, z = on_nodes(powers), np.zeros((4, 40, 1), complex), np.array([z], complex)
    root = np.sqrt(z) + 1e-150
    free = np.cos(root), np.sin(root) / root
    if name == "laguerre":
        needed, _ = laguerre.coefficients(q, laguerre.ratio(16, 9), 1e-16, rows)
        return np.ravel(laguerre.matrix(rows, terms or needed, z, *free))
    if name == "nsbf":
        needed, _ = nsbf.coefficients(q, nsbf.operators(), nsbf.NOISE, rows)
        return np.ravel(nsbf.matrix(rows, needed, z, *free))
    needed, _ = spps.coefficients(np.ones_like(q), q, np.ones_like(q), 9, 1e-16, rows)
    return np.ravel(spps.matrix(rows, needed, z))


@pytest.mark.parametrize("z", [-9, -1e-9, 0, 2.5, 9, 3 - 7j])
@pytest.mark.parametrize("potential", POTENTIALS)
@pytest.mark.parametrize("name", ["laguerre", "nsbf", "spps"])
def test_the_transfer_matrix_is_right_to_rounding(name, potential, z):
    exact = exact_matrix(POTENTIALS[potential], z)
    assert abs(summed(name, POTENTIALS[potential], z) - exact).max() < 5e-15 * abs(exact).max()


@pytest.mark.parametrize("z", [35.9, 36.1, 150, 700, 3000])
def test_nsbf_holds_on_both_sides_of_its_change_of_recurrence(z):
    scales = np.array([1, z**0.5, z**-0.5, 1])
    difference = summed("nsbf", POTENTIALS["cubic"], z) - exact_matrix(POTENTIALS["cubic"], z)
    assert abs(difference * scales).max() < 2e-14


def test_laguerre_converges_like_the_powers_of_zeta():
    exact = exact_matrix(POTENTIALS["linear"], 16)
    early, late = (abs(summed("laguerre", POTENTIALS["linear"], 16, terms) - exact).max() for terms in (10, 18))
    assert (late / early) ** (1 / 8) == pytest.approx(laguerre.ratio(16, 0), rel=0.4)


def test_the_free_solutions_keep_their_accuracy_at_a_large_argument():
    z = np.array([-16, -1, 1e-20, 2.4, 2.5, 100, 4e6, 1e18])
    with np.errstate(all="ignore"):  # in the branch that `where` discards
        omega, cosine, sinc = free_solutions(z)
    roots = [mp.mpf(w) if value > 0 else mp.sqrt(value) for w, value in zip(omega, z, strict=True)]
    np.testing.assert_allclose(cosine[:-1], [float(mp.re(mp.cos(w))) for w in roots[:-1]], atol=2e-13, rtol=1e-14)
    np.testing.assert_allclose(sinc, [float(mp.re(mp.sinc(w))) for w in roots], atol=5e-16, rtol=1e-14)
