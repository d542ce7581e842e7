"""The exact number of eigenvalues below λ for piecewise constant coefficients, by transfer matrices in mpmath.

It is the number for Dirichlet ends, from the zeros of one solution, plus the negative directions of the energy
∫ p |y'|² + (q - λ w) |y|² with its boundary terms, taken over solutions as a form in (y(a), y(b)).
"""

from itertools import pairwise

from answers import Counted
from case import INF, mp
from forms import End


def layered_answer(edges, layers, ends, unit=None):
    """`layers` holds (p, q, w) between the `edges`, of which the first and the last may be infinite.

    A layer of no width is a delta of strength q with a point mass w. `unit` is the size of the lowest spacings,
    where the layers do not set it.
    """
    layers = [tuple(map(mp.mpf, layer)) for layer in layers]
    widths = [mp.mpf(b) - a for a, b in pairwise(edges)]
    inner = [(h, *layer) for h, layer in zip(widths, layers, strict=True) if h < INF]
    tails = [layers[side] if widths[side] == INF else None for side in (0, -1)]
    continuum = min((tail[1] / tail[2] for tail in tails if tail), default=None)

    def below(lam):
        lam = mp.mpf(lam) + unit * mp.pi * 1e-44  # off any pole of the form
        zeros, matrix = _across(inner, lam)
        if isinstance(ends, dict):
            return zeros + _coupled(matrix, ends)
        here = [_decaying(tail, side, lam) if tail else ends[side] for side, tail in enumerate(tails)]
        return zeros + _separated(matrix, here, lam)

    unit = unit or 1 / sum(h * mp.sqrt(w / p) for h, p, _, w in inner) ** 2
    return Counted(below, unit, continuum=continuum)


def _across(layers, lam):
    """The zeros inside of the solution with y(a) = 0, and the matrix that carries (y, p y') from a to b."""
    a, b, c, d, zeros = mp.one, mp.zero, mp.zero, mp.one, 0
    for h, p, q, w in layers:
        if not h:
            c, d = c + (q - lam * w) * a, d + (q - lam * w) * b
            continue
        square = (lam * w - q) / p
        k = mp.sqrt(abs(square))
        turns = 0
        if square > 0:
            (cosine, sine), turns = mp.cos_sin(k * h), int(k * h / mp.pi)
        else:
            cosine, sine = mp.cosh(k * h), mp.sinh(k * h)
        upper, lower = (sine / (p * k), -square * p * sine / k) if k else (h / p, 0)
        a, b, c, d = cosine * a + upper * c, cosine * b + upper * d, lower * a + cosine * c, lower * b + cosine * d
        zeros += turns
        zeros += (zeros + (b < 0)) % 2  # one more if the sign of y asks for it
    return zeros, (a, b, c, d)


def _decaying(tail, side, lam):
    p, q, w = tail
    return End((2 * side - 1) * mp.sqrt(p * max(q - lam * w, 0)), 1)


def _separated(matrix, ends, lam):
    a, b, _, d = matrix
    diagonal, poles = [], 0
    for end, entry, sign in zip(ends, (a / b, d / b), (-1, 1), strict=True):
        if end.b or end.b1:
            diagonal.append(entry + sign * (end.a + end.a1 * lam) / (end.b + end.b1 * lam))
        poles += bool(end.b1 and lam > -mp.mpf(end.b) / end.b1)  # the boundary term comes back from +inf there
    return poles + (_negatives(*diagonal, 1 / b) if len(diagonal) == 2 else sum(entry < 0 for entry in diagonal))


def _coupled(matrix, coupling):
    a, b, _, d = matrix
    (k11, k12), (k21, k22) = (map(mp.mpf, row) for row in coupling["matrix"])
    if k12:
        return _negatives(a / b - k11 / k12, d / b - k22 / k12, mp.expj(coupling["phase"]) / k12 - 1 / b)
    return int((a - 2 * k11 * mp.cos(coupling["phase"]) + d * k11**2) / b - k11 * k21 < 0)


def _negatives(first, second, off):
    """Of a Hermitian 2 by 2 matrix."""
    return 1 if first * second < abs(off) ** 2 else 2 * int(first < 0)
