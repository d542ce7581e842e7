"""Complex spectra on open intervals: resonances of layers, and complex potentials on the line."""

import numpy as np
from answers import Cloud, NoAnswer
from case import EPS, INF, LINE, Case, decades, mp, rounded, short, signed, steps, uniform
from zeros import carried, zeros_in


def _edges(rng, start, layers):
    return [rounded(edge, 6) for edge in np.cumsum([start, *(decades(rng, -0.7, 0.3) for _ in range(layers))])]


def _resonances(rng):
    """Barriers and slabs with an outgoing wave at the right, and at the left either one or a wall."""
    edges, is_walled = _edges(rng, uniform(rng, -2, 1), rng.randint(1, 4)), rng.random() < 0.4
    layers = [
        (1, rng.choice((0, signed(rng, 0, 2), decades(rng, 1, 2.3))), rng.choice((1, 1, 2.25, 9))) for _ in edges[1:]
    ]
    outside = [rng.choice((0, 0, signed(rng, -1, 0.7))) for _ in range(2)]

    def mismatch(lam, using):
        left, right = (using.sqrt(lam - level) for level in outside)
        y, v = carried(*((0, 1) if is_walled else (1, -1j * left)), edges, layers, lam, using)
        return v - 1j * right * y

    start, size = max(outside) + decades(rng, -1, 1), decades(rng, 1.7, 2.6) / (edges[-1] - edges[0]) ** 2
    box = tuple(rounded(side, 5) for side in (start, start + size, -size * uniform(rng, 0.1, 0.7), size / 50))
    margins = [0 if is_walled else rng.choice((INF, 0.5)), rng.choice((INF, 0.5))]
    whole = [(1, outside[0], 1), *layers, (1, outside[1], 1)]
    _, q, w = (steps(edges[is_walled:], column[is_walled:]) for column in zip(*whole, strict=True))
    stated = {"right": "outgoing"} | ({} if is_walled else {"left": "outgoing"})
    interval = (edges[0] - margins[0], edges[-1] + margins[1])
    return Case(interval, q, w=w, stated=stated, answer=zeros_in(mismatch, box), box=box, story="leaky layers")


def _absorbing_layers(rng):
    """The box lies left of the essential spectrum [0, ∞)."""
    edges = _edges(rng, uniform(rng, -2, 1), rng.randint(1, 4))
    depths = [complex(-decades(rng, 0.5, 2), signed(rng, -2, 1.3)) for _ in edges[1:]]

    def mismatch(lam, using):
        decay = using.sqrt(-lam)
        y, v = carried(1, decay, edges, [(1, depth, 1) for depth in depths], lam, using)
        return v + decay * y

    height = rounded(max(abs(depth.imag) for depth in depths) + 1)
    box = (min(depth.real for depth in depths) - 1, -decades(rng, -1.5, 0), -height, height)
    return Case(LINE, steps(edges, [0, *depths, 0]), answer=zeros_in(mismatch, box), box=box, story="complex layers")


def _oscillator(rng):
    """c² (x - a)² has the levels c (2k + 1), for complex c and a."""
    size = decades(rng, -1, 1)
    c = complex(short(size), short(size * rng.uniform(-0.8, 0.8)))
    a = complex(uniform(rng, -3, 3), rng.choice((0, uniform(rng, -0.7, 0.7) / short(size**0.5))))
    values = c * (2 * np.arange(10) + 1)
    return Case(LINE, f"{c * c}*(x - {a})**2", answer=Cloud(values, EPS * abs(values)), story="complex oscillator")


def _poeschl_teller(rng):
    """-s (s + 1) sech² x has the levels -(s - k)², as long as Re s > k."""
    s = complex(short(rng.uniform(2, 9)), short(signed(rng, -2, 0.2)))
    values = np.sort([complex(-((mp.mpc(s) - k) ** 2)) for k in range(int(np.ceil(s.real)))])
    if len(values) < 2:
        raise NoAnswer
    height = rounded(abs(values.imag).max() + 1)
    box = (rounded(values[0].real - 1), -decades(rng, -1.5, 0), -height, height)
    q = f"{-s * (s + 1)}/cosh(x - {uniform(rng, -3, 3)})**2"
    return Case(LINE, q, answer=Cloud(values, EPS * abs(values)), box=box, story="complex Pöschl–Teller")


def _on_the_line(rng):
    return rng.choice((_absorbing_layers, _oscillator, _poeschl_teller))(rng)


KINDS = {"resonances": _resonances, "complex-line": _on_the_line}
