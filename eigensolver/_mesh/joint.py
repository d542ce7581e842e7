"""A joint: the 2×2 matrix that takes (y, p y') across the place where two panels meet,

    [ 1                    0 ]
    [ strength - λ mass    1 ]

It is the identity but for a delta in q or a point mass in w. Where the panels differ in the power of two that has
been taken out of p, q and w, the joint also carries y and p y' from the one scale to the other.
"""

import numpy as np

from eigensolver._compiled.jit import inline
from eigensolver._compiled.vectors import Vector

Joint = np.record

JOINT = np.dtype([("strength", "f8"), ("imaginary", "f8"), ("mass", "f8")], align=True)


@inline
def kick(joint: Joint, lam: Vector) -> Vector:
    """The real part of the entry below the diagonal."""
    return joint.strength - joint.mass * lam


@inline
def gauge(exponent_before: Vector, exponent_after: Vector) -> Vector:
    """The factor for y, and its inverse for p y', that keeps w y² and the Wronskian from one scale to the next."""
    return 2.0 ** ((exponent_after - exponent_before) / 2)
