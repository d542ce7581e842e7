"""Kinds of problem whose spectra have a closed form, evaluated to 50 digits (zeros of Bessel functions to 25)."""

from dataclasses import replace

import numpy as np
from answers import Cloud, Levels
from case import EPS, HALF, INF, LINE, UNIT, Case, decades, mp, short, signed, uniform
from changes import disguised, moved, roughened, shifted
from scipy.optimize import brentq
from scipy.special import jv

NEUMANN = ("0", "1")


def _order(rng, lo=0.0):
    """Whole and half orders bring logarithms and vanishing terms, so they are drawn often."""
    return rng.choice((rng.randrange(8) / 2, uniform(rng, lo, 1), uniform(rng, lo, 4), decades(rng, 0, 1.5)))


def bessel_zero(nu, k):
    grid = np.arange(1e-3, (k + float(nu) + 2) * np.pi, 1.0)
    at = np.flatnonzero(np.diff(jv(float(nu), grid) >= 0))[k]
    z = mp.mpf(brentq(lambda x: jv(float(nu), x), grid[at], grid[at + 1], xtol=1e-15))
    return z - 1 / (nu / z - mp.besselj(nu + 1, z) / mp.besselj(nu, z))


def _box(rng):
    left, right = rng.choice((None, NEUMANN)), rng.choice((None, NEUMANN))
    offset = (left is None) / 2 + (right is None) / 2
    return Case(UNIT, left=left, right=right, answer=Levels(lambda k: ((k + offset) * mp.pi) ** 2, 10**9), story="box")


def _deformed_box(rng):
    """q = -2 (log f)'', with f = 1 + c ∫ sin²(nπx), has the spectrum of q = 0 (Gelfand and Levitan)."""
    n, c = rng.choice((1, 1, 2, 5, 20)), rng.choice((decades(rng, -1, 3), uniform(rng, -1.9, 0)))
    f = f"(1 + {c}*(x/2 - sin({2 * n}*pi*x)/({4 * n}*pi)))"
    q = f"2*({c}*sin({n}*pi*x)**2/{f})**2 - 2*{c}*{n}*pi*sin({2 * n}*pi*x)/{f}"
    return Case(UNIT, q, answer=Levels(lambda k: ((k + 1) * mp.pi) ** 2, 10**9), story="deformed box")


