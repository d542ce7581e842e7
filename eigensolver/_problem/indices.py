"""Lists of indices as they are typed: "0,1,10:15"."""

import re

import numpy as np

from eigensolver._errors import ProblemError
from eigensolver._messages import quote

MAX_INDICES = 10_000_000
MAX_DIGITS = 18  # what a 64-bit integer holds

_WHOLE = re.compile(r"[+-]?([0-9]{1,30})(?:(?:[eE]\+?|(?<=\b10)\^)([0-9]{1,2}))?")
_FORMS = "write whole numbers and ranges start:stop or start:stop:step, without stop, as in 0,1,10:15"


def parse_indices(text: str) -> np.ndarray:
    """The indices as an ascending int64 array without repeats. The solver has its own limit on their size."""
    tight = ":".join(piece.strip() for piece in text.strip().strip("[]()").split(":"))
    if grouped := re.search(r"\b[0-9]{1,3}[, ]0[0-9]{2}\b", tight):
        raise ProblemError(f"{grouped[0]!r} in the indices is ambiguous; write numbers with no thousands separator.")
    ranges = [_range(item) for item in re.split(r"[,;\s]+", tight) if item]
    if not ranges:
        raise ProblemError(f"the list of indices is empty; {_FORMS}.")
    total = sum(map(len, ranges))
    if total > MAX_INDICES:
        raise ProblemError(f"{quote(text)} asks for {total:,} indices and the limit is {MAX_INDICES:,}.")
    indices = np.concatenate([span.start + span.step * np.arange(len(span), dtype=np.int64) for span in ranges])
    indices.sort(kind="stable")
    return indices[np.concatenate([[True], indices[1:] != indices[:-1]])]


def _range(item: str) -> range:
    parts = item.split(":")
    if len(parts) == 1:
        return range(index := _whole(item, item), index + 1)
    if len(parts) > 3 or not parts[1]:
        raise ProblemError(f"{quote(item)} is not a range of indices; {_FORMS}.")
    start, stop, step = (_whole(part, item) for part in (parts[0] or "0", *parts[1:], "1")[:3])
    if stop <= start or step <= 0:
        raise ProblemError(
            f"the range {quote(item)} holds no index; stop must exceed start, and step must be positive."
        )
    return range(start, stop, step)


def _whole(text: str, item: str) -> int:
    match = _WHOLE.fullmatch(text.replace("_", ""))
    if match is None:
        raise ProblemError(f"{quote(item)} is not an index; {_FORMS}.")
    value = (1 if "^" in text else int(match[1])) * 10 ** int(match[2] or 0)
    if value > 10**MAX_DIGITS:
        raise ProblemError(f"the index {quote(text)} is far past the limit.")
    return -value if text.startswith("-") else value
