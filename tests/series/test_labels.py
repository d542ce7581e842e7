"""A method's name on a result means that its series made it."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

import eigensolver as es
from eigensolver._search import by_index
from eigensolver._series import laguerre, methods

Q = Polynomial([1, -3, 4, 2])


@pytest.fixture
def chains(monkeypatch):
    """Each plan that a search has shot through, with its cells."""
    used = []

    def recorded(plan, method):
        used.append((plan, methods.build_chain(plan, method)))
        return used[-1][1]

    monkeypatch.setattr(by_index, "build_chain", recorded)
    return used


@pytest.mark.parametrize("method", ["laguerre", "auto"])
def test_the_cells_of_a_solve_hold_the_coefficients_of_the_papers_series(method, chains):
    spectrum = es.solve(es.Problem(q=Q, interval=(0, 2)), count=8, method=method)
    ((_, chain),) = chains
    assert set(spectrum.methods) == {"laguerre"}
    assert set(chain.cells["series"]) == {methods.METHODS["laguerre"].series}
    edges = np.append(0, np.cumsum(chain.cells["length"]))
    assert edges[-1] == pytest.approx(2)
    for cell, stored, edge in zip(chain.cells, chain.pairs, edges, strict=False):
        on_unit_cell = cell["length"] ** 2 * Q(Polynomial([edge, cell["length"]])) - cell["shift"]
        series = es.LaguerreSeries(on_unit_cell, 1, 7, scale=laguerre.SCALE)
        assert np.cumsum(stored[0, :8]) == pytest.approx(series.coefficients(1.0).real, rel=1e-7, abs=1e-11)


def test_the_values_depend_on_those_coefficients(chains, monkeypatch):
    problem, recorded = es.Problem(q=Q, interval=(0, 2)), by_index.build_chain
    right = es.solve(problem, count=3, method="laguerre").values

    def shortened(plan, method):
        chain = recorded(plan, method)
        chain.cells["terms"] = 3
        return chain

    monkeypatch.setattr(by_index, "build_chain", shortened)
    assert 1e-9 < abs(es.solve(problem, count=3, method="laguerre").values / right - 1).max() < 0.1


@pytest.mark.parametrize("method", ["auto", "laguerre", "nsbf"])
def test_where_spps_did_the_work_the_label_or_a_note_says_so(method, chains):
    spectrum = es.solve(es.Problem(w="sin(200*x)^2", interval=(0, 1)), count=2, method=method)
    plan, chain = chains[-1]
    lengths = np.sqrt(chain.cells["scale"])
    share = lengths[chain.cells["untransformed"]].sum() / lengths.sum()
    assert share == pytest.approx(plan.untransformed, abs=0.1)
    if method == "auto":
        assert share > 0.5 and set(spectrum.methods) == {"spps"}
    else:
        assert share > 0.25 and "SPPS did up to" in " ".join(spectrum.notes)
