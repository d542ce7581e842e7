"""The options of tables, on the command line and in problem files. The data are x², so the lowest level is 1."""

import json
from pathlib import Path

import pytest

from eigensolver import load

OPTIONS = 'x = "r", y = 3, skip = 1, rows = 6, missing = [-999, "nan"], decimal = ",", outside = "max(x^2, 0)"'


@pytest.fixture(autouse=True)
def _curve(cli):
    Path("curve.txt").write_text("1;2;3\nn;r;V\n7;-2;4\n7;-1;1\n7;0;-999\n7;0,5;0,25\n7;1;NaN\n7;2;4\nthe rest\n")


@pytest.mark.parametrize(
    "table",
    [
        "curve.txt,x=r,y=3,skip=1,rows=6,missing=-999,nan,decimal=,,outside=max(x^2, 0)",
        f"curve.txt, {OPTIONS}",
        f'{{ table = "curve.txt", {OPTIONS} }}',
        f"{{ table = curve.txt, {OPTIONS} }}",
    ],
)
@pytest.mark.parametrize("form", ["--q '{}'", "--q 'V(x)' --set 'V={}'"])
def test_every_option_is_within_reach(cli, table, form):
    status, out, err = cli(f"solve {form.format(table)} --interval -inf inf --count 1 --format json")
    (level,) = json.loads(out)["eigenvalues"]
    assert (status, err) == (0, "")
    assert abs(level["value"] - 1) <= level["interpolation_error"] < 1e-12


def test_a_problem_file_is_shown_whole_and_takes_another_table(cli):
    Path("well.toml").write_text(f'q = "V(x)"\n[parameters]\nV = {{ table = "curve.txt", {OPTIONS} }}\n')
    Path("elsewhere").mkdir()
    assert cli("show well.toml -o elsewhere/copy.toml").status == 0
    assert load("elsewhere/copy.toml") == load("well.toml")
    assert "is an input" in cli("solve well.toml -o curve.txt").err
    Path("flat.csv").write_text("0,5\n1,5\n")
    header, row = cli("solve well.toml --set V=flat.csv --count 1 --format csv").out.splitlines()
    assert header == "index,value,error,method,interpolation_error"
    assert float(row.split(",")[1]) == pytest.approx(5 + 3.141592653589793**2)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--q curve.txt,interpolate=pchip", "did you mean 'interpolation'"),
        ("--q curve.txt,skip=1,skip=2", "twice"),
        ("--q curve.txt,skip=two", "number of lines"),
        ("--q 'V(x)' --set V=curve.txt,x=2,y=3,skip=2,rows=2 -o curve.txt", "is an input"),
    ],
)
def test_mistakes(cli, line, message):
    status, _, err = cli(f"solve {line}")
    assert status == 2 and message in err
