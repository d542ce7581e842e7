"""The splits that make a path fit for some λ: each stretch must resolve R and G, and be one cell of the series."""

import math
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import EPS, Flags, Floats, Records
from eigensolver._errors import ProblemError
from eigensolver._mesh.liouville import LARGEST_MEAN
from eigensolver._pencils.forms import Forms
from eigensolver._pencils.path import split
from eigensolver._series.batched import REACH

MAX_STRETCHES = 20_000
_ACCURACY = 4e-14
_PLATEAU = 1e-9  # a relative misfit that one split does not lower is noise, if it is below this
_THINNEST = 64 * EPS  # of the distance from the origin
_MOST_PIECES = 8
_MAY_BE_CUT = 4  # stretches that may yet be dropped in part: at each end the last with a state, and that with the cut
_LEAST_SHARE = 1e-30  # of its region: what stops the splits towards x = 0, where doubles would not
_LOWEST_LEVEL = 10  # about π²: the G R of a whole region at its lowest level, against which a misfit is small
_SPARE = 1.1  # times the pieces that a load asks for, so that one round of splits is mostly enough


class Sizes(NamedTuple):
    """Of each cell at each λ: |R|, |G| and the misfit of G; z; and the largest |Q|, which has mean 0."""

    r: Floats
    gap: Floats
    misfit: Floats
    z: np.ndarray
    spread: Floats


def sizes_of(forms: Forms) -> Sizes:
    with np.errstate(all="ignore"):
        z = forms.z
        return Sizes(
            _largest(forms.r), _largest(forms.gap), forms.misfit(), z, _largest(forms.potential + z[..., None])
        )


def _largest(values: np.ndarray) -> Floats:
    """Within a factor of √2, along the nodes."""
    parts = np.ascontiguousarray(values).view(float)
    return np.maximum(parts.max(axis=2), -parts.min(axis=2))


def refined(path: Records, forms: Forms, sizes: Sizes, slack: float = 1.0) -> Records | None:
    """The path with the splits that these λ ask for; None if there are none.

    A cell may exceed its bounds by the factor `slack`.
    """
    with np.errstate(all="ignore"):
        thin = forms.is_thin(sizes.r, sizes.gap)
        floor = np.minimum(_LOWEST_LEVEL * path["share"] ** 2, 1) / sizes.r
        misfits = np.maximum(sizes.misfit / (sizes.gap.max(axis=0) + floor), forms.gauge.misfit).max(axis=0)
        waves = np.sqrt(abs(sizes.z))
        loads = np.maximum(waves / math.sqrt(REACH), (sizes.spread / LARGEST_MEAN) ** (1 / 3))
        loads = np.nan_to_num(np.where(thin, 0.0, loads).max(axis=0), nan=np.inf)
    noisy = (misfits < _PLATEAU) & (misfits > path["before"] / 4)
    rough = ~(misfits <= slack * np.maximum(_ACCURACY, path["noise"])) & ~noisy
    pieces = np.where(loads > math.sqrt(slack), np.ceil(np.minimum(_SPARE * loads, _MOST_PIECES)), 1 + rough)
    pieces = np.where(can_be_split(path), pieces, 1).astype(np.int64)
    if (pieces == 1).all():
        return None
    if max(pieces.sum(), _fewest_cells(sizes, thin) / math.sqrt(slack)) > MAX_STRETCHES:
        raise ProblemError(f"this region needs more than {MAX_STRETCHES:,} cells, which is the limit; make it smaller.")
    path = path.copy()
    path["before"] = np.where(rough, misfits, path["before"])
    return split(path, pieces)


def _fewest_cells(sizes: Sizes, thin: Flags) -> float:
    """What all the rounds of splitting will come to at least, so that a hopeless region is refused in the first."""
    with np.errstate(all="ignore"):
        least = np.nan_to_num(abs(sizes.z) - math.sqrt(2) * sizes.spread, posinf=0.0)
    cells = np.sqrt(np.where(thin, 0.0, least).max(axis=0, initial=0.0) / REACH)
    return float(np.sort(cells)[:-_MAY_BE_CUT].sum())


def can_be_split(path: Records) -> Flags:
    """Whether doubles still part the edges of the pieces. Bisection towards a jump leaves slivers that fail this."""
    reach = np.maximum(abs(path["start"]), abs(path["stop"]))
    return (abs(path["stop"] - path["start"]) > _THINNEST * reach) & (path["share"] > _LEAST_SHARE)
