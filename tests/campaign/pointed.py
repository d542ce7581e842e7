"""Kinds of problem with something at a point inside: deltas, point masses, walls and singular points."""

from dataclasses import replace
from functools import cache
from itertools import accumulate, pairwise
from typing import NamedTuple

from answers import Counted, Levels
from case import INF, LINE, Case, decades, mp, rounded, signed, uniform
from forms import DIRICHLET, as_posed, coupling, lambda_end, plain_end
from layered import piecewise
from transfer import layered_answer

EXPRESSION = ("expression",)


class Medium(NamedTuple):
    """Layers of (p, q, w) between the edges, and points of (x, strength, mass)."""

    edges: list[float]
    layers: list[tuple[float, float, float]]
    points: list[tuple[float, float, float]]

    def texts(self):
        p, q, w = (piecewise(self.edges, values) for values in zip(*self.layers, strict=True))
        q += "".join(f" + {strength}*delta(x - {x})" for x, strength, _ in self.points if strength)
        w += "".join(f" + {mass}*delta(x - {x})" for x, _, mass in self.points if mass)
        return p, q, w

    def answer(self, ends):
        edges, layers = list(self.edges), list(self.layers)
        for x, strength, mass in self.points:
            at = next(at for at, edge in enumerate(edges) if edge > x)
            edges[at:at] = x, x
            layers[at:at] = (1, strength, mass), layers[at - 1]
        return layered_answer(edges, layers, ends, unit=1)

    def case(self, story, ends):
        p, q, w = self.texts()
        interval, answer = (self.edges[0], self.edges[-1]), self.answer(ends)
        return Case(interval, q, p, w, **as_posed(ends), answer=answer, forms=EXPRESSION, story=story)


def some_points(rng, a, b, strengths=True):
    """Distinct places, evenly spaced and alike or all different."""
    count = rng.randint(1, 5)

    def term():
        strength, mass = signed(rng, -2, 2.5) * strengths, decades(rng, -3, 1.5)
        return rng.choice(((strength, 0), (strength, 0), (0, mass), (strength, mass))) if strengths else (0, mass)

    if rng.random() < 0.3:
        alike = term()
        return [(rounded(a + (b - a) * (n + 1) / (count + 1), 12), *alike) for n in range(count)]
    return [(x, *term()) for x in sorted({rounded(a + (b - a) * rng.uniform(0.01, 0.99), 7) for _ in range(count)})]


def some_medium(rng, even_p=False):
    start = rng.choice((0.0, uniform(rng, -3, 3)))
    count = rng.choice((1, 1, 2, 3))
    edges = [rounded(x, 8) for x in accumulate((decades(rng, -0.5, 0.5) for _ in range(count)), initial=start)]
    layers = [
        (1 if even_p else decades(rng, -1, 1), rng.choice((0, signed(rng, 0, 2))), decades(rng, -1, 1))
        for _ in range(count)
    ]
    points = [point for point in some_points(rng, edges[0], edges[-1]) if point[0] not in edges]
    return Medium(edges, layers, points)


def opened(rng, medium):
    """The medium with a tail to the right, and perhaps to the left; and its ends."""
    tail = (1, rng.choice((0, 0, uniform(rng, -1, 5))), 1)
    if rng.random() < 0.4:
        return Medium([*medium.edges, INF], [*medium.layers, tail], medium.points), (plain_end(rng), None)
    return Medium([-INF, *medium.edges, INF], [(1, 0, 1), *medium.layers, tail], medium.points), (None, None)


def deltas(rng):
    ends = plain_end(rng), rng.choice((plain_end(rng), plain_end(rng), lambda_end(rng, 1)))
    case = some_medium(rng).case("deltas and masses", ends)
    return replace(case, least=int(10 ** rng.uniform(2, 5))) if rng.random() < 0.15 else case


def open_deltas(rng):
    if rng.random() < 0.5:
        medium, ends = opened(rng, some_medium(rng))
        return medium.case("deltas in a well", ends)
    reach = decades(rng, -1, 1.7)
    points = [(x, -abs(strength), mass) for x, strength, mass in some_points(rng, -reach, reach)]
    return Medium([-INF, -reach, reach, INF], [(1, 0, 1)] * 3, points).case("deltas on the line", (None, None))


def ring_deltas(rng):
    return some_medium(rng).case("deltas on a ring", coupling(rng))


def beads(rng):
    """A string with no weight of its own. No end attracts, so that the spectrum is bounded below."""
    length, layer = decades(rng, -1, 1), (decades(rng, -1, 1), rng.choice((0, decades(rng, -1, 1))), 0)
    ends = [plain_end(rng) for _ in range(2)]
    ends = [end._replace(a=sign * abs(end.a), b=abs(end.b)) for end, sign in zip(ends, (-1, 1), strict=True)]
    if rng.random() < 0.25:
        ends = {"phase": rng.choice((0.0, uniform(rng, -3, 3))), "matrix": [[1.0, 0.0], [0.0, 1.0]]}
    points = some_points(rng, 0, length, strengths=False)
    case = Medium([0.0, length], [layer], points).case("beads", ends)
    case.answer.total = case.answer.known = len(points)
    return case


