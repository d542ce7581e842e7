"""A progress bar on standard error, for work that lasts over a second on a terminal."""

import os
import sys
import threading
from collections.abc import Callable
from time import monotonic

DELAY = 1.0  # seconds before the first drawing
INTERVAL = 0.1  # seconds between drawings
_WIDTH = 24

_LINE = threading.Lock()  # held by the one bar that may draw


class progress:
    """`with progress(total, label) as advance:` and then `advance(n)` for each n steps done, from any thread.

    Only the outermost bar draws, and it wipes its line at the end. The steps of an inner one keep its clock going.
    """

    __slots__ = ("done", "due", "label", "process", "shown", "start", "total")
    outermost: "progress | None" = None

    def __init__(self, total: float, label: str) -> None:
        self.total, self.label = total, label

    def __enter__(self) -> Callable[..., None]:
        if not _LINE.acquire(blocking=False):
            return _keep_time
        self.done, self.shown, self.process, self.start = 0.0, 0, os.getpid(), monotonic()
        self.due = self.start + DELAY
        progress.outermost = self
        return self._advance

    def __exit__(self, *exception: object) -> None:
        if progress.outermost is self:
            self.due = float("inf")
            if self.shown:
                self._write("")
            progress.outermost = None
            _LINE.release()

    def _advance(self, steps: float = 1) -> None:
        self.done += steps
        if (now := monotonic()) >= self.due:
            visible = self.process == os.getpid() and _has_terminal()
            self.due = now + INTERVAL if visible else float("inf")
            if visible:
                self._write(self._text(now - self.start))

    def _text(self, seconds: float) -> str:
        part = min(self.done / self.total, 1) if self.total else 0
        filled = int(part * _WIDTH)
        return f"{self.label} [{'#' * filled:-<{_WIDTH}}] {part:4.0%} {seconds:.0f} s"

    def _write(self, text: str) -> None:
        try:
            line = text[: (os.get_terminal_size(sys.stderr.fileno()).columns or 80) - 1]  # a wrapped line would stay
            print(f"\r{line:{self.shown}}", end="" if line else "\r", file=sys.stderr, flush=True)
            self.shown = len(line)
        except (OSError, ValueError):  # The terminal has gone, which is no reason to stop the work.
            self.due = float("inf")


def _keep_time(steps: float = 1) -> None:
    if (bar := progress.outermost) is not None:
        bar._advance(0)


def _has_terminal() -> bool:
    """Whether this is a main process, not the worker of a pool, and its standard error is a terminal."""
    pools = sys.modules.get("multiprocessing")
    try:
        return sys.stderr.isatty() and not (pools and pools.parent_process())
    except (AttributeError, ValueError):
        return False
