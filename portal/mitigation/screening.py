"""Feeds stored days to the general threshold test, hour by hour."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial

import polars as pl

from calc.clocks.hours import DAY, days_between, hours_of
from calc.energy.general_threshold import Block, Carried, Curves, HourResult, Offer, System, screen_hour, structure_of
from calc.units import dollars, megawatts
from portal.marketdata.datasets import REAL_TIME_OFFERS, SYSTEM
from portal.marketdata.store import Snapshot
from portal.mitigation.blocks import AVAILABLE, blocks_of
from portal.mitigation.references import History, Levels


@dataclass
class DayInputs:
    day: date
    frame: pl.DataFrame
    offers: dict[datetime, list[Offer]]
    system: dict[datetime, System]

    @classmethod
    def read(cls, snapshot: Snapshot, day: date) -> "DayInputs | None":
        frame = snapshot.day(REAL_TIME_OFFERS, day)
        if frame is None:
            return None
        offers: dict[datetime, list[Offer]] = defaultdict(list)
        for hour, *columns in (
            frame.filter(AVAILABLE).group_by("hour").agg("asset", "participant", "economic_max").rows()
        ):
            offers[hour] = [Offer(asset, lead, megawatts(kw)) for asset, lead, kw in zip(*columns, strict=True)]
        hours = snapshot.day(SYSTEM, day)
        rows = [] if hours is None else hours.select("hour", "load", "net_import", "reserve").rows()
        return cls(day, frame, offers, {hour: System(*map(megawatts, kw)) for hour, *kw in rows})


@dataclass
class DayResult:
    inputs: DayInputs
    blocks: pl.DataFrame
    levels: Levels
    hours: dict[datetime, HourResult]
    rests_on: date
    """The earliest day whose mitigation could have run on into this one."""


def _curves(blocks: pl.DataFrame, levels: Levels, hour: datetime) -> Curves:
    curves: dict[str, list[Block]] = defaultdict(list)
    for asset, price, low, high in blocks.filter(hour=hour).sort("low").select("asset", "price", "low", "high").rows():
        level = levels.get((asset, low + high))
        curves[asset].append(Block(dollars(price), megawatts(high - low), level.accepted.price if level else None))
    return curves


def _lead_in(history: History, first: date) -> date:
    """The day to start from, so that mitigation running through midnight is the same whatever range is asked for."""
    start = first
    while inputs := DayInputs.read(history.snapshot, start - DAY):
        hour = hours_of(inputs.day)[-1]
        structure = structure_of(inputs.offers[hour], inputs.system.get(hour), history.rules.on(inputs.day))
        if not (structure and structure.pivotal):
            break
        start = inputs.day
    return start


def screen(history: History, first: date, last: date) -> Iterator[tuple[date, DayResult | None]]:
    """Each day from `first` to `last`, with None for one that has no real-time offers."""
    carried: Carried = frozenset()
    rests_on = start = _lead_in(history, first)
    for day in days_between(start, last):
        inputs, result = DayInputs.read(history.snapshot, day), None
        if not inputs:
            carried = frozenset()
        if not carried:
            rests_on = day
        if inputs:
            blocks, rules = blocks_of(inputs.frame), history.rules.on(day)
            result = DayResult(inputs, blocks, history.levels(day, blocks), {}, rests_on)
            for hour in hours_of(day):
                curves = partial(_curves, blocks, result.levels, hour)
                result.hours[hour] = screen_hour(inputs.offers[hour], curves, inputs.system.get(hour), carried, rules)
                carried = result.hours[hour].carried
        if day >= first:
            yield day, result
