"""Quantities and working, as every rule of the auction writes them."""

from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import AfterValidator

from calc import rulebooks
from calc.rulebooks import auction as rulebook
from calc.settlement.exact import decimal, spell
from calc.units import NonNegative, show
from calc.working import Audience, Working

PRICE = "$/kW-month"
PLACES = 3
"""Of a price and of a MW figure, by III.13.2.3.2(a)(i)."""
ZERO = Decimal(0)


def thousandths(value: Decimal) -> int:
    """MW as kW, or a price as mills."""
    return int(value.scaleb(PLACES))


def whole(value: int) -> Decimal:
    return Decimal(value).scaleb(-PLACES)


def rounded(value: Fraction | Decimal) -> Decimal:
    return decimal(Fraction(value), PLACES)


def _three_places(value: Decimal) -> Decimal:
    if whole(thousandths(value)) != value:
        raise ValueError(f"use at most {PLACES} decimal places")
    return whole(thousandths(value))


Amount = Annotated[NonNegative, AfterValidator(_three_places)]


def mw(value: Decimal) -> str:
    return show(value, "MW")


def priced(value: Decimal) -> str:
    return show(value, PRICE)


def say(
    working: Working,
    label: str,
    value: Decimal | Fraction | int | str,
    unit: str = "",
    *,
    section: str,
    staff: bool = False,
    assumed: bool = False,
) -> None:
    """Add a step, under the rulebook of the text that its section is in."""
    working.add(
        label,
        spell(value, unit) if isinstance(value, Fraction) else value,
        unit,
        section=section,
        audience=Audience.STAFF if staff else Audience.OWNER,
        assumed=assumed,
        rulebook=rulebooks.DEFAULT if section.startswith("III.A.") else rulebook.NAME,
    )


def fresh() -> Working:
    return Working(rulebooks.load())
