"""Weights that vanish like a power, and states on both sides of a thick barrier, against closed forms."""

import pytest
from mpmath import mp

import eigensolver as es
from eigensolver._digits import refine

DIGITS = 25


@pytest.fixture(autouse=True)
def _room_for_references():
    with mp.workdps(150):
        yield


def assert_zeros(spectrum, function, digits=DIGITS):
    """A real characteristic function changes sign within each error."""
    assert len(spectrum)
    for value, error in zip(spectrum.values, spectrum.errors, strict=True):
        assert error <= mp.mpf(10) ** -digits * abs(value)
        assert function(value - error) * function(value + error) < 0


def bessel(power, lam, x):
    """The solutions of -y'' = λ x^power y with the data (1, 0) and (0, 1) at 0: Bessel functions, as 0F1."""
    n = power + 2
    return mp.hyp0f1(1 - 1 / n, -lam * x**n / n**2), x * mp.hyp0f1(1 + 1 / n, -lam * x**n / n**2)


def number(text):
    return +mp.pi if text == "pi" else mp.mpf(text)


@pytest.mark.parametrize("power", ["2", "4", "1.5", "0.2", "pi", "-0.3"])
@pytest.mark.parametrize(("distance", "side", "condition"), [("x", "left", "dirichlet"), ("1 - x", "right", "neumann")])
def test_a_power_of_the_distance_from_an_end(power, distance, side, condition):
    problem = es.Problem(w=f"({distance})^({power})", interval=(0, 1), **{side: condition})
    spectrum = es.solve(problem, index=[0, 1], digits=DIGITS)
    assert_zeros(spectrum, lambda lam: bessel(number(power), lam, mp.mpf(1))[condition == "dirichlet"])


def test_a_power_at_a_singular_end():
    """y = √x J_ν(2 √λ x^(n/2) / n), with n = 2.37 and ν = 3/n."""
    spectrum = es.solve(es.Problem(q="2/x^2", w="x^0.37", interval=(0, 1)), index=1, digits=60)
    n = mp.mpf("2.37")
    assert abs(spectrum.values[0] - (n * mp.besseljzero(3 / n, 2) / 2) ** 2) <= spectrum.errors[0] < 1e-58


def test_a_power_times_a_function_with_a_varying_p():
    """In s = log(1 + x) this is -y'' = λ s^0.37 y on (0, log 2)."""
    problem = es.Problem(p="1 + x", w="log(1 + x)^0.37/(1 + x)", interval=(0, 1))
    assert_zeros(es.solve(problem, index=2, digits=DIGITS), lambda lam: bessel(number("0.37"), lam, mp.log(2))[1])


@pytest.mark.parametrize(
    ("w", "power"),
    [
        ("(x - 1/3)^2", "2"),
        ("abs(x - 1/3)^2", "2"),
        ("sqrt(abs(x - 1/3))", "0.5"),
        ("abs(x - 1/3)^pi", "pi"),
        ("((x - 1/3)^2)^0.1", "0.2"),
    ],
)
def test_a_power_of_the_distance_from_an_inner_point(w, power):
    def determinant(lam):
        (even, odd), (far_even, far_odd) = (bessel(number(power), lam, mp.mpf(n) / 3) for n in (1, 2))
        return even * far_odd + odd * far_even

    assert_zeros(es.solve(es.Problem(w=w, interval=(0, 1)), index=[0, 3], digits=DIGITS), determinant)


def test_several_inner_points():
    """Between Neumann ends, level 2 repeats the lowest wave that has a zero at the zero of w, mirrored at x = 1."""
    problem = es.Problem(w="abs(abs(x - 1) - 1/2)^0.3", interval=(0, 2), left="neumann", right="neumann")
    spectrum = es.solve(problem, index=2, digits=DIGITS)
    assert_zeros(spectrum, lambda lam: mp.diff(lambda x: bessel(number("0.3"), lam, x)[1], mp.mpf(0.5)))


def test_a_cusp_of_q():
    """On each side y is a series in √x, whose terms follow from y'' = (√x - λ) y."""

    def even(lam):
        terms = [mp.mpf(1), 0, 0, 0, -lam / 2]
        for n in range(5, 200):
            terms.append((terms[n - 5] - lam * terms[n - 4]) * 4 / (n * (n - 2)))
        return mp.fsum(terms)

    assert_zeros(es.solve(es.Problem(q="sqrt(abs(x))", interval=(-1, 1)), index=0, digits=DIGITS), even)


@pytest.fixture
def steps(monkeypatch):
    """The number of steps in each mesh that has been built."""
    counts, build = [], refine.build_mesh

    def counting(medium, request):
        mesh = build(medium, request)
        counts.append(len(mesh.steps))
        return mesh

    monkeypatch.setattr(refine, "build_mesh", counting)
    return counts


@pytest.mark.parametrize(
    ("left", "right"),
    [(10**5, 10**5), (10**5, -(10**5)), (-(10**5), 10**5), (-(10**5), -(10**5)), (10**5, 150_000), (10**8, 10**8)],
)
def test_states_that_the_ends_hold(left, right, steps):
    """An end with y' = -h y inwards holds a state at -h², to within exp(-h), if h is large and positive."""
    spectrum = es.solve(es.Problem(interval=(0, 1), left=(left, 1), right=(-right, 1)), count=3, digits=DIGITS)
    held = sorted(-(h**2) for h in (left, right) if h > 0)
    for value, error, exact in zip(spectrum.values, spectrum.errors, held, strict=False):
        assert abs(value - exact) <= error <= mp.mpf(10) ** -DIGITS * -exact

    def determinant(lam):
        k = mp.sqrt(lam)
        return mp.re((left * right - lam) * mp.sinc(k) - (left + right) * mp.cos(k))

    for value, error in list(zip(spectrum.values, spectrum.errors, strict=True))[len(held) :]:
        assert determinant(value - error) * determinant(value + error) < 0
    assert max(steps) < 100


def test_a_barrier_that_the_digits_can_see_through_is_kept():
    """The two levels differ in their 43rd digit."""
    spectrum = es.solve(es.Problem(interval=(0, 1), left=(100, 1), right=(-100, 1)), count=2, digits=60)
    assert_zeros(spectrum, lambda lam: (10**4 - lam) * mp.tanh(mp.sqrt(-lam)) - 200 * mp.sqrt(-lam), 60)
    assert spectrum.values[1] - spectrum.values[0] > 1e-40


def test_two_wells_far_apart(steps):
    spectrum = es.solve(es.Problem(q="(abs(x) - 60)^2", interval=("-inf", "inf")), count=4, digits=DIGITS)
    for value, error, exact in zip(spectrum.values, spectrum.errors, (1, 1, 3, 3), strict=True):
        assert abs(value - exact) <= error <= mp.mpf(10) ** -DIGITS * exact
    assert max(steps) < 150
