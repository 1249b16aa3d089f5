"""Quotients as they are shown. No test is decided on one."""

from decimal import Decimal
from fractions import Fraction

from calc.units import rounded_quotient

Exact = Decimal | Fraction | int


def quotient(numerator: Exact, denominator: Exact, places: int) -> Decimal:
    """Rounded half up, once. The denominator is positive."""
    (a, b), (c, d) = numerator.as_integer_ratio(), denominator.as_integer_ratio()
    return rounded_quotient(a * d, b * c, places)


def percent(part: Exact, whole: Exact) -> Decimal:
    return quotient(part, whole, 4).scaleb(2)
