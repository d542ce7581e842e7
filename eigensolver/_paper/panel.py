"""Functions held by their values at the Gauss nodes of a short interval, called a panel."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre

Function = Callable[[np.ndarray], np.ndarray]

# Gauss nodes avoid the ends, where q may jump, and make collocation stable at any frequency.
SIZE = 32
NODES = (legendre.leggauss(SIZE)[0] + 1) / 2


def _matrices() -> tuple[np.ndarray, np.ndarray]:
    """From node values to Legendre coefficients, and to the integral from 0.

    Every panel repeats their errors, so they are refined in extended precision where the machine has it.
    """
    polynomials = legendre.legvander(2 * NODES.astype(np.longdouble) - 1, SIZE)
    inverse = np.linalg.inv(polynomials[:, :-1].astype(float))
    inverse = inverse + inverse @ (np.eye(SIZE) - polynomials[:, :-1] @ inverse)
    return inverse.astype(float), (polynomials @ legendre.legint(inverse, lbnd=-1) / 2).astype(float)


TO_LEGENDRE, _INTEGRAL = _matrices()


def interpolation(t: np.ndarray) -> np.ndarray:
    """The matrix from values at the nodes to values at t in [0, 1], by the barycentric formula."""
    gaps = t[:, None] - NODES
    gaps[gaps == 0] = 1e-100
    # The leading coefficients of the Lagrange polynomials are the barycentric weights.
    weights = TO_LEGENDRE[-1] / gaps
    return weights / weights.sum(axis=1, keepdims=True)


def by_panel(edges: np.ndarray, x: np.ndarray) -> Iterator[tuple[int, np.ndarray]]:
    """Each panel that holds some of the points x, from the left, with the positions of those points in x."""
    homes = np.clip(np.searchsorted(edges, x) - 1, 0, len(edges) - 2)
    order = np.argsort(homes, kind="stable")
    panels, starts = np.unique(homes[order], return_index=True)
    return zip(panels.tolist(), np.split(order, starts[1:]), strict=False)


class Panel:
    """The potential on [left, right], and integration from `left` as matrices on the nodes."""

    def __init__(self, q: Function, left: float, right: float) -> None:
        self.left, self.right, self.width = left, right, right - left
        self.offsets = self.width * NODES
        self.q = q(left + self.offsets)
        self.integral = self.width * _INTEGRAL
        self.weights = self.width * TO_LEGENDRE[0]

    @cached_property
    def resolvent(self) -> np.ndarray:
        """(I - J² q)⁻¹, with J the integral. It solves y'' - q y = g without dividing by any solution."""
        return np.linalg.inv(np.eye(SIZE) - self.integral @ self.integral * self.q)

    def at(self, x: np.ndarray) -> np.ndarray:
        """The matrix from values at the nodes to values at x."""
        return interpolation((x - self.left) / self.width)
