"""What ISO New England's tagged reports have in common."""

import re
from collections import Counter
from collections.abc import Mapping
from datetime import date
from typing import TypeVar

import polars as pl

from calc.clocks.hours import hours_of, operating_day
from portal.core import formats
from portal.marketdata.columns import normal
from portal.marketdata.datasets import Dataset
from portal.marketdata.readers import spellings
from portal.marketdata.readers.contents import Contents, Reading
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile, Source

T = TypeVar("T")


def nothing(source: Source, dataset: Dataset) -> Contents:
    note = "The ISO published no data for this period, so nothing was stored."
    return Contents(0, [Reading(source.place, dataset, pl.DataFrame())], [note])


def is_notice_of_no_data(text: str) -> bool:
    """The ISO's answer for a missing day, which may have no header to be recognised by."""
    if len(text) > 2000:
        return False
    lines = [normal(line) for line in text.split("\n") if normal(line)]
    notices = [line for line in lines if line == "t0lines" or line.endswith("nodataexistsforthisperiod")]
    return bool(notices) and all(line in notices or line[0] in "ch" for line in lines)


def market(source: Source, comments: str, words: Mapping[str, T]) -> T:
    """By the words in the report's comments, or else in its name."""
    for text in map(normal, (comments, source.name)):
        named = {each for word, each in words.items() if word in text}
        if len(named) > 1:
            raise BadFile(source.place, "it names both markets. Send day-ahead and real-time as separate files.")
        if named:
            return named.pop()
    problem = "nothing says whether it is day-ahead or real-time. Keep the ISO's title row or file name."
    raise BadFile(source.place, problem)


def comments(sheet: Sheet) -> str:
    """The report's comments, once its data rows are known to be all there."""
    stated, last = 0, None
    for row, tag, text in sheet.remarks:
        if tag not in ("C", "H", "T"):
            raise BadFile(sheet.file, "the row is not tagged C, H, D or T. Restore its tag, or remove it.", row, "H")
        if tag == "T":
            found = re.search(r"(\d[\d,]{0,12}) lines?", text, re.IGNORECASE)
            if not found:
                raise BadFile(sheet.file, "the T row gives no count. Restore it, as in “240 lines”.", row)
            stated, last = stated + int(found[1].replace(",", "")), row
    if last is None:
        raise BadFile(sheet.file, "it has no closing T row, so the download was cut off. Download it again.")
    if stated != sheet.cells.height:
        problem = f"the T row counts {stated:,} data rows, but the file has {sheet.cells.height:,}."
        raise BadFile(sheet.file, f"{problem} Download it again; if you edited it, correct the count.", last)
    return "\n".join([*sheet.header.above, *(each.text for each in sheet.remarks if each.tag == "C")])


def date_order(sheet: Sheet, comments: str) -> spellings.Order:
    """Month first, unless a spreadsheet turned the rows' dates, so that only day first fits the report's own range."""
    ranges = re.findall(r"Report for: (\d\d/\d\d/\d{4}) - (\d\d/\d\d/\d{4})", comments, re.IGNORECASE)
    texts = sheet.cells["day"].drop_nulls().unique().to_list() if ranges else []

    def fits(order: spellings.Order, *, turned: bool = False) -> bool:
        try:
            spans = [[spellings.day(end, "month-first") for end in ends] for ends in ranges]
            days = [spellings.day(text, order) for text in texts]
            if turned:
                days = [date(day.year, day.day, day.month) if day.day <= 12 else day for day in days]
        except ValueError:
            return False  # the row's own error comes later, with its place
        return all(any(first <= day <= last for first, last in spans) for day in days)

    if fits("month-first"):
        return "month-first"
    if fits("day-first"):
        return "day-first"
    if fits("month-first", turned=True):
        problem = "a spreadsheet has swapped days and months: the dates are not in the range that the report states."
        raise BadFile(sheet.file, f"{problem} Send the file as it was downloaded.")
    return "month-first"


def short_days(frame: pl.DataFrame, what: str) -> list[str]:
    """A note of the days on which some hours have no rows."""
    hours = Counter(map(operating_day, frame["hour"].unique().to_list()))
    short = [day for day, count in hours.items() if count < len(hours_of(day))]
    return [f"Some hours have no {what} on {formats.day_ranges(short)}."] if short else []
