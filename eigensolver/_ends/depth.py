"""How deep the mesh goes towards an end at a finite Liouville distance."""

import numpy as np

from eigensolver._arrays import Flags, Floats

# Values of λ T², for T the Liouville length of the zone.
TYPICAL = 1e6  # the one to do best for, where doubles cannot come close to the end
_HIGHEST = 1e26  # up to here an end costs no accuracy at all: beyond index 10^12
_UNKNOWN_SCALE = 1e18  # a further factor on an infinite interval, where T tells nothing of the levels
_HARMLESS = 1e-15


def highest_level(unbounded: bool) -> float:
    return _HIGHEST * _UNKNOWN_SCALE if unbounded else _HIGHEST


def best_depth(errors: Floats, deep_enough: Flags) -> int:
    """The first sample from which on all are deep enough, and that costs no accuracy; failing that, the best."""
    errors = np.where(np.isnan(errors), np.inf, errors)
    good = np.logical_and.accumulate(deep_enough[::-1])[::-1] & (errors <= _HARMLESS)
    return int(good.argmax()) if good.any() else len(errors) - 1 - int(errors[::-1].argmin())
