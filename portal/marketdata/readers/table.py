"""Cells of text to a typed table, by the layout's columns."""

import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any, NoReturn

import polars as pl

from calc.clocks.hours import hours_by_name
from calc.units import FUEL_PLACES, MW_PLACES, PRICE_PLACES
from portal.core import formats
from portal.core.market_ids import identifier
from portal.marketdata.columns import Column, normal
from portal.marketdata.datasets import HUB, Dataset
from portal.marketdata.readers import spellings
from portal.marketdata.readers.sheet import BadFile, Sheet

PLACES = {"price": PRICE_PLACES, "mw": MW_PLACES, "fuel": FUEL_PLACES, "count": 0}
MAX_TEXT = 80

Parser = Callable[[str], Any]


@dataclass
class Reading:
    file: str
    dataset: Dataset
    frame: pl.DataFrame
    """The dataset's columns, and the `row` of the file that each line came from."""
    notes: list[str] = field(default_factory=list)


def refuse(sheet: Sheet, row: int, name: str, problem: str) -> NoReturn:
    heading = next((column.heading for column in sheet.layout.columns if column.name == name), "")
    raise BadFile(sheet.file, problem, row, heading)


def forbid(sheet: Sheet, frame: pl.DataFrame, wrong: pl.Expr, name: str, problem: str) -> None:
    rows = frame.select(pl.col("row").filter(wrong).head(1))["row"]
    if len(rows):
        refuse(sheet, rows[0], name, problem)


def label(text: str) -> str:
    text = " ".join(text.split())
    # Plain letters read the same in every code page, so a name never depends on a guess at the encoding.
    if len(text) > MAX_TEXT or not (text.isascii() and text.isprintable()):
        raise ValueError(f"is not a name. Use at most {MAX_TEXT} unaccented letters, digits and punctuation marks.")
    return text


def location(text: str) -> str:
    name = re.sub(r"^(\d+)[.,]0+$", r"\1", label(text).upper())
    return HUB if name in ("HUB", "4000") else name


def _choice(text: str, choices: Collection[str]) -> str:
    for choice in choices:
        if normal(choice) == normal(text):
            return choice
    raise ValueError(f"is not known here. Use one of: {', '.join(choices)}.")


def _convert(sheet: Sheet, column: Column, texts: list[str], parse: Parser) -> pl.Series:
    """Parse each distinct text once: a column repeats itself, and Python's arithmetic is exact."""
    cells = sheet.cells[column.name]
    if not column.blank and cells.has_nulls():
        problem = "the cell is empty. Fill it in, or remove the row."
        forbid(sheet, sheet.cells, pl.col(column.name).is_null(), column.name, problem)
    values = {}
    for text in texts:
        try:
            values[text] = parse(text)
            if not column.negative and values[text] < 0:
                raise ValueError("is negative. Give zero or more.")
        except ValueError as error:
            shown = text if len(text) <= 40 else f"{text[:40]}…"
            forbid(sheet, sheet.cells, pl.col(column.name) == text, column.name, f"{shown!r} {error}")
    dtype = pl.Int64 if column.kind in PLACES else pl.Date if column.kind == "day" else pl.String
    return cells.replace_strict(values, return_dtype=dtype) if values else cells.clear(len(cells)).cast(dtype)


def _place_hours(sheet: Sheet, frame: pl.DataFrame) -> pl.DataFrame:
    """Replace each hour's name by its start in UTC."""
    starts: list[tuple[date, str, Any]] = []
    for day, names in frame.group_by("day", maintain_order=True).agg(pl.col("hour").unique(maintain_order=True)).rows():
        known = hours_by_name(day)
        # Some reports name spring's short hour by the clock at its end.
        if "3" not in known and "2" not in names:
            known["3"] = known.pop("2")
        for name in names:
            if name not in known:
                hours = f"its {len(known)} hours skip 2 or 3" if len(known) == 23 else "the clocks do not repeat it"
                problem = f"{formats.day(day)} has no hour ending {name}: {hours}. Correct the hour, or remove the row."
                forbid(sheet, frame, (pl.col("day") == day) & (pl.col("hour") == name), "hour", problem)
            starts.append((day, name, known[name]))
    schema = pl.Schema({"day": pl.Date(), "hour": pl.String(), "instant": pl.Datetime("us", "UTC")})
    placed = frame.join(pl.DataFrame(starts, schema, orient="row"), on=["day", "hour"], maintain_order="left")
    return placed.with_columns(hour="instant").drop("instant")


def _check_unique(sheet: Sheet, frame: pl.DataFrame, dataset: Dataset) -> None:
    repeats = frame.select("row", first=pl.col("row").min().over(dataset.key)).filter(pl.col("row") > pl.col("first"))
    if repeats.height:
        row, first = repeats.row(0)
        same = " and ".join(dataset.key)
        autumn = " (write the hour that repeats in autumn as 2X)" if dataset.hourly else ""
        refuse(sheet, row, dataset.key[-1], f"row {first} has the same {same}. Keep one of the two{autumn}.")


def typed(sheet: Sheet, dataset: Dataset, words: dict[str, Parser], order: spellings.Order | None = None) -> Reading:
    """`words` has a parser for each text column. `order` holds for dates that do not show their own."""
    columns = sheet.layout.columns
    distinct = sheet.cells.select(pl.exclude("row").drop_nulls().unique(maintain_order=True).implode())
    texts: dict[str, list[str]] = distinct.row(0, named=True)
    numbers = {text for column in columns if column.kind in PLACES for text in texts[column.name]}
    mark = spellings.decimal_mark(numbers, sheet.delimiter)
    parsers: dict[str, Parser] = {
        "day": partial(spellings.day, order=spellings.date_order(texts["day"] + texts.get("last_day", [])) or order),
        "hour": spellings.hour_name,
        "id": identifier,
        "text": label,
        "location": location,
        "index": lambda text: label(text).lower(),
        **{kind: partial(spellings.scaled, places=places, mark=mark) for kind, places in PLACES.items()},
    }
    words = words | {each.name: partial(_choice, choices=each.choices) for each in columns if each.choices}
    series = [_convert(sheet, each, texts[each.name], words.get(each.name) or parsers[each.kind]) for each in columns]
    frame = pl.DataFrame([sheet.cells["row"], *series])
    if dataset.hourly:
        frame = _place_hours(sheet, frame)
    _check_unique(sheet, frame, dataset)
    return Reading(sheet.file, dataset, frame)
