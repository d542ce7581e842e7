"""Values along λ as a table, as HTML, as JSON and as CSV."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from eigensolver._arrays import Floats
from eigensolver._report.formats import Listing, Record, csv_lines, json_lines
from eigensolver._report.rounding import rounded_up, supported


class Column(NamedTuple):
    """Values with their errors; without them, errors themselves or what no table shows."""

    name: str
    values: Floats
    errors: Floats | None = None

    def text(self, at: int) -> str:
        value = self.values.item(at)
        if self.errors is None or value != value:
            return rounded_up(value)
        return supported(value, self.errors.item(at))


class Sheet(NamedTuple):
    """`further` are the columns that only JSON and CSV have. `name` is what the user calls λ."""

    title: str
    name: str
    at: Floats
    shown: list[Column]
    further: list[Column]
    methods: np.ndarray
    ends: tuple[str, str]
    notes: tuple[str, ...]

    def listing(self, with_notes: bool) -> Listing:
        def row(at: int) -> list[str]:
            return [f"{self.at[at]:.15g}", *(column.text(at) for column in self.shown), str(self.methods[at])]

        header = [self.name, *("Re m" if column.name == "weyl" else column.name for column in self.shown), "method"]
        alignment = "." + "".join("<" if column.errors is None else "." for column in self.shown) + "<"
        ends = zip(("Left", "Right"), self.ends, strict=True)
        remarks = [f"{side} end: {words}." for side, words in ends if not words.startswith("regular")]
        remarks += [f"Note: {note}" for note in self.notes if with_notes]
        return Listing(self.title, header, alignment, len(self.at), row, remarks)

    def keys(self) -> list[str]:
        return ["at", *(column.name for column in self.shown + self.further), "method"]

    def records(self) -> Iterator[Record]:
        keys, columns = self.keys(), [self.at, *(column.values for column in self.shown + self.further), self.methods]
        for at in range(len(self.at)):
            yield dict(zip(keys, [column.item(at) for column in columns], strict=True))


def as_table(sheet: Sheet) -> Iterator[str]:
    return sheet.listing(with_notes=False).lines()


def as_json(sheet: Sheet) -> Iterator[str]:
    head = {"title": sheet.title, "ends": list(sheet.ends), "notes": list(sheet.notes)}
    return json_lines(head, "points", sheet.records())


def as_csv(sheet: Sheet) -> Iterator[str]:
    return csv_lines(sheet.keys(), sheet.records())
