import numpy as np
import pytest
from matplotlib.figure import Figure

import eigensolver as es
from eigensolver._studies import compare as study


def test_each_run_is_the_named_method_against_the_reference():
    comparison = es.compare("paine-1", index=iter([0, 5, 99]))
    assert list(comparison.runs) == ["laguerre", "spps", "nsbf"]
    for method, run in comparison.runs.items():
        assert run.values.tolist() == es.solve(es.load("paine-1"), index=[0, 5, 99], method=method).values.tolist()
        assert run.against[0] == run.against[2] == "reference"
        assert run.against[1] in set(comparison.runs) - {method}
        assert 0 < run.errors[0] <= run.estimates[0]
        assert min(run.seconds, run.cells, run.terms) > 0
    assert comparison.runs["nsbf"].cells < comparison.runs["laguerre"].cells


def test_the_textbook_forms_show_what_the_shift_buys():
    comparison = es.compare(es.load("paine-1"), index=[0, 40], textbook=30)
    errors = {method: run.errors for method, run in comparison.runs.items()}
    assert errors["textbook spps"][0] < 1e-9
    assert np.isnan(errors["textbook spps"][1])
    assert (errors["textbook laguerre"] > 1e-4).all()
    assert (errors["laguerre"] < 1e-9).all()
    lines = {line.get_label().strip(): line for line in comparison.plot(Figure().add_subplot()).lines}
    assert (len(lines), lines["no zero found"].get_xdata().tolist()) == (7, [40])
    assert "no zero near 1 of the 2" in comparison._repr_html_()


def test_a_method_that_fails_leaves_the_others(monkeypatch):
    solve = study.solve_quietly

    def without_spps(problem, method, **request):
        if method == "spps":
            raise es.SolverError("too many cells")
        return solve(problem, method=method, **request)

    monkeypatch.setattr(study, "solve_quietly", without_spps)
    comparison = es.compare(es.load("box"), count=2)
    assert "failed: too many cells" in repr(comparison)
    assert set(comparison.runs["laguerre"].against) == {"nsbf"}


def test_a_problem_that_no_method_takes_is_an_error():
    with pytest.raises(es.ProblemError, match="positive"):
        es.compare(es.Problem(p="x", interval=(-1, 1)))


def test_complex_values_are_paired_with_the_reference_by_distance():
    for run in es.compare("complex-robin", box=(10, 130, -20, 20)).runs.values():
        assert list(run.against) == ["reference"] * 3
        assert run.errors.max() < 1e-9


def test_a_reference_for_a_range_is_paired_by_value():
    run = es.compare("sleign2-07-half-line", between=(-1e3, -1)).runs["laguerre"]
    assert set(run.against) == {"reference"} and (run.errors <= run.estimates).all()
