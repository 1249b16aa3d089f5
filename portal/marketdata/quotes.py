"""Fuel quotes, as they stand in the store."""

from datetime import date
from decimal import Decimal
from typing import NamedTuple

from calc.clocks.hours import DAY
from calc.energy.reference import fuel_price_on
from calc.rulebooks import Rulebook
from calc.units import millionths
from portal.marketdata.datasets import FUEL
from portal.marketdata.store import Snapshot


class Quote(NamedTuple):
    price: Decimal
    unit: str


class Quotes:
    def __init__(self, first: date, last: date, rules: Rulebook, snapshot: Snapshot | None = None) -> None:
        self._rules, since = rules, first - int(rules.values.fuel_quote_age.value) * DAY
        self._prices: dict[str, dict[date, int]] = {}
        self._units: dict[str, str] = {}
        frame = (snapshot or Snapshot()).between(FUEL, since, last)
        for day, index, price, unit in [] if frame is None else frame.select("day", "index", "price", "unit").rows():
            self._prices.setdefault(index, {})[day] = price
            self._units[index] = unit

    def scaled(self, day: date, index: str) -> tuple[int, str] | None:
        """The price in millionths, and its unit."""
        price = fuel_price_on(day, self._prices.get(index, {}), self._rules)
        return (price, self._units[index]) if price else None

    def on(self, day: date, index: str) -> Quote | None:
        quote = self.scaled(day, index)
        return Quote(millionths(quote[0]), quote[1]) if quote else None
