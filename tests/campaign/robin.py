"""Robin ends a y + y' = 0 with coefficients of both signs and many decades.

On a half-line, the number of levels below λ is that for a Dirichlet end, and one more if m(λ) + a > 0, where Weyl's
function m is y'/y at the end for the solution that decays.
"""

import cmath
from dataclasses import replace

import layered
import numpy as np
import smooth
from answers import Cloud, Counted
from case import EPS, HALF, INF, UNIT, Case, decades, mp, rounded, signed, uniform
from changes import disguised
from forms import DIRICHLET, End, as_posed, plain_end
from special import tricomi

OFF_A_POLE = mp.pi * 1e-44


def _end(rng, reach=7):
    return End(signed(rng, *rng.choice(((-1, 1), (-reach, reach)))), 1)


def _from_weyl(dirichlet, end, **fields):
    """`dirichlet(λ)` gives the count for a Dirichlet end, and m(λ)."""

    def below(lam):
        count, m = dirichlet(mp.mpf(lam) - OFF_A_POLE)
        return count + int(m + end.a > 0)

    return Counted(below, 1, **fields)


def _uniform(rng):
    left = _end(rng)
    right = rng.choice((_end(rng), End(-left.a, 1), plain_end(rng)))
    return layered.medium("uniform", [0.0, 1.0], [(1, 0, 1)], (left, right))


def _square_well(rng):
    start = uniform(rng, 0.1, 3)
    edges = [0.0, start, start + uniform(rng, 0.2, 2), rng.choice((INF, 5 + decades(rng, 0, 3)))]
    layers = [(1, 0, 1), (1, signed(rng, -1, 3), 1), (1, 0, 1)]
    case = layered.medium("square well", edges, layers, (_end(rng), DIRICHLET))
    is_thin = edges[2] - edges[1] < edges[3] / 1000 < INF  # for a function, that is past the documented limit
    return replace(case, forms=("expression",)) if is_thin else case


def _oscillator(rng):
    def dirichlet(lam):
        return max(int(mp.ceil((lam - 3) / 4)), 0), -2 * mp.gamma((3 - lam) / 4) * mp.rgamma((1 - lam) / 4)

    end = _end(rng)
    return Case(HALF, "x**2", left=end.text(), answer=_from_weyl(dirichlet, end, known=200), story="oscillator")


def _poeschl_teller(rng):
    s, end = decades(rng, -0.7, 1.2), _end(rng)

    def dirichlet(lam):
        kappa = mp.sqrt(-lam)
        m = -2 * mp.gammaprod([(kappa + s + 2) / 2, (kappa - s + 1) / 2], [(kappa + s + 1) / 2, (kappa - s) / 2])
        return max(int(mp.ceil((s - kappa - 1) / 2)), 0), m

    answer = _from_weyl(dirichlet, end, continuum=0)
    return Case(HALF, f"-{s}*({s} + 1)/cosh(x)**2", left=end.text(), answer=answer, story="Pöschl–Teller")


def _coulomb(rng):
    """With λ = -κ² and t = 2κx, the solution is e^(-t/2) t^(l + 1) U(a, 2l + 2, t), where a = l + 1 - z/2κ.

    It has ceil(-a) zeros in x > 0. Since z ≤ 2, at most one lies in x < 1, which the sign of U there tells. A wall
    beyond 3000/z moves none of the known levels by a part in 1e40.
    """
    z, momentum, end = decades(rng, -1.5, 0.3), rng.choice((0, 0, 1, 2)), _end(rng, 5)

    def dirichlet(lam):
        if lam > -((z / 100) ** 2):  # far above all the known levels
            return INF, 0
        kappa = mp.sqrt(-lam)
        a, b = momentum + 1 - z / (2 * kappa), 2 * momentum + 2
        u, slope = tricomi(a, b, 2 * kappa), -a * tricomi(a + 1, b + 1, 2 * kappa)
        zeros = max(int(mp.ceil(-a)), 0)
        return zeros - (zeros + (u < 0)) % 2, momentum + 1 - kappa + 2 * kappa * slope / u

    stop = rng.choice((INF, rounded(decades(rng, 3.5, 5) / z)))
    answer = _from_weyl(dirichlet, end, known=8, continuum=0 if stop == INF else None)
    q = f"-{z}/x" + (f" + {momentum * (momentum + 1)}/x**2" if momentum else "")
    return Case((1.0, stop), q, left=end.text(), answer=answer, story="Coulomb")


def _large_complex(rng):
    """The roots of tan k = -k/a, and one near λ = -a² if the end attracts. Both iterations contract quickly."""
    a = cmath.rect(rng.choice((-1, 1)) * decades(rng, 1.5, 6), uniform(rng, -1.2, 1.2))
    a = complex(rounded(a.real), rounded(a.imag))

    def settled(step, start):
        for _ in range(16):
            start = step(start)
        return start

    values = [settled(lambda k, n=n: n * cmath.pi - cmath.atan(k / a), n * cmath.pi) ** 2 for n in range(1, 17)]
    if a.real < 0:
        values.append(-(settled(lambda kappa: -a * cmath.tanh(kappa), -a) ** 2))
    values = np.sort(values)[:16]
    return Case(UNIT, **as_posed((DIRICHLET, End(a, 1))), answer=Cloud(values, 8 * EPS * abs(values)), story="uniform")


def _complex_with_a_well(rng):
    end = End(complex(signed(rng, -6, 1.2), signed(rng, -6, 1)), 1)
    depth = decades(rng, 0, 2)
    q = rng.choice((f"-{depth}/(x + {uniform(rng, 0.1, 1)})", f"-{depth}/cosh(4*x - {uniform(rng, 0, 4)})**2"))
    return smooth.solved("well", {"q": q}, (end, plain_end(rng, 1)), (0, 0.4, 1), 40, real=False)


def _drawing(*families):
    def draw(rng):
        case = rng.choice(families)(rng)
        return disguised(rng, replace(case, story=f"Robin end, {case.story}"), curved=False)

    return draw


KINDS = {
    "robin-sweep": _drawing(_uniform, _square_well),
    "robin-wells": _drawing(_oscillator, _poeschl_teller, _coulomb, _coulomb),
    "robin-complex": _drawing(_large_complex, _large_complex, _complex_with_a_well),
}
