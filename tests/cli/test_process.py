"""What only a real process shows: its imports, its streams and its signals."""

import json
import os
import select
import signal
import sys
import tomllib

import pytest

from eigensolver._cli import sweep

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


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8"])
@pytest.mark.parametrize("title", ['"Schrödinger, λ 𝜓"', "'é \\ \"λ\"'", "'''é\n'λ''''", '"""# é\n"λ" """'])
def test_a_shown_problem_is_the_same_toml_in_any_encoding(spawn, tmp_path, encoding, title):
    text = f"# Pöschl's well, ½ deep\ntitle = {title}\ninterval = [0, 'π']\n"
    (tmp_path / "a.toml").write_text(text, encoding="utf-8")
    shown = spawn("show a.toml", environment={"PYTHONIOENCODING": encoding}).communicate(timeout=60)[0].decode()
    assert tomllib.loads(shown) == tomllib.loads(text)
    assert ("Pöschl" in shown) == (encoding == "utf-8")


@posix
def test_with_standard_error_closed_standard_output_holds_only_results(spawn):
    closed = {"stderr": None, "preexec_fn": lambda: os.close(2)}
    solved = spawn("solve paine-1 --count 2 --tol 1e-16 --format json", **closed)
    assert len(json.loads(solved.communicate(timeout=300)[0])["eigenvalues"]) == 2
    refused = spawn("solve --no-such-option", **closed)
    assert (refused.communicate(timeout=60)[0], refused.returncode) == (b"", 2)


@pytest.mark.parametrize(("platform", "size"), [("win32", 61), ("linux", 100)])
def test_a_pool_is_no_larger_than_the_system_allows(monkeypatch, platform, size):
    monkeypatch.setattr(os, "cpu_count", lambda: 128)
    monkeypatch.setattr(sys, "platform", platform)
    assert sweep._pool_size(100) == size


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
