"""Quotients as they are shown. No test is decided on one."""

from decimal import Decimal
from fractions import Fraction

Exact = Decimal | Fraction | int


def quotient(numerator: Exact, denominator: Exact, places: int) -> Decimal:
    """Rounded half up, once. The denominator is positive."""
    (a, b), (c, d) = numerator.as_integer_ratio(), denominator.as_integer_ratio()
    top, bottom = a * d, b * c
    whole = (abs(top) * 2 * 10**places + bottom) // (2 * bottom)
    return Decimal(whole if top >= 0 else -whole).scaleb(-places)


def percent(part: Exact, whole: Exact) -> Decimal:
    return quotient(part, whole, 4).scaleb(2)
