import contextlib
import io
import os
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

import eigensolver as es
from eigensolver._cli.app import run


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("solv", "solve"),
        ("solve", "name a problem"),
        ("solve pain-1", "did you mean 'paine-1'"),
        ("solve paine-1 --q x", "not both"),
        ("solve --q x", "--interval"),
        ("solve --interval 0 --count 3", "--interval needs 2 values"),
        ("solve --interval 1 0", "reversed"),
        ("solve --interval 0 1 --left 0,0", "0 = 0"),
        ("solve --interval 0 1 --q 9^9^9^9", "overflows"),
        ("solve --interval 0 1 --set g=1", "no expression uses"),
        ("solve --interval 0 1 --coupled matrix=[[2,0],[0,1]]", "determinant"),
        ("solve mathieu --set r", "NAME=VALUE"),
        ("solve mathieu --set r=1 --set r=2", "twice"),
        ("solve coffey-evans --set bta=1", "did you mean 'beta'"),
        ("solve paine-1 --count 2.5", "whole number"),
        ("solve paine-1 --count 1,000", "no separators"),
        ("solve paine-1 --count -1", "count"),
        ("solve paine-1 --count 1e15", "limit"),
        ("solve paine-1 --count 2 --index 3", "index"),
        ("solve paine-1 --tol 0,001", "decimals with a point"),
        ("solve paine-1 --method lagerre", "did you mean 'laguerre'"),
        ("solve paine-1 --format jsn", "did you mean 'json'"),
        ("solve paine-1 --plot a.txt", ".png"),
        ("solve paine-1 --plot-kind eigenfunctions", "--plot"),
        ("solve paine-1 --output missing/a.csv", "folder"),
        ("solve paine-1 --output .", "folder"),
        ("solve paine-1 --output a.csv --eigenfunctions ./a.csv", "another output"),
        ("sweep mathieu --vary r=0:1", "START:STOP:STEPS"),
        ("sweep mathieu --vary r=0:1:0.1", "whole number"),
        ("sweep mathieu --vary r=0:1:1", "2 or more"),
        ("sweep mathieu --vary r=0:1:1e12", "limit"),
        ("sweep mathieu --vary r=0:1:1e4 --count 1e4", "limit"),
        ("sweep mathieu --vary s=0:1:3", "no parameter"),
        ("sweep mathieu --vary r=0:1:3 --set r=1", "both set and varied"),
        ("sweep mathieu --vary r=0:1:3 --jobs 0", "--jobs"),
        ("sweep electron-box --vary L=-2,-1", "every point failed"),
        ("compare paine-1 --textbook -1", "terms"),
        ("check pain-1", "did you mean"),
        ("check --method best", "method"),
        ("check --digits 0", "digits"),
        ("sweep mathieu --vary r=0,1 --digits 1e9", "limit"),
        ("show nothing.toml", "neither"),
    ],
)
def test_bad_input_exits_2_with_its_cause_and_writes_nothing(cli, line, said):
    ending = cli(line)
    assert (ending.status, ending.out) == (2, "")
    assert said in ending.err
    assert not os.listdir()


@pytest.mark.parametrize("command", ["solve", "show", "check", "compare", "sweep --vary g=0,1"])
def test_a_title_cannot_steer_the_terminal(cli, command):
    text = 'title = "a\\u001b[2J\\r\x9b\u202e"\ninterval = [0, "pi"]\nq = "g"\n[parameters]\ng = 0\n'
    Path("a\x1b.toml").write_text(text + '[reference]\nformula = "(k + 1)^2"\n', encoding="utf-8")
    ending = cli(f"{command} a\x1b.toml")
    assert ending.status == 0
    assert (ending.out + ending.err).replace("\n", "").isprintable()


def test_an_input_is_not_overwritten(cli):
    Path("a.toml").write_text("interval = [0, 1]\n")
    assert cli("solve a.toml --output a.toml").status == 2
    assert Path("a.toml").read_text() == "interval = [0, 1]\n"


@pytest.mark.parametrize("error", [es.SolverError("no luck"), ZeroDivisionError("no luck")])
def test_a_failure_of_the_solver_exits_1_in_one_line(cli, monkeypatch, error):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr("eigensolver._spectrum.solve.solve_quietly", fail)
    monkeypatch.delenv("EIGENSOLVER_TRACEBACK")
    ending = cli("solve paine-1")
    assert (ending.status, ending.err.count("\n")) == (1, 1)
    assert "no luck" in ending.err


@given(
    st.sampled_from(["--count", "--tol", "--coupled", "--set", "--left", "--format", "--method"]),
    st.lists(st.sampled_from([*"01-−.,:=[]{}()e^ ", "inf", "nan", "phase", "matrix"]), max_size=4).map("".join),
)
def test_any_text_as_a_value_is_solved_or_refused(option, text):
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as err:
        status = run(["solve", "--interval", "0", "1", option, text])
    assert status in (0, 2), err.getvalue()
