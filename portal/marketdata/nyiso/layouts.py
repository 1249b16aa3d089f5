"""The columns of NYISO's published files, and of the portal's own layouts for New York."""

from typing import get_args

from calc.nyiso.control import TieKind
from calc.nyiso.default_bid import GeneratorKind, Market
from portal.marketdata.columns import Column, Kind, Layout
from portal.marketdata.datasets import Dataset
from portal.marketdata.nyiso import datasets as data


def _points(heading: str, kind: Kind, example: str) -> list[Column]:
    return [
        Column(f"{heading}{n}", f"{kind}_{n}", kind, example * (n == 1), n == 1, blank=True, dollars="$" in heading)
        for n in data.POINTS
    ]


LBMP_REPORT = Layout(
    data.PRICES.name,
    "NYISO LBMP report",
    (
        Column("Time Stamp", "stamp", "text", "02/03/2025 00:00"),
        Column("Name", "location", "text", data.CITY),
        Column("LBMP ($/MWHr)", "lbmp", "price", "41.20", aliases=("LBMP ($/MWh)", "LBMP")),
    ),
)
BID_REPORT = Layout(
    data.BIDS.name,
    "NYISO masked generator bids",
    (
        Column("Masked Gen ID", "asset", "id", "11"),
        Column("Date Time", "hour", "text", "03FEB2025:05:00:00"),
        Column("Duration", "duration", "count", "1", needed=False, blank=True),
        Column("Market", "market", "text", "DAM", choices=("DAM", "HAM")),
        Column("Upper Oper Limit", "upper_limit", "mw", "100.0"),
        Column("Fixed Min Gen MW", "min_gen_mw", "mw", "20.0", blank=True),
        Column("Fixed Min Gen Cost", "min_gen_cost", "price", "700.00", blank=True),
        *_points("Dispatch MW", "mw", "100.0"),
        *_points("Dispatch $/MW", "price", "35.00"),
    ),
)


def _needed(name: str, kind: Kind, example: str, *, negative: bool = False) -> Column:
    return Column(name, name, kind, example, negative=negative or kind not in ("mw", "price", "fuel", "count"))


def _optional(name: str, kind: Kind, example: str = "") -> Column:
    return Column(name, name, kind, example, False, True, negative=kind not in ("mw", "price", "fuel", "count"))


def _choice(name: str, *choices: str) -> Column:
    return Column(name, name, "text", choices[0], choices=choices)


def _yes_no(name: str) -> Column:
    return Column(name, name, "text", needed=False, blank=True, choices=("yes", "no"))


def _layout(dataset: Dataset, *columns: Column) -> Layout:
    return Layout(dataset.name, dataset.title, columns)


_HOUR = Column("date", "day", "day", "2025-02-03"), Column("hour_ending", "hour", "hour", "1")
_DAYS = Column("first_day", "day", "day", "2025-02-01"), _optional("last_day", "day")
_MONTHS = (
    Column("first_month", "day", "month", "2025-02"),
    Column("last_month", "last_day", "month", needed=False, blank=True),
)
_ASSET, _PARTY = _needed("asset", "id", "11"), _needed("participant", "id", "1")
_ZONE, _MARKET = _needed("zone", "text", data.CITY), _choice("market", *get_args(Market))

GENERATORS = _layout(
    data.GENERATORS,
    *_DAYS,
    _ASSET,
    _PARTY,
    _optional("name", "text", "Example Unit 1"),
    _choice("generator_kind", *get_args(GeneratorKind)),
    _optional("zone", "text", data.CITY),
    _optional("bus", "text"),
    _optional("area", "text"),
    _optional("minimum_run_hours", "count", "4"),
    _yes_no("exemption_withdrawn"),
)
SCHEDULES = _layout(data.SCHEDULES, *_HOUR, _ASSET, _needed("day_ahead_mw", "mw", "80", negative=True))
AREAS = _layout(data.AREAS, *_HOUR, _MARKET, _needed("area", "text", "In-City"), _needed("threshold", "price", "12.50"))
IMPACTS = _layout(
    data.IMPACTS,
    *_HOUR,
    _MARKET,
    _ASSET,
    _needed("lbmp_as_bid", "price", "210.00", negative=True),
    _needed("lbmp_at_reference", "price", "45.00", negative=True),
)
LOADS = _layout(
    data.LOADS,
    *_HOUR,
    _PARTY,
    _ZONE,
    _needed("day_ahead_mwh", "mw", "950"),
    _needed("actual_mwh", "mw", "1000"),
    _yes_no("unexpected"),
)
VIRTUALS = _layout(
    data.VIRTUALS,
    *_HOUR,
    _PARTY,
    _ZONE,
    _choice("side", "load", "supply"),
    _needed("bid_mw", "mw", "50"),
    _needed("scheduled_mw", "mw", "50"),
)
CURVES = _layout(
    data.CURVES,
    *_MONTHS,
    _needed("requirement_mw", "mw", "8500"),
    _needed("reference_price", "price", "16.00"),
    _needed("zero_crossing_percent", "fuel", "118"),
    _needed("maximum_price", "price", "27.00"),
    _needed("mitigation_net_cone", "price", "12.00"),
)
SUPPLIERS = _layout(
    data.SUPPLIERS,
    *_MONTHS,
    _ASSET,
    _optional("name", "text", "Example Unit 1"),
    _needed("owner", "id", "1"),
    _optional("responsible_party", "id"),
    _choice("supplier_kind", "generator", "special-case"),
    _needed("ucap_mw", "mw", "100"),
    _optional("removed_mw", "mw"),
    _optional("existing_since", "day", "1995-06-01"),
    _optional("first_offered", "month"),
    _optional("dmnc_mw", "mw"),
    _optional("surplus_mw", "mw"),
    _optional("annual_growth_mw", "mw"),
    _optional("ptid", "id"),
    _optional("monthly_payment", "price"),
    _optional("other_benefits", "price"),
    _optional("months_cleared", "count"),
)
TIES = _layout(
    data.TIES,
    *_DAYS,
    _needed("holder", "id", "1"),
    _needed("held", "id", "2"),
    _choice("tie", *get_args(TieKind)),
    _optional("percent", "fuel", "25"),
)
OFFERS = _layout(
    data.OFFERS,
    Column("month", "day", "month", "2025-02"),
    _ASSET,
    _choice("sale", "spot", "earlier-auction", "self-supply", "external"),
    _needed("mw", "mw", "100"),
    Column("price", "price", "price", "0.00", blank=True, negative=False),
)
OBLIGATIONS = _layout(data.OBLIGATIONS, *_MONTHS, _PARTY, _needed("obligation_mw", "mw", "4000"))

PLAIN = (GENERATORS, SCHEDULES, AREAS, IMPACTS, LOADS, VIRTUALS, CURVES, SUPPLIERS, TIES, OFFERS, OBLIGATIONS)
LAYOUTS = (LBMP_REPORT, BID_REPORT, *PLAIN)
