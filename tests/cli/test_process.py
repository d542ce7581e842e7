"""What only a real process shows: its imports, its streams and its signals."""

import os
import select
import signal
import sys

import pytest

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs signals and a pseudo-terminal")


@pytest.mark.parametrize(
    ("line", "spared"),
    [
        ("--help", {"numba", "matplotlib"}),
        ("list", {"numba", "matplotlib"}),
        ("show paine-1", {"numba", "matplotlib"}),
        ("solve paine-1", {"matplotlib", "mpmath"}),
    ],
)
def test_heavy_modules_are_not_imported_without_need(spawn, line, spared):
    process = spawn(line, python=["-X", "importtime"])
    imported = {each.rpartition("|")[2].strip() for each in process.communicate(timeout=120)[1].decode().splitlines()}
    assert process.returncode == 0
    assert "typer" in imported
    assert not imported & spared


@posix
def test_a_reader_that_has_left_is_no_error(spawn):
    reader, writer = os.pipe()
    os.close(reader)
    process = spawn("list", stdout=writer)
    os.close(writer)
    assert (process.communicate(timeout=60)[1], process.returncode) == (b"", 0)


def test_a_terminal_that_knows_only_ascii(spawn, tmp_path):
    (tmp_path / "a.toml").write_text('title = "λ"\ninterval = [0, 1]\n', encoding="utf-8")
    process = spawn("show a.toml", environment={"PYTHONIOENCODING": "ascii"})
    assert b"\\u03bb" in process.communicate(timeout=60)[0]
    assert process.returncode == 0


@posix
@pytest.mark.parametrize("jobs", [1, 2])
def test_long_work_shows_a_bar_and_stops_at_ctrl_c(spawn, tmp_path, jobs):
    screen, terminal = os.openpty()
    process = spawn(f"sweep mathieu --vary r=0:99:50000 --count 100 --jobs {jobs} -o a.csv", stderr=terminal)
    os.close(terminal)
    shown = b""
    while b"sweep [" not in shown:
        assert select.select([screen], [], [], 120)[0]
        shown += os.read(screen, 4096)
    process.send_signal(signal.SIGINT)
    process.communicate(timeout=10)  # which also waits for the workers, since they hold the pipe
    shown += os.read(screen, 65536)
    os.close(screen)
    assert process.returncode == 130
    assert b"Traceback" not in shown
    assert not list(tmp_path.iterdir())
