"""Why panels stay rough: a gap in a coefficient, a pole or noise. Each is refused, or its cost goes into the misfit."""

from collections.abc import Callable

import numpy as np

from eigensolver._compiled.nodes import EPS, Array
from eigensolver._compiled.vectors import NODES
from eigensolver._errors import ProblemError
from eigensolver._mesh.panel import THINNEST, Q, R
from eigensolver._mesh.sampler import NAMES, Sampler

NOISIEST = 1e-5  # relative to the coefficient; single precision passes, and its error is reported
_SWARM, _SPECK = 64, 1e-6  # so many panels, whose misfits add up to this share of the integral of the coefficient
_CLOSE_UP = 2.0**-11  # of a panel: noise is as rough on this scale as on the whole, and a smooth function is not


def centre(panel: np.void) -> float:
    return float(panel["origin"] + (panel["lo"] + panel["hi"]) / 2)


def _grains(panels: Array) -> Array:
    """The finest width that bisection can reach."""
    return np.maximum(EPS * np.maximum(abs(panels["lo"]), abs(panels["hi"])), THINNEST * panels["span"])


def refuse_gaps(sampler: Sampler, panels: Array) -> None:
    """Refuse a stretch on which a coefficient is not finite; a single such point is harmless."""
    wide = panels["hi"] - panels["lo"] > 1e3 * _grains(panels)
    missing = (np.count_nonzero(np.isfinite(panels["values"]), axis=2) == 0) & wide[:, None]
    if missing.any():
        at, row = np.argwhere(missing)[0]
        x, name = centre(panels[at]), NAMES[row]
        value = sampler.coefficients[row](np.array([x]))[0]
        shown = "NaN (not a number)" if np.isnan(value) else f"{value:g}"
        rule = "positive and finite" if row == R else "finite"
        raise ProblemError(f"{name}({x:.6g}) = {shown}, but {name} must be {rule} inside the interval; check it there.")


def accept_noise(sampler: Sampler, panels: Array, fit: Callable[[Array], object]) -> None:
    """Stop splitting panels that miss a coefficient by no more than its own noise."""
    at = np.flatnonzero(panels["rough"] & (panels["pieces"] > 1))
    close = panels[at]
    width = close["hi"] - close["lo"]
    close["lo"] += 0.3819660112501051 * width
    close["hi"] = close["lo"] + np.clip(256 * _grains(close), _CLOSE_UP * width, width / 2)
    close["fresh"], close["pieces"] = True, 1
    fit(close)
    with np.errstate(all="ignore"):
        misfit, size = panels["misfit"][at], abs(panels["values"][at]).max(axis=2)
        share = np.nan_to_num(misfit / size)
        noisy = (64 * close["misfit"] > misfit) & np.isfinite(close["misfit"] + misfit)
        worst = share == share.max(axis=1, keepdims=True)
    found = (noisy & worst).any(axis=1)
    if not found.any():
        return
    first, row = at[found][0], int(worst[found][0].argmax())
    _refuse_randomness(sampler, row, panels[first])
    # Against the whole coefficient, since a formula that cancels is noisy just where it is small.
    with np.errstate(all="ignore"):
        core = panels["values"][panels["octave"] == 0]
        sizes = np.nan_to_num(abs(core), posinf=0.0).max(axis=2)
        scale = np.maximum(size, np.maximum(np.median(sizes, axis=0), 1e-8 * sizes.max(axis=0)))
        tolerable = (misfit <= NOISIEST * scale).all(axis=1) | (panels["octave"][at] < 0)
    at = at[found & tolerable]
    panels["noise"][at] = np.where(noisy, misfit, 0)[found & tolerable]
    panels["rough"][at], panels["pieces"][at] = False, 1


def accept_specks(panels: Array) -> None:
    """Stop splitting a swarm of panels that hold next to nothing, as round the 0/0 of (1 - cos x)/x²."""
    at = np.flatnonzero(panels["rough"] & (panels["pieces"] > 1) & np.isfinite(panels["misfit"]).all(axis=1))
    if len(at) < _SWARM:
        return
    widths, core = panels["hi"] - panels["lo"], panels["octave"] == 0
    with np.errstate(all="ignore"):
        whole = widths[core] @ np.nan_to_num(abs(panels["values"][core]).mean(axis=2), posinf=0.0)
        held = widths[at, None] * panels["misfit"][at]
    at = at[(held <= _SPECK * whole / len(at)).all(axis=1) & (widths[at] < 1e-5 * panels["span"][core][0])]
    if len(at) >= _SWARM:
        panels["noise"][at], panels["rough"][at], panels["pieces"][at] = panels["misfit"][at], False, 1


def doubt_swarms(panels: Array) -> None:
    """Amid such noise a formula may give a smooth, wrong 0; so doubt all that differs from the level around it."""
    x, widths = panels["origin"] + panels["lo"], panels["hi"] - panels["lo"]
    span = panels["span"][panels["octave"] == 0][0]
    small = (widths < 1e-5 * span) & ~panels["principal"]
    at = np.flatnonzero(small & (panels["noise"] > 1e-4 * abs(panels["values"][:, :, 0])).any(axis=1))
    for swarm in np.split(at, np.flatnonzero(np.diff(x[at]) > 1e-4 * span) + 1) if len(at) else ():
        lo, hi = x[swarm[[0, -1]]]
        near = np.flatnonzero(small & (x >= 2 * lo - hi) & (x <= 2 * hi - lo))
        level = np.median(panels["values"][swarm[np.argsort(widths[swarm])[-8:]]], axis=(0, 2))
        spread = np.nan_to_num(abs(panels["values"][near] - level[:, None]), posinf=0.0).max(axis=2)
        spread = np.minimum(spread, abs(level)) * panels["noise"][swarm].any(axis=0)
        panels["misfit"][near], panels["normal"][near] = np.maximum(panels["misfit"][near], spread), False


