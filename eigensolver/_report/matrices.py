"""A matrix of integrals as a table, as JSON and as CSV."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Integers, Numbers
from eigensolver._report.formats import Listing, Record, csv_lines, json_lines

_DIGITS = 10  # that the quadrature leaves of an entry
_NOISE = 1e-13  # of the largest entry: what rounding leaves of one that should be 0


class Matrix(NamedTuple):
    """`rows` and `columns` are the indices of the states."""

    title: str
    operator: str
    derivative: int
    squared: bool
    rows: Integers
    columns: Integers
    values: Numbers


def as_table(matrix: Matrix) -> Iterator[str]:
    """Each entry to the digits that rounding leaves beside the largest. CSV and JSON have every bit."""
    largest = float(abs(matrix.values).max(initial=0.0))

    def row(at: int) -> list[str]:
        return [str(matrix.rows[at]), *(_shown(value, largest, matrix.squared) for value in matrix.values[at].tolist())]

    header, remarks = ["index", *map(str, matrix.columns)], [] if matrix.values.size else ["No eigenvalues."]
    return Listing(matrix.title, header, ">" * len(header), len(matrix.rows), row, remarks).lines()


def as_csv(matrix: Matrix) -> Iterator[str]:
    """A column for each index, or two for complex entries, so that the file reads back as the matrix."""
    parts = {"": np.real, "_imag": np.imag} if np.iscomplexobj(matrix.values) else {"": np.real}
    columns = ["index", *(f"{index}{suffix}" for index in matrix.columns for suffix in parts)]
    cells = np.stack([part(matrix.values) for part in parts.values()], axis=2)
    rows = ([index, *row.ravel().tolist()] for index, row in zip(matrix.rows.tolist(), cells, strict=True))
    return csv_lines(columns, (dict(zip(columns, row, strict=True)) for row in rows))


def as_json(matrix: Matrix) -> Iterator[str]:
    def record(index: int, row: Numbers) -> Record:
        return {"index": index, "values": row.real.tolist()} | ({"imag": row.imag.tolist()} if is_complex else {})

    is_complex = np.iscomplexobj(matrix.values)
    head = {name: getattr(matrix, name) for name in ("title", "operator", "derivative", "squared")}
    head["columns"] = matrix.columns.tolist()
    return json_lines(head, "rows", map(record, matrix.rows.tolist(), matrix.values))


def _shown(value: complex, largest: float, squared: bool) -> str:
    if isinstance(value, complex):
        imaginary = _shown(value.imag, largest, squared)
        return f"{_shown(value.real, largest, squared)}{'' if imaginary[0] == '-' else '+'}{imaginary}i"
    # An error e in an element is one of 2 e |element| in its square.
    noise = _NOISE * (2 * math.sqrt(abs(value) * largest) if squared else largest)
    return _to_noise(value, noise)


def _to_noise(value: float, noise: float) -> str:
    """Up to ten digits, and none that lie below the noise."""
    if abs(value) <= noise:
        return "0"
    digits = _DIGITS if not noise else min(math.ceil(math.log10(abs(value) / noise)), _DIGITS)
    return f"{value:.{digits}g}"
