"""Price divergence at every location, as one flag for each direction (III.A.10(b), 11)."""

from collections import Counter, defaultdict
from collections.abc import Collection

import polars as pl

from calc.screens import divergence as rule
from calc.screens.divergence import Deviation
from calc.screens.kinds import Kind
from calc.units import megawatts, show
from portal.core import formats
from portal.marketdata import datasets as data
from portal.marketdata import store
from portal.mitigation.screening import DayResult
from portal.screens.run.found import Found, table
from portal.screens.run.rolling import Rolling

SCALE = 10**12
WHAT, BIDS = Kind.DIVERGENCE.label, "Virtual bids behind a price divergence"
LMPS = ["da_lmp", "rt_lmp"]
LOCATIONS = {
    "Location": "text",
    "Average hourly deviation": "%",
    "Hours averaged": "",
    "Hours left out": "",
    "Virtual bids that widen it": "participants",
}
Leaning = dict[str, list[tuple[int, str]]]
"""For each location, the net kWh of each participant whose virtual bids widen its divergence."""


def _ratios(prices: pl.DataFrame) -> pl.DataFrame:
    """Each ratio is rounded down to a whole number of 1/SCALE, and those that lose anything are counted."""
    scaled, divisor = pl.col("rt_lmp").cast(pl.Int128) * SCALE, pl.col("da_lmp").cast(pl.Int128).replace(0, None)
    rows = prices.lazy().with_columns(ratio=scaled // divisor, on_file=pl.all_horizontal(pl.col(LMPS).is_not_null()))
    rows = rows.with_columns(rounded=pl.col("ratio") * divisor != scaled)
    sums = pl.col("ratio", "rounded", "on_file").sum()
    return rows.group_by("location").agg(sums, hours=pl.col("ratio").count()).collect()


def _net_increments(bids: pl.DataFrame) -> pl.DataFrame:
    signed = pl.when(side="increment").then(pl.col("cleared")).otherwise(-pl.col("cleared"))
    return bids.drop_nulls("participant").group_by("location", "participant").agg(net=signed.sum())


def _exactly(period: Rolling, locations: Collection[str]) -> dict[str, Deviation]:
    wanted = pl.col("location").is_in(list(locations))
    rows = pl.concat(store.load(each).filter(wanted) for each in period.partitions).drop_nulls(LMPS)
    return {name: Deviation.of(zip(*lmps, strict=True)) for name, *lmps in rows.group_by("location").agg(LMPS).rows()}


def _deviations(period: Rolling, found: Found) -> dict[str, Deviation]:
    """Of the locations that can be tested. The true sum lies between two bounds, which nearly always agree."""
    rules, deviations, close, short, all_zero = period.day.rules, {}, [], [], []
    for name, total, rounded, on_file, hours in period.digests(_ratios).group_by("location").sum().rows():
        if not (on_file and rule.is_covered(on_file, period.hours, rules)):
            short.append(name)
        elif not hours:
            all_zero.append(name)
        else:
            low = deviations[name] = Deviation(total, SCALE, hours, on_file - hours)
            high = Deviation(total + rounded, SCALE, hours, on_file - hours)
            direction = low.direction(rules)
            if direction != high.direction(rules) or (direction and low.percent != high.percent):
                close.append(name)
    if deviations or all_zero:
        found.left_out(WHAT, short, "location", period.too_short)
        found.left_out(WHAT, all_zero, "location", "every day-ahead LMP is zero")
    else:
        found.could_not_test(WHAT, f"{period.too_short} with both markets' LMPs")
    return deviations | (_exactly(period, close) if close else {})


def _leaning(bids: Rolling, directions: dict[str, int], found: Found) -> Leaning:
    leaning: Leaning = defaultdict(list)
    if missing := int(bids.period.value) - len(bids.partitions):
        found.could_not_test(BIDS, f"none are on file for {formats.count(missing, 'day')} of {bids}")
    if bids.partitions:
        rows = bids.digests(_net_increments).filter(pl.col("location").is_in(list(directions)))
        for location, participant, kwh in rows.group_by("location", "participant").sum().rows():
            if rule.widens(directions[location], kwh):
                leaning[location].append((abs(kwh), participant))
    return leaning


def _flag(period: Rolling, direction: int, deviations: dict[str, Deviation], leaning: Leaning, found: Found) -> None:
    percents = {name: each.percent for name, each in deviations.items()}
    names, working = sorted(deviations, key=lambda name: (-abs(percents[name]), name)), period.working()
    working.add("The working is for the location that diverges most", names[0], section=rule.SECTION)
    rule.explain(deviations[names[0]], working)
    rows, kwh, places = [], Counter[str](), Counter[str]()
    for name in names:
        bidders = sorted(leaning.get(name, ()), reverse=True)
        rows.append([name, percents[name], *deviations[name][2:], [participant for _, participant in bidders]])
        for net, participant in bidders:
            kwh[participant] += net
            places[participant] += 1
    side, way = ("Increment Offers", "above") if direction > 0 else ("Decrement Bids", "below")
    summary = (
        f"Over {period}, real-time LMPs ran too far {way} day-ahead at {formats.count(len(names), 'location')}, "
        f"most at {names[0]} ({show(percents[names[0]], '%')})."
    )
    if kwh:
        summary += f" {formats.count(len(kwh), 'participant')} cleared net {side} there."
    bidding = [[[each], places[each], megawatts(kwh[each])] for each in sorted(kwh, key=lambda p: (-kwh[p], p))]
    columns = {"Participant": "participants", "Locations": "", f"Net {side} cleared": "MWh"}
    bids = table("Participants whose virtual bids widen it", columns, bidding)
    found.flag(Kind.DIVERGENCE, summary, working, bids, table("Locations", LOCATIONS, rows))


def screen(day: DayResult, found: Found) -> None:
    period = Rolling(day, data.PRICES, day.rules.values.divergence_period)
    if not period.partitions:
        found.could_not_test(WHAT, f"no prices are on file for {period}")
        return
    deviations = _deviations(period, found)
    if directions := {name: way for name, each in deviations.items() if (way := each.direction(day.rules))}:
        leaning = _leaning(Rolling(day, data.VIRTUAL_BIDS, period.period), directions, found)
        for direction in sorted(set(directions.values()), reverse=True):
            alike = {name: deviations[name] for name, way in directions.items() if way == direction}
            _flag(period, direction, alike, leaning, found)
