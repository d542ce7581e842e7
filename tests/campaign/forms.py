"""Boundary conditions as numbers, drawn at random, and as the solver is given them."""

from typing import NamedTuple

from case import decades, short, signed, uniform


class End(NamedTuple):
    """(a + a1 λ) y + (b + b1 λ) p y' = 0."""

    a: complex
    b: complex
    a1: float = 0
    b1: float = 0

    def text(self):
        return tuple(f"{c} + {c1}*lambda" if c1 else f"{c}" for c, c1 in ((self.a, self.a1), (self.b, self.b1)))


DIRICHLET, NEUMANN = End(1, 0), End(0, 1)


def plain_end(rng, reach=2):
    return rng.choice((DIRICHLET, DIRICHLET, NEUMANN, End(signed(rng, -2, reach), 1), End(1, signed(rng, -reach, 1))))


def lambda_end(rng, side, definite=True):
    """With a1 b - a b1 positive on the left (side 0) and negative on the right, the spectrum is real."""
    sign = (1 - 2 * side) * (1 if definite else -1)
    if rng.random() < 0.5:
        return End(rng.choice((0, signed(rng, -1, 1))), 1, sign * decades(rng, -2, 1))
    a, b, a1, b1 = signed(rng, -1, 1), *(rng.choice((0, signed(rng, -1, 1))) for _ in range(2)), signed(rng, -2, 0)
    return End(a, b, a1, b1) if (a1 * b - a * b1) * sign > 0 else End(-a, b, -a1, b1)


def coupling(rng):
    """The matrix has determinant 1 exactly."""
    k11, k12, k21 = 1.0, 0.0, 0.0
    if rng.random() < 0.4:
        k11 = rng.choice((1.0, -1.0, 2.0, 0.25, -4.0))
        k12, k21 = (rng.choice((0.0, short(signed(rng, -1, 1)))) for _ in range(2))
    elif rng.random() < 0.4:
        k11 = -1.0
    phase = rng.choice((0.0, 0.0, 0.0, uniform(rng, -4, 4), decades(rng, -9, -1)))
    return {"phase": phase, "matrix": [[k11, k12], [k21, (1 + k12 * k21) / k11]]}


def as_posed(ends):
    """The fields of a Case, for a coupling or a pair of ends. An end at infinity is None."""
    if isinstance(ends, dict):
        return {"coupled": ends}
    left, right = (None if end in (None, DIRICHLET) else end.text() for end in ends)
    return {"left": left, "right": right}
