"""Load bids, virtual bids and raised real-time bids (23.4.4, 23.4.6, 23.4.7)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from pydantic import Field

from calc.energy.thresholds import LowerOf
from calc.nyiso.penalties import Penalty, conclude
from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input, Result
from calc.rulebooks import Value
from calc.rulebooks.nyiso import NewYorkValues
from calc.screens.divergence import PLACES, Deviation
from calc.screens.rounding import percent, quotient
from calc.settlement.allocation import split
from calc.units import NonNegative, Number, dollars, show, to_cent

Screen = Literal["load", "virtual"]
ZERO = Decimal(0)


def period_of(screen: Screen, values: NewYorkValues) -> Value:
    return values.load_period if screen == "load" else values.virtual_period


def direction(found: Deviation, screen: Screen, period_hours: int, working: NyWorking) -> int | None:
    """1 if real time is too dear on average, -1 if too cheap, 0 if neither; None if too few hours are known."""
    values = working.values
    period, limit = period_of(screen, values), values.deviation_percent
    working.cite_all(period, values.rolling_coverage)
    working.add("Hours averaged", f"{found.hours:,} of {period_hours:,}", section=period.section)
    working.add("Hours left out for a day-ahead LBMP of zero", found.left_out, section=period.section)
    if not found.hours or (found.hours + found.left_out) * 100 < values.rolling_coverage.value * period_hours:
        working.add("Deviation", "Could not be tested: too few hours have both LBMPs", section=period.section)
        return None
    working.add("Average hourly deviation, to two places", found.percent, "%", section=period.section)
    working.cite(limit)
    mean = Fraction(*found.mean) * 100
    beyond = working.verdict("It is beyond that", abs(mean) > Fraction(limit.value), section=period.section)
    return beyond * (1 if mean > 0 else -1)


class ZoneHour(Input):
    day_ahead: Number = Field(title="Day-ahead LBMP ($/MWh)")
    real_time: Number = Field(title="Real-time LBMP ($/MWh)")


class DeviationInput(Input):
    screen: Screen = Field(title="Screen")
    hours: list[ZoneHour] = Field(title="The period's hours in one zone", min_length=1, max_length=8784)


class ZoneDeviation(Result):
    mean_deviation: Number | None
    exceeds: bool | None


@calculator("nyiso-deviation", "Deviation of zonal prices", "23.4.4.2.2")
def deviation(given: DeviationInput, working: NyWorking) -> ZoneDeviation:
    """Whether a zone's real-time LBMPs stray too far, on average, from its day-ahead ones."""
    found = Deviation.of((each.day_ahead, each.real_time) for each in given.hours)
    if (way := direction(found, given.screen, len(given.hours), working)) is None:
        return ZoneDeviation(mean_deviation=None, exceeds=None)
    return ZoneDeviation(mean_deviation=quotient(*found.mean, PLACES), exceeds=bool(way))


def under_bids(day_ahead: Decimal, actual: Decimal, working: NyWorking) -> bool:
    limit = working.values.under_bidding_percent
    working.add("Load scheduled day-ahead", day_ahead, "MWh", section=limit.section)
    working.add("Actual load", actual, "MWh", section=limit.section)
    working.add("Share scheduled day-ahead", percent(day_ahead, actual), "%", section=limit.section)
    working.cite(limit)
    return working.verdict("It is under-bid", day_ahead * 100 < limit.value * actual, section=limit.section)


def shares(amount: Decimal, weights: Mapping[str, Decimal]) -> dict[str, Decimal]:
    """Pro rata, to the cent. Empty if nobody has any weight."""
    positive = {key: Fraction(each) for key, each in weights.items() if each > 0}
    return {key: dollars(each) for key, each in split(int(amount * 100), positive).items()} if positive else {}


class LoadHour(Input):
    day_ahead_mwh: NonNegative = Field(title="Scheduled day-ahead (MWh)")
    actual_mwh: NonNegative = Field(title="Actual load (MWh)")
    lbmp: Number = Field(title="Real-time zonal LBMP ($/MWh)")
    unexpected: bool | None = Field(None, title="Unexpected system conditions")


class PenaltyLevelInput(Input):
    allowance_percent: NonNegative = Field(title="Allowance Level (% of actual load)", le=100)
    premium_percent: NonNegative = Field(title="Premium (% of the zonal LBMP)")
    hours: list[LoadHour] = Field(title="Hours", min_length=1, max_length=400)
    scheduled_mwh: dict[str, NonNegative] = Field(
        {},
        title="Energy scheduled day-ahead to New York load",
        description="For the rebates.",
        json_schema_extra={"x-columns": ["Market Party", "MWh"]},
    )


class PenaltyLevel(Result):
    excess_mwh: list[Number]
    payment: Number
    rebates: dict[str, Number]


