"""How each panel is crossed for a range of λ, and the splits that make it fit to be."""

import math

from eigensolver._arrays import EPS, Integers, Records
from eigensolver._compiled.jit import inline, kernel
from eigensolver._compiled.nodes import mean
from eigensolver._compiled.vectors import largest, nodal
from eigensolver._ends.sampler import Q, R, W
from eigensolver._mesh.extent import holds_anchor
from eigensolver._mesh.liouville import LARGEST
from eigensolver._mesh.panel import Form, Panel, split_into
from eigensolver._mesh.wanted import Rules
from eigensolver._mesh.wkb import decay_on, is_allowed, length_of

# In its normal form; in the user's own variables, by SPPS; or not at all, being deep inside a barrier.
NORMAL, UNTRANSFORMED, SKIPPED = 0, 1, 2
# An untransformed cell holds at most one zero if ∫r ∫(λw - q) stays below 4 (Lyapunov). These bound the parts.
THIN_WEIGHT, THIN_POTENTIAL = 1.0, 1.4
# The terms of a series in z cancel like |Q| e^ω. This much ω costs no digit at the largest Q, and this much more none
# at a Q that is e times smaller.
_SAFE_OMEGA, _OMEGA_PER_FOLD = 4.5, 0.8
_MANY = 100.0  # pieces, on which any Q is small enough
_STEEP = 30.0  # a ratio of w on one panel at which its repulsion may matter
_CUT_DECAY = 4.0  # the most decay in the panel at a cut, so that the cut does not lie needlessly far out


@inline
def _is_untransformed(panel: Panel, form: Form, reach: float, cancellation: float) -> bool:
    """Thin panels go without a normal form if they have none, or if it would mostly cancel against its own gauge."""
    area = (panel.hi - panel.lo) ** 2 * mean(nodal(panel.values, R))
    weight, potential = area * mean(nodal(panel.values, W)) * reach, area * mean(abs(nodal(panel.values, Q)))
    if not (weight <= THIN_WEIGHT and potential <= THIN_POTENTIAL):
        return False
    noisy = form.error > 16 * cancellation * EPS * (weight + potential) + 4 * area * panel.misfit[Q]
    return not form.accurate or noisy or form.g[0] ** 2 + form.g[1] ** 2 > cancellation * weight


@inline
def _hides_a_barrier(panel: Panel, form: Form) -> bool:
    """Whether w is so steep, towards a principal end, that only a normal form would show how it repels."""
    w = nodal(panel.values, W)
    return panel.zone.principal and not form.accurate and 1e-290 < -largest(-w) < largest(w) / _STEEP


@inline
def _safe_omega(spread: float, pieces: float) -> float:
    """On one of so many pieces of a form whose Q has this size. That falls with the cube of the width."""
    return _SAFE_OMEGA + _OMEGA_PER_FOLD * max(math.log(LARGEST / (spread * min(3 / pieces**3, 1.0))), 0.0)


@inline
def cells_in(form: Form, role: int, lo: float, hi: float, deepest_z: float, largest_z: float) -> float:
    """How many equal cells keep z = scale λ - shift within its bounds for λ in [lo, hi]."""
    if role != NORMAL:
        return 0.0 if role == SKIPPED else 1.0
    low, high = form.shift - form.scale * lo, form.scale * hi - form.shift
    pieces, spread = 1.0, largest(abs(nodal(form.potential)))
    if not (low <= deepest_z and high <= largest_z):
        pieces += math.floor(min(math.sqrt(max((low + spread) / deepest_z, (high + spread) / largest_z)), 1e15))
    while (pieces * _SAFE_OMEGA) ** 2 < high and largest_z < math.inf and pieces < _MANY:
        if (pieces * _safe_omega(spread, pieces)) ** 2 >= high:
            break
        pieces += 1.0
    return pieces


@inline
def _skip_barriers(
    panels: Records, forms: Records, first: int, last: int, lam: float, rules: Rules, roles: Integers
) -> None:
    """Skip the panels that are parted from every allowed one, on both sides, by a decay of more than the tunnel."""
    start, stop = max(first, 0), min(last + 1, len(panels))
    for side in range(2):
        decay = 0.0 if (last == len(panels) if side else first < 0) else -math.inf  # an end may hold a state too
        for step in range(stop - start):
            i = stop - 1 - step if side else start + step
            panel = panels[i]
            # Only a barrier of q itself can be shortened without leaving a well at the seam.
            below_q = largest(lam * nodal(panel.values, W) - nodal(panel.values, Q)) <= 0
            forbidden = rules.height > 0 or (below_q and not is_allowed(panel, forms[i], lam))
            deep = forbidden and decay > rules.tunnel and not holds_anchor(panel, rules.anchor)
            roles[i] = SKIPPED if deep and (side == 0 or roles[i] == SKIPPED) else NORMAL
            decay = decay + decay_on(panel, forms[i], lam, rules.height) if forbidden else 0.0


@inline
def pieces_for_load(form: Form) -> float:
    """The load falls with the cube of the width."""
    return 1.0 if form.load <= 1 else 1.0 + 1.05 * form.load ** (1 / 3)


@inline
def _pieces_needed(panel: Panel, form: Form, role: int, lam: float, at_cut: bool, rules: Rules) -> float:
    if panel.rough:
        return 4.0
    if role == UNTRANSFORMED:
        return 2.0 if _hides_a_barrier(panel, form) and split_into(panel, 2) else 1.0
    if not form.accurate:
        return 2.0
    pieces, decay = pieces_for_load(form), decay_on(panel, form, lam, rules.height)
    if at_cut:
        return max(pieces, decay / _CUT_DECAY)
    if decay > 4 * rules.tunnel:  # so that its middle can be skipped
        return max(pieces, split_into(panel, decay / rules.tunnel))
    return pieces


@kernel
def assign_roles(
    panels: Records,
    forms: Records,
    first: int,
    last: int,
    lo: float,
    hi: float,
    rules: Rules,
    roles: Integers,
    pieces: Integers,
) -> tuple[int, int, float, float, float]:
    """Fill `roles` and `pieces` for the panels from first to last, and λ in [lo, hi].

    Returns how many panels ask for a split; one that needs it and cannot have it, or -1; the number of cells for the
    series of the rules, and for one that takes any z; and the share of the Liouville length that is untransformed,
    which is 0 only if no panel is.
    """
    splits, stuck, cells, fewest, untransformed, length = 0, -1, 0.0, 0.0, 0.0, 0.0
    _skip_barriers(panels, forms, first, last, hi, rules, roles)
    for i in range(max(first, 0), min(last + 1, len(panels))):
        if roles[i] == SKIPPED:
            continue
        panel, form = panels[i], forms[i]
        own = max(length_of(panel, form), 1e-300)
        length += own
        if _is_untransformed(panel, form, max(abs(lo), abs(hi)), rules.cancellation):
            roles[i], untransformed = UNTRANSFORMED, untransformed + own
        needed = _pieces_needed(panel, form, roles[i], hi, i in (first, last), rules)
        pieces[i] = split_into(panel, needed)
        splits += pieces[i] > 0
        if needed >= 2 and pieces[i] == 0:
            stuck = i
        cells += cells_in(form, roles[i], lo, hi, rules.deepest_z, rules.largest_z)
        fewest += cells_in(form, roles[i], lo, hi, rules.deepest_z, math.inf)
    return splits, stuck, cells, fewest, max(untransformed / length, 1e-300) if untransformed else 0.0
