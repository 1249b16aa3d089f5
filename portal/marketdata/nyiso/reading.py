"""Reading any of New York's files, and what must hold between the cells of the portal's own layouts."""

from functools import partial

import polars as pl

from portal.marketdata.columns import normal
from portal.marketdata.datasets import Dataset
from portal.marketdata.nyiso import bids, layouts, prices
from portal.marketdata.nyiso import datasets as data
from portal.marketdata.readers import header, spellings, table
from portal.marketdata.readers import sheet as sheets
from portal.marketdata.readers.contents import Contents, Reading
from portal.marketdata.readers.plain import ONE, same
from portal.marketdata.readers.source import BadFile, Source

MAX_RUN_HOURS = 240
_GENERATOR = pl.col("supplier_kind") == "generator"
_PRICED = pl.col("sale").is_in(["spot", "external"])
_BACKWARDS = (pl.col("last_day") < pl.col("day"), "last_day", "it is before the row begins. Correct one of them.")


def _needs(name: str, when: pl.Expr, whose: str) -> table.Rule:
    return when & pl.col(name).is_null(), name, f"{whose} needs this. Fill it in."


def _above(name: str, least: int, words: str) -> table.Rule:
    return pl.col(name) <= least, name, f"it must be above {words}. Correct it."


RULES: dict[Dataset, list[table.Rule]] = {
    data.GENERATORS: [
        (
            ~pl.col("minimum_run_hours").is_between(1, MAX_RUN_HOURS),
            "minimum_run_hours",
            f"it is out of range. Give 1 to {MAX_RUN_HOURS}.",
        )
    ],
    data.VIRTUALS: [
        (pl.col("scheduled_mw") > pl.col("bid_mw"), "scheduled_mw", "it is more than was bid. Correct one of them.")
    ],
    data.CURVES: [
        _above("requirement_mw", 0, "zero"),
        _above("reference_price", 0, "zero"),
        _above("zero_crossing_percent", 100 * ONE, "100, as in 118"),
        (
            pl.col("maximum_price") < pl.col("reference_price"),
            "maximum_price",
            "it is below reference_price. Raise it.",
        ),
    ],
    data.SUPPLIERS: [
        _needs("existing_since", _GENERATOR, "a generator, whose Offer Floor depends on its age,"),
        _above("annual_growth_mw", 0, "zero"),
    ],
    data.TIES: [
        same("holder", "held"),
        _needs("percent", pl.col("tie") == "interest", "an interest"),
        (pl.col("percent") > 100 * ONE, "percent", "it is over 100. Correct it."),
    ],
    data.OFFERS: [_needs("price", _PRICED, "a spot offer or an external sale")],
}


def _zone(text: str) -> str:
    if (zone := data.ZONE_SPELLINGS.get(normal(text))) is None:
        raise ValueError(f"is not a load zone. Use its letter, A to K, or one of: {', '.join(data.ZONES)}.")
    return zone


def _upper(text: str) -> str:
    return table.label(text).upper()


def _read_plain(sheet: sheets.Sheet) -> Contents:
    dataset = data.DATASETS[sheet.layout.name]
    words: dict[str, table.Parser] = {"name": partial(table.title, sheet), "zone": _zone, "bus": _upper, "area": _upper}
    if dataset is data.SUPPLIERS:
        # A plant can be older than any market record.
        order = spellings.date_order(sheet.cells["existing_since"].drop_nulls().to_list())
        words["existing_since"] = partial(spellings.any_day, order=order, serials=sheet.source.serials)
    frame = table.typed(sheet, dataset.key, words)
    if any(each.heading == "last_month" for each in sheet.layout.columns):
        frame = frame.with_columns(pl.col("last_day").dt.month_end())
    table.forbid(sheet, frame, *[_BACKWARDS] * (dataset.grain == "standing"), *RULES.get(dataset, ()))
    return Contents(frame.height, [Reading(sheet.file, dataset, frame)])


def read(source: Source) -> Contents:
    found = header.find(source, layouts.LAYOUTS)
    if found.layout is layouts.BID_REPORT:
        return bids.read(source, found)
    sheet = sheets.split(source, found)
    if sheet.cells.is_empty():
        raise BadFile(source.place, "it has a header but no data. Add rows under the header.")
    return prices.read(sheet) if found.layout is layouts.LBMP_REPORT else _read_plain(sheet)
