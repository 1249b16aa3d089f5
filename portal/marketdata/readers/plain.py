"""The portal's own layouts."""

import re

import polars as pl

from portal.marketdata.datasets import DATASETS, HUB, PRICES
from portal.marketdata.readers import table
from portal.marketdata.readers.sheet import BadFile, Sheet

FUEL_UNITS = ("$/MMBtu", "$/gallon")


def _location(text: str) -> str:
    name = re.sub(r"^(\d+)[.,]0+$", r"\1", table.label(text).upper())
    return HUB if name in ("HUB", "4000") else name


def _unit(text: str) -> str:
    for unit in FUEL_UNITS:
        if unit.lower() == text.lower().replace(" ", ""):
            return unit
    raise ValueError(f"is not a unit of fuel price. Use {' or '.join(FUEL_UNITS)}.")


def read(sheet: Sheet) -> table.Reading:
    if sheet.cells.is_empty():
        raise BadFile(sheet.file, "it has a header but no data. Add rows under the header.")
    words: dict[str, table.Parser] = {
        "location": _location,
        **dict.fromkeys(("index", "offered_index", "other_index"), lambda text: table.label(text).lower()),
        "unit": _unit,
    }
    reading = table.typed(sheet, DATASETS[sheet.layout.name], words)
    if reading.dataset is PRICES:
        neither = pl.col("da_lmp").is_null() & pl.col("rt_lmp").is_null()
        table.forbid(sheet, reading.frame, neither, "da_lmp", "both prices are empty. Give one, or remove the row.")
        if HUB not in reading.frame["location"]:
            reading.notes.append(f"It has no price for the Hub ({HUB}), which reports and reference levels use.")
    return reading
