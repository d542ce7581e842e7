"""Integrals with their errors, and what is done about one that will not settle."""

import math
import sys
import warnings
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import AccuracyWarning, ProblemError

# Errors, relative to the integral of the modulus, that call for a second try, a warning and a refusal.
_GOOD, _DOUBTFUL, _USELESS = 1e-12, 1e-10, 1e-3
_UNDERFLOW = 1e-150  # an error that only the last of two tails can leave


class Estimate(NamedTuple):
    """`sizes` are the integrals of the modulus. `errors` leave out those of the states, and are inf on divergence."""

    values: Numbers
    sizes: Floats
    errors: Floats

    def plus(self, other: "Estimate") -> "Estimate":
        return Estimate(self.values + other.values, self.sizes + other.sizes, self.errors + other.errors)

    def times(self, factor: complex | Numbers) -> "Estimate":
        errors = np.where(factor == 0, 0.0, self.errors) * abs(factor)
        return Estimate(self.values * factor, self.sizes * abs(factor), errors)

    def relative_errors(self) -> Floats:
        with np.errstate(all="ignore"):
            relative = np.where(self.errors <= _UNDERFLOW, 0.0, self.errors / self.sizes)
        return np.where(np.isfinite(self.values) & ~np.isnan(relative), relative, math.inf)


def exact(values: Numbers) -> Estimate:
    return Estimate(values, abs(values), np.zeros(values.shape))


def settled(attempt: Callable[[bool], Estimate], subject: Callable[[tuple[int, ...]], str]) -> Estimate:
    """Try with short tails and ladders, and then if need be thoroughly. `subject` names the integral at a position."""
    estimate = attempt(False)
    relative = estimate.relative_errors()
    if (relative > _GOOD).any() or not estimate.sizes.all():
        thorough = attempt(True)
        better = thorough.relative_errors() <= np.where(estimate.sizes == 0, math.inf, np.maximum(relative, _GOOD))
        estimate = Estimate(*(np.where(better, new, old) for new, old in zip(thorough, estimate, strict=True)))
        relative = estimate.relative_errors()
    worst = relative.max(initial=0.0)
    if worst > _DOUBTFUL:
        what = subject(tuple(map(int, np.unravel_index(relative.argmax(), relative.shape))))
        if worst > _USELESS:
            raise ProblemError(
                f"{what} diverges, converges too slowly to be found, or reaches past where the states are known; check "
                "the integrand at its singular points and far out, and that it is not noisy and does not oscillate too "
                "fast."
            )
        warnings.warn(
            f"{what} may have a relative error of {worst:.0e}: its integrand is noisy, or barely integrable.",
            AccuracyWarning,
            stacklevel=_depth(),
        )
    return estimate


def _depth() -> int:
    """The level of the first caller outside the package, as `warnings` counts it from ours."""
    level, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_globals["__name__"].startswith("eigensolver."):
        level, frame = level + 1, frame.f_back
    return level
