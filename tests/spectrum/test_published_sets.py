"""Pryce's problems and SLEIGN2's examples: each is in the catalogue, as the manual's table says, and passes."""

import re
from pathlib import Path

import pytest

from eigensolver._problem.files import catalogue_names
from eigensolver._problem.reference import read_reference
from eigensolver._studies.check import check

PAGE = Path(__file__).parents[2] / "docs" / "reference" / "test-sets.md"
NUMBERED = [name for name in catalogue_names() if name.startswith(("pryce-", "sleign2-"))]


@pytest.mark.parametrize("name", NUMBERED)
def test_a_numbered_problem_passes_its_check(name):
    verdict = check(name)
    assert verdict.status == "ok", verdict.reason


def test_the_table_names_a_problem_that_cites_each_number():
    rows = re.findall(r"^\| (Pryce|SLEIGN2) (\d+) \| `([\w-]+)` \|", PAGE.read_text(encoding="utf-8"), re.MULTILINE)
    expected = [("Pryce", n) for n in range(1, 61)] + [("SLEIGN2", n) for n in range(1, 33) if n != 30]
    assert list(dict.fromkeys((author, int(number)) for author, number, _ in rows)) == expected
    assert set(NUMBERED) <= {name for *_, name in rows}
    for author, number, name in rows:
        assert f" {number} of {author}" in read_reference(name).source
