"""The portal's own layouts."""

import polars as pl

from portal.marketdata.datasets import DATASETS, HUB, PRICES
from portal.marketdata.readers import table
from portal.marketdata.readers.sheet import BadFile, Sheet


def read(sheet: Sheet) -> table.Reading:
    if sheet.cells.is_empty():
        raise BadFile(sheet.file, "it has a header but no data. Add rows under the header.")
    reading = table.typed(sheet, DATASETS[sheet.layout.name], {})
    if reading.dataset is PRICES:
        neither = pl.col("da_lmp").is_null() & pl.col("rt_lmp").is_null()
        table.forbid(sheet, reading.frame, neither, "da_lmp", "both prices are empty. Give one, or remove the row.")
        if HUB not in reading.frame["location"]:
            reading.notes.append(f"It has no price for the Hub ({HUB}), which reports and reference levels use.")
    return reading
