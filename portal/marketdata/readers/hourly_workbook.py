"""A sheet of ISO New England's yearly workbook of hourly prices and load ("SMD hourly")."""

import re
from datetime import date
from itertools import combinations

import polars as pl

from calc.clocks.hours import hours_of
from calc.units import FUEL_PLACES, MW_PLACES, PRICE_PLACES
from portal.core import formats
from portal.marketdata import locations
from portal.marketdata.datasets import HUB, PRICES, SYSTEM, ZONE_LOAD
from portal.marketdata.readers import table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile, Source

PLACES = {"load": MW_PLACES, **dict.fromkeys(("da_lmp", "rt_lmp", "da_congestion"), PRICE_PLACES)}
LAST_YEAR_OF_SUMS = 2015
NAMES = {
    **{spelling: name for spelling, name in locations.KNOWN.items() if name != HUB},
    **dict.fromkeys(("isoneca", "controlarea"), HUB),
}


def _location(source: Source) -> str:
    for text in (source.tab or "", source.name):
        words = re.findall(r"[a-z]+", text.lower())
        runs = ("".join(words[first:end]) for first, end in combinations(range(len(words) + 1), 2))
        named = sorted({NAMES[run] for run in runs if run in NAMES})
        if len(named) > 1:
            raise BadFile(source.place, f"its name suggests both {named[0]} and {named[1]}. Name it for one of them.")
        if named:
            return named[0]
    problem = (
        "nothing says which zone it is for. Put the ISO's name for the sheet, such as ME or ISO NE CA, in its name."
    )
    raise BadFile(source.place, problem)


def _days_with(frame: pl.DataFrame, hour: str, length: int) -> set[date]:
    return {day for day in frame.filter(pl.col("hour") == hour)["day"] if len(hours_of(day)) == length}


def _rounded(name: str, hours: pl.Expr) -> pl.Expr:
    """One hour's share in the stored unit, with a half rounded away from zero."""
    divisor: pl.Expr = hours * 10 ** (FUEL_PLACES - PLACES[name])
    return (pl.col(name).abs() * 2 + divisor) // (divisor * 2) * pl.col(name).sign()


def _mend_clock_changes(sheet: Sheet, frame: pl.DataFrame) -> tuple[pl.DataFrame, list[str]]:
    """Give 23 and 25 rows to the days of a clock change, where the workbook keeps to 24."""
    spring = sorted(_days_with(frame, "2", 23) & _days_with(frame, "3", 23))
    autumn = sorted(_days_with(frame, "2", 25) - _days_with(frame, "2X", 25))
    sums = [day for day in autumn if day.year <= LAST_YEAR_OF_SUMS]
    averages = [day for day in autumn if day not in sums]

    def second_hour_of(days: list[date]) -> pl.Expr:
        return pl.col("day").is_in(pl.Series(days, dtype=pl.Date).implode()) & (pl.col("hour") == "2")

    frame = frame.filter(~second_hour_of(spring))
    for name, places in PLACES.items():
        too_fine = (pl.col(name) % 10 ** (FUEL_PLACES - places) != 0) & ~second_hour_of(autumn)
        table.forbid(sheet, frame, (too_fine, name, f"it has more than {places} decimal places. Round it."))
    hours = pl.when(second_hour_of(sums)).then(2).otherwise(1).cast(pl.Int64)
    frame = frame.with_columns(_rounded(name, hours) for name in PLACES)
    repeated = frame.filter(second_hour_of(autumn)).with_columns(hour=pl.lit("2X", frame.schema["hour"]))
    notes = [
        f"Hour 2 of {formats.day_ranges(days)} {what}."
        for days, what in (
            (spring, "did not exist, so its row was dropped"),
            (sums, "is the sum of two hours, so each was given half, with prices rounded to the cent"),
            (averages, "is the average of two hours, so each was given it, with prices rounded to the cent"),
        )
        if days
    ]
    return pl.concat([frame, repeated]).sort("row", maintain_order=True), notes


def read(sheet: Sheet) -> Contents:
    location = _location(sheet.source)
    frame = table.parse(sheet)
    table.check_unique(sheet, frame, ["hour"])
    frame, notes = _mend_clock_changes(sheet, frame)
    frame = table.place_hours(sheet, frame).with_columns(location=pl.lit(location), zone=pl.lit(location))
    has_price, has_load = pl.col("da_lmp").is_not_null() | pl.col("rt_lmp").is_not_null(), pl.col("load").is_not_null()
    if empty := frame.filter(~has_price, ~has_load).height:
        notes.append(f"Skipped {formats.count(empty, 'hour')} with neither prices nor load.")
    readings = [
        reading(sheet.file, PRICES, frame.filter(has_price)),
        reading(sheet.file, SYSTEM if location == HUB else ZONE_LOAD, frame.filter(has_load)),
    ]
    return Contents(sheet.cells.height, readings, notes, read_as=location)
