"""Prices and load."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date, datetime
from decimal import Decimal
from statistics import fmean
from typing import NamedTuple

import polars as pl

from calc.clocks.hours import hour_ending
from calc.units import dollars, rounded_quotient, show
from portal.core import formats
from portal.marketdata.datasets import HUB, PRICES, SYSTEM
from portal.marketdata.store import Snapshot
from portal.reports import charts
from portal.reports.content import Chart, Figure, Figures, Section, Table, Text
from portal.reports.periods import Period
from portal.reports.sections.method import covers


class Hourly(NamedTuple):
    day: date
    hour: datetime
    value: int


def _series(frame: pl.DataFrame | None, column: str) -> list[Hourly]:
    return (
        []
        if frame is None
        else [Hourly(*row) for row in frame.select("day", "hour", column).drop_nulls().sort("hour").rows()]
    )


def _daily(series: Sequence[Hourly], reduce: Callable[[list[int]], float], scale: int) -> dict[date, float]:
    days: dict[date, list[int]] = defaultdict(list)
    for each in series:
        days[each.day].append(each.value)
    return {day: reduce(values) / scale for day, values in days.items()}


def _in_month(series: Sequence[Hourly], month: date) -> list[Hourly]:
    return [each for each in series if each.day.replace(day=1) == month]


def _months(series: Sequence[Hourly]) -> list[date]:
    return sorted({each.day.replace(day=1) for each in series})


def _when(hourly: Hourly) -> str:
    return f"{formats.day(hourly.day)}, hour ending {hour_ending(hourly.hour)}"


def _mean_price(series: Sequence[Hourly]) -> str:
    if not series:
        return "No data"
    return show(rounded_quotient(sum(each.value for each in series), 100 * len(series)), "$/MWh")


def _whole(kw: int, per: int, unit: str) -> str:
    return show(Decimal((2 * kw + per) // (2 * per)), unit)


def prices(snapshot: Snapshot, period: Period) -> Section:
    frames = (snapshot.day(PRICES, each.period) for each in snapshot.partitions(PRICES, period.first, period.last))
    at_hub = [frame.filter(location=HUB) for frame in frames if frame is not None]
    hub = pl.concat(at_hub) if at_hub else None
    markets = {"Day-ahead": _series(hub, "da_lmp"), "Real-time": _series(hub, "rt_lmp")}
    known = {name: series for name, series in markets.items() if series}
    if not known:
        return Section("Prices", [Text("No Hub prices are on file for this period.")])
    both = [each for series in known.values() for each in series]
    figures = [Figure(f"Mean {name.lower()} price at the Hub", _mean_price(series)) for name, series in markets.items()]
    for name, series in known.items():
        peak = max(series, key=lambda each: each.value)
        figures.append(Figure(f"Highest {name.lower()} price ({_when(peak)})", show(dollars(peak.value), "$/MWh")))
    rows = [
        [f"{month:%B %Y}"]
        + [
            cell
            for series in markets.values()
            for part in [_in_month(series, month)]
            for cell in (_mean_price(part), f"{len(part):,}")
        ]
        for month in _months(both)
    ]
    daily = {name: _daily(series, fmean, 100) for name, series in known.items()}
    return Section(
        "Prices",
        [
            covers(period, {each.day for each in both}, len({each.hour for each in both})),
            Figures(figures),
            Chart("Daily mean price at the Hub", charts.daily_lines(daily, "$/MWh")),
            Table("Mean price at the Hub, by month", ["Month", "Day-ahead", "Hours", "Real-time", "Hours"], rows),
        ],
    )


def load(snapshot: Snapshot, period: Period) -> Section:
    series = _series(snapshot.between(SYSTEM, period.first, period.last), "load")
    if not series:
        return Section("Load", [Text("No system load is on file for this period.")])

    def cells(part: Sequence[Hourly]) -> list[str]:
        kw = [each.value for each in part]
        return [_whole(sum(kw), 1000 * len(kw), "MW"), _whole(max(kw), 1000, "MW"), _whole(sum(kw), 1000, "MWh")]

    labels = ("Mean load", f"Peak load ({_when(max(series, key=lambda each: each.value))})", "Energy")
    daily = {"Daily mean": _daily(series, fmean, 1000), "Daily peak": _daily(series, max, 1000)}
    rows = [[f"{month:%B %Y}", *cells(_in_month(series, month))] for month in _months(series)]
    return Section(
        "Load",
        [
            covers(period, {each.day for each in series}, len(series)),
            Figures([Figure(label, value) for label, value in zip(labels, cells(series), strict=True)]),
            Chart("System load by day", charts.daily_lines(daily, "MW")),
            Table("System load by month", ["Month", "Mean", "Peak", "Energy"], rows),
        ],
    )
