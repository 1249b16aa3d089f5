"""Offer Review Trigger Prices (III.A.21.1), and the offer floor that follows a review (III.A.21.2)."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from dateutil.relativedelta import relativedelta
from pydantic import Field

from calc import rulebooks
from calc.auction.model import Backing, Review
from calc.auction.steps import PRICE, ZERO, Amount, mw, rounded, say
from calc.registry import BadInput, Input, Result, calculator
from calc.units import Number, Positive
from calc.working import Working

OTHER, INSTALLED = "other", "installed-distributed-generation"
TECHNOLOGIES = {
    **{
        name: each.about.partition(": ")[2][0].upper() + each.about.partition(": ")[2][1:]
        for name, each in rulebooks.load().offer_review.trigger_prices.items()
    },
    OTHER: "Any other technology",
}
FOR_DEMAND = frozenset({"commercial-load-management", "residential-load-management", "energy-efficiency", INSTALLED})
"""The table gives these prices to demand resources alone."""


class Asset(Input):
    technology: str = Field(title="Technology", json_schema_extra={"enum": list(TECHNOLOGIES)})
    mw: Positive = Field(title="Capacity contribution (MW)")
    distributed: Literal["first-obligation", "had-obligation"] | None = Field(None, title="If Distributed Generation")
    sponsored_on: date | None = Field(None, title="Day the sponsor last helped to build it")


class TriggerInput(Input):
    assets: list[Asset] = Field(title="Assets", min_length=1)
    starting_price: Amount = Field(title="Starting price ($/kW-month)")
    backing: Backing | None = Field(None, title="For an import: what stands behind it")
    period: date | None = Field(
        None, title="First day of the commitment period", description="Needed for Distributed Generation."
    )
    prices: dict[str, Amount] = Field(
        {},
        title="This auction's trigger prices",
        description="Where they differ from the tariff's table.",
        json_schema_extra={"x-columns": ["Technology", "Price ($/kW-month)"]},
    )


class TriggerPrice(Result):
    price: Number


def _technology(at: int, asset: Asset, period: date | None, working: Working) -> str:
    """Distributed Generation is priced by its own technology only if it is new."""
    if asset.technology not in TECHNOLOGIES:
        raise BadInput((("assets", at, "technology"), f"choose from {', '.join(TECHNOLOGIES)}"))
    if not asset.distributed:
        return asset.technology
    if period is None:
        raise BadInput((("period",), "Distributed Generation needs this"))
    rule = working.rules.offer_review.new_generation_years
    since = period - relativedelta(years=int(rule.value))
    new = asset.distributed == "first-obligation" and bool(asset.sponsored_on and asset.sponsored_on >= since)
    if new and asset.technology in FOR_DEMAND:
        raise BadInput((("assets", at, "technology"), "this Distributed Generation is new, so choose how it generates"))
    label = f"Distributed Generation of {mw(asset.mw)}: sponsored since {since}, and never under an obligation"
    say(working, label, "Yes, so it is new" if new else "No, so it was previously installed", section=rule.section)
    return asset.technology if new else INSTALLED


def in_force(prices: Mapping[str, Decimal], starting_price: Decimal, working: Working) -> dict[str, Decimal]:
    table = {name: each.value for name, each in working.rules.offer_review.trigger_prices.items()}
    return table | {OTHER: starting_price} | dict(prices)


@calculator("trigger-price", "Offer Review Trigger Price", "III.A.21.1")
def trigger_price(given: TriggerInput, working: Working) -> TriggerPrice:
    """The price below which a new resource may offer only after the monitor's review."""
    if unknown := given.prices.keys() - TECHNOLOGIES.keys():
        raise BadInput((("prices",), f"{min(unknown)} is not a technology; choose from {', '.join(TECHNOLOGIES)}"))
    section = "III.A.21.1.1"
    if given.backing in (Backing.UPGRADE, Backing.OTHER):
        adder = working.rules.offer_review.import_adder
        say(working, "Starting price", given.starting_price, PRICE, section=section)
        working.cite(adder)
        price = given.starting_price + adder.value
    else:
        prices, weighted = in_force(given.prices, given.starting_price, working), ZERO
        for at, asset in enumerate(given.assets):
            name = _technology(at, asset, given.period, working)
            source = "this auction's" if name in given.prices else "starting price" if name == OTHER else "as printed"
            say(working, f"{TECHNOLOGIES[name]}, {mw(asset.mw)} ({source})", prices[name], PRICE, section=section)
            weighted += prices[name] * asset.mw
        mean = Fraction(weighted) / Fraction(sum(asset.mw for asset in given.assets))
        if len(given.assets) > 1:
            say(working, "Average, weighted by capacity", mean, PRICE, section="III.A.21.2(c)")
        price = rounded(mean)
    say(working, "Offer Review Trigger Price", price, PRICE, section=section)
    return TriggerPrice(price=price)


def _reviewed(review: Review, requested: Decimal) -> tuple[Decimal, str, str]:
    if review.estimate is None:
        return review.trigger, "The request is not supported, so the trigger price holds", "(b)(iv)"
    if review.consistent or requested >= review.estimate:
        return requested, "The request is consistent with the estimate", "(b)(v)"
    if review.estimate > review.trigger:
        return review.trigger, "The estimate is above the trigger price, at which no offer is reviewed", "(b)(vi)"
    return review.estimate, "The request is below the estimate, which takes its place", "(b)(vi)"


def _floor(review: Review, *, plain_import: bool, pivotal: bool) -> tuple[Decimal, str, str]:
    requested, revised = review.requested, review.revised
    if review.directed is not None:
        return review.directed, "The Commission directed the price", ""
    if requested is None and plain_import:
        return ZERO, "An import of this kind that makes no request has no floor", "(a)"
    if requested is None:
        return review.trigger, "There is no request to offer lower, so the trigger price holds", "(a)"
    if plain_import and not pivotal:
        lower = requested if revised is None else min(requested, revised)
        return lower, "Its supplier is not pivotal, so its own lowest price holds", "(b)"
    if plain_import and revised is not None and review.estimate is not None and revised < review.estimate:
        return revised, "Its supplier is pivotal, and revised the price to below the estimate", "(b)(vii)"
    return _reviewed(review, requested)


def offer_floor(
    review: Review, starting_price: Decimal, working: Working, *, plain_import: bool, pivotal: bool
) -> Decimal:
    for label, figure in (
        ("Trigger price", review.trigger),
        ("Requested price", review.requested),
        ("The monitor's capacity price estimate", review.estimate),
        ("Revised price", review.revised),
    ):
        if figure is not None:
            say(working, label, figure, PRICE, section="III.A.21.2")
    floor, why, part = _floor(review, plain_import=plain_import, pivotal=pivotal)
    say(working, f"{why}. New Resource Offer Floor Price", floor, PRICE, section=f"III.A.21.2{part}")
    if floor > starting_price:
        say(working, "The floor is above the starting price", "It is left out of the auction", section="III.A.21.2(a)")
    return floor
