import os
import shlex
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import eigensolver
from eigensolver._cli.app import run


class Ending(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("EIGENSOLVER_TRACEBACK", "1")

    def call(line):
        status = run(shlex.split(line))
        out, err = capsys.readouterr()
        return Ending(status, out, "".join(each for each in err.splitlines(True) if "compiling" not in each))

    return call


@pytest.fixture
def spawn(tmp_path):
    """Start a command line as a process of its own, in an empty folder."""
    started = []

    def start(line, python=(), environment=(), **streams):
        home = {"PYTHONPATH": str(Path(eigensolver.__file__).parents[1])}
        command = [sys.executable, *python, "-m", "eigensolver", *shlex.split(line)]
        streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams
        if os.name == "posix":  # a shell that runs the tests in the background has them ignore Ctrl-C
            streams["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
        started.append(subprocess.Popen(command, cwd=tmp_path, env=os.environ | home | dict(environment), **streams))
        return started[-1]

    yield start
    for process in started:
        with process:
            process.kill()
