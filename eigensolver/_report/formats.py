"""Rows and records as text, HTML, CSV and JSON. A user's text stays text in each of them."""

import html
import json
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from eigensolver._report.rounding import Digits

MOST_ROWS = 200  # that print() and a notebook show; the command line shows all
_KEPT_ROWS = 10  # at each end of a longer table
_MEASURED_ROWS = 2000  # that set the widths of the columns
_ENCODER = json.JSONEncoder(allow_nan=False)

Record = Mapping[str, Any]


class Listing(NamedTuple):
    """A table for people. `alignment` has a sign for each column: < left, > right, or . on the decimal point.

    `row` gives the cells at each position below `length`, so that a long table is never held in memory.
    """

    title: str
    header: Sequence[str]
    alignment: str
    length: int
    row: Callable[[int], Sequence[str]]
    remarks: Sequence[str] = ()

    def lines(self) -> Iterator[str]:
        """The whole table. The columns of a long one are fitted to a sample of its rows."""
        sample = [*range(0, self.length, self.length // _MEASURED_ROWS + 1), *range(self.length)[-1:]]
        return self._lines([*map(self.row, sample)], map(self.row, range(self.length)))

    def text(self) -> str:
        """The table, without its middle if it is long."""
        rows = self._shortened()
        return "\n".join(self._lines(rows, rows))

    def html(self) -> str:
        sides = ["right" if sign == ">" else "left" for sign in self.alignment]

        def row(tag: str, cells: Sequence[str]) -> str:
            pairs = zip(sides, map(_escaped, cells), strict=True)
            inner = "".join(f'<{tag} style="text-align: {side}">{cell}</{tag}>' for side, cell in pairs)
            return f"<tr>{inner}</tr>"

        caption = f"<caption>{_escaped(self.title)}</caption>" if self.title else ""
        body = "\n".join(row("td", cells) for cells in self._shortened())
        table = f"<table>{caption}<thead>{row('th', self.header)}</thead><tbody>\n{body}\n</tbody></table>"
        remarks = "".join(f"<p>{_escaped(remark)}</p>" for remark in self.remarks)
        # These classes stop a notebook from reading the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{remarks}</div>'

    def _shortened(self) -> list[Sequence[str]]:
        gap = ["..."] + [""] * (len(self.header) - 1)
        return [gap if at is None else self.row(at) for at in shortened(self.length)]

    def _lines(self, sample: list[Sequence[str]], rows: Iterable[Sequence[str]]) -> Iterator[str]:
        if self.title:
            yield printable(self.title)
        if sample:
            columns = list(map(_Column.fitted, self.header, self.alignment, zip(*sample, strict=True)))
            yield printable("  ".join(map(_Column.padded, columns, self.header)).rstrip())
            yield from (printable("  ".join(map(_Column.aligned, columns, row)).rstrip()) for row in rows)
        yield from map(printable, self.remarks)


class _Column(NamedTuple):
    sign: str
    point: int  # the place of the decimal point
    width: int

    @classmethod
    def fitted(cls, name: str, sign: str, cells: Sequence[str]) -> "_Column":
        column = cls(sign, max(map(_point, cells)), 0)
        return column._replace(width=max(len(name), *(len(column.aligned(cell)) for cell in cells)))

    def aligned(self, cell: str) -> str:
        return self.padded(" " * (self.point - _point(cell)) + cell if self.sign == "." else cell)

    def padded(self, cell: str) -> str:
        return cell.rjust(self.width) if self.sign == ">" else cell.ljust(self.width)


def shortened(count: int) -> Sequence[int | None]:
    """The positions that print() and a notebook show, with None for those that are left out."""
    return range(count) if count <= MOST_ROWS else [*range(_KEPT_ROWS), None, *range(count - _KEPT_ROWS, count)]


def printable(text: str) -> str:
    """Text on one line, with the characters that would steer a terminal spelled out."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else " " if c.isspace() else ascii(c)[1:-1] for c in text)


def csv_lines(columns: Sequence[str], records: Iterable[Record]) -> Iterator[str]:
    """A header and a line for each record. A missing or undefined entry is empty."""
    yield ",".join(map(_csv_cell, columns))
    for record in records:
        yield ",".join([_csv_cell(record.get(column)) for column in columns])


def json_lines(head: Record, key: str, records: Iterable[Record]) -> Iterator[str]:
    """One object: the entries of `head`, then the records under `key`, a line each. NaN and infinity become null."""
    yield "{"
    yield from (f"  {_json(name)}: {_json(value)}," for name, value in head.items())
    pending, separator = f"  {_json(key)}: [", ""
    for record in records:
        yield pending + separator
        pending, separator = f"    {_json(record)}", ","
    yield from (pending, "  ]", "}")


def _point(cell: str) -> int:
    return len(cell.partition(".")[0].partition("e")[0])


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _csv_cell(value: object) -> str:
    if isinstance(value, str) and not isinstance(value, Digits):
        text = printable(value)
        if text.lstrip().startswith(("=", "+", "-", "@")):  # A spreadsheet would run it as a formula.
            text = "'" + text
        return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text or ";" in text else text
    return "" if value is None or value != value else str(value)


def _json(value: Any) -> str:
    try:
        return _ENCODER.encode(value)
    except (ValueError, TypeError):  # It is, or it holds, a number that the encoder does not take.
        if isinstance(value, dict):
            return "{" + ", ".join([f"{_json(name)}: {_json(item)}" for name, item in value.items()]) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(map(_json, value)) + "]"
        return str(value) if math.isfinite(value) else "null"
