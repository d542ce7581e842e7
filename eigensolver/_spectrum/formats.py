"""Rows and records as text, HTML, CSV and JSON. A user's text stays text in each of them."""

import html
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple

from eigensolver._spectrum.rounding import Digits

MOST_ROWS = 200  # that print() and a notebook show; the command line shows all
_KEPT_ROWS = 10  # at each end of a longer table

Record = Mapping[str, Any]


class Listing(NamedTuple):
    """A table for people. `alignment` has a sign for each column: < left, > right, or . on the decimal point."""

    title: str
    header: Sequence[str]
    alignment: str
    rows: Sequence[Sequence[str]]
    remarks: Sequence[str] = ()

    def lines(self) -> Iterator[str]:
        if self.title:
            yield printable(self.title)
        if self.rows:
            columns = list(map(_aligned, self.header, self.alignment, zip(*self.rows, strict=True)))
            yield from (printable("  ".join(row).rstrip()) for row in zip(*columns, strict=True))
        yield from map(printable, self.remarks)

    def text(self) -> str:
        return "\n".join(self.lines())

    def html(self) -> str:
        def row(tag: str, cells: Sequence[str]) -> str:
            sides = ("right" if sign == ">" else "left" for sign in self.alignment)
            pairs = zip(sides, map(_escaped, cells), strict=True)
            return f"<tr>{''.join(f'<{tag} style={_STYLES[side]}>{cell}</{tag}>' for side, cell in pairs)}</tr>"

        caption = f"<caption>{_escaped(self.title)}</caption>" if self.title else ""
        body = "\n".join(row("td", cells) for cells in self.rows)
        table = f"<table>{caption}<thead>{row('th', self.header)}</thead><tbody>\n{body}\n</tbody></table>"
        remarks = "".join(f"<p>{_escaped(remark)}</p>" for remark in self.remarks)
        # These classes stop a notebook from reading the text between two dollar signs as mathematics.
        return f'<div class="tex2jax_ignore mathjax_ignore">{table}{remarks}</div>'


_STYLES = {side: f'"text-align: {side}"' for side in ("left", "right")}


def shown_rows(count: int, whole: bool) -> Sequence[int | None]:
    """The positions of the rows to show, with None for those that are left out."""
    if whole or count <= MOST_ROWS:
        return range(count)
    return [*range(_KEPT_ROWS), None, *range(count - _KEPT_ROWS, count)]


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


def _aligned(name: str, sign: str, cells: Sequence[str]) -> list[str]:
    if sign == ".":
        wholes = [len(cell.partition(".")[0].partition("e")[0]) for cell in cells]
        widest = max(wholes)
        cells = [" " * (widest - whole) + cell for whole, cell in zip(wholes, cells, strict=True)]
    width = max(len(name), *map(len, cells))
    return [cell.rjust(width) if sign == ">" else cell.ljust(width) for cell in (name, *cells)]


def _escaped(text: str) -> str:
    return html.escape(printable(text))


def _csv_cell(value: Any) -> str:
    if isinstance(value, str) and not isinstance(value, Digits):
        text = printable(value)
        if text.lstrip().startswith(("=", "+", "-", "@")):  # A spreadsheet would run it as a formula.
            text = "'" + text
        return '"' + text.replace('"', '""') + '"' if "," in text or '"' in text or ";" in text else text
    return "" if value is None or value != value else str(value)


def _json(value: Any) -> str:
    if isinstance(value, float | Decimal):
        return str(value) if math.isfinite(value) else "null"
    if isinstance(value, dict):
        return "{" + ", ".join([f"{json.dumps(name)}: {_json(item)}" for name, item in value.items()]) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(map(_json, value)) + "]"
    return json.dumps(value)
