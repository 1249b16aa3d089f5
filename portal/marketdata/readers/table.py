"""Cells of text to a typed table, by the layout's columns."""

import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from datetime import date, timedelta
from functools import lru_cache, partial
from itertools import groupby
from typing import Any, NoReturn

import polars as pl

from calc.clocks.hours import hours_by_name
from portal.core import formats
from portal.core.market_ids import identifier
from portal.marketdata import locations
from portal.marketdata.columns import PLACES, Column, normal
from portal.marketdata.readers import spellings
from portal.marketdata.readers.sheet import Sheet
from portal.marketdata.readers.source import BadFile

MAX_TEXT = 80
HOUR_NAMES = (*map(str, range(1, 25)), *(f"{hour}X" for hour in range(1, 25)))
INSTANT = pl.Datetime("us", "UTC")

Parser = Callable[[str], Any]
Rule = tuple[pl.Expr, str, str]
"""What is wrong, the column to blame, and the problem with its remedy."""

_EPOCH = date(1970, 1, 1)
_identifier = lru_cache(maxsize=8192)(identifier)  # each day's file names the same assets and locations


def refuse(sheet: Sheet, row: int, name: str, problem: str) -> NoReturn:
    heading = next((column.heading for column in sheet.layout.columns if column.name == name), "")
    raise BadFile(sheet.file, problem, row, heading)


def forbid(sheet: Sheet, frame: pl.DataFrame, *rules: Rule) -> None:
    if not rules:
        return
    broken = frame.select(wrong.any().alias(str(at)) for at, (wrong, _, _) in enumerate(rules)).row(0)
    for is_broken, (wrong, name, problem) in zip(broken, rules, strict=True):
        if is_broken:
            refuse(sheet, frame.filter(wrong).select(pl.col("row").min()).item(), name, problem)


def label(text: str) -> str:
    text = " ".join(text.split())
    # Plain letters read the same in every code page, so a key never depends on a guess at the encoding.
    if len(text) > MAX_TEXT or not (text.isascii() and text.isprintable()):
        raise ValueError(f"is not a name. Use at most {MAX_TEXT} unaccented letters, digits and punctuation marks.")
    return text


def prose(sheet: Sheet, text: str) -> str:
    """Text in any alphabet."""
    if not (text.isascii() or sheet.source.unicode):
        raise ValueError("has letters that depend on the file's code page. Save it as CSV UTF-8, or as XLSX.")
    return unicodedata.normalize("NFC", text).replace("\N{NO-BREAK SPACE}", " ")


def title(sheet: Sheet, text: str) -> str:
    text = prose(sheet, " ".join(text.split()))
    if len(text) > MAX_TEXT or not text.isprintable():
        raise ValueError(f"is not a name. Use at most {MAX_TEXT} letters, digits and punctuation marks.")
    return text


