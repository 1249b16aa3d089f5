"""The eight-week load bid screen, the four-week virtual bid screen, and their measures in force (23.4.4, 23.4.6)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from typing import Any

import polars as pl

from calc.clocks.hours import DAY, days_between, hour_ending, hours_of
from calc.nyiso import bids as rules
from calc.nyiso.working import NyWorking
from calc.screens.divergence import Deviation, widens
from calc.screens.rounding import percent
from calc.units import megawatts, show
from portal.core import formats
from portal.marketdata.datasets import Dataset
from portal.marketdata.nyiso import datasets as data
from portal.nyiso.models import Measure
from portal.nyiso.runs.day import Day
from portal.nyiso.runs.found import Found, table
from portal.nyiso.runs.sources import party_of

Ways = dict[str, tuple[int, NyWorking]]
"""For each zone that deviates: which way, and the working."""


def _first(day: Day, screen: rules.Screen) -> date:
    return day.day - (int(rules.period_of(screen, day.values).value) - 1) * DAY


def _window(day: Day, dataset: Dataset, screen: rules.Screen) -> pl.DataFrame | None:
    return day.sources.store.between(dataset, _first(day, screen), day.day)


def _deviations(day: Day, screen: rules.Screen) -> Ways:
    first, prices, ways, untested = _first(day, screen), _window(day, data.PRICES, screen), {}, []
    hours = sum(len(hours_of(each)) for each in days_between(first, day.day))
    for zone, title in data.ZONES.items():
        pairs = [] if prices is None else prices.filter(location=zone)["da_lbmp", "rt_lbmp"].drop_nulls().rows()
        found, working = Deviation.of(pairs), day.working()
        working.add("Days", formats.day_range(first, day.day), section=rules.period_of(screen, day.values).section)
        way = rules.direction(found, screen, hours, working)
        figures = {"percent": None if way is None else found.percent, "hours": found.hours, "period_hours": hours}
        day.run.figures.setdefault(screen, {})[zone] = figures
        if way is None:
            untested.append(title)
        elif way:
            ways[zone] = way, working
            text = (
                f"Real-time LBMPs averaged {show(abs(found.percent), '%')} {'above' if way > 0 else 'below'} day-ahead."
            )
            day.run.found.append(Found(f"{screen}-deviation", text, working, zone=zone))
    if untested:
        where = "any zone" if len(untested) == len(data.ZONES) else ", ".join(untested)
        day.run.not_tested.append(f"The {screen} bid screen in {where}: too few hours have both LBMPs.")
    return ways


def _continued(day: Day, zone: NyWorking) -> NyWorking:
    working = day.working()
    working.steps += zone.steps
    return working


def _load_bids(day: Day, ways: Ways) -> None:
    if (loads := _window(day, data.LOADS, "load")) is None:
        day.run.not_tested.append("Load scheduled day-ahead: no loads are on file.")
        return
    sums = loads.group_by("participant", "zone").agg(pl.col("day_ahead_mwh", "actual_mwh").sum(), pl.len())
    rows = []
    for party, zone, scheduled, actual, hours in (
        sums.filter(pl.col("actual_mwh") > 0).sort("zone", "participant").rows()
    ):
        rows.append((day.sources.company(party), data.ZONES[zone], hours, share := percent(scheduled, actual)))
        # Buying late raises real-time prices, so it explains only a deviation that way.
        if zone in ways and ways[zone][0] > 0:
            working = _continued(day, ways[zone][1])
            working.add("Hours of its load on file", hours, section="23.4.4.2.3")
            if rules.under_bids(megawatts(scheduled), megawatts(actual), working):
                text = f"It scheduled {show(share, '%')} of its load day-ahead, while real time was the dearer market."
                day.run.found.append(Found("under-bidding", text, working, party, zone=zone))
    columns = {"Load Serving Entity": None, "Zone": None, "Hours": "", "Scheduled day-ahead": "%"}
    day.run.tables += table("Load scheduled day-ahead over eight weeks", columns, rows)


def _virtual_bids(day: Day, ways: Ways) -> None:
    if (bids := _window(day, data.VIRTUALS, "virtual")) is None:
        day.run.not_tested += ["Whose Virtual Bids widen the deviation: none are on file."] * bool(ways)
        return
    sides = (pl.col("scheduled_mw").filter(side=side).sum().alias(side) for side in ("supply", "load"))
    for party, zone, supply, load in bids.group_by("participant", "zone").agg(sides).sort("zone", "participant").rows():
        if zone in ways and widens(ways[zone][0], supply - load):
            working, side = _continued(day, ways[zone][1]), "supply" if supply > load else "load"
            working.add("Virtual supply scheduled", megawatts(supply), "MWh", section="23.4.6.2.3")
            working.add("Virtual load scheduled", megawatts(load), "MWh", section="23.4.6.2.3")
            text = f"Its net virtual {side} of {show(megawatts(abs(supply - load)), 'MWh')} widens the deviation."
            day.run.found.append(Found("virtual-bidding", text, working, party, zone=zone, facts={"side": side}))


def _penalty_level(day: Day, measure: Measure, loads: list[dict[str, Any]]) -> None:
    assert measure.organisation
    party, zone = party_of(measure.organisation), measure.zone
    own = [row for row in loads if (row["participant"], row["zone"]) == (party, zone)]
    priced = [(row, lbmp) for row in own if (lbmp := day.lbmp(row["hour"], zone, "rt_lbmp")) is not None]
    if missing := len(day.numbers) - len(priced):
        day.run.not_tested.append(f"A load bid measure, in {formats.count(missing, 'hour')}: no load or no LBMP.")
    if not priced:
        return
    hours = [
        rules.LoadHour(
            day_ahead_mwh=megawatts(row["day_ahead_mwh"]),
            actual_mwh=megawatts(row["actual_mwh"]),
            lbmp=lbmp,
            unexpected=row["unexpected"] == "yes",
        )
        for row, lbmp in priced
    ]
    levels, working = {name: measure.terms[name] for name in ("allowance_percent", "premium_percent")}, day.working()
    result = rules.penalty_level(rules.PenaltyLevelInput(**levels, hours=hours), working)
    if not result.payment:
        return
    scheduled: dict[str, Decimal] = defaultdict(Decimal)
    for row in loads:
        scheduled[row["participant"]] += megawatts(row["day_ahead_mwh"])
    rebates = rules.shares(result.payment, scheduled)
    over = [{"mw": mwh, "lbmp": hour.lbmp} for mwh, hour in zip(result.excess_mwh, hours, strict=True) if mwh]
    text = f"Under {measure.case} it owes {show(result.payment, '$')} for {formats.count(len(over), 'hour')}."
    rows = table(
        "Rebates (23.4.4.3.2)",
        {"Market Party": None, "Scheduled day-ahead": "MWh", "Rebate": "$"},
        ((day.sources.company(each), scheduled[each], rebate) for each, rebate in rebates.items()),
    )
    facts = {"hours": over, "measure": measure.case.number}
    day.run.found.append(
        Found("penalty-level", text, working, party, None, zone, "real-time", result.payment, facts, rows)
    )


def _over_limit(day: Day, measure: Measure, bids: list[dict[str, Any]]) -> None:
    bound, over = measure.organisation and party_of(measure.organisation), defaultdict(list)
    for row in bids:
        covered = bound in (None, row["participant"]) and measure.zone in ("", row["zone"])
        mw = megawatts(row["bid_mw"])
        if covered and measure.terms["side"] in ("both", row["side"]) and mw > Decimal(measure.terms["limit_mw"]):
            over[row["participant"], row["zone"]].append((hour_ending(row["hour"]), row["side"], mw))
    for (party, zone), rows in sorted(over.items()):
        working = day.working()
        working.add(str(measure), measure.summary, section="23.4.6.3.1" if bound else "23.4.6.4")
        text = f"It made {formats.count(len(rows), 'Virtual Bid')} above the limit."
        listed = table("Bids above the limit", {"Hour ending": None, "Side": None, "Bid": "MW"}, rows)
        day.run.found.append(Found("breach", text, working, party, zone=zone, tables=listed))


def screen(day: Day) -> None:
    load, virtual = _deviations(day, "load"), _deviations(day, "virtual")
    figures = day.run.figures
    rows = [
        (title, *(figures[name][zone][key] for name in ("load", "virtual") for key in ("percent", "hours")))
        for zone, title in data.ZONES.items()
        if figures["load"][zone]["hours"]
    ]
    columns = {"Zone": None, "Over eight weeks": "%", "Hours in eight": "", "Over four weeks": "%", "Hours in four": ""}
    day.run.tables += table("Average deviation of real-time from day-ahead LBMPs", columns, rows)
    _load_bids(day, load)
    _virtual_bids(day, virtual)
    for measure in day.measures("load-bid"):
        _penalty_level(day, measure, day.rows(data.LOADS))
    if limits := day.measures("virtual-limit"):
        if not (bids := day.rows(data.VIRTUALS)):
            day.run.not_tested.append("Limits on Virtual Bids: none of the day's are on file.")
        for measure in limits:
            _over_limit(day, measure, bids)
