import csv
import io
import json
from pathlib import Path

import mpmath
import numpy as np
import pytest

import eigensolver as es


def values(ending):
    assert ending.status == 0, ending.err
    return [entry["value"] for entry in json.loads(ending.out)["eigenvalues"]]


def test_json_and_csv_hold_every_bit(cli):
    spectrum = es.solve(es.load("paine-1"), index=[0, 1, 10, 11])
    document = json.loads(cli("solve paine-1 --index 0,1,10:12 --format json").out)
    rows = list(csv.DictReader(io.StringIO(cli("solve paine-1 --index 0,1,10:12 --format CSV").out)))
    assert document["title"] == "Paine problem 1"
    for entries in (document["eigenvalues"], rows):
        assert list(entries[0]) == ["index", "value", "error", "method"]
        assert [int(entry["index"]) for entry in entries] == [0, 1, 10, 11]
        assert [float(entry["value"]) for entry in entries] == spectrum.values.tolist()
        assert [float(entry["error"]) for entry in entries] == spectrum.errors.tolist()


@pytest.mark.parametrize(
    ("options", "exact"),
    [
        ("--interval -pi/2 pi/2 --count 2", [1, 4]),
        ("--interval −π 0 --q −3 --between -∞ 2", [-2, 1]),
        ("--interval 0 pi --left Neumann --right 0,-1 --count 1e0", [0]),
        ("--interval 0 L --set L=pi/2 --p 2 --w 4 --index 1", [8]),
        ("--q x^2 --interval -inf inf --count 2", [1, 3]),
        ("--q '-1/x + 2/x^2' --interval 0 ∞ --count 1", [-1 / 16]),
        ("--interval 0 2*pi --coupled periodic --count 3", [0, 1, 1]),
        ("--interval 0 1 --coupled phase=1/2 --count 1", [1 / 4]),
        ("""--interval 0 pi --coupled '{ phase = "0", matrix = [[-1, 0], [0, -1]] }' --count 2""", [1, 1]),
    ],
)
def test_problems_stated_by_options(cli, options, exact):
    assert values(cli(f"solve {options} --format json")) == pytest.approx(exact, abs=1e-10)


def test_a_coefficient_from_a_table(cli):
    Path("w.csv").write_text("x;w\n0;2,25\n1;2,25\n2;2,25\n4;2,25\n")
    assert values(cli("solve --w w.csv --interval 0 pi --count 1 --format json")) == pytest.approx([1 / 2.25])


def test_a_shown_problem_can_be_saved_and_solved(cli):
    assert cli("show two-layers --output mine.toml").status == 0
    assert values(cli("solve mine.toml --format json")) == values(cli("solve two-layers --format json"))


def test_list_names_the_catalogue(cli):
    names = [entry["name"] for entry in json.loads(cli("list --format json").out)["problems"]]
    assert "paine-1" in names
    assert sorted(line.split()[0] for line in cli("list").out.splitlines()[1:]) == names


def test_notes_and_warnings_go_to_standard_error(cli):
    ending = cli("solve square-well --count 50 --format json")
    assert len(values(ending)) == 6
    assert ending.err.startswith("note: ")
    ending = cli("solve paine-1 --tol 1e-16 --format json")
    assert len(values(ending)) == 10
    assert ending.err.startswith("warning: ")


def test_complex_values_add_a_column(cli):
    ending = cli("solve --q 2*i --interval 0 pi --box 0 5 -3 3 --format csv")
    rows = list(csv.DictReader(io.StringIO(ending.out)))
    assert [complex(float(row["value"]), float(row["imag"])) for row in rows] == pytest.approx([1 + 2j, 4 + 2j])


def test_digits_are_decimal_strings_from_exact_input(cli):
    (text,) = values(cli("solve --q g --set g=0.1 --interval 0 pi --count 1 --digits 40 --format json"))
    with mpmath.workdps(60):
        assert abs(mpmath.mpf(text) - mpmath.mpf(11) / 10) < 1e-39


def test_files_are_written_in_the_format_of_their_names(cli):
    ending = cli("solve --interval 0 pi --index 0,2 -o a.json --plot a.SVG --eigenfunctions y.csv --points 51")
    assert ending == (0, "", "")
    assert len(json.loads(Path("a.json").read_text())["eigenvalues"]) == 2
    assert "<svg" in Path("a.SVG").read_text(encoding="utf-8")
    table = np.genfromtxt("y.csv", delimiter=",", names=True)
    assert table.dtype.names == ("x", "y0", "y2")
    assert table["x"] == pytest.approx(np.linspace(0, np.pi, 51))
    assert table["y2"] == pytest.approx(np.sqrt(2 / np.pi) * np.sin(3 * table["x"]), abs=1e-10)


def test_the_default_grid_resolves_states_of_unlike_widths(cli):
    assert cli("solve hydrogen --index 0,7 --eigenfunctions y.csv").status == 0
    x, *states = np.loadtxt("y.csv", delimiter=",", skiprows=1).T
    assert [np.sum(y**2) * (x[1] - x[0]) for y in states] == pytest.approx([1, 1], abs=1e-4)


@pytest.mark.parametrize(
    ("kind", "name", "start"), [("eigenfunctions", "a.png", b"\x89PNG"), ("characteristic", "a.pdf", b"%PDF")]
)
def test_other_kinds_of_plot(cli, kind, name, start):
    assert cli(f"solve paine-1 --count 3 --plot {name} --plot-kind {kind}").status == 0
    assert Path(name).read_bytes().startswith(start)


def test_an_equation_is_stated_by_options(cli):
    ending = cli(
        """solve --equation "-T'' - 2/r*T' = g*E*T" --variable r --eigenvalue E --interval 0 1 --set g=pi^2 """
        """--condition "T'(0) = 0" --condition "-T'(1) = T(1)" --count 2 --format json"""
    )
    assert ending.status == 0, ending.err
    assert [row["value"] for row in json.loads(ending.out)["eigenvalues"]] == pytest.approx([0.25, 2.25])
    assert "--condition, not both" in cli("solve box --condition y(0)=0").err
