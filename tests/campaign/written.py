"""Kinds of problem that are posed as an equation, with conditions in y and y'."""

from dataclasses import replace

import numpy as np
from answers import Cloud, NoAnswer
from case import HALF, LINE, Case, Data, decades, mp, put, signed, uniform
from forms import DIRICHLET, plain_end
from pointed import EXPRESSION, opened, some_medium

# f and f', each with the factor {b}. The last two have no integral in closed form.
DRIFTS = (
    ("{b}", "0"),
    ("{b}*x", "{b}"),
    ("{b}*tanh(x)", "{b}/cosh(x)**2"),
    ("{b}*x/(1 + x**2)", "{b}*(1 - x**2)/(1 + x**2)**2"),
    ("{b}*cos(x)", "-{b}*sin(x)"),
    ("{b}*exp(sin(x))", "{b}*cos(x)*exp(sin(x))"),
    ("{b}/sqrt(2 + x**4)", "-2*{b}*x**3/(2 + x**4)**1.5"),
)
FACTORS = ("1", "1", "-1", "0.37", "(1 + x**2)", "-exp(x/5)")
NAMES = (("x", "y", "lambda"), ("t", "u", "s"), ("r", "R", "E"), ("z", "ψ", "ε"))


def _posed(rng, interval, equation, conditions, **fields):
    x, y, lam = rng.choice(NAMES)

    def renamed(text):
        return put(put(text, x), lam, "lambda").replace("Y", y)

    stated = dict(equation=renamed(equation), conditions=list(map(renamed, conditions)), variable=x, eigenvalue=lam)
    return Case(interval, stated=stated, forms=EXPRESSION, **fields)


def _with_drift(rng, medium, ends, drifts, reach, extra=""):
    """Y = exp(-∫f) y turns -y'' + q y = λ w y into an equation with the drift 2f."""
    f, slope = (text.format(b=f"({reach})") for text in rng.choice(drifts))
    (_, q, w), sign, factor = medium.texts(), rng.choice((1, -1)), rng.choice(FACTORS)
    equation = f"{factor}*(Y'' + 2*({f})*Y' + ({slope} + ({f})**2 - ({q}{extra}) + {sign}*lambda*({w}))*Y) = 0"
    interval = medium.edges[0], medium.edges[-1]
    conditions = [
        f"({end.a} + {end.b}*{put(f, x)})*Y({x}) + {end.b}*Y'({x}) = 0"
        for end, x in zip(ends, interval, strict=True)
        if end is not None and (end != DIRICHLET or rng.random() < 0.5)
    ]
    return _posed(rng, interval, equation, conditions, answer=medium.answer(ends), sign=sign, story=f"drift {f}")


def _medium(rng):
    medium = some_medium(rng, even_p=True)
    return medium if rng.random() < 0.3 else medium._replace(points=[])


def drifts(rng):
    return _with_drift(rng, _medium(rng), (plain_end(rng), plain_end(rng)), DRIFTS, signed(rng, -1, 1))


def strong_drifts(rng):
    """The integrating factor may overflow."""
    return _with_drift(rng, _medium(rng), (plain_end(rng), plain_end(rng)), DRIFTS[:4], signed(rng, 1.5, 3))


def tabled_drifts(rng):
    """A written equation whose potential is a table of steps, with deltas and point masses."""
    medium, ends = some_medium(rng, even_p=True), (plain_end(rng), plain_end(rng))
    steps = [q for _, q, _ in medium.layers]
    bare = medium._replace(layers=[(p, 0, w) for p, _, w in medium.layers])
    case = _with_drift(rng, bare, ends, DRIFTS, signed(rng, -1, 1), " + V(x)")
    table = Data(medium.edges, [*steps, steps[-1]], "step")
    return replace(case, answer=medium.answer(ends), stated=case.stated | {"parameters": {"V": table}})


def open_drifts(rng):
    medium = _medium(rng)
    medium, ends = opened(rng, medium._replace(layers=[(1, -decades(rng, -1, 2), w) for _, _, w in medium.layers]))
    return _with_drift(rng, medium, ends, (DRIFTS[0], *DRIFTS[2:4]), signed(rng, -1, 0.5))


def _cloud(values, count):
    values = np.array(sorted(map(complex, values), key=lambda z: (z.real, z.imag))[:count])
    return Cloud(values, 2e-16 * abs(values))


