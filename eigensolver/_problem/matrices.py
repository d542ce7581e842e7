"""A square matrix as a function of x: a grid of coefficients, or one function of the user's that returns it whole."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from eigensolver._arrays import Floats, Numbers
from eigensolver._errors import ProblemError
from eigensolver._expression.scope import frozen
from eigensolver._messages import quote
from eigensolver._problem.callables import AGREEMENT
from eigensolver._problem.coefficient import Coefficient

MAX_CHANNELS = 64
_ASYMMETRY = 1e-13  # of the largest entry: what rounding may leave between two spellings of one function
_ODD_COUNT = 67  # points in a trial call; more than the channels, so that the axis of x can be told from theirs
_TRIAL_SPAN = 0.05  # of the scale of the interval, over which those points lie
_CHECKED = slice(None, None, _ODD_COUNT // 2)  # those of them that are also called one at a time


class Matrix(ABC):
    """A call takes m places and returns the shape (m, size, size). `varying` are the entries that depend on x."""

    name: str
    size: int
    varying: Sequence[Coefficient] = ()

    @abstractmethod
    def __call__(self, x: Floats) -> Numbers: ...

    def blend(self, x: Floats) -> Numbers:
        """A sum of the entries with unrelated weights, which is rough wherever one of them is."""
        return self(x).reshape(len(x), -1) @ odd_weights(self.size**2)

    def hermitian(self, x: Floats, variable: str) -> Numbers:
        """The values, Hermitian to the last bit; or a refusal."""
        with np.errstate(all="ignore"):
            values = self(x)
            mirrored = values.conj().swapaxes(1, 2)
            if np.array_equal(values, mirrored):
                return values
            sizes = abs(values).max(axis=(1, 2), keepdims=True)
            known = sizes[np.isfinite(sizes)]
            wrong = abs(values - mirrored) > _ASYMMETRY * (sizes + (np.median(known) if len(known) else 0))
            if wrong.any():
                at, i, j = np.argwhere(wrong)[0]
                raise not_hermitian(self.name, values[at], i, j, f"at {variable} = {x[at]:.6g}")
            return (values + mirrored) / 2


def odd_weights(count: int) -> Floats:
    """Positive, with the sum 1, and in no simple ratio."""
    weights = 1 + np.sqrt(np.arange(2, count + 2) * np.pi) % 1
    return weights / weights.sum()


def not_hermitian(name: str, values: Numbers, i: int, j: int, place: str) -> ProblemError:
    one, other = (f"{value if value.imag else value.real:.15g}" for value in (values[i, j], values[j, i]))
    fact = f"{name}[{i}][{j}] = {one}" + (" is not real" if i == j else f" and {name}[{j}][{i}] = {other}")
    return ProblemError(
        f"{name} must be symmetric or Hermitian, but {place}, {fact}; make each entry the conjugate of its mirror."
    )


def check_channels(name: str, count: int, parts: str = "rows") -> None:
    if count > MAX_CHANNELS:
        raise ProblemError(f"{name} has {count:,} {parts}, and the limit is {MAX_CHANNELS} channels; drop some.")


def check_square(name: str, rows: Sequence[Any]) -> None:
    check_channels(name, len(rows))
    for i, row in enumerate(rows):
        if not isinstance(row, tuple):
            raise ProblemError(f"{name}[{i}] = {quote(row)} is not a row; give {name} as a list of lists.")
        if len(row) != len(rows):
            raise ProblemError(
                f"{name} has {len(rows)} rows, but the row {name}[{i}] has {len(row)} entries; a matrix must be "
                "square, so write both triangles out, with 0 where there is no coupling."
            )


class EntryMatrix(Matrix):
    """A coefficient that stands in several places is evaluated once."""

    def __init__(self, name: str, rows: Sequence[Sequence[Coefficient]]) -> None:
        self.name, self.size, self.rows = name, len(rows), rows
        places = defaultdict(list)
        for at, entry in enumerate(entry for row in rows for entry in row):
            places[entry].append(at)
        self.places = {entry: at for entry, at in places.items() if entry.constant is None}
        self.fixed = np.array([entry.constant or 0.0 for row in rows for entry in row])
        self.varying = list(self.places)

    def __call__(self, x: Floats) -> Numbers:
        columns = [entry(x) for entry in self.varying]
        values = np.empty((len(x), self.size**2), np.result_type(self.fixed, *{column.dtype for column in columns}))
        values[:] = self.fixed
        for column, at in zip(columns, self.places.values(), strict=True):
            values[:, at] = column[:, None]
        return values.reshape(len(x), self.size, self.size)

    def blend(self, x: Floats) -> Numbers:
        pairs = zip(odd_weights(len(self.varying)), self.varying, strict=True)
        return sum((weight * entry(x) for weight, entry in pairs), np.zeros(len(x)))


class FunctionMatrix(Matrix):
    """It gets whole arrays if a trial near `place` shows that it takes them. x may be its first or its last axis."""

    def __init__(self, name: str, function: Callable[[Any], Any], size: int, place: tuple[float, float]) -> None:
        self.name, self.function, self.size = name, function, size
        x = place[0] + place[1] * np.linspace(0, _TRIAL_SPAN, _ODD_COUNT)
        self.takes_arrays = True
        with np.errstate(all="ignore"):
            whole = self._on_array(x)
            try:
                some = np.array([self._at(point) for point in x[_CHECKED].tolist()])
            except ProblemError:
                if whole is None:
                    raise
                return
            self.takes_arrays = whole is not None and np.allclose(whole[_CHECKED], some, AGREEMENT, 0, equal_nan=True)

    def __call__(self, x: Floats) -> Numbers:
        with np.errstate(all="ignore"):
            values = self._on_array(np.resize(x, max(len(x), _ODD_COUNT))) if self.takes_arrays and len(x) else None
            if values is None:
                values = np.array([self._at(point) for point in x.tolist()]).reshape(-1, self.size, self.size)
        return values[: len(x)] if values.imag.any() else values[: len(x)].real

    def _on_array(self, x: Floats) -> Numbers | None:
        try:
            result = self.function(x)
            if isinstance(result, list | tuple) and len(result) == self.size:  # whose constant entries are numbers
                result = [[np.broadcast_to(entry, x.shape) for entry in row] for row in result]
            values = np.asarray(result) + 0.0
        except Exception:
            return None
        if values.shape == (self.size, self.size, len(x)):
            values = np.moveaxis(values, 2, 0)
        if values.shape != (len(x), self.size, self.size) or values.dtype.kind not in "fc":
            return None
        return np.ascontiguousarray(values, complex if values.dtype.kind == "c" else float)

    def _at(self, x: float) -> Numbers:
        try:
            result = self.function(x)
            if isinstance(result, list | tuple) and any(len(row) != len(result) for row in result):
                check_square(f"{self.name}({x:.6g})", frozen(result))
            values = np.asarray(result, complex)
        except ProblemError:
            raise
        except ArithmeticError:
            return np.full((self.size, self.size), np.nan)
        except Exception as error:
            fact = f"{self.name}({x!r}) gave no matrix of numbers ({type(error).__name__}: {str(error)[:200]})"
            raise ProblemError(f"{fact}; check the function.") from error
        if values.shape != (self.size, self.size):
            raise ProblemError(
                f"{self.name}({x!r}) has the shape {values.shape}, but must be {self.size} × {self.size} everywhere."
            )
        return values
