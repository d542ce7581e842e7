"""Systems: scalar problems side by side, seen in a frame that is fixed or that turns with x."""

import heapq
import itertools
from dataclasses import replace

import closed
import layered
import numpy as np
import pointed
from answers import Cloud, Levels, NoAnswer
from case import INF, LINE, Case, _coefficient, as_function, decades, mp, put, short, times, uniform
from numpy.polynomial import legendre
from scipy.linalg import eigh

KNOWN = 30  # levels of a system that are worked out
NEUMANN = ("0", "1")
SCALAR = (
    *(closed._box, closed._deformed_box, closed._oscillator, closed._oscillator, closed._airy, closed._coulomb),
    *(closed._deep_well, closed._rosen_morse, closed._bessel, closed._trigonometric, layered.robin, layered.jumps),
    *(layered.square_wells, pointed.KINDS["deltas"]),
)


class Text(str):
    """Source that stands as it is."""

    __repr__ = str.__str__


def _posed(rng, rows, as_function_too):
    """As expressions, as functions, or as one function that returns the matrix."""
    form = rng.choice(("expression", "vectorised", "whole")) if as_function_too else "expression"
    if form == "expression":
        return rows
    entries = [[Text(_coefficient(entry, "vectorised") + " + 0*x") for entry in row] for row in rows]
    return entries if form == "vectorised" else Text("lambda x: " + repr(entries).replace("lambda x: ", ""))


def _reflection(rng, n):
    """A Householder matrix of whole numbers, real or complex, and the number that divides it."""
    unit = rng.choice((0, 0, 1j))
    v = np.array([rng.choice((-3, -2, -1, 1, 2, 3)) + unit * rng.randint(-2, 2) for _ in range(n)])
    norm = round(np.vdot(v, v).real)
    return norm * np.eye(n) - 2 * np.outer(v, v.conj()), norm


def _number(z):
    return f"({z.real:.0f} + {z.imag:.0f}j)" if z.imag else f"({z.real:.0f})"


def _mixed(rng, diagonal):
    n = len(diagonal)
    axes, norm = _reflection(rng, n) if rng.random() < 0.85 else (np.eye(n), 1)

    def entry(i, j):
        factors = axes[i] * axes[j].conj()
        terms = [f"{_number(factor)}/{norm**2}*({q})" for factor, q in zip(factors, diagonal, strict=True) if factor]
        return " + ".join(terms) or "0"

    return [[entry(i, j) for j in range(n)] for i in range(n)]


def _merged(cases, shifts):
    """The levels of all, each with its accuracy, below the lowest threshold."""
    pairs = list(zip(cases, shifts, strict=True))
    edges = [case.posed(case.answer.continuum) + s for case, s in pairs if case.answer.continuum is not None]
    continuum, ended = min(edges, default=None), []

    def levels(case, shift):
        for k in range(int(min(case.answer.known, KNOWN + 1))):
            level = case.posed(case.answer.level(k)) + shift
            if continuum is not None and level >= continuum:
                return
            yield level, case.answer.accuracy(k) * case.scale
        if case.answer.known < case.answer.total:
            ended.append(case)

    merged = heapq.merge(*itertools.starmap(levels, pairs))
    found = list(itertools.islice(itertools.takewhile(lambda _: not ended, merged), KNOWN + 1))
    total = len(found) if len(found) <= KNOWN and not ended else INF
    lowest = [case for case, s in pairs if case.answer.continuum is not None]
    lowest = [case for case, edge in zip(lowest, edges, strict=True) if edge == continuum]
    if total == INF and (len(found) < 6 or (lowest and all(case.answer.total < INF for case in lowest))):
        raise NoAnswer
    return Levels(lambda k: found[k][0], len(found), total, continuum, lambda k: max(a for _, a in found[: k + 4]))


def _is_plain(case):
    texts = [case.q, case.p, case.w, *(case.left or ()), *(case.right or ())]
    extras = case.coupled or case.stated or case.count or case.least or case.sign < 0 or isinstance(case.answer, Cloud)
    extras = extras or "exp" in str(case.p)  # a system needs its q to make the states decay
    return (
        not extras and all(isinstance(text, str) and "lambda" not in text for text in texts) and "delta" not in case.w
    )


def _barred(p, w):
    return () if {*p, *w} == {"1"} else ("laguerre", "nsbf")


