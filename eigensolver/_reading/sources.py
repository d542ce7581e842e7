"""The two columns of a table's file, whose kind is told from its first bytes and not from its name."""

import gzip
import io
import zlib

from eigensolver._errors import ProblemError
from eigensolver._progress import clocked
from eigensolver._reading import workbook
from eigensolver._reading.arrays import from_npy
from eigensolver._reading.options import Columns, Options
from eigensolver._reading.table_file import read_columns
from eigensolver._reading.text import decode

MAX_TABLE_BYTES = 200_000_000  # of a file, and of what it unpacks to

_GZIP, _ZIP, _NPY, _PICKLE = b"\x1f\x8b", b"PK\x03\x04", b"\x93NUMPY", tuple(bytes([0x80, v]) for v in range(2, 6))


@clocked("reading")
def columns_of(data: bytes, options: Options) -> Columns:
    if data.startswith(_GZIP):
        data = _unpacked(data)
    if data.startswith(_ZIP):
        text, notes = workbook.sheet_text(data, options, MAX_TABLE_BYTES)
        columns = read_columns(text, options, workbook.DELIMITER)
        return columns._replace(notes=(*notes, *columns.notes))
    if options.sheet is not None:
        raise ProblemError("this is not a workbook, so it has no sheets; leave out the option sheet.")
    if data.startswith(_NPY):
        return from_npy(data, options)
    if data.startswith(_PICKLE):
        raise ProblemError("this is a pickle, which is never opened since it can run code; save it as CSV or .npy.")
    return read_columns(decode(data)[0], options)  # Numbers are the same in every code page that may be guessed.


def _unpacked(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
            data = packed.read(MAX_TABLE_BYTES + 1)
    except (OSError, EOFError, zlib.error):
        raise ProblemError("this .gz file is damaged or cut short; pack or fetch it again.") from None
    if len(data) > MAX_TABLE_BYTES:
        raise ProblemError(f"the file unpacks to more than {MAX_TABLE_BYTES // 10**6} MB, which is the limit.")
    return data
