"""What `scatter` and `density` share: their arguments, checked, and the words for what they could not deliver."""

import math
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from eigensolver._arrays import Flags, Floats
from eigensolver._continuum.passage import Medium
from eigensolver._errors import ProblemError
from eigensolver._expression.scope import NO_PARAMETERS
from eigensolver._messages import quote
from eigensolver._problem.equation import Equation
from eigensolver._spectrum.words import ends_in_words

MAX_ENERGIES = 10_000_000
UNDERFLOW = 1e-307  # what stands for the error of a value below the range of doubles

_FILLED_AT_ONCE = 1 << 20  # numbers


class Verdict(NamedTuple):
    """For each λ: the relative error, and that for an error of 100% in the coefficients."""

    errors: Floats
    sensitivities: Floats

    def warning(self, at: Floats, tol: float, name: str) -> str | None:
        """A value may be as wrong as a relative change of `tol` in the coefficients makes it, up to half its digits."""
        allowed = np.minimum(tol * (1 + self.sensitivities), math.sqrt(tol))
        if not (misses := np.flatnonzero(self.errors > allowed)).size:
            return None
        worst = misses[self.errors[misses].argmax()]
        cause = "The coefficients or their tails are not known more closely."
        if self.errors[worst] <= tol * self.sensitivities[worst]:
            cause = "The value changes too fast with λ for doubles, as it does on a very narrow peak or at a threshold."
        return (
            f"{len(misses)} of {len(at)} values may miss tol = {tol:g}; the worst is at {name} = {at[worst]:.12g}, "
            f"with an error of up to {self.errors[worst]:.1e}, relative unless it is a phase. {cause}"
        )


def check_count(count: int) -> None:
    if count > MAX_ENERGIES:
        raise ProblemError(f"at holds more than {MAX_ENERGIES:,} values, which is the limit; ask in parts.")


def read_energies(given: Any) -> Floats:
    """A new array of the shape that was given."""
    if isinstance(given, Iterable) and not isinstance(given, str | bytes | np.ndarray):
        given = list(islice(given, MAX_ENERGIES + 1))
    try:
        array = np.asarray(given)
    except ValueError:
        raise ProblemError(f"at must be a number or an array of numbers, not {quote(given)}.") from None
    check_count(array.size)
    if array.size == 0:
        raise ProblemError("at is empty; give at least one value.")
    if array.dtype.kind == "c" and array.imag.any():
        raise ProblemError("at must be real; for resonances, use `solve` with outgoing ends and a box.")
    if array.dtype.kind not in "iufc":
        values = [NO_PARAMETERS.real(item, "a value of at") for item in array.ravel().tolist()]
        return np.reshape(values, array.shape)
    if not np.isfinite(array).all():
        raise ProblemError(f"at holds {array[~np.isfinite(array)][0]}, but its values must be finite.")
    return array.real.astype(float)


def unknown(shape: tuple[int, ...], kind: type = float) -> np.ndarray:
    """An array of NaN. Gigabytes take seconds to fill, so Ctrl-C is heard between blocks."""
    array: np.ndarray = np.empty(shape, kind)
    numbers = array.reshape(-1).view(float)
    for start in range(0, len(numbers), _FILLED_AT_ONCE):
        numbers[start : start + _FILLED_AT_ONCE] = np.nan
    return array


def ends_of(medium: Medium, equation: Equation) -> list[str]:
    ends = list(ends_in_words(equation, [medium.fit]))
    for side, tail in medium.tails.items():
        where = f"{'above' if equation.sign > 0 else 'below'} {equation.sign * tail.threshold + 0:.12g}"
        ends[side] = f"open {where}" if tail.threshold > -math.inf else "open, the potential falls without bound"
    return ends


def notes_of(medium: Medium, equation: Equation) -> list[str]:
    notes = list(medium.fit.setting.notes)
    if equation.tables:
        notes.append("The errors are those for the interpolated table, not for the function that it samples.")
    return notes


def counted(flags: Flags) -> str:
    count = int(np.count_nonzero(flags))
    return f"{count:,} value{'s' * (count != 1)}"
