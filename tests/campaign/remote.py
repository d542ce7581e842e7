"""Levels that lie far from where a solver first looks: in x, in λ, or in the size of the coefficients."""

import math
from dataclasses import replace

import closed
import numpy as np
from answers import Cloud, Levels, NoAnswer
from case import EPS, HALF, INF, LINE, UNIT, Case, decades, mp, rounded, short, signed, uniform
from changes import disguised, mirrored
from elements import LEVELS, element_answer
from forms import DIRICHLET, End, as_posed, lambda_end
from respelled import clear_depth, square_steps
from scipy.special import jv
from special import bessel_k
from transfer import layered_answer

ARRAYS = ("expression", "vectorised")  # math.cosh would raise an OverflowError in the other well
EXPRESSION = ("expression",)  # a callable would overflow where the states live


def _two_parabolas(rng):
    """The barrier is over 400 high, so each well keeps its own levels to far below rounding."""
    far, lift = short(signed(rng, 1.7, 3)), rng.choice((0, uniform(rng, -9, 9)))
    second = f"(x - {far})**2 + {lift}"
    levels = sorted(2 * k + 1 + mp.mpf(by) for k in range(20) for by in (0, lift))
    answer = Levels(levels.__getitem__, 20, accuracy=lambda k: 1e-40)
    return Case(LINE, f"where(x**2 < {second}, x**2, {second})", answer=answer, story="two parabolas")


def _two_wells(rng):
    """Every state decays at least as e^(-x/5), so the wells feel each other by less than e^-60."""
    far, first = short(signed(rng, 2.5, 3)), clear_depth(rng, 5)
    second = rng.choice((first, clear_depth(rng, 5)))
    levels = sorted(square_steps(s).level(k) for s in (first, second) for k in range(int(s) + 1))
    answer = Levels(levels.__getitem__, total=len(levels), continuum=0, accuracy=lambda k: 1e-24)
    q = f"-{first * (first + 1)}/cosh(x)**2 - {second * (second + 1)}/cosh(x - {far})**2"
    return Case(LINE, q, answer=answer, forms=ARRAYS, story="two Pöschl–Teller wells")


def _lowest(matrix, below, **fields):
    """The levels of a matrix on a shortened interval that are so deep that they do not feel its end."""
    known = sum(matrix.level(k) < below for k in range(LEVELS))
    if not known:
        raise NoAnswer
    return Levels(matrix.level, known, accuracy=matrix.accuracy, **fields)


def _rotating_morse(rng):
    """A molecule in a long box. The matrix stops 24 beyond the well, where the known states have decayed by e^-25."""
    g, r, j = uniform(rng, 10, 22), uniform(rng, 1.4, 3), rng.randint(1, 12)
    q = f"{g}**2*(1 - exp({r} - x))**2 + {j * (j + 1)}/x**2"
    case = Case((rounded(r / 4), decades(rng, 1.5, 2.8)), q, story="rotating Morse")
    edges = [case.interval[0], *(r + np.array([-0.6, 0, 0.8, 2, 4, 7, 12, 18, 24]))]
    return replace(case, answer=_lowest(element_answer(case, edges, [DIRICHLET] * 2, 24), g**2 - 2))


def _steeper_tail(rng):
    """q = -g/x^a binds a level for each zero of √x J_nu(2 nu √g x^(-1/2nu)) in x > 1, with nu = 1/(a - 2).

    The matrix is in t = log x, and stops at x = e^8.
    """
    g, a = decades(rng, 0.5, 1.6), rounded(2 + decades(rng, -1.4, -0.2), 4)
    nu = 1 / (a - 2)
    bessel = jv(nu, np.linspace(nu, 2 * nu * math.sqrt(g), 2000))
    if abs(bessel[-1]) < 0.05 * abs(bessel[-200:]).max():  # the count is about to change
        raise NoAnswer
    in_log = Case((0, 8), f"0.25 - {g}*exp((2 - {a})*x)", w="exp(2*x)")
    matrix = element_answer(in_log, [0, 1, 2, 3, 4, 5, 6, 6.8, 7.4, 7.75, 8], [DIRICHLET] * 2, 22)
    total = int(np.diff(bessel > 0).sum())
    answer = _lowest(matrix, -((40 / math.exp(8)) ** 2), total=total, continuum=0)
    return Case((1.0, INF), f"-{g}/x**{a}", answer=answer, story="tail steeper than an inverse square")


