"""Monthly Peak Energy Rent, from the stored hourly prices, load and fuel prices."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from datetime import date, datetime
from fractions import Fraction
from functools import cached_property
from math import floor
from typing import NamedTuple

import polars as pl

from calc import rulebooks
from calc.clocks.hours import DAY, days_between, hours_of, operating_day
from calc.rulebooks.settlement import SettlementRules
from calc.settlement import months, per
from calc.settlement.exact import spell, total
from calc.settlement.sheet import Sheet, hour_name
from portal import VERSION
from portal.capacity.models import MonthlyPer
from portal.capacity.rows import Rows
from portal.core import formats
from portal.marketdata import locations, store
from portal.marketdata.datasets import FUEL, PRICES, SYSTEM, ZONE_LOAD, Dataset
from portal.marketdata.quotes import Quotes

Place = tuple[str, ...]
"""The locations whose prices are weighted into one."""
Gaps = dict[str, set[date]]
"""What is missing, and on which days."""


class Terms(NamedTuple):
    peak_forecast: Fraction
    gas: str
    oil: str


def describe(gaps: Iterable[Gaps]) -> list[str]:
    merged: Gaps = defaultdict(set)
    for each in gaps:
        for what, days in each.items():
            merged[what] |= days
    return [f"Peak Energy Rent needs {what} for {formats.day_ranges(days)}." for what, days in merged.items()]


class Month:
    """With no terms, it can still say what else is missing."""

    def __init__(self, rows: Rows, month: date, terms: Terms | None, rules: SettlementRules) -> None:
        self.rows, self.month, self.terms, self.rules = rows, month, terms, rules
        self.days = list(days_between(month, months.last_day(month)))
        self.hours = [hour for day in self.days for hour in hours_of(day)]
        self.quoted_from = month - int(rulebooks.load().values.fuel_quote_age.value) * DAY
        self.wanted: Collection[str] | None = None

    def _files(self, dataset: Dataset) -> list[store.Version]:
        first = self.quoted_from if dataset is FUEL else self.month
        self.rows.note(dataset, first, self.days[-1])
        return self.rows.snapshot.partitions(dataset, first, self.days[-1])

    def _hourly(self, dataset: Dataset, place: pl.Expr, value: str) -> pl.DataFrame:
        frames = [store.load(each, [*dataset.key, value]) for each in self._files(dataset)]
        if not frames:
            return pl.DataFrame(schema={"hour": pl.Datetime("us", "UTC"), "place": pl.String, "value": pl.Int64})
        return pl.concat(frames).select("hour", place=place, value=value).drop_nulls()

    @cached_property
    def prices(self) -> pl.DataFrame:
        frame = self._hourly(PRICES, pl.col("location"), "rt_lmp")
        return frame if self.wanted is None else frame.filter(pl.col("place").is_in(list(self.wanted)))

    @cached_property
    def _priced_hours(self) -> dict[str, int]:
        return dict(self.prices.group_by("place").len().rows())

    @cached_property
    def system(self) -> dict[datetime, int]:
        return dict(self._hourly(SYSTEM, pl.lit(""), "load").select("hour", "value").rows())

    @cached_property
    def zone_load(self) -> dict[tuple[datetime, str], int]:
        return {(hour, zone): kw for hour, zone, kw in self._hourly(ZONE_LOAD, pl.col("zone"), "load").rows()}

    @cached_property
    def fuel(self) -> dict[str, dict[date, tuple[Fraction, str]]]:
        quotes = Quotes(self.month, self.days[-1], rulebooks.load(), self.rows.snapshot)
        found = {index: {day: quotes.on(day, index) for day in self.days} for index in (self.terms or ())[1:]}
        return {str(i): {day: (Fraction(q.price), q.unit) for day, q in own.items() if q} for i, own in found.items()}

    def _days_without(self, hours: Collection[datetime]) -> set[date]:
        return {operating_day(hour) for hour in self.hours if hour not in hours}

    @cached_property
    def common_gaps(self) -> Gaps:
        gaps = {"a capacity-periods row": set() if self.terms else set(self.days)}
        gaps["system load"] = self._days_without(self.system)
        gaps |= {f"the {index} fuel price": set(self.days) - own.keys() for index, own in self.fuel.items()}
        return {what: days for what, days in gaps.items() if days}

    def _gaps(self, place: Place) -> Gaps:
        gaps: Gaps = {}
        for location in place:
            name = locations.title(location)
            if self._priced_hours.get(location, 0) < len(self.hours):
                priced = set(self.prices.filter(place=location)["hour"])
                gaps[f"real-time prices at {name}"] = self._days_without(priced)
            if len(place) > 1:
                gaps[f"the zone load of {name}"] = self._days_without({h for h, at in self.zone_load if at == location})
        if len(place) > 1 and not any(gaps.values()):
            loaded = {hour for hour in self.hours if any(self.zone_load[hour, each] for each in place)}
            gaps[f"some load in {_title(place)} to weight its prices by"] = self._days_without(loaded)
        return self.common_gaps | {what: days for what, days in gaps.items() if days}

    @cached_property
    def _strikes(self) -> tuple[dict[date, Fraction], Sheet]:
        assert self.terms
        strikes, rows, sheet = {}, [], Sheet(self.rules)
        for day in self.days:
            quotes = self.fuel[self.terms.gas][day], self.fuel[self.terms.oil][day]
            gas, oil = (per.per_mmbtu(*quote, self.rules) for quote in quotes)
            strikes[day] = per.strike_price(gas, oil, self.rules)
            delivered = spell(per.delivered_oil(oil, self.rules), "$/MMBtu")
            rows.append([formats.day(day), *(spell(*each) for each in quotes), delivered, spell(strikes[day], "$/MWh")])
        per.cite_proxy_unit(sheet)
        if any(unit == "$/gallon" for own in self.fuel.values() for _, unit in own.values()):
            sheet.cite(self.rules.values.oil_heat_content)
        sheet.add("50/50 peak forecast", self.terms.peak_forecast, "MW", section=per.HOURLY)
        columns = ["Day", f"Gas ({self.terms.gas})", f"Oil ({self.terms.oil})", "Oil, delivered", "Strike Price"]
        sheet.table("Each day's Strike Price", columns, rows)
        return strikes, sheet

    @cached_property
    def _dear_hours(self) -> dict[str, list[datetime]]:
        """Where no location's price passes the Strike Price, no mean of them does."""
        limits = [floor(self._strikes[0][day] * 100) for day in self.days for _ in hours_of(day)]
        strikes = pl.DataFrame(
            {"hour": self.hours, "limit": limits}, schema_overrides={"hour": self.prices["hour"].dtype}
        )
        dear = self.prices.join(strikes, on="hour").filter(pl.col("value") > pl.col("limit"))
        return dict(dear.group_by("place").agg("hour").rows())

    @cached_property
    def _by_location(self) -> dict[tuple[object, ...], pl.DataFrame]:
        return self.prices.partition_by("place", as_dict=True)

    def _work(self, place: Place, key: str) -> MonthlyPer:
        assert self.terms
        (strikes, shared), sheet, rents, rows = self._strikes, Sheet(self.rules), [], []
        hours = sorted({hour for each in place for hour in self._dear_hours.get(each, ())})
        own = (self._by_location[each,].filter(pl.col("hour").is_in(hours)) for each in place if hours)
        lmps = [dict(each.select("hour", "value").rows()) for each in own]
        for hour in hours:
            prices, parts = [Fraction(each[hour], 100) for each in lmps], []
            lmp, strike, load = prices[0], strikes[operating_day(hour)], Fraction(self.system[hour], 1000)
            if len(place) > 1:
                loads = [Fraction(self.zone_load[hour, each], 1000) for each in place]
                parts = [
                    f"{spell(price, '$/MWh')} on {spell(mw, 'MW')}" for price, mw in zip(prices, loads, strict=True)
                ]
                lmp = per.load_weighted(prices, loads)
            if lmp > strike:
                scaling = per.scaling_factor(load, self.terms.peak_forecast)
                rents.append(per.hourly_per(lmp, strike, scaling, self.rules))
                figures = spell(lmp, "$/MWh"), spell(strike, "$/MWh"), spell(load, "MW"), spell(scaling)
                rows.append([hour_name(hour), *parts, *figures, spell(rents[-1], "$/kW")])
        weighted = list(map(locations.title, place)) * (len(place) > 1)
        columns = ["Hour", *weighted, "LMP", "Strike Price", "System load", "Scaling Factor", "Hourly PER"]
        sheet.table("Hours above the Strike Price", columns, rows)
        sheet.take(shared)
        sheet.add("Hours above the Strike Price", f"{len(rents)} of {len(self.hours)}", section=per.HOURLY)
        sheet.add("Monthly PER", value := total(rents), "$/kW", section=per.MONTHLY)
        return MonthlyPer(key=key, month=self.month, place=_title(place), value=str(value), working=sheet.stored())

    def _keys(self, places: Collection[Place]) -> dict[Place, str]:
        read = PRICES, SYSTEM, FUEL, *[ZONE_LOAD] * any(len(each) > 1 for each in places)
        files = [each.file_id for dataset in read for each in self._files(dataset)]
        values = [each.value for name, each in self.rules.values if name.startswith(("per_", "oil_"))]
        common = hashlib.sha256(json.dumps([VERSION, self.month, self.terms, files, values], default=str).encode())
        return {place: hashlib.sha256(common.digest() + json.dumps(place).encode()).hexdigest() for place in places}

    def at(self, places: Collection[Place]) -> Mapping[Place, MonthlyPer | Gaps]:
        keys = self._keys(places)
        stored = MonthlyPer.objects.filter(month=self.month).defer("working")
        known = stored.in_bulk(keys.values(), field_name="key")
        self.wanted = {location for place in places for location in place}
        gaps = {place: self._gaps(place) for place, key in keys.items() if key not in known}
        if new := [self._work(place, keys[place]) for place, missing in gaps.items() if not missing]:
            MonthlyPer.objects.bulk_create(new, batch_size=100, ignore_conflicts=True)
            known = stored.in_bulk(keys.values(), field_name="key")
        return {place: known.get(key) or gaps[place] for place, key in keys.items()}


def _title(place: Place) -> str:
    return " and ".join(map(locations.title, place))
