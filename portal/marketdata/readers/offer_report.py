"""ISO New England's Historical Offer Reports, day-ahead and real-time."""

import re

import polars as pl

from calc.clocks.hours import hours_of
from portal.core import formats
from portal.marketdata.columns import normal
from portal.marketdata.datasets import DAY_AHEAD_OFFERS, REAL_TIME_OFFERS, SEGMENTS, Dataset
from portal.marketdata.readers import spellings, table
from portal.marketdata.readers.sheet import BadFile, Sheet

STATUSES = ("ECONOMIC", "MUST_RUN", "UNAVAILABLE")
MARKETS = {"dayaheadenergy": DAY_AHEAD_OFFERS, "realtimeenergy": REAL_TIME_OFFERS}
NO_DATA = "The ISO published no offers for this period, so nothing was stored."


def _market(file: str, comments: str) -> Dataset:
    for text in (comments, file):
        named = [dataset for word, dataset in MARKETS.items() if word in normal(text)]
        if len(named) > 1:
            raise BadFile(file, "it names both markets. Send day-ahead and real-time offers as separate files.")
        if named:
            return named[0]
    raise BadFile(file, "nothing says whether it is day-ahead or real-time. Keep the ISO's title row or file name.")


def read_if_empty(file: str, text: str) -> table.Reading | None:
    """The ISO's notice for a missing day, which has no header to be recognised by."""
    if len(text) > 2000:
        return None
    lines = [normal(line) for line in text.split("\n") if normal(line)]
    notices = [line for line in lines if line == "t0lines" or line.endswith("nodataexistsforthisperiod")]
    if notices and all(line in notices or line[0] in "ch" for line in lines):
        return table.Reading(file, _market(file, text), pl.DataFrame(), [NO_DATA])
    return None


def _status(text: str) -> str:
    status = re.sub(r"[\s-]+", "_", text.upper())
    if status not in STATUSES:
        raise ValueError(f"is not a unit status. Use one of {', '.join(STATUSES)}.")
    return status


def _keep_data_rows(sheet: Sheet) -> list[str]:
    """Drop all but the D rows, check their count against the T row, and return the comments."""
    if "tag" not in sheet.cells.columns:
        raise BadFile(sheet.file, "the column of C, H, D and T tags is missing. Send the report as the ISO gives it.")
    cells = sheet.cells.with_columns(pl.col("tag").str.to_uppercase().fill_null(""))
    others: list[tuple[int, str]] = cells.filter(pl.col("tag") != "D").select("row", "tag").rows()
    sheet.cells = cells.filter(tag="D").drop("tag")
    stated, last = 0, None
    for row, tag in others:
        if tag not in ("C", "H", "T"):
            raise BadFile(sheet.file, "the row is not tagged C, H, D or T. Restore its tag, or remove it.", row, "H")
        if tag == "T":
            found = re.search(r"(\d[\d,]{0,12}) lines?", sheet.line(row), re.IGNORECASE)
            if not found:
                raise BadFile(sheet.file, "the T row gives no count. Restore it, as in “240 lines”.", row)
            stated, last = stated + int(found[1].replace(",", "")), row
    if last is None:
        raise BadFile(sheet.file, "it has no closing T row, so the download was cut off. Download it again.")
    if stated != sheet.cells.height:
        problem = f"the T row counts {stated:,} data rows, but the file has {sheet.cells.height:,}."
        raise BadFile(sheet.file, f"{problem} Download it again; if you edited it, correct the count.", last)
    return [sheet.line(row) for row, tag in others if tag == "C"]


def _date_order(sheet: Sheet, comments: str) -> spellings.Order:
    """Month first, unless a spreadsheet turned the rows' dates, so that only day first fits the report's own range."""
    ranges = re.findall(r"Report for: (\d\d/\d\d/\d{4}) - (\d\d/\d\d/\d{4})", comments, re.IGNORECASE)

    def fits(order: spellings.Order) -> bool:
        try:
            spans = [[spellings.day(end, "month-first") for end in ends] for ends in ranges]
            days = [spellings.day(text, order) for text in sheet.cells["day"].drop_nulls().unique()]
        except ValueError:
            return False  # the row's own error comes later, with its place
        return all(any(first <= day <= last for first, last in spans) for day in days)

    return "day-first" if fits("day-first") and not fits("month-first") else "month-first"


def _check_offers(sheet: Sheet, frame: pl.DataFrame) -> None:
    for n in SEGMENTS:
        price, mw = pl.col(f"price_{n}"), pl.col(f"mw_{n}")
        table.forbid(sheet, frame, price.is_null() & (mw > 0), f"price_{n}", "the segment has MW but no price. Add it.")
        table.forbid(sheet, frame, price.is_not_null() & mw.is_null(), f"mw_{n}", "the segment has no MW. Add it.")
    changes = pl.col("participant") != pl.col("participant").first().over("day", "asset")
    problem = "the asset has another lead participant earlier that day. Give it one for the whole Operating Day."
    table.forbid(sheet, frame, changes, "participant", problem)


def read(sheet: Sheet) -> table.Reading:
    comments = "\n".join([sheet.preamble, *_keep_data_rows(sheet)])
    dataset = _market(sheet.file, comments)
    if sheet.cells.is_empty():
        return table.Reading(sheet.file, dataset, pl.DataFrame(), [NO_DATA])
    reading = table.typed(sheet, dataset, {"status": _status}, _date_order(sheet, comments))
    _check_offers(sheet, reading.frame)
    hours = reading.frame.group_by("day").agg(pl.col("hour").n_unique()).rows()
    if short := [day for day, count in hours if count < len(hours_of(day))]:
        reading.notes.append(f"Some hours have no offers on {formats.day_ranges(short)}.")
    return reading