def joined(rng):
    """Y = exp(ikx) on a ring with a drift, where Y and Y' gain a factor in each turn."""
    length, drift = decades(rng, -0.5, 0.8), rng.choice((0, signed(rng, -1, 0.5)))
    gain = rng.choice((1, -1, signed(rng, -1, 1))) if drift else signed(rng, 0.1, 1)
    waves = ((2 * mp.pi * n - 1j * mp.log(gain)) / length for n in range(-20, 21))
    answer = _cloud((k * k - 1j * drift * k for k in waves), 17)
    conditions = [f"Y{prime}({length}) = {gain}*Y{prime}(0)" for prime in ("", "'")]
    return _posed(rng, (0.0, length), f"Y'' + {drift}*Y' + lambda*Y = 0", conditions, answer=answer, story="ring")


def _in_a_box(rng, interval, equation, conditions, values, story):
    """`values` must reach well beyond the box, which is drawn round a few of the smallest."""
    values = np.array(sorted(map(complex, values), key=abs))
    first = rng.randrange(6)
    chosen, gap = values[first : first + rng.randint(1, 6)], abs(values[8] - values[0]) / 8
    margins = [gap * decades(rng, -2, 0) for _ in range(4)]
    real, imaginary = chosen.real.tolist(), chosen.imag.tolist()
    box = min(real) - margins[0], max(real) + margins[1], min(imaginary) - margins[2], max(imaginary) + margins[3]
    answer = Cloud(values, 2e-16 * abs(values))
    return _posed(rng, interval, equation, conditions, answer=answer, box=tuple(map(float, box)), story=story)


def quadratic_pencils(rng):
    """An ordinary problem whose eigenvalue is -(λ² + 2 γ λ), as for a string with even damping γ."""
    medium, ends, damping = _medium(rng), (plain_end(rng, 1), plain_end(rng, 1)), decades(rng, -1, 0.7)
    (_, q, w), levels = medium.texts(), medium.answer(ends)
    values = [-damping + s * mp.sqrt(mp.mpf(damping) ** 2 - levels.level(k)) for k in range(24) for s in (1, -1)]
    interval = medium.edges[0], medium.edges[-1]
    conditions = [f"{end.a}*Y({x}) + {end.b}*Y'({x}) = 0" for end, x in zip(ends, interval, strict=True)]
    equation = f"Y'' = ({q} + (lambda**2 + 2*{damping}*lambda)*({w}))*Y"
    case = _in_a_box(rng, interval, equation, conditions, values, "damped string")
    if max(map(abs, case.box)) > abs(values[-1]) / 2:
        raise NoAnswer
    return case


def open_pencils(rng):
    """Klein and Gordon's Coulomb problem, below the mass, or a band that is not parabolic in a harmonic well."""
    if rng.random() < 0.5:
        charge, ell = mp.mpf(uniform(rng, 0.2, 1.4)), rng.randint(1, 3)
        values = [1 / mp.hypot(1, charge / (n + 0.5 + mp.sqrt((ell + 0.5) ** 2 - charge**2))) for n in range(8)]
        equation = f"Y'' + 2/x*Y' + ((lambda + {float(charge)}/x)**2 - 1 - {ell * (ell + 1)}/x**2)*Y = 0"
        interval, story = HALF, "Klein-Gordon"
    else:
        bend = decades(rng, -2, 0)
        values = [(mp.sqrt(1 + 4 * mp.mpf(bend) * (2 * n + 1)) - 1) / (2 * bend) for n in range(8)]
        equation, interval, story = f"-Y'' + x**2*Y = lambda*(1 + {bend}*lambda)*Y", LINE, "Kane"
    first, last = sorted(rng.randrange(6) for _ in range(2))
    gap = float(values[last + 1] - values[last])
    box = float(values[first]) - gap * rng.random(), float(values[last]) + gap * rng.random(), -gap * rng.random(), gap
    return _posed(rng, interval, equation, [], answer=_cloud(values, 8), box=box, story=story)


KINDS = {
    "drifts": drifts,
    "strong-drifts": strong_drifts,
    "tabled-drifts": tabled_drifts,
    "open-drifts": open_drifts,
    "joined": joined,
    "quadratic-pencils": quadratic_pencils,
    "open-pencils": open_pencils,
}
