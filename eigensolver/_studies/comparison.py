"""What `compare` returns, and its table, JSON and CSV."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from eigensolver._pickles import Reduced, reduced
from eigensolver._report.formats import Listing, Record, csv_lines, json_lines
from eigensolver._report.printing import value_cells, value_columns, value_entries
from eigensolver._report.rounding import rounded_up
from eigensolver._spectrum.result import Spectrum

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_COSTS = ("seconds", "cells", "terms", "note", "failure")


class Run(NamedTuple):
    """One method's part of a comparison. Its arrays have an entry for each index, NaN where it has no value.

    `errors` are measured, as absolute distances from what `against` names: "reference" or another method.
    `estimates` are the method's own. `failure` says why the method gave nothing, and is "" if it ran.
    """

    values: np.ndarray
    errors: np.ndarray
    against: np.ndarray
    estimates: np.ndarray
    seconds: float
    cells: int | None
    terms: int | None
    note: str
    failure: str

    def __reduce__(self) -> Reduced:
        return reduced("Run", self._asdict())


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """The eigenvalues of these `indices`, with a `Run` in `runs` under the name of each method."""

    title: str
    indices: np.ndarray
    runs: dict[str, Run]
    _best: Spectrum
    _scales: np.ndarray

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw the relative error of each method against the index."""
        from eigensolver._studies.plots import ErrorCurve, plot_comparison

        curves = [
            ErrorCurve(method, run.errors / self._scales, np.isnan(run.values), run.terms, bool(run.failure))
            for method, run in self.runs.items()
        ]
        return plot_comparison(self.title, self.indices, curves, ax)

    def __reduce__(self) -> Reduced:
        return reduced("Comparison", vars(self))

    def __repr__(self) -> str:
        return f"{_by_index(self).text()}\n\n{_by_method(self).text()}"

    def _repr_html_(self) -> str:
        return _by_index(self).html() + _by_method(self).html()


def as_table(comparison: Comparison) -> Iterator[str]:
    yield from _by_index(comparison).lines()
    yield ""
    yield from _by_method(comparison).lines()


def as_json(comparison: Comparison) -> Iterator[str]:
    records = (
        _costs(method, run) | {"eigenvalues": list(_levels(comparison, run))} for method, run in comparison.runs.items()
    )
    return json_lines({"title": comparison.title}, "methods", records)


def as_csv(comparison: Comparison) -> Iterator[str]:
    """A line for each method and index, and one line for a method that failed."""

    def records() -> Iterator[Record]:
        for method, run in comparison.runs.items():
            yield from (_costs(method, run) | level for level in ([{}] if run.failure else _levels(comparison, run)))

    columns = ["method", "index", *value_columns(comparison._best.values), "error", "against", "estimate", *_COSTS]
    return csv_lines(columns, records())


def _costs(method: str, run: Run) -> dict[str, Any]:
    costs = {name: getattr(run, name) for name in _COSTS}
    return {"method": method} | {name: None if cost == "" else cost for name, cost in costs.items()}


def _levels(comparison: Comparison, run: Run) -> Iterator[dict[str, Any]]:
    if run.failure:
        return
    columns = value_columns(comparison._best.values)
    arrays = (comparison.indices, run.values, run.errors, run.against, run.estimates)
    for index, value, error, against, estimate in zip(*(array.tolist() for array in arrays), strict=True):
        entries = value_entries(value, columns, None)
        yield {"index": index, **entries, "error": error, "against": against or None, "estimate": estimate}


def _by_index(comparison: Comparison) -> Listing:
    best, columns = comparison._best, value_columns(comparison._best.values)
    runs = {method: run for method, run in comparison.runs.items() if not run.failure}
    header = ["index", *columns, *runs, "errors against"]

    def row(at: int) -> list[str]:
        parts = value_cells(best.values.item(at), best.errors[at], columns, None)
        errors = [rounded_up(run.errors[at] / comparison._scales[at]) for run in runs.values()]
        against = {run.against[at] for run in runs.values()} - {""}
        basis = "reference" if "reference" in against else "each other" if against else "nothing"
        return [str(best.indices[at]), *parts, *errors, basis]

    alignment = ">" + "." * len(columns) + "<" * (len(runs) + 1)
    return Listing(comparison.title, header, alignment, len(best), row, [] if len(best) else ["No eigenvalues."])


def _by_method(comparison: Comparison) -> Listing:
    def largest(errors: np.ndarray) -> str:
        return rounded_up(np.fmax.reduce(errors / comparison._scales, initial=np.nan))

    def row(method: str, run: Run) -> list[str]:
        if run.failure:
            return [method, *"-----", f"failed: {run.failure}"]
        costs = f"{run.seconds * 1e3:,.2f}", f"{run.cells:,}", f"{run.terms:,}"
        return [method, largest(run.errors), largest(run.estimates), *costs, run.note]

    header = ["method", "largest error", "largest estimate", "time (ms)", "cells", "terms", ""]
    rows = [row(method, run) for method, run in comparison.runs.items()]
    remark = "Errors are relative to the larger of |λ| and the level spacing."
    return Listing("", header, "<<<>>><", len(rows), rows.__getitem__, [remark])
