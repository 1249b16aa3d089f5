"""Feeds a stored day to the 2006 tests. Offers were daily then, so nothing runs on past midnight."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from functools import lru_cache

from calc.clocks.hours import hours_of
from calc.energy.isone2006.run.day import screen_day
from calc.energy.isone2006.run.market import HourResult, MarketDay, Unit, Whose
from calc.energy.kinds import Market
from calc.energy.offers import Fees
from calc.energy.run.market import Hour, System
from calc.rulebooks.isone_2006 import Rules2006
from calc.units import dollars, megawatts, millionths
from portal.marketdata import datasets as data
from portal.marketdata.store import Snapshot
from portal.mitigation import conditions
from portal.mitigation.digests import MARKETS
from portal.mitigation.extensions import Terms
from portal.mitigation.history import History
from portal.mitigation.inputs import Inputs
from portal.mitigation.isone2006.fees import FeeHistory
from portal.mitigation.isone2006.levels import Levels2006, OfferMaker2006
from portal.mitigation.isone2006.terms import Terms2006, terms_on
from portal.mitigation.offers import Made, shapes_of


@dataclass
class DayResult2006:
    day: date
    terms: Terms2006
    levels: Levels2006
    maker: OfferMaker2006
    offers: dict[Market, list[Made]] = field(default_factory=dict)
    markets: dict[Market, MarketDay] = field(default_factory=dict)
    hours: dict[Market, list[HourResult]] = field(default_factory=dict)
    without_forecast: int = 0
    """Day-ahead hours in which actual load stands in."""


def _units(result: DayResult2006, market: Market) -> dict[Whose, Unit]:
    levels, offered = result.levels, dict[str, dict[str, Decimal]]()
    for asset, name, value in levels.inputs.rows(data.OFFER_PARAMETERS, result.day, "asset", "parameter", "value"):
        offered.setdefault(asset, {})[name] = millionths(value)
    explained, units = {(each.asset, each.participant) for each in result.terms.explained}, {}
    for whose in {(made.offer.asset, made.offer.participant) for made in result.offers[market]}:
        listing, agreement = result.maker.listing(whose[0], market), levels.agreements.get(whose)
        delisted, capability = listing or (Decimal(0), None)
        limit = agreement[1] if agreement and agreement[0] == "offers" else None
        units[whose] = Unit(
            evaluated=listing is not None,
            delisted=delisted,
            capability=capability,
            parameters=offered.get(whose[0], {}),
            parameter_levels=levels.parameters(*whose),
            push=whose in levels.push,
            offer_limit=limit.marginal if limit else None,
            fee_limits=Fees(limit.start_up, limit.start_up, limit.start_up, limit.no_load) if limit else Fees(),
            explained=whose in explained,
        )
    return units


def _congestion(inputs: Inputs, day: date) -> dict[datetime, dict[str, Decimal]]:
    found: dict[datetime, dict[str, Decimal]] = {}
    if (prices := inputs.frame(data.PRICES, day)) is not None:
        known = prices.select("hour", "location", "da_congestion").drop_nulls()
        for asset, _, start, cents in inputs.nodes(day).join(known, "location").rows():
            found.setdefault(start, {})[asset] = dollars(cents)
    return found


def _use_forecast(inputs: Inputs, day: date, hours: Mapping[datetime, Hour]) -> int:
    """Returns how many hours have none, and so keep their actual load."""
    rows = inputs.rows(data.LOAD_FORECAST, day, "hour", "forecast", "net_import")
    forecasts, missing = {start: figures for start, *figures in rows}, 0
    for start, imports, reserve in inputs.rows(data.SYSTEM, day, "hour", "net_import", "reserve"):
        load, scheduled = forecasts.get(start, (None, None))
        kw = load, imports if scheduled is None else scheduled, reserve
        if None not in kw:
            hours[start].system = System(*map(megawatts, kw))
        elif hours[start].system:
            missing += 1
    return missing


def _market_day(result: DayResult2006, market: Market) -> MarketDay:
    inputs, day = result.levels.inputs, result.day
    hours = {start: Hour(start) for start in hours_of(day)}
    for offer, _, _, starts in result.offers[market]:
        for start in starts:
            hours[start].offers[offer.asset] = offer
    conditions.add_prices(inputs, day, market, hours)
    conditions.add_system(inputs, day, hours)
    conditions.add_networks(inputs, day, hours)
    found = MarketDay(market, list(hours.values()), _units(result, market))
    found.starts = {(c.asset, c.hours[0]): c.start for c in conditions.add_schedules(inputs, day, market, hours)}
    rows = inputs.rows(data.SCHEDULES, day, "market", "mode", "asset", "hour")
    found.self_scheduled = {row[2:] for row in rows if row[:2] == (market, "self-scheduled")}
    if market is Market.DAY_AHEAD:
        found.congestion, result.without_forecast = _congestion(inputs, day), _use_forecast(inputs, day, hours)
    else:
        conditions.add_constraints(inputs, day, hours)
        conditions.add_lmp_pairs(inputs, day, hours)
        found.binding = {start for (start,) in inputs.rows(data.CONSTRAINTS, day, "hour")}
    return found


class Screener:
    """Holds a run's inputs, and moves forward through its days."""

    def __init__(
        self,
        snapshot: Snapshot,
        book: Rules2006,
        directory: Mapping[str, Sequence[str]] | None = None,
        terms: Callable[[date], Terms2006] = terms_on,
        *,
        use_cache: bool = True,
    ) -> None:
        self.book, self.terms = book, lru_cache(4)(terms)
        self.inputs = Inputs(snapshot, book.shared, directory, lambda day: Terms(costs=self.terms(day).costs))
        self.histories = History(self.inputs, use_cache=use_cache), FeeHistory(self.inputs, use_cache=use_cache)

    def screen(self, day: date) -> DayResult2006 | None:
        """None if no offers are on file."""
        frames = {market: self.inputs.frame(dataset, day) for market, (dataset, _) in MARKETS.items()}
        if not (shapes := {market: shapes_of(frame) for market, frame in frames.items() if frame is not None}):
            return None
        every, rules = [shape for each in shapes.values() for shape in each], self.book.on(day)
        midpoints = {(shape.asset, low + high) for shape in every for _, low, high in shape.blocks}
        levels = Levels2006(self.histories, day, midpoints, {shape.asset for shape in every}, rules, self.terms(day))
        result = DayResult2006(day, self.terms(day), levels, OfferMaker2006(levels))
        result.maker.note_day_ahead(shapes.get(Market.DAY_AHEAD, []))
        for market in shapes:
            result.offers[market] = list(result.maker.make(shapes[market], market))
            result.markets[market] = _market_day(result, market)
            result.hours[market] = screen_day(result.markets[market], rules)
        return result
