"""Exact quantities. Bulk data is in scaled integers; single calculations are in `Decimal`."""

from decimal import ROUND_FLOOR, ROUND_HALF_UP, Decimal
from functools import lru_cache
from typing import Annotated

from pydantic import AfterValidator, Field, PlainSerializer

CENT = Decimal("0.01")
PRICE_PLACES = 2
MW_PLACES = 3
FUEL_PLACES = 6
MAX_PLACES = 20


def _bounded(value: Decimal) -> Decimal:
    if value.copy_abs() >= 10**12:
        raise ValueError("the number is too large; check its unit")
    if -int(value.as_tuple().exponent) > MAX_PLACES:
        raise ValueError(f"use at most {MAX_PLACES} decimal places")
    return value


Number = Annotated[
    Decimal, AfterValidator(_bounded), PlainSerializer(lambda value: f"{value:f}", str, when_used="json")
]
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]


@lru_cache(maxsize=65536)
def dollars(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-PRICE_PLACES)


@lru_cache(maxsize=65536)  # a day's offers repeat few quantities
def megawatts(kw: int) -> Decimal:
    return Decimal(kw).scaleb(-MW_PLACES)


def millionths(value: int) -> Decimal:
    return Decimal(value).scaleb(-FUEL_PLACES)


def rounded_quotient(numerator: int, denominator: int, places: int = PRICE_PLACES) -> Decimal:
    """An exact fraction, whose denominator is positive, rounded half up; by default to the cent."""
    whole = (abs(numerator) * 2 * 10**places + denominator) // (2 * denominator)
    return Decimal(whole if numerator >= 0 else -whole).scaleb(-places)


def to_cent(amount: Decimal) -> Decimal:
    """Round half up, which for a negative amount is away from zero."""
    return amount.quantize(CENT, ROUND_HALF_UP) + 0  # adding zero clears the sign of -0.00


def down_to_cent(amount: Decimal) -> Decimal:
    return amount.quantize(CENT, ROUND_FLOOR)


def show(value: Decimal | int, unit: str = "") -> str:
    """Spell a quantity with its unit. No digit is dropped, and money has at least its cents."""
    whole, _, decimals = f"{Decimal(value).copy_abs():,f}".partition(".")
    decimals = decimals.rstrip("0")
    sign = "-" if value < 0 else ""
    if unit.startswith("$"):
        return f"{sign}${whole}.{decimals:0<2}{unit[1:]}"
    number = f"{sign}{whole}.{decimals}" if decimals else sign + whole
    return f"{number}%" if unit == "%" else f"{number} {unit}".strip()
