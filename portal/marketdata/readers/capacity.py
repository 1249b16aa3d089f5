"""Capacity settlement's inputs, and what must hold between the cells of each."""

from functools import partial

import polars as pl

from calc.rulebooks import settlement as rulebook
from calc.settlement.kinds import DEMAND, Commercial, RightKind, Source, ZoneKind
from calc.settlement.months import FIRST_OF_PERIOD, LONGEST_EVENT
from portal.marketdata import datasets as data
from portal.marketdata.readers import table
from portal.marketdata.readers.contents import Contents, reading
from portal.marketdata.readers.plain import ONE, all_empty, same
from portal.marketdata.readers.sheet import Sheet

MAX_OUTAGE_HOURS = 24 * 366
MAX_EVENT_MINUTES = int(LONGEST_EVENT.total_seconds()) // 60
_MOST_PERIODS = int(rulebook.load().values.election_periods.value)

_AUCTION, _SELF, _RECONFIGURED = (pl.col("source") == each.value for each in Source)
_ELECTED = pl.col("election_from").is_not_null()
_ELECTION_END = pl.col("election_from").dt.offset_by(pl.format("{}y", pl.col("election_periods").clip(0, 99)))
_AUDITED = pl.col("commercial").eq_missing(Commercial.AUDITED.value)
_UPGRADE, _POOL_PLANNED = (pl.col("right_kind") == each.value for each in (RightKind.UPGRADE, RightKind.POOL_PLANNED))
_BACKWARDS = (pl.col("last_day") < pl.col("day"), "last_day", "it is before first_month. Correct one of them.")


def _needs(name: str, when: pl.Expr, whose: str) -> table.Rule:
    return when & pl.col(name).is_null(), name, f"{whose} needs this. Fill it in."


def _only(name: str, when: pl.Expr, whose: str) -> table.Rule:
    return ~when & pl.col(name).is_not_null(), name, f"only {whose} has this. Empty the cell, or correct the row."


def _just(name: str, when: pl.Expr, whose: str) -> list[table.Rule]:
    return [_needs(name, when, whose), _only(name, when, whose)]


def _positive(name: str) -> table.Rule:
    return pl.col(name) == 0, name, "it is zero. Give more, or remove the row."


def _between(name: str, low: int, high: int) -> table.Rule:
    return ~pl.col(name).is_between(low, high), name, f"it is out of range. Give {low} to {high:,}."


def _june(name: str) -> table.Rule:
    return pl.col(name).dt.month() != FIRST_OF_PERIOD, name, "a Capacity Commitment Period begins in June. Give a June."


def _ratio(name: str) -> table.Rule:
    return ~pl.col(name).is_between(ONE, 2 * ONE), name, "it is not a multiplier from 1 to 2. Write 8% as 1.08."


RULES: dict[data.Dataset, list[table.Rule]] = {
    data.CAPACITY_PERIODS: [_positive("peak_forecast_mw"), same("gas_index", "oil_index")],
    data.CAPACITY_ZONES: [
        _only("adjoins", pl.col("zone_kind") != ZoneKind.REST_OF_POOL.value, "a constrained zone"),
        same("zone", "adjoins"),
    ],
    data.PERIOD_FACTORS: [
        _june("day"),
        all_empty("handy_whitman", "reserve_ratio", "loss_factor", problem="all three values are empty"),
        _positive("handy_whitman"),
        _ratio("reserve_ratio"),
        _ratio("loss_factor"),
    ],
    data.CAPACITY_RESOURCES: [
        *_just("audited_mw", _AUDITED, "a resource marked as audited"),
        (
            pl.col("resource_kind").is_in([each.value for each in DEMAND])
            & (pl.col("commercial") != Commercial.YES.value),
            "commercial",
            "a Demand Resource is paid whatever its state, and penalised on its performance. Empty the cell.",
        ),
    ],
    data.POSITIONS: [
        (
            ~_RECONFIGURED & (pl.col("position_mw") < 0),
            "position_mw",
            "only a reconfiguration auction sheds an obligation. Give zero or more, or correct the source.",
        ),
        _needs("price", _RECONFIGURED, "a reconfiguration position"),
        _only("price", ~_SELF, "a position that is paid"),
        *_just("designated_for", _SELF, "self-supply"),
        _only("designated_zone", _SELF, "self-supply"),
        _only("election_from", _AUCTION, "an auction position"),
        *_just("election_periods", _ELECTED, "a multi-year election, with its election_from,"),
        _needs("price", _ELECTED, "a multi-year election"),
        _june("election_from"),
        _between("election_periods", 2, _MOST_PERIODS),
        (pl.col("day") < pl.col("election_from"), "day", "it is before the election begins. Correct one of them."),
        (pl.col("last_day") >= _ELECTION_END, "last_day", "the election has expired by then. End the row earlier."),
    ],
    data.CAPACITY_BILATERALS: [same("shedding_resource", "acquiring_resource")],
    data.LOAD_BILATERALS: [same("shedding_participant", "acquiring_participant")],
    data.TRANSFER_RIGHTS: [
        *_just("right_mw", _UPGRADE, "a right from an upgrade"),
        *_just("entitlement", _POOL_PLANNED, "a Pool Planned Unit right"),
    ],
    data.SHORTAGE_EVENTS: [_between("start_minute", 0, 59), _between("duration_minutes", 1, MAX_EVENT_MINUTES)],
    data.AVAILABILITY: [all_empty("available_mw", "metered_mw", problem="both values are empty")],
    data.CAPACITY_OUTAGES: [_between("outage_hours", 1, MAX_OUTAGE_HOURS)],
    data.SUPPLEMENTAL: [same("supplemental_resource", "supplemented_resource")],
    data.DEMAND_DISPATCH: [_positive("instructed_mw")],
    data.EARLIER_PENALTIES: [
        (pl.col("outage_penalty") > pl.col("penalty"), "outage_penalty", "it exceeds the penalty. Correct one of them.")
    ],
}


def read(sheet: Sheet) -> Contents:
    dataset = data.DATASETS[sheet.layout.name]
    frame = table.typed(sheet, dataset.key, {"name": partial(table.title, sheet)})
    table.forbid(sheet, frame, *[_BACKWARDS] * (dataset.grain == "standing"), *RULES.get(dataset, ()))
    # A null in a key would match nothing, so its row could never be replaced.
    keys = (pl.col(name).fill_null("") for name in dataset.key if frame.schema[name] == pl.String)
    frame = frame.with_columns(*keys, pl.col("withdrawn").replace("no", None))
    return Contents(frame.height, [reading(sheet.file, dataset, frame)])
