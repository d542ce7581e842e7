"""Potentials in the equivalent forms that users write, which cancel or overflow.

Every constant is either exact in doubles or left as a formula, so all spellings state the same problem. Evaluated in
doubles, one that cancels is off by some roundings of its largest term. With w = 1 no level moves by more than q does,
and the answer is widened by that much.
"""

from dataclasses import replace

import layered
import smooth
from answers import Levels, Widened
from case import EPS, HALF, INF, LINE, Case, decades, mp, short, signed, uniform
from changes import disguised
from forms import DIRICHLET, plain_end

ROUNDINGS = 2  # of EPS, so four half-units of the largest term

SECH_SQUARED = (
    "(1 - tanh(x)**2)",
    "(1 - tanh(x))*(1 + tanh(x))",
    "(1 - sinh(x)**2/cosh(x)**2)",
    "4*exp(2*x)/(1 + exp(2*x))**2",
    "4/(exp(x) + exp(-x))**2",
    "2/(1 + cosh(2*x))",
)
TANH = ("sinh(x)/cosh(x)", "(exp(x) - exp(-x))/(exp(x) + exp(-x))", "(exp(2*x) - 1)/(exp(2*x) + 1)", "tanh(x)")
MORSE = ("((1 - exp(-x))**2 - 1)", "(exp(-2*x) - 2*exp(-x))", "(1 - 2*exp(x))/exp(2*x)", "(expm1(-x)**2 - 1)")
HULTHEN = ("1/(exp(x) - 1)", "exp(-x)/(1 - exp(-x))", "(1/tanh(x/2) - 1)/2", "(exp(x)/(exp(x) - 1) - 1)")


def _widened(case, largest):
    """`largest(k)` bounds the terms that cancel, where state k lives."""
    return replace(case, answer=Widened(case.answer, lambda k: ROUNDINGS * EPS * largest(k)))


def clear_depth(rng, most=12):
    """Far enough from a whole number that rounding neither binds a level nor frees one."""
    return rng.randrange(rng.choice((3, most))) + rng.randint(13, 51) / 64


def square_steps(depth):
    return Levels(lambda k: -((mp.mpf(depth) - k) ** 2), total=int(depth) + 1, continuum=0)


def _poeschl_teller(rng):
    s = clear_depth(rng)
    case = Case(LINE, f"-{s * (s + 1)}*{rng.choice(SECH_SQUARED)}", answer=square_steps(s), story="Pöschl–Teller")
    return _widened(case, lambda k: 2 * s * (s + 1))


def _morse(rng):
    s = clear_depth(rng)
    case = Case(LINE, f"{(s + 0.5) ** 2}*{rng.choice(MORSE)}", answer=square_steps(s), story="Morse")
    return _widened(case, lambda k: 2 * (s + 0.5) ** 2)


def _rosen_morse(rng):
    s, root = clear_depth(rng), rng.randint(1, 2) / 8
    tilt = rng.choice((-1, 1)) * root**2
    s += 2 * root * (abs(s % 1 - root) < 0.1)  # keeps the last level off the threshold
    total = max(int(mp.ceil(s - root)), 0)
    answer = Levels(lambda k: -((mp.mpf(s) - k) ** 2) - (tilt / (mp.mpf(s) - k)) ** 2, total, total, -2 * abs(tilt))
    q = f"-{s * (s + 1)}*{rng.choice(SECH_SQUARED)} + {2 * tilt}*{rng.choice(TANH)}"
    return _widened(Case(LINE, q, answer=answer, story="Rosen–Morse"), lambda k: 2 * s * (s + 1) + 1)


def _hulthen(rng):
    """exp(x) - 1 leaves q an error of ε g/x², and Hardy's inequality bounds the mean of 1/x² by 4 ∫ y'² ≤ g²."""
    root = clear_depth(rng, 5) + 1
    g = root**2
    answer = Levels(lambda k: -(((mp.mpf(g) - (k + 1) ** 2) / (2 * k + 2)) ** 2), total=int(root), continuum=0)
    case = Case(HALF, f"-{g}*{rng.choice(HULTHEN)}", answer=answer, story="Hulthén")
    return _widened(case, lambda k: g * (1 + g**2))


def _oscillator(rng):
    c = short(signed(rng, -1, 3))
    q = rng.choice((f"x**2 - {2 * c}*x + {c * c}", f"x*(x - {2 * c}) + {c * c}", f"(x + {c})**2 - {4 * c}*x"))
    case = Case(LINE, q, answer=Levels(lambda k: mp.mpf(2 * k + 1), 200), story="expanded oscillator")
    return _widened(case, lambda k: 4 * (c * c + k + 1))


def _quartic(rng):
    """q = W² + W' with W = x (1 - x/L) has the level 0 in the well at L, and above it pairs, one in each well.

    These are 2n - 6n²/L² by perturbation theory, whose next terms come to less than 50 n³/L⁴.
    """
    far = short(decades(rng, 1.7, 4.5))

    def level(k):
        n = mp.mpf((k + 1) // 2)
        return 2 * n - 6 * (n / far) ** 2

    answer = Levels(level, 12, accuracy=lambda k: 50 * ((k + 1) // 2) ** 3 / far**4 + 1e-300)
    q = rng.choice((f"x**2 - 2*x**3/{far} + x**4/{far}**2 + 1 - 2*x/{far}", f"(x*(1 - x/{far}))**2 + 1 - 2*x/{far}"))
    return _widened(Case(LINE, q, answer=answer, story="far quartic"), lambda k: 4 * far**2)


def _with_constant(rng, case):
    c = signed(rng, 0, 5)
    q = rng.choice((f"({case.q} + {c}) - {c}", f"{c}*(1 + ({case.q})/{c}) - {c}"))
    return _widened(replace(case, q=q, story=f"{case.story}, constant added and taken"), lambda k: abs(c))


def _on_an_interval(rng):
    """A constant that is added and taken away, in a potential with no closed form or with jumps."""
    if rng.random() < 0.5:
        return _with_constant(rng, smooth.potential(rng))
    edges = [0.0, uniform(rng, 0.1, 0.9), rng.choice((1.0, INF))]
    layers = [(1, -decades(rng, 0, 3), 1), (1, 0, 1)]
    return _with_constant(rng, layered.medium("step", edges, layers, (plain_end(rng), DIRICHLET)))


def wells(rng):
    case = rng.choice((_poeschl_teller, _morse, _rosen_morse, _hulthen))(rng)
    return disguised(rng, _with_constant(rng, case) if rng.random() < 0.2 else case, curved=False)


def polynomials(rng):
    return disguised(rng, rng.choice((_oscillator, _oscillator, _quartic))(rng), curved=False)


KINDS = {"respelled-wells": wells, "respelled-polynomials": polynomials, "added-constant": _on_an_interval}
