"""Bands: values of λ that have the same open channels, and whose tails begin at about the same octaves."""

from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Integers
from eigensolver._continuum.outskirts import Tail

_MOST_OCTAVES = 2048  # more than doubles have
_FEW = 4000  # values of λ, which cross one more octave in less time than cells of their own take to make


class Band(NamedTuple):
    """The positions of its values, in ascending order, and the octaves of mesh at each side."""

    at: Integers
    octaves: list[int]


def bands_of(tails: dict[int, Tail], lams: Floats) -> list[Band]:
    cuts, channels = np.zeros((2, len(lams)), np.int64), np.zeros(len(lams), np.int64)
    for side, tail in tails.items():
        cuts[side] = tail.cuts(lams)
        channels += lams > tail.threshold
    keys = (channels * _MOST_OCTAVES - cuts[0]) * _MOST_OCTAVES - cuts[1]
    order = np.argsort(keys, kind="stable")
    bands: list[Band] = []
    for at in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1):
        band = Band(at, cuts[:, at[0]].tolist())
        if bands and channels[bands[-1].at[0]] == channels[at[0]] and _can_join(band, bands[-1]):
            bands[-1] = bands[-1]._replace(at=np.sort(np.concatenate([bands[-1].at, at]), kind="stable"))
        else:
            bands.append(band)
    return bands


def _can_join(band: Band, longer: Band) -> bool:
    return len(band.at) < _FEW and all(0 <= a - b <= 1 for a, b in zip(longer.octaves, band.octaves, strict=True))
