"""System load and its duration curve."""

from collections.abc import Iterator

import polars as pl

from portal.reports.content import Cell, Chart, Figure, Figures, Number, Piece, Series, Table, Text
from portal.reports.sections.prices import when
from portal.reports.sections.scope import MILLION, Scope, mean, means_by, ratio, within

SOURCE = "hourly system load on file."


def _numbers(hours: pl.DataFrame, *units: str, partial: bool = False) -> list[Number]:
    """Mean, peak and energy."""
    kw, known = hours["load"], hours.height > 0
    average, peak, energy = units or ("", "", "")
    return [
        mean(kw, 1000, 0, average, partial=partial),
        ratio(max(kw, default=0), 1000 * known, 0, peak, partial=partial),
        ratio(int(kw.sum()), MILLION * known, 1, energy, partial=partial),
    ]


def headline(scope: Scope) -> list[Figure]:
    average, peak, energy = _numbers(scope.load, "MW", "MW", "GWh", partial=scope.lacks_hours(scope.load.height))
    return [Figure("Mean load", average), Figure("Peak load", peak), Figure("Energy", energy, sums=True)]


def build(scope: Scope) -> Iterator[Piece]:
    if (hours := scope.load).is_empty():
        yield Text("No system load is on file for this period.")
        return
    average, peak, energy = headline(scope)
    yield scope.covers(hours["day"], hours.height)
    yield Figures([average, Figure(f"Peak load ({when(hours, 'load')[0]})", peak.number), energy])
    peaks = {day: ratio(kw, 1000, 0) for day, kw in hours.group_by("day").agg(pl.max("load")).rows()}
    series = [scope.daily("Daily mean", means_by(hours, "day", "load", 1000, 0)), scope.daily("Daily peak", peaks)]
    yield Chart("System load, by day", "lines", "MW", "Day", scope.day_labels, series, source=SOURCE)
    ranked = hours["load"].sort(descending=True)
    # The load that is reached in at least that share of the hours.
    curve = [ratio(ranked[max(0, -(-len(ranked) * share // 100) - 1)], 1000, 0) for share in range(101)]
    shares, across = [f"{share}%" for share in range(101)], "Share of hours with at least this load"
    yield Chart("Load duration curve", "area", "MW", across, shares, [Series("Load", curve)], source=SOURCE)
    if len(months := scope.period.months) > 1:
        rows: list[list[Cell]] = [[month.title, *_numbers(within(hours, month))] for month in months]
        yield Table("System load, by month", ["Month", "Mean (MW)", "Peak (MW)", "Energy (GWh)"], rows, source=SOURCE)
