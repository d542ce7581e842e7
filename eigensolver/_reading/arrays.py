"""Two columns from what is numbers already: a pair of lists, a NumPy array or its file, a Series or a DataFrame."""

import io
import math
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eigensolver._arrays import Numbers
from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._reading.header import Header, choice_notes, pick_columns, position_among
from eigensolver._reading.options import Columns, Options, check_enough

_MOST_COLUMNS = 10_000


def is_pandas(given: object) -> bool:
    """Whether this is a Series or a DataFrame, found without importing pandas."""
    return any(kind.__module__.startswith("pandas") and kind.__name__ == "NDFrame" for kind in type(given).__mro__)


def from_pair(x: ArrayLike, y: ArrayLike, options: Options) -> Columns:
    places, values = (_column(given, name, options) for given, name in ((x, "x"), (y, "y")))
    if len(places) != len(values):
        raise ProblemError(
            f"the table has {len(places):,} values of x and {len(values):,} of y; give one y for each x."
        )
    check_enough(max(len(places) - options.skip, 0), options)
    kept = slice(options.skip, None if options.rows is None else options.skip + options.rows)
    return Columns(places[kept], values[kept], range(len(places))[kept], "index")


def from_pandas(frame: Any, options: Options) -> Columns:
    """An index that has a name, or does more than count the rows, is the first column."""
    if frame.ndim == 1:
        return from_pair(frame.index, frame, options)
    names = [str(name) for name in frame.columns]
    columns = [frame.iloc[:, at] for at in range(len(names))]
    if len(columns) < 2 or frame.index.dtype.kind == "f" or frame.index.name is not None:
        names, columns = [str(frame.index.name or "index"), *names], [frame.index, *columns]
    return _picked(names, columns, options)


def from_array(array: np.ndarray, options: Options) -> Columns:
    """Rows of records, or a matrix. One that is wider than long, and starts with an ordered row, lies on its side."""
    if array.dtype.names and array.ndim == 1:
        return _picked(array.dtype.names, [array[name] for name in array.dtype.names], options)
    if array.ndim != 2 or min(array.shape) < 2 or array.dtype.kind not in "iufc":
        raise ProblemError(
            f"a table needs two columns of numbers, but the array has the shape {array.shape} and the type "
            f"{array.dtype}; make it with numpy.column_stack([x, y])."
        )
    lying = array.shape[1] > array.shape[0] and _is_ordered(array[0].real)
    if not lying and array.shape[1] > _MOST_COLUMNS:
        raise ProblemError(
            f"the array has {array.shape[1]:,} columns, and its first row is not in order; sort it by x."
        )
    columns = _picked([], list(array if lying else array.T), options)
    if lying and _is_ordered(array[:, 0].real) and len(array) > 2:
        note = f"the array has the shape {array.shape}, so each of its rows was taken as a column."
        return columns._replace(notes=(note, *columns.notes))
    return columns


def from_npy(data: bytes, options: Options) -> Columns:
    """The bytes are only ever viewed as numbers, so nothing is unpickled, and a false shape costs no memory."""
    stream, npy = io.BytesIO(data), np.lib.format
    try:
        read_header = npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about the age of a header
            shape, by_columns, kind = read_header(stream)
        flat = None if kind.hasobject else np.frombuffer(data, kind, math.prod(shape), stream.tell())
        array = None if flat is None else flat.reshape(shape, order="F" if by_columns else "C")
    except Exception:  # NumPy lets through whatever the parser of its header raises.
        raise ProblemError("this .npy file is damaged or cut short; save it again.") from None
    if array is None:
        raise ProblemError("the array holds pickled objects, which are never opened; save it with dtype=float.")
    return from_array(array, options)


def _is_ordered(row: Numbers) -> bool:
    row = row[np.isfinite(row)]
    return bool((row[1:] >= row[:-1]).all() or (row[1:] <= row[:-1]).all())


def _picked(names: Sequence[str], columns: Sequence[Any], options: Options) -> Columns:
    headers = [Header(list(names))] if names else []
    used = pick_columns(options, lambda column: position_among(column, headers), names)
    if max(used) >= len(columns):
        raise ProblemError(f"there is no column {max(used) + 1}, only {len(columns)}; pick others as x and y.")
    pair = from_pair(columns[used[0]], columns[used[1]], options)
    others = [at for at, column in enumerate(columns) if at not in used and column.dtype.kind in "iufc"]
    return pair._replace(notes=choice_notes(options, used, others, names, pair.x))


def _column(given: Any, name: str, options: Options) -> Numbers:
    if np.ma.isMaskedArray(given) and np.ma.is_masked(given):
        if not options.missing.marks("nan"):
            raise ProblemError(f'the table\'s {name} has masked values; drop those rows with missing = ["nan"].')
        given = np.ma.filled(given * 1.0, np.nan)
    if getattr(getattr(given, "dtype", None), "kind", "") in ("M", "m") and not isinstance(given, np.ndarray):
        raise ProblemError(f"the table's {name} holds dates or times; convert them to numbers in the unit you want.")
    try:
        if is_pandas(given) and given.ndim == 1 and given.dtype.kind != "c":
            given = given.to_numpy(dtype=float, na_value=np.nan)
        column = np.array(given, dtype=complex if np.iscomplexobj(given) else float)
    except (TypeError, ValueError, OverflowError):
        raise ProblemError(f"the table's {name} must be a list of numbers, not {quote(given)}.") from None
    if column.ndim != 1:
        raise ProblemError(f"the table's {name} must be one-dimensional, but it has the shape {column.shape}.")
    if name == "x" and column.imag.any():
        raise ProblemError("the table's x must be real.")
    return column if column.imag.any() else column.real
