"""What the store holds. Prices are in cents, power in kW, fuel prices in millionths, and `hour` is a UTC start."""

from dataclasses import dataclass
from datetime import date

HUB = ".H.INTERNAL_HUB"
SEGMENTS = range(1, 11)


@dataclass(frozen=True)
class Dataset:
    name: str
    title: str
    key: tuple[str, ...]
    whole_days: bool = False
    """A file replaces each day that it covers. Otherwise it adds to the day, value by value."""
    hourly: bool = True

    def period_of(self, day: date) -> date:
        """The first day of the partition that holds `day`."""
        return day if self.hourly else day.replace(day=1)


DAY_AHEAD_OFFERS = Dataset("day-ahead-offers", "Day-ahead offers", ("hour", "asset"), whole_days=True)
REAL_TIME_OFFERS = Dataset("real-time-offers", "Real-time offers", ("hour", "asset"), whole_days=True)
PRICES = Dataset("prices", "Prices", ("hour", "location"))
SYSTEM = Dataset("system", "System hours", ("hour",))
FUEL = Dataset("fuel-prices", "Fuel prices", ("day", "index"), hourly=False)
OFFERED_FUELS = Dataset("offered-fuels", "Offered fuels", ("day", "asset"), hourly=False)

OFFERS = (DAY_AHEAD_OFFERS, REAL_TIME_OFFERS)
DATASETS = {each.name: each for each in (*OFFERS, PRICES, SYSTEM, FUEL, OFFERED_FUELS)}
