"""Numbers as decimal text: with the digits that an error supports, or with every bit."""

import decimal
import math
from decimal import Decimal

from eigensolver._arrays import MpNumber

_DOUBLE_DIGITS = 16
_LOWEST_PLAIN_POWER = -5  # of ten; a long number below it gets an exponent
_UPWARDS = decimal.Context(prec=2, rounding=decimal.ROUND_UP)
_EXACT = decimal.Context(prec=decimal.MAX_PREC, rounding=decimal.ROUND_HALF_EVEN)
_TWO = Decimal(2)
_SPARE_DIGITS = 2  # with which a decimal reads back to the same bits

Real = float | MpNumber


def supported(value: Real, error: Real, digits: int | None = None) -> str:
    """A real value, to at most `digits` digits, rounded so that it is wrong by no more than 1 in its last place."""
    number, bound = _decimal(value), _decimal(error)
    if not (number.is_finite() and bound.is_finite()):
        return "?"
    place = number.adjusted() + 1 - (digits or _DOUBLE_DIGITS) if number else 0
    if bound:
        needed = _UPWARDS.multiply(bound, _TWO).adjusted() + 1
        place = max(place, needed) if number else needed
    rounded = _EXACT.quantize(number, Decimal((0, (1,), place)))
    if not rounded and place < -_DOUBLE_DIGITS:
        return "0"  # the error beside it says how nearly
    plain = place <= 0 and (place >= -_DOUBLE_DIGITS or rounded.adjusted() >= _LOWEST_PLAIN_POWER)
    return format(rounded or rounded.copy_abs(), "f" if plain else "e")


def rounded_up(error: Real) -> str:
    """An error in two digits that do not understate it."""
    size = _UPWARDS.plus(Decimal(repr(float(error))) if isinstance(error, float) else _decimal(error))
    if not size.is_finite():
        return "-" if size.is_nan() else "inf"
    return f"{size:.1e}" if size else "0"


def every_bit(value: Real, digits: int | None) -> "Real | Digits":
    """A real value for JSON or CSV: a float as it is, an mpmath number as text that holds all of its mantissa."""
    if not hasattr(value, "_mpf_"):
        return value
    from mpmath import libmp

    needed = max(digits or 0, math.ceil(value._mpf_[3] * math.log10(2))) + _SPARE_DIGITS
    return Digits(libmp.to_str(value._mpf_, needed, strip_zeros=False))


def error_number(error: Real) -> float | Decimal:
    """An error for JSON or CSV. That of an mpmath value may lie below the range of a float."""
    return _UPWARDS.plus(_decimal(error)) if hasattr(error, "_mpf_") else error


class Digits(str):
    """Text that is a number, which a spreadsheet may read as one."""


def _decimal(number: Real) -> Decimal:
    if not hasattr(number, "_mpf_"):
        return Decimal(number)
    sign, mantissa, exponent, _ = number._mpf_
    if not mantissa:
        return Decimal(float(number))
    whole = int(mantissa) * (-1 if sign else 1)
    if exponent >= 0:
        return Decimal(whole << exponent)
    return _EXACT.scaleb(Decimal(whole * 5 ** -int(exponent)), int(exponent))
