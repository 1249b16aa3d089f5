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
FUEL = Dataset("fuel-prices", "Fuel prices", ("day", "index"), "daily")
OFFERED_FUELS = Dataset("offered-fuels", "Offered fuels", ("day", "asset"), "daily")
OFFER_PARAMETERS = Dataset("offer-parameters", "Offer parameters", ("day", "asset", "parameter"), "daily")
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

OFFERS = (DAY_AHEAD_OFFERS, REAL_TIME_OFFERS)
DATASETS = {each.name: each for each in list(globals().values()) if isinstance(each, Dataset)}
