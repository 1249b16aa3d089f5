"""NYISO's LBMP files, by zone or by generator: day-ahead, hourly real-time, and real-time by interval."""

import re
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from functools import partial
from typing import NamedTuple

import polars as pl

from calc.clocks.hours import EASTERN, HOUR, operating_day
from calc.units import rounded_quotient
from portal.core import formats
from portal.marketdata.columns import normal
from portal.marketdata.nyiso import datasets as data
from portal.marketdata.nyiso import stamps
from portal.marketdata.readers import spellings, table
from portal.marketdata.readers.contents import Contents, Reading
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile

USUAL = timedelta(minutes=5)
LONGEST = timedelta(minutes=10)  # a reserve pickup stretches an interval this far; anything longer is a gap
SECOND = timedelta(seconds=1)
NAMES = {"da_lbmp": ("damlbmp", "dayahead"), "rt_lbmp": ("rtlbmp", "realtime")}
SCHEMA = {"row": pl.UInt32(), "day": pl.Date(), "hour": table.INSTANT, "location": pl.String(), "lbmp": pl.Int64()}


class Price(NamedTuple):
    at: datetime
    row: int
    cents: int


def _order(sheet: Sheet, texts: list[str]) -> spellings.Order:
    """NYISO puts the month first. A file saved the other way round shows it, or differs from the date in its name."""
    dates = {stamps.date_part(text) for text in texts}
    if shown := spellings.date_order(dates):
        return shown
    if named := re.match(r"(\d{4})(\d\d)(\d\d)", sheet.source.name):
        year, month, day = named.groups()
        starts = {tuple(part.zfill(2) for part in re.split(r"[/-]", each)[:2]) for each in dates if year[2:] in each}
        if (day, month) in starts and (month, day) not in starts:
            return "day-first"
    return "month-first"


def _in_utc(sheet: Sheet, rows: list[tuple[datetime, int, int]]) -> list[Price]:
    """One location's rows. The hour that repeats in autumn is not marked, so it is told by the order of the rows."""
    found: dict[datetime, Price] = {}
    latest: dict[date, datetime] = {}
    for local, row, cents in rows if rows[0][0] <= rows[-1][0] else reversed(rows):
        early, late = (local.replace(tzinfo=EASTERN, fold=fold).astimezone(UTC) for fold in (0, 1))
        if late < early:
            table.refuse(sheet, row, "stamp", "the clocks skipped this time. Correct it, or remove the row.")
        at = early
        if early < late:
            seen = latest.get(local.date())
            at, latest[local.date()] = (late, seen) if seen and local <= seen else (early, local)
        if at in found:
            table.refuse(sheet, row, "stamp", f"row {found[at].row} has the same time and name. Keep one of the two.")
        found[at] = Price(at, row, cents)
    return sorted(found.values())


def _top(moment: datetime) -> datetime:
    return moment.replace(minute=0, second=0)


def _integrate(prices: list[Price], partial_hours: set[datetime]) -> Iterator[Price]:
    """Each stamp ends its interval. An hour's price is weighted by time, and needs the whole hour."""
    sums: dict[datetime, tuple[int, int, int]] = {}
    start = prices[0].at - (timedelta(minutes=prices[0].at.minute, seconds=prices[0].at.second) % USUAL or USUAL)
    for each in prices:
        start = start if each.at - start <= LONGEST else each.at - SECOND
        while start < each.at:
            hour = _top(start)
            seconds = (min(each.at, hour + HOUR) - start) // SECOND
            row, covered, total = sums.get(hour, (each.row, 0, 0))
            sums[hour], start = (row, covered + seconds, total + seconds * each.cents), start + seconds * SECOND
    for hour, (row, covered, total) in sums.items():
        if covered * SECOND == HOUR:
            yield Price(hour, row, int(rounded_quotient(total, covered, 0)))
        else:
            partial_hours.add(hour)


def _column(sheet: Sheet, *, by_interval: bool) -> str:
    words = normal(" ".join([sheet.source.name, sheet.source.tab or "", *sheet.header.above]))
    named = [column for column, spelt in NAMES.items() if any(each in words for each in spelt)]
    if by_interval and named == ["da_lbmp"]:
        raise BadFile(sheet.file, "it is named as day-ahead, but has times within the hour. Check its name and times.")
    if not by_interval and len(named) != 1:
        problem = "its hourly prices could be of either market. Put “damlbmp” or “rtlbmp” in its name, as NYISO does."
        raise BadFile(sheet.file, problem)
    return "rt_lbmp" if by_interval else named[0]


def read(sheet: Sheet) -> Contents:
    texts = sheet.cells["stamp"].drop_nulls().unique().to_list()
    parse = partial(stamps.parse, order=_order(sheet, texts), serials=sheet.source.serials)
    words = {"stamp": lambda text: parse(text).isoformat(), "location": lambda text: table.label(text).upper()}
    frame = table.parse(sheet, words).with_columns(pl.col("stamp").str.to_datetime("%Y-%m-%dT%H:%M:%S"))
    by_interval = bool((frame["stamp"] != frame["stamp"].dt.truncate("1h")).any())
    column, rows, partial_hours = _column(sheet, by_interval=by_interval), [], set[datetime]()
    for (location,), own in frame.group_by("location", maintain_order=True):
        prices = _in_utc(sheet, own.select("stamp", "row", "lbmp").rows())
        hours = _integrate(prices, partial_hours) if by_interval else prices
        rows += [(each.row, operating_day(each.at), each.at, location, each.cents) for each in hours]
    if not rows:
        raise BadFile(sheet.file, "its intervals cover no whole hour. Download it again once the day has ended.")
    notes = []
    if partial_hours:
        days = formats.day_ranges(map(operating_day, partial_hours))
        notes.append(
            f"Left out, for missing intervals: prices in {formats.count(len(partial_hours), 'hour')} ({days})."
        )
    both = ((pl.col("lbmp") if name == column else pl.lit(None, pl.Int64)).alias(name) for name in NAMES)
    stored = pl.DataFrame(rows, SCHEMA, orient="row").with_columns(both).drop("lbmp")
    return Contents(frame.height, [Reading(sheet.file, data.PRICES, stored)], notes, read_as=column)
