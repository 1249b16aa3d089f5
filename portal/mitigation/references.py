"""Accepted-offer reference levels for a day's blocks, from the stored history (III.A.7.3)."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import polars as pl

from calc.clocks.hours import DAY, days_between
from calc.energy.reference import AcceptedOfferLevel, accepted_offer_level, fuel_price_on
from calc.rulebooks import Rulebook
from calc.units import PRICE_PLACES
from portal.marketdata.datasets import DAY_AHEAD_OFFERS, FUEL, HUB, PRICES, REAL_TIME_OFFERS
from portal.marketdata.store import Snapshot
from portal.mitigation.blocks import blocks_of

MARKETS = ((DAY_AHEAD_OFFERS, "da_lmp"), (REAL_TIME_OFFERS, "rt_lmp"))


class Site(NamedTuple):
    """What staff have recorded of a resource; blank where unknown."""

    fuel_index: str
    node: str


@dataclass(frozen=True)
class Level:
    accepted: AcceptedOfferLevel
    days: int
    leads: frozenset[str]


Levels = dict[tuple[str, int], Level]
"""By asset and twice the block's midpoint in kW, which is a whole number."""


class History:
    """Moves forward through a run's days, reading each earlier day once."""

    def __init__(self, snapshot: Snapshot, sites: Mapping[str, Site], rules: Rulebook, last: date) -> None:
        self.snapshot, self.sites, self.rules = snapshot, sites, rules
        nodes = [(asset, site.node) for asset, site in sites.items() if site.node]
        self._nodes = pl.DataFrame(nodes, {"asset": pl.String, "location": pl.String}, orient="row")
        self._accepted: dict[date, pl.DataFrame | None] = {}
        self._quotes: dict[str, dict[date, int]] = {}
        if (fuel := snapshot.between(FUEL, date.min, last)) is not None:
            for day, index, price in fuel.select("day", "index", "price").rows():
                self._quotes.setdefault(index, {})[day] = price

    def window(self, day: date) -> tuple[date, date]:
        return day - int(self.rules.on(day).values.reference_history.value) * DAY, day - DAY

    def fuel(self, asset: str, day: date) -> int | None:
        """The resource's index on the day: 1 if its fuel is unknown, and None if there is no usable quote."""
        index = self.sites[asset].fuel_index
        return fuel_price_on(day, self._quotes.get(index, {}), self.rules) if index else 1

    def _read(self, day: date) -> pl.DataFrame | None:
        """The day's blocks that were at or below their LMP, which stands in for a schedule, with their hours."""
        prices = self.snapshot.day(PRICES, day)
        if prices is None:
            return None
        frames = []
        for dataset, lmp in MARKETS:
            if (offers := self.snapshot.day(dataset, day)) is None:
                continue
            at_hub = prices.filter(location=HUB).select("hour", hub=lmp)
            at_node = prices.join(self._nodes, on="location").select("hour", "asset", node=lmp)
            priced = blocks_of(offers).join(at_hub, "hour", "left").join(at_node, ["hour", "asset"], "left")
            frames.append(priced.filter(pl.col("price") <= pl.coalesce("node", "hub")))
        if not frames:
            return None
        accepted = pl.concat(frames).group_by("asset", "participant", "low", "high", "price").len("hours")
        fuels = {asset: self.fuel(asset, day) for asset in accepted["asset"].unique()}
        fuel = pl.col("asset").replace_strict(fuels, return_dtype=pl.Int64)
        return accepted.with_columns(day=day, fuel=fuel).drop_nulls("fuel") if fuels else None

    def levels(self, day: date, blocks: pl.DataFrame) -> Levels:
        self._accepted = {
            each: self._accepted[each] if each in self._accepted else self._read(each)
            for each in days_between(*self.window(day))
        }
        frames = [frame for frame in self._accepted.values() if frame is not None]
        if not frames:
            return {}
        midpoints = blocks.lazy().select("asset", twice=pl.col("low") + pl.col("high")).unique()
        covering = (2 * pl.col("low") < pl.col("twice")) & (pl.col("twice") <= 2 * pl.col("high"))
        matched = midpoints.join(pl.concat(frames, rechunk=True).lazy(), on="asset").filter(covering)
        sums = matched.group_by("asset", "twice", "price", "fuel").agg(pl.col("hours").sum())
        spans = matched.group_by("asset", "twice").agg(pl.col("day").n_unique(), pl.col("participant").unique())
        histories = sums.group_by("asset", "twice").agg("price", "fuel", "hours").join(spans, on=["asset", "twice"])

        levels: Levels = {}
        for asset, twice, prices, fuels, hours, days, leads in histories.collect().iter_rows():
            if today := self.fuel(asset, day):
                accepted = accepted_offer_level(list(zip(prices, fuels, hours, strict=True)), today, PRICE_PLACES)
                assert accepted
                levels[asset, twice] = Level(accepted, days, frozenset(leads))
        return levels
