"""ISO New England's hourly system load, from its report or from its web service."""

import json
from datetime import datetime
from typing import Any

import polars as pl

from calc.clocks.hours import FIRST_DAY, LAST_DAY, hour_ending, hours_of, operating_day
from calc.units import MW_PLACES
from portal.marketdata.datasets import SYSTEM
from portal.marketdata.readers import report, spellings, table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile, Source

CONTROL_AREA = "32"


def _contents(source: Source, frame: pl.DataFrame) -> Contents:
    return Contents(frame.height, [reading(source.place, SYSTEM, frame)], report.short_days(frame, "load"))


def read_report(sheet: Sheet) -> Contents:
    comments = report.comments(sheet)
    if sheet.cells.is_empty():
        return report.nothing(sheet.source, SYSTEM)
    return _contents(sheet.source, table.typed(sheet, SYSTEM.key, order=report.date_order(sheet, comments)))


def _entries(source: Source) -> list[Any]:
    try:
        # Numbers stay text, so that none passes through a float.
        document = json.loads(source.text, parse_float=str, parse_int=str)
    except json.JSONDecodeError as error:
        problem = f"the JSON is broken at line {error.lineno}, character {error.colno}. Download it again."
        raise BadFile(source.place, problem) from None
    except RecursionError:
        document = None
    match document:
        case {"HourlySystemLoads": {"HourlySystemLoad": list() | dict() as entries}}:
            return entries if isinstance(entries, list) else [entries]
        case {"HourlySystemLoads": empty} if not empty:
            return []
    raise BadFile(source.place, "this JSON has no HourlySystemLoads. Send the ISO's hourly system load, or a CSV file.")


def _start(text: str) -> datetime:
    try:
        start = datetime.fromisoformat(text)
    except ValueError:
        start = None
    if start is None or start.tzinfo is None or not FIRST_DAY <= start.date() <= LAST_DAY:
        raise ValueError("is not a time with its offset. Write it like 2024-11-03T01:00:00-05:00.")
    if start not in hours_of(operating_day(start)):
        raise ValueError("is not the start of an hour. Send hourly load.")
    return start


def _load(text: str) -> int:
    if (load := spellings.scaled(text, MW_PLACES, ".")) < 0:
        raise ValueError("is negative. Give zero or more.")
    return load


def _field(place: str, entry: Any, name: str, parse: table.Parser) -> Any:
    text = entry.get(name) if isinstance(entry, dict) else None
    if not isinstance(text, str):
        raise BadFile(place, f"it has no {name}. Add it, or remove the entry.")
    try:
        return parse(text.strip())
    except ValueError as error:
        raise BadFile(place, f"its {name}, {text[:40]!r}, {error}") from None


def read_json(source: Source) -> Contents:
    rows: dict[datetime, tuple[Any, ...]] = {}
    for number, entry in enumerate(_entries(source), 1):
        place = f"{source.place}, entry {number}"
        start, load = _field(place, entry, "BeginDate", _start), _field(place, entry, "Load", _load)
        if _field(place, entry.get("Location"), "@LocId", str) != CONTROL_AREA:
            raise BadFile(place, f"it is not for the whole control area. Ask the ISO for location {CONTROL_AREA}.")
        if start in rows:
            raise BadFile(place, f"entry {rows[start][0]} is also for hour ending {hour_ending(start)}. Keep one.")
        rows[start] = number, operating_day(start), int(start.timestamp()) * 10**6, load
    if not rows:
        return report.nothing(source, SYSTEM)
    schema = pl.Schema({"row": pl.UInt32(), "day": pl.Date(), "hour": pl.Int64(), "load": pl.Int64()})
    return _contents(source, pl.DataFrame(list(rows.values()), schema, orient="row").cast({"hour": table.INSTANT}))
