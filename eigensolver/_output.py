"""Output files that are written whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from eigensolver._errors import ProblemError

_REMEDIES = {
    errno.ENOENT: "create its folder first, or choose another path",
    errno.ENOTDIR: "a part of that path is a file, so choose another path",
    errno.EEXIST: "a file has that name, so choose another path",
    errno.EISDIR: "add a file name to the path",
    errno.ENOSPC: "free some space, or choose another disk",
    errno.ENAMETOOLONG: "choose a shorter name",
}
# These name an open stream, whose file must not be replaced even when the shell has redirected it to a regular one.
_STREAMS = ("/dev/stdout", "/dev/stderr", "/dev/fd/", "/proc/self/fd/")


def cannot_write(path: str | os.PathLike[str], error: OSError) -> ProblemError:
    """The ProblemError that gives the cause and the remedy of a failure to write `path`."""
    remedy = _REMEDIES.get(error.errno or 0, "choose a path that you can write to")
    return ProblemError(f"cannot write {os.fspath(path)}: {(error.strerror or str(error)).lower()}; {remedy}.")


@contextmanager
def written_whole(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yield a path to write to, which takes the place of `path` only if the block succeeds.

    It lies beside the target and has its suffix. A file that is replaced keeps its permissions, and a link keeps
    pointing to it. Devices and pipes are written directly. An OSError becomes a ProblemError.
    """
    target = Path(os.path.expanduser(path))
    try:
        if target.is_dir():
            raise OSError(errno.EISDIR, "it is a folder")
        if os.path.abspath(target).startswith(_STREAMS) or (target.exists() and not target.is_file()):
            yield target
        else:
            with _replacing(Path(os.path.realpath(target)), target.suffix) as temporary:
                yield temporary
    except BrokenPipeError:
        raise  # The reader has left, which is no fault of the path.
    except OSError as error:
        raise cannot_write(path, error) from error


@contextmanager
def _replacing(target: Path, suffix: str) -> Iterator[Path]:
    if target.exists() and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, "it is read-only")
    temporary = target.with_name(f".partial-{secrets.token_hex(6)}{suffix}")
    temporary.touch(exist_ok=False)  # Unlike mkstemp, this honours the umask.
    try:
        if target.exists():
            shutil.copymode(target, temporary)
        yield temporary
        temporary.replace(target)
    finally:
        with suppress(OSError):
            temporary.unlink()
