"""The formal powers φ_k, from φ_k'' - q φ_k = k (k - 1) φ_{k-2}.

This is what the paper's recursive integrals solve, with φ_0 = f_0 and φ_k = x^k for q = 0. It does not divide by
f_0, which may therefore vanish.
"""

import numpy as np

from eigensolver._paper.panel import SIZE, Panel, by_panel
from eigensolver._paper.potential import Potential

MAX_POWER = 500
# Powers of e by which x^k may grow across a panel, so that small values keep their relative accuracy.
_GROWTH = 4.0


def initial_state(highest: int, dtype: np.dtype) -> np.ndarray:
    """The rows φ_k(0) and φ_k'(0)."""
    return np.eye(2, highest + 1, dtype=dtype)


def across(panel: Panel, state: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """φ_k and φ_k' at the nodes, as [derivative, k, node], and the state at the right end."""
    values, forcing = np.zeros((2, state.shape[1], SIZE), state.dtype)
    twice = panel.integral @ panel.integral
    for k, (value, slope) in enumerate(state.T):
        if k >= 2:
            forcing[k] = k * (k - 1) * values[k - 2]
        values[k] = panel.resolvent @ (value + slope * panel.offsets + twice @ forcing[k])
    curvatures = panel.q * values + forcing
    slopes = state[1][:, None] + curvatures @ panel.integral.T
    return np.array([values, slopes]), state + np.array([slopes, curvatures]) @ panel.weights


def formal_powers(potential: Potential, highest: int, x: np.ndarray) -> np.ndarray:
    """φ_k(x) and φ_k'(x) for k = 0..highest, as [derivative, k, x]."""
    state = initial_state(highest, potential.dtype)
    powers = np.repeat(state[:, :, None], len(x), axis=2)
    if not np.any(x > 0):
        return powers
    last = x.max()
    first = max(x[x > 0].min(), 1e-16 * last)
    density = (highest + 1) / _GROWTH
    even = np.linspace(0, first, int(density) + 2)
    panels = potential.panels(np.append(even, np.geomspace(first, last, int(density * np.log(last / first)) + 2)))
    members = dict(by_panel(np.array([0.0, *(panel.right for panel in panels)]), x))
    for index, panel in enumerate(panels[: max(members) + 1]):
        nodes, state = across(panel, state)
        if index in members:
            inside = members[index][x[members[index]] > 0]
            powers[:, :, inside] = nodes @ panel.at(x[inside]).T
    return powers
