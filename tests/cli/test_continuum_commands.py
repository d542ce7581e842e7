import csv
import json
from pathlib import Path

import pytest

import eigensolver as es


def test_scatter_writes_every_bit_and_the_matrix(cli):
    ending = cli("scatter sech-barrier --set V=4 --at 0:0.3:4 --format json --plot t.png")
    points, result = json.loads(ending.out)["points"], es.scatter(es.load("sech-barrier").with_parameters(V=4), 0.3)
    assert [point["at"] for point in points] == [0, 0.1, 0.2, 0.3] and points[0]["transmission"] is None
    assert points[3]["transmission"] == pytest.approx(result.transmission, rel=1e-13)
    assert complex(points[3]["t"], points[3]["t_imag"]) == pytest.approx(result.matrix[0, 1], rel=1e-12)
    assert ending.status == 0 and "note: No channel" in ending.err and Path("t.png").stat().st_size


def test_density_as_csv_and_a_phase_as_a_table(cli):
    assert cli("density --interval 0 inf --at -4,pi^2 -o rho.csv").status == 0
    below, above = csv.DictReader(Path("rho.csv").read_text().splitlines())
    assert (float(below["weyl"]), float(above["density"])) == pytest.approx((-2, 1))
    lines = cli("scatter --interval 1 inf --at 4").out.splitlines()
    assert lines[0].split() == ["lambda", "phase", "error", "method"] and lines[1].split()[1].startswith("-2.00000")


@pytest.mark.parametrize("at", ["1:2", "1:2:1", "1:2:1e9", "a,b", "1:inf:3", "''"])
def test_a_bad_range_is_bad_input(cli, at):
    ending = cli(f"scatter sech-barrier --at {at}")
    assert (ending.status, ending.out) == (2, "") and ending.err.startswith("error: ")
