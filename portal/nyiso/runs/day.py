"""One Dispatch Day, as every screen sees it."""

from datetime import date, datetime
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import polars as pl

from calc.clocks.hours import hour_ending, hours_of
from calc.nyiso.working import NyWorking
from calc.units import dollars, megawatts
from portal.accounts.models import covering
from portal.marketdata.datasets import Dataset
from portal.marketdata.nyiso import datasets as data
from portal.nyiso.models import DAY, Measure
from portal.nyiso.runs.found import Run
from portal.nyiso.runs.levels import Levels, blocks_of
from portal.nyiso.runs.sources import Sources, records


class Block(NamedTuple):
    hour: datetime
    market: str
    asset: str
    block: int
    low: Decimal
    high: Decimal
    price: Decimal
    reference: Decimal | None
    mean: int | None
    median: int | None
    history: int | None
    indicative: bool | None

    @property
    def component(self) -> str:
        return "incremental-energy" if self.block else "minimum-generation"


def _price(cents: int | None) -> Decimal | None:
    return None if cents is None else dollars(cents)


def as_blocks(frame: pl.DataFrame) -> list[Block]:
    rows = frame[list(Block._fields)].iter_rows()
    return [
        Block(hour, market, asset, block, megawatts(low), megawatts(high), dollars(price), _price(level), *history)
        for hour, market, asset, block, low, high, price, level, *history in rows
    ]


class Day:
    def __init__(self, sources: Sources, levels: Levels, day: date) -> None:
        self.sources, self.day, self.values = sources, day, sources.rules.values
        self.run = Run(DAY, day, self.working())
        self.numbers = {start: number for number, start in enumerate(hours_of(day), 1)}
        self.leads, self.affiliates = sources.leads(day), sources.affiliates(day)
        self.generators = {row["asset"]: row for row in records(sources.store.standing(data.GENERATORS, day))}
        self.bids = sources.store.day(data.BIDS, day)
        self.blocks = None if self.bids is None else levels.add_to(blocks_of(self.bids), day).sort("hour", "block")
        self.mitigated: set[Block] = set()

    def working(self) -> NyWorking:
        return NyWorking(self.sources.rules)

    def rows(self, dataset: Dataset) -> list[dict[str, Any]]:
        return records(self.sources.store.day(dataset, self.day))

    def blocks_of(self, asset: str) -> list[Block]:
        return [] if self.blocks is None else as_blocks(self.blocks.filter(asset=asset))

    def measures(self, kind: str) -> list[Measure]:
        found = Measure.objects.filter(covering(self.day), type=kind)
        return list(found.select_related("case", "organisation", "resource"))

    @cached_property
    def default_bids(self) -> dict[tuple[str, str, str], list[Decimal]]:
        """The levels that cases have imposed, by asset, market and part of the bid."""
        found: dict[tuple[str, str, str], list[Decimal]] = {}
        for each in self.measures("default-bid"):
            assert each.resource
            key = each.resource.market_id, each.terms["market"], each.terms["component"]
            found.setdefault(key, []).append(Decimal(each.terms["level"]))
        return found

    def hourly_working(self) -> NyWorking:
        """For steps that number the hours, which differ from hours ending when the clocks change."""
        working = self.working()
        if any(hour_ending(start) != str(number) for start, number in self.numbers.items()):
            working.add("The clocks change, so hours below are counted from 1 to", len(self.numbers), section="23.4")
        return working

    def hour_names(self, numbers: list[int]) -> list[str]:
        return [hour_ending(hours_of(self.day)[number - 1]) for number in numbers]

    @cached_property
    def _areas(self) -> dict[tuple[datetime, str, str], Decimal]:
        return {(row["hour"], row["market"], row["area"]): dollars(row["threshold"]) for row in self.rows(data.AREAS)}

    def area_threshold(self, hour: datetime, market: str, asset: str) -> Decimal | None:
        return self._areas.get((hour, market, self.generators.get(asset, {}).get("area", "")))

    @cached_property
    def _prices(self) -> dict[tuple[datetime, str], dict[str, Any]]:
        return {(row["hour"], row["location"]): row for row in self.rows(data.PRICES)}

    def lbmp(self, hour: datetime, location: str, column: str) -> Decimal | None:
        return _price(self._prices.get((hour, location), {}).get(column))
