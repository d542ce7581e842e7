"""Kinds of problem with piecewise constant coefficients, whose jumps the solver is not told of."""

from dataclasses import replace
from itertools import accumulate

from case import INF, Case, Data, decades, rounded, signed, uniform
from changes import disguised, in_units, mirrored
from forms import as_posed, coupling, lambda_end, plain_end
from transfer import layered_answer


def piecewise(edges, values):
    if len(set(values)) == 1:
        return f"{values[0]}"
    return f"where(x < {edges[1]}, {values[0]}, {piecewise(edges[1:], values[1:])})"


def _table(edges, values):
    return Data(edges, [*values, values[-1]], "step") if len(set(values)) > 1 else f"{values[0]}"


def medium(story, edges, layers, ends, write=piecewise):
    p, q, w = (write(edges, values) for values in zip(*layers, strict=True))
    answer = layered_answer(edges, layers, ends)
    return Case((edges[0], edges[-1]), q, p, w, **as_posed(ends), answer=answer, story=story)


def _edges(rng, count, start=None):
    """No layer is thinner than a thousandth of the whole."""
    start = rng.choice((0.0, uniform(rng, -3, 3))) if start is None else start
    spread = rng.choice((0.5, 2.2)) if count < 7 else 0.5
    return [rounded(edge, 8) for edge in accumulate((decades(rng, -spread, 0) for _ in range(count)), initial=start)]


def _layers(rng, count, contrast=1.0):
    varied = rng.choice(("p", "q", "w", "pw", "pqw", "pqw"))
    return [
        (
            decades(rng, -contrast, contrast) if "p" in varied else 1,
            signed(rng, 0, 2.5) if "q" in varied else 0,
            decades(rng, -contrast, contrast) if "w" in varied else 1,
        )
        for _ in range(count)
    ]


def _ends(rng):
    return plain_end(rng), plain_end(rng)


def _rescaled(rng, case):
    case = mirrored(rng, case) if rng.random() < 0.2 else case
    return in_units(rng, case) if rng.random() < 0.3 else case


def _random_medium(rng, story, ends, fewest=1, contrast=1.0):
    count = rng.randint(fewest, 5)
    case = medium(story, _edges(rng, count), _layers(rng, count, contrast), ends)
    return _rescaled(rng, case)


def robin(rng):
    return disguised(rng, medium("uniform", [0.0, 1.0], [(1, 0, 1)], (plain_end(rng, 4), plain_end(rng, 4))))


def jumps(rng):
    return _random_medium(rng, "layers", _ends(rng), 2)


def faint_jumps(rng):
    """A jump too small to see in a plot, or one very near an end."""
    layer = [1, 0, 1]
    if rng.random() < 0.6:
        layer[rng.randrange(3)] += decades(rng, -11, -2)
        edge = uniform(rng, 0.05, 0.95)
    else:
        layer[rng.randrange(3)] += decades(rng, 0, 2)
        edge = decades(rng, -7, -2)
    return _rescaled(rng, medium("faint jump", [0.0, edge, 1.0], [layer, (1, 0, 1)], _ends(rng)))


def contrasts(rng):
    return _random_medium(rng, "layers", _ends(rng), 2, 3)


def zero_weight(rng):
    """Where w = 0, q is not negative and no end attracts, so that the spectrum is bounded below."""
    count = rng.randint(2, 5)
    layers = _layers(rng, count)
    for at in rng.sample(range(count), rng.randint(1, count - 1)):
        layers[at] = (layers[at][0], abs(layers[at][1]), 0)
    ends = [end._replace(a=sign * abs(end.a), b=abs(end.b)) for end, sign in zip(_ends(rng), (-1, 1), strict=True)]
    return _rescaled(rng, medium("layers", _edges(rng, count), layers, ends))


