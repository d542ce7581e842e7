"""The kernels leave the user's numba, streams and forks alone, whatever the state of their cache."""

import os
import tempfile
from pathlib import Path

import pytest

from eigensolver._compiled import cache

posix = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork, and owners of files")

KERNELS = """
from eigensolver._compiled.jit import kernel

@kernel
def twice(x):
    return 2 * x
"""


@pytest.fixture
def run(python, tmp_path):
    """Call a small kernel, whose cache is in the test's folder, after some statements. Returns standard error."""
    (tmp_path / "kernels.py").write_text(KERNELS)

    def call(before="", **environment):
        script = f"{before}\nfrom kernels import twice\nprint(twice(21))"
        done = python(script, **{"NUMBA_CACHE_DIR": ""} | environment)
        assert done.stdout == "42\n"
        return done.stderr

    return call


def test_the_users_own_compilations_go_unnoticed(python):
    """A function that `exec` made, as sympy's lambdify does, has no module."""
    done = python("""
        import sys
        import numba
        import eigensolver as es

        es.solve(es.load("box"), count=1)
        print("solved", file=sys.stderr)
        names = {}
        exec("def f(x): return x * x", names)
        assert names["f"].__module__ is None
        assert numba.njit(names["f"])(3) == 9
    """)
    assert done.stderr.endswith("solved\n")


def _cut_short(data):
    return data[: len(data) // 2]


def _with_a_hole(data):
    """The pickle stays whole, and the machine code in it does not."""
    at = len(data) // 4
    return data[:at] + bytes(byte ^ 0xFF for byte in data[at : at + 64]) + data[at + 64 :]


@pytest.mark.parametrize(("suffix", "damage"), [("nbi", _cut_short), ("nbc", _cut_short), ("nbc", _with_a_hole)])
def test_a_damaged_cache_is_made_anew(run, tmp_path, suffix, damage):
    run()
    (path,) = tmp_path.glob(f"__pycache__/*.{suffix}")
    path.write_bytes(damage(path.read_bytes()))
    assert "compiling" in run()
    assert run() == ""


def test_the_code_for_other_types_is_never_run(run, tmp_path):
    run("import kernels; kernels.twice(0.5)")
    for_floats, for_integers = sorted(tmp_path.glob("__pycache__/*.nbc"))
    for_integers.write_bytes(for_floats.read_bytes())
    assert "compiling" in run()
    assert run() == ""


def test_a_cache_that_cannot_be_written_costs_a_notice(run, tmp_path):
    """Permissions do not bind root, so a folder stands where the index should."""
    run()
    (index,) = tmp_path.glob("__pycache__/*.nbi")
    index.unlink()
    index.mkdir()
    assert "NUMBA_CACHE_DIR" in run()


@posix
def test_with_no_folder_for_a_cache_the_kernels_still_run(run, tmp_path):
    for name in ("__pycache__", "home", f"eigensolver-cache-{os.getuid()}"):
        (tmp_path / name).touch()
    home = str(tmp_path / "home")
    assert "NUMBA_CACHE_DIR" in run(HOME=home, XDG_CACHE_HOME=home, TMPDIR=str(tmp_path))


@pytest.mark.parametrize("closing", ["sys.stderr = None", "sys.stderr.close()"])
def test_with_standard_error_closed_the_notice_goes_nowhere(run, closing):
    assert run(f"import sys; {closing}") == ""


@posix
def test_a_child_that_is_forked_during_a_compilation_can_compile(run):
    run("""if True:
        import os, signal, threading, time
        from numba.core import event
        import kernels

        class Slow(event.Listener):
            def on_start(self, _):
                compiling.set()
                time.sleep(0.5)

            def on_end(self, _):
                pass

        compiling = threading.Event()
        event.register("numba:compile", Slow())
        threading.Thread(target=kernels.twice, args=(1,)).start()
        compiling.wait()
        if not (child := os.fork()):
            signal.alarm(30)
            os._exit(kernels.twice(0.5) != 1)
        assert os.waitpid(child, 0)[1] == 0
    """)


@posix
def test_a_temporary_folder_that_others_can_write_to_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = Path(cache.private_folder())
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    assert cache.private_folder() == ""


def test_windows_has_a_temporary_cache_inside_the_profile_only(tmp_path, monkeypatch):
    monkeypatch.delattr(os, "getuid", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(Path, "home", lambda: tmp_path / "elsewhere")
    assert cache.private_folder() == ""
    monkeypatch.setattr(Path, "home", lambda: tmp_path.parent)
    assert Path(cache.private_folder()).samefile(tmp_path / "eigensolver-cache")


def test_the_monodromy_is_compiled_once(python):
    python("""
        import eigensolver as es
        from eigensolver._shooting.monodromy import monodromy

        for coupled in ("periodic", "antiperiodic", {"phase": 1}, {"matrix": [[2, 1], [1, 1]]}):
            problem = es.Problem(q="cos(2*x)", interval=(0, "pi"), coupled=coupled)
            es.solve(problem, count=3).eigenfunction(1)
            es.solve(problem, between=(0, 30))
        assert len(monodromy.signatures) == 1, monodromy.signatures
    """)
