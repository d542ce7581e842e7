"""Tables and pictures use the user's names and sign, and show deltas, masses and walls."""

import pickle

import numpy as np
import pytest
from matplotlib.figure import Figure

import eigensolver as es
from eigensolver._report.plots import plot_spectrum

LINE = ("-inf", "inf")
HILL = es.Problem(
    equation="u'' + g*sech(t)^2*u = s*u", interval=LINE, variable="t", eigenvalue="s", parameters={"g": 12}
)
CHEBYSHEV = dict(equation="(1 - x^2)*y'' - x*y' + lambda*y = 0", interval=(-1, 1))


@pytest.fixture
def ax():
    return Figure().add_subplot()


def labelled(artists, label):
    return [artist for artist in artists if label in (artist.get_label(), artist.get_gid())]


def test_a_table_has_the_name_and_the_side_of_the_eigenvalues():
    spectrum = es.solve(HILL, count=3)
    assert str(spectrum).split()[:4] == ["index", "s", "error", "method"]
    assert ">s</th>" in spectrum._repr_html_()
    assert "starts at 0, with 3 eigenvalues above it." in str(spectrum)


def test_a_finite_total_is_printed_without_a_continuum():
    beads = es.Problem(w="delta(x - 1) + delta(x - 2)", interval=(0, 3))
    assert "The problem has 2 eigenvalues in all." in str(es.solve(beads, count=1))
    assert "in all" not in str(es.solve(es.Problem(interval=(0, 3))))


def test_a_note_says_which_bounded_solution_was_taken():
    (note,) = es.solve(es.Problem(**CHEBYSHEV)).notes
    assert "x = -1 and 1" in note and "y = 0 was taken" in note and "`left` and `right` to neumann" in note
    (note,) = es.solve(es.Problem(**CHEBYSHEV, conditions="y(-1) = 0")).notes
    assert "x = 1," in note and "`left`" not in note
    other = es.solve(es.Problem(**CHEBYSHEV, left="neumann", right="neumann"), count=3)
    assert other.values == pytest.approx([0, 1, 4]) and not other.notes
    assert not es.solve(es.Problem(p="sqrt(1 - x^2)", w="1/sqrt(1 - x^2)", interval=(-1, 1))).notes


def test_a_spectrum_that_is_bounded_above_hangs_under_its_potential(ax):
    es.solve(HILL).plot(ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("t", "s")
    t, hill = labelled(ax.lines, "q")[0].get_data()
    assert hill == pytest.approx(12 / np.cosh(t) ** 2)
    assert labelled(ax.lines, "0")[0].get_ydata().min() == pytest.approx(9, abs=0.01)
    assert -2 < ax.get_ylim()[0] < 0 < 12 < ax.get_ylim()[1] < 14
    assert [text.get_text() for text in ax.texts] == ["0", "1", "2"]


@pytest.mark.parametrize(
    ("draw", "labels"),
    [
        (lambda ax: plot_spectrum(es.solve(HILL), ax, "eigenfunctions"), ("t", "u")),
        (lambda ax: es.characteristic(HILL).plot((0.5, 10), ax), ("s", "characteristic function")),
        (lambda ax: pickle.loads(pickle.dumps(es.sweep(HILL, {"g": [6, 12]}))).plot(ax), ("g", "s")),
        (lambda ax: es.solve(es.Problem(q="i*x", interval=(0, 1), eigenvalue="E")).plot(ax), ("Re E", "Im E")),
    ],
)
def test_axes_carry_the_users_names(ax, draw, labels):
    draw(ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == labels


def test_the_legend_of_a_sweep_is_in_the_order_of_its_curves(ax):
    es.sweep(HILL, {"g": [6, 12]}, count=2).plot(ax)
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["index 0", "index 1"]


def test_deltas_and_masses_are_drawn(ax):
    es.solve(es.Problem(q="delta(x - 1) - delta(x - 2)", w="1 + delta(x - 3)", interval=(0, 4)), count=2).plot(ax)
    assert [(arrow.xy[0], arrow.xy[1] > arrow.xyann[1]) for arrow in labelled(ax.texts, "delta")] == [(1, 1), (2, 0)]
    assert [dot.get_xdata()[0] for dot in labelled(ax.lines, "mass")] == [3]


@pytest.mark.parametrize("kind", ["states", "eigenfunctions"])
def test_walls_are_drawn_also_from_a_pickle(ax, kind):
    spectrum = es.solve(es.Problem(q="where(x < 0 or 1 < x < 2, inf, 0)", interval=("-inf", 4)), count=3)
    plot_spectrum(pickle.loads(pickle.dumps(spectrum)), ax, kind)
    walls = [(wall.get_x(), wall.get_x() + wall.get_width()) for wall in labelled(ax.patches, "wall")]
    assert walls == [(ax.get_xlim()[0], 0), (1, 2)]


def test_the_textbook_forms_take_either_sign_and_refuse_what_they_would_ignore():
    rod = es.Problem(equation="u'' = lambda*u", interval=(0, "pi"))
    assert es.compare(rod, count=2, textbook=20).runs["textbook nsbf"].values == pytest.approx([-1, -4])
    for arguments in (
        dict(q="delta(x - 0.5)"),
        dict(q="where(0.4 < x < 0.6, inf, 0)"),
        dict(conditions=["y(0) = 0", "y'(0) = 2*y'(1)"]),
    ):
        runs = es.compare(es.Problem(interval=(0, 1), **arguments), count=1, textbook=20).runs
        assert runs["textbook nsbf"].failure and not runs["nsbf"].failure


def test_the_states_of_a_pencil_are_drawn_in_full_at_their_levels(ax):
    string = es.Problem(equation="y'' + (k^2 - delta(x - pi/2))*y = 0", interval=(0, "pi"), eigenvalue="k")
    pickle.loads(pickle.dumps(es.solve(string, between=(199.5, 200.5)))).plot(ax)
    _, state = labelled(ax.lines, "0")[0].get_data()
    assert ax.get_ylabel() == "k" and np.count_nonzero(np.diff(state[1:-1] > 200 + 1e-6)) in (199, 200)
    assert len(state) > 4000


def test_a_sweep_of_a_pencil_has_dots_and_no_lines(ax):
    string = es.Problem(equation="y'' + k^2*y = 0", interval=(0, "L*pi"), eigenvalue="k", parameters={"L": 1})
    es.sweep(string, {"L": [1, 2]}, between=(0.7, 1.7)).plot(ax)
    (dots,) = ax.lines
    assert dots.get_linestyle() == "None" and dots.get_xydata() == pytest.approx(np.array([[1, 1], [2, 1], [2, 1.5]]))
    with pytest.raises(es.ProblemError, match="k enters linearly"):
        es.characteristic(string)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_state_beyond_doubles_is_not_drawn(ax):
    spectrum = es.solve(es.Problem(equation="y'' - 2000*y' + lambda*y = 0", interval=(0, 1)), count=1)
    with pytest.raises(es.ProblemError, match="cannot be drawn"):
        spectrum.plot(ax)


def test_states_of_negative_index_are_drawn(ax):
    es.solve(es.Problem(w="x", interval=(-1, 1)), index=[-2, -1, 0]).plot(ax)
    assert [text.get_text() for text in ax.texts] == ["-2", "-1", "0"]
