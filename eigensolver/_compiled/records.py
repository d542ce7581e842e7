"""Whole records at once. numba would copy one byte by byte, which is slow both to compile and to run."""

from typing import Any

from numba import types
from numba.core import cgutils

from eigensolver._compiled.registers import compiled_as


def _size(context: Any, signature: Any) -> Any:
    return context.get_constant(types.intp, signature.args[0].size)


def _copy(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    source, target = values
    cgutils.raw_memcpy(builder, target, source, _size(context, signature), 1)
    return context.get_dummy_value()


def _clear(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    cgutils.memset(builder, values[0], _size(context, signature), 0)
    return context.get_dummy_value()


@compiled_as(lambda source, target: types.none if source == target else None, _copy)
def copy(source: Any, target: Any) -> None:
    for name in source.dtype.names:
        target[name] = source[name]


@compiled_as(lambda record: types.none, _clear)
def clear(record: Any) -> None:
    """Set every field to 0."""
    for name in record.dtype.names:
        record[name] = 0
