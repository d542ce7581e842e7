"""The selectors, the result, the warning and the limits of `solve`."""

import dataclasses
import pickle
import warnings

import numpy as np
import pytest

import eigensolver as es

SINES = es.Problem(interval=(0, "pi"))  # λ = (k + 1)²


@pytest.mark.parametrize(
    ("selector", "indices"),
    [
        ({}, range(10)),
        ({"count": 1}, [0]),
        ({"count": np.int32(3)}, [0, 1, 2]),
        ({"count": 1e2}, range(100)),
        ({"index": 0}, [0]),
        ({"index": [7, 2, 7, 10**6]}, [2, 7, 10**6]),
        ({"index": range(9, 0, -4)}, [1, 5, 9]),
        ({"index": np.array([3, 1], dtype=np.uint8)}, [1, 3]),
        ({"index": {4}}, [4]),
        ({"between": (3, 30)}, [1, 2, 3, 4]),
        ({"between": (4, 25)}, [1, 2, 3, 4]),
        ({"between": (9, 9)}, [2]),
        ({"between": (4 + 1e-9, 25 - 1e-9)}, [2, 3]),
        ({"between": (-np.inf, 5)}, [0, 1]),
        ({"between": (1e12 - 1, 1e12 + 3e6)}, [999_999, 1_000_000]),
        ({"between": (5, 8)}, []),
        ({"between": (-1e300, 0)}, []),
        ({"box": (3, 10, -1, 1)}, [1, 2]),
        ({"box": (3, 10, 0, 1)}, [1, 2]),
        ({"box": (3, 10, 1, 2)}, []),
    ],
    ids=str,
)
def test_selectors(selector, indices, agrees):
    spectrum = es.solve(SINES, **selector)
    assert spectrum.indices.tolist() == list(indices)
    assert len(spectrum.methods) == len(indices)
    agrees(spectrum, [(k + 1) ** 2 for k in indices])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": 2, "index": 1}, "only one of count, index"),
        ({"count": 0}, "at least 1"),
        ({"count": 2.5}, "whole number"),
        ({"count": True}, "whole number"),
        ({"count": 10**9}, "limit of 10,000,000"),
        ({"index": -1}, "indices start at 0"),
        ({"index": []}, "empty"),
        ({"index": "3"}, "whole number"),
        ({"index": 10**13}, r"limit of 10\^12"),
        ({"index": range(10**12)}, "more than 10,000,000 entries"),
        ({"index": 10**9, "method": "laguerre"}, 'laguerre needs .* cells.*limit.*"nsbf"'),
        ({"index": 10**9, "method": "spps"}, "spps needs .* cells"),
        ({"between": (5, 1)}, "reversed"),
        ({"between": 5}, r"must be \(lo, hi\)"),
        ({"between": (0, np.nan)}, "between"),
        ({"between": (0, np.inf)}, "infinitely many"),
        ({"between": (0, 1e18)}, "limit.*narrow it"),
        ({"box": (0, 1, 2)}, "re_min, re_max, im_min, im_max"),
        ({"box": (0, 1, 1, -1)}, "reversed"),
        ({"method": "lagerre"}, "laguerre"),
        ({"tol": 0}, "between 0 and 1"),
        ({"tol": 12}, "between 0 and 1"),
    ],
    ids=str,
)
def test_a_bad_request_is_refused_with_its_reason(arguments, message):
    with pytest.raises(es.ProblemError, match=message):
        es.solve(SINES, **arguments)


@pytest.mark.parametrize("call", [es.solve, es.characteristic])
def test_a_name_in_place_of_a_problem_points_to_load(call):
    with pytest.raises(es.ProblemError, match="load"):
        call("paine-1")


def test_a_tolerance_out_of_reach_warns_at_the_callers_line(agrees):
    with pytest.warns(es.AccuracyWarning, match="may miss tol = 1e-18.*digits") as caught:
        spectrum = es.solve(es.load("euler"), count=3, tol=1e-18)
    assert [warning.filename for warning in caught] == [__file__]
    agrees(spectrum, (np.arange(1, 4) * np.pi) ** 2 + 0.25, doubt=3e-14)


def test_a_coefficient_in_single_precision_warns_and_the_estimate_covers_it(agrees):
    problem = es.Problem(w=lambda x: np.float32(1 / x**2), interval=(1, "e"))
    with pytest.warns(es.AccuracyWarning):
        spectrum = es.solve(problem, count=5)
    agrees(spectrum, (np.arange(1, 6) * np.pi) ** 2 + 0.25, 1e-5)


def test_an_eigenvalue_at_zero_is_judged_by_the_spacing_and_does_not_warn():
    with warnings.catch_warnings(action="error"):
        spectrum = es.solve(es.Problem(q="x^2 - 1", interval=("-inf", "inf")), index=0)
    assert abs(spectrum.values[0]) <= spectrum.errors[0] < 2e-12


def test_a_spectrum_is_frozen():
    spectrum = es.solve(SINES, count=2)
    with pytest.raises(dataclasses.FrozenInstanceError):
        spectrum.values = None
    for array in (spectrum.indices, spectrum.values, spectrum.errors, spectrum.methods):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0


def test_a_pickled_spectrum_keeps_its_values_and_eigenfunctions():
    spectrum = es.solve(es.load("morse"))
    before = spectrum.eigenfunction(1)(0.5)
    copy = pickle.loads(pickle.dumps(spectrum))
    assert repr(copy) == repr(spectrum)
    assert (copy.values == spectrum.values).all()
    assert copy.eigenfunction(1)(0.5) == before


def test_a_wrong_reference_does_not_reach_the_solver(tmp_path, agrees):
    (tmp_path / "sines.toml").write_text('interval = [0, "pi"]\n[reference]\nformula = "k"\ncount = 1\n')
    agrees(es.solve(es.load(tmp_path / "sines.toml"), count=3), [1, 4, 9])


def test_a_range_that_ends_past_every_index_is_refused():
    with pytest.raises(es.ProblemError, match="reaches too high, so lower it"):
        es.solve(es.load("box"), between=(0, 1e300))
