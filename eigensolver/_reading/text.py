"""Files to text, in the encodings in which editors and spreadsheets save them."""

import codecs
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from eigensolver._errors import ProblemError
from eigensolver._messages import quote, suggest

MAX_PROBLEM_BYTES = 2_000_000
TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".tab", ".xy", ".xls", ".xlsx", ".xlsm", ".npy", ".gz")

_MOST_NEIGHBOURS = 2000  # files among which a misspelt name is sought
_HEAD, _WIDE = 200, 1 / 8  # among the first bytes, such a share of zeros means UTF-16
# UTF-32 comes first, since its little-endian mark starts like that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\x93NUMPY", b"\x89HDF", b"%PDF-")
# A byte that is not UTF-8 is taken as Windows-1252. Digits and operators are the same in every code page, so a wrong
# guess can only garble a label.
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}
_NOT_TEXT = "this is not a plain text file; save it as text (from a spreadsheet, as CSV) in UTF-8."

FULL_WIDTH = {chr(code + 0xFEE0): chr(code) for code in range(0x21, 0x7F)}  # as East Asian keyboards type ASCII

PathLike = str | os.PathLike[str]


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Put the name of a file before the message of a ProblemError."""
    try:
        yield
    except ProblemError as error:
        raise ProblemError(f"{source}: {error}") from None


def read_problem_text(path: PathLike) -> str:
    data = read_bytes(path, MAX_PROBLEM_BYTES)
    with naming(path):
        text, guessed = decode(data)
    if guessed:
        doubt = "is not UTF-8 and was read as Windows-1252, which may garble its letters; save it as UTF-8."
        warnings.warn(f"{os.fspath(path)} {doubt}", UnicodeWarning, stacklevel=1)
    return text


def read_bytes(path: PathLike, limit: int) -> bytes:
    if not isinstance(path, str | os.PathLike):
        raise ProblemError(f"expected the path of a file, not {quote(path)}.")
    try:
        with open(os.path.expanduser(path), "rb") as file:
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise ProblemError(f"there is no file {os.fspath(path)!r}; {_nearest_file(Path(path))}") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ProblemError(f"cannot read {quote(os.fspath(path))}: {reason}.") from None
    if len(data) > limit:
        raise ProblemError(f"{path}: the file is larger than {limit // 10**6} MB, which is the limit.")
    return data


def decode(data: bytes) -> tuple[str, bool]:
    """The text of a file, with every line end as \\n, and whether its code page was guessed."""
    text, guessed = _decode(data)
    return text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n"), guessed


def _nearest_file(path: Path) -> str:
    try:
        neighbours = os.listdir(path.parent)[:_MOST_NEIGHBOURS]
    except OSError:
        neighbours = []
    return suggest(path.name, neighbours, "check the path.")


def _decode(data: bytes) -> tuple[str, bool]:
    if data.startswith(_BINARY_STARTS):
        raise ProblemError(_NOT_TEXT)
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    head = data[:_HEAD]
    if encoding is None and head.count(0) > _WIDE * len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, guessed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError:
        if encoding:
            raise ProblemError(_NOT_TEXT) from None
        text, guessed = data.decode("utf-8", errors="surrogateescape").translate(_STRAY_BYTES), True
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise ProblemError(f"line {line} holds a NUL character, so {_NOT_TEXT}")
    return text, guessed