def _plane_well(rng):
    """A disc of depth V binds one level -κ², with k J1(k)/J0(k) = κ K1(κ)/K0(κ) and k² = V - κ²."""
    depth = decades(rng, -1.7, 0.4)

    def mismatch(log_kappa):
        kappa = mp.exp(log_kappa)
        k = mp.sqrt(depth - kappa**2)
        return mp.j0(k) / (k * mp.j1(k)) - bessel_k(0, kappa) / (kappa * bessel_k(1, kappa))

    def level(k):
        bracket = (-2 / depth - 1, math.log(depth) / 2 - 0.1)
        return -mp.exp(2 * mp.findroot(mismatch, bracket, solver="anderson", tol=1e-56))

    answer = Levels(level, total=1, continuum=0, accuracy=lambda k: 1e-24 * abs(answer.level(k)))
    return Case(HALF, f"where(x < 1, -{depth}*x, 0)", "x", "x", answer=answer, story="well in the plane")


def _weighted_coulomb(rng):
    """Hydrogen's u = m y, with p = w = m² and q = m² (-z/x - m''/m)."""
    z, c = decades(rng, -0.5, 1), signed(rng, -1, 0.5)
    weight, potential = rng.choice([
        ("sinh(x)**2", f"-{z}/x - 1"),
        (f"exp(2*{c}*x)", f"-{z}/x - ({c})**2"),
        ("exp(2*x - 2*x*log(x))", f"(1 - {z})/x - log(x)**2"),
    ])  # fmt: skip
    answer = Levels(lambda k: -((mp.mpf(z) / (2 * k + 2)) ** 2), 16, continuum=0)
    return Case(HALF, f"({potential})*{weight}", weight, weight, answer=answer, forms=EXPRESSION, story="Coulomb")


def _weighted_well(rng):
    s, c = clear_depth(rng), short(decades(rng, -1, 0.7))
    weight = rng.choice((f"cosh({c}*x)**2", f"exp({2 * c}*x)"))
    q = f"-({s * (s + 1)}/cosh(x)**2 + {c * c})*{weight}"
    return Case(LINE, q, weight, weight, answer=square_steps(s), forms=EXPRESSION, story="Pöschl–Teller")


def _dying_weight(rng):
    c = rng.choice((1, decades(rng, -1, 1)))
    if rng.random() < 0.5:
        answer = Levels(lambda k: (k + mp.mpf(c)) * (k + mp.mpf(c) + 1), 200)
        return Case(LINE, f"{c}**2", w="1/cosh(x)**2", answer=answer, story="Legendre in tanh x")
    answer = Levels(lambda k: (closed.bessel_zero(2 * mp.mpf(c), k) / 2) ** 2, 200, accuracy=lambda k: 1e-18)
    return Case(HALF, f"{c}**2", w="exp(-x)", answer=answer, story="Bessel in exp(-x/2)")


def _light_string(rng):
    """The masses at the ends give the lowest levels, and those of the string come after 1/w."""
    w, q = decades(rng, -30, -4), rng.choice((1, decades(rng, -1, 1.5)))
    ends = rng.choice(((End(0, 1, 1), End(0, 1, -1)), (lambda_end(rng, 0), lambda_end(rng, 1))))
    answer = layered_answer([0, 1], [(1, q, w)], ends, unit=1)
    return Case(UNIT, f"{q}", w=f"{w}", **as_posed(ends), answer=answer, story="light string")


def _light_indefinite(rng):
    """Two levels, real or a conjugate pair, solve a quadratic as w tends to 0. All others lie near 1/w or beyond."""
    w, c = decades(rng, -30, -6), rng.choice((1, uniform(rng, 0.2, 3)))

    def determinant(lam):
        k = mp.sqrt(1 - lam * w)
        return lam * mp.cosh(k) - mp.sinh(k) / k + (lam - c) * (lam * k * mp.sinh(k) - mp.cosh(k))

    root = mp.sqrt(c * c / 4 - c * mp.coth(1) + 1)
    starts = [c / 2 + sign * root for sign in (-1, 1)]
    values = np.array([complex(mp.findroot(determinant, (start, start + 1e-6))) for start in starts])
    box = (-uniform(rng, 1, 3), rng.choice((c / 4, uniform(rng, 2, 5))), rng.choice((-2, 0.01)), 2)
    ends = {"left": ("1", "lambda"), "right": ("1", f"lambda - {c}")}
    return Case(UNIT, "1", w=f"{w}", **ends, answer=Cloud(values, EPS * abs(values)), box=box, story="light string")


def _drawing(*families):
    return lambda rng: disguised(rng, rng.choice(families)(rng), curved=False)


def _unshifted(*families):
    """A shift of λ would round these levels away."""

    def draw(rng):
        case = rng.choice(families)(rng)
        return mirrored(rng, case) if rng.random() < 0.3 else case

    return draw


KINDS = {
    "second-wells": _drawing(_two_parabolas, _two_wells),
    "thick-barriers": _drawing(_rotating_morse),
    "faint-binding": _unshifted(_steeper_tail, _plane_well),
    "extreme-weights": _drawing(_weighted_coulomb, _weighted_well, _dying_weight),
    "tiny-weight": _unshifted(_light_string, _light_string, _light_indefinite),
}
