"""Resonances behind smooth and long tails, which need complex x; and sweeps of resonances."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from answers import Cloud, NoAnswer
from case import EPS, HALF, INF, LINE, Case, decades, mp, rounded, short, signed, uniform
from zeros import carried, zeros_in

import eigensolver as es

OUTGOING = {"left": "outgoing", "right": "outgoing"}
_OVERTONES = 12
_CLEAR_OF_THE_CUT = 0.5  # the least slope from the threshold to a corner: a flatter one is slow, or refused
_BUMPS = ("1/cosh(Z)**2", "(1 - tanh(Z)**2)", "4*exp(2*Z)/(1 + exp(2*Z))**2")
_STEPS = ("(1 + tanh(Z))/2", "1/(1 + exp(-2*Z))")


def _cloud(values):
    values = np.sort([complex(value) for value in values])
    if len(values) < 2:
        raise NoAnswer
    return Cloud(values, EPS * abs(values))


def _eckart_modes(height, step, orders=range(_OVERTONES)):
    """For height sech² x and a step of tanh x: k + k' = 2 √(height - 1/4) - i (2n + 1), and k² - k'² = step."""
    sums = [2 * mp.sqrt(mp.mpf(height) - 0.25) - 1j * (2 * n + 1) for n in orders]
    return [((both + step / both) / 2) ** 2 for both in sums if both.real > abs((step / both).real)]


def _box_below(rng, height, threshold, slope=_CLEAR_OF_THE_CUT):
    """It holds the first few overtones of a barrier."""
    left = threshold + (height - threshold) * rng.choice((uniform(rng, 0.05, 0.8), uniform(rng, -0.3, 0.05)))
    top = min(-uniform(rng, 0.2, 0.8) * height**0.5, slope * (left - threshold))
    return left, 1.5 * height + abs(threshold), top - uniform(rng, 1, 6) * height**0.5, top


def _eckart(rng):
    rate, centre = short(decades(rng, -1, 1)), rng.choice((0.0, short(signed(rng, -1, 1))))
    height = short(decades(rng, 0.3, 2.3))
    step = rng.choice((0.0, short(height * uniform(rng, -0.6, 0.6))))
    q = f"{rate**2}*({height}*{rng.choice(_BUMPS)} + {step}*{rng.choice(_STEPS)})"
    box = tuple(rounded(rate**2 * side, 5) for side in _box_below(rng, height + max(step, 0), max(step, 0)))
    answer = _cloud(rate**2 * mode for mode in _eckart_modes(height, step))
    q, forms = q.replace("Z", f"{rate}*(x - {centre})"), ("expression", "vectorised")
    return Case(LINE, q, stated=OUTGOING, answer=answer, box=box, forms=forms, story="Eckart's barrier")


def _parabola(rng):
    """-c² (x - a)² has the resonances -i c (2n + 1)."""
    c, a = short(decades(rng, -1, 1)), uniform(rng, -3, 3)
    box = tuple(
        rounded(c * side, 5) for side in (-uniform(rng, 0.1, 3), uniform(rng, 0.1, 3), -uniform(rng, 2, 8), -0.3)
    )
    answer, forms = _cloud(-1j * c * (2 * n + 1) for n in range(_OVERTONES)), ("expression", "vectorised")
    return Case(LINE, f"-{c * c}*(x - {a})**2", stated=OUTGOING, answer=answer, box=box, forms=forms, story="parabola")


def _behind_a_well(rng, tail, slope, story):
    """A wall at x = 0 and a square well, and then a tail whose outgoing wave has y'/y = slope(k, radius)."""
    radius = decades(rng, -0.3, 0.5)
    depth, size = rounded(-decades(rng, 0.5, 2.3) / radius**2), decades(rng, 1.8, 2.6) / radius**2

    def mismatch(lam, using):
        y, v = carried(0, 1, (0, radius), [(1, depth, 1)], lam, using)
        wave, derivative = slope(using.sqrt(lam), using.number(radius))
        return v * wave - y * derivative

    start = size * decades(rng, -2.5, -1)
    box = tuple(rounded(side, 5) for side in (start, size, -size * uniform(rng, 0.05, 0.3), size / 50))
    q, forms = f"where(x < {radius}, {depth}, {tail(radius)})", ("expression",)
    return Case(
        HALF, q, stated={"right": "outgoing"}, answer=zeros_in(mismatch, box), box=box, forms=forms, story=story
    )


