"""The arguments of `solve`, checked."""

import math
import operator
from collections.abc import Iterable
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._expression.scope import NO_PARAMETERS
from eigensolver._messages import choose, quote
from eigensolver._problem.indices import MAX_INDICES

MAX_INDEX = 10**12  # above it, neighbours differ by less than the default tolerance
METHOD_NAMES = ("auto", "laguerre", "nsbf", "spps")


class Request(NamedTuple):
    """Exactly one of the first four is set. `indices` ascend, without repeats."""

    lowest: int | None
    indices: np.ndarray | None
    between: tuple[float, ...] | None
    box: tuple[float, ...] | None
    method: str
    tol: float
    digits: int | None

    def refuse_negative_indices(self) -> None:
        if self.indices is not None and self.indices[0] < 0:
            raise ProblemError(f"the index {quote(int(self.indices[0]))} does not exist; indices start at 0.")

    def mirrored(self) -> "Request":
        """The same request for -λ."""
        between = self.between and (-self.between[1], -self.between[0])
        return self._replace(between=between, box=self.box and tuple(-self.box[at] for at in (1, 0, 3, 2)))


def check_request(
    *,
    count: Any = None,
    index: Any = None,
    between: Any = None,
    box: Any = None,
    method: Any = "auto",
    tol: Any = 1e-12,
    digits: Any = None,
) -> Request:
    """Refuse what is wrong whatever the problem."""
    given = 4 - ((count is None) + (index is None) + (between is None) + (box is None))
    if given > 1:
        raise ProblemError("give only one of count, index, between and box.")
    if not (type(method) is str and method in METHOD_NAMES):
        method = choose(method, METHOD_NAMES, "method")
    tol = NO_PARAMETERS.real(tol, "tol")
    if not 0 < tol < 1:
        raise ProblemError(f"tol = {tol:g}, but it is a relative error and must lie between 0 and 1, as 1e-12 does.")
    if digits is not None and method not in ("auto", "laguerre"):
        raise ProblemError(f'digits come from the Laguerre series, not from {method}; leave method as "auto".')
    return Request(
        10 if given == 0 else None if count is None else _count(count),
        None if index is None else _indices(index),
        None if between is None else _ranges(between, "between", "(lo, hi)", 2),
        None if box is None else _ranges(box, "box", "(re_min, re_max, im_min, im_max)", 4),
        method,
        tol,
        digits,
    )


def _whole(value: Any, what: str) -> int:
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return int(value)
    if isinstance(value, bool | np.bool_) or not hasattr(value, "__index__") or np.ndim(value):
        raise ProblemError(f"{what} must be a whole number, not {quote(value)}.")
    return operator.index(value)


def _count(given: Any) -> int:
    count = given if type(given) is int else _whole(given, "count")
    if count < 1:
        raise ProblemError(f"count = {quote(count)}, but it must be at least 1.")
    if count > MAX_INDICES:
        raise ProblemError(f"count = {quote(count)} is past the limit of {MAX_INDICES:,}; pick fewer by index.")
    return count


def _indices(given: Any) -> np.ndarray:
    too_many = ProblemError(f"index holds more than {MAX_INDICES:,} entries, which is the limit; ask in parts.")
    if isinstance(given, range) and given[MAX_INDICES:]:
        raise too_many
    if isinstance(given, range) and given and max(abs(given[0]), abs(given[-1])) <= MAX_INDEX:
        given = np.arange(given.start, given[-1] + (1 if given.step > 0 else -1), given.step)
    if not (isinstance(given, np.ndarray) and given.dtype.kind in "iu"):
        many = isinstance(given, Iterable) and not isinstance(given, str | bytes) and getattr(given, "ndim", 1) > 0
        items = list(islice(given, MAX_INDICES + 1)) if many else [given]
        if len(items) > MAX_INDICES:
            raise too_many
        given = np.array([item if type(item) is int else _whole(item, "an index") for item in items], dtype=object)
    if given.size == 0:
        raise ProblemError("index is empty; give at least one.")
    if given.size > MAX_INDICES:
        raise too_many
    if max(int(given.max()), -int(given.min())) > MAX_INDEX:
        raise ProblemError(
            f"the index {quote(int(max(given.max(), given.min(), key=abs)))} is past the limit of 10^12."
        )
    indices = given.astype(np.int64).ravel()
    return indices if len(indices) == 1 or (indices[1:] > indices[:-1]).all() else np.unique(indices)


def _ranges(given: Any, what: str, form: str, size: int) -> tuple[float, ...]:
    items = list(islice(given, size + 1)) if isinstance(given, Iterable) and not isinstance(given, str) else []
    if len(items) != size:
        raise ProblemError(f"{what} must be {form}, not {quote(given)}.")
    limits = tuple(NO_PARAMETERS.real(item, f"a limit of {what}", infinite=size == 2) for item in items)
    for lo, hi in zip(limits[::2], limits[1::2], strict=True):
        if lo > hi or (lo == hi and math.isinf(lo)):
            raise ProblemError(f"{what} runs from {lo:g} to {hi:g}, which is reversed or empty; give {form}.")
    return limits