@lru_cache(maxsize=8192)
def location(text: str) -> str:
    return locations.standard(re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", label(text)))


def _choice(text: str, choices: Collection[str]) -> str:
    for choice in choices:
        if normal(choice) == normal(text):
            return choice
    raise ValueError(f"is not known here. Use one of: {', '.join(choices)}.")


def dtype_of(column: Column) -> pl.DataType:
    """As it is stored."""
    times = {"day": pl.Date(), "month": pl.Date(), "hour": INSTANT}
    return pl.Int64() if column.kind in PLACES else times.get(column.kind, pl.String())


def is_nil(sheet: Sheet) -> pl.Expr:
    """Whether a row says that there is nothing to report."""
    if not sheet.layout.nil:
        return pl.lit(False)
    return pl.all_horizontal(
        pl.col(each.name).is_null() for each in sheet.layout.columns if each.name not in sheet.layout.nil
    )


def _check_filled(sheet: Sheet, column: Column) -> None:
    if column.blank or not sheet.cells[column.name].has_nulls():
        return
    empty = pl.col(column.name).is_null()
    wrong = empty if column.name in sheet.layout.nil else empty & ~is_nil(sheet)
    forbid(sheet, sheet.cells, (wrong, column.name, "the cell is empty. Fill it in, or remove the row."))


def _convert(sheet: Sheet, column: Column, texts: list[str], parse: Parser) -> pl.Expr:
    """Parse each distinct text once: a column repeats itself, and Python's arithmetic is exact."""
    cells, values = pl.col(column.name), []
    for text in texts:
        try:
            values.append(parse(text))
            if not column.negative and values[-1] < 0:
                raise ValueError("is negative. Give zero or more.")
        except ValueError as error:
            shown = text if len(text) <= 40 else f"{text[:40]}…"
            forbid(sheet, sheet.cells, (cells == text, column.name, f"{shown!r} {error}"))
    dtype = pl.Enum(HOUR_NAMES) if column.kind == "hour" else dtype_of(column)
    if not texts:
        return pl.lit(None, dtype).alias(column.name)
    if dtype == pl.String and values == texts:
        return cells
    if len(texts) == 1:
        return pl.when(cells.is_not_null()).then(pl.lit(values[0], dtype)).alias(column.name)
    return cells.replace_strict(texts, pl.Series(values, dtype=dtype))


def decimal_mark(sheet: Sheet, numbers: Collection[str]) -> spellings.Mark | None:
    # A workbook's numbers come with a point, so no cell of text may vote for the comma.
    return "." if sheet.source.tab is not None else spellings.decimal_mark(numbers, sheet.header.delimiter)


def parse(
    sheet: Sheet, words: Mapping[str, Parser] | None = None, order: spellings.Order | None = None
) -> pl.DataFrame:
    """The layout's columns, with hours still as names.

    `words` has a parser for any column that needs its own. `order` holds for dates that do not show theirs.
    """
    columns, schema = sheet.layout.columns, sheet.cells.schema
    written = [each for each in columns if schema[each.name] == pl.String]
    distinct = sheet.cells.select(
        pl.col(each.name).drop_nulls().unique(maintain_order=True).implode() for each in written
    )
    texts: dict[str, list[str]] = distinct.row(0, named=True)
    mark = decimal_mark(sheet, {text for each in written if each.kind in PLACES for text in texts[each.name]})
    order = spellings.date_order([text for each in written if each.kind == "day" for text in texts[each.name]]) or order
    parsers: dict[str, Parser] = {
        "day": partial(spellings.day, order=order, serials=sheet.source.serials),
        "month": partial(spellings.month, serials=sheet.source.serials),
        "hour": spellings.hour_name,
        "id": _identifier,
        "text": label,
        "location": location,
        "index": lambda text: label(text).lower(),
        **{kind: partial(spellings.scaled, places=places, mark=mark) for kind, places in PLACES.items()},
    }
    own: dict[str, Parser] = {each.name: partial(_choice, choices=each.choices) for each in columns if each.choices}
    own |= words or {}
    converted = []
    for each in columns:
        _check_filled(sheet, each)
        if each.name in texts:
            converted.append(_convert(sheet, each, texts[each.name], own.get(each.name) or parsers[each.kind]))
    return sheet.cells.with_columns(converted)["row", *(each.name for each in columns)]


def place_hours(sheet: Sheet, frame: pl.DataFrame) -> pl.DataFrame:
    """Replace each hour's name by its start in UTC."""
    slots = frame["day"].to_physical() * len(HOUR_NAMES) + frame["hour"].to_physical().cast(pl.Int32)
    distinct: list[int] = slots.drop_nulls().unique().sort().to_list()
    starts = []
    for number, group in groupby(distinct, lambda slot: slot // len(HOUR_NAMES)):
        day, names = _EPOCH + timedelta(number), [HOUR_NAMES[slot % len(HOUR_NAMES)] for slot in group]
        known = hours_by_name(day)
        # Some reports name spring's short hour by the clock at its end.
        if "3" not in known and "2" not in names:
            known["3"] = known.pop("2")
        for name in names:
            if name not in known:
                hours = f"its {len(known)} hours skip 2 or 3" if len(known) == 23 else "the clocks do not repeat it"
                problem = f"{formats.day(day)} has no hour ending {name}: {hours}. Correct the hour, or remove the row."
                forbid(sheet, frame, ((pl.col("day") == day) & (pl.col("hour") == name), "hour", problem))
            starts.append(int(known[name].timestamp()) * 10**6)
    placed = slots.replace_strict(distinct, starts, return_dtype=pl.Int64) if starts else slots.cast(pl.Int64)
    return frame.with_columns(hour=placed.cast(INSTANT))


def check_unique(sheet: Sheet, frame: pl.DataFrame, key: Collection[str]) -> None:
    columns = list(dict.fromkeys(["day", *key]))
    if frame[columns].hash_rows().n_unique() == frame.height:
        return
    repeats = frame.select("row", first=pl.col("row").min().over(columns)).filter(pl.col("row") > pl.col("first"))
    if repeats.height:
        row, first = repeats.row(0)
        autumn = " (write the hour that repeats in autumn as 2X)" if "hour" in key else ""
        months = {each.name: each.heading for each in sheet.layout.columns if each.kind == "month"}
        same = " and ".join(months.get(name, name) for name in key)
        refuse(sheet, row, columns[-1], f"row {first} has the same {same}. Keep one of the two{autumn}.")


def typed(
    sheet: Sheet, key: Collection[str], words: Mapping[str, Parser] | None = None, order: spellings.Order | None = None
) -> pl.DataFrame:
    """The layout's columns as they are stored, with one row for each `key`."""
    frame = parse(sheet, words, order)
    if "hour" in key:
        frame = place_hours(sheet, frame)
    check_unique(sheet, frame, key)
    return frame
