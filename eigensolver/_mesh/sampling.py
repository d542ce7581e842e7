"""One round of the fit: split the panels, sample the fresh ones, and judge them."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats, Integers, Numbers, Records
from eigensolver._compiled.vectors import NODES
from eigensolver._ends.interior import Spike
from eigensolver._ends.sampler import POWERS, Q, R, Sampler, Values
from eigensolver._mesh.liouville import flat_forms, liouville_forms
from eigensolver._mesh.panel import FORM, PANEL, SAMPLES, records, subdivide
from eigensolver._mesh.resolution import absorb

_MOST_BITS = 4000  # a shift by more leaves 0 or inf


class Probes(NamedTuple):
    """Ascending places, and the varying rows there: None until the first round, which takes them along."""

    places: Floats
    values: Values | None = None


class Round(NamedTuple):
    """Panels with their forms; the `pieces` that they ask for next, and how many panels that would add."""

    panels: Records
    forms: Records
    pieces: Integers
    added: int
    probes: Probes
    is_complex: bool = False
    spikes: tuple[Spike, ...] = ()


def next_round(last: Round, sampler: Sampler, accuracy: float) -> Round:
    count, places = len(last.panels) + last.added, last.probes.places
    panels, forms, fresh = records(count, PANEL), records(count, FORM), np.empty(count, np.bool_)
    start = len(places) if last.probes.values is None else 0
    offsets = np.empty(start + SAMPLES * count)
    offsets = offsets[: start + subdivide(last.panels, last.forms, last.pieces, panels, forms, fresh, offsets[start:])]
    offsets[:start] = places[:start]
    values = _sampled(sampler, panels, fresh, offsets, start)
    probes = Probes(offsets[:start], values) if last.probes.values is None else last.probes
    assert probes.values is not None
    nodes, seen = values.rows, probes.values.rows
    if values.exponents is not None or probes.values.exponents is not None:
        nodes, seen = _in_panel_scales(sampler, panels, fresh, values, start, probes.places, probes.values)

    pieces, scratch, is_complex = np.zeros(count, np.int64), np.empty(NODES), last.is_complex
    for row, own, probed in zip(sampler.varying, nodes, seen, strict=True):
        shared = panels, fresh, row, offsets[start:]
        if own.dtype.kind == "c" or probed.dtype.kind == "c":
            absorb(*shared, own[start:].imag.copy(), probes.places, probed.imag.copy(), accuracy, pieces, scratch)
            imaginary, is_complex = panels["misfit"][:, row] * fresh, True
            absorb(*shared, own[start:].real.copy(), probes.places, probed.real.copy(), accuracy, pieces, scratch)
            panels["misfit"][:, row] += imaginary
        else:
            absorb(*shared, own[start:], probes.places, probed, accuracy, pieces, scratch)
    write_forms = flat_forms if sampler.is_flat else liouville_forms
    return Round(panels, forms, pieces, write_forms(panels, fresh, pieces, accuracy, forms), probes, is_complex)


def _sampled(sampler: Sampler, panels: Records, fresh: Flags, offsets: Floats, start: int) -> Values:
    """The varying rows at the probes offsets[:start], and at the samples of the fresh panels that follow them."""
    if not (sampler.exact and np.count_nonzero(panels["zone"]["anchored"])):
        return sampler.scaled(sampler.varying, offsets)
    origins = np.where(panels["zone"]["anchored"], panels["origin"], np.inf)
    holders = holders_of(panels, offsets[:start])
    origins = np.concatenate([origins[holders], np.repeat(origins[fresh], SAMPLES)])
    parts = []
    for first, stop in pairwise([0, *np.flatnonzero(origins[1:] != origins[:-1]) + 1, len(offsets)]):
        places, origin = offsets[first:stop], float(origins[first])
        if origin == np.inf:
            parts.append(sampler.scaled(sampler.varying, places))
        else:
            places = np.where(np.arange(first, stop) < start, places - origin, places)
            parts.append(sampler.scaled(sampler.varying, places, origin))
    rows = [np.concatenate(row) for row in zip(*(part.rows for part in parts), strict=True)]
    if all(part.exponents is None for part in parts):
        return Values(rows)
    return Values(rows, np.concatenate([_exponents(part) for part in parts]))


def holders_of(panels: Records, x: Floats) -> Integers:
    """The panel that each place lies in, or the nearest."""
    return np.searchsorted((panels["origin"] + panels["lo"])[1:], x, "right")


def _exponents(values: Values) -> Floats:
    return np.zeros(len(values.rows[0])) if values.exponents is None else values.exponents


def _in_panel_scales(
    sampler: Sampler, panels: Records, fresh: Flags, values: Values, start: int, places: Floats, probed: Values
) -> tuple[list[Numbers], list[Numbers]]:
    """Give each fresh panel the exponent of its middle node, and bring its samples and its probes to that scale."""
    own = _exponents(values)[start:].reshape(-1, SAMPLES)
    panels["exponent"][fresh] = own[:, NODES // 2]
    node_bits, probe_bits = np.zeros(len(values.rows[0])), np.zeros(len(probed.rows[0]))
    node_bits[start:] = (own - own[:, NODES // 2, None]).ravel()
    probe_bits[: len(places)] = _exponents(probed)[: len(places)] - panels["exponent"][holders_of(panels, places)]
    nodes = [shifted(part, POWERS[row] * node_bits) for row, part in zip(sampler.varying, values.rows, strict=True)]
    seen = [shifted(part, POWERS[row] * probe_bits) for row, part in zip(sampler.varying, probed.rows, strict=True)]
    return nodes, seen


def shifted(values: Numbers, bits: Floats) -> Numbers:
    """values · 2^bits."""
    whole = np.clip(bits, -_MOST_BITS, _MOST_BITS).astype(np.int32)
    with np.errstate(all="ignore"):
        real = np.ldexp(values.real, whole)
        return real + 1j * np.ldexp(values.imag, whole) if values.dtype.kind == "c" else real


def imaginary_parts(sampler: Sampler, panels: Records, nodes: Floats) -> Floats:
    """Im q at these nodes of the panels, which themselves hold only real parts."""
    offsets = panels["lo"][:, None] + (panels["hi"] - panels["lo"])[:, None] * nodes
    values, averaged = np.zeros(offsets.shape), panels["zone"]["averaged"]
    for origin in np.unique(panels["origin"]):
        chosen = (panels["origin"] == origin) & ~averaged
        part = sampler.scaled((R, Q), offsets[chosen].ravel(), origin or None)
        bits = _exponents(part).reshape(-1, len(nodes)) - panels["exponent"][chosen, None]
        values[chosen] = shifted(part.rows[1].imag.reshape(bits.shape), bits)
    values[averaged] = panels["zone"]["imaginary"][averaged, None]
    return np.nan_to_num(values, posinf=0.0, neginf=0.0)
