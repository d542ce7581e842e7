"""A slice of the campaign, and proof that its answers agree with each other and that its judge sees faults."""

import importlib
import subprocess
import sys
from dataclasses import replace
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

import eigensolver as es

HERE = Path(__file__).parent


@pytest.fixture
def campaign(monkeypatch):
    monkeypatch.syspath_prepend(HERE)
    names = ("answers", "case", "elements", "forms", "judge", "transfer")
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


def test_a_slice_has_no_silent_error():
    run = subprocess.run([sys.executable, HERE / "run.py", "--problems", "140"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    name, right = run.stdout.splitlines()[-1].split()[:2]
    assert name == "all" and int(right) >= 120, run.stdout


@pytest.mark.parametrize(
    "ends",
    [
        [(1, 0), (0, 1)],
        [(3, 1), (-2, 1)],
        [(1, 1, 0.5), (2, 1, 0, 0.25)],
        {"phase": 0.0, "matrix": [[-1, 0], [0, -1]]},
        {"phase": 0.7, "matrix": [[2, 0], [3, 0.5]]},
        {"phase": 0.7, "matrix": [[2, 0.5], [2, 1]]},
    ],
)
def test_transfer_matrices_and_elements_agree(campaign, ends):
    ends = ends if isinstance(ends, dict) else [campaign.forms.End(*end) for end in ends]
    case = campaign.case.Case((0, 1), "where(x < 0.3, 40, -5)", "where(x < 0.3, 2, 1)", "where(x < 0.3, 1, 3)")
    exact = campaign.transfer.layered_answer([0, 0.3, 1], [(2, 40, 1), (1, -5, 3)], ends)
    matrix = campaign.elements.element_answer(case, [0, 0.3, 0.6, 1], ends, 30)
    for k in (0, 1, 2, 11):
        assert abs(exact.level(k) - matrix.level(k)) <= matrix.accuracy(k) < 1e-13 * (abs(exact.level(k)) + 50)


@pytest.mark.parametrize(
    ("request_", "spoil", "complaint"),
    [
        ({"count": 3}, lambda s: {"values": s.values + 3 * s.errors}, "estimate too small"),
        ({"count": 3}, lambda s: {"indices": s.indices + 1}, "wrong index"),
        ({"count": 3}, lambda s: {"errors": s.errors + 1e-6}, "no warning"),
        ({"count": 3}, lambda s: {"total": 3}, "wrong count"),
        ({"count": 3}, lambda s: {"continuum": 500.0}, "wrong continuum"),
        ({"count": 4}, lambda s: {}, "missed level"),
        ({"between": (0, 160)}, lambda s: {}, "missed level"),
        ({"between": (0, 80)}, lambda s: {}, "spurious level"),
    ],
)
def test_the_judge_sees_a_planted_fault(campaign, request_, spoil, complaint):
    ends = [campaign.forms.DIRICHLET] * 2
    case = campaign.case.Case((0, 1), answer=campaign.transfer.layered_answer([0, 1], [(1, 0, 1)], ends))
    spectrum = es.solve(es.Problem(interval=(0, 1)), count=3)
    assert campaign.judge.first_fault(case, {"count": 3}, spectrum, False) is None
    assert campaign.judge.first_fault(case, request_, replace(spectrum, **spoil(spectrum)), False).startswith(complaint)


def test_the_judge_reads_the_count_in_a_refusal(campaign):
    with pytest.raises(es.ProblemError) as refusal:
        es.solve(es.Problem(interval=("-inf", "inf"), q="-4/cosh(x)^2"), index=2)
    for total in (2, 4):
        case = campaign.case.Case((0, 1), answer=campaign.answers.Levels(float, total=total))
        assert campaign.judge.denies_a_level(case, str(refusal.value)) == (total > 2)


@pytest.mark.parametrize(
    ("found", "complaint"),
    [([1j, 1j, 4], None), ([1j, 4], "missed level"), ([1j, 1j, 4, 4], "estimate"), ([1j, 1j, 4, 9], "spurious level")],
)
def test_the_judge_counts_complex_values_with_multiplicity(campaign, found, complaint):
    case = campaign.case.Case((0, 1), answer=campaign.answers.Cloud(np.array([1j, 1j, 4, 9, 16]), np.zeros(5)))
    spectrum = SimpleNamespace(values=np.array(found), errors=np.full(len(found), 1e-12))
    fault = campaign.judge.first_fault(case, {"box": (-1, 5, -1, 2)}, spectrum, False)
    assert fault is None if complaint is None else fault.startswith(complaint)
