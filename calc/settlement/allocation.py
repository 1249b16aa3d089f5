"""Splitting an amount so that the shares add up to it exactly."""

from collections.abc import Mapping
from fractions import Fraction
from math import lcm

from pydantic import Field

from calc.registry import BadInput, Input, Result, calculator
from calc.settlement.exact import cents, spell, total
from calc.settlement.sheet import Sheet
from calc.units import Number, dollars

SECTION = "III.13.7"


def split(amount: int, weights: Mapping[str, Fraction]) -> dict[str, int]:
    """Cents, by largest remainder with ties by id. Some weights may be negative, if their sum is above zero."""
    scale = lcm(*{each.denominator for each in weights.values()})
    whole = {key: each.numerator * (scale // each.denominator) for key, each in weights.items()}
    weight, sign = sum(whole.values()), -1 if amount < 0 else 1
    parts = {key: divmod(abs(amount) * each, weight) for key, each in whole.items()}
    odd = abs(amount) - sum(share for share, _ in parts.values())
    lucky = set(sorted(parts, key=lambda key: (-parts[key][1], key))[:odd])
    return {key: sign * (share + (key in lucky)) for key, (share, _) in parts.items()}


class AllocateInput(Input):
    amount: Number = Field(title="Amount to share ($)", description="It is rounded to the cent first.")
    weights: dict[str, Number] = Field(
        title="Weights", description="Such as available MW.", json_schema_extra={"x-columns": ["ID", "Weight"]}
    )


class Allocation(Result):
    shares: dict[str, Number]


@calculator("allocate", "Pro rata shares", SECTION)
def allocate(given: AllocateInput, working: Sheet) -> Allocation:
    """Shares of an amount, to the cent, that add up exactly."""
    weights = {key: Fraction(each) for key, each in given.weights.items()}
    if (weight := total(weights.values())) <= 0:
        raise BadInput((("weights",), "they must add up to more than zero"))
    amount = cents(Fraction(given.amount))
    shares = split(amount, weights)
    working.add("Amount to share", Fraction(amount, 100), "$", section=SECTION)
    working.add("Total weight", weight, section=SECTION)
    for key, share in shares.items():
        exact = spell(Fraction(amount, 100) * weights[key] / weight, "$")
        working.add(f"Share of {key}, from {exact} by largest remainder", Fraction(share, 100), "$", section=SECTION)
    return Allocation(shares={key: dollars(share) for key, share in shares.items()})
