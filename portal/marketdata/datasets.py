"""What the store holds. Prices are in cents, power in kW, other figures in millionths, and `hour` is a UTC start."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

HUB = ".H.INTERNAL_HUB"
SEGMENTS = range(1, 11)


@dataclass(frozen=True)
class Dataset:
    name: str
    title: str
    key: tuple[str, ...]
    grain: Literal["hourly", "daily", "standing"] = "hourly"
    """A standing row holds from its `day` to its `last_day`, or until a later row with the same key begins."""
    replaces: Literal["values", "rows", "days", "market-days"] = "rows"
    """How much of what is on file a new file takes the place of. With `values`, an empty cell changes nothing."""
    every_hour: bool = False
    """A day is incomplete until each of its hours is on file. Other hourly data has rows only when there is news."""
    capacity: bool = False
    """An input of capacity settlement, which staff also enter by hand, and so may send again to undo a change."""

    @property
    def hourly(self) -> bool:
        return self.grain == "hourly"

    @property
    def scope(self) -> list[str]:
        """The columns that say which rows on file a new row takes the place of."""
        whole = {"days": ["day"], "market-days": ["day", "market"]}
        return whole.get(self.replaces, list(self.key))

    def period_of(self, day: date) -> date:
        """The first day of the partition that holds `day`."""
        return day if self.hourly else day.replace(day=1)


DAY_AHEAD_OFFERS = Dataset("day-ahead-offers", "Day-ahead offers", ("hour", "asset"), replaces="days", every_hour=True)
REAL_TIME_OFFERS = Dataset("real-time-offers", "Real-time offers", ("hour", "asset"), replaces="days", every_hour=True)
PRICES = Dataset("prices", "Prices", ("hour", "location"), replaces="values", every_hour=True)
SYSTEM = Dataset("system", "System hours", ("hour",), replaces="values", every_hour=True)
LOAD_FORECAST = Dataset("load-forecast", "Day-ahead load forecast", ("hour",), every_hour=True)
FUEL = Dataset("fuel-prices", "Fuel prices", ("day", "index"), "daily")
OFFERED_FUELS = Dataset("offered-fuels", "Offered fuels", ("day", "asset"), "daily")
OFFER_PARAMETERS = Dataset("offer-parameters", "Offer parameters", ("day", "asset", "parameter"), "daily")
MARKET_TOTALS = Dataset("market-totals", "Totals of other markets", ("day", "service", "item", "participant"), "daily")
OFFER_CHANGES = Dataset("offer-changes", "Real-time offer changes", ("hour", "asset"), replaces="days")

SCHEDULES = Dataset("schedules", "Schedules and dispatch", ("hour", "market", "asset"))
COMMITMENTS = Dataset("commitments", "Commitments", ("hour", "market", "asset"), replaces="market-days")
CONSTRAINTS = Dataset("constraints", "Binding constraints", ("hour", "constraint", "location"), replaces="days")
ZONE_LOAD = Dataset("zone-load", "Zone load", ("hour", "zone"), replaces="values", every_hour=True)
LMP_PAIRS = Dataset("lmp-pairs", "The ISO's LMP pairs", ("hour", "test", "asset"))
APPLIED = Dataset(
    "applied-mitigation", "The ISO's applied mitigation", ("hour", "market", "type", "asset"), replaces="market-days"
)
OUTAGES = Dataset("outages", "Outages", ("hour", "kind", "asset"), replaces="days")
VIRTUAL_BIDS = Dataset("virtual-bids", "Virtual bids", ("hour", "participant", "side", "location"), replaces="days")
LOAD_BIDS = Dataset("load-bids", "Load bids", ("hour", "participant"), every_hour=True)

RESOURCES = Dataset("resources", "Resources", ("day", "asset"), "standing")
COST_DATA = Dataset("cost-data", "Cost data", ("day", "participant", "asset", "item"), "standing")
OBLIGATIONS = Dataset("capacity-obligations", "Capacity Supply Obligations", ("day", "resource"), "standing")
INTERFACES = Dataset("interfaces", "Interface limits", ("day", "from_zone", "to_zone"), "standing")
COST_OF_SERVICE = Dataset("cost-of-service", "Cost-of-service agreements", ("day", "asset"), "standing")
FORWARD_RESERVE = Dataset("forward-reserve", "Forward reserve resources", ("day", "asset"), "standing")
FTRS = Dataset("ftrs", "FTRs", ("day", "ftr"), "standing")
SHIFT_FACTORS = Dataset("shift-factors", "Shift factors", ("day", "source", "sink", "location"), "standing")


def _by_month(name: str, title: str, *key: str) -> Dataset:
    return Dataset(name, title, ("day", *key), "standing", capacity=True)


def _dated(name: str, title: str, *key: str) -> Dataset:
    """Hours too are kept a month to a file, since settlement reads whole months."""
    return Dataset(name, title, key, "daily", capacity=True)


CAPACITY_PERIODS = _by_month("capacity-periods", "Peak forecast and fuel indices")
CAPACITY_ZONES = _by_month("capacity-zones", "Capacity Zones", "zone")
PRICED_LOCATIONS = _by_month("priced-locations", "Locations in Capacity Zones", "priced_location")
PERIOD_FACTORS = _dated("period-factors", "Handy-Whitman index and multipliers", "day")
CAPACITY_RESOURCES = _by_month("capacity-resources", "Capacity resources", "resource")
POSITIONS = _by_month("capacity-positions", "Auction and self-supply positions", "resource", "position")
CAPACITY_BILATERALS = _by_month("capacity-bilaterals", "Capacity Supply Obligation Bilaterals", "bilateral")
CAPACITY_EXPORTS = _by_month("capacity-exports", "Capacity exports", "resource", "interface_zone")
CAPACITY_LOADS = _by_month("capacity-loads", "Peak contributions", "participant", "zone")
HQICCS = _by_month("hqiccs", "HQICCs", "participant")
LOAD_BILATERALS = _by_month("load-bilaterals", "Capacity Load Obligation Bilaterals", "bilateral")
TRANSFER_RIGHTS = _by_month("transfer-rights", "Capacity Transfer Rights", "right")
RETIREMENTS = _dated("pool-planned-retirements", "Pool Planned Unit retirements", "day", "pool_planned_unit")
SHORTAGE_EVENTS = _dated("shortage-events", "Shortage Events", "hour", "event")
AVAILABILITY = _dated("shortage-availability", "Availability in Shortage Events", "hour", "resource")
CAPACITY_OUTAGES = _dated("capacity-outages", "Outages across two months", "hour", "resource")
SUPPLEMENTAL = _dated(
    "supplemental-bilaterals",
    "Supplemental Availability Bilaterals",
    "hour",
    "supplemental_resource",
    "supplemented_resource",
)
PEAK_HOURS = _dated("demand-peak-hours", "Seasonal and Critical Peak Hours", "hour", "peak_kind", "load_zone")
DEMAND_DISPATCH = _dated("demand-dispatch", "Demand Resource dispatch", "hour", "resource")
DEMAND_READINGS = _dated("demand-readings", "Demand Resource readings", "hour", "resource")
DEMAND_AUDITS = _dated("demand-audits", "Demand Resource audits", "day", "resource")
DEMAND_VALUES = _dated("demand-values", "Demand Resource monthly values", "day", "resource")
MONTHLY_PER = _dated("monthly-per", "Monthly PER from elsewhere", "day", "zone")
EARLIER_PENALTIES = _dated("earlier-penalties", "Penalties and PER from elsewhere", "day", "resource")

OFFERS = (DAY_AHEAD_OFFERS, REAL_TIME_OFFERS)
DATASETS = {each.name: each for each in list(globals().values()) if isinstance(each, Dataset)}
