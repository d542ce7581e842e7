"""The whole kernel A(x, ·), with no series, and integrals of it.

A(x, y) vanishes for y < -x. On |y| ≤ x it solves the Goursat problem A_xx - A_yy = q(x) A with A(x, x) = ½∫q and
A(x, -x) = 0. A second-order scheme on the lattice of characteristics, extrapolated by Romberg's method, gives
integrals of it to about 1e-12 for a smooth q, and to about 1e-7 where q jumps.
"""

from collections.abc import Callable

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._paper.potential import Potential
from eigensolver._progress import clocked

_FEWEST_STEPS, _MOST_STEPS = 16, 4096
_BATCH = 32
# Where q is rough the error is irregular, so an estimate is this multiple of the larger of the last two changes.
_SAFETY = 2.0
_ROUNDING = 1e-13

# Takes the kernel, x and y, each with a row for every x.
Integrand = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
# Takes the positions in x and their integrals, and gives the error that is small enough for each.
Target = Callable[[np.ndarray, np.ndarray], np.ndarray]


@clocked("kernel")
def kernel_integrals(
    potential: Potential, x: np.ndarray, integrand: Integrand, target: Target
) -> tuple[np.ndarray, np.ndarray]:
    """∫ integrand(A(x, y), x, y) dy over [-x, x] for each x, and an estimate of its error."""
    steps = _FEWEST_STEPS
    while steps < potential.d * np.sqrt(potential.size):
        steps *= 2
    if 8 * steps > _MOST_STEPS:
        raise ProblemError(
            f"d √|q| is about {potential.d * np.sqrt(potential.size):.0f}, but the whole kernel can be resolved only "
            f"up to {_MOST_STEPS // 8}; take a shorter interval or a smaller shift."
        )
    values, errors = np.zeros(len(x), complex), np.zeros(len(x))
    active, row, last_change = np.flatnonzero(x > 0), list[np.ndarray](), np.full(len(x), np.inf)
    while active.size and steps <= _MOST_STEPS:
        batches = np.array_split(x[active], -(-active.size // _BATCH))
        previous, row = row, [np.concatenate([_trapezoid(potential, part, steps, integrand) for part in batches])]
        for order, coarse in enumerate(previous, 1):
            row.append(row[-1] + (row[-1] - coarse) / (4**order - 1))
        change = np.abs(row[-1] - previous[-1]) if previous else np.inf
        values[active] = row[-1]
        errors[active] = _SAFETY * np.maximum(change, last_change[active]) + _ROUNDING * np.abs(row[-1])
        last_change[active] = change
        going = errors[active] > np.maximum(target(active, row[-1]), 10 * _ROUNDING * np.abs(row[-1]))
        active, row, steps = active[going], [column[going] for column in row], 2 * steps
    return values, errors


@np.errstate(over="ignore", invalid="ignore")
def _trapezoid(potential: Potential, x: np.ndarray, steps: int, integrand: Integrand) -> np.ndarray:
    kernel, x = _lattice(potential, x, steps), x[:, None]
    samples = integrand(kernel, x, x * np.linspace(-1, 1, steps + 1))
    integrals = (samples[:, 1:] + samples[:, :-1]).sum(axis=1) * x[:, 0] / steps
    if not np.isfinite(integrals).all():
        raise ProblemError(f"an integral of the kernel overflows at x = {x.max():g}; lower x, the scale or the shift.")
    return integrals


def _lattice(potential: Potential, x: np.ndarray, steps: int) -> np.ndarray:
    """A(x, y) at steps + 1 even values of y from -x to x, a row for each x."""
    once, twice = potential.integrals(np.linspace(0, x, steps + 1))
    # The second difference of ∫∫q is the exact integral of q over a lattice cell, also across a jump.
    gains = np.diff(twice, 2, axis=0) / 2
    older, old, new = np.zeros((3, steps + 1, len(x)), potential.dtype)
    old[1] = once[1] / 2
    for level in range(2, steps + 1):
        inner = np.add(old[: level - 1], old[1:level], out=new[1:level])
        inner += gains[level - 2] * inner  # Rounding 1 + gain would bias q by steps² roundings.
        inner -= older[: level - 1]
        new[level] = once[level] / 2
        older, old, new = old, new, older
    return old.T
