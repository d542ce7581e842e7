"""The vector formulas, compiled, against NumPy."""

import numba
import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from eigensolver._compiled.nodes import POINTS, integrals
from eigensolver._compiled.vectors import LANES, NODES, lanes, nodal, store
from eigensolver._shooting.crossing import arctangent

SIZES = st.floats(1e-100, 1e100) | st.floats(0.1, 10)
ROWS = st.lists(SIZES | SIZES.map(float.__neg__), min_size=LANES, max_size=LANES)


@numba.njit
def arctangents(rows):
    store(arctangent(lanes(rows, 0), lanes(rows, 1)), rows, 2)


@numba.njit
def integrate_both(rows):
    first, second = integrals(nodal(rows, 0), nodal(rows, 1))
    store(first, rows, 0)
    store(second, rows, 1)


@given(ROWS, ROWS)
def test_the_arctangent_is_right_to_rounding(sines, cosines):
    rows = np.array([sines, cosines, sines])
    arctangents(rows)
    np.testing.assert_allclose(rows[2], np.arctan(rows[0] / rows[1]), rtol=1e-15)


def test_two_integrals_at_once_are_those_of_each():
    rows = np.array([np.ones(NODES), np.cos(POINTS)])
    integrate_both(rows)
    np.testing.assert_allclose(rows, [POINTS, np.sin(POINTS)], rtol=0, atol=5e-16)
