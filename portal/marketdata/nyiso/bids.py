"""NYISO's masked generator bids. A month is over 100 MB of text, so it is read a piece at a time."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import pairwise

import polars as pl

from calc.clocks.hours import EASTERN
from portal.marketdata.nyiso import datasets as data
from portal.marketdata.nyiso import stamps
from portal.marketdata.readers import sheet as sheets
from portal.marketdata.readers import spellings, table
from portal.marketdata.readers.contents import Contents, Reading
from portal.marketdata.readers.header import Header
from portal.marketdata.readers.source import BadFile, Source

PIECE = 8 * 2**20
MARKETS = {"DAM": "day-ahead", "HAM": "real-time"}
RULES: list[table.Rule] = [
    (pl.col("duration") != 1, "duration", "a bid here covers one hour. Give each hour a row of its own."),
    *(
        (
            pl.col(f"mw_{n}").is_null() != pl.col(f"price_{n}").is_null(),
            f"price_{n}",
            "a point of the curve needs both its MW and its price. Give both, or neither.",
        )
        for n in data.POINTS
    ),
    *(
        (
            pl.col(f"mw_{n}").is_not_null() & (pl.col(f"mw_{n}") < pl.col(f"mw_{before}")).fill_null(True),
            f"mw_{n}",
            "the curve's MW are running totals, but the point before is higher or empty. Correct one of them.",
        )
        for before, n in pairwise(data.POINTS)
    ),
]


def _pieces(source: Source, header: Header) -> Iterator[sheets.Sheet]:
    start, row = header.body_start, header.row + 1
    while start < len(source.text):
        end = source.text.find("\n", start + PIECE) + 1 or len(source.text)
        text = source.text[start:end]
        yield sheets.split(replace(source, text=text), replace(header, body_start=0), row)
        start, row = end, row + text.count("\n")


def _hour(text: str, order: spellings.Order | None, *, serials: bool) -> str:
    found = stamps.parse(text, order, serials=serials)
    if found.minute or found.second:
        raise ValueError("is not the start of an hour. Correct it.")
    return found.isoformat()


def _typed(sheet: sheets.Sheet) -> pl.DataFrame:
    order = spellings.date_order({stamps.date_part(each) for each in sheet.cells["hour"].drop_nulls().unique()})
    frame = table.parse(sheet, {"hour": partial(_hour, order=order, serials=sheet.source.serials)})
    table.forbid(sheet, frame, *RULES)
    hour = pl.col("hour").str.to_datetime("%Y-%m-%dT%H:%M:%S", time_unit="us", time_zone="UTC")
    day = hour.dt.convert_time_zone(EASTERN.key).dt.date()
    return frame.with_columns(hour=hour, day=day, market=pl.col("market").replace_strict(MARKETS)).drop("duration")


def read(source: Source, header: Header) -> Contents:
    frames = [_typed(each) for each in _pieces(source, header) if each.cells.height]
    if not frames:
        raise BadFile(source.place, "it has a header but no data. Add rows under the header.")
    frame = pl.concat(frames)
    repeats = frame.select("row", first=pl.col("row").min().over(data.BIDS.key)).filter(pl.col("row") > pl.col("first"))
    if repeats.height:
        row, first = repeats.row(0)
        problem = f"row {first} has the same generator, market and hour. Keep one of the two. Times are read as UTC."
        raise BadFile(source.place, problem, row, "Date Time")
    return Contents(frame.height, [Reading(source.place, data.BIDS, frame)])
