"""The portal's own layouts: one for each dataset that is not an offer report."""

from collections.abc import Collection

from calc.energy import items
from calc.energy.kinds import FLAGGING_REASONS, REASONS, Market, Type
from portal.marketdata import datasets as data
from portal.marketdata.columns import Column, Kind, Layout


def _layout(dataset: data.Dataset, *columns: Column, nil: tuple[str, ...] = ()) -> Layout:
    return Layout(dataset.name, dataset.title, columns, nil)


def _column(name: str, kind: Kind, example: str, *, optional: bool = False) -> Column:
    return Column(name, name, kind, example, needed=not optional, blank=optional)


def _amount(heading: str, name: str, kind: Kind, example: str, *, optional: bool = False) -> Column:
    return Column(heading, name, kind, example, needed=not optional, blank=optional, negative=False)


def _choice(name: str, choices: Collection[str], *, optional: bool = False) -> Column:
    example = "" if optional else next(iter(choices))
    return Column(name, name, "text", example, needed=not optional, blank=optional, choices=tuple(map(str, choices)))


_DATE = Column("date", "day", "day", "2025-02-03")
_HOUR = Column("hour_ending", "hour", "hour", "1")
_FROM = Column("first_day", "day", "day", "2025-02-01")
_TO = _column("last_day", "day", "", optional=True)
_ASSET = _column("asset", "id", "11")
_PARTICIPANT = _column("participant", "id", "1")
_MARKET = _choice("market", list(Market))
_LOCATION = _column("location", "location", ".Z.NEMASSBOST")
_PATH = _column("source", "location", data.HUB), _column("sink", "location", ".Z.NEMASSBOST")