def thin_layers(rng):
    at, width = uniform(rng, 0.02, 0.97), decades(rng, -3, -2)
    strength = decades(rng, -2, 2) / width
    barrier = rounded(rng.choice((-1, 1)) * strength)
    layer = rng.choice(((1, barrier, 1), (1, 0, rounded(strength)), (width, 0, 1), (1, 0, 0)))
    return _rescaled(rng, medium("thin layer", [0.0, at, at + width, 1.0], [(1, 0, 1), layer, (1, 0, 1)], _ends(rng)))


def square_clusters(rng):
    wells, height, wall = rng.randint(2, 5), decades(rng, 1.5, 3.3), rng.choice((0.25, 0.5, uniform(rng, 0.1, 0.7)))
    edges = list(accumulate([wall, 1.0] * wells + [wall], initial=0.0))
    layers = [(1, height, 1), (1, 0, 1)] * wells + [(1, height, 1)]
    if rng.random() < 0.3:
        return _rescaled(rng, medium("ring of wells", edges[:-1], layers[:-1], coupling(rng)))
    if rng.random() < 0.4:
        return _rescaled(rng, medium("wells on the line", [-INF, *edges[1:-1], INF], layers, (None, None)))
    return _rescaled(rng, medium("equal wells", edges, layers, _ends(rng)))


def _open(rng, left, story):
    count = rng.randint(1, 3)
    start = rng.choice((0.0, uniform(rng, -3, 3), signed(rng, 0, 2)))
    layers = [(p, -decades(rng, -2, 3), w) for p, _, w in _layers(rng, count, 0.5)]
    tails = [(1, rng.choice((0, 0, uniform(rng, -1, 5))), 1) for _ in range(2)]
    edges, layers = [*_edges(rng, count, start), INF], [*layers, tails[1]]
    if left is None:
        edges, layers = [-INF, *edges], [tails[0], *layers]
    return _rescaled(rng, medium(story, edges, layers, (left, None)))


def square_wells(rng):
    return _open(rng, rng.choice((None, plain_end(rng))), "square well")


def distant_wells(rng):
    """The second well is at least a five-hundredth as wide as it is far, and may be the twin of the first."""
    gap, depth = decades(rng, 0.5, 2.7), decades(rng, -1, 2)
    edges = [-INF, 0.0, 1.0, 1 + gap, 2 + gap, INF]
    layers = [(1, q, 1) for q in (0, -depth, 0, -rng.choice((depth, decades(rng, -1, 2))), 0)]
    return _rescaled(rng, medium("two wells", edges, layers, (None, None)))


def step_tables(rng):
    count = rng.choice((3, 8, 20))
    return medium("steps", _edges(rng, count), _layers(rng, count, rng.choice((0.1, 1))), _ends(rng), _table)


def coupled_layers(rng):
    if rng.random() < 0.5:
        return disguised(rng, medium("uniform ring", [0.0, 1.0], [(1, 0, 1)], coupling(rng)))
    return _random_medium(rng, "layered ring", coupling(rng), 2)


def lambda_layers(rng):
    ends = lambda_end(rng, 0), rng.choice((lambda_end(rng, 1), plain_end(rng)))
    if rng.random() < 0.25:
        return _open(rng, ends[0], "half-line")
    if rng.random() < 0.5:
        return disguised(rng, medium("uniform", [0.0, 1.0], [(1, 0, 1)], ends))
    return _random_medium(rng, "layers", ends)


def high_indices(rng):
    case = rng.choice((robin, jumps, coupled_layers, lambda_layers))(rng)
    return replace(case, least=min(int(10 ** rng.uniform(2, 5)), max(case.answer.known - 4, 0)))


KINDS = {
    "robin": robin,
    "jumps": jumps,
    "faint-jumps": faint_jumps,
    "contrasts": contrasts,
    "zero-weight": zero_weight,
    "thin-layers": thin_layers,
    "square-clusters": square_clusters,
    "square-wells": square_wells,
    "distant-wells": distant_wells,
    "step-tables": step_tables,
    "coupled-layers": coupled_layers,
    "lambda-layers": lambda_layers,
    "high-indices": high_indices,
}
