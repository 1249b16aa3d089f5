"""An auction's results and its review in figures, each with the companies that make it up."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from uuid import UUID

from calc import disclosure, rulebooks
from calc.auction import review
from calc.auction.model import FOR_GOOD, IN_ROUNDS
from portal.auction.models import Auction, Run
from portal.auction.runs import pivotal

Shares = Mapping[UUID, Decimal]


@dataclass(frozen=True)
class Figure:
    label: str
    unit: str
    """MW, or blank for a count."""
    shares: Shares
    """By the id of each resource's lead. Only those with a part are listed."""
    part_of: str = ""
    """The label of a figure that includes this one, so that a reader can also work out the difference."""

    @property
    def total(self) -> Decimal:
        return sum(self.shares.values(), Decimal(0))


@dataclass(frozen=True)
class ZoneResult:
    """A nested zone's capacity is not counted again in the zone around it. Imports count where they arrive."""

    zone: str
    kind: str
    """One of rest-of-pool, import and export."""
    price: Decimal
    """$/kW-month."""
    qualified: Figure
    obligations: Figure
    new_obligations: Figure


@dataclass(frozen=True)
class AuctionResult:
    name: str
    period: date
    first_day: date
    filed: bool
    """Its results have been filed with the Commission, and so its prices are public."""
    starting_price: Decimal
    system_price: Decimal
    rounds: int
    proven: bool
    zones: list[ZoneResult]
    review: list[Figure]


def tally(label: str, unit: str, parts: Iterable[tuple[UUID, Decimal | int]], part_of: str = "") -> Figure:
    shares: dict[UUID, Decimal] = defaultdict(Decimal)
    for company, part in parts:
        shares[company] += part
    return Figure(label, unit, {company: part for company, part in shares.items() if part}, part_of)


def gives_away(shares: Shares) -> bool:
    return disclosure.gives_away(shares, rulebooks.load())


def _bids(award: review.Award) -> int:
    return sum(bid.kind not in IN_ROUNDS for bid in award.resource.bids)


def _requested(award: review.Award) -> Decimal | None:
    return award.resource.review.requested if award.resource.review else None


BIDS, NEW, REQUESTS = (
    "De-list and export bids entered",
    "New resources qualified",
    "Requests to offer below the trigger",
)
COUNTS: list[tuple[str, str, Callable[[review.Award], Decimal | int], str]] = [
    (BIDS, "", _bids, ""),
    (
        "Bids given a price by the monitor",
        "",
        lambda each: sum(any(pair.monitor_price is not None for pair in bid.pairs) for bid in each.resource.bids),
        BIDS,
    ),
    ("Permanent and retirement bids", "", lambda each: len(each.resource.bids_of(*FOR_GOOD)), BIDS),
    ("Capacity entered below its own bid", "MW", lambda each: each.mitigated_mw, ""),
    ("Capacity retained for reliability", "MW", lambda each: each.retained_mw, ""),
    ("Capacity found pivotal", "MW", lambda each: each.resource.mw * pivotal(each), ""),
    (NEW, "", lambda each: each.resource.new, ""),
    (REQUESTS, "", lambda each: _requested(each) is not None, NEW),
    (
        "Requests given a higher floor",
        "",
        lambda each: (asked := _requested(each)) is not None and (each.floor or 0) > asked,
        REQUESTS,
    ),
]


def of_run(run: Run) -> AuctionResult:
    auction, prices = run.auction, {place.id: place.price for place in run.found.places}
    awards = [(each.organisation_id, each.found) for each in run.awards.all()]
    zones = []
    for zone in run.given.zones:
        own = [(company, each) for company, each in awards if each.zone == zone.id]
        qualified = tally(f"Qualified in {zone.id}", "MW", ((who, each.resource.mw) for who, each in own))
        held = tally(f"Obligations in {zone.id}", "MW", ((who, it.obligation_mw) for who, it in own), qualified.label)
        fresh = ((who, each.obligation_mw) for who, each in own if each.resource.new)
        new = tally(f"New obligations in {zone.id}", "MW", fresh, held.label)
        zones.append(ZoneResult(zone.id, zone.kind, prices[zone.id], qualified, held, new))
    return AuctionResult(
        name=auction.name,
        period=auction.period,
        first_day=auction.first_day,
        filed=auction.case.shared_state in ("results-filed", "final"),
        starting_price=run.given.starting_price,
        system_price=Decimal(run.price),
        rounds=len(run.found.rounds),
        proven=run.proven,
        zones=zones,
        review=[tally(name, unit, ((who, of(it)) for who, it in awards), whole) for name, unit, of, whole in COUNTS],
    )


def auction_results(first: date, last: date) -> list[AuctionResult]:
    """Each auction that began from `first` to `last`, both included, and whose results are adopted. Earliest first."""
    held = Auction.objects.filter(first_day__range=(first, last)).order_by("first_day")
    return [of_run(each.adopted) for each in held if each.adopted]
