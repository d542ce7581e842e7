"""What the commands write for an equation in the user's names."""

import json
from pathlib import Path

import pytest

HILL = """--equation "u'' + 12*sech(t)^2*u = s*u" --variable t --eigenvalue s --interval -inf inf --count 2"""


def test_keys_stay_and_eigenfunctions_take_the_names(cli):
    assert cli(f"solve {HILL} --format csv --eigenfunctions states.csv").out.startswith("index,value,error,method\n")
    assert Path("states.csv").read_text().startswith("t,u0,u1\n")
    levels = json.loads(cli(f"solve {HILL} --format json").out)["eigenvalues"]
    assert [level["value"] for level in levels] == pytest.approx([9, 4])


def test_the_characteristic_function_is_drawn_around_levels_above_a_continuum(cli):
    assert cli(f"solve {HILL} --plot zeros.png --plot-kind characteristic").status == 0
    assert Path("zeros.png").stat().st_size > 10_000


@pytest.mark.parametrize("name", ["beads", "delta-well", "half-oscillator", "heat-decay"])
def test_check_takes_digits(cli, name):
    ending = cli(f"check {name} --digits 20 --format json")
    assert ending.status == 0 and '"status": "ok"' in ending.out
