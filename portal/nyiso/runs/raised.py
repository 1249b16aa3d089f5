"""Real-time bids above the day-ahead ones, for capacity that was scheduled day-ahead (23.4.7)."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from calc.clocks.hours import hour_ending
from calc.nyiso import bids as rules
from calc.units import megawatts, show
from portal.core import formats
from portal.marketdata.nyiso import datasets as data
from portal.nyiso.runs.day import Block, Day
from portal.nyiso.runs.found import Found, table
from portal.nyiso.runs.sources import party_of

Raise = tuple[Block, Decimal]
"""A real-time block, and the lowest day-ahead bid, as mitigated, for any of its scheduled MW."""
COLUMNS = {"Generator": None, "Hour ending": None, "From": "MW", "To": "MW", "Day-ahead": "$/MWh", "Real time": "$/MWh"}


def _as_mitigated(day: Day, block: Block) -> Decimal:
    """A day-ahead block's price, under the day's own default bid and any that a case has imposed."""
    automatic = [block.reference] if block in day.mitigated and block.reference is not None else []
    return min([block.price, *automatic, *day.default_bids.get((block.asset, block.market, block.component), [])])


def _raises(day: Day, asset: str, scheduled: dict[datetime, Decimal]) -> Iterator[Raise]:
    blocks = [each for each in day.blocks_of(asset) if each.block and each.hour in scheduled]
    for later in (each for each in blocks if each.market == "real-time"):
        before = [
            _as_mitigated(day, each)
            for each in blocks
            if (each.market, each.hour) == ("day-ahead", later.hour)
            and max(each.low, later.low) < min(each.high, later.high, scheduled[later.hour])
        ]
        if before and later.price > min(before):
            yield later, min(before)


def _table(day: Day, raises: list[Raise]) -> list[dict[str, object]]:
    rows = ((day.sources.resource(b.asset), hour_ending(b.hour), b.low, b.high, was, b.price) for b, was in raises)
    return table("Raised bids", COLUMNS, rows)


def _virtual_loads(day: Day) -> dict[str, list[rules.VirtualLoad]]:
    found, unpriced = defaultdict(list), 0
    if not (rows := day.rows(data.VIRTUALS)):
        day.run.not_tested.append("Raised bids against Virtual Load: no Virtual Bids are on file.")
    for row in rows:
        if row["side"] == "load" and row["scheduled_mw"]:
            day_ahead, real_time = (day.lbmp(row["hour"], row["zone"], name) for name in ("da_lbmp", "rt_lbmp"))
            if day_ahead is None or real_time is None:
                unpriced += 1
                continue
            hour, mw = day.numbers[row["hour"]], megawatts(row["scheduled_mw"])
            load = rules.VirtualLoad(hour=hour, mw=mw, day_ahead_lbmp=day_ahead, real_time_lbmp=real_time)
            found[row["participant"]].append(load)
    if unpriced:
        day.run.not_tested.append(f"Raised bids against {formats.count(unpriced, 'Virtual Load')}: no LBMPs on file.")
    return found


def _judge(day: Day, party: str, raises: list[Raise], loads: list[rules.VirtualLoad]) -> Found | None:
    """One finding for the party, since its Virtual Load must not be charged once for each Generator."""
    failing: dict[tuple[str, int], tuple[Raise, rules.RaisedHour]] = {}
    loaded = {each.hour for each in loads}
    raises = [(block, was) for block, was in raises if day.numbers[block.hour] in loaded]
    if untested := sum(block.reference is None for block, _ in raises):
        day.run.not_tested.append(f"{formats.count(untested, 'raised block')} beside Virtual Load: no reference level.")
    for block, was in raises:
        if block.reference is not None:
            hour = day.numbers[block.hour]
            area = day.area_threshold(block.hour, block.market, block.asset)
            bid = rules.RaisedHour(
                hour=hour, day_ahead_bid=was, real_time_bid=block.price, reference=block.reference, area_threshold=area
            )
            if block.price > rules.raised_limit(bid, day.values):
                failing[block.asset, hour] = (block, was), bid
    if not failing:
        return None
    bids, working = [bid for _, bid in failing.values()], day.hourly_working()
    given = rules.RaisedInput(bids=bids, virtual_loads=[e for e in loads if e.hour in {bid.hour for bid in bids}])
    if not (result := rules.raised_bid(given, working)).hours:
        return None
    hours = formats.hour_ranges(day.hour_names(result.hours), day.day)
    text = f"Its Virtual Load gained {show(result.penalty, '$')} in hours ending {hours}, when it raised its bids."
    assets = {asset for asset, _ in failing}
    return Found(
        "raised-bid",
        text,
        working,
        party,
        assets.pop() if len(assets) == 1 else None,
        market="real-time",
        amount=result.penalty,
        facts=given.model_dump(),
        tables=_table(day, [each for each, _ in failing.values()]),
    )


def screen(day: Day) -> None:
    schedules: dict[str, dict[datetime, Decimal]] = defaultdict(dict)
    for row in day.rows(data.SCHEDULES):
        schedules[row["asset"]][row["hour"]] = megawatts(row["day_ahead_mw"])
    if not schedules or day.blocks is None:
        day.run.not_tested.append("Raised real-time bids: they need both the bids and the Day-Ahead schedules.")
        return
    for party, loads in sorted(_virtual_loads(day).items()):
        own = (asset for asset in schedules if day.leads.get(asset) == party)
        if found := _judge(day, party, [each for a in own for each in _raises(day, a, schedules[a])], loads):
            day.run.found.append(found)
    for measure in day.measures("raised-bid"):
        assert measure.resource
        assert measure.organisation
        asset, working = measure.resource.market_id, day.working()
        if raises := list(_raises(day, asset, schedules.get(asset, {}))):
            working.add(str(measure), measure.summary, section="23.4.7.3.1")
            text = f"It raised {formats.count(len(raises), 'block')} in real time, though that right is revoked."
            party = day.leads.get(asset) or party_of(measure.organisation)  # the revocation binds any bidder
            day.run.found.append(Found("breach", text, working, party, asset, tables=_table(day, raises)))
