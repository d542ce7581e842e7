"""A table on the command line: its path, then any options, as in cast.csv,y=speed,interpolation=pchip."""

import os
import re
import tomllib
from contextlib import suppress
from pathlib import Path
from typing import Any

from eigensolver._cli.options import Posing
from eigensolver._errors import ProblemError
from eigensolver._messages import quote
from eigensolver._problem.files import read_table, table_files
from eigensolver._problem.problem import Problem
from eigensolver._problem.table import Table
from eigensolver._reading.text import TABLE_SUFFIXES

_OPTION = re.compile(r"\s*,\s*(\w+)\s*=(?!=)\s*")
_COUNTS = ("skip", "rows")


def expression_or_table(text: str, name: str) -> str | Table:
    entry = _entry(text)
    return text if entry is None else read_table(entry, name, Path())


def with_tables_read(settings: dict[str, Any]) -> dict[str, Any]:
    """The values of --set. A bare name is another parameter, whatever files are about."""
    return {
        name: expression_or_table(value, name) if isinstance(value, str) and not value.isidentifier() else value
        for name, value in settings.items()
    }


def table_paths(posing: Posing, *more: str) -> list[str]:
    """The tables that the options and the problem file name, which no output may replace."""
    texts = [posing.q, posing.p, posing.w, *(setting.partition("=")[2].strip() for setting in posing.settings or [])]
    typed = [str(entry.get("table")) for text in (*texts, *more) if text and (entry := _entry(text))]
    return typed + (table_files(posing.problem) if posing.problem and os.path.isfile(posing.problem) else [])


def _entry(text: str) -> dict[str, Any] | None:
    """What a problem file would say of this table; None if the text is an expression."""
    if text.lstrip().startswith("{"):
        with suppress(tomllib.TOMLDecodeError, RecursionError):
            return dict(tomllib.loads(f"entry = {text}")["entry"])
        text = re.sub(r"^\s*\{\s*table\s*=\s*|\s*\}\s*$", "", text)  # The shell may have eaten its quotes.
    path, *options = [text] if os.path.isfile(text) else _OPTION.split(text)
    if not options and not _is_path(path):
        return None
    entry: dict[str, Any] = {"table": _unquoted(path)}
    for key, value in zip(options[::2], options[1::2], strict=True):
        if key in entry:
            raise ProblemError(f"{quote(text)} gives {key} twice; give it once.")
        entry[key] = _value(key, value)
    return entry


def _is_path(text: str) -> bool:
    if text.lower().endswith(TABLE_SUFFIXES):
        return True
    if os.path.exists(text) and not os.path.isdir(text):
        try:
            Problem(interval=(0, 1), q=text)  # a file that happens to be called x does not hide the expression
        except ProblemError:
            return True
    return False


def _value(key: str, text: str) -> int | str | list[str]:
    if key == "missing":
        return [_unquoted(mark) for mark in text.strip().removeprefix("[").removesuffix("]").split(",")]
    return int(text) if key in _COUNTS and re.fullmatch(r"[0-9]{1,18}\s*", text) else _unquoted(text)


def _unquoted(text: str) -> str:
    text = text.strip()
    return text[1:-1] if len(text) > 1 and text[0] == text[-1] in "\"'" else text
