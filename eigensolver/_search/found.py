"""What a search hands back, and how its values are labelled."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats, Integers, Numbers

ROUNDING = (
    "Rounding in the coefficients, or the conditioning of the problem, limits them; see `errors`, or use `digits`."
)
_ON_THE_EDGE = 1e-3  # of the level spacing: how far outside a region a value may lie, within its error, and be kept


class Found(NamedTuple):
    """`spacings` is the level spacing at each value. `cells` and `terms` are the most that any value needed.

    `cause` says what limits the values that miss the tolerance.
    """

    indices: Integers
    values: Numbers
    errors: Floats
    spacings: Floats
    methods: np.ndarray
    cells: int
    terms: int
    cause: str = ""
    notes: tuple[str, ...] = ()
    warning: str = ""

    def part(self, chosen: Flags | Integers) -> "Found":
        indices, values, errors, spacings, methods = (column[chosen] for column in self[:5])  # type: ignore[index]
        return Found(indices, values, errors, spacings, methods, *self[5:])  # type: ignore[arg-type]

    def within(self, depths: Floats) -> "Found":
        """The values at these depths inside a region. One on the edge, to within a small error, counts as inside."""
        slack = np.minimum(self.errors, _ON_THE_EDGE * self.spacings + 1e-13 * abs(self.values))
        inside = depths >= -slack
        unsure = np.flatnonzero(~inside & (depths >= -self.errors))
        if not len(unsure):
            return self.part(inside)
        value, error = self.values[unsure[0]], self.errors[unsure[0]]
        fact = f"The eigenvalue {value:.6g} ± {error:.1e} was left out, but may lie in the region."
        return self.part(inside)._replace(warning=f"{fact} {self.cause or ROUNDING}")


def nothing() -> Found:
    return Found(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0), np.empty(0, object), 0, 0)