def _refuse_randomness(sampler: Sampler, row: int, panel: np.void) -> None:
    x = panel["origin"] + np.linspace(panel["lo"], panel["hi"], NODES)[1:-1]
    once, again = sampler(row, x), sampler(row, x)
    with np.errstate(all="ignore"):
        differs = (abs(once - again) > 1e-14 * abs(once).max()).any()
    if differs:
        raise ProblemError(
            f"{NAMES[row]} is noisy: it gives different values each time that it is called near x = {x[0]:.6g}. "
            "Sample it once into a Table, or smooth it."
        )


def too_rough(panels: Array, limit: int) -> ProblemError:
    rough = panels[panels["pieces"] > 1]
    panel = rough[len(rough) // 2]
    with np.errstate(all="ignore"):
        name = NAMES[int(np.nan_to_num(panel["misfit"] / abs(panel["values"]).max(axis=1)).argmax())]
    if not panel["rough"]:
        return ProblemError(
            f"these eigenvalues need more than {limit:,} cells, which is the limit, since the coefficients change by "
            f"much near x = {centre(panel):.6g}. Ask for lower indices, or shorten the interval."
        )
    return ProblemError(
        f"{name} is noisy or oscillates too fast near x = {centre(panel):.6g}: the limit of {limit:,} cells does not "
        "resolve it. Smooth it, or sample it into a Table."
    )


def joints(panels: Array) -> Array:
    """The panel at the centre of each jump, kink or cusp: the narrowest of a run of very narrow ones."""
    width = panels["hi"] - panels["lo"]
    narrow = np.flatnonzero((width < 1e-9 * panels["span"]) & ~panels["frozen"])
    runs = np.split(narrow, np.flatnonzero(np.diff(narrow) > 1) + 1) if len(narrow) else []
    with np.errstate(all="ignore"):
        share = np.nan_to_num(panels["misfit"] / abs(panels["values"]).max(axis=2), nan=0.0).max(axis=1)
        share[~np.isfinite(panels["values"]).all(axis=(1, 2))] = np.inf
    return np.array([run[np.lexsort((-share[run], width[run] > 2.5 * width[run].min()))[0]] for run in runs], dtype=int)


def settle_joints(sampler: Sampler, panels: Array) -> None:
    """Refuse poles. Accept the panels that bisection could not resolve, with all that they may hold as misfit."""
    width = panels["hi"] - panels["lo"]
    if not np.count_nonzero(width < 1e3 * _grains(panels)):
        return
    at = joints(panels)
    at = at[(width[at] < 1e3 * _grains(panels[at])) & (at > 0) & (at < len(panels) - 1)]
    x, near = panels["origin"][at] + (panels["lo"] + panels["hi"])[at] / 2, 2.0**12 * _grains(panels[at])
    last = np.flatnonzero(panels["rough"] & (panels["pieces"] == 1) & (width < 1e3 * _grains(panels)))
    with np.errstate(all="ignore"):
        values = np.nan_to_num(panels["values"][last], nan=0.0, posinf=0.0, neginf=0.0)
        values = np.where(values == 0, values.mean(axis=2, keepdims=True), values)
        neighbour = np.nan_to_num(panels["values"][np.maximum(last - 4, 0)][:, :, -1:], nan=1.0, posinf=1.0, neginf=1.0)
        values = np.where(np.isfinite(panels["values"][last]).any(axis=2, keepdims=True), values, neighbour)
    panels["values"][last], panels["edges"][last] = values, values[:, :, [0, -1]]
    panels["misfit"][last] = np.minimum(panels["misfit"][last], abs(values).max(axis=2))
    panels["barrier"][last], panels["rough"][last], panels["normal"][last] = values[:, Q], False, False
    for row in sampler.varying if len(at) else ():
        with np.errstate(all="ignore"):
            sizes = abs(sampler(row, (x + np.outer([-1, 1, -1024, 1024], near)).ravel())).reshape(2, 2, -1).max(axis=1)
            order = np.log2(sizes[0] / sizes[1]) / 10  # the coefficient grows like distance^-order
        if (order > 0.97).any():
            place = x[(order > 0.97).argmax()]
            fact = "p vanishes" if row == R else f"{NAMES[row]} has a pole"
            raise ProblemError(
                f"{fact} at x = {0.0 if abs(place) < 1e-25 * panels['span'].max() else place:.10g}, inside the "
                "interval. Split the interval there: a singular point must be an end."
            )
        for spike, power in zip(at[order > 0.01], order[order > 0.01], strict=True):
            panels["misfit"][spike, row] += 4 * abs(panels["values"][spike, row]).max() / (1 - power)
            panels["normal"][spike] = False
