"""Clearing a list of offers, with no qualification before it."""

from collections.abc import Iterator

from pydantic import Field

from calc.auction import grid
from calc.auction.clearing import engine, prices
from calc.auction.clearing.market import Market, Offer, areas_of
from calc.auction.steps import ZERO, Amount, mw, priced, say, thousandths, whole
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks import auction as rulebook
from calc.settlement.exact import decimal
from calc.units import Number
from calc.working import Working

POOL = grid.Zone(id="Rest-of-Pool", kind="rest-of-pool")
SECONDS = 20
"""A calculator answers while its caller waits. A stored run has the rulebook's longer time."""


class Rationing(Working):
    usual_rules = staticmethod(rulebook.load)  # type: ignore[assignment]


class Offered(Input):
    id: str = Field(title="Offer", min_length=1)
    price: Amount = Field(title="Price ($/kW-month)")
    mw: Amount = Field(title="Capacity (MW)", le=10**6)
    minimum_mw: Amount = Field(ZERO, title="Least award (MW); all of it for a lump")
    at: str | None = Field(None, title="Zone or interface")
    site: str | None = Field(None, title="Site, if only one there can clear")


class ClearingInput(Input):
    demand_curve: list[grid.Point] = Field(title="Demand curves", min_length=2, max_length=1000)
    offers: list[Offered] = Field(title="Offers", min_length=1)
    zones: list[grid.Zone] = Field([], title="Capacity Zones", description="Leave out for one zone.", max_length=12)
    interfaces: list[grid.Interface] = Field([], title="External interfaces", max_length=12)
    starting_price: Amount | None = Field(None, title="Starting price ($/kW-month)", description="No price exceeds it.")


class Cleared(Result):
    clearing_price: Number
    awards_mw: dict[str, Number]
    prices: dict[str, Number]
    cleared_mw: Number
    surplus: Number = Field(description="Dollars a month, like the next two.")
    deadweight_loss: Number
    gap: Number
    proven_optimal: bool


def _problems(given: ClearingInput, zones: list[grid.Zone]) -> Iterator[grid.Problem]:
    yield from grid.problems(zones, given.interfaces, limits=False)
    yield from grid.curve_problems(given.demand_curve, zones)
    for name in grid.repeated([each.id for each in given.offers]):
        yield ("offers",), f"two offers are named {name}; give each its own name"
    places = {None, *(each.id for each in zones), *(each.id for each in given.interfaces)}
    for at, offer in enumerate(given.offers):
        if offer.minimum_mw > offer.mw:
            yield ("offers", at, "minimum_mw"), "it exceeds the offer's MW"
        if offer.at not in places:
            yield ("offers", at, "at"), f"{offer.at} is not a listed zone or interface"
        if given.starting_price is not None and offer.price > given.starting_price:
            yield ("offers", at, "price"), "it is above the starting price, so the offer is not in the auction"


@calculator("clear-auction", "Clear a capacity auction", prices.SECTION)
def clear_auction(given: ClearingInput, working: Rationing) -> Cleared:
    """The awards that give the most surplus, with lumps, minimums and zones, and the prices that follow."""
    zones = given.zones or [POOL]
    if found := list(_problems(given, zones)):
        raise BadInput(*found)
    pool = next(zone.id for zone in zones if zone.kind == "rest-of-pool")
    offers = [
        Offer(o.id, o.at or pool, thousandths(o.price), thousandths(o.mw), thousandths(o.minimum_mw), site=o.site or "")
        for o in given.offers
    ]
    market = Market(areas_of(zones, given.interfaces, given.demand_curve), [each for each in offers if each.kw])
    solution = engine.clear(market, rulebook.load().with_values({"solver_time": ZERO + SECONDS}))
    found_prices = prices.Prices(solution, given.starting_price, working)
    prices.explain_search(solution, working)
    for offer in market.offers.values():
        label = f"{offer.id}: {mw(whole(offer.kw))} at {priced(whole(offer.price))}"
        say(working, label, found_prices.reason(offer), section=prices.SECTION)
    return Cleared.model_construct(
        clearing_price=found_prices.by_area[grid.SYSTEM],
        awards_mw={each.id: whole(solution.awards.get(each.id, 0)) for each in offers},
        prices={name: price for name, price in found_prices.by_area.items() if name},
        cleared_mw=whole(sum(solution.awards.values())),
        surplus=decimal(solution.surplus, 2),
        deadweight_loss=decimal(solution.deadweight_loss, 2),
        gap=decimal(solution.gap, 2),
        proven_optimal=solution.proven,
    )
