"""The hours in which an FTR's credit is capped, as one flag for each holder (III.A.12)."""

from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

import polars as pl

from calc.clocks.hours import hours_of
from calc.energy.kinds import Market
from calc.screens import ftr_cap as rule
from calc.screens.ftr_cap import FtrHour
from calc.screens.kinds import Kind
from calc.units import dollars, megawatts, millionths, show, to_cent
from calc.working import Working
from portal.core import formats
from portal.marketdata import datasets as data
from portal.mitigation.screening import DayResult
from portal.screens.run.found import Found, hour_keys, table

WHAT = Kind.FTR_CAP.label
PATH, PRICES = ["source", "sink"], ("da_lmp", "rt_lmp", "da_congestion")
COLUMNS = {
    **dict.fromkeys(("FTR", "Hour ending", "Virtual bids at"), "text"),
    **dict.fromkeys(("Day-ahead difference", "Real-time difference"), "$/MWh"),
    **dict.fromkeys(("Credit", "Cap", "Over the cap"), "$"),
    "Credit from": "text",
}


class Capped(NamedTuple):
    ftr: str
    start: datetime
    terms: str
    bids_at: str
    hour: FtrHour
    estimated: bool


def _near(day: DayResult, ftrs: pl.DataFrame, bids: pl.DataFrame, found: Found) -> pl.DataFrame:
    """Each FTR with every location that is at or near its path."""
    near, unknown = [ftrs.select("ftr", "participant", location=end) for end in PATH], ftrs
    if (factors := day.inputs.snapshot.standing(data.SHIFT_FACTORS, day.day)) is not None:
        reversed_paths = factors.with_columns(source="sink", sink="source")
        factors = pl.concat([factors, reversed_paths]).select(*PATH, "location", "shift_factor")
        enough = [each for each in factors["shift_factor"].unique() if rule.is_near(millionths(each), day.rules)]
        close = factors.filter(pl.col("shift_factor").is_in(enough))
        near.append(ftrs.join(close, PATH).select("ftr", "participant", "location"))
        unknown = ftrs.join(factors, PATH, "anti")
    elsewhere = unknown.join(bids.select("participant", "location").unique(), "participant").filter(
        pl.col("location") != pl.col("source"), pl.col("location") != pl.col("sink")
    )
    why = "no shift factors are on file for the path, so only virtual bids at its ends count"
    found.left_out(WHAT, elsewhere["ftr"].unique().to_list(), "FTR", why)
    return pl.concat(near).unique()


def _exposed(day: DayResult, ftrs: pl.DataFrame, bids: pl.DataFrame, prices: pl.DataFrame) -> pl.DataFrame:
    """Each hour of an FTR's class that has one of `bids`, with the differences in price along its path."""
    classes = [(start, name) for start in hours_of(day.day) for name in rule.classes_in(start, day.rules)]
    paying = pl.DataFrame(classes, {"hour": bids.schema["hour"], "class": pl.String}, orient="row")
    rows = bids.lazy().group_by("ftr", "hour").agg(bids_at=pl.col("location").unique().sort().str.join(", "))
    rows = rows.join(ftrs.lazy(), "ftr").join(paying.lazy(), ["hour", "class"])
    for end in PATH:
        at_end = prices.lazy().select("hour", pl.col("location").alias(end), pl.col(PRICES).name.prefix(end))
        rows = rows.join(at_end, ["hour", end], "left")
    differences = (pl.col(f"sink{name}") - pl.col(f"source{name}") for name in PRICES)
    rows = rows.select("ftr", "hour", "participant", *PATH, "mw", "price", "bids_at", *differences)
    return rows.sort("ftr", "hour").collect()


def _flag(day: DayResult, holder: str, capped: list[Capped], found: Found) -> None:
    names = {start: hour_keys(day.day, [(Market.REAL_TIME, start)])[0] for start in {each.start for each in capped}}
    lost = [each.hour.forfeited for each in capped]
    most, total, working = capped[lost.index(max(lost))], sum(lost[1:], lost[0]), Working(day.rules)
    shown = f"{most.ftr}, {most.terms}, in hour ending {names[most.start]}"
    working.add("The working is for the largest amount", shown, section=rule.SECTION)
    working.cite(day.rules.values.ftr_near_percent)
    if most.estimated:
        how = "From the day-ahead LMPs, since their congestion components are not on file"
        working.add("Credit estimated", how, section=rule.SECTION)
    rule.explain(most.hour, working)
    working.add("Over the cap in all the day's hours", total, "$", section=rule.SECTION)
    rows = [
        [
            *(ftr, names[start], bids_at, hour.day_ahead_spread, hour.real_time_spread),
            *(to_cent(hour.credit), hour.cap, over, "LMPs (estimate)" if estimated else "Congestion"),
        ]
        for (ftr, start, _, bids_at, hour, estimated), over in zip(capped, lost, strict=True)
    ]
    count = formats.count(len({each.ftr for each in capped}), "FTR")
    found.flag(
        Kind.FTR_CAP,
        f"{show(total, '$')} of credit on {count} is over the cap.",
        working,
        table("Capped hours", COLUMNS, rows),
        participant=holder,
        hours=hour_keys(day.day, ((Market.DAY_AHEAD, start) for start in names)),
        amount=total,
        estimated=any(each.estimated for each in capped),
    )


def screen(day: DayResult, found: Found) -> None:
    inputs = day.inputs
    ftrs = inputs.snapshot.standing(data.FTRS, day.day)
    bids, prices = inputs.frame(data.VIRTUAL_BIDS, day.day), inputs.frame(data.PRICES, day.day)
    if ftrs is None or bids is None or prices is None:
        missing = "FTRs" if ftrs is None else "virtual bids" if bids is None else "prices"
        found.could_not_test(WHAT, f"no {missing} are on file")
        return
    found.left_out(
        WHAT,
        ftrs.filter(pl.col("mw") < 0)["ftr"].to_list(),
        "FTR",
        "a sale is not tested, nor netted against what was bought",
    )
    ftrs, bids = ftrs.filter(pl.col("mw") > 0), bids.filter(pl.col("cleared") > 0)
    near = bids.join(_near(day, ftrs, bids, found), ["participant", "location"])
    month_hours, unpriced = rule.hours_in_month(day.day), set()
    capped: dict[str, list[Capped]] = defaultdict(list)
    for ftr, start, holder, source, sink, kw, price, bids_at, *cents in _exposed(day, ftrs, near, prices).rows():
        day_ahead, real_time, congestion = cents
        if day_ahead is None or real_time is None:
            unpriced.add(ftr)
            continue
        mw = megawatts(kw)
        credit = mw * dollars(day_ahead if congestion is None else congestion)
        hour = FtrHour(mw * dollars(price), month_hours, credit, dollars(day_ahead), dollars(real_time))
        if hour.capped:
            terms = f"{show(mw, 'MW')} from {source} to {sink}"
            capped[holder].append(Capped(ftr, start, terms, bids_at, hour, congestion is None))
    for holder, hours in sorted(capped.items()):
        _flag(day, holder, hours, found)
    found.left_out(WHAT, unpriced, "FTR", "an LMP at an end of the path is not on file")
