import csv
import io
import json
from pathlib import Path

import mpmath
import pytest


def rows(ending):
    assert ending.status == 0, ending.err
    return list(csv.DictReader(io.StringIO(ending.out)))


def test_check_passes_and_fails(cli):
    Path("wrong.toml").write_text('interval = [0, "pi"]\n[reference]\nformula = "(k + 1)^2 + 1e-9"\n')
    assert [row["status"] for row in rows(cli("check paine-1 box --format csv"))] == ["ok", "ok"]
    ending = cli("check paine-1 wrong.toml --format json")
    assert ending.status == 1
    assert [entry["status"] for entry in json.loads(ending.out)["problems"]] == ["ok", "failed"]
    assert "1 failed" in ending.err


def test_check_needs_a_reference(cli):
    Path("bare.toml").write_text("interval = [0, 1]\n")
    ending = cli("check bare.toml")
    assert ending.status == 2
    assert "no reference" in ending.err


def test_check_with_digits_sees_what_doubles_cannot(cli):
    Path("near.toml").write_text('interval = [0, "pi"]\n[reference]\nformula = "(k + 1)^2 + 1e-20"\n')
    statuses = [
        cli(line).status for line in ("check near.toml", "check near.toml --digits 30", "check box --digits 30")
    ]
    assert statuses == [0, 1, 0]


def test_compare_drops_the_reference_when_a_parameter_is_set(cli):
    assert {row["against"] for row in rows(cli("compare mathieu --count 2 --format csv"))} == {"reference"}
    changed = rows(cli("compare mathieu --set r=3 --count 2 --format csv"))
    assert "reference" not in {row["against"] for row in changed}
    assert max(float(row["error"]) for row in changed) < 1e-10


def test_a_method_that_fails_is_a_row_in_each_format(cli):
    line = "compare --p 2 --interval 0 1 --count 2 --textbook 10"
    assert "failed: the textbook forms need p = w = 1" in cli(f"{line} --plot a.png").out
    assert "p = w = 1" in rows(cli(f"{line} --format csv"))[-1]["failure"]
    assert "p = w = 1" in json.loads(cli(f"{line} --format json").out)["methods"][-1]["failure"]


def test_sweep_steps_are_decimal_and_include_both_ends(cli):
    table = rows(cli("sweep --q g --interval 0 pi --vary g=-0.5:0.5:11 --count 1 --format csv"))
    assert [float(row["g"]) for row in table] == [step / 10 for step in range(-5, 6)]
    assert [float(row["value"]) for row in table] == pytest.approx([1 + step / 10 for step in range(-5, 6)])


def test_sweep_steps_are_exact_with_digits(cli):
    table = rows(cli("sweep --q g --interval 0 pi --vary g=0:1:4 --count 1 --digits 30 --format csv"))
    with mpmath.workdps(50):
        assert abs(mpmath.mpf(table[1]["value"]) - mpmath.mpf(4) / 3) < 1e-29


def test_sweep_survives_a_bad_first_point(cli):
    ending = cli("sweep --interval 0 L --vary L=0,pi --count 1 --format json --plot a.png")
    first, second = json.loads(ending.out)["points"]
    assert ending.status == 0
    assert "warning: no result at L = 0" in ending.err
    assert first["eigenvalues"][0]["value"] is None
    assert "empty" in first["failure"]
    assert second["eigenvalues"][0]["value"] == pytest.approx(1)


def test_jobs_change_no_bit(cli, spawn):
    line = "sweep mathieu --vary r=0:20:30 --count 3 --format csv"
    alone = cli(line).out
    assert spawn(f"{line} --jobs 2").communicate(timeout=120)[0].decode() == alone


def test_paper_prints_what_the_study_returns(cli, monkeypatch):
    monkeypatch.setattr("eigensolver._studies.paper.reproduce", lambda folder: f"numbers in {folder}")
    assert cli("paper --output figures")[:2] == (0, "numbers in figures\n")
