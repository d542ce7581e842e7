"""Kinds of problem with no closed form, answered by the spectral-element matrix or by pyslise."""

import math
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
from answers import Levels, NoAnswer
from case import LINE, UNIT, Case, Data, as_function, decades, mp, rounded, short, signed, uniform
from changes import disguised
from elements import element_answer
from forms import DIRICHLET, NEUMANN, End, as_posed, coupling, lambda_end, plain_end


def _bump(rng):
    """A smooth function of size about 1 on (0, 1)."""
    c, k = uniform(rng, 0, 1), uniform(rng, 1, 9)
    return rng.choice((
        f"cos({k}*x + {c})", f"sin({rounded(2 * k)}*x)*x", f"(x - {c})**{rng.randint(1, 4)}", f"exp(-{k}*x)",
        f"1/(1 + ({k}*(x - {c}))**2)", f"tanh({k}*(x - {c}))", f"log({rounded(c + 0.2)} + x)",
    ))  # fmt: skip


def _coefficients(rng, general=None):
    general = rng.random() < 0.5 if general is None else general
    p, w = (f"exp({uniform(rng, -1, 1)}*{_bump(rng)})" if general else "1" for _ in range(2))
    return {"q": " + ".join(f"{signed(rng, 0, 2.7)}*{_bump(rng)}" for _ in range(rng.randint(1, 2))), "p": p, "w": w}


def _ends(rng):
    return plain_end(rng, 1.3), plain_end(rng, 1.3)


def solved(story, coefficients, ends, edges=(0, 0.25, 0.5, 0.75, 1), degree=26, real=True):
    case = Case((float(edges[0]), float(edges[-1])), **coefficients, **as_posed(ends), story=story)
    return replace(case, answer=element_answer(case, edges, ends, degree, real))


def _around(centre, distances):
    points = {*np.linspace(0, 1, 5), centre, *(centre + sign * d for d in distances for sign in (-1, 1))}
    return sorted(point for point in points if 0 <= point <= 1)


def potential(rng):
    return solved("smooth", _coefficients(rng, False), _ends(rng))


def regular(rng):
    return disguised(rng, solved("smooth", _coefficients(rng), _ends(rng)))


def spikes(rng):
    centre, width = rounded(rng.uniform(0.01, 0.99), 6), decades(rng, -3.3, -2)
    s = f"((x - {centre})/{width})"
    shape = rng.choice((f"exp(-{s}**2)", f"exp(-{s}**2)", f"1/(1 + {s}**2)", f"(1 - tanh{s}**2)"))
    coefficients = _coefficients(rng, False) if rng.random() < 0.5 else {"q": "0"}
    name = rng.choice("qqqpw")
    if name == "q":
        coefficients["q"] += f" + {rounded(signed(rng, -5, 1.7) / width)}*{shape}"
    else:
        coefficients[name] = f"1 + {decades(rng, -4, 1)}*{shape}"
    case = solved("spike", coefficients, _ends(rng), _around(centre, width * np.array([1, 2.5, 6, 18, 60, 200])), 20)
    return disguised(rng, case, curved=False)


def kinks(rng):
    """Elements shrink towards a cusp. Its power is at least 1/2, since the smallest of them spoil the matrix."""
    centre = rng.choice((0.5, rounded(rng.uniform(0.03, 0.97), 6)))
    power = rng.choice((1, 1, 2, 3, 0.5, 1.5, uniform(rng, 0.5, 3)))
    shape = rng.choice((f"abs(x - {centre})**{power}", f"where(x > {centre}, abs(x - {centre})**{power}, 0)"))
    coefficients, name = _coefficients(rng), rng.choice("qqpw")
    coefficients[name] += f" + {signed(rng, -3, 3) if name == 'q' else decades(rng, -4, 0.5)}*{shape}"
    edges = _around(centre, [] if power % 1 == 0 else 0.15 ** np.arange(1, 1 + int(12 / (1 + power))))
    return disguised(rng, solved(f"power {power} in {name}", coefficients, _ends(rng), edges, 18), curved=False)