def _vanishing_weight(rng):
    """w = |x|^b on (-1, 1): the even and the odd states take turns."""
    b = rng.choice((0.5, 1, 2, decades(rng, -1.3, 0.7)))
    halves = [_powers(0, b, "", sign / (mp.mpf(b) + 2)).answer for sign in (-1, 1)]
    answer = Levels(lambda k: halves[k % 2].level(k // 2), 1000, accuracy=halves[0].accuracy)
    return Case((-1.0, 1.0), w=f"abs(x)**{b}", answer=answer, story="weight with a zero")


def _powers(a, b, c, nu, left=None):
    """p = x^a, w = x^b and q = c x^(a - 2) are solved by x^((1 - a)/2) J_nu(√λ x^g / g), with g = (b - a + 2)/2."""
    g = (mp.mpf(b) - a + 2) / 2
    answer = Levels(lambda k: (g * bessel_zero(nu, k)) ** 2, 1000, accuracy=lambda k: 1e-22 * (k + 1) ** 2)
    q = f"({c})*x**({a} - 2)" if c else "0"
    return Case(UNIT, q, f"x**{a}" if a else "1", f"x**{b}" if b else "1", left, answer=answer, story="Bessel")


def _bessel(rng):
    a, root = rng.choice((0, 0, 1, 1, 2, short(rng.uniform(-1, 3)))), _order(rng)
    b = rng.choice((a, a, short(a + rng.uniform(-1.5, 2))))
    c = "" if root == abs(1 - a) / 2 else f"{root}**2 - {(1 - a) ** 2 / 4}"
    return _powers(a, b, c, 2 * mp.mpf(root) / (mp.mpf(b) - a + 2))


def _weakly_regular(rng):
    a, b = rng.choice((0, 0.5, uniform(rng, -1, 0.9))), rng.choice((-0.5, uniform(rng, -0.9, 1)))
    nu = (1 - mp.mpf(a)) / (mp.mpf(b) - a + 2)
    return _powers(a, b, "", -nu, NEUMANN) if rng.random() < 0.5 else _powers(a, b, "", nu)


def _jacobi(rng):
    """Where an exponent is negative, the polynomials obey Neumann's condition and the principal solution does not."""
    alpha, beta = (rng.choice((-0.5, 0, _order(rng), uniform(rng, -0.9, 0))) for _ in range(2))
    right, left = (NEUMANN if power < 0 and rng.random() < 0.5 else None for power in (alpha, beta))
    s = sum(-mp.mpf(power) for power, end in ((alpha, right), (beta, left)) if power < 0 and not end)
    p, w = f"(1 - x)**({alpha} + 1)*(1 + x)**({beta} + 1)", f"(1 - x)**{alpha}*(1 + x)**{beta}"
    answer = Levels(lambda k: (k + s) * (mp.mpf(k) + s + alpha + beta + 1), 1000)
    return Case((-1.0, 1.0), "0", p, w, left, right, answer=answer, story="Jacobi")


def _legendre(rng):
    m = _order(rng)
    answer = Levels(lambda k: (k + mp.mpf(m)) * (k + mp.mpf(m) + 1), 1000)
    return Case((-1.0, 1.0), f"{m}**2/(1 - x**2)" if m else "0", "1 - x**2", answer=answer, story="Legendre")


def _trigonometric(rng):
    mu, nu = _order(rng), _order(rng)
    q = f"pi**2/4*(({mu}**2 - 0.25)/sin(pi*x/2)**2 + ({nu}**2 - 0.25)/sin(pi*(1 - x)/2)**2)"
    answer = Levels(lambda k: (mp.pi / 2 * (mp.mpf(2 * k + 1) + mu + nu)) ** 2, 1000)
    return Case(UNIT, q, answer=answer, story="trigonometric Pöschl–Teller")


def _laguerre(rng):
    alpha = rng.choice((_order(rng), uniform(rng, -0.9, 0)))
    answer = Levels(lambda k: mp.mpf(k) + max(-alpha, 0), 60)
    return Case(HALF, "0", f"x**({alpha} + 1)*exp(-x)", f"x**{alpha}*exp(-x)", answer=answer, story="Laguerre")


def _oscillator(rng):
    nu = _order(rng)
    return rng.choice([
        Case(LINE, "x**2", answer=Levels(lambda k: mp.mpf(2 * k + 1), 10**4), story="oscillator"),
        Case(HALF, "x**2", left=NEUMANN, answer=Levels(lambda k: mp.mpf(4 * k + 1), 10**4), story="half oscillator"),
        Case(LINE, "0", "exp(-x**2)", "exp(-x**2)", answer=Levels(lambda k: mp.mpf(2 * k), 60), story="Hermite"),
        Case(HALF, f"x**2 + ({nu}**2 - 0.25)/x**2", answer=Levels(lambda k: 4 * k + 2 + 2 * mp.mpf(nu), 1000),
             story="radial oscillator"),
    ])  # fmt: skip


def _airy(rng):
    def level(k):
        with mp.workdps(22):
            return -mp.airyaizero(k // 2 + 1, derivative=1 - k % 2)

    if rng.random() < 0.5:
        return Case(LINE, "abs(x)", answer=Levels(level, 200, accuracy=lambda k: 1e-19), story="Airy")
    return Case(HALF, "x", answer=Levels(lambda k: level(2 * k + 1), 100, accuracy=lambda k: 1e-19), story="Airy")


def _coulomb(rng):
    z, nu, d = decades(rng, -1, 2), rng.choice((0.5, 1.5, _order(rng))), rng.choice((0, 0, 1, 2))
    answer = Levels(lambda k: -((z / (2 * mp.mpf(nu) + 2 * k + 1)) ** 2), 1000, continuum=0)
    barrier = "" if nu == abs(1 - d) / 2 else f" + ({nu}**2 - {(1 - d) ** 2 / 4})/x**2"
    weight = f"x**{d}" if d else "1"
    return Case(HALF, f"(-{z}/x{barrier})*{weight}", weight, weight, answer=answer, story="Coulomb")


def _well(rng, depth):
    """A well on the line or half-line that binds the indices below `depth`."""
    total = int(mp.ceil(depth))
    steps = Levels(lambda k: -((mp.mpf(depth) - k) ** 2), total=total, continuum=0)
    g = f"{depth + 1}**2"
    hulthen = Levels(
        lambda k: -(((mp.mpf(depth + 1) ** 2 - (k + 1) ** 2) / (2 * k + 2)) ** 2),
        total=int(mp.ceil(depth + 1)) - 1,
        continuum=0,
    )
    return rng.choice([
        Case(LINE, f"-{depth}*({depth} + 1)/cosh(x)**2", answer=steps, story="Pöschl–Teller"),
        Case(LINE, f"({depth} + 0.5)**2*exp(-x)*(exp(-x) - 2)", answer=steps, story="Morse"),
        Case(HALF, f"-{g}/expm1(x)", answer=hulthen, story="Hulthén"),
    ])  # fmt: skip


def _rosen_morse(rng):
    depth, tilt = decades(rng, -0.3, 1.3), signed(rng, -2, 1)
    total = max(int(mp.ceil(depth - mp.sqrt(abs(tilt)))), 0)
    answer = Levels(
        lambda k: -((mp.mpf(depth) - k) ** 2) - (tilt / (mp.mpf(depth) - k)) ** 2, total=total, continuum=-2 * abs(tilt)
    )
    return Case(LINE, f"-{depth}*({depth} + 1)/cosh(x)**2 + 2*{tilt}*tanh(x)", answer=answer, story="Rosen–Morse")


def _inverse_square(rng):
    """q = -(1/4 + s²)/x² beyond x = 1 binds -κ² for each zero of K_is(κ), and with less than 1/4 it binds none."""
    s = uniform(rng, 0.7, 2.5)
    if rng.random() < 0.3:
        return Case((1.0, INF), f"({s}**2/100 - 0.25)/x**2", answer=Levels(float, total=0, continuum=0), story="tail")

    def level(k):
        order = mp.mpc(1, s)  # K_is(2 e^t) vanishes where I_is is real
        phase = mp.loggamma(order).imag - (k + 1) * mp.pi
        t = mp.findroot(lambda t: s * t + mp.arg(mp.hyp0f1(order, mp.exp(2 * t))) - phase, phase / s)
        return -4 * mp.exp(2 * t)

    return Case((1.0, INF), f"-(0.25 + {s}**2)/x**2", answer=Levels(level, 6, continuum=0), story="crowding tail")


def _disguising(*families):
    return lambda rng: disguised(rng, rng.choice(families)(rng))


def _deep_well(rng):
    return _well(rng, decades(rng, -0.7, 1.8))


def _barely(rng):
    """The last level is barely bound, or the next one barely is not."""
    whole = rng.randrange(5)
    return _well(rng, whole + rng.choice((1, 1, -1 if whole else 1)) * decades(rng, -6, -1))


def far(rng):
    case = rng.choice((_deep_well, _deep_well, _oscillator))(rng)
    return disguised(rng, moved(rng, case, short(signed(rng, 1, 4))), curved=False)


def complex_shift(rng):
    case = rng.choice((_box, _box, _bessel, _legendre, _weakly_regular))(rng)
    values = np.array([complex(case.answer.level(k)) for k in range(16)])
    case = replace(case, answer=Cloud(values, EPS * abs(values)))
    return disguised(rng, shifted(rng, case, complex(signed(rng, -1, 2), signed(rng, -3, 3))))


def rough(rng):
    family = rng.choice((_box, _box, _box, _deformed_box, _bessel, _oscillator, _coulomb, _deep_well))
    return disguised(rng, roughened(rng, family(rng)), curved=False)


def many(rng):
    case = rng.choice((_box, _deformed_box, _legendre, _trigonometric, _oscillator, _coulomb))(rng)
    return disguised(rng, replace(case, count=min(int(10 ** rng.uniform(1.5, 3.3)), case.answer.known - 3)))


def defective(rng):
    """y' + i a y = 0 at both ends gives a² and (nπ)² for n > 0 (Krejčiřík, Bíla and Znojil); two merge if a = nπ."""
    n, offset = rng.randint(1, 4), rng.choice((0, signed(rng, -10, 0)))
    values = np.sort([complex(k**2) for k in [n * mp.pi + offset, *(j * mp.pi for j in range(1, 16))]])
    end = (f"1j*({n}*pi + {offset})", "1")
    return disguised(rng, Case(UNIT, left=end, right=end, answer=Cloud(values, EPS * abs(values)), story="PT ends"))


def impedance(rng):
    """y' = i c √λ y at the right end gives √λ = nπ - i atanh(1/c)."""
    c = rng.choice((-1, 1)) * (1 + decades(rng, -1, 2))
    values = np.array([complex((n * mp.pi - 1j * mp.atanh(1 / mp.mpf(c))) ** 2) for n in range(1, 17)])
    answer = Cloud(values, EPS * abs(values), floor=1)
    return disguised(rng, Case(UNIT, right=(f"-{c}j*sqrt(lambda)", "1"), answer=answer, story="impedance"))


KINDS = {
    "liouville": _disguising(_box, _deformed_box),
    "rough-maps": rough,
    "many": many,
    "weight-zeros": _disguising(_vanishing_weight),
    "bessel": _disguising(_bessel),
    "weakly-regular": _disguising(_weakly_regular),
    "jacobi": _disguising(_jacobi, _jacobi, _legendre, _trigonometric),
    "confining": _disguising(_oscillator, _oscillator, _laguerre, _airy),
    "coulomb": _disguising(_coulomb),
    "bound-states": _disguising(_deep_well, _deep_well, _rosen_morse),
    "barely-bound": _disguising(_barely),
    "far-wells": far,
    "long-tails": _disguising(_inverse_square),
    "defective": defective,
    "impedance": impedance,
    "complex-shift": complex_shift,
}
