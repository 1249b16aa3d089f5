"""Feeds stored days to the tests, in order, with mitigation carried across midnight."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime

import polars as pl

from calc.clocks.hours import DAY, days_between, hours_of, operating_day
from calc.energy.kinds import RELIABILITY_REASONS, Market
from calc.energy.offers import Offer
from calc.energy.run.day import MarketDay, screen_day
from calc.energy.run.market import Held, Hour, HourResult
from calc.energy.run.structure import pivotal_test
from calc.rulebooks import Rulebook
from calc.units import megawatts
from portal.marketdata import datasets as data
from portal.mitigation import conditions, freshness
from portal.mitigation.digests import MARKETS
from portal.mitigation.history import History
from portal.mitigation.inputs import Inputs
from portal.mitigation.levels import Levels
from portal.mitigation.offers import Made, Obligations, OfferMaker, Shape, shapes_of


@dataclass
class DayResult:
    inputs: Inputs
    day: date
    rules: Rulebook
    levels: Levels
    obligations: Obligations
    carried_in: Sequence[Held]
    rests_on: date
    """The earliest day whose mitigation could have run on into this one."""
    reads_to: date
    """The last day of any commitment that starts on this one."""
    offers: dict[Market, list[Made]] = field(default_factory=dict)
    hours: dict[Market, list[HourResult]] = field(default_factory=dict)
    """Only of the markets whose offers are on file."""
    reliability: dict[datetime, set[str]] = field(default_factory=dict)
    """The assets committed for a reason of III.A.5.5.6.1, in either market."""
    carried_out: Sequence[Held] = ()
    start_times_known: bool = False


def _after_midnight(inputs: Inputs, day: date) -> tuple[list[Shape], date]:
    """The real-time offers for the later hours of commitments that start on the day, and the last of those days."""
    rows = inputs.commitments(day)
    if rows is not None:
        rows = rows.filter(pl.col("last_hour") > hours_of(day)[-1], day=day, market=Market.REAL_TIME.value)
    if rows is None or rows.is_empty():
        return [], day
    last = operating_day(max(rows["last_hour"]))
    frames = [
        each
        for later in days_between(day + DAY, last)
        if (each := inputs.frame(data.REAL_TIME_OFFERS, later)) is not None
    ]
    ends = rows.group_by("asset").agg(pl.col("last_hour").max())
    return shapes_of(
        pl.concat(frames).join(ends, "asset").filter(pl.col("hour") <= pl.col("last_hour"))
    ) if frames else [], last


def _market_day(result: DayResult, market: Market) -> MarketDay:
    inputs, day = result.inputs, result.day
    hours = {start: Hour(start) for start in hours_of(day)}
    for offer, _, _, starts in result.offers[market]:
        for start in starts:
            hours[start].offers[offer.asset] = offer
    conditions.add_prices(inputs, day, market, hours)
    commitments = conditions.add_schedules(inputs, day, market, hours)
    if market is Market.DAY_AHEAD:
        for hour in hours.values():
            hour.committed = [asset for asset in hour.committed if asset in result.obligations.mw]
        commitments = [each for each in commitments if each.asset in result.obligations.mw]
    else:
        for add in (
            conditions.add_system,
            conditions.add_constraints,
            conditions.add_networks,
            conditions.add_lmp_pairs,
        ):
            add(inputs, day, hours)
        result.start_times_known = conditions.add_slow(inputs, day, hours, result.levels.costs)
    return MarketDay(market, list(hours.values()), commitments)


def screen_one(history: History, day: date, carried: Sequence[Held], rests_on: date) -> DayResult | None:
    """None if no offers are on file."""
    inputs = history.inputs
    frames = {market: inputs.frame(dataset, day) for market, (dataset, _) in MARKETS.items()}
    if not (shapes := {market: shapes_of(frame) for market, frame in frames.items() if frame is not None}):
        return None
    later, reads_to = _after_midnight(inputs, day)
    every = [shape for each in (*shapes.values(), later) for shape in each]
    midpoints = {(shape.asset, low + high) for shape in every for _, low, high in shape.blocks}
    maker = OfferMaker(Levels(history, day, midpoints, {shape.asset for shape in every}))
    result = DayResult(inputs, day, inputs.rules_on(day), maker.levels, maker.obligations, carried, rests_on, reads_to)
    if (commitments := inputs.commitments(day)) is not None:
        reliability = commitments.filter(pl.col("reason").is_in(list(RELIABILITY_REASONS)))
        periods = reliability.select("asset", "hour", "last_hour").rows()
        result.reliability = {
            start: {a for a, first, last in periods if first <= start <= last} for start in hours_of(day)
        }
    for market in shapes:
        result.offers[market] = list(maker.make(shapes[market], market))
        tested = _market_day(result, market)
        if market is Market.DAY_AHEAD:
            result.hours[market], _ = screen_day(tested, (), result.rules)
            continue
        tomorrow: dict[datetime, dict[str, Offer]] = {}
        for offer, _, _, starts in maker.make(later, market):
            for start in starts:
                tomorrow.setdefault(start, {})[offer.asset] = offer
        tested.later = tomorrow
        result.hours[market], result.carried_out = screen_day(tested, carried, result.rules)
    return result


def _calm_hours(inputs: Inputs, day: date) -> list[bool]:
    """For each hour, whether no structural condition holds, so that no energy mitigation can outlast it."""
    hours, offers = {start: Hour(start) for start in hours_of(day)}, inputs.frame(data.REAL_TIME_OFFERS, day)
    for shape in [] if offers is None else shapes_of(offers):
        offer = Offer(shape.asset, shape.participant, megawatts(0), megawatts(shape.economic_max), ())
        for start in shape.hours:
            hours[start].offers[shape.asset] = offer
    conditions.add_system(inputs, day, hours)
    conditions.add_constraints(inputs, day, hours)
    conditions.add_schedules(inputs, day, Market.REAL_TIME, hours)
    conditions.add_slow(inputs, day, hours, inputs.cost_items(day))
    tests = [(hour.constraints, pivotal_test(hour, inputs.rules_on(day))) for hour in hours.values()]
    return [not constraints and not (structure and structure.pivotal) for constraints, structure in tests]


def _manual(inputs: Inputs, day: date) -> tuple[set[str], set[str]]:
    """The assets dispatched manually that day, and those of them that never stopped in it."""
    schedules = inputs.frame(data.SCHEDULES, day)
    if schedules is None:
        return set(), set()
    manual = pl.col("mode").eq_missing("manual")
    rows = schedules.filter(market=Market.REAL_TIME.value).group_by("asset")
    found = rows.agg(manual=manual.any(), ran=(manual | (pl.col("output") > 0)).all()).filter("manual")
    return set(found["asset"]), set(found.filter("ran")["asset"])


def lead_in(inputs: Inputs, first: date) -> date:
    """The day to start from, so that mitigation running through midnight is the same whatever range is asked for."""
    start, energy = first, True
    manual: set[str] | None = None
    while inputs.frame(data.REAL_TIME_OFFERS, start - DAY) is not None:
        calm, (instructed, running) = _calm_hours(inputs, start - DAY), _manual(inputs, start - DAY)
        manual = instructed if manual is None else manual & instructed
        energy = energy and not calm[-1]
        if not (energy or manual):
            break
        start -= DAY
        # An energy test rests on what else is mitigated, so its day needs every manual dispatch that ran into it.
        manual = None if energy else manual & running if first - start < freshness.LONGEST_COMMITMENT else set()
        energy = energy and not any(calm)
    commitments = inputs.commitments(start)
    return start if commitments is None else min([start, *commitments["day"]])


def screen(
    history: History, first: date, last: date, before: "tuple[Sequence[Held], date] | None" = None
) -> Iterator[tuple[date, DayResult | None]]:
    """Each day's result. `before` is what runs on into the first day and the day that it rests on, if known."""
    start = first if before else lead_in(history.inputs, first)
    carried, rests_on = before or ((), start)
    for day in days_between(start, last):
        rests_on = rests_on if carried else day
        result = screen_one(history, day, carried, rests_on)
        carried = result.carried_out if result else ()
        if day >= first:
            yield day, result
