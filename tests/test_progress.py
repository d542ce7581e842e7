import os
import sys

import pytest

from eigensolver import _progress
from eigensolver._progress import progress


@pytest.fixture
def drawn(capfd, monkeypatch):
    """What nested bars write, given the delay and whether standard error is a terminal."""

    def run(delay, terminal):
        monkeypatch.setattr(_progress, "DELAY", delay)
        monkeypatch.setattr(_progress, "INTERVAL", 0)
        monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal, raising=False)
        monkeypatch.setattr(os, "get_terminal_size", lambda _: os.terminal_size((80, 24)))
        with progress(4, "outer") as advance:
            advance(1)
            with progress(10, "inner") as inner:
                inner(10)
        return capfd.readouterr().err

    return run


def test_only_the_outermost_bar_draws_and_it_wipes_its_line(drawn):
    _, first, second, wiped, rest = drawn(0, True).split("\r")
    assert first.startswith("outer [######---")
    assert "25%" in first
    assert "25%" in second
    assert (wiped, rest) == (" " * len(second), "")


def test_nothing_is_drawn_early_or_into_a_file(drawn):
    assert drawn(60, True) == drawn(0, False) == ""


def test_a_bar_that_ends_in_an_error_gives_way_to_the_next(drawn):
    with pytest.raises(KeyError), progress(1, "broken"):
        raise KeyError
    assert "outer" in drawn(0, True)