PRICES = _layout(
    data.PRICES,
    _DATE,
    _HOUR,
    _column("location", "location", data.HUB),
    Column("da_lmp", "da_lmp", "price", "36.10", blank=True),
    Column("rt_lmp", "rt_lmp", "price", "29.85", blank=True),
    _column("da_congestion", "price", "0.00", optional=True),
)
SYSTEM = _layout(
    data.SYSTEM,
    _DATE,
    _HOUR,
    Column("load_mw", "load", "mw", "13200", blank=True, negative=False),
    Column("net_import_mw", "net_import", "mw", "2400", blank=True),
    Column("reserve_mw", "reserve", "mw", "2200", blank=True, negative=False),
)
LOAD_FORECAST = _layout(
    data.LOAD_FORECAST,
    _DATE,
    _HOUR,
    _amount("forecast_mw", "forecast", "mw", "13400"),
    Column("scheduled_import_mw", "net_import", "mw", "2400", needed=False, blank=True),
)
FUEL = _layout(
    data.FUEL,
    _DATE,
    _column("index", "index", "henry-hub"),
    _column("price", "fuel", "3.25"),
    _choice("unit", ("$/MMBtu", "$/gallon")),
)
OFFERED_FUELS = _layout(
    data.OFFERED_FUELS,
    _DATE,
    _ASSET,
    _column("offered_index", "index", "ny-harbor-ulsd"),
    _column("other_index", "index", "henry-hub"),
)
OFFER_PARAMETERS = _layout(
    data.OFFER_PARAMETERS, _DATE, _ASSET, _choice("parameter", items.PARAMETERS), _amount("value", "value", "fuel", "4")
)
MARKET_TOTALS = _layout(
    data.MARKET_TOTALS,
    Column("month", "day", "month", "2025-02"),
    _choice("service", ("reserve", "regulation", "ncpc", "ftr")),
    _column("item", "text", "Forward reserve"),
    Column("dollars", "amount", "price", "1250000.00"),
    _column("participant", "id", "", optional=True),
)
OFFER_CHANGES = _layout(
    data.OFFER_CHANGES,
    _DATE,
    Column("changed_in_hour_ending", "hour", "hour", "15"),
    _ASSET,
    *(
        _column(f"re_offer_{fee}", "price", "", optional=True)
        for fee in (*(f"{start}_start" for start in items.STARTS), "no_load")
    ),
    nil=("day",),
)
SCHEDULES = _layout(
    data.SCHEDULES,
    _DATE,
    _HOUR,
    _MARKET,
    _ASSET,
    Column("output_mw", "output", "mw", "80"),
    _amount("dispatch_mw", "dispatch", "mw", "80", optional=True),
    _choice("mode", ("economic", "self-scheduled", "manual"), optional=True),
    _choice("flag", FLAGGING_REASONS, optional=True),
)
COMMITMENTS = _layout(
    data.COMMITMENTS,
    _DATE,
    Column("first_hour_ending", "hour", "hour", "7"),
    _MARKET,
    _ASSET,
    _amount("hours", "hours", "count", "8"),
    _choice("start", (*items.STARTS, "online")),
    _choice("reason", REASONS),
    nil=("day", "market"),
)
CONSTRAINTS = _layout(
    data.CONSTRAINTS, _DATE, _HOUR, _column("constraint", "text", "Boston import"), _LOCATION, nil=("day",)
)
ZONE_LOAD = _layout(
    data.ZONE_LOAD,
    _DATE,
    _HOUR,
    _column("zone", "location", ".Z.NEMASSBOST"),
    Column("zone_load_mw", "load", "mw", "2700", blank=True, negative=False),
    Column("zone_net_import_mw", "net_import", "mw", "0", blank=True),
)
LMP_PAIRS = _layout(
    data.LMP_PAIRS,
    _DATE,
    _HOUR,
    _ASSET,
    _choice("test", ("general", "constrained-area")),
    _column("lmp_at_offer", "price", "310.00"),
    _column("lmp_at_reference", "price", "62.40"),
)
APPLIED = _layout(
    data.APPLIED,
    _DATE,
    _HOUR,
    _MARKET,
    _ASSET,
    Column("mitigation_type", "type", "text", Type.CONSTRAINED_ENERGY, choices=tuple(map(str, Type))),
    nil=("day", "market"),
)
OUTAGES = _layout(
    data.OUTAGES,
    _DATE,
    _HOUR,
    _ASSET,
    _amount("outage_mw", "mw", "mw", "40"),
    Column("outage_kind", "kind", "text", "forced", choices=("forced", "maintenance", "unjustified")),
    nil=("day",),
)
VIRTUAL_BIDS = _layout(
    data.VIRTUAL_BIDS,
    _DATE,
    _HOUR,
    _PARTICIPANT,
    _LOCATION,
    _choice("side", ("increment", "decrement")),
    _amount("cleared_mw", "cleared", "mw", "25"),
    nil=("day",),
)
LOAD_BIDS = _layout(
    data.LOAD_BIDS,
    _DATE,
    _HOUR,
    _PARTICIPANT,
    _amount("day_ahead_mw", "day_ahead", "mw", "480"),
    _amount("real_time_mw", "real_time", "mw", "500"),
)
RESOURCES = _layout(
    data.RESOURCES,
    _FROM,
    _TO,
    _ASSET,
    _column("name", "text", "Example Unit 1", optional=True),
    _column("resource", "id", "", optional=True),
    Column("node", "node", "location", "", blank=True),
    Column("zone", "zone", "location", ".Z.NEMASSBOST", blank=True),
    Column("fuel_index", "fuel_index", "index", "henry-hub", blank=True),
    _amount("summer_mw", "summer", "mw", "100", optional=True),
    _amount("winter_mw", "winter", "mw", "110", optional=True),
    _choice("intermittent", ("no", "yes"), optional=True),
    _column("participant", "id", "", optional=True),
)
COST_DATA = _layout(
    data.COST_DATA,
    _FROM,
    _TO,
    _PARTICIPANT,
    _ASSET,
    _choice("item", items.ITEMS),
    _amount("value", "value", "fuel", "7.2"),
)
OBLIGATIONS = _layout(
    data.OBLIGATIONS, _FROM, _TO, _column("resource", "id", "11"), _amount("obligation_mw", "obligation", "mw", "100")
)
INTERFACES = _layout(
    data.INTERFACES,
    _FROM,
    _TO,
    _column("from_zone", "location", ".Z.WCMASS"),
    _column("to_zone", "location", ".Z.NEMASSBOST"),
    _amount("limit_mw", "limit", "mw", "4850"),
)
COST_OF_SERVICE = _layout(
    data.COST_OF_SERVICE, _FROM, _TO, _ASSET, _column("stipulated_variable_cost", "price", "48.50")
)
FORWARD_RESERVE = _layout(
    data.FORWARD_RESERVE,
    _FROM,
    _TO,
    _ASSET,
    _amount("forward_reserve_mw", "obligation", "mw", "20"),
    _column("threshold_price", "price", "180.00"),
)
FTRS = _layout(
    data.FTRS,
    _FROM,
    _column("last_day", "day", "2025-02-28"),
    _column("ftr", "text", "F-1"),
    _PARTICIPANT,
    *_PATH,
    _choice("class", ("on-peak", "off-peak", "all-hours")),
    _column("mw", "mw", "10"),
    Column("price_per_mw", "price", "price", "420.00"),
)
SHIFT_FACTORS = _layout(data.SHIFT_FACTORS, _FROM, _TO, *_PATH, _LOCATION, _column("shift_factor", "fuel", "0.8"))

PLAIN = tuple(each for each in list(globals().values()) if isinstance(each, Layout))
