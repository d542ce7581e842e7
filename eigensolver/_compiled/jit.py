"""The two decorators behind all compiled code.

Kernels allocate nothing: their callers pass the arrays to fill. That lets numba leave out reference counting,
which makes them quicker both to compile and to run.
"""

import os
import zlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import register_jitable

from eigensolver._compiled.cache import cache_for

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_PACKAGE = Path(__file__).parent.parent

# A fork waits for a compilation in another thread to end. The child would inherit its lock, with nobody to release it.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba checks only the kernel's own file for changes, but its machine code holds helpers from other files.
    function.__qualname__ += f"_{_fingerprint()}"
    dispatcher: Any = numba.njit(nogil=True, **_OPTIONS)(function)
    dispatcher._cache = cache_for(function)  # what cache=True does, with a cache of our own
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Let kernels call a function. From Python it stays as written, and so serves NumPy arrays too."""
    return cast(Function, register_jitable(forceinline=True, **_OPTIONS)(function))


@cache
def _fingerprint() -> str:
    """A checksum of every source file that holds compiled code or its constants."""
    checksum = 0
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "_compiled" or b"eigensolver._compiled.jit" in source or path.name == "start.py":
            checksum = zlib.crc32(source, checksum)
    return f"{checksum:08x}"
