"""A spectrum as a table, as HTML, as JSON and as CSV."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from eigensolver._arrays import MpNumber
from eigensolver._expression.terms import USUAL_NAMES
from eigensolver._report.formats import Listing, Record, csv_lines, json_lines
from eigensolver._report.levels import Levels
from eigensolver._report.rounding import Real, error_number, every_bit, rounded_up, supported

Expected = Sequence[tuple[str, np.ndarray]]  # the text of each f, and its expectation values


def as_text(spectrum: Levels) -> str:
    return _with_notes(spectrum).text()


def as_html(spectrum: Levels) -> str:
    return _with_notes(spectrum).html()


def as_table(spectrum: Levels, expected: Expected = ()) -> Iterator[str]:
    """The lines of the whole table, without the notes."""
    return _listing(spectrum, expected).lines()


def as_json(spectrum: Levels, expected: Expected = ()) -> Iterator[str]:
    head = {
        "title": spectrum.title,
        "ends": list(spectrum.ends),
        "continuum": None if spectrum.continuum is None else float(spectrum.continuum),
        "total": None if math.isinf(spectrum.total) else int(spectrum.total),
        "notes": list(spectrum.notes),
    }
    return json_lines(head, "eigenvalues", _records(spectrum, expected))


def as_csv(spectrum: Levels, expected: Expected = ()) -> Iterator[str]:
    columns = ["index", *value_columns(spectrum.values), "error", "method", *_last_columns(spectrum)]
    return csv_lines([*columns, *_expected_columns(expected)], _records(spectrum, expected))


def is_complex(values: np.ndarray) -> bool:
    if values.dtype.kind == "O":
        return any(hasattr(value, "_mpc_") for value in values.flat)
    return values.dtype.kind == "c"


def value_columns(values: np.ndarray) -> list[str]:
    """The columns that these values take in every format."""
    return ["value", "imag"] if is_complex(values) else ["value"]


def value_cells(value: complex | MpNumber, error: Real, columns: list[str], digits: int | None) -> list[str]:
    """The cells of one value in a table."""
    return [supported(part, error, digits) for part in (value.real, value.imag)[: len(columns)]]


def value_entries(value: complex | MpNumber, columns: list[str], digits: int | None) -> dict[str, Any]:
    """The entries of one value in a record."""
    return {name: every_bit(part, digits) for name, part in zip(columns, (value.real, value.imag), strict=False)}


def _records(spectrum: Levels, expected: Expected) -> Iterator[Record]:
    columns, digits = value_columns(spectrum.values), spectrum._origin.digits
    last = _last_columns(spectrum) | _expected_columns(expected)
    for at in range(len(spectrum)):
        value, error, method = spectrum.values.item(at), spectrum.errors.item(at), spectrum.methods.item(at)
        entries = value_entries(value, columns, digits)
        record = {"index": spectrum.indices.item(at), **entries, "error": error_number(error), "method": str(method)}
        yield record | {name: column.item(at) for name, column in last.items()}


def _last_columns(spectrum: Levels) -> dict[str, np.ndarray]:
    """Estimates that only some spectra have. They come last, so that the other columns keep their places."""
    errors = spectrum.interpolation_errors
    return {} if errors is None else {"interpolation_error": errors}


def _expected_columns(expected: Expected) -> dict[str, np.ndarray]:
    columns: dict[str, np.ndarray] = {}
    for f, values in expected:
        columns |= {f"<{f}>": values.real} | ({f"<{f}>_imag": values.imag} if is_complex(values) else {})
    return columns


def _with_notes(spectrum: Levels) -> Listing:
    listing = _listing(spectrum)
    return listing._replace(remarks=[*listing.remarks, *(f"Note: {note}" for note in spectrum.notes)])


def _listing(spectrum: Levels, expected: Expected = ()) -> Listing:
    columns, digits = value_columns(spectrum.values), spectrum._origin.digits
    last, means = _last_columns(spectrum), _expected_columns(expected)
    name = spectrum._equation.names.eigenvalue
    header = ["index", columns[0] if name == USUAL_NAMES.eigenvalue else name, *columns[1:], "error", "method", *last]

    def row(at: int) -> tuple[str, ...]:
        value, error = spectrum.values.item(at), spectrum.errors.item(at)
        parts = value_cells(value, error, columns, digits)
        estimates = [rounded_up(column.item(at)) for column in last.values()]
        estimates += [f"{column.item(at):.10g}" for column in means.values()]
        return str(spectrum.indices.item(at)), *parts, rounded_up(error), str(spectrum.methods.item(at)), *estimates

    alignment = f">{'.' * len(columns)}<<{'<' * len(last)}{'.' * len(means)}"
    return Listing(spectrum.title, [*header, *means], alignment, len(spectrum), row, list(_remarks(spectrum)))


def _remarks(spectrum: Levels) -> Iterator[str]:
    if not len(spectrum):
        yield "No eigenvalues."
    for side, treatment in zip(("Left", "Right"), spectrum.ends, strict=True):
        if not treatment.startswith(("regular", "coupled")):
            yield f"{side} end: {treatment.rstrip('.')}."
    count = "infinitely many" if math.isinf(spectrum.total) else f"{int(spectrum.total):,}"
    levels = f"{count} eigenvalue{'s' * (spectrum.total != 1)}"
    if spectrum.continuum is not None:
        side = "below" if spectrum._equation.sign > 0 else "above"
        yield f"The continuous spectrum starts at {float(spectrum.continuum) + 0:.12g}, with {levels} {side} it."
    elif math.isfinite(spectrum.total):
        yield f"The problem has {levels} in all."
