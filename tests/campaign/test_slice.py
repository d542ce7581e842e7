"""A slice of the campaign, and proof that its answers agree with each other and that its judge sees faults."""

import importlib
import random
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
    names = ("answers", "case", "elements", "forms", "judge", "respelled", "robin", "transfer")
    return SimpleNamespace(**{name: importlib.import_module(name) for name in names})


def test_a_slice_has_no_silent_error():
    run = subprocess.run([sys.executable, HERE / "run.py", "--problems", "140"], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    name, right = run.stdout.splitlines()[-2].split()[:2]
    assert name == "all" and int(right) >= 120, run.stdout


def test_jobs_share_the_problems_and_the_last_line_is_the_share_lost():
    command = [sys.executable, HERE / "run.py", "--problems", "5", "--kind", "jumps", "--jobs", "2", "--show", "right"]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stdout.splitlines()
    assert [line.split()[4] for line in lines[:5]] == ["0", "1", "2", "3", "4"]
    assert lines[-1] == "refused or useless: 0 of 5, 0.00%"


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
    spectrum = spectrum_of(found, [1e-12] * len(found))
    fault = campaign.judge.first_fault(case, {"box": (-1, 5, -1, 2)}, spectrum, False)
    assert fault is None if complaint is None else fault.startswith(complaint)


def spectrum_of(values, errors, first=0):
    real = es.solve(es.Problem(interval=(0, 1)), count=1)
    indices = first + np.arange(len(values))
    return replace(real, indices=indices, values=np.array(values), errors=np.array(errors))


def test_a_huge_estimate_does_not_excuse_a_value_outside(campaign):
    levels = campaign.case.Case((0, 1), answer=campaign.answers.Levels(float))
    cloud = campaign.case.Case((0, 1), answer=campaign.answers.Cloud(np.array([1j, 9, 16]), np.zeros(3)))
    for case, request, inside, outside in [
        (levels, {"between": (-0.5, 0.5)}, 0.1, 5.0),
        (cloud, {"box": (-1, 2, -1, 2)}, 0.5j, 5 + 3j),
    ]:
        assert campaign.judge.first_fault(case, request, spectrum_of([inside], [50]), True) is None
        assert "only its estimate" in campaign.judge.first_fault(case, request, spectrum_of([outside], [50]), True)


@pytest.mark.parametrize(
    ("levels", "errors", "complaint"),
    [
        ([-4, -1], [1e-3, 5e-4], None),
        ([-4, -1], [1e-3, 2e-3], "index 1"),
        ([-4, -1], [1e-3], "is missing"),
        ([-4, -1e-12], [1e-3], None),
    ],
)
def test_the_judge_knows_a_useless_answer(campaign, levels, errors, complaint):
    case = campaign.case.Case((0, 1), answer=campaign.answers.Levels(levels.__getitem__, total=2, continuum=0))
    why = campaign.judge.why_useless(case, {"count": 2}, spectrum_of(levels[: len(errors)], errors))
    assert why is None if complaint is None else complaint in why


def test_answers_for_one_level_must_agree(campaign):
    first = spectrum_of([1.0, 2.0], [0.1, 0.1])
    assert campaign.judge.disagreement([first, spectrum_of([2.15, 3.0], [0.1, 0.1], first=1)]) is None
    assert "index 1" in campaign.judge.disagreement([first, spectrum_of([2.25, 3.0], [0.1, 0.1], first=1)])


@pytest.mark.parametrize("spellings", ["SECH_SQUARED", "TANH", "MORSE", "HULTHEN"])
def test_the_spellings_are_one_function(campaign, spellings):
    x = np.array([0.3, 1.0, 2.5])
    first, *others = (campaign.case.as_function(text)(x) for text in getattr(campaign.respelled, spellings))
    assert np.allclose(others, first, rtol=1e-13, atol=0)


def test_a_widened_answer_allows_its_slack_and_no_more(campaign):
    answer = campaign.answers.Widened(campaign.answers.Levels(float), lambda k: 0.01)
    assert [answer.side(2, lam) for lam in (1.98, 1.995, 2.005, 2.02)] == [1, 0, 0, -1]


def test_whittaker_functions_and_elements_agree(campaign):
    case = campaign.robin._coulomb(random.Random(54))
    ends = [campaign.forms.End(*map(float, case.left)), campaign.forms.DIRICHLET]
    matrix = campaign.elements.element_answer(case, np.geomspace(1, 1000, 12), ends, 30)
    for k in range(3):
        assert abs(case.answer.level(k) - matrix.level(k)) <= matrix.accuracy(k) < 1e-11


@pytest.mark.parametrize(
    ("request_", "spoil", "complaint"),
    [
        ({"index": [-1, 0]}, lambda s: {"values": s.values + 3 * s.errors}, "estimate too small"),
        ({"index": [-1, 0]}, lambda s: {"indices": s.indices + 1}, "wrong index"),
        ({"index": [-1, 0]}, lambda s: {"errors": s.errors + 1e-6}, "no warning"),
        ({"between": (-3, 4)}, lambda s: {}, "wrong count"),
    ],
)
def test_the_judge_sees_a_planted_fault_among_signed_indices(campaign, request_, spoil, complaint):
    window = campaign.answers.Window(np.array([-(12**0.5), -2, 2, 12**0.5]), (-4, 4), first=-2)
    case = campaign.case.Case(campaign.case.LINE, answer=window)
    spectrum = es.solve(es.Problem(q="x^2", w="x", interval=case.interval), index=[-1, 0])
    assert campaign.judge.first_fault(case, {"index": [-1, 0]}, spectrum, False) is None
    assert complaint in campaign.judge.first_fault(case, request_, replace(spectrum, **spoil(spectrum)), False)
