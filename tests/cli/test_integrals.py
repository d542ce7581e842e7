"""`solve --expect` and `matrix`."""

import json

import numpy as np
import pytest

from eigensolver._cli.app import run

OSCILLATOR = ["--q", "(x - a)^2", "--set", "a=0", "--interval", "-inf", "inf", "--count", "3"]


def printed(capsys, *arguments):
    assert run(arguments) == 0
    return capsys.readouterr().out


def test_expect_adds_columns(capsys):
    lines = printed(capsys, "solve", *OSCILLATOR, "--expect", "x^2", "--expect", "max(x, 0)*1i", "--format", "csv")
    header, first = lines.splitlines()[:2]
    assert header == 'index,value,error,method,<x^2>,"<max(x, 0)*1i>","<max(x, 0)*1i>_imag"'
    assert [float(cell) for cell in first.split(",")[4:]] == pytest.approx([0.5, 0, 0.5 / np.sqrt(np.pi)])
    assert printed(capsys, "solve", *OSCILLATOR, "--expect", "x^2").splitlines()[3].split()[-1] == "2.5"


def test_franck_condon_factors_of_a_shifted_oscillator(capsys):
    arguments = "--other-set", "a=2", "--other-index", "0", "--squared", "--format", "json"
    found = json.loads(printed(capsys, "matrix", *OSCILLATOR, *arguments))
    assert found["columns"] == [0]
    assert [row["values"][0] for row in found["rows"]] == pytest.approx(np.exp(-2) * np.array([1, 2, 2]))


def test_a_matrix_reads_back(capsys, tmp_path):
    path = tmp_path / "x.csv"
    printed(capsys, "matrix", "harmonic", "harmonic", "--operator", "x", "--count", "2", "-o", str(path))
    assert np.loadtxt(path, delimiter=",", skiprows=1)[:, 1:] == pytest.approx(-(0.5**0.5) * (1 - np.eye(2)))
    table = printed(capsys, "matrix", *OSCILLATOR, "--operator", "1i", "--derivative", "1")
    assert table.splitlines()[1].split() == ["0", "0+0i", "0-0.7071067812i", "0+0i"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["--operator", "1/x"], "diverges"), (["--derivative", "2"], "0 or 1"), (["--operator", "r"], "unknown name")],
)
def test_refusals(capsys, arguments, message):
    assert run(["matrix", *OSCILLATOR, *arguments]) == 2
    assert message in capsys.readouterr().err


def test_the_table_of_an_operator_is_not_overwritten(capsys, tmp_path):
    path = tmp_path / "f.csv"
    path.write_text("0,0\n1,1\n")
    for command in (["matrix", "--operator"], ["solve", "--expect"]):
        assert run([*command, str(path), "--interval", "0", "1", "-o", str(path)]) == 2
        assert "is an input" in capsys.readouterr().err
