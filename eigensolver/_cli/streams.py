"""Results to standard output or a file; everything else to standard error."""

import codecs
import itertools
import os
import stat
import sys
from collections.abc import Iterable
from contextlib import nullcontext, suppress
from typing import TextIO

from eigensolver._output import cannot_write, written_whole
from eigensolver._progress import paused
from eigensolver._report.formats import printable

_LINES_AT_ONCE = 1000


def emit(lines: Iterable[str], path: str | None = None) -> None:
    """Write lines. If the reader of a pipe has left, the rest are dropped and the command goes on to its end."""
    if path is not None and path != "-":
        # Appending, since /dev/stdout may stand for a log that the shell has opened; any other file here is new.
        with suppress(BrokenPipeError), written_whole(path) as file, open(file, "a", encoding="utf-8") as stream:
            _write(lines, stream)
    elif sys.stdout is not None:
        try:
            _write(lines, sys.stdout)
        except OSError as error:
            _silence(sys.stdout)
            if not isinstance(error, BrokenPipeError):
                raise cannot_write("standard output", error) from None


def takes_utf8(path: str | None) -> bool:
    """Whether `emit` writes UTF-8 there. Standard output has the encoding of the system, which may be cp1252."""
    if path is not None and path != "-":
        return True
    return codecs.lookup(getattr(sys.stdout, "encoding", None) or "utf-8").name == "utf-8"


def tell(message: str, kind: str = "") -> None:
    """Write a note, a warning or an error."""
    if sys.stderr is not None:
        try:
            _write([f"{kind}: " * bool(kind) + printable(message)], sys.stderr)
        except OSError:
            _silence(sys.stderr)


def _write(lines: Iterable[str], stream: TextIO) -> None:
    remaining = iter(lines)
    with nullcontext() if _is_a_file(stream) else paused():
        while some := list(itertools.islice(remaining, _LINES_AT_ONCE)):
            stream.write("\n".join(some) + "\n")
        stream.flush()


def _is_a_file(stream: TextIO) -> bool:
    """What goes to anything else may appear on the screen, where the progress bar would be in its way."""
    try:
        return stat.S_ISREG(os.fstat(stream.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):
        return False


def _silence(stream: TextIO) -> None:
    """What is still in the buffer would fail again when Python flushes it at the exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def tell_remarks(notes: Iterable[str], warning: str | None) -> None:
    """The notes of a result, but for any that its warning repeats, and then that."""
    for note in notes:
        if note not in (warning or ""):
            tell(note, "note")
    if warning:
        tell(warning, "warning")
