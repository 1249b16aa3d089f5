"""The retirement portfolio test (III.A.24)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import NamedTuple

from pydantic import Field

from calc.auction.steps import ZERO, Amount, mw, priced, say
from calc.registry import BadInput, Input, Result, calculator
from calc.settlement.exact import KW
from calc.settlement.months import YEAR
from calc.units import NonNegative, Number, to_cent
from calc.working import Working

SECTION = "III.A.24"


class Stake(NamedTuple):
    """What a supplier and its Affiliates control at one price."""

    place: str
    mw: Decimal
    leaving_mw: Decimal
    price_with: Decimal
    price_without: Decimal


class PortfolioInput(Input):
    portfolio_mw: Amount = Field(title="FCA Qualified Capacity, with Affiliates' and with the bid's (MW)")
    delist_mw: Amount = Field(title="Capacity in the bid (MW)")
    price_with_capacity: NonNegative = Field(title="Estimated price with that capacity ($/kW-month)")
    price_without_capacity: NonNegative = Field(title="Estimated price without it ($/kW-month)")
    starting_price: NonNegative = Field(title="Starting price ($/kW-month)")


class Benefit(Result):
    revenue_with: Number
    revenue_without: Number
    portfolio_benefit: bool


def weigh(stakes: Sequence[Stake], starting_price: Decimal, working: Working) -> Benefit:
    revenues = []
    for word, part, holdings in (
        ("With", "(v)", [(each.place, each.mw, each.price_with) for each in stakes]),
        ("Without", "(iv)", [(each.place, each.mw - each.leaving_mw, each.price_without) for each in stakes]),
    ):
        revenue = ZERO
        for place, size, estimate in holdings:
            price = min(estimate, starting_price)
            revenue += (amount := size * KW * YEAR * price)
            capped = ", the starting price" * (estimate > price)
            label = f"{word} the capacity: a year of {mw(size)}{place and f' in {place}'} at {priced(price)}{capped}"
            say(working, label, to_cent(amount), "$", section=SECTION + part, staff=True)
        revenues.append(revenue)
    benefit = revenues[1] > revenues[0]
    say(
        working,
        "Portfolio benefit",
        "Yes: revenue is greater without it" if benefit else "No",
        section=f"{SECTION}(iii)",
    )
    return Benefit(revenue_with=to_cent(revenues[0]), revenue_without=to_cent(revenues[1]), portfolio_benefit=benefit)


@calculator("retirement-portfolio", "Retirement portfolio test", SECTION)
def retirement_portfolio(given: PortfolioInput, working: Working) -> Benefit:
    """Whether a supplier's capacity revenue would rise if the capacity in its bid left for good."""
    if given.delist_mw > given.portfolio_mw:
        raise BadInput((("delist_mw",), "it is part of the portfolio, so it cannot be the greater"))
    stake = Stake("", given.portfolio_mw, given.delist_mw, given.price_with_capacity, given.price_without_capacity)
    return weigh([stake], given.starting_price, working)
