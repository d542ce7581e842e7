"""Settings for all tests, and the yardsticks of the solver's tests. None of them uses the solver."""

import os
import subprocess
import sys
import textwrap
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from hypothesis import settings
from mpmath import mp

os.environ.setdefault("MPLBACKEND", "Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=25)
settings.load_profile("seeded")

EPS = np.finfo(float).eps
MOST_WORKERS = 4  # each compiles the kernels that it meets first


@pytest.hookimpl(wrapper=True)
def pytest_cmdline_main(config):
    """The whole suite is shared between the cores. A part of it, or `-n 0`, runs in one process."""
    option = config.option
    is_whole = not (option.file_or_dir or option.keyword or option.usepdb or option.collectonly)
    if is_whole and getattr(option, "numprocesses", 0) is None and not hasattr(config, "workerinput"):
        option.numprocesses, option.maxprocesses, option.dist = "logical", MOST_WORKERS, "worksteal"
    return (yield)


@pytest.fixture(scope="session")
def agrees():
    """Assert that each value lies within its own estimate of the exact one, and that the estimate is small.

    `limit` bounds the estimate relative to the larger of |λ| and the gaps to its neighbours. `doubt` is the absolute
    error of the exact values, beyond their rounding to doubles.
    """

    def check(spectrum, exact, limit=1e-12, doubt=0.0):
        exact = np.array([complex(value) for value in exact])
        assert len(spectrum) == len(exact)
        np.testing.assert_array_less(abs(spectrum.values - exact), spectrum.errors + EPS * abs(exact) + doubt + 1e-300)
        gaps = np.pad(abs(np.diff(exact)), 1)[: len(exact) + 1]
        np.testing.assert_array_less(spectrum.errors, limit * np.max([abs(exact), gaps[:-1], gaps[1:]], axis=0))

    return check


@pytest.fixture(scope="session")
def roots():
    """The points between lo and hi at which a real function of an mpmath number changes sign, on a scan of `steps`."""

    def find(f, lo, hi, steps=200):
        with mp.workdps(30):
            scan = [(x, mp.re(f(x))) for x in mp.linspace(lo, hi, steps)]
            return [
                mp.findroot(lambda x, size=fa - fb: mp.re(f(x)) / size, (a, b), solver="anderson")
                for (a, fa), (b, fb) in pairwise(scan)
                if fa * fb < 0
            ]

    return find


@pytest.fixture(scope="session")
def transfer():
    """The matrix that takes (y, p y') through layers (length, p, q, w) of constant coefficients, in mpmath."""

    def through(lam, layers):
        matrix = mp.eye(2)
        for length, p, q, w in layers:
            phase = length * mp.sqrt((lam * w - q) / p)
            cosine, sine = mp.cos(phase), length * mp.sinc(phase)
            matrix = mp.matrix([[cosine, sine / p], [(q - lam * w) * sine, cosine]]) * matrix
        return matrix

    return through


@pytest.fixture(scope="session")
def gram():
    """The matrix of ∫ w conj(y_j) y_k over the eigenfunctions of a spectrum, by Gauss's rule between the edges."""

    def integrate(spectrum, edges, w=np.ones_like):
        nodes, weights = np.polynomial.legendre.leggauss(16)
        half = np.diff(edges)[:, None] / 2
        x = (edges[:-1, None] + half * (1 + nodes)).ravel()
        y = np.array([spectrum.eigenfunction(k)(x) for k in spectrum.indices])
        return y.conj() * ((half * weights).ravel() * w(x)) @ y.T

    return integrate


@pytest.fixture
def python(tmp_path):
    """Run a script in a process of its own, in an empty folder, and assert that it succeeds."""

    def run(script, **environment):
        environment = os.environ | {"PYTHONPATH": str(Path(__file__).parents[1])} | environment
        command = [sys.executable, "-c", textwrap.dedent(script)]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, done.stderr
        return done

    return run
