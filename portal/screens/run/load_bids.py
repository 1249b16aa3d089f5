"""Participants that keep scheduling too little of their load day-ahead (III.A.10(c))."""

import polars as pl

from calc.screens import divergence as rule
from calc.screens.kinds import Kind
from calc.screens.rounding import percent
from calc.units import megawatts, show
from portal.marketdata import datasets as data
from portal.mitigation.screening import DayResult
from portal.screens.run.found import Found, table
from portal.screens.run.rolling import Rolling

WHAT = Kind.UNDER_BIDDING.label
DAYS = {"Operating Day": "day", "Scheduled day-ahead": "MWh", "Real-time load": "MWh", "Share": "%"}


def _totals(bids: pl.DataFrame) -> pl.DataFrame:
    return bids.group_by("participant", "day").agg(pl.col("day_ahead", "real_time").sum(), hours=pl.len())


def screen(day: DayResult, found: Found) -> None:
    period, short = Rolling(day, data.LOAD_BIDS, day.rules.values.under_bidding_period), []
    if not period.partitions:
        found.could_not_test(WHAT, f"no load bids are on file for {period}")
        return
    days = period.digests(_totals)
    for participant, *kwh, hours in days.drop("day").group_by("participant").sum().sort("participant").rows():
        scheduled, load = map(megawatts, kwh)
        if not rule.is_covered(hours, period.hours, day.rules):
            short.append(participant)
        elif rule.under_bids(scheduled, load, day.rules):
            working, own = period.working(), days.filter(participant=participant).sort("day", descending=True)
            rule.explain_under_bidding(scheduled, load, working)
            rows = [
                [date.isoformat(), megawatts(ahead), megawatts(used), percent(ahead, used) if used else None]
                for date, ahead, used in own.select("day", "day_ahead", "real_time").rows()
            ]
            summary = f"Over {period}, it scheduled {show(percent(scheduled, load), '%')} of its load day-ahead."
            found.flag(Kind.UNDER_BIDDING, summary, working, table("By day", DAYS, rows), participant=participant)
    found.left_out(WHAT, short, "participant", period.too_short)
