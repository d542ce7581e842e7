import re

import pytest
from matplotlib.image import imread

from eigensolver import ProblemError
from eigensolver._studies.paper import reproduce


def test_eight_figures_and_the_numbers_are_written(tmp_path):
    folder = tmp_path / "new" / "paper"
    text = reproduce(folder)
    assert (folder / "numbers.txt").read_text() == text + "\n"
    assert len(list(folder.iterdir())) == 9
    for number in range(1, 9):
        pixels = imread(folder / f"figure-{number}.png")
        assert (pixels[..., 0] != pixels[..., 2]).sum() > 1000  # The axes are grey, and a curve is not.
    ours = {name: float(value) for name, _, value in (re.split(r"  +", line) for line in text.splitlines()[1:])}
    assert ours["N = 100: |omega| of that error"] == pytest.approx(10, rel=0.03)
    assert ours["N = 10,000: |omega| of that error"] == pytest.approx(78, rel=0.03)
    assert 0 < ours["N = 30, omega = -i/4, shift 100: relative error"] < 1e-14


def test_a_file_in_place_of_the_folder_is_refused(tmp_path):
    (tmp_path / "paper").write_text("mine")
    with pytest.raises(ProblemError, match="a file has that name"):
        reproduce(tmp_path / "paper")
    assert (tmp_path / "paper").read_text() == "mine"
