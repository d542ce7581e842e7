import itertools
import multiprocessing
import os
import pickle
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.linalg import eigh_tridiagonal

import eigensolver as es
from eigensolver._expression import syntax

BOX = es.Problem(q="c", interval=(0, "L"), parameters={"c": 0, "L": 1})
WELL = es.Problem(q="-s*(s + 1)*sech(x)^2", interval=("-inf", "inf"), parameters={"s": 1})
LENGTHS = {"L": np.linspace(-0.5, 3, 300)}


def test_a_grid_has_a_row_for_each_point_with_the_last_parameter_fastest():
    result = es.sweep(BOX, {"L": ["pi", 2], "c": iter([0, -1, 5])}, index=iter([3, 0]))
    length, shift = result.parameters["L"][:, None], result.parameters["c"][:, None]
    assert (result.shape, len(result), result.indices.tolist()) == ((2, 3), 6, [0, 3])
    assert shift.ravel().tolist() == [0, -1, 5] * 2
    assert result.values == pytest.approx((np.array([1, 4]) * np.pi / length) ** 2 + shift, abs=1e-11)
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_a_parameter_in_a_condition():
    problem = es.Problem(interval=(0, "pi"), right=("1 - t", "t"), parameters={"t": 0})
    assert es.sweep(problem, {"t": [0, 1]}, count=1).values[:, 0] == pytest.approx([1, 1 / 4])


@pytest.mark.parametrize("selector", [{"count": 3}, {"index": range(3)}])
def test_a_level_that_does_not_exist_is_nan_with_its_reason(selector):
    result = es.sweep(WELL, {"s": [0.5, 2.5]}, **selector)
    assert result.values == pytest.approx(np.array([[-0.25, np.nan, np.nan], [-6.25, -2.25, -0.25]]), nan_ok=True)
    assert (np.isnan(result.errors) == (result.reasons != "")).all()
    assert "does not exist" in result.reasons[0, 1]


def test_a_point_that_fails_leaves_the_others():
    result = es.sweep(BOX, {"L": [-1, np.pi]}, count=2)
    assert "reversed" in result.reasons[0, 0]
    assert "no result at L = -1" in repr(result)
    assert result.values == pytest.approx(np.array([[np.nan] * 2, [1, 4]]), nan_ok=True)


def test_levels_keep_their_index_as_they_pass_through_a_range():
    result = es.sweep(BOX.with_parameters(L="pi"), {"c": [0, -5]}, between=(0, 5))
    assert result.indices.tolist() == [0, 1, 2]
    assert result.values == pytest.approx(np.array([[1, 4, np.nan], [np.nan, np.nan, 4]]), nan_ok=True)
    assert "outside" in result.reasons[0, 2]


def test_mathieus_level_stays_on_its_branch():
    def fourier(r):  # cos(2 m x) for m = 0, 1, ...: the even Neumann levels on (0, π)
        return eigh_tridiagonal(4.0 * np.arange(99) ** 2, r * np.array([2**0.5] + [1] * 97), eigvals_only=True)[2]

    problem = es.Problem(q="2*r*cos(2*x)", interval=(0, "pi"), left="neumann", right="neumann", parameters={"r": 1})
    strengths = np.linspace(600, 1500, 31)
    assert es.sweep(problem, {"r": strengths}, index=4).values[:, 0] == pytest.approx(
        [*map(fourier, strengths)], rel=1e-12
    )


def test_nothing_is_parsed_again():
    problem = es.load("mathieu")
    before = syntax.parse.cache_info().misses
    es.sweep(problem, {"r": np.linspace(0.1, 0.9, 5)}, count=1)
    assert syntax.parse.cache_info().misses == before


def test_one_warning_for_all_points():
    with pytest.warns(es.AccuracyWarning, match="3 of 3 points") as caught:
        es.sweep(es.load("mathieu"), {"r": [1, 2, 3]}, tol=1e-16)
    assert len(caught) == 1


@pytest.mark.parametrize(
    ("parameters", "options", "said"),
    [
        ({}, {}, "by name"),
        ({"l": [1]}, {}, "did you mean 'L'"),
        ({"L": 2}, {}, "list"),
        ({"L": []}, {}, "list"),
        ({"L": [1, None]}, {}, "must be a number"),
        ({"L": itertools.count()}, {}, "limit"),
        ({"L": range(2000), "c": range(2000)}, {}, "limit"),
        ({"L": [1]}, {"count": 2, "index": 1}, "index"),
        ({"L": [1]}, {"executor": 4}, "Executor"),
    ],
)
def test_bad_input_is_refused_before_the_work(parameters, options, said):
    with pytest.raises(es.ProblemError, match=said):
        es.sweep(BOX, parameters, **options)


