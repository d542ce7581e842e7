"""Scattering and the spectral density, against transfer matrices and special functions in mpmath."""

import math
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from case import EPS, HALF, LINE, Case, decades, mp, rounded, short, signed, uniform


class Waves(NamedTuple):
    """`exact` maps each attribute of the result to its value as a function of λ. Phases are modulo π."""

    function: str
    at: list[float]
    exact: dict

    def requests(self, rng):
        method, tol = rng.choice(("auto", "auto", "laguerre", "nsbf", "spps")), rng.choice((1e-12, 1e-12, 1e-8, 1e-4))
        return [{"at": self.at, "method": method, "tol": tol}]

    def fault(self, result):
        for name, exact in self.exact.items():
            errors = getattr(result, f"{name}_errors", result.errors)
            for lam, value, error in zip(self.at, getattr(result, name), errors, strict=True):
                for found, true, allowed in zip(
                    np.ravel(value), np.ravel(exact(mp.mpf(lam))), np.ravel(error), strict=True
                ):
                    miss = abs(mp.sin(float(found) - true) if name == "phase" else complex(found) - true)
                    if not miss <= allowed + EPS * abs(true):
                        return f"{name} at {lam!r} is {found!r} ± {allowed:.2g}, and off by {mp.nstr(miss, 2)}"
        return None

    def is_useless(self, result):
        name = next(iter(self.exact))
        return bool((result.errors > 1e-3 * (1 if name == "phase" else getattr(result, name)) + 1e-300).any())


def _energies(rng, threshold, scale):
    return [threshold + scale * decades(rng, -4, 2.5) for _ in range(5)]


def _stepped(edges, values):
    text = repr(values[-1])
    for edge, value in zip(edges[::-1], values[-2::-1], strict=True):
        text = f"where(x < {edge!r}, {value!r}, {text})"
    return text


def _stack(rng, start):
    """The edges, and (p, q, w) before, between and after them."""
    edges = [
        rounded(start + step, 5) for step in np.cumsum([decades(rng, -1.5, 0.7) for _ in range(rng.randint(1, 6))])
    ]
    plain = rng.random() < 0.4
    media = [
        (1.0 if plain else decades(rng, -1, 1), signed(rng, -1, 2.5), 1.0 if plain else decades(rng, -1, 1))
        for _ in range(len(edges) + 1)
    ]
    return (
        edges,
        media,
        {name: _stepped(edges, column) for name, column in zip("pqw", zip(*media, strict=True), strict=True)},
    )


def _through(edges, media, lam):
    matrix = mp.eye(2)
    for (a, b), (p, q, w) in zip(pairwise(map(mp.mpf, edges)), media, strict=True):
        angle = (b - a) * mp.sqrt((lam * w - q) / p)
        cosine, sine = mp.cos(angle).real, (b - a) * mp.sinc(angle).real
        matrix = mp.matrix([[cosine, sine / p], [(q - lam * w) * sine, cosine]]) * matrix
    return matrix


def _wave(medium, lam):
    """k, and p k; imaginary in a closed channel."""
    p, q, w = medium
    k = mp.sqrt((lam * w - q) / p)
    return k, p * k


def layered_barrier(rng):
    edges, media, coefficients = _stack(rng, uniform(rng, -8, 3))

    def matrix(lam):
        (a, b), (c, d) = _through(edges, media[1:-1], lam).tolist()
        (k, f), (k2, g) = _wave(media[0], lam), _wave(media[-1], lam)
        below, left, right = 1j * (f * d + g * a) + f * g * b - c, mp.expj(k * edges[0]), mp.expj(-k2 * edges[-1])
        t = 0 if k.imag or k2.imag else 2j * mp.sqrt(f * g) / below * left * right
        r = 0 if k.imag else (1j * (f * d - g * a) + f * g * b + c) / below * left**2
        return [r, t, t, 0 if k2.imag else (1j * (g * a - f * d) + f * g * b + c) / below * right**2]

    at = _energies(rng, min(q / w for _, q, w in (media[0], media[-1])), 10)
    exact = {"transmission": lambda lam: abs(matrix(lam)[1]) ** 2, "matrix": matrix}
    exact["reflection"] = lambda lam: 1 - abs(matrix(lam)[1]) ** 2
    case = Case(LINE, **coefficients, answer=Waves("scatter", at, exact), story="layers between two open ends")
    if rng.random() < 0.25:
        return replace(case, interval=(edges[0] - 0.5, edges[-1] + 0.3), left="outgoing", right="outgoing")
    return case


