"""Why panels stay rough: a gap in a coefficient, noise, or a spike. Its cost goes into the misfit, or it is refused.

These functions amend the panels of the round in hand, before anything else has seen them.
"""

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Integers, Records
from eigensolver._compiled.vectors import NODES
from eigensolver._ends.interior import POLE, Spike
from eigensolver._ends.sampler import NAMES, Q, R, Sampler, Values, W
from eigensolver._errors import ProblemError
from eigensolver._mesh.panel import THINNEST, centre, widths
from eigensolver._mesh.sampling import Probes, Round, next_round

NOISIEST = 1e-5  # relative to the coefficient; single precision passes, and its error is reported
_CLOSE_UP = 2.0**-11  # of a panel: noise is as rough on this scale as on the whole, and a smooth function is not
_NEARBY = 64  # widths of a panel within which its noise may explain the misfit of another
_SWARM, _SPECK = 64, 1e-6  # so many panels, whose misfits add up to this share of the integral of the coefficient
_SMALL = 1e-5  # of the span: the widest panel in such a swarm
_BUSY_OCTAVE = 8  # rough panels in an octave of a tail, above which they wait until an eigenvalue needs them
_STEEP = 1e3  # a ratio of w across a panel that would hide q/w, so that it cannot wait
_NARROW = 1e-9  # of the span: only bisection towards a jump, kink or cusp makes such a panel
_LAST_BITS = 1e3  # grains: a panel this thin is as far as bisection gets
_SPIKE = 0.01  # the power of 1/distance from which a coefficient is unbounded, as a logarithm is


def _grains(panels: Records) -> Floats:
    """The finest width that bisection can reach."""
    return np.maximum(EPS * np.maximum(abs(panels["lo"]), abs(panels["hi"])), THINNEST * panels["span"])


def diagnosed(current: Round, sampler: Sampler, accuracy: float, spreading: bool) -> Round:
    """Withdraw the splits that cannot help. `spreading` says that the rough panels multiply, as no jump makes them."""
    panels, pieces = current.panels, current.pieces
    if np.isinf(panels["misfit"]).any():
        refuse_gaps(sampler, panels)
    busy = _busy(panels, pieces)
    faint = (panels["misfit"][busy] <= NOISIEST * abs(panels["edges"][busy, :, 0])).all(axis=1)
    if spreading or faint.any() or (busy.any() and panels["noise"].any()):
        _accept_noise(current, sampler, accuracy)
    if spreading:
        _accept_specks(panels, pieces)
    pieces[busy & np.isfinite(panels["misfit"]).all(axis=1)] = 0
    return current._replace(added=int(np.maximum(pieces - 1, 0).sum()))


def _busy(panels: Records, pieces: Integers) -> Flags:
    steep = panels["edges"][:, W].max(axis=1) > _STEEP * panels["edges"][:, W].min(axis=1)
    octaves = np.where((pieces > 0) & ~steep, np.maximum(panels["zone"]["octave"], 0), 0)
    return (octaves > 0) & (np.bincount(octaves)[octaves] > _BUSY_OCTAVE)


def refuse_gaps(sampler: Sampler, panels: Records) -> None:
    """Refuse a stretch on which a coefficient is not finite; a single such point is harmless."""
    wide = widths(panels) > _LAST_BITS * _grains(panels)
    missing = ~np.isfinite(panels["values"]).any(axis=2) & wide[:, None]
    if missing.any():
        at, row = np.argwhere(missing)[0]
        raise sampler.out_of_bounds(row, centre(panels[at]))


def _accept_noise(current: Round, sampler: Sampler, accuracy: float) -> None:
    """Stop splitting panels that miss a coefficient by no more than its noise, there or in the nearest noisy panel.

    The latter serves where a formula that cancels has dwindled to a staircase, whose steps a close-up does not show.
    """
    panels, rough = current.panels, np.flatnonzero(current.pieces)
    misfit, close = panels["misfit"][rough], _misfits_close_up(current, rough, sampler, accuracy)
    with np.errstate(all="ignore"):
        size = abs(panels["values"][rough]).max(axis=2)
        share = np.nan_to_num(misfit / size)
        noisy = (64 * close > misfit) & np.isfinite(close + misfit)
        worst = share == share.max(axis=1, keepdims=True)
        tolerable = (misfit <= NOISIEST * np.maximum(size, _typical_sizes(panels))).all(axis=1)
    found = (noisy & worst).any(axis=1)
    if found.any():
        _refuse_randomness(sampler, int(worst[found][0].argmax()), panels[rough[found][0]])
    tolerable |= panels["zone"]["octave"][rough] < 0  # close to a finite end, the misfit weighs little
    found &= tolerable
    panels["noise"][rough[found]] = np.where(noisy, misfit, 0)[found]
    noise = _noise_nearby(panels, rough)
    explained = noise.any(axis=1) & ((misfit <= 4 * noise) | (misfit <= accuracy * size)).all(axis=1)
    panels["noise"][rough[explained & ~found]] = noise[explained & ~found]
    panels["rough"][rough[found | explained]], current.pieces[rough[found | explained]] = False, 0