def assert_same_on(executor):
    alone, spread = es.sweep(BOX, LENGTHS, count=2), es.sweep(BOX, LENGTHS, count=2, executor=executor)
    assert np.array_equal(alone.values, spread.values, equal_nan=True)
    assert (alone.reasons == spread.reasons).all()


def test_threads():
    with ThreadPoolExecutor(3) as executor:
        assert_same_on(executor)


def test_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as executor:
        assert_same_on(executor)
        with pytest.raises(es.ProblemError, match="another process"):
            es.sweep(es.Problem(q=lambda x: x, interval=(0, "L"), parameters={"L": 1}), LENGTHS, executor=executor)


def test_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=1, threads_per_worker=2, **local) as cluster,
        cluster.get_client() as client,
    ):
        assert_same_on(client.get_executor())
        # Dask answers a call that it has seen from its memory, for as long as somebody holds that result.
        shift, held = tmp_path / "shift", []
        problem = es.Problem(q=lambda x: float(shift.read_text()), interval=(0, "L"), parameters={"L": 1})
        submit = client.submit
        client.submit = lambda *arguments, **options: held.append(submit(*arguments, **options)) or held[-1]
        for value in (0, 5):
            shift.write_text(str(value))
            result = es.sweep(problem, {"L": ["pi"]}, count=1, executor=client.get_executor())
            assert result.values[0, 0] == pytest.approx(1 + value)
        assert len(held) == 2


def test_a_lost_worker_costs_only_its_own_points():
    class Flaky(ThreadPoolExecutor):
        def submit(self, function, problem, points, request):
            if points[0]["c"]:
                return super().submit(function, problem, points, request)
            lost = Future()
            lost.set_exception(OSError("the worker is gone"))
            return lost

    with Flaky(1) as executor, pytest.warns(es.AccuracyWarning, match="lost 1 of 2 points"):
        result = es.sweep(BOX, {"c": [0, 1]}, count=1, executor=executor)
    assert result.reasons[:, 0].tolist() == ["OSError: the worker is gone", ""]


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_worker_that_dies_is_warned_of():
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as executor:
        problem = es.Problem(q=_fatal_past_two, interval=(0, "L"), parameters={"L": 1})
        with pytest.warns(es.AccuracyWarning, match="lost 2 of 3 points"):
            result = es.sweep(problem, {"L": [1, 3, 1.5]}, count=1, executor=executor)
        assert np.isnan(result.values[:, 0]).tolist() == [False, True, True]
        with pytest.raises(es.SolverError, match="start a new one"):
            es.sweep(BOX, {"L": [1]}, executor=executor)


def _fatal_past_two(x):
    if multiprocessing.parent_process() and np.max(x) > 2:
        os._exit(1)
    return 0 * x


@pytest.mark.filterwarnings("ignore:the executor lost")
def test_tasks_that_are_cancelled_do_not_hang_the_sweep():
    class Cancelling(ThreadPoolExecutor):
        def submit(self, *arguments):
            future = Future()
            future.cancel()  # as `shutdown(cancel_futures=True)` does, with no word to those who wait
            return future

    results = []
    sweeping = threading.Thread(
        target=lambda: results.append(es.sweep(BOX, {"c": [0, 1]}, count=1, executor=Cancelling())), daemon=True
    )
    sweeping.start()
    sweeping.join(30)
    assert results[0].reasons[:, 0].tolist() == ["the task was cancelled"] * 2


def test_the_plot_has_a_curve_for_each_level_and_each_other_value():
    ax = es.sweep(BOX, {"c": [2, 0, 1], "L": [np.pi, np.pi / 2]}, count=2).plot(Figure().add_subplot())
    assert np.array([line.get_ydata() for line in ax.lines]) == pytest.approx(np.add.outer([1, 4, 4, 16], [0, 1, 2]))


def test_complex_levels_are_drawn_in_their_plane():
    ax = es.sweep(BOX.with_parameters(L="pi"), {"c": [0, 1j]}, count=1).plot(Figure().add_subplot())
    assert np.array(ax.collections[0].get_offsets()) == pytest.approx(np.array([[1, 0], [1, 1]]))
