"""The tables that set up an auction: their columns, and what each row means."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from calc import rulebooks
from calc.auction import grid, indexing, model
from calc.auction.budget import Depreciation
from calc.auction.steps import fresh
from calc.auction.triggers import FOR_DEMAND, OTHER, TECHNOLOGIES
from calc.registry import BadInput
from calc.settlement.kinds import DEMAND, ResourceKind, ZoneKind
from calc.settlement.months import FIRST_OF_PERIOD
from portal.marketdata.columns import Column, Kind, Layout

Cells = Mapping[str, str]
REVIEW = rulebooks.load().offer_review
COSTS = (*REVIEW.capital_indices, *REVIEW.operating_indices)
PRICED = [name for name in TECHNOLOGIES if name != OTHER]
ZONE_KINDS = {ZoneKind.REST_OF_POOL: "rest-of-pool", ZoneKind.IMPORT: "import", ZoneKind.EXPORT: "export"}


@dataclass(frozen=True)
class Table:
    layout: Layout
    key: tuple[str, ...]
    check: Callable[[Cells], object] = lambda cells: None
    """Raises `BadInput` if the row makes no sense by itself."""
    public: bool = False

    @property
    def name(self) -> str:
        return self.layout.name

    def key_of(self, cells: Cells) -> str:
        return " | ".join(cells[name] for name in self.key)


def _cell(heading: str, kind: Kind, example: str = "", about: str = "", *, signed: bool = False) -> Column:
    """Optional if it has no example. Prices here have three places, and so are read as `mw` is."""
    negative = signed or kind not in ("mw", "fuel", "count")
    return Column(heading, heading, kind, example, bool(example), not example, negative, about=about)


def _choice(name: str, choices: Iterable[str], about: str = "", *, optional: bool = False) -> Column:
    words = tuple(map(str, choices))
    return Column(name, name, "text", "" if optional else words[0], not optional, optional, choices=words, about=about)


def _flag(name: str, about: str) -> Column:
    return _choice(name, ("no", "yes"), about, optional=True)


def _given(cells: Cells, *same: str, **renamed: str) -> dict[str, Any]:
    names = {name: name for name in same} | renamed
    return {field: cells[heading] for field, heading in names.items() if cells.get(heading)}


def _refuse(wrong: object, heading: str, problem: str) -> None:
    if wrong:
        raise BadInput(((heading,), problem))


def zone(cells: Cells) -> grid.Zone:
    kind = ZONE_KINDS[ZoneKind(cells["zone_kind"])]
    return grid.Zone(kind=kind, **_given(cells, "local_sourcing_mw", "maximum_mw", "nested_in", id="zone"))


def interface(cells: Cells) -> model.Tie:
    limits = "limit_mw", "tie_benefits_mw", "export_limit_mw", "minimum_flow_mw"
    return model.Tie(**_given(cells, "zone", *limits, id="interface"))


def point(cells: Cells) -> grid.Point:
    return grid.Point(**_given(cells, "zone", "mw", "price"))


def _resource(cells: Cells, *same: str, **renamed: str) -> dict[str, Any]:
    names = {"id": "resource", "lead": "participant", "at": "location", "kind": "resource_kind", "mw": "qualified_mw"}
    return _given(cells, "name", "self_supplied_mw", "renewable", *same, controller="controlled_by", **names, **renamed)


def existing(cells: Cells) -> model.Resource:
    found = model.Resource(**_resource(cells, "elected_mw", minimum_mw="economic_minimum_mw"))
    _refuse(found.minimum_mw > found.mw, "economic_minimum_mw", "it exceeds the Qualified Capacity")
    _refuse(found.minimum_mw and not found.generates, "economic_minimum_mw", "only a generator has one")
    return found


def new(cells: Cells, trigger: Decimal = Decimal(0)) -> model.Resource:
    links = "minimum_mw", "rationable", "backing", "repowers", "conditional_on", "long_lead"
    # A floor that was settled elsewhere is entered as a request that the monitor agreed with.
    floor = Decimal(cells["offer_floor"]) if cells["offer_floor"] else None
    review = model.Review(trigger=trigger, requested=floor, estimate=floor)
    found = model.Resource(review=review, **_resource(cells, *links))
    is_import = found.kind == ResourceKind.IMPORT
    _refuse(is_import != bool(found.backing), "backing", "a new import needs this, and nothing else has it")
    return found


def _check_new(cells: Cells) -> None:
    misfit = new(cells).kind not in DEMAND and cells["technology"] in FOR_DEMAND
    _refuse(misfit, "technology", "only a demand resource can have this one")


def _check_bid(cells: Cells) -> None:
    kind = model.BidKind(cells["bid_kind"])
    unpriced = kind == model.BidKind.ADMINISTRATIVE
    _refuse(unpriced == bool(cells["price"]), "price", "every bid but an administrative export has a price")
    _refuse(cells["monitor_price"] and kind in model.IN_ROUNDS, "monitor_price", "a bid in a round is not reviewed")
    _refuse(cells["election"] and kind not in model.FOR_GOOD, "election", "only a bid to leave for good has one")
    _refuse((kind in model.EXPORTS) != bool(cells["interface"]), "interface", "an export, and nothing else, names one")


def bid(rows: list[Cells]) -> model.Bid:
    """From its pairs. What holds for the whole bid may stand on any of them."""
    whole = {name: cell for row in rows for name, cell in row.items() if cell}
    pairs = [{"price": 0} | _given(row, "price", "monitor_price", mw="offered_mw") for row in rows]
    return model.Bid(pairs=pairs, **_given(whole, "rationable", "interface", "election", kind="bid_kind"))


def month(cell: str) -> date:
    return date.fromisoformat(f"{cell}-01")


def cost_model(cells: Cells) -> indexing.Model:
    rates = ("qualified_percent", "discount_percent", "tax_percent", "inflation_percent")
    return indexing.Model(
        technology=cells["technology"],
        indices_through=month(cells["indices_through"]),
        costs={name: Decimal(cells[name]) for name in COSTS if cells[name]},
        depreciation=Depreciation(cells["depreciation"]),
        years=int(cells["years"]) if cells["years"] else None,
        **{name: Decimal(cells[name] or 0) for name in ("energy_revenue", "rec_revenue", *rates)},
    )


def _check_model(cells: Cells) -> None:
    _refuse(month(cells["base_period"]).month != FIRST_OF_PERIOD, "base_period", "a period begins in June")
    _refuse(not 0 < Decimal(cells["qualified_percent"]) <= 100, "qualified_percent", "give over 0, and up to 100")
    indexing.price(cost_model(cells), fresh())


_RESOURCE = _cell("resource", "id", "11", "The asset ID.")
_QUALIFIED = (
    _RESOURCE,
    _cell("name", "text"),
    _cell("participant", "id", "1", "The Lead Market Participant's ID."),
    _cell("location", "location", "Rest-of-Pool", "Its Capacity Zone; for an import, its interface."),
    _choice("resource_kind", ResourceKind),
    _cell("qualified_mw", "mw", "100", "FCA Qualified Capacity."),
)
_HELD = (
    _cell("controlled_by", "id", about="The participant that decides its offers by contract, if its lead does not."),
    _cell("self_supplied_mw", "mw"),
    _cell("designated_for", "id", about="For self-supply: the participant whose load it serves. Blank for its lead."),
    _flag("renewable", "A Renewable Technology Resource."),
)
_BID_KIND = _choice("bid_kind", model.BidKind)


def _table(name: str, title: str, about: str, *columns: Column, **options: Any) -> Table:
    return Table(Layout(name, title, columns, about=about), **options)


ZONES = _table(
    "zones",
    "Capacity Zones",
    "Exactly one is the Rest-of-Pool.",
    _cell("zone", "location", "Rest-of-Pool"),
    _choice("zone_kind", ZoneKind),
    _cell("local_sourcing_mw", "mw", about="For an import-constrained zone: its Local Sourcing Requirement."),
    _cell("maximum_mw", "mw", about="For an export-constrained zone: its Maximum Capacity Limit."),
    _cell("nested_in", "location", about="The export-constrained zone that it lies in, if any."),
    key=("zone",),
    check=zone,
    public=True,
)
INTERFACES = _table(
    "interfaces",
    "External interfaces",
    "The ties that imports come over and exports leave by.",
    _cell("interface", "location", "NORTH-TIE"),
    _cell("zone", "location", "Rest-of-Pool", "The Capacity Zone that it connects to."),
    _cell("limit_mw", "mw", "1000", "Its capacity transfer limit, before tie benefits."),
    _cell("tie_benefits_mw", "mw"),
    _cell("export_limit_mw", "mw", about="Blank for no limit on exports."),
    _cell("minimum_flow_mw", "mw", about="No import over it is rationed to less."),
    key=("interface",),
    check=interface,
    public=True,
)
CURVES = _table(
    "demand-curves",
    "Demand curves",
    "Points, joined by straight lines. A constrained zone's curve adds to the system's price, and takes the place of "
    "the zone's limit in clearing.",
    _cell("zone", "location", about="Blank for the system."),
    _cell("mw", "mw", "33000"),
    _cell("price", "fuel", "12.864", "$/kW-month. Zero or less in an export-constrained zone.", signed=True),
    key=("zone", "mw"),
    check=point,
    public=True,
)
EXISTING = _table(
    "existing-resources",
    "Existing resources",
    "Each existing resource that has qualified. Its lead sees its row once the auction is announced.",
    *_QUALIFIED,
    _cell("economic_minimum_mw", "mw", about="Its Rationing Minimum Limit, until its lead sets another."),
    _cell("elected_mw", "mw", about="Under a multi-year election from an earlier auction."),
    *_HELD,
    key=("resource",),
    check=existing,
)
NEW = _table(
    "new-resources",
    "New resources qualified elsewhere",
    "For new resources that have no case in the portal, as when an earlier auction is replayed.",
    *_QUALIFIED,
    _choice("technology", TECHNOLOGIES),
    _cell("offer_floor", "mw", about="$/kW-month. Blank if it made no request to offer below its trigger price."),
    _flag("rationable", "Its offer may be rationed."),
    _cell("minimum_mw", "mw", about="Its Rationing Minimum Limit."),
    _choice("backing", model.Backing, "For an import.", optional=True),
    _cell("repowers", "id", about="The existing resource that it replaces."),
    _cell("conditional_on", "id", about="The new resource ahead of it in the queue at its location."),
    _flag("long_lead", "A Long Lead Time Generating Facility."),
    *_HELD,
    key=("resource",),
    check=_check_new,
)
BIDS = _table(
    "bids",
    "Bids and offers from the auctioneer",
    "One row a price. These are the Dynamic De-List Bids and New Capacity Offers made in the rounds, and any other "
    "bid that has no case in the portal.",
    _RESOURCE,
    _BID_KIND,
    Column("price", "price", "mw", "5.500", blank=True, negative=False, about="$/kW-month."),
    _cell("offered_mw", "mw", "0", "What the resource still offers at this price and below."),
    _cell("monitor_price", "mw", about="The monitor's price, if it set one."),
    _flag("rationable", "A Dynamic De-List Bid always is."),
    _cell("interface", "location", about="For an export."),
    _choice("election", model.Election, "For a permanent or retirement bid.", optional=True),
    key=("resource", "bid_kind", "price"),
    check=_check_bid,
)
REJECTIONS = _table(
    "reliability",
    "Bids rejected for reliability",
    "The capacity stays in the auction at any price. The results filing gives the reason.",
    _RESOURCE,
    _BID_KIND,
    _cell("reason", "text", "Needed for voltage support"),
    key=("resource", "bid_kind"),
    check=lambda cells: _refuse(cells["bid_kind"] == "new-offer", "bid_kind", "an offer cannot be rejected"),
)
TRIGGERS = _table(
    "trigger-prices",
    "Trigger prices",
    "This auction's Offer Review Trigger Prices, where they differ from those printed in the tariff.",
    _choice("technology", PRICED),
    _cell("price", "mw", "6.503", "$/kW-month."),
    key=("technology",),
    public=True,
)
MODELS = _table(
    "cost-models",
    "Cost models",
    "Each technology's project as last fully calculated. Capital is in $/kW, and the rest in $/kW-year.",
    _choice("technology", PRICED),
    _cell("base_period", "month", "2025-06", "The June that begins the period that it was calculated for."),
    _cell("indices_through", "month", "2020-12", "The last month of the index values that it rests on."),
    _cell("qualified_percent", "fuel", "95", "The share of each kW built that qualifies."),
    _cell("discount_percent", "fuel", "5.5", "Real."),
    _cell("tax_percent", "fuel", "27"),
    _cell("inflation_percent", "fuel", "2"),
    _choice("depreciation", Depreciation),
    _cell("years", "count", about="Measure Life or contract life. Blank for a generator."),
    *(_cell(name, "fuel") for name in COSTS),
    _cell("energy_revenue", "fuel", about="The energy and ancillary services offset, or customers' savings."),
    _cell("rec_revenue", "fuel"),
    _cell("energy_revenue_now", "fuel", about="The offset at the latest futures prices. Blank if unchanged."),
    _cell("rec_revenue_now", "fuel", about="At the latest REC price. Blank if unchanged."),
    key=("technology",),
    check=_check_model,
    public=True,
)
INDICES = _table(
    "cost-indices",
    "Cost indices",
    "The published values that move each line of a cost model.",
    _choice("index", indexing.index_names(REVIEW)),
    _cell("month", "month", "2020-12", "The month in which the value was published."),
    _cell("value", "fuel", "231.4"),
    key=("index", "month"),
    check=lambda cells: _refuse(not Decimal(cells["value"]), "value", "an index cannot be zero"),
)

TABLES = {
    each.name: each for each in (ZONES, INTERFACES, CURVES, EXISTING, NEW, BIDS, REJECTIONS, TRIGGERS, MODELS, INDICES)
}
CARRIED = (ZONES, INTERFACES, CURVES, EXISTING, MODELS, INDICES)
"""What a new auction can take over from an earlier one."""