def fading_weight(rng):
    """w falls to zero and stays there."""
    at, power = rounded(rng.uniform(0.05, 0.7), 6), rng.choice((1, 1, 2, 3))
    coefficients = {"w": f"where(x > {at}, (x - {at})**{power}, 0)", "q": f"{rng.choice((0, decades(rng, -1, 2)))}"}
    edges = [0, at, *(at + (1 - at) * np.array([0.3, 0.6, 0.8])), 1]
    ends = rng.choice((DIRICHLET, NEUMANN)), plain_end(rng, 1)
    return disguised(rng, solved(f"w of power {power}", coefficients, ends, edges))


def steep(rng):
    """Smooth contrasts of up to 1e6 in p and w."""
    at, width = uniform(rng, 0.2, 0.8), decades(rng, -2.3, -1.3)
    names = rng.choice(("p", "w", "pw"))
    coefficients = {name: f"exp({uniform(rng, -7, 7)}*tanh((x - {at})/{width}))" for name in names}
    edges = _around(at, width * np.array([0.5, 1, 2, 4, 8, 20]))
    return disguised(rng, solved("steep step", coefficients, _ends(rng), edges, 22), curved=False)


def clusters(rng):
    style, ends = rng.randrange(3), rng.choice(((DIRICHLET, DIRICHLET), _ends(rng)))
    if style == 0:
        b = uniform(rng, 5, 50)
        q, story = f"pi**2*({b}**2*sin(2*pi*x)**2 + 2*{b}*cos(2*pi*x))", "Coffey–Evans"
    elif style == 1:
        q, story = f"{decades(rng, 2.5, 4.3)}*cos({2 * rng.randint(2, 6)}*pi*x)", "cosine wells"
    else:
        tilt = rng.choice((0, signed(rng, -9, 0)))
        q, story = f"{decades(rng, 3, 5)}*(16*(x - 0.5)**2 - 1)**2 + {tilt}*x", "double well"
    return disguised(rng, solved(story, {"q": q}, ends, np.linspace(0, 1, 9), 26))


def anharmonic(rng):
    """The matrix stops where q has passed 600, with the lowest levels decayed far below rounding."""
    q = f"x**{rng.choice((4, 4, 6))} + {uniform(rng, -12, 5)}*x**2 + {rng.choice((0, uniform(rng, -3, 3)))}*x"
    reach = 6.5 if q.startswith("x**4") else 4.25
    case = solved("anharmonic", {"q": q}, (DIRICHLET, DIRICHLET), np.linspace(-reach, reach, 9), 24)
    return disguised(rng, replace(case, interval=LINE))


