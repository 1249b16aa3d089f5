"""What the tests read of a day beyond its hours, and what they find."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal

from calc.energy.isone2006.kinds import Ground
from calc.energy.isone2006.working import Working2006
from calc.energy.kinds import Market
from calc.energy.offers import Fees, Offer
from calc.energy.run.market import Hour, Structure
from calc.rulebooks.isone_2006 import Rules2006
from calc.screens.parameters import ECONOMIC_MAX, ECONOMIC_MIN
from calc.working import Step

NO_NCPC = "failed conduct, but lacked a schedule or price that the NCPC test needs"
NO_MODEL = "failed conduct on a parameter whose impact the portal cannot work out"
NO_PARAMETER_LEVEL = "had a physical parameter with no reference level"
NO_CONGESTION = "lacked the nodal price that the test of uneconomic production needs"

Whose = tuple[str, str]
"""An asset and its lead participant."""


@dataclass(frozen=True)
class Unit:
    """What holds of a resource all day, in one market."""

    evaluated: bool = True
    """False day-ahead for a resource that need not offer there."""
    delisted: Decimal = Decimal(0)
    capability: Decimal | None = None
    parameters: Mapping[str, Decimal] = field(default_factory=dict)
    """Times, ramp rate and starts, as offered."""
    parameter_levels: Mapping[str, Decimal] = field(default_factory=dict)
    push: bool = False
    """Its energy levels are PUSH levels."""
    offer_limit: Decimal | None = None
    """The Stipulated Marginal Cost, where an agreement holds its offers to that."""
    fee_limits: Fees = field(default_factory=Fees)
    """The Stipulated Start-Up and No Load Costs, under the same agreement."""
    explained: bool = False
    """The monitor has accepted an explanation of the day's offers."""

    def offered(self, offer: Offer) -> dict[str, Decimal]:
        return {**self.parameters, ECONOMIC_MIN: offer.economic_min, ECONOMIC_MAX: offer.economic_max}


@dataclass
class MarketDay:
    market: Market
    hours: Sequence[Hour]
    """Day-ahead, their system load is the forecast."""
    units: Mapping[Whose, Unit]
    congestion: Mapping[datetime, Mapping[str, Decimal]] = field(default_factory=dict)
    """The congestion component of each asset's day-ahead LMP."""
    starts: Mapping[tuple[str, datetime], str] = field(default_factory=dict)
    """The start-up state of each commitment, by asset and first hour."""
    self_scheduled: Collection[tuple[str, datetime]] = ()
    binding: Collection[datetime] = ()
    """The real-time hours in which any constraint binds."""

    def unit(self, offer: Offer) -> Unit:
        return self.units[offer.asset, offer.participant]


@dataclass
class Review:
    """One offer-hour on one ground."""

    working: Working2006
    failing: set[str] = field(default_factory=set)
    """The components that fail conduct."""
    by_price: bool | None = None
    by_credits: bool | None = None
    """Whether it fails each impact test. None where the test was not needed, or could not be run."""
    estimated: bool = False
    mitigated: bool = False

    @property
    def impact_failed(self) -> bool | None:
        return self.by_price if self.by_credits is None else self.by_price or self.by_credits


@dataclass
class Outcome:
    offer: Offer
    reviews: dict[Ground, Review] = field(default_factory=dict)
    replaced: set[str] = field(default_factory=set)
    """The components that the Default Offer sets."""
    prices: list[Decimal] | None = None
    fees: Fees | None = None
    steps: list[Step] = field(default_factory=list)

    @property
    def conduct_failed(self) -> bool:
        return any(review.failing for review in self.reviews.values())

    @property
    def mitigated(self) -> bool:
        return any(review.mitigated for review in self.reviews.values())


@dataclass
class HourResult:
    hour: Hour
    rules: Rules2006
    structure: Structure | None
    constrained: Mapping[str, str] | None
    """Why this is one of each asset's Constrained Hours. None if that could not be tested."""
    lmps: tuple[Mapping[str, Decimal], Mapping[str, Decimal]] | None = None
    offers: dict[str, Outcome] = field(default_factory=dict)
    untested: dict[str, set[str]] = field(default_factory=dict)

    def review(self, offer: Offer, ground: Ground) -> Review:
        reviews = self.offers.setdefault(offer.asset, Outcome(offer)).reviews
        return reviews.setdefault(ground, Review(Working2006(self.rules)))

    def could_not_test(self, asset: str, why: str) -> None:
        self.untested.setdefault(why, set()).add(asset)
