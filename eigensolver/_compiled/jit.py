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
from numba import types
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable, typeof_impl

from eigensolver._compiled.cache import cache_for
from eigensolver._compiled.linking import LinkOnly

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}
_LINKED: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True, "forceinline": False}  # or it would be inherited
_PACKAGE = Path(__file__).parent.parent

# A fork waits for a compilation in another thread to end. The child would inherit its lock, with nobody to release it.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=global_compiler_lock.acquire,
        after_in_parent=global_compiler_lock.release,
        after_in_child=global_compiler_lock.release,
    )


class _Kernel(CPUDispatcher):
    """`linked` is the same function as other kernels call it."""

    linked: Any


@typeof_impl.register(_Kernel)
def _type_of_kernel(dispatcher: _Kernel, context: Any) -> Any:
    return types.Dispatcher(dispatcher.linked)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    # numba checks only the kernel's own file for changes, but its machine code holds helpers from other files.
    function.__qualname__ += f"_{_fingerprint()}"
    dispatcher: Any = _Kernel(function, targetoptions={"nopython": True, "nogil": True, **_OPTIONS})
    dispatcher.linked = numba.njit(pipeline_class=LinkOnly, **_LINKED)(function)
    dispatcher._cache = cache_for(function)  # what cache=True does, with a cache of our own
    return cast(Function, dispatcher)


def inline(function: Function) -> Function:
    """Let kernels call a function. From Python it stays as written, and so serves NumPy arrays too."""
    return cast(Function, register_jitable(forceinline=True, pipeline_class=LinkOnly, **_OPTIONS)(function))


@cache
def _fingerprint() -> str:
    """A checksum of every source file that holds compiled code or its constants."""
    checksum = 0
    for path in sorted(_PACKAGE.rglob("*.py")):
        source = path.read_bytes()
        if path.parent.name == "_compiled" or b"eigensolver._compiled.jit" in source or path.name == "start.py":
            checksum = zlib.crc32(source, checksum)
    return f"{checksum:08x}"
