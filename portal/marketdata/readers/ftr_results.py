"""The results of ISO New England's monthly FTR auctions."""

import re

import polars as pl

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from portal.marketdata.datasets import FTRS
from portal.marketdata.readers import report, table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.sheet import Sheet

MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_AUCTION = re.compile(rf"({'|'.join(MONTHS)}) (\d{{4}})(?: ({'|'.join(MONTHS)}))?", re.ASCII)


def _auction(text: str) -> str:
    """The auction's month, then the product's: "OCT 2024 DEC" is 202410-202412."""
    found = _AUCTION.fullmatch(" ".join(text.upper().split()))
    if not found or not FIRST_DAY.year <= int(found[2]) < LAST_DAY.year:
        raise ValueError("is not a monthly auction, like OCT 2024 DEC. Give other FTRs in the ftrs template.")
    year, held, product = int(found[2]), MONTHS.index(found[1]) + 1, MONTHS.index(found[3] or found[1]) + 1
    return f"{year}{held:02}-{year + (product < held)}{product:02}"


def read(sheet: Sheet) -> Contents:
    report.comments(sheet)
    if sheet.cells.is_empty():
        return report.nothing(sheet.source, FTRS)
    first_day = (pl.col("auction").str.tail(6) + "01").str.to_date("%Y%m%d")
    awards = table.parse(sheet, {"auction": _auction}).with_columns(
        day=first_day,
        last_day=first_day.dt.month_end(),
        # Awards have no number, and many rows are alike. This id survives a change of their order or of their MW.
        ftr=pl.concat_str("auction", "participant", "source_id", "sink_id", "class", "side", separator="/"),
        mw=pl.when(side="SELL").then(-pl.col("mw")).otherwise("mw"),
    )
    table.forbid(
        sheet,
        awards,
        (pl.col("source") == pl.col("sink"), "sink", "the sink is the source. Correct one of them."),
        (
            pl.col("price") != pl.col("price").first().over("ftr"),
            "price",
            "an earlier award on this path has another price, but a path clears at one. Download the file again.",
        ),
    )
    frame = awards.group_by("ftr", maintain_order=True).agg(pl.exclude("mw").first(), pl.col("mw").sum())
    notes = [f"Awards to one holder on one path were added together, which makes {frame.height:,} FTRs."]
    return Contents(awards.height, [reading(sheet.file, FTRS, frame)], notes * (frame.height < awards.height))
