"""Fills a day's hours with what surrounds the offers: load, prices, schedules, constraints and commitments."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache
from typing import Any

import polars as pl

from calc.clocks.hours import HOUR
from calc.energy.dispatch import Network
from calc.energy.kinds import Market
from calc.energy.run.market import Commitment, Hour, Schedule, System
from calc.units import dollars, megawatts, millionths
from portal.marketdata import datasets as data
from portal.mitigation.digests import MARKETS
from portal.mitigation.inputs import Inputs, Items

Hours = Mapping[datetime, Hour]


def _by_hour(frame: pl.DataFrame, hours: Hours, *columns: str | pl.Expr) -> Iterator[tuple[Hour, list[Any]]]:
    for start, *lists in frame.group_by("hour").agg(*columns).rows():
        yield hours[start], lists


@lru_cache(maxsize=16384)
def _schedule(output: int, point: int | None, manual: bool) -> Schedule:
    return Schedule(megawatts(output), None if point is None else megawatts(point), manual)


def add_system(inputs: Inputs, day: date, hours: Hours) -> None:
    for start, *kw in inputs.rows(data.SYSTEM, day, "hour", "load", "net_import", "reserve"):
        if None not in kw:
            hours[start].system = System(*map(megawatts, kw))


def add_prices(inputs: Inputs, day: date, market: Market, hours: Hours) -> None:
    if (prices := inputs.frame(data.PRICES, day)) is None:
        return
    prices = prices.select("hour", "location", lmp=MARKETS[market][1]).drop_nulls()
    for start, _, cents in prices.filter(location=data.HUB).rows():
        hours[start].hub_lmp = dollars(cents)
    at_nodes = inputs.nodes(day).join(prices, "location", maintain_order="left")
    for hour, (assets, lmps) in _by_hour(at_nodes, hours, "asset", "lmp"):
        hour.node_lmps = dict(zip(assets, map(dollars, lmps), strict=True))


def add_schedules(inputs: Inputs, day: date, market: Market, hours: Hours) -> list[Commitment]:
    """Marks who is committed in each hour, and returns the commitments that start on the day."""
    committed: dict[datetime, set[str]] = {start: set() for start in hours}
    if (schedules := inputs.frame(data.SCHEDULES, day)) is not None:
        running = pl.col("asset").filter(pl.col("output") > 0).alias("running")
        columns = running, "asset", "output", "dispatch", pl.col("mode").eq_missing("manual")
        for hour, (online, assets, *figures) in _by_hour(schedules.filter(market=market.value), hours, *columns):
            hour.schedules = dict(zip(assets, map(_schedule, *figures), strict=True))
            committed[hour.start].update(online)
    starting = []
    if (commitments := inputs.commitments(day)) is not None:
        wanted = "asset", "hour", "hours", "start", "reason"
        for asset, first, count, start, reason in commitments.filter(market=market.value).select(wanted).rows():
            period = [first + index * HOUR for index in range(count)]
            today = [each for each in period if each in hours]
            for each in today:
                committed[each].add(asset)
            if first in hours:
                starting.append(
                    Commitment(asset, tuple(period if market is Market.REAL_TIME else today), start, reason)
                )
    for start, assets in committed.items():
        hours[start].committed = sorted(assets)
    return starting


def add_slow(inputs: Inputs, day: date, hours: Hours, costs: Mapping[tuple[str, str], Items]) -> bool:
    """Marks the off-line resources that cannot start in time even when hot, and says whether no other might be one."""
    names, limit = ("hot-notification-time", "hot-start-up-time"), inputs.rules_on(day).values.start_within.value
    offered: dict[str, dict[str, Decimal]] = {}
    for asset, name, value in inputs.rows(data.OFFER_PARAMETERS, day, "asset", "parameter", "value"):
        if name in names:
            offered.setdefault(asset, {})[name] = millionths(value)
    leads = {asset: offer.participant for hour in hours.values() for asset, offer in hour.offers.items()}
    times = {asset: {**costs.get((asset, lead), {}), **offered.get(asset, {})} for asset, lead in leads.items()}
    slow = {asset for asset, known in times.items() if sum(known.get(name, 0) for name in names) > limit}
    for hour in hours.values():
        hour.slow = {asset for asset in slow & hour.schedules.keys() if hour.schedules[asset].output <= 0} - {
            *hour.committed
        }
    quick = {asset for asset, known in times.items() if known.keys() >= {*names}} - slow
    return not any(hour.offers.keys() - quick - {*hour.slow, *hour.committed} for hour in hours.values())


def add_constraints(inputs: Inputs, day: date, hours: Hours) -> None:
    if inputs.frame(data.CONSTRAINTS, day) is None:
        return
    assets: dict[str, list[str]] = {}
    for asset, site in sorted(inputs.sites(day).items()):
        for location in (site.node, site.zone):
            assets.setdefault(location, []).append(asset)
    located = {asset for location, each in assets.items() if location for asset in each}
    found: dict[datetime, dict[str, str]] = {start: {} for start in hours}
    for start, name, location in inputs.rows(data.CONSTRAINTS, day, "hour", "constraint", "location"):
        found[start] = dict.fromkeys(assets.get(location, ()), name) | found[start]
        hours[start].unlocated = hours[start].offers.keys() - located
    for start, hour in hours.items():
        hour.constraints = found[start]


def add_networks(inputs: Inputs, day: date, hours: Hours) -> None:
    """An hour is dispatched by zone only if every zone with an offer or an interface has its load."""
    limits = {
        (one, other): megawatts(kw)
        for one, other, kw in inputs.rows(data.INTERFACES, day, "from_zone", "to_zone", "limit")
    }
    demands: dict[datetime, dict[str, Decimal]] = {}
    for start, zone, load, imports in (
        inputs.rows(data.ZONE_LOAD, day, "hour", "zone", "load", "net_import") if limits else ()
    ):
        if load is not None and imports is not None:
            demands.setdefault(start, {})[zone] = megawatts(load - imports)
    linked = {zone for ends in limits for zone in ends}
    for start, demand in demands.items():
        if linked | {offer.zone for offer in hours[start].offers.values()} <= demand.keys():
            hours[start].network = Network(demand, limits)


def add_lmp_pairs(inputs: Inputs, day: date, hours: Hours) -> None:
    if (pairs := inputs.frame(data.LMP_PAIRS, day)) is not None:
        for hour, columns in _by_hour(pairs, hours, "asset", "test", "lmp_at_offer", "lmp_at_reference"):
            rows = zip(*columns, strict=True)
            hour.lmp_pairs = {(asset, test): (dollars(first), dollars(second)) for asset, test, first, second in rows}
