"""The portal's own layouts, and what must hold between the cells of each."""

from functools import partial

import polars as pl

from calc.energy import items
from calc.energy.kinds import Market, Type
from calc.units import FUEL_PLACES
from portal.marketdata import datasets as data
from portal.marketdata.readers import table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.sheet import Sheet

MAX_COMMITMENT_HOURS = 240
DAY_AHEAD_TYPES = [each.value for each in (Type.CONSTRAINED_ENERGY, Type.RELIABILITY_COMMITMENT, Type.FEES)]
ONE = 10**FUEL_PLACES

_DAY_AHEAD = pl.col("market") == Market.DAY_AHEAD.value
_MANUAL = pl.col("mode") == "manual"
_END = pl.col("hour") + pl.duration(hours=pl.col("hours"))
_BACKWARDS = (pl.col("last_day") < pl.col("day"), "last_day", "it is before first_day. Correct one of them.")


def all_empty(*names: str, problem: str) -> table.Rule:
    return pl.all_horizontal(pl.col(names).is_null()), names[0], f"{problem}. Give one, or remove the row."


def same(one: str, other: str) -> table.Rule:
    return pl.col(one) == pl.col(other), other, f"it is the same as {one}. Correct one of them."


def _item_not_in(item: str, values: range, problem: str) -> table.Rule:
    return (pl.col("item") == item) & ~pl.col("value").is_in([each * ONE for each in values]), "value", problem


RULES: dict[data.Dataset, list[table.Rule]] = {
    data.PRICES: [all_empty("da_lmp", "rt_lmp", problem="both prices are empty")],
    data.SYSTEM: [all_empty("load", "net_import", "reserve", problem="all three values are empty")],
    data.ZONE_LOAD: [all_empty("load", "net_import", problem="both values are empty")],
    data.OFFERED_FUELS: [same("offered_index", "other_index")],
    data.SCHEDULES: [
        (_MANUAL & _DAY_AHEAD, "mode", "manual dispatch happens only in real time. Correct the mode or the market."),
        (_MANUAL & pl.col("dispatch").is_null(), "dispatch", "manual dispatch needs its dispatch point. Add it."),
    ],
    data.COMMITMENTS: [
        (
            ~pl.col("hours").is_between(1, MAX_COMMITMENT_HOURS),
            "hours",
            f"a commitment lasts from 1 to {MAX_COMMITMENT_HOURS} hours. Correct it, or split it in two.",
        ),
        (
            pl.col("hour") < _END.cum_max().shift().over("market", "asset", order_by="hour"),
            "hour",
            "an earlier commitment of this asset in this market is still running. Shorten it, or join the two.",
        ),
    ],
    data.APPLIED: [
        (
            _DAY_AHEAD & ~pl.col("type").is_in(DAY_AHEAD_TYPES),
            "type",
            f"this type exists only in real time. Correct the market, or use one of: {', '.join(DAY_AHEAD_TYPES)}.",
        )
    ],
    data.COST_DATA: [
        _item_not_in(items.COST_BASED, range(2), f"{items.COST_BASED} is yes or no. Give 1 or 0."),
        _item_not_in(
            items.HIGHEST_BLOCK, data.SEGMENTS, f"it is not a block's number. Give 1 to {len(data.SEGMENTS)}."
        ),
    ],
    data.INTERFACES: [same("from_zone", "to_zone")],
    data.FTRS: [
        (pl.col("day").dt.day() != 1, "day", "an FTR spans whole calendar months. Give the first day of a month."),
        (
            pl.col("last_day") != pl.col("last_day").dt.month_end(),
            "last_day",
            "an FTR spans whole calendar months. Give the last day of a month.",
        ),
        same("source", "sink"),
    ],
    data.SHIFT_FACTORS: [
        (~pl.col("shift_factor").is_between(0, ONE), "shift_factor", "it is not a share. Give a number from 0 to 1."),
        same("source", "sink"),
    ],
}


def _nil_rule(sheet: Sheet) -> table.Rule:
    scope, nil = sheet.layout.nil, table.is_nil(sheet)
    what = " and ".join(scope)
    problem = (
        f"the row says that there is nothing to report for its {what}, but other rows do. Fill it in or remove it."
    )
    return nil & (~nil).any().over(scope), "hour", problem


def read(sheet: Sheet) -> Contents:
    dataset = data.DATASETS[sheet.layout.name]
    frame = table.typed(sheet, dataset.key, {"name": partial(table.title, sheet)})
    rules = [_BACKWARDS] if dataset.grain == "standing" else [_nil_rule(sheet)] if sheet.layout.nil else []
    table.forbid(sheet, frame, *rules, *RULES.get(dataset, ()))
    notes = []
    if dataset is data.PRICES and data.HUB not in frame["location"]:
        notes.append(f"It has no price for the Hub ({data.HUB}), which reports and reference levels use.")
    if dataset is data.RESOURCES:
        frame = frame.with_columns(from_scc=False)
    return Contents(frame.height, [reading(sheet.file, dataset, frame)], notes)