def _centrifugal(rng):
    ell = rng.choice((1, 2, 3, 6, 12))

    def hankel(k, x):
        """The Riccati–Hankel function and its slope, both over exp(ikx)."""
        lower, wave = 1, -1j
        for n in range(ell):
            lower, wave = wave, (2 * n + 1) / (k * x) * wave - lower
        return wave, k * lower - ell / x * wave

    return _behind_a_well(rng, lambda _: f"{ell * (ell + 1)}/x**2", hankel, f"centrifugal tail, l = {ell}")


def _exponential(rng):
    height, rate = signed(rng, 0, 1.5), short(decades(rng, -0.3, 0.7))

    def jost(k, _):
        """Σ c_n exp((ik - n rate) s), at s = 0."""
        term, wave, slope = 1, 1, 1j * k
        for n in range(1, 60):
            term = term * height / (n * rate) / (n * rate - 2j * k)
            wave, slope = wave + term, slope + term * (1j * k - n * rate)
        return wave, slope

    return _behind_a_well(rng, lambda radius: f"{height}*exp(-{rate}*(x - {radius}))", jost, "exponential tail")


@dataclass
class Row:
    """One point of a sweep, as the judge reads a spectrum."""

    indices: np.ndarray
    values: np.ndarray
    errors: np.ndarray
    total: float = INF
    notes: tuple = ()


class Swept(NamedTuple):
    """The `cases` are those for the values of the parameter g."""

    values: list[float]
    cases: list[Case]

    function = "sweep"

    def requests(self, rng):
        method = rng.choice(("auto", "auto", "nsbf", "spps"))
        return [{"parameters": {"g": self.values}, "box": self.cases[0].box, "method": method}]

    def rows(self, sweep):
        """The case of each point, and what came of it."""
        for case, values, errors, reasons in zip(self.cases, sweep.values, sweep.errors, sweep.reasons, strict=True):
            there, failures = ~np.isnan(errors), set(reasons) - {"", "outside the range asked for"}
            yield (
                case,
                es.SolverError(*failures) if failures else Row(sweep.indices[there], values[there], errors[there]),
            )


def _swept_barrier(rng):
    """Half of g sech² x has the odd modes with a wall, and the even ones with a mirror."""
    lowest, parity = decades(rng, 0.5, 2), rng.choice((None, 0, 1))
    heights = [short(lowest * uniform(rng, 0.7, 1.6)) for _ in range(3)]
    orders = range(_OVERTONES) if parity is None else range(parity, _OVERTONES, 2)
    stated = OUTGOING if parity is None else {"left": ("neumann", "dirichlet")[parity], "right": "outgoing"}
    box = tuple(rounded(side, 5) for side in _box_below(rng, lowest, 0, 3 * _CLEAR_OF_THE_CUT))
    case = Case(LINE if parity is None else HALF, f"g*{rng.choice(_BUMPS)}".replace("Z", "x"), stated=stated, box=box)
    return case, heights, [_cloud(_eckart_modes(height, 0, orders)) for height in heights]


def _swept_edge(rng):
    """The parameter moves the far edge of a barrier."""
    height, box = decades(rng, 1, 2), (1.0, rounded(decades(rng, 1.9, 2.4)), -uniform(rng, 10, 40), 0.5)
    edges, end = [uniform(rng, 1.05, 2) for _ in range(3)], rng.choice((2.5, INF))

    def answer(edge):
        def mismatch(lam, using):
            y, v = carried(0, 1, (0, 1, edge), [(1, 0, 1), (1, height, 1)], lam, using)
            return v - 1j * using.sqrt(lam) * y

        return zeros_in(mismatch, box)

    q = f"where(x < 1, 0, where(x < g, {height}, 0))"
    return Case((0.0, end), q, stated={"right": "outgoing"}, box=box), edges, [answer(edge) for edge in edges]


def _swept(rng):
    case, values, answers = rng.choice((_swept_barrier, _swept_edge))(rng)
    answer = Swept(values, [replace(case, answer=each) for each in answers])
    stated = case.stated | {"parameters": {"g": 1.5}}
    return replace(case, answer=answer, stated=stated, forms=("expression",), story="a sweep of resonances")


KINDS = {
    "smooth-resonances": lambda rng: rng.choice((_eckart, _eckart, _parabola, _centrifugal, _exponential))(rng),
    "swept-resonances": _swept,
}