@calculator("nyiso-penalty-level", "Penalty Level payment", "23.4.4.3")
def penalty_level(given: PenaltyLevelInput, working: NyWorking) -> PenaltyLevel:
    """A day's premium on load bought in real time beyond the Allowance Level, and its rebates."""
    working.add("Allowance Level", given.allowance_percent, "%", section="23.4.4.3.1")
    working.add("Premium", given.premium_percent, "%", section="23.4.4.3.2")
    excesses, total = [], ZERO
    for number, each in enumerate(given.hours, 1):
        excess = max(each.actual_mwh * (100 - given.allowance_percent) / 100 - each.day_ahead_mwh, ZERO)
        if excess and each.unexpected:
            working.add(f"Row {number}", "Waived for unexpected system conditions", section="23.4.4.3.3")
            excess = ZERO
        elif excess:
            premium = excess * max(each.lbmp, ZERO) * given.premium_percent / 100
            label = f"Row {number}: premium on {show(excess, 'MWh')} at {show(each.lbmp, '$/MWh')}"
            working.add(label, premium, "$", section="23.4.4.3.2")
            total += premium
        excesses.append(excess)
    working.add("Penalty Level payment", payment := to_cent(total), "$", section="23.4.4.3.2")
    rebates = shares(payment, given.scheduled_mwh)
    for party, rebate in rebates.items():
        working.add(f"Rebate to {party}", rebate, "$", section="23.4.4.3.2")
    return PenaltyLevel(excess_mwh=excesses, payment=payment, rebates=rebates)


class RaisedHour(Input):
    hour: int = Field(title="Hour of the day, from 1", ge=1, le=25)
    day_ahead_bid: Number = Field(title="Day-ahead bid, as mitigated ($/MWh)")
    real_time_bid: Number = Field(title="Real-time bid for the same MW ($/MWh)")
    reference: Number = Field(title="Justified reference level ($/MWh)")
    area_threshold: NonNegative | None = Field(None, title="Constrained Area threshold ($/MWh)")


class VirtualLoad(Input):
    hour: int = Field(title="Hour of the day, from 1", ge=1, le=25)
    mw: NonNegative = Field(title="Virtual Load scheduled (MW)")
    day_ahead_lbmp: Number = Field(title="Day-ahead LBMP ($/MWh)")
    real_time_lbmp: Number = Field(title="Real-time LBMP ($/MWh)")


class RaisedInput(Input):
    bids: list[RaisedHour] = Field(title="Bids for capacity scheduled day-ahead", min_length=1)
    virtual_loads: list[VirtualLoad] = Field(
        title="The party's Virtual Load", description="A row for each hour and zone.", max_length=400
    )


class Raised(Penalty):
    hours: list[int]
    """Those that the party must explain."""


def raised_limit(bid: RaisedHour, values: NewYorkValues) -> Decimal:
    general = LowerOf(values.raised_bid_percent, values.raised_bid_amount).above(bid.reference)
    return general if bid.area_threshold is None else min(general, bid.reference + bid.area_threshold)


@calculator("nyiso-raised-bid", "Raised real-time bid and virtual market penalty", "23.4.7.2")
def raised_bid(given: RaisedInput, working: NyWorking) -> Raised:
    """Whether a real-time bid above the day-ahead one profited the party's Virtual Load, and the penalty."""
    working.cite_all(working.values.raised_bid_percent, working.values.raised_bid_amount)
    if not given.virtual_loads:
        raise BadInput((("virtual_loads",), "give at least one row; with no Virtual Load there is no penalty"))
    failing = set()
    for bid in given.bids:
        limit = raised_limit(bid, working.values)
        real_time, day_ahead, most = (show(each, "$/MWh") for each in (bid.real_time_bid, bid.day_ahead_bid, limit))
        label = f"Hour {bid.hour}: {real_time} exceeds both the day-ahead {day_ahead} and the threshold of {most}"
        if working.verdict(label, bid.real_time_bid > max(bid.day_ahead_bid, limit), section="23.4.7.2"):
            failing.add(bid.hour)
    gains: dict[int, Decimal] = {}
    for each in given.virtual_loads:
        if each.hour in failing:
            spread = each.real_time_lbmp - each.day_ahead_lbmp
            gains[each.hour] = gains.get(each.hour, ZERO) + each.mw * spread
            label = f"Hour {each.hour}: {show(each.mw, 'MW')} of Virtual Load at a spread of {show(spread, '$/MWh')}"
            working.add(label, each.mw * spread, "$", section="23.4.3.3.4")
    hours = sorted(hour for hour, gain in gains.items() if gain > 0)
    return Raised(hours=hours, penalty=conclude(sum((gains[hour] for hour in hours), ZERO), working, "23.4.3.3.4"))