def together(answers):
    """The levels of several rooms."""
    continuum = min((answer.continuum for answer in answers if answer.continuum is not None), default=None)
    return Counted(lambda lam: sum(answer.below(lam) for answer in answers), 1, continuum=continuum)


def rooms(rng):
    """Widths are often equal or commensurate, so that levels of different rooms tie."""
    count = rng.randint(1, 4)
    widths = [rng.choice((0.5, 1.0, 1.0, 2.0, decades(rng, -1, 0.5))) for _ in range(2 * count - 1)]
    edges = [rounded(x, 8) for x in accumulate(widths, initial=rng.choice((0.0, -1.0, uniform(rng, -3, 3))))]
    floors = [rng.choice((0, 0, signed(rng, 0, 2.5))) for _ in range(count)]
    layers = [(1, q, 1) for floor in floors for q in (floor, INF)][:-1]
    points = some_points(rng, edges[0], edges[1]) if rng.random() < 0.25 else []
    ends = [plain_end(rng), plain_end(rng)]
    for side, far in enumerate(LINE):
        if (style := rng.random()) < 0.5:
            beyond = INF if style < 0.35 else 300
            edges.insert(side * len(edges), far if style > 0.1 else edges[-side] + 2 * side - 1)
            layers.insert(side * len(layers), (1, beyond, 1))
            ends[side] = None
    answers = []
    walls = [-1, *(at for at, layer in enumerate(layers) if layer[1] == INF), len(layers)]
    for before, after in pairwise(walls):
        if own := layers[before + 1 : after]:
            span = edges[before + 1 : after + 1]
            own_ends = ends[0] if before < 0 else DIRICHLET, ends[1] if after == len(layers) else DIRICHLET
            answers.append(
                Medium(span, own, [each for each in points if span[0] < each[0] < span[-1]]).answer(own_ends)
            )
    _, q, w = Medium(edges, layers, points).texts()
    answer = together(answers)
    least = int(10 ** rng.uniform(2, 5)) if answer.continuum is None and rng.random() < 0.25 else 0
    fields = dict(answer=answer, least=least, forms=EXPRESSION, story=f"{count} rooms")
    return Case((edges[0], edges[-1]), q, "1", w, **as_posed(ends), **fields)


def passages(rng):
    """With p = |x - c|^α and w = 1/p, the variable t = ∫ w makes the medium uniform."""
    centre, alpha = rng.choice((0.0, uniform(rng, -2, 2))), rng.choice((0.5, -0.5, 0.25, uniform(rng, -0.8, 0.8)))
    a, b = rounded(centre - decades(rng, -1, 0.5), 6), rounded(centre + decades(rng, -1, 0.5), 6)
    floor, power = rng.choice((0, signed(rng, -1, 2))), 1 - mp.mpf(alpha)
    length = ((mp.mpf(centre) - a) ** power + (mp.mpf(b) - centre) ** power) / power
    ends = coupling(rng) if rng.random() < 0.2 else (plain_end(rng), plain_end(rng))
    p, w = (f"abs(x - {centre})**{exponent}" for exponent in (alpha, -alpha))
    answer = layered_answer([0, length], [(1, floor, 1)], ends)
    forms = ("expression", "expression", "vectorised")
    return Case((a, b), f"{floor}*{w}", p, w, **as_posed(ends), answer=answer, forms=forms, story="integrable point")


def poles(rng):
    """A centrifugal pole that is limit-point on both sides, between Bessel's, Coulomb's or the oscillator's rooms."""
    centre, order = rng.choice((0.0, uniform(rng, -2, 2))), rng.choice((1.0, 1.5, 2.5, uniform(rng, 1.1, 6)))
    d, nu, style = f"(x - {centre})", mp.mpf(order), rng.random()
    pole = f"({order}**2 - 0.25)/{d}**2"
    if style < 0.25:
        return Case(LINE, f"{pole} + {d}**2", answer=Levels(lambda k: 4 * (k // 2) + 2 * nu + 2, 2000), story="twins")
    if style < 0.5:
        answer = Levels(lambda k: -1 / (k // 2 + nu + 0.5) ** 2, 200, continuum=0)
        return Case(LINE, f"{pole} - 2/abs{d}", answer=answer, story="Coulomb twins")
    a, b = rounded(centre - decades(rng, -0.5, 0.5), 6), rounded(centre + decades(rng, -0.5, 0.5), 6)
    zero, known = cache(lambda n: mp.besseljzero(nu, n)), 16
    levels = sorted((zero(n + 1) / abs(mp.mpf(end) - centre)) ** 2 for n in range(known + 6) for end in (a, b))
    return Case((a, b), pole, answer=Levels(levels.__getitem__, known), story="Bessel rooms")


KINDS = {
    "deltas": deltas,
    "open-deltas": open_deltas,
    "ring-deltas": ring_deltas,
    "beads": beads,
    "rooms": rooms,
    "passages": passages,
    "poles": poles,
}
