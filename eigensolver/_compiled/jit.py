"""The two decorators behind all compiled code.

Kernels allocate nothing: their callers pass the arrays to fill. That lets numba leave out reference counting,
which makes them quicker both to compile and to run.
"""

import os
import sys
import tempfile
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parent.parent


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba checks only the kernel's own file for changes, but its machine code holds helpers from other files.
    function.__qualname__ += f"_{_fingerprint()}"
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **_OPTIONS)(function))
    except RuntimeError:  # neither the install folder nor the user's cache folder is writable
        return _with_temporary_cache(function)


def inline(function: Function) -> Function:
    """Let kernels call a function. From Python it stays as written, and so serves NumPy arrays too."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def _with_temporary_cache(function: Function) -> Function:
    folder = _private_folder()
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder  # type: ignore[attr-defined]
    try:
        return cast(Function, numba.njit(cache=bool(folder), nogil=True, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = before  # type: ignore[attr-defined]


@cache
def _private_folder() -> str:
    """A temporary folder that only this user can write to, or "". The cache is code, so no other will do."""
    try:
        folder = Path(tempfile.gettempdir(), f"eigensolver-cache-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except (OSError, AttributeError):
        return ""
    private = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return str(folder) if private and os.access(folder, os.W_OK) else ""


@cache
def _fingerprint() -> str:
    """A checksum of every source file that holds compiled code or its constants."""
    checksum = 0
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "_compiled" or b"eigensolver._compiled.jit" in source or path.name == "start.py":
            checksum = zlib.crc32(source, checksum)
    return f"{checksum:08x}"


class _Announcer(event.Listener):
    """Says once why the first run is slow."""

    announced = False

    def on_start(self, started: event.Event) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("eigensolver."):
            self.announced = True
            print("eigensolver: compiling kernels, once for each kind of problem; up to 20 s", file=sys.stderr)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
