"""Poles and branch cuts of the coefficients in a box of λ, where the argument principle would count wrongly."""

import numpy as np

from eigensolver._arrays import Complexes, Flags
from eigensolver._pencils.extent import crosses_negative_axis
from eigensolver._pencils.forms import Coefficients
from eigensolver._pencils.path import places_on
from eigensolver._search.contours import Obstacle

_FACTS = {"pole": "a pole, where {} is 0", "branch": "a branch cut, where {} is negative", "p": "a zero of p = {}"}
_HALF_TURN = np.pi * (1 - 1e-12)  # between two values of λ: the edge of the box then runs through the zero


def refuse_obstacles(coefficients: Coefficients, lams: Complexes) -> None:
    """`lams` go once round the box, and back to the first."""
    names, path = coefficients.operator.equation.names, coefficients.path
    for part in coefficients.operator.singular:
        values = coefficients.sampled(part.tree)(lams)
        with np.errstate(all="ignore"):
            met = _vanishes(values) | (part.kind == "branch" and crosses_negative_axis(values, 0).any(axis=(0, 2)))
        if met.any():
            at = int(met.argmax())
            x = (path["origin"][at] + places_on(path[at : at + 1])[0].mean()).real
            where = f", near {names.variable} = {x:.6g}" if part.tree.varies else ""
            raise Obstacle(
                f"for some {names.eigenvalue} in the region or on its edge the equation has "
                f"{_FACTS[part.kind].format(part.text)}{where}, so eigenvalues cannot be counted there; move it."
            )


def _vanishes(values: Complexes) -> Flags:
    """For each stretch, whether a zero lies inside the box at some node, or passes through it between two nodes."""
    turns = np.angle(values[1:] / values[:-1])
    at_nodes = (abs(turns.sum(axis=0)) > np.pi) | (abs(turns) > _HALF_TURN).any(axis=0)
    between = crosses_negative_axis(values[..., 1:] / values[..., :-1], 0).any(axis=(0, 2))
    unchanging = (values == 0).all(axis=0)  # a factor that has underflowed
    return ((at_nodes | (values == 0).any(axis=0)) & ~unchanging).any(axis=1) | between
