import dataclasses

import pytest

from eigensolver._studies import check as study
from eigensolver._studies.check import check

BOX = 'interval = [0, "pi"]\n[reference]\n'
WELL = 'interval = ["-inf", "inf"]\nq = "-6*sech(x)^2"\n[reference]\n'
COMPLEX = 'interval = [0, "pi"]\nq = "i"\n[reference]\nbox = [0, 5, -2, 2]\n'


@pytest.mark.parametrize(
    ("text", "status", "reason"),
    [
        (BOX + 'formula = "(k + 1)^2"', "ok", ""),
        (BOX + 'formula = "k^2"', "failed", "index 0"),
        (BOX + 'formula = "(k + 1)^2"\n[reference.values]\n3 = "16.0000001"', "failed", "index 3"),
        (BOX + 'accuracy = 1e-6\n[reference.values]\n3 = "16.0000001"', "ok", ""),
        (BOX + "count = 3", "failed", "counts inf"),
        (WELL + 'count = 2\nformula = "-(2 - k)^2"', "ok", ""),
        (WELL + "count = 1", "failed", "counts 2"),
        (WELL + "values = [-4, -1, -0.01]", "failed", "no eigenvalue of index 2"),
        (BOX + "between = [2, 10]\nvalues = [9, 4]", "ok", ""),
        (BOX + "between = [2, 10]\nvalues = [4]", "failed", "holds 2"),
        (COMPLEX + 'values = ["4+1j", "1+1j"]', "ok", ""),
        (COMPLEX + 'values = ["1+1j", "1+1j"]', "failed", "index 1"),
        (COMPLEX + 'values = ["1+1j"]', "failed", "holds 2"),
        ('p = "x - 1"\n' + BOX + "values = [1]", "refused", "positive"),
    ],
)
def test_verdicts(tmp_path, text, status, reason):
    (tmp_path / "a.toml").write_text(text)
    verdict = check(str(tmp_path / "a.toml"))
    assert verdict.status == status
    assert reason in verdict.reason


def test_a_tolerance_out_of_reach_is_flagged():
    assert check("paine-1", tol=1e-16).status == "flagged"


def test_an_estimate_that_would_cover_anything_does_not_pass(monkeypatch):
    solve = study.solve_quietly

    def vague(problem, **request):
        spectrum, _ = solve(problem, **request)
        return dataclasses.replace(spectrum, errors=spectrum.values / 100), "tol is out of reach"

    monkeypatch.setattr(study, "solve_quietly", vague)
    assert check("box").status == "failed"
