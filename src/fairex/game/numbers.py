"""One reader for anything that a user calls a number, and the ways to write one back."""

import math
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from numbers import Integral, Rational, Real
from typing import TypeAlias

from fairex.errors import InputError, quoted
from fairex.game.limits import GREATEST_EXPONENT, LEAST_EXPONENT, MOST_DIGITS

Exact: TypeAlias = int | Fraction
Amount: TypeAlias = int | Fraction | float

_DECIMAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_GREATEST = 10**GREATEST_EXPONENT
_ONE_OVER_LEAST = 10**-LEAST_EXPONENT
_TOO_MANY_DIGITS = 10**MOST_DIGITS


def exact(value: object, key: str) -> Exact:
    """The number that was typed. A float is read as its shortest decimal; `key` names it in errors.

    >>> exact(0.1, "cost"), exact("10/3", "cost"), exact("4.0", "cost")
    (Fraction(1, 10), Fraction(10, 3), 4)
    """
    number = value if type(value) is int else tidy(_read(value, key))
    above, below = abs(number.numerator), number.denominator
    if above and (above > below * _GREATEST or above * _ONE_OVER_LEAST < below):
        raise _out_of_range(key)
    if below >= _TOO_MANY_DIGITS:
        raise _too_long(key)
    return number


def _read(value: object, key: str) -> Fraction:
    if isinstance(value, bool):
        raise _not_a_number(value, key)
    if isinstance(value, Integral):
        return Fraction(int(value))
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if not isinstance(value, str | Decimal | Real):
        raise _not_a_number(value, key)
    above, slash, below = str(value).partition("/")
    number = _read_decimal(above.strip(), value, key)
    if not slash:
        return number
    if not (divisor := _read_decimal(below.strip(), value, key)):
        raise InputError(f"{key} is {quoted(value)}, which divides by zero. Write a finite number.")
    return number / divisor


def _read_decimal(text: str, value: object, key: str) -> Fraction:
    if len(text) > MOST_DIGITS:
        raise _too_long(key)
    if not _DECIMAL.fullmatch(text):
        raise _not_a_number(value, key)
    try:
        decimal = Decimal(text)
    except InvalidOperation:
        raise _out_of_range(key) from None
    # Tested before the power of ten is built, which for 1e999999999 would take hours.
    if decimal and abs(decimal.adjusted()) > MOST_DIGITS:
        raise _out_of_range(key)
    return Fraction(decimal) if decimal else Fraction(0)


def _not_a_number(value: object, key: str) -> InputError:
    shown = str(value) if isinstance(value, Decimal | Real) else quoted(value)
    return InputError(f'{key} is {shown}, which is not a finite number. Write it like 12, 0.5 or "10/3".')


def _out_of_range(key: str) -> InputError:
    return InputError(
        f"{key} is out of range. Write 0, or a number between 1e{LEAST_EXPONENT} and 1e{GREATEST_EXPONENT}."
    )


def _too_long(key: str) -> InputError:
    return InputError(f"{key} has more than {MOST_DIGITS:,} digits. Round it.")


def positive(value: object, key: str) -> Exact:
    if (number := exact(value, key)) <= 0:
        raise InputError(f"{key} is {shown(number)}. Give a number above 0.")
    return number


def nonnegative(value: object, key: str) -> Exact:
    if (number := exact(value, key)) < 0:
        raise InputError(f"{key} is {shown(number)}. Give 0 or more.")
    return number


def amount(value: object, key: str, whole: bool) -> Exact:
    """A number of records: never negative, and an integer where records are whole."""
    number = nonnegative(value, key)
    if whole and number.denominator != 1:
        raise InputError(
            f"{key} is {shown(number)}, but records are whole here. "
            "Give a whole number, or use continuous amounts."
        )
    return number


def tidy(number: Exact) -> Exact:
    """A whole Fraction as an int."""
    return number.numerator if number.denominator == 1 else number


def tidied(number: Amount) -> Amount:
    return number if isinstance(number, float) else tidy(number)


def share(number: Amount, k: int, whole: bool) -> Amount:
    """`number` over `k`: rounded down for whole records, and otherwise as exact as `number` is."""
    if isinstance(number, float):
        return number / k if not whole or math.isinf(number) else int(number // k)
    return number // k if whole else tidy(Fraction(number, k))


def as_float(number: Amount) -> float:
    """The nearest float, and infinity where there is none."""
    try:
        return float(number)
    except OverflowError:
        return math.inf if number > 0 else -math.inf


def written(number: Amount) -> str:
    """Text that `exact` reads back as the same number."""
    if isinstance(number, float):
        return repr(number)
    # Decimal prints integers of any length, where str stops at 4,300 digits.
    above, below = Decimal(number.numerator), Decimal(number.denominator)
    return f"{above}" if below == 1 else f"{above}/{below}"


def shown(number: Amount) -> str:
    """Text for people: a short fraction where the decimal would not end, and at most 12 digits otherwise.

    >>> shown(1234), shown(Fraction(5, 2)), shown(Fraction(10, 3)), shown(2 / 3)
    ('1,234', '2.5', '10/3', '0.666666666667')
    """
    if not isinstance(number, float) and abs(number.numerator) < 10**16:
        if number.denominator == 1:
            return f"{number.numerator:,}"
        if number.denominator < 1000 and 10**9 % number.denominator:
            return str(number)
    return f"{as_float(number):,.12g}"
