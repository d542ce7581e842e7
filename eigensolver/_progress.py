"""A progress bar on standard error, for work that lasts over a second on a terminal.

The work only says that it has begun, and counts its steps if it can. A thread does the drawing, so that the clock also
runs through a long step. It exists only on a terminal, and ends soon after the last work.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import wraps
from time import monotonic, sleep
from typing import Any, TypeVar, cast

DELAY = 1.0  # seconds before the first drawing
INTERVAL = 0.1  # seconds between drawings
_WIDTH = 24

Advance = Callable[[float], None]
Function = TypeVar("Function", bound=Callable[..., Any])
Item = TypeVar("Item")


class progress:
    """`with progress(total, label) as advance:` and then `advance(n)` for each n steps done, from any thread.

    Of nested bars the outermost that has a total is drawn. The line is wiped at the end.
    """

    __slots__ = ("done", "label", "start", "total")

    def __init__(self, total: float, label: str) -> None:
        self.total, self.label, self.done = total, label, 0.0

    def __enter__(self) -> Advance:
        self.start = monotonic()
        _line.open(self)
        return self._advance

    def __exit__(self, *exception: object) -> None:
        _line.close(self)

    def _advance(self, steps: float) -> None:
        self.done += steps

    def text(self, now: float) -> str:
        seconds = now - self.start
        if not self.total:
            runner = "-" * (int(seconds / INTERVAL) % _WIDTH) + "#"
            return f"{self.label} [{runner:-<{_WIDTH}}] {seconds:.0f} s"
        part = min(self.done / self.total, 1)
        return f"{self.label} [{'#' * int(part * _WIDTH):-<{_WIDTH}}] {part:4.0%} {seconds:.0f} s"


def clocked(label: str) -> Callable[[Function], Function]:
    """Give a function a bar with no total, which shows the time that it has taken."""

    def decorate(function: Function) -> Function:
        @wraps(function)
        def call(*arguments: Any, **keywords: Any) -> Any:
            if monotonic() < _line.unseen_until:  # a bar would cost the smallest solves a tenth of their time
                return function(*arguments, **keywords)
            with progress(0, label):
                return function(*arguments, **keywords)

        return cast(Function, call)

    return decorate


def in_blocks(items: Sequence[Item], size: int, advance: Advance) -> Iterator[tuple[int, Sequence[Item]]]:
    """Each block with the position of its first item. A block is counted when the next is asked for."""
    for start in range(0, len(items), size):
        yield start, (block := items[start : start + size])
        advance(len(block))


@contextmanager
def paused() -> Iterator[None]:
    """Keep the line free for other writing."""
    line = _line
    with line.lock:
        line.write("")
        line.pauses += 1
    try:
        yield
    finally:
        with line.lock:
            line.pauses -= 1


class _Line:
    """The last line of the terminal, and the bars that are open, the oldest first."""

    def __init__(self) -> None:
        self.bars: list[progress] = []
        self.lock = threading.RLock()
        self.shown = self.pauses = 0
        self.next_look = 0.0  # when to look for a terminal again; never while the thread runs
        self.unseen_until = 0.0  # the same, if the last look found none

    def open(self, bar: progress) -> None:
        with self.lock:
            if bar.start >= self.next_look:
                self.next_look = bar.start + INTERVAL
                if _has_terminal():
                    self._start()
                else:
                    self.unseen_until = self.next_look
            self.bars.append(bar)  # last, so that Ctrl-C leaves none behind

    def close(self, bar: progress) -> None:
        with self.lock:
            if bar in self.bars:  # A forked child has none of its parent's.
                self.bars.remove(bar)
            if self.shown and not self.bars:
                self.write("")

    def draw(self) -> None:
        now = monotonic()
        if (due := [bar for bar in self.bars if now - bar.start >= DELAY]) and not self.pauses:
            self.write(next((bar for bar in due if bar.total), due[0]).text(now))
        else:
            self.write("")

    def write(self, text: str) -> None:
        if text or self.shown:
            with suppress(AttributeError, OSError, ValueError):  # The terminal has gone; the work goes on.
                columns = os.get_terminal_size(sys.stderr.fileno()).columns or 80
                text = text[: columns - 1]  # a wrapped line would stay
                print(f"\r{text.ljust(self.shown)}", end="" if text else "\r", file=sys.stderr, flush=True)
            self.shown = len(text)

    def _start(self) -> None:
        with suppress(RuntimeError):  # No thread is to be had.
            threading.Thread(target=self._watch, name="eigensolver progress", daemon=True).start()
            self.next_look = float("inf")

    def _watch(self) -> None:
        while True:
            sleep(INTERVAL)
            with self.lock:
                if not self.bars:
                    self.next_look = 0.0
                    return
                self.draw()


def _has_terminal() -> bool:
    """Whether this is a main process, not the worker of a pool, and its standard error is a terminal."""
    pools = sys.modules.get("multiprocessing")
    try:
        return sys.stderr.isatty() and not (pools and pools.parent_process())
    except (AttributeError, ValueError):
        return False


def _fall_silent() -> None:
    """The line belongs to the parent of a forked process."""
    global _line
    _line = _Line()
    _line.next_look = float("inf")


_line = _Line()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=lambda: _line.lock.acquire(), after_in_parent=lambda: _line.lock.release(), after_in_child=_fall_silent
    )
