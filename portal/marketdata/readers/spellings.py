"""Numbers and dates as people spell them. Each parser raises ValueError with the remedy, and never guesses."""

import re
from collections.abc import Collection
from contextlib import suppress
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Literal, get_args

from calc.clocks.hours import FIRST_DAY, LAST_DAY

Mark = Literal[".", ","]
Order = Literal["month-first", "day-first"]

LIMIT = 10**9
FLOAT_NOISE = Decimal("1e-9")
_DRESSING = str.maketrans({"\N{MINUS SIGN}": "-", "$": None, **dict.fromkeys("\xa0\u202f\u2009'\u2019", " ")})
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(r"(-?\d{1,9})(?:\.(\d+))?", re.ASCII)
_NUMBERS = {
    mark: re.compile(
        rf"(\d+|[1-9]\d{{0,2}}([{group} ]\d{{3}})+|(?=[{mark}]\d))([{mark}]\d*)?([eE][-+]?\d{{1,2}})?", re.ASCII
    )
    for mark, group in (".,", ",.")
}


def _unsigned(text: str) -> tuple[int, str]:
    text = text.translate(_DRESSING).strip()
    if text.startswith("(") and text.endswith(")"):
        return -1, text[1:-1].strip()
    if text.endswith("-"):
        return -1, text[:-1].strip()
    return (-1, text[1:].strip()) if text.startswith("-") else (1, text.removeprefix("+"))


def decimal_mark(texts: Collection[str], delimiter: str) -> Mark | None:
    """The file's decimal mark, or None if nothing in it settles whether 1,234 is above a thousand."""
    if delimiter == "," and not any("," in text for text in texts):
        return "."
    votes = {".": 0, ",": 0, "either": 0}
    for text in texts:
        digits = _unsigned(text)[1]
        fits = [mark for mark, pattern in _NUMBERS.items() if pattern.fullmatch(digits)]
        if len(fits) == 1:
            votes[fits[0]] += 1
        elif fits and "," in digits:
            votes["either"] += 1
    # Outside a semicolon file, one mistyped 2,40 must not turn every 13,200 into thirteen.
    if votes[","] > votes["."] and (delimiter == ";" or votes[","] > votes["either"]):
        return ","
    return "." if votes["."] or votes[","] or delimiter == "," else None


def scaled(text: str, places: int, mark: Mark | None) -> int:
    if mark == "." and (plain := _PLAIN.fullmatch(text)) and len(decimals := plain[2] or "") <= places:
        return int(plain[1] + decimals.ljust(places, "0"))
    sign, digits = _unsigned(text)
    if mark is None and _EITHER_WAY.fullmatch(digits):
        raise ValueError("could have a decimal mark or a thousands separator. Remove the separator, or add a decimal.")
    if not _NUMBERS[mark or "."].fullmatch(digits):
        raise ValueError(f"is not a number as this file writes them. Write it like 1234{mark or '.'}5.")
    value = Decimal(re.sub("[. ]" if mark == "," else "[, ]", "", digits).replace(",", "."))
    if value >= LIMIT:
        raise ValueError("is too large. Check its unit.")
    rounded = round(value, places)
    if abs(value - rounded) > FLOAT_NOISE:
        raise ValueError(f"has more than {places} decimal places. Round it.")
    return sign * int(rounded.scaleb(places))


_MIDNIGHT = re.compile(r"[ T]+(0?0:00(:00(\.0+)?)?|12:00(:00)? ?AM)$", re.IGNORECASE)
_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d{2})", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,]0+)?", re.ASCII)
_SERIAL_ZERO = date(1899, 12, 30)
_NAMED_MONTHS = [
    form.replace("%b", month).replace("%Y", year)
    for form in ("%d %b %Y", "%b %d %Y")
    for month in ("%b", "%B")
    for year in ("%Y", "%y")
]


def date_order(texts: Collection[str]) -> Order | None:
    """Which way round the column's numeric dates are, if any of them shows it."""
    parts = [found for text in texts if (found := _NUMERIC_DATE.fullmatch(_MIDNIGHT.sub("", text)))]
    if any(int(found[3]) > 12 for found in parts):
        return "month-first"
    return "day-first" if any(int(found[1]) > 12 or found[2] == "." for found in parts) else None


def _read_day(text: str, order: Order | None) -> date | None:
    if found := _NUMERIC_DATE.fullmatch(text):
        first, second = found[1], found[3]
        if order is None and int(first) != int(second):
            raise ValueError("could have its day or its month first. Write dates as YYYY-MM-DD.")
        text = f"{second} {first} {found[4]}" if order == "day-first" else f"{first} {second} {found[4]}"
        forms = ["%m %d %Y", "%m %d %y"]
    elif re.fullmatch(r"\d{8}", text):
        forms = ["%Y%m%d"]
    else:
        text, forms = re.sub(r"[-/.,\s]+", " ", text), ["%Y %m %d", *_NAMED_MONTHS]
    for form in forms:
        try:
            return datetime.strptime(text, form).date()  # noqa: DTZ007
        except ValueError:
            continue
    return None


def any_day(text: str, order: Order | None, *, serials: bool = True) -> date:
    """`serials` says whether a bare number counts days as spreadsheets usually do, from 1900."""
    if serial := _SERIAL.fullmatch(text):
        if not serials:
            raise ValueError("is a number, in a workbook that counts days from 1904. Format the column as dates.")
        return _SERIAL_ZERO + timedelta(int(serial[1]))
    found = _read_day(_MIDNIGHT.sub("", text), order)
    if found is None:
        raise ValueError("is not a date. Write it as YYYY-MM-DD.")
    return found


def day(text: str, order: Order | None, *, serials: bool = True) -> date:
    found = any_day(text, order, serials=serials)
    if not FIRST_DAY <= found <= LAST_DAY:
        raise ValueError(f"is not between {FIRST_DAY.year} and {LAST_DAY.year}. Check the year.")
    return found


def _read_month(text: str, serials: bool) -> date | None:
    # A spreadsheet turns 2010-06 into a date, and shows it as Jun-10.
    words = re.sub(r"[-/.,\s]+", " ", text)
    for form in ("%Y %m", "%m %Y", "%b %Y", "%B %Y", "%b %y", "%B %y", *["%Y%m"] * (len(words) == len("YYYYMM"))):
        with suppress(ValueError):
            return datetime.strptime(words, form).date()  # noqa: DTZ007
    # Only one way round can 06/01/2010 be the first or the last day of a month.
    for order in get_args(Order):
        with suppress(ValueError):
            found = any_day(text, order, serials=serials)
            if 1 in (found.day, (found + timedelta(1)).day):
                return found.replace(day=1)
    return None


def month(text: str, *, serials: bool = True) -> date:
    """Its first day."""
    found = _read_month(text, serials)
    if found is None:
        raise ValueError("is not a month. Write it as YYYY-MM.")
    if not FIRST_DAY <= found <= LAST_DAY:
        raise ValueError(f"is not between {FIRST_DAY.year} and {LAST_DAY.year}. Check the year.")
    return found


def hour_name(text: str) -> str:
    if re.fullmatch(r"\d(\.\d+)?[eE]\+?0?[01]", text, re.ASCII):
        text = f"{Decimal(text):f}"
    found = re.fullmatch(r"(?:HE ?)?(\d{1,2})(?:[.,]0+|:00)? ?(X?)", text.upper(), re.ASCII)
    if not found or not 1 <= int(found[1]) <= 24:
        raise ValueError("is not an hour ending. Use 1 to 24, and 2X for the hour that repeats in autumn.")
    return f"{int(found[1])}{found[2]}"
