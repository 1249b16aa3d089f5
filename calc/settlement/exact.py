"""Fractions in and out. Settlement divides often, and a rounded quotient could move a cent."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

from calc.rulebooks import Value
from calc.units import rounded_quotient, show

ZERO, ONE = Fraction(0), Fraction(1)
KW = 1000
"""In a MW."""
PLACES = 9


@lru_cache(maxsize=256)
def _fraction(value: Decimal) -> Fraction:
    return Fraction(value)


def rule(value: Value) -> Fraction:
    """A rulebook value; a percentage as a share."""
    return _fraction(value.value) / 100 if value.unit == "%" else _fraction(value.value)


def total(values: Iterable[Fraction]) -> Fraction:
    """As `sum`, but several times as fast where the denominators repeat."""
    numerators: dict[int, int] = {}
    for value in values:
        numerator, denominator = value.as_integer_ratio()
        numerators[denominator] = numerators.get(denominator, 0) + numerator
    return sum((Fraction(numerator, denominator) for denominator, numerator in numerators.items()), ZERO)


def cents(dollars: Fraction) -> int:
    """Rounded half up, which for a negative amount is away from zero."""
    numerator, denominator = dollars.as_integer_ratio()
    whole = (abs(numerator) * 200 + denominator) // (2 * denominator)
    return whole if numerator >= 0 else -whole


def decimal(value: Fraction, places: int = PLACES) -> Decimal:
    return rounded_quotient(value.numerator, value.denominator, places)


def spell(value: Fraction, unit: str = "") -> str:
    """With its unit, and marked if it is rounded for display."""
    return _spell(*value.as_integer_ratio(), unit)


@lru_cache(maxsize=8192)  # a zone's prices and totals recur on each of its lines
def _spell(numerator: int, denominator: int, unit: str) -> str:
    places = 6 if unit in ("$", "MW") else PLACES
    text = show(rounded_quotient(numerator, denominator, places), unit)
    return f"\N{ALMOST EQUAL TO} {text}" if 10**places % denominator else text