def fixed(rng):
    """Channels may be equal, split by a hair, or strongly closed."""
    family = rng.choice(SCALAR)
    first, *others = (family(rng) for _ in range(12))
    if not _is_plain(first):
        raise NoAnswer
    frame = replace(first, q="0", answer=None, story="", scale=1, shift=0)
    alike = [c for c in others if _is_plain(c) and replace(c, q="0", answer=None, story="", scale=1, shift=0) == frame]
    cases = [first] + [rng.choice([first, *alike]) for _ in range(rng.choice((1, 1, 2, 3, 5)))]
    known = first.answer.known
    unit = float(abs(first.scale * (first.answer.rough(1) - first.answer.rough(0)))) if known > 1 else 1.0
    shifts = [0.0] + [short(unit * rng.choice((0, 1e-8, uniform(rng, 0, 3), decades(rng, 0, 2)))) for _ in cases[1:]]
    if np.isfinite(first.interval).all():  # a multiple level at exactly 0 would leave the judge no scale
        shifts = [shift + short(unit / 8) for shift in shifts]
    rows = _mixed(rng, [f"{case.q} + {times(first.w, repr(s))}" for case, s in zip(cases, shifts, strict=True)])
    q = _posed(rng, rows, "vectorised" in first.forms)
    story = f"{len(cases)} channels of {first.story}"
    frame = replace(frame, barred=_barred([first.p], [first.w]))
    return replace(frame, answer=_merged(cases, shifts), stated={"q": q}, forms=("expression",), story=story)


def _deformed(diagonal, phi, slope, mass, c):
    """Q0 - 2 (c Φ Φᵀ/(1 + c ∫ |Φ|²))' has the spectrum of Q0, if Φ is an eigenfunction (Gelfand and Levitan).

    Q0 is diagonal, with one level common to all channels, so that Φ turns with x. `mass` is the integral.
    """
    f, square = f"(1 + {c}*({mass}))", " + ".join(f"({each})**2" for each in phi)

    def entry(i, j):
        own = f" + {diagonal[i]}" if i == j else ""
        bend = f"2*{c}**2*{phi[i]}*{phi[j]}*({square})/{f}**2"
        return f"{bend} - 2*{c}*({slope[i]}*{phi[j]} + {phi[i]}*{slope[j]})/{f}{own}"

    return [[entry(*sorted((i, j))) for j in range(len(phi))] for i in range(len(phi))]


def isospectral(rng):
    """Of boxes."""
    waves = [rng.randint(1, 4) for _ in range(rng.choice((2, 2, 3, 4)))]
    sizes, c = [uniform(rng, 0.3, 1) for _ in waves], decades(rng, -1, 1.5)
    phi = [f"{a}*sin({m}*pi*x)" for a, m in zip(sizes, waves, strict=True)]
    slope = [f"{a}*{m}*pi*cos({m}*pi*x)" for a, m in zip(sizes, waves, strict=True)]
    masses = " + ".join(f"{a}**2*(x/2 - sin({2 * m}*pi*x)/({4 * m}*pi))" for a, m in zip(sizes, waves, strict=True))
    rows = _deformed([f"{0.5 - m * m}*pi**2" for m in waves], phi, slope, masses, c)
    levels = sorted((k * k - m * m) for m in waves for k in range(1, 400))[:390]
    answer = Levels(lambda k: (levels[k] + 0.5) * mp.pi**2, len(levels))
    stated = {"q": _posed(rng, rows, True)}
    return Case((0.0, 1.0), answer=answer, stated=stated, forms=("expression",), story="isospectral")


def _sech_mass(n):
    """∫ sechⁿ from -∞, for an odd n."""
    if n == 1:
        return "(pi/2 + 2*atan(tanh(x/2)))"
    return f"((sech(x)**{n - 2}*tanh(x) + {n - 2}*{_sech_mass(n - 2)})/{n - 1})"


def _wells(rng, n):
    """Pöschl and Teller's, each with its own threshold. Their lowest states, sech^l, all have the level 1."""
    orders = [rng.randint(1, 6) + 0.5 for _ in range(n)]
    channels = [
        (f"{1 + s * s} - {s * (s + 1)}*sech(x)**2", f"sech(x)**{s}", f"(-{s}*tanh(x))", _sech_mass(int(2 * s)))
        for s in orders
    ]
    continuum = 1 + min(orders) ** 2
    levels = [level for s in orders for k in range(int(s) + 1) if (level := 1 + k * (2 * s - k)) < continuum]
    return channels, sorted(levels), len(levels), continuum


def _oscillators(rng, n):
    """Each with its own centre and frequency. Their lowest states all have the level 1."""
    shapes = [(rng.choice((0.5, 1.0, 2.0, 3.0)), f"(x - {short(rng.uniform(-1.5, 1.5))})") for _ in range(n)]
    channels = [
        (f"{1 - o} + {o * o}*{d}**2", f"exp(-{o}*{d}**2/2)", f"(-{o}*{d})", f"sqrt(pi/{o})*erfc(-sqrt({o})*{d})/2")
        for o, d in shapes
    ]
    return channels, sorted(1 + 2 * o * k for o, _ in shapes for k in range(KNOWN))[:KNOWN], INF, None


