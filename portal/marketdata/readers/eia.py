"""The US Energy Information Administration's workbooks of daily spot prices."""

from dataclasses import replace
from datetime import timedelta
from functools import partial

import polars as pl

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.core import formats
from portal.marketdata.datasets import FUEL
from portal.marketdata.readers import spellings, table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.header import NoHeader
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile

UNITS = {"henry-hub": "$/MMBtu", "ny-harbor-ulsd": "$/gallon"}
WEEK = timedelta(days=7)


def _check_daily(sheet: Sheet, frame: pl.DataFrame) -> None:
    """The weekly and monthly averages have the same keys as the daily series."""
    if frame.height > 3 and (frame["day"].sort().diff().drop_nulls() >= WEEK).all():
        raise BadFile(sheet.file, "its dates are all a week or more apart, as averages are. Download the daily series.")


def read(sheet: Sheet) -> Contents:
    indices = [index for index in UNITS if index in sheet.header.positions]
    if not indices:
        keys = " nor ".join(sheet.layout.headings[1:])
        raise NoHeader(sheet.file, f"it has neither {keys}. Give other prices in the fuel-prices template.")
    is_titles = (pl.col("day").str.to_lowercase() == "date") & (pl.int_range(pl.len()) == 0)
    sheet = replace(sheet, cells=sheet.cells.filter(~is_titles.fill_null(False)))
    order = spellings.date_order(sheet.cells["day"].drop_nulls().to_list())
    frame = table.parse(sheet, {"day": partial(spellings.any_day, order=order, serials=sheet.source.serials)})
    table.forbid(sheet, frame, (pl.col("day") > LAST_DAY, "day", f"it is after {LAST_DAY.year}. Check the year."))
    table.check_unique(sheet, frame, ["day"])
    _check_daily(sheet, frame)

    recent = frame.filter(pl.col("day") >= FIRST_DAY)
    notes = []
    if early := frame.height - recent.height:
        notes.append(f"Skipped {formats.count(early, 'row')} before {FIRST_DAY.year}.")
    for index in indices:
        if blanks := recent[index].null_count():
            notes.append(f"Skipped {formats.count(blanks, 'day')} with no price for {index}.")
    prices = recent.unpivot(indices, index=["row", "day"], variable_name="index", value_name="price").drop_nulls()
    prices = prices.with_columns(unit=pl.col("index").replace(UNITS))
    return Contents(frame.height, [reading(sheet.file, FUEL, prices)], notes)