def _noise_nearby(panels: Records, at: Integers) -> Floats:
    """For these panels, the noise of the nearest that has some, if that is close and of the same kind."""
    sources = panels[panels["noise"].any(axis=1)]
    if not len(sources):
        return np.zeros((len(at), 3))
    x, places = (part["origin"] + (part["lo"] + part["hi"]) / 2 for part in (panels[at], sources))
    nearest = np.rint(np.interp(x, places, np.arange(len(places)))).astype(int)
    close = abs(x - places[nearest]) <= _NEARBY * np.maximum(widths(sources)[nearest], widths(panels[at]))
    alike = sources["exponent"][nearest] == panels["exponent"][at]
    alike &= (sources["zone"]["octave"][nearest] < 0) == (panels["zone"]["octave"][at] < 0)
    with np.errstate(all="ignore"):  # a factor common to p, q and w makes their noise smaller where it is smaller
        factor = np.nan_to_num(sources["edges"][nearest, R, 0] / panels["edges"][at, R, 0], nan=1.0, posinf=1.0)
        shares = np.minimum(np.column_stack([1 / factor, factor, factor]), 1.0)
    return sources["noise"][nearest] * shares * (close & alike)[:, None]


def _misfits_close_up(current: Round, at: Integers, sampler: Sampler, accuracy: float) -> Floats:
    close = current.panels[at]
    width = widths(close)
    close["lo"] += 0.3819660112501051 * width
    close["hi"] = close["lo"] + np.clip(256 * _grains(close), _CLOSE_UP * width, width / 2)
    no_probes = Probes(np.empty(0), Values([np.empty(NODES)] * len(sampler.varying)))
    trial = Round(close, current.forms[at], np.ones(len(at), np.int64), 0, no_probes)
    close = next_round(trial, sampler, accuracy).panels
    with np.errstate(all="ignore"):
        return close["misfit"] * 2.0 ** np.outer(close["exponent"] - current.panels["exponent"][at], [-1, 1, 1])


def _typical_sizes(panels: Records) -> Floats:
    """Of each coefficient away from the ends: a formula that cancels is noisy just where it is small."""
    sizes = np.nan_to_num(abs(panels["values"][panels["zone"]["octave"] == 0]), posinf=0.0).max(axis=2)
    return np.maximum(np.median(sizes, axis=0), 1e-8 * sizes.max(axis=0))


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


def _accept_specks(panels: Records, pieces: Integers) -> None:
    """Stop splitting a swarm of panels that hold next to nothing, as round the 0/0 of (1 - cos x)/x²."""
    at = np.flatnonzero((pieces > 0) & np.isfinite(panels["misfit"]).all(axis=1))
    if len(at) < _SWARM:
        return
    width, core = widths(panels), panels["zone"]["octave"] == 0
    with np.errstate(all="ignore"):
        whole = width[core] @ np.nan_to_num(abs(panels["values"][core]).mean(axis=2), posinf=0.0)
        held = width[at, None] * panels["misfit"][at]
    at = at[(held <= _SPECK * whole / len(at)).all(axis=1) & (width[at] < _SMALL * panels["span"][core][0])]
    if len(at) >= _SWARM:
        panels["noise"][at], panels["rough"][at], pieces[at] = panels["misfit"][at], False, 0


def distrust_swarms(panels: Records, forms: Records) -> None:
    """Amid such noise a formula may give a smooth, wrong 0; so all that differs from the level around it is misfit."""
    x, width = panels["origin"] + panels["lo"], widths(panels)
    span = panels["span"][panels["zone"]["octave"] == 0][0]
    small = (width < _SMALL * span) & ~panels["zone"]["principal"]
    wild = panels["misfit"] > 10 * NOISIEST * abs(panels["values"][:, :, 0])
    at = np.flatnonzero(small & wild.any(axis=1))
    for swarm in np.split(at, np.flatnonzero(np.diff(x[at]) > 10 * _SMALL * span) + 1) if len(at) else ():
        lo, hi = x[swarm[[0, -1]]]
        near = np.flatnonzero(small & (x >= 2 * lo - hi) & (x <= 2 * hi - lo))
        level = np.median(panels["values"][swarm[np.argsort(width[swarm])[-8:]]], axis=(0, 2))
        spread = np.nan_to_num(abs(panels["values"][near] - level[:, None]), posinf=0.0).max(axis=2)
        spread = np.minimum(spread, abs(level)) * wild[swarm].any(axis=0)
        panels["misfit"][near], forms["accurate"][near] = np.maximum(panels["misfit"][near], spread), False
        panels["noise"][near] = panels["misfit"][near]


