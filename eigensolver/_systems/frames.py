"""Frames carried from step to step. This loop alone is compiled, since it cannot run over all the steps at once.

A frame is made orthonormal by a factor on the right with a positive determinant, which keeps arg det Z and the digits
of small rows.
"""

import math

from eigensolver._arrays import Integers, Numbers
from eigensolver._compiled.jit import inline, kernel

_MILD = 1e4  # the squared length of a column, over what is left of it, up to which one pass serves


@inline
def _square(frame: Numbers, column: int) -> float:
    total = 0.0
    for row in range(len(frame)):
        total += frame[row, column].real ** 2 + frame[row, column].imag ** 2
    return total


@inline
def _gram_schmidt(frame: Numbers, overlaps: Numbers) -> float:
    """In place, in its modified form. Returns the largest ratio of the squared lengths before and after."""
    rows, n = frame.shape
    longest, shortest = 0.0, math.inf
    for j in range(n):
        longest = max(longest, _square(frame, j))
    for j in range(n):
        square = _square(frame, j)
        shortest, factor, later = min(shortest, square), 1 / math.sqrt(square), overlaps[j + 1 :]
        for k in range(len(later)):
            later[k] = 0.0
        for i in range(rows):
            frame[i, j] *= factor
            entry, rest = frame[i, j].conjugate(), frame[i, j + 1 :]
            for k in range(len(later)):
                later[k] += entry * rest[k]
        for i in range(rows):
            entry, rest = frame[i, j], frame[i, j + 1 :]
            for k in range(len(later)):
                rest[k] -= entry * later[k]
    return longest / shortest


@inline
def _orthonormal(frame: Numbers, out: Numbers, overlaps: Numbers) -> None:
    for i in range(frame.shape[0]):
        for j in range(frame.shape[1]):
            out[i, j] = frame[i, j]
    for _ in range(2):  # the first pass leaves an error as large as the growth
        if _gram_schmidt(out, overlaps) < _MILD:
            break


@inline
def _product(step: Numbers, frame: Numbers, out: Numbers) -> None:
    rows, n = frame.shape
    for i in range(rows):
        for j in range(n):
            out[i, j] = 0.0
        for k in range(rows):
            entry = step[i, k]
            for j in range(n):
                out[i, j] += entry * frame[k, j]


@kernel
def carry(
    route: Numbers, starts: Numbers, meetings: Integers, before: Numbers, after: Numbers, met: Numbers, work: Numbers
) -> None:
    """Fill in the frames before and after each step of the route, and the two that meet. `work` has n entries.

    For the λ on the second axis the route starts from the left, and from the right at the step of its meeting.
    """
    for lam, meeting in enumerate(meetings):
        for side in range(2):
            frame = starts[side, lam]
            for at in range(side * meeting, len(route) if side else meeting):
                _orthonormal(frame, before[at, lam], work)
                frame = after[at, lam]
                _product(route[at, lam], before[at, lam], frame)
            _orthonormal(frame, met[side, lam], work)
