import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import eigensolver as es
from eigensolver._report.plots import plot_spectrum


@pytest.fixture
def ax():
    return Figure().add_subplot()


def curve(ax, label):
    (line,) = [line for line in ax.lines if line.get_label() == label]
    return line.get_data()


def test_states_stand_at_their_levels_in_the_potential(ax):
    assert es.solve(es.load("harmonic"), count=4).plot(ax) is ax
    x, well = curve(ax, "q")
    assert well == pytest.approx(x**2)
    x, state = curve(ax, "1")
    shape = -x * np.exp(-(x**2) / 2)
    assert (state - 3) / (state - 3).max() == pytest.approx(shape / shape.max(), abs=1e-8)
    assert 3.5 < ax.get_xlim()[1] < 7
    assert -1 < ax.get_ylim()[0] < 0 < 7 < ax.get_ylim()[1] < 10


@pytest.mark.parametrize(
    ("name", "request_"),
    [
        ("hydrogen", {}),
        ("legendre", {}),
        ("hermite", {"count": 4}),
        ("electron-box", {}),
        ("vanishing-weight", {"count": 3}),
        ("double-well", {"count": 2}),
        ("bloch", {"count": 3}),
        ("box", {"count": 300}),
        ("box", {"index": 10**6}),
    ],
)
def test_every_level_is_in_view_and_fills_it(ax, name, request_):
    spectrum = es.solve(es.load(name), **request_)
    spectrum.plot(ax).figure.draw_without_rendering()
    bottom, top = ax.get_ylim()
    assert bottom < spectrum.values[0] <= spectrum.values[-1] < top
    assert top - bottom < 10 * np.abs(spectrum.values).max()
    assert np.isfinite(ax.get_xlim()).all()


def test_a_well_far_from_the_origin_fills_the_picture(ax):
    es.solve(es.Problem(q="(x - 500)^2", interval=(0, 1000)), count=2).plot(ax)
    assert 490 < ax.get_xlim()[0] < ax.get_xlim()[1] < 510


def test_states_are_shown_where_the_weight_vanishes(ax):
    assert es.solve(es.load("vanishing-weight"), count=2).plot(ax).get_xlim() == (-1, 1)


@pytest.mark.parametrize(
    ("interval", "labels"), [(("-pi", "pi/2"), {"−π", "−3π/4", "0", "π/2"}), ((0, 3.14), {"0.0", "3.0"})]
)
def test_an_axis_counts_in_pi_if_its_ends_do(ax, interval, labels):
    es.solve(es.Problem(interval=interval), count=1).plot(ax)
    assert labels <= {label.get_text() for label in ax.get_xticklabels()}


def test_eigenfunctions_alone_keep_their_size(ax):
    plot_spectrum(es.solve(es.Problem(interval=(0, 2)), index=[0, 40]), ax, "eigenfunctions")
    x, y = curve(ax, "40")
    assert y == pytest.approx(np.sin(41 * np.pi * x / 2), abs=1e-9)


def test_complex_values_go_in_their_plane(ax):
    es.solve(es.Problem(q="2*i", interval=(0, "pi")), count=2).plot(ax)
    assert ax.lines[-1].get_xydata() == pytest.approx(np.array([[1, 2], [4, 2]]))


def test_the_characteristic_function_changes_sign_at_its_marks(ax):
    es.characteristic(es.Problem(interval=(0, "pi"))).plot((-50, 20), ax)
    assert curve(ax, "eigenvalues")[0] == pytest.approx([1, 4, 9, 16])
    lam, values = ax.lines[1].get_data()
    signs = np.sign(np.interp([0, 2, 6, 12, 18], lam, values))
    assert (signs[1:] == -signs[:-1]).all()


def test_an_empty_spectrum_and_a_title_that_is_not_mathematics():
    problem = es.Problem(interval=(0, 1), title=r"$\nonsense{ costs 5$")
    ax = es.solve(problem, between=(-2, -1)).plot()
    ax.figure.draw_without_rendering()
    pyplot.close(ax.figure)
    assert ax.get_title() == problem.title
    assert [text.get_text() for text in ax.texts] == ["no eigenvalues"]
