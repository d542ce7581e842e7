"""The command line: parse, call, print."""

import atexit
import gc
import os
import sys
from contextlib import suppress
from typing import NoReturn

from eigensolver._cli.status import INTERRUPTED

# Importing numba makes a great many lasting objects. Searching them for garbage would take longer than most solves.
_OBJECTS_AT_THE_START, _OBJECTS_BETWEEN_COLLECTIONS = 600_000, 100_000


def main() -> NoReturn:
    """Run the command in `sys.argv` as the whole work of this process."""
    gc.set_threshold(_OBJECTS_AT_THE_START)
    gc.callbacks.append(lambda *_: gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS))
    outcome: list[int] = []
    atexit.register(_leave, outcome)  # first, so that it runs after what the libraries register
    sys.unraisablehook = _on_lost_exception
    if sys.stderr is None:  # It was closed, and `print` and typer would take standard output in its place.
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        from eigensolver._cli.app import run

        status = run(sys.argv[1:])
    except KeyboardInterrupt:
        status = INTERRUPTED
    if status == INTERRUPTED:
        _stop()
    outcome.append(status)
    sys.exit(status)


def _leave(outcome: list[int]) -> None:
    """End without taking the modules and the compiler apart, which costs a tenth of a short run."""
    with suppress(OSError, ValueError):  # The usual way out will report it.
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        if outcome:
            os._exit(outcome[0])


def _on_lost_exception(lost: "sys.UnraisableHookArgs") -> None:
    """Python cannot raise out of the compiler's callbacks, where Ctrl-C would print a traceback and be ignored."""
    if isinstance(lost.exc_value, KeyboardInterrupt):
        _stop()
    sys.__unraisablehook__(lost)


def _stop() -> NoReturn:
    """Leave at once, without waiting for threads that are inside compiled code."""
    with suppress(OSError):
        print("\ninterrupted" if sys.stderr.isatty() else "interrupted", file=sys.stderr, flush=True)
    os._exit(INTERRUPTED)
