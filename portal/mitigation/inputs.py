"""All that a run reads, fixed at its start: market data, rules, the directory, and the terms of cases."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

import polars as pl

from calc.clocks.hours import FIRST_DAY, HOUR, LAST_DAY, days_between
from calc.energy.cost_based import Fuel
from calc.rulebooks import Rulebook
from calc.units import megawatts, millionths
from portal.marketdata import datasets as data
from portal.marketdata.quotes import Quotes
from portal.marketdata.store import Snapshot
from portal.mitigation import freshness
from portal.mitigation.extensions import Terms, terms_on


class Site(NamedTuple):
    """What is known of an asset on a day; blank where nothing is."""

    fuel_index: str = ""
    node: str = ""
    zone: str = ""
    resource: str = ""
    summer_mw: Decimal | None = None
    winter_mw: Decimal | None = None
    intermittent: bool = False
    from_scc: bool = False

    def capability(self, day: date, rules: Rulebook) -> Decimal | None:
        is_summer = rules.values.summer_first.value <= day.month <= rules.values.summer_last.value
        return self.summer_mw if is_summer else self.winter_mw


UNKNOWN = Site()
Items = Mapping[str, Decimal]


class Inputs:
    def __init__(
        self,
        snapshot: Snapshot,
        rules: Rulebook,
        directory: Mapping[str, Sequence[str]] | None = None,
        terms: Callable[[date], Terms] = terms_on,
    ) -> None:
        self.snapshot, self.rules = snapshot, rules
        self.directory = freshness.directory() if directory is None else directory
        self.terms, self.rules_on = lru_cache(4)(terms), lru_cache(4)(rules.on)
        self.frame = lru_cache(40)(snapshot.day)
        self._commitments = lru_cache(128)(lambda day: snapshot.day(data.COMMITMENTS, day))
        self._sites: dict[int, dict[str, Site]] = {}
        self.commitments, self.nodes = lru_cache(4)(self._covering), lru_cache(4)(self._nodes)
        self._filed_costs: tuple[int, dict[tuple[str, str], Items]] = -1, {}
        self._quote = cache(Quotes(FIRST_DAY, LAST_DAY, rules, snapshot).scaled)

    def rows(self, dataset: data.Dataset, day: date, *columns: str) -> list[tuple[Any, ...]]:
        """The day's rows, or the standing ones, without any nil row."""
        frame = self.snapshot.standing(dataset, day) if dataset.grain == "standing" else self.frame(dataset, day)
        if frame is None:
            return []
        if frame[dataset.key[-1]].has_nulls():
            frame = frame.drop_nulls(dataset.key[-1])
        return frame[columns].rows()

    def sites(self, day: date) -> dict[str, Site]:
        """From the resources on file. What staff entered in the directory wins."""
        if (era := self.snapshot.era(data.RESOURCES, day)) not in self._sites:
            sites, columns = (
                {},
                ("asset", "fuel_index", "node", "zone", "resource", "summer", "winter", "intermittent", "from_scc"),
            )
            for asset, *texts, summer, winter, intermittent, from_scc in self.rows(data.RESOURCES, day, *columns):
                fuel_index, node, zone, resource = (text or "" for text in texts)
                summer, winter = (None if kw is None else megawatts(kw) for kw in (summer, winter))
                sites[asset] = Site(fuel_index, node, zone, resource, summer, winter, intermittent == "yes", from_scc)
            for asset, (fuel_index, node) in self.directory.items():
                site = sites.get(asset, UNKNOWN)
                sites[asset] = site._replace(fuel_index=fuel_index or site.fuel_index, node=node or site.node)
            self._sites[era] = sites
        return self._sites[era]

    def _nodes(self, day: date) -> pl.DataFrame:
        nodes = sorted((asset, site.node) for asset, site in self.sites(day).items() if site.node)
        return pl.DataFrame(nodes, {"asset": pl.String, "location": pl.String}, orient="row")

    def cost_items(self, day: date) -> dict[tuple[str, str], Items]:
        """By asset and the participant that they are of. Those approved in a case override those from a file."""
        if (era := self.snapshot.era(data.COST_DATA, day)) != self._filed_costs[0]:
            filed: dict[tuple[str, str], dict[str, Decimal]] = {}
            for asset, lead, item, value in self.rows(data.COST_DATA, day, "asset", "participant", "item", "value"):
                filed.setdefault((asset, lead), {})[item] = millionths(value)
            self._filed_costs = era, dict(filed)
        items = dict(self._filed_costs[1])
        for approved in self.terms(day).costs:
            whose = approved.asset, approved.participant
            items[whose] = {**items.get(whose, {}), **approved.items}
        return items

    def _covering(self, day: date) -> pl.DataFrame | None:
        """Those that cover any of the day, with their `last_hour`. One made day-ahead ends with its day."""
        frames = [self._commitments(each) for each in days_between(day - freshness.LONGEST_COMMITMENT, day)]
        if not (found := [frame for frame in frames if frame is not None]):
            return None
        rows = (
            pl.concat(found).drop_nulls("asset").with_columns(last_hour=pl.col("hour") + (pl.col("hours") - 1) * HOUR)
        )
        last_day = pl.col("last_hour").dt.convert_time_zone("America/New_York").dt.date()
        return rows.filter((pl.col("day") == day) | ((last_day >= day) & (pl.col("market") == "real-time")))

    def fuel(self, index: str, day: date) -> Fuel | None:
        if not (index and (quote := self._quote(day, index))):
            return None
        heat = self.rules.values.oil_heat_content.value if quote[1] == "$/gallon" else Decimal(1)
        return Fuel(millionths(quote[0]), heat)

    def fuel_for_ratio(self, index: str, day: date) -> int | None:
        """A whole number in proportion to the price of heat, whatever the fuel. It is 1 if the fuel is not known."""
        if not index:
            return 1
        if (quote := self._quote(day, index)) is None:
            return None
        heat = Fraction(self.rules.values.oil_heat_content.value)
        return quote[0] * (heat.denominator if quote[1] == "$/gallon" else heat.numerator)
