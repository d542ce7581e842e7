"""What the solver in doubles hands over."""

from typing import NamedTuple

from eigensolver._arrays import Floats, Integers, Numbers


class Start(NamedTuple):
    """Eigenvalues in doubles, and what was learnt on the way to them.

    Attributes:
        indices: One for each value; positions, for complex values.
        values: Floats if the problem is self-adjoint; otherwise complex, and then polished without an index.
        errors: Absolute, and at least the true errors.
        spacings: The local level spacing of each value, with a cluster counted as one level.
        joints: The places inside the interval, ascending, near which a coefficient is not smooth.
        kinds: Of the left and the right end: "regular", "weakly regular", "singular" or "infinite".
        extent: Two places outside which all these eigenfunctions are negligible in doubles, or the ends.
        edges: Of the panels in doubles, which show the scales on which the coefficients change.
    """

    indices: Integers
    values: Numbers
    errors: Floats
    spacings: Floats
    joints: Floats
    kinds: tuple[str, str]
    extent: tuple[float, float]
    edges: Floats