def on_the_line(rng):
    """Axes that turn with x, between two infinite ends, about any centre and on any scale."""
    n = rng.choice((2, 2, 3, 4))
    channels, levels, total, continuum = rng.choice((_wells, _wells, _oscillators))(rng, n)
    diagonal, shapes, rates, masses = zip(*channels, strict=True)
    sizes = [uniform(rng, 0.3, 1) for _ in range(n)]
    phi = [f"{a}*{shape}" for a, shape in zip(sizes, shapes, strict=True)]
    slope = [f"{each}*{rate}" for each, rate in zip(phi, rates, strict=True)]
    mass = " + ".join(f"{a}**2*{each}" for a, each in zip(sizes, masses, strict=True))
    length = 2.0 ** rng.choice((0, 0, rng.randint(-10, 10)))
    place = f"x/{length} - {rng.choice((0, short(rng.uniform(-30, 30))))}"
    rows = [
        [put(entry, place) for entry in row] for row in _deformed(diagonal, phi, slope, mass, decades(rng, -1, 1.5))
    ]
    answer = Levels(lambda k: mp.mpf(levels[k]), len(levels), total, continuum)
    story = f"{n} turning {'wells' if continuum else 'oscillators'} on the line"
    stated = {"q": rows, "p": length**2}
    return Case(LINE, answer=answer, stated=stated, forms=("expression",), story=story)


def turning(rng):
    """Smooth potentials along axes that turn, with p, w and the conditions by channel."""
    n = rng.choice((2, 2, 3))
    depth = decades(rng, 0.5, 2.7)
    q = [f"{short(depth * rng.uniform(-1, 1))}*cos({uniform(rng, 0, 6)}*x + {uniform(rng, 0, 3)})" for _ in range(n)]
    angle = f"({uniform(rng, -6, 6)}*x + {uniform(rng, -2, 2)}*x**2)"
    rows = [[q[i] if i == j else "0" for j in range(n)] for i in range(n)]
    rows[0][0] = f"{q[0]}*cos({angle})**2 + {q[1]}*sin({angle})**2"
    rows[1][1] = f"{q[0]}*sin({angle})**2 + {q[1]}*cos({angle})**2"
    rows[0][1] = rows[1][0] = f"({q[0]} - {q[1]})*cos({angle})*sin({angle})"
    if n == 3:
        rows[0][2] = rows[2][0] = f"{short(depth * rng.random())}*sin({angle})"
    choices = ["1"] if rng.random() < 0.5 else ["1", "2.5", "0.125", "1 + x", "exp(-2*x)"]
    p, w = ([rng.choice(choices) for _ in range(n)] for _ in range(2))
    left, right = ([rng.choice(("dirichlet", "neumann")) for _ in range(n)] for _ in range(2))
    coarse, fine = (_galerkin(rows, p, w, left, right, degree) for degree in (70, 84))
    slack = 4 * abs(coarse - fine) + 1e-16 * (depth + abs(fine))
    if (slack > 1e-12 * (depth + abs(fine))).any():
        raise NoAnswer
    answer = Levels(lambda k: mp.mpf(str(fine[k])), len(fine), accuracy=lambda k: float(slack[k]))
    stated = {"q": _posed(rng, rows, True), "p": p, "w": w, "left": left, "right": right}
    return Case(
        (0.0, 1.0), answer=answer, stated=stated, forms=("expression",), story="turning axes", barred=_barred(p, w)
    )


def _galerkin(rows, p, w, left, right, degree):
    """In integrated Legendre polynomials; the eigenvectors in doubles, and their Rayleigh quotients in long doubles."""
    t, top = legendre.leggauss(degree + 30)[0].astype(np.longdouble), np.eye(degree + 31, dtype=np.longdouble)[-1]
    for _ in range(3):
        t -= legendre.legval(t, top) / (rate := legendre.legval(t, legendre.legder(top)))
    x, weights, powers = (t + 1) / 2, 1 / ((1 - t * t) * rate**2), legendre.legvander(t, degree)
    orders = 2 * np.arange(1, degree, dtype=np.longdouble) + 1
    values = np.column_stack([1 - x, x, (powers[:, 2:] - powers[:, :-2]) / (2 * np.sqrt(orders))])
    slopes = np.column_stack([-1 + 0 * x, 1 + 0 * x, powers[:, 1:-1] * np.sqrt(orders)])

    def form(basis, text):
        return basis.T @ (basis * (weights * as_function(text)(x))[:, None])

    n, zero = len(rows), np.zeros((degree + 1, degree + 1))
    stiffness = np.block(
        [[form(values, rows[i][j]) + (i == j) * form(slopes, p[i]) for j in range(n)] for i in range(n)]
    )
    mass = np.block([[form(values, w[i]) if i == j else zero for j in range(n)] for i in range(n)])
    free = np.concatenate(
        [[a == "neumann", b == "neumann"] + [True] * (degree - 1) for a, b in zip(left, right, strict=True)]
    )
    stiffness, mass = stiffness[free][:, free], mass[free][:, free]
    vectors = eigh(mass.astype(float), (stiffness + 2e4 * mass).astype(float))[1][:, ::-1][:, :18]
    return np.sort((vectors * (stiffness @ vectors)).sum(axis=0) / (vectors * (mass @ vectors)).sum(axis=0))


KINDS = {"rotated": fixed, "turning": turning, "isospectral": isospectral, "system-line": on_the_line}
