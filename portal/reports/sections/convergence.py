"""How close day-ahead prices came to real-time ones, and the virtual bids that trade on the gap."""

from collections.abc import Iterator

import polars as pl

from calc.clocks.hours import hour_ending
from portal.marketdata import datasets as data
from portal.reports.content import Chart, Figure, Figures, Number, Piece, Series, Table, Text
from portal.reports.sections.prices import SOURCE
from portal.reports.sections.scope import Entry, Scope, Tally, mean, means_by, ratio

SIDES = {"increment": "Increment offers", "decrement": "Decrement bids"}
BIDS = "cleared virtual bids on file."


def _gaps(scope: Scope) -> pl.DataFrame:
    return scope.hub.select("day", "hour", gap=pl.col("da_lmp") - pl.col("rt_lmp")).drop_nulls()


def headline(scope: Scope) -> list[Figure]:
    gaps = _gaps(scope)
    number = mean(gaps["gap"].abs(), 100, 2, "$/MWh", partial=scope.lacks_hours(gaps.height))
    return [Figure("Mean absolute gap between the two prices", number)]


def _convergence(scope: Scope, gaps: pl.DataFrame) -> Iterator[Piece]:
    yield Text(
        f"The gap is the day-ahead price at the Hub less the real-time price. "
        f"{scope.covers(gaps['day'], gaps.height).text}"
    )
    above = ratio(100 * int((gaps["gap"] < 0).sum()), gaps.height, 1, "%")
    yield Figures(
        [
            Figure("Mean gap", mean(gaps["gap"], 100, 2, "$/MWh", signed=True)),
            *headline(scope),
            Figure("Hours in which the real-time price was the higher", above),
        ]
    )
    names = pl.Series([hour_ending(hour).rstrip("X") for hour in gaps["hour"]])
    by_hour, hours = means_by(gaps.with_columns(name=names), "name", "gap", 100, 2), list(map(str, range(1, 25)))
    series = [Series("Mean gap", [by_hour.get(name, Number(None)) for name in hours])]
    yield Chart("Mean gap, by hour of the day", "bars", "$/MWh", "Hour ending", hours, series, source=SOURCE)


def _virtuals(scope: Scope) -> Iterator[Piece]:
    frames = list(scope.frames(data.VIRTUAL_BIDS, "day", "side", "participant", "cleared"))
    if not frames:
        yield Text("No virtual bids are on file for this period.")
        return
    sums = (each.drop_nulls().group_by("day", "side", "participant").agg(pl.sum("cleared")) for each in frames)
    tally = Tally("virtual-energy", (Entry(*row) for each in sums for row in each.rows()), 1000)
    days = {day for each in frames for day in each["day"].unique()}
    yield Text(f"Virtual bids buy or sell day-ahead, and are closed out in real time. {scope.covers(days).text}")
    yield Table("Virtual energy cleared", ["Side", "MWh"], tally.rows(scope.period, SIDES), total=True, source=BIDS)
    if len(months := scope.period.months) > 1:
        points = [tally.sum(x) if any(x.first <= day <= x.last for day in days) else Number(None) for x in months]
        labels, series = [month.title for month in months], [Series("Cleared", points)]
        yield Chart("Virtual energy cleared, by month", "bars", "MWh", "Month", labels, series, source=BIDS)


def build(scope: Scope) -> Iterator[Piece]:
    if (gaps := _gaps(scope)).height:
        yield from _convergence(scope, gaps)
    else:
        yield Text("No hour of this period has both a day-ahead and a real-time Hub price on file.")
    yield from _virtuals(scope)