def tables(rng):
    rows, coefficients = rng.choice((4, 7, 12, 25)), _coefficients(rng, True)
    x = [0.0, *(rounded((j + rng.uniform(-0.4, 0.4)) / (rows - 1), 5) for j in range(1, rows - 1)), 1.0]
    interpolation, noise = rng.choice(("linear", "linear", "cubic", "pchip")), rng.choice((0, 0.01, 0.2))
    for name in rng.choice(("q", "q", "w", "p", "pw", "pqw")):
        y = [
            rounded(value * (1 + noise * rng.uniform(-1, 1)), 6)
            for value in as_function(coefficients[name])(np.array(x))
        ]
        coefficients[name] = Data(x, y, interpolation)
    return solved(f"{interpolation} table", coefficients, _ends(rng), x, 10 + 90 // rows)


def long_tables(rng):
    """Exact samples of a polynomial that the interpolation reproduces."""
    interpolation, degree = rng.choice((("linear", 1), ("pchip", 1), ("cubic", 3)))
    name, terms = rng.choice("qpw"), [short(rng.uniform(-0.3, 0.3), 4) for _ in range(degree)]
    text = f"{64 if name == 'q' else 1}*(1 + " + " + ".join(f"{c}*x**{n + 1}" for n, c in enumerate(terms)) + ")"
    case = solved(f"long {interpolation} table", {name: text}, _ends(rng))
    x = np.array([0, *sorted(rng.sample(range(1, 4096), int(10 ** rng.uniform(1.5, 3.3)))), 4096]) / 4096
    return replace(case, **{name: Data(x.tolist(), as_function(text)(x).tolist(), interpolation)})


def coupled(rng):
    coefficients = _coefficients(rng)
    if rng.random() < 0.5:  # gaps that close quickly
        coefficients = {"q": f"{signed(rng, -1, 3)}*cos({rng.choice((2, 4, 6))}*pi*x + {uniform(rng, 0, 3)})"}
    return disguised(rng, solved("ring", coefficients, coupling(rng)))


def lambda_ends(rng):
    ends = lambda_end(rng, 0), rng.choice((lambda_end(rng, 1), plain_end(rng, 1)))
    return disguised(rng, solved("smooth", _coefficients(rng), ends))


def _not_self_adjoint(rng, story, coefficients, ends):
    return disguised(rng, solved(story, coefficients, ends, (0, 0.5, 1), 38, real=False))


def complex_q(rng):
    coefficients = _coefficients(rng)
    coefficients["q"] += f" + {signed(rng, -3, 2.7)}j*{_bump(rng)}"
    if rng.random() < 0.25:  # levels meet in pairs and leave the real axis
        coefficients = {"q": f"{decades(rng, 1.5, 3.3)}j*(x - 0.5)**{rng.choice((1, 3))}"}
    return _not_self_adjoint(rng, "complex q", coefficients, coupling(rng) if rng.random() < 0.2 else _ends(rng))


def complex_ends(rng):
    def lossy():
        return End(complex(rng.choice((0, signed(rng, -1, 1))), signed(rng, -2, 1.2)), 1)

    left = lossy() if rng.random() < 0.7 else lambda_end(rng, 0, definite=False)
    if (left.a1 or left.b1) and abs(left.a1 / left.b1 if left.b1 else left.b / left.a1) > 30:
        raise NoAnswer  # it binds a level that decays at about this rate, in a layer too thin for the reference
    return _not_self_adjoint(rng, "complex ends", _coefficients(rng), (left, rng.choice((lossy(), plain_end(rng, 1)))))


def by_pyslise(rng):
    """Indices up to 1,500. The accuracy is 1e-12 of the size of a level, plus the change between two tolerances."""
    from pyslise import Pyslise

    q, ends = _coefficients(rng, False)["q"], _ends(rng)
    function = eval(f"lambda x: {q}", dict(vars(math)))
    solvers = [Pyslise(function, 0, 1, tolerance=tolerance) for tolerance in (1e-12, 1e-10)]
    starts = [(end.b, -end.a) for end in ends]

    def by(solver, k):
        found = solver.eigenvaluesByIndex(k, k + 1, *starts)
        if [index for index, _ in found] != [k]:
            raise NoAnswer
        return found[0][1]

    def accuracy(k):
        return 1e-12 * (abs(answer.level(k)) + 500) + abs(answer.level(k) - by(solvers[1], k))

    answer = Levels(lambda k: mp.mpf(by(solvers[0], k)), 1500, accuracy=accuracy)
    return disguised(rng, Case(UNIT, q, **as_posed(ends), answer=answer, story="smooth"))


KINDS = {
    "regular": regular,
    "spikes": spikes,
    "kinks": kinks,
    "fading-weight": fading_weight,
    "steep": steep,
    "clusters": clusters,
    "anharmonic": anharmonic,
    "tables": tables,
    "long-tables": long_tables,
    "coupled": coupled,
    "lambda-ends": lambda_ends,
    "complex-q": complex_q,
    "complex-ends": complex_ends,
} | ({"pyslise": by_pyslise} if find_spec("pyslise") else {})
