"""One harness over the named problems of the catalogue: values, estimates, selectors and eigenfunctions."""

import warnings
from contextlib import nullcontext
from functools import cache

import numpy as np
import pytest
from mpmath import mp
from scipy.optimize import linear_sum_assignment

import eigensolver as es
from eigensolver._problem.files import catalogue_names
from eigensolver._problem.problem import equation_of
from eigensolver._problem.reference import read_reference
from eigensolver._studies.check import check

LOWEST = 12
# test_published_sets.py checks the numbered problems, which are too many to take through every method and selector.
REFERENCES = {name: read_reference(name) for name in catalogue_names() if not name.startswith(("pryce-", "sleign2-"))}
COMPLEX = [name for name, reference in REFERENCES.items() if reference.box]
# These have no ascending sequence of eigenvalues, or a mass that is not in w.
OTHER = ["heat-decay", "klein-gordon", "beads"]
OTHER += [name for name, reference in REFERENCES.items() if reference.quantity]
SYSTEMS = [name for name in REFERENCES if equation_of(es.load(name)).system]
REAL = [name for name in REFERENCES if name not in COMPLEX + OTHER + SYSTEMS]
# With λ in a condition, the inner product has terms at the ends, and two eigenfunctions can have as many zeros.
PLAIN = [name for name in REAL if "lambda" not in str((es.load(name).left, es.load(name).right))]
SEPARATED = [name for name in PLAIN if es.load(name).coupled is None]
METHODS = ["auto", "laguerre", "nsbf", "spps"]


@cache
def lowest(name):
    return es.solve(es.load(name), count=LOWEST)


def known(name):
    """The listed values, and the lowest of a closed form, by index."""
    reference = REFERENCES[name]
    with mp.workdps(30):
        closed = range(min(LOWEST, reference.count or LOWEST) if reference.formula and not reference.box else 0)
        values = {k: reference.closed_form(k) for k in closed} | {k: reference.listed(k) for k in reference.values}
    return dict(sorted(values.items()))


def edges(name):
    """Even steps where the lowest states live, and ever finer or wider ones towards the ends."""
    spectrum, (a, b) = lowest(name), es.load(name).interval
    extents = np.array([spectrum.eigenfunction(k)._extent for k in spectrum.indices])
    lo, hi = extents.min(), extents.max()
    steps = (hi - lo) * 2.0 ** -np.arange(1, 48)
    left, right = a + steps if np.isfinite(a) else lo - steps, b - steps if np.isfinite(b) else hi + steps
    joints = [*equation_of(es.load(name)).breakpoints, *([-0.25, 0.25] if name == "vanishing-weight" else [])]
    return np.unique([*np.linspace(lo, hi, 1001)[1:-1], *left, *right, *joints])


def same(spectrum, other, positions):
    assert spectrum.indices.tolist() == other.indices[positions].tolist()
    assert (abs(spectrum.values - other.values[positions]) <= spectrum.errors + other.errors[positions]).all()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", REAL)
def test_real_values_lie_within_their_estimates(name, method, agrees):
    exact = known(name)
    with warnings.catch_warnings(action="error" if method == "auto" else "ignore", category=es.AccuracyWarning):
        spectrum = es.solve(es.load(name), index=exact, method=method)
    assert spectrum.indices.tolist() == list(exact)
    assert set(spectrum.methods) <= ({"laguerre", "nsbf"} if method == "auto" else {method})
    assert spectrum.total == (REFERENCES[name].count or np.inf)
    doubt = REFERENCES[name].accuracy * np.maximum(1, abs(spectrum.values))
    agrees(spectrum, exact.values(), 1e-12 if method in ("auto", "laguerre") else 1e-10, doubt)


@pytest.mark.parametrize("name", OTHER + SYSTEMS)
def test_other_kinds_pass_their_check(name):
    verdict = check(name)
    assert verdict.status == "ok" and verdict.estimate < 1e-11, verdict.reason


@pytest.mark.parametrize("tol", [1e-3, 1e-7])
@pytest.mark.parametrize("name", REAL)
def test_estimates_hold_at_loose_tolerances(name, tol, agrees):
    exact = known(name)
    spectrum = es.solve(es.load(name), index=exact, tol=tol)
    agrees(spectrum, exact.values(), tol, REFERENCES[name].accuracy * np.maximum(1, abs(spectrum.values)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", COMPLEX)
def test_a_box_holds_just_the_listed_values(name, method, agrees):
    far_from_normal = name == "imaginary-cubic"
    with pytest.warns(es.AccuracyWarning) if far_from_normal else nullcontext():
        spectrum = es.solve(es.load(name), box=REFERENCES[name].box, method=method)
    exact = np.array([complex(value) for value in known(name).values()])
    assert len(spectrum) == len(exact)
    assert method == "auto" or set(spectrum.methods) == {method}
    agrees(
        spectrum,
        exact[linear_sum_assignment(abs(spectrum.values[:, None] - exact))[1]],
        1e-4 if far_from_normal else 1e-11,
    )


@pytest.mark.parametrize("name", REAL)
def test_indices_from_any_offset_give_the_same_values(name):
    whole = lowest(name)
    assert whole.indices.tolist() == list(range(min(LOWEST, whole.total)))
    assert (np.diff(whole.values) >= 0).all()
    for wanted in ([0], [1], [2, 3], range(3, 9), [4], [0, 5, 11], range(7, LOWEST)):
        if wanted := [k for k in wanted if k < len(whole)]:
            same(es.solve(es.load(name), index=wanted), whole, wanted)


@pytest.mark.parametrize("name", REAL)
def test_between_returns_what_lies_between(name):
    whole, problem = lowest(name), es.load(name)
    values = whole.values
    after = np.flatnonzero(np.diff(values) > 1e-6 * abs(values[1:])) + 1
    cuts = [(0, -np.inf), *((k, (values[k - 1] + values[k]) / 2) for k in after)]
    if len(whole) == whole.total:
        cuts.append((len(whole), whole.continuum))
    for i, j in [(0, 1), (0, -1), (len(cuts) // 2, -1), (-2, -1), (1, 1)]:
        (first, lo), (stop, hi) = cuts[i], cuts[j]
        same(es.solve(problem, between=(lo, hi)), whole, list(range(first, stop)))


@pytest.mark.parametrize("name", SEPARATED)
def test_eigenfunction_k_starts_positive_and_has_k_zeros(name):
    spectrum, x = lowest(name), edges(name)
    for k in spectrum.indices:
        y = spectrum.eigenfunction(k)(x)
        signs = np.sign(y[y != 0])
        assert (signs[0], np.count_nonzero(np.diff(signs))) == (1, k)


@pytest.mark.parametrize("name", PLAIN)
def test_eigenfunctions_are_orthonormal(name, gram):
    matrix = gram(lowest(name), edges(name), equation_of(es.load(name)).w)
    # Chebyshev's weight has 2e-7 of its mass closer to the ends than this rule goes.
    assert abs(matrix - np.eye(len(matrix))).max() < (1e-6 if name == "chebyshev" else 1e-8)
