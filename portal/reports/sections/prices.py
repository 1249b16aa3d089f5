"""Prices at the Hub and by zone, against fuel."""

from collections.abc import Iterator
from decimal import Decimal

import polars as pl

from calc.clocks.hours import FIRST_DAY, hour_ending
from calc.units import FUEL_PLACES, dollars
from portal.core import formats
from portal.marketdata import datasets as data
from portal.marketdata import locations
from portal.reports.content import Cell, Chart, Figure, Figures, Number, Piece, Series, Table, Text
from portal.reports.sections.scope import MARKETS, Scope, mean, means_by, ratio, within

SOURCE = "hourly LMPs on file."
FUEL_SOURCE = "hourly LMPs and fuel quotes on file."
GAS_UNIT = "$/MMBtu"
MOST_INDICES = 4


def when(frame: pl.DataFrame, column: str) -> tuple[str, int]:
    """The first hour with the highest value, and that value."""
    row = frame.row(frame[column].arg_max() or 0, named=True)
    return f"{formats.day(row['day'])}, hour ending {hour_ending(row['hour'])}", row[column]


def _quotes(scope: Scope) -> dict[tuple[str, str], pl.DataFrame]:
    """By index and unit: gas first, and then the most often quoted."""
    if (frame := scope.snapshot.between(data.FUEL, *scope.period.span)) is None:
        return {}
    groups = {(str(index), str(unit)): rows for (index, unit), rows in frame.group_by("index", "unit")}
    order = sorted(groups, key=lambda key: (key[1] != GAS_UNIT, -groups[key].height, key[0]))
    others = [key for key in order if key[1] != GAS_UNIT][:1]
    return {key: groups[key] for key in dict.fromkeys([*order[: MOST_INDICES - 1], *others])}


def _fuel_price(quotes: pl.DataFrame, unit: str = "") -> Number:
    return mean(quotes["price"], 10**FUEL_PLACES, 2, unit)


def headline(scope: Scope) -> list[Figure]:
    figures = [
        Figure(
            f"Mean {name.lower()} price at the Hub",
            mean(scope.hub[column], 100, 2, "$/MWh", partial=scope.lacks_hours(scope.hub[column].count())),
        )
        for column, name in MARKETS.items()
    ]
    gas = [(index, quotes) for (index, unit), quotes in _quotes(scope).items() if unit == GAS_UNIT][:1]
    return figures + [Figure(f"Mean gas price, {index}", _fuel_price(quotes, GAS_UNIT)) for index, quotes in gas]


def _hub(scope: Scope) -> Iterator[Piece]:
    hub, figures = scope.hub, headline(scope)[: len(MARKETS)]
    known = {column: name for column, name in MARKETS.items() if hub[column].count()}
    for column, name in known.items():
        hour, cents = when(hub, column)
        figures.append(Figure(f"Highest {name.lower()} price ({hour})", Number(dollars(cents), "$/MWh")))
    yield scope.covers(hub["day"], hub.height)
    yield Figures(figures)
    series = [scope.daily(name, means_by(hub, "day", column, 100, 2)) for column, name in known.items()]
    yield Chart("Daily mean price at the Hub", "lines", "$/MWh", "Day", scope.day_labels, series, source=SOURCE)
    if len(months := scope.period.months) > 1:
        rows: list[list[Cell]] = [
            [
                month.title,
                *(x for name in MARKETS for x in (mean(part[name], 100, 2), Number(Decimal(part[name].count())))),
            ]
            for month in months
            for part in [within(hub, month)]
        ]
        headings = ["Month", "Day-ahead ($/MWh)", "Day-ahead hours", "Real-time ($/MWh)", "Real-time hours"]
        yield Table("Mean price at the Hub, by month", headings, rows, source=SOURCE)


def _zones(scope: Scope) -> Iterator[Piece]:
    # A node's price could tell of the one plant behind it, so only zones are shown.
    loads = (zone for frame in scope.frames(data.ZONE_LOAD, "zone") for zone in frame["zone"].unique())
    capacity = scope.snapshot.between(data.CAPACITY_ZONES, FIRST_DAY, scope.period.last)
    named = {*loads, *(() if capacity is None else capacity["zone"])}
    zones = scope.prices_at(pl.col("location").str.starts_with(".Z.") | pl.col("location").is_in(list(named)))
    if zones.is_empty():
        return
    beside = zones.join(scope.hub.select("hour", hub="da_lmp"), on="hour", how="left") if scope.hub.height else None
    rows: list[list[Cell]] = []
    for zone in sorted(zones["location"].unique(), key=locations.title):
        own = zones.filter(location=zone)
        pairs = None if beside is None else beside.filter(location=zone)
        spread = Number(None) if pairs is None else mean(pairs["da_lmp"] - pairs["hub"], 100, 2, signed=True)
        means = [mean(own[name], 100, 2, partial=scope.lacks_hours(own[name].count())) for name in MARKETS]
        rows.append([locations.title(zone), *means, spread])
    headings = ["Zone", "Day-ahead ($/MWh)", "Real-time ($/MWh)", "Day-ahead less the Hub ($/MWh)"]
    yield Table("Mean price, by zone", headings, rows, source=SOURCE)


def _fuel(scope: Scope) -> Iterator[Piece]:
    if not (indices := _quotes(scope)):
        yield Text("No fuel prices are on file for this period.")
        return
    (index, unit), quotes = next(iter(indices.items()))
    fuel = [_fuel_price(quotes.filter(pl.col("day") == day)) for day in scope.days]
    # Fuel is not traded at weekends, so a quote stands until the next.
    age = int(scope.rules.values.fuel_quote_age.value)
    carried = [next((x for x in reversed(fuel[max(0, n - age) : n + 1]) if x.value), fuel[n]) for n in range(len(fuel))]
    series = [
        scope.daily("Day-ahead Hub price", means_by(scope.hub, "day", "da_lmp", 100, 2)),
        Series(index, carried, unit),
    ]
    if scope.hub["da_lmp"].count():
        yield Chart(
            "Day-ahead price against fuel", "lines", "$/MWh", "Day", scope.day_labels, series, source=FUEL_SOURCE
        )
    rows: list[list[Cell]] = []
    for month in scope.period.months:
        rows.append([month.title, *(_fuel_price(within(each, month)) for each in indices.values())])
        if unit == GAS_UNIT:
            power, gas = within(scope.hub, month)["da_lmp"], within(quotes, month)["price"]
            over = int(power.sum()) * gas.count() * 10**FUEL_PLACES, 100 * power.count() * int(gas.sum())
            rows[-1].append(ratio(*over, 1))
    headings = ["Month", *(f"{name} ({per})" for name, per in indices)]
    if unit == GAS_UNIT:
        headings.append("Implied heat rate (MMBtu/MWh)")
        yield Text(f"The implied heat rate is the mean day-ahead Hub price divided by the mean quote for {index}.")
    yield Table("Mean fuel prices, by month", headings, rows, source=FUEL_SOURCE)


def build(scope: Scope) -> Iterator[Piece]:
    zones = list(_zones(scope))
    yield from _hub(scope) if scope.hub.height else [Text("No Hub prices are on file for this period.")]
    yield from zones
    if scope.hub.height or zones:
        yield from _fuel(scope)
