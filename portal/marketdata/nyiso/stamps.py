"""Time stamps, as NYISO writes them and as a spreadsheet saves them again."""

import re
from contextlib import suppress
from datetime import datetime, time, timedelta
from decimal import Decimal

from portal.marketdata.readers import spellings

_TIMED = re.compile(r"(.+?)(?:[ T]+|(?<=\d{4}):)(\d{1,2}):(\d\d)(?::(\d\d)(?:\.0+)?)? ?([AP]M)?", re.IGNORECASE)
_PACKED = re.compile(r"(\d{1,2})([A-Z]{3})(\d{4})", re.IGNORECASE)
_SERIAL = re.compile(r"(\d{5})[.,](\d+)", re.ASCII)
DAY_SECONDS = 86_400


def date_part(text: str) -> str:
    return found[1] if (found := _TIMED.fullmatch(text)) else text


def _time(hour: int, minute: int, second: int, half: str | None) -> time:
    with suppress(ValueError):
        if half is None:
            return time(hour, minute, second)
        if 1 <= hour <= 12:
            return time(hour % 12 + 12 * (half.upper() == "PM"), minute, second)
    raise ValueError("has no such time of day. Use 00:00 to 23:59.")


def parse(text: str, order: spellings.Order | None, *, serials: bool) -> datetime:
    """With no zone. A spreadsheet drops the time from midnight, so a bare date is that."""
    clock, seconds = time(), 0
    if found := _SERIAL.fullmatch(text):
        text, seconds = found[1], round(Decimal(f"0.{found[2]}") * DAY_SECONDS)
    elif found := _TIMED.fullmatch(text):
        text, clock = found[1], _time(int(found[2]), int(found[3]), int(found[4] or 0), found[5])
    elif ":" in text:
        raise ValueError("is not a time stamp. Write it as YYYY-MM-DD HH:MM, with no zone.")
    if packed := _PACKED.fullmatch(text):
        text = " ".join(packed.groups())
    return datetime.combine(spellings.day(text, order, serials=serials), clock) + timedelta(seconds=seconds)
