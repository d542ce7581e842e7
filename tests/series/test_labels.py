"""A method's name on a result means that its series made it."""

import re

import numpy as np
import pytest
from numpy.polynomial import Polynomial

import eigensolver as es
from eigensolver._express import job
from eigensolver._search import roots, separated
from eigensolver._series import laguerre, methods
from eigensolver._spectrum import levels

Q = Polynomial([1, -3, 4, 2])


@pytest.fixture
def watch(monkeypatch):
    """Takes a function, and calls it with the cells and the series of each search before that shoots through them."""
    monkeypatch.setattr(levels, "solve_express", lambda *_: None)

    def watch(look):
        def watched(cells, pairs, *rest):
            look(cells, pairs)
            return roots.find_roots(cells, pairs, *rest)

        monkeypatch.setattr(separated, "find_roots", watched)

    return watch


@pytest.fixture
def chains(watch):
    used = []
    watch(lambda cells, pairs: used.append(methods.Chain(cells, pairs.copy(), None)))
    return used


@pytest.mark.parametrize("method", ["laguerre", "auto"])
def test_the_cells_of_a_solve_hold_the_coefficients_of_the_papers_series(method, chains):
    spectrum = es.solve(es.Problem(q=Q, interval=(0, 2)), count=8, method=method)
    assert set(spectrum.methods) == {"laguerre"}
    assert_as_in_the_paper(*chains)


def test_so_do_those_of_an_express_solve():
    spectrum = es.solve(es.Problem(q=Q, interval=(0, 2)), count=8)
    (last,) = job.borrow().jobs
    assert set(spectrum.methods) == {"laguerre"}
    assert_as_in_the_paper(methods.Chain(last["cells"][: spectrum._origin.cells], last["pairs"], None))


def assert_as_in_the_paper(chain):
    assert set(chain.cells["series"]) == {methods.METHODS["laguerre"].series}
    edges = np.append(0, np.cumsum(chain.cells["length"]))
    assert edges[-1] == pytest.approx(2)
    for cell, stored, edge in zip(chain.cells, chain.pairs, edges, strict=False):
        on_unit_cell = cell["length"] ** 2 * Q(Polynomial([edge, cell["length"]])) - cell["shift"]
        series = es.LaguerreSeries(on_unit_cell, 1, 7, scale=laguerre.SCALE)
        assert np.cumsum(stored[0, :8]) == pytest.approx(series.coefficients(1.0).real, rel=1e-7, abs=1e-11)


def test_the_values_depend_on_those_coefficients(watch):
    problem = es.Problem(q=Q, interval=(0, 2))
    right = es.solve(problem, count=3, method="laguerre").values
    watch(lambda cells, _: cells["terms"].fill(3))
    assert 1e-9 < abs(es.solve(problem, count=3, method="laguerre").values / right - 1).max() < 0.1


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf"])
def test_where_spps_did_the_work_the_label_or_a_note_says_so(method, chains):
    spectrum = es.solve(es.Problem(w="sin(200*x)^2", interval=(0, 1)), count=2, method=method)
    chain = chains[-1]
    lengths = np.sqrt(chain.cells["scale"])
    share = lengths[chain.cells["untransformed"]].sum() / lengths.sum()
    if method == "auto":
        assert share > 0.5 and set(spectrum.methods) == {"spps"}
    else:
        stated = re.search(r"SPPS did up to (\d+)%", " ".join(spectrum.notes))
        assert share > 0.25 and int(stated[1]) / 100 == pytest.approx(share, abs=0.1)


@pytest.mark.parametrize("slope", [1e-12, 1e-11, 1e-10, 1e-9, 1e-8])
def test_a_faint_potential_does_not_end_the_series_before_its_terms_have_grown(slope):
    """To first order a slope adds its mean, and the second order is below rounding."""
    spectrum = es.solve(es.Problem(q=f"{slope}*x^2", interval=(0, 1)), count=12, method="laguerre", tol=1e-6)
    squares = (np.pi * np.arange(1, 13)) ** 2
    assert (abs(spectrum.values - squares - slope * (1 / 3 - 0.5 / squares)) <= spectrum.errors).all()
