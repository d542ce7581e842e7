import os
import sys
import threading

import pytest

from eigensolver import _progress
from eigensolver._progress import paused, progress


@pytest.fixture
def line(capfd, monkeypatch):
    """A line on which every bar is due, and which draws only when it is told to."""
    monkeypatch.setattr(_progress, "DELAY", 0)
    monkeypatch.setattr(_progress, "_line", _progress._Line())
    monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((80, 24)))
    return _progress._line


def test_the_outermost_bar_with_a_total_is_drawn_and_the_line_is_wiped(line, capfd):
    with progress(0, "command"):
        line.draw()
        with progress(4, "outer") as advance, progress(10, "inner") as inner:
            advance(1)
            inner(10)
            line.draw()
    _, first, second, wiped, rest = capfd.readouterr().err.split("\r")
    assert first.startswith("command [")
    assert "%" not in first
    assert second.startswith("outer [######---")
    assert "25%" in second
    assert (wiped, rest) == (" " * len(second), "")


def test_nothing_is_drawn_early_or_into_a_file(line, capfd, monkeypatch):
    monkeypatch.setattr(_progress, "DELAY", 60)
    threads = set(threading.enumerate())
    with progress(0, "early"):
        line.draw()
        assert set(threading.enumerate()) <= threads
    assert capfd.readouterr().err == ""


def test_other_writing_gets_a_clean_line(line, capfd):
    with progress(0, "command"):
        line.draw()
        with paused():
            line.draw()
            print("note", file=sys.stderr)
    assert capfd.readouterr().err.endswith(" \rnote\n")


def test_a_bar_that_ends_in_an_error_gives_way_to_the_next(line, capfd):
    with pytest.raises(KeyError), progress(1, "broken"):
        raise KeyError
    with progress(1, "next"):
        line.draw()
    assert capfd.readouterr().err.startswith("\rnext")


def test_on_a_terminal_a_thread_draws_during_a_step_and_then_ends(line, monkeypatch):
    drawn = threading.Event()
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True, raising=False)
    monkeypatch.setattr(line, "write", lambda text: text and drawn.set())
    others = set(threading.enumerate())
    with progress(0, "one long step"):
        (thread,) = set(threading.enumerate()) - others
        assert drawn.wait(60)
    thread.join(60)
    assert not thread.is_alive()