def layered_half_line(rng):
    edges, media, coefficients = _stack(rng, 0.0)
    h = rng.choice((None, 0.0, signed(rng, -1, 1.5)))

    def at_the_last_edge(lam):
        """The solution of the condition, and the other one, each with its Wronskian against the wave."""
        (k, f), matrix = _wave(media[-1], lam), _through([0, *edges], media[:-1], lam)
        own, other = (matrix * mp.matrix(start) for start in ([[0, 1], [1, 0]] if h is None else [[1, h], [0, -1]]))
        return k, f, own, [1j * f * y - v for y, v in (own, other)]

    def weyl(lam):
        own, other = at_the_last_edge(lam)[3]
        return -other / own

    def density(lam):
        _, f, _, (own, _) = at_the_last_edge(lam)
        return f.real / abs(own) ** 2 / mp.pi

    def phase(lam):
        k, f, (y, v), _ = at_the_last_edge(lam)
        return mp.atan2(f * y, v) - k * edges[-1]

    threshold = media[-1][1] / media[-1][2]
    answer = Waves("scatter", _energies(rng, threshold, 10), {"phase": phase})
    if rng.random() < 0.6:
        answer = Waves("density", [*answer.at, threshold - decades(rng, -2, 2)], {"values": density, "weyl": weyl})
    left = None if h is None else (repr(-h), "1")
    return Case(HALF, **coefficients, left=left, answer=answer, story="layers on a half-line")


def eckart_barrier(rng):
    """A step and a bump: V = step (1 + tanh z)/2 + height sech² z."""
    rate, centre = short(decades(rng, -1.5, 1.5)), rng.choice((0.0, short(signed(rng, -1, 1.5))))
    step, height, floor = (short(rate**2 * signed(rng, -1, top)) for top in (1.5, 3, 1))
    step, floor = rng.choice((0.0, step)), rng.choice((0.0, floor))

    def transmission(lam):
        a, b = (mp.pi * mp.sqrt(lam - floor - level) / rate for level in (0, step))
        bump = mp.cosh(mp.pi * mp.sqrt(4 * mp.mpf(height) / rate**2 - 1)).real
        return 0 if b.imag or a.imag else 2 * mp.sinh(a) * mp.sinh(b) / (mp.cosh(a + b) + bump)

    z = f"{rate!r}*(x - {centre!r})"
    q = f"{floor!r} + {step!r}*(1 + tanh({z}))/2 + {height!r}/cosh({z})**2"
    answer = Waves("scatter", _energies(rng, floor + min(step, 0), rate**2), {"transmission": transmission})
    return Case(LINE, q, answer=answer, forms=("expression", "vectorised"), story="Eckart's barrier")


def coulomb_waves(rng):
    """A hard sphere, or none, in a Coulomb and centrifugal field; also as the radial equation with p = w = x²."""
    ell = rng.choice((0, 1, 2, 5, 20, short(uniform(rng, -0.4, 4))))
    charge, floor = rng.choice((0.0, signed(rng, -2, 1))), rng.choice((0.0, 0.0, short(signed(rng, -1, 1))))
    radius, radial = rng.choice((0.0, decades(rng, -1, 1))), rng.random() < 0.25

    def phase(lam):
        k = mp.sqrt(lam - floor)
        arguments = ell, charge / (2 * k), k * radius
        return -mp.atan(mp.coulombf(*arguments) / mp.coulombg(*arguments)) if radius else 0

    def density(lam):
        k = mp.sqrt(lam - floor)
        return mp.coulombc(ell, charge / (2 * k)) ** 2 * k ** (2 * ell + 1) / mp.pi

    at = [floor + decades(rng, -2, 2) for _ in range(3)]
    answer = Waves("scatter", at, {"phase": phase})
    if not radius and rng.random() < 0.6:
        answer = Waves("density", at, {"values": density})
    q = f"{floor!r} + {charge!r}/x + {ell * (ell + 1)!r}/x**2"
    posed = {"q": f"({q})*x**2", "p": "x**2", "w": "x**2"} if radial else {"q": q}
    return Case((radius, math.inf), **posed, answer=answer, story=f"Coulomb waves, l = {ell}")


def falling_potential(rng):
    """A uniform field on a half-line, or a parabolic barrier."""
    strength = decades(rng, -1, 1)
    at = [signed(rng, -2, 1.6) * strength for _ in range(4)]

    def weyl(lam):
        rate = mp.cbrt(strength)
        wave, slope = (mp.airybi(-lam / rate**2, n) + 1j * mp.airyai(-lam / rate**2, n) for n in (0, 1))
        return -rate * slope / wave

    def density(lam):
        rate = mp.cbrt(strength)
        return rate / mp.pi**2 / (mp.airyai(-lam / rate**2) ** 2 + mp.airybi(-lam / rate**2) ** 2)

    if rng.random() < 0.5:
        return Case(
            HALF, f"-{strength!r}*x", answer=Waves("density", at, {"values": density, "weyl": weyl}), story="Airy"
        )
    exact = {"transmission": lambda lam: 1 / (1 + mp.exp(-mp.pi * lam / mp.sqrt(strength)))}
    return Case(LINE, f"-{strength!r}*x**2", answer=Waves("scatter", at, exact), story="a parabolic barrier")


KINDS = {
    "layered-waves": lambda rng: rng.choice((layered_barrier, layered_half_line))(rng),
    "smooth-waves": lambda rng: rng.choice((eckart_barrier, coulomb_waves, coulomb_waves, falling_potential))(rng),
}