def too_many_panels(panels: Records, pieces: Integers, limit: int) -> ProblemError:
    splitting = panels[pieces > 0]
    panel = splitting[len(splitting) // 2]
    if not panel["rough"]:
        return ProblemError(
            f"these eigenvalues need more than {limit:,} cells, which is the limit, since the coefficients change by "
            f"much near x = {centre(panel):.6g}. Ask for lower indices, or shorten the interval."
        )
    return ProblemError(
        f"{NAMES[worst_row(panel)]} is noisy or oscillates too fast near x = {centre(panel):.6g}: the limit of "
        f"{limit:,} cells does not resolve it. Smooth it, or sample it into a Table."
    )


def worst_row(panel: np.void) -> int:
    with np.errstate(all="ignore"):
        return int(np.nan_to_num(panel["misfit"] / abs(panel["values"]).max(axis=1)).argmax())


def breaks(panels: Records) -> Integers:
    """The panel at the centre of each jump, kink or cusp: the narrowest of a run of very narrow ones."""
    width = widths(panels)
    narrow = np.flatnonzero((width < _NARROW * panels["span"]) & ~panels["zone"]["averaged"])
    runs = np.split(narrow, np.flatnonzero(np.diff(narrow) > 1) + 1) if len(narrow) else []
    with np.errstate(all="ignore"):
        share = np.nan_to_num(panels["misfit"] / abs(panels["values"]).max(axis=2), nan=0.0).max(axis=1)
        share[~np.isfinite(panels["values"]).all(axis=(1, 2))] = np.inf
    return np.array([run[np.lexsort((-share[run], width[run] > 2.5 * width[run].min()))[0]] for run in runs], dtype=int)


def settle_breaks(sampler: Sampler, panels: Records, forms: Records) -> tuple[Spike, ...]:
    """Accept the panels that bisection could not resolve, with all that they may hold as misfit; list the spikes."""
    thinnest = widths(panels) < _LAST_BITS * _grains(panels)
    if not thinnest.any():
        return ()
    at = breaks(panels)
    at = at[thinnest[at] & (at > 0) & (at < len(panels) - 1)]
    _accept_unresolved(panels, forms, np.flatnonzero(panels["rough"] & thinnest))
    x, spikes = panels["origin"][at] + (panels["lo"] + panels["hi"])[at] / 2, []
    places = np.where(abs(x) < _LAST_BITS * THINNEST * panels["span"][at], 0.0, x)
    for row in sampler.varying if len(at) else ():
        orders = _orders(sampler, row, x, 2.0**12 * _grains(panels[at]))
        for i in np.flatnonzero(orders > _SPIKE):
            panels["misfit"][at[i], row] += 4 * abs(panels["values"][at[i], row]).max() / (1 - min(orders[i], POLE))
            forms["accurate"][at[i]] = False
            spikes.append(Spike(float(places[i]), row, float(orders[i])))
    return tuple(sorted(spikes, key=lambda spike: spike.order))


def _orders(sampler: Sampler, row: int, x: Floats, close: Floats) -> Floats:
    """The coefficient grows like distance^-order towards each x."""
    with np.errstate(all="ignore"):
        sizes = abs(sampler(row, (x + np.outer([-1, 1, -1024, 1024], close)).ravel())).reshape(2, 2, -1).max(axis=1)
        return np.log2(sizes[0] / sizes[1]) / 10


def _accept_unresolved(panels: Records, forms: Records, at: Integers) -> None:
    """Where a value is missing, the mean of the panel stands in for it, or else a panel nearby."""
    with np.errstate(all="ignore"):
        values = np.nan_to_num(panels["values"][at], nan=0.0, posinf=0.0, neginf=0.0)
        values = np.where(values == 0, values.mean(axis=2, keepdims=True), values)
        nearby = np.nan_to_num(panels["values"][np.maximum(at - 4, 0)][:, :, -1:], nan=1.0, posinf=1.0, neginf=1.0)
        values = np.where(np.isfinite(panels["values"][at]).any(axis=2, keepdims=True), values, nearby)
    panels["values"][at], panels["edges"][at] = values, values[:, :, [0, -1]]
    panels["misfit"][at] = np.minimum(panels["misfit"][at], abs(values).max(axis=2))
    panels["rough"][at], forms["barrier"][at], forms["accurate"][at] = False, values[:, Q], False
