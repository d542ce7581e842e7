"""What a search hands back, and how its values are labelled."""

from typing import Any, NamedTuple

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

    @property
    def columns(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in ("indices", "values", "errors", "spacings", "methods")}

    def part(self, chosen: Flags | Integers) -> "Found":
        return self._replace(**{name: column[chosen] for name, column in self.columns.items()})

    def joined(self, other: "Found") -> "Found":
        both: dict[str, Any] = {
            name: np.concatenate([column, other.columns[name]]) for name, column in self.columns.items()
        }
        return self._replace(**both)

    def within(self, depths: Floats) -> "Found":
        """The values at these depths inside a region. One on the edge, to within a small error, counts as inside."""
        slack = np.minimum(self.errors, _ON_THE_EDGE * self.spacings + 1e-13 * abs(self.values))
        inside = depths >= -slack
        unsure = np.flatnonzero(~inside & (depths >= -self.errors))
        if not len(unsure):
            return self.part(inside)
        value, error = self.values[unsure[0]], self.errors[unsure[0]]
        fact = f"The eigenvalue {value:.6g} ± {error:.1e} was left out, but may lie in the region"
        fact += f"; so may {len(unsure) - 1} more." if len(unsure) > 1 else "."
        return self.part(inside)._replace(warning=f"{fact} {self.cause or ROUNDING}")


def nothing() -> Found:
    return Found(np.empty(0, np.int64), np.empty(0), np.empty(0), np.empty(0), np.empty(0, object), 0, 0)
