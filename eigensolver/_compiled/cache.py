"""Where compiled kernels are kept between runs. Trouble with that costs a compilation, and never the run."""

import os
import pickle
import sys
import tempfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import caching, serialize, sigutils

from eigensolver._progress import paused

_COMPILING = "compiling kernels, once for each kind of problem; up to 20 s"
_NOT_KEPT = "the kernels cannot be saved, so each run compiles them; set NUMBA_CACHE_DIR to a folder that is writable"


def cache_for(function: Callable[..., Any]) -> Any:
    """The cache of a kernel: where numba would keep it, or else in a temporary folder, or else nowhere."""
    with suppress(RuntimeError, OSError):  # neither the install folder nor the user's cache folder is writable
        return _DiskCache(function)
    if folder := private_folder():
        config: Any = numba.config
        before, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            with suppress(RuntimeError, OSError):
                return _DiskCache(function)
        finally:
            config.CACHE_DIR = before
    return _NoCache()


def private_folder() -> str:
    """A temporary folder that only this user can write to, or "". The cache is code, so no other will do."""
    try:
        temporary = Path(tempfile.gettempdir())
        return _folder_owned(temporary) if hasattr(os, "getuid") else _folder_in_profile(temporary)
    except (OSError, RuntimeError):  # no temporary folder, or no home
        return ""


def _folder_owned(temporary: Path) -> str:
    folder = temporary / f"eigensolver-cache-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    private = status.st_uid == os.getuid() and not status.st_mode & 0o077
    return str(folder) if private else ""


def _folder_in_profile(temporary: Path) -> str:
    """Windows shows no owner or mode. There a folder is private if it lies in the user's profile, as TEMP does."""
    folder = (temporary / "eigensolver-cache").resolve()
    if not folder.is_relative_to(Path.home().resolve()):
        return ""
    folder.mkdir(exist_ok=True)
    return str(folder)


class _Checksummed(caching.CompileResultCacheImpl):
    """Machine code with its checksum, since LLVM crashes on damaged code, or runs it."""

    def reduce(self, cres: Any) -> tuple[int, bytes]:
        code = serialize.dumps(super().reduce(cres))
        return zlib.crc32(code), code

    def rebuild(self, target_context: Any, payload: tuple[int, bytes]) -> Any:
        checksum, code = payload
        if zlib.crc32(code) != checksum:
            raise ValueError("the cached kernel is damaged")
        if b"NRT_" in code:  # It calls numba's runtime, which only a refresh starts.
            target_context.refresh()
        return super().rebuild(target_context, pickle.loads(code))


class _DiskCache(caching.FunctionCache):
    """numba asks its cache before each compilation, so a miss is also the moment to say why the run is slow."""

    _impl_class = _Checksummed

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        compiled = None
        try:
            compiled = self._loaded(sig, target_context)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()  # an empty index, so that the kernel can be saved anew
        # Two processes that save at once may give two versions of a kernel the same file.
        if compiled is not None and compiled.signature.args == sigutils.normalize_signature(sig)[0]:
            return compiled
        _say_once(_COMPILING)
        return None

    def _loaded(self, sig: Any, target_context: Any) -> Any:
        """numba would first refresh its registries. Only compiling needs those, and they take a third of a run."""
        if not hasattr(caching.Cache, "_load_overload"):
            return super().load_overload(sig, target_context)
        return self._load_overload(sig, target_context)

    def save_overload(self, sig: Any, data: Any) -> None:
        try:
            super().save_overload(sig, data)
        except Exception:  # a full disk, say, or a damaged index that could not be replaced
            _say_once(_NOT_KEPT)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _say_once(_COMPILING)

    def save_overload(self, sig: Any, cres: Any) -> None:
        _say_once(_NOT_KEPT)


@cache
def _say_once(notice: str) -> None:
    if sys.stderr is not None:  # It is None if it was closed, and `print` would then write to standard output.
        with suppress(OSError, ValueError), paused():
            print(f"eigensolver: {notice}", file=sys.stderr)
