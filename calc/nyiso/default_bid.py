"""Default bids: the tests that lead to one, its exemptions and duration, and the make-whole payment (23.4.2)."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Literal

from pydantic import Field

from calc.energy.thresholds import LowerOf
from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input, Result
from calc.rulebooks.nyiso import NewYorkValues
from calc.units import NonNegative, Number, Positive, show, to_cent

Component = Literal["incremental-energy", "minimum-generation", "start-up"]
GeneratorKind = Literal["thermal", "hydro", "external", "other"]
Market = Literal["day-ahead", "real-time"]
MINUTES = 60


def conduct_limit(reference: Decimal, area: Decimal | None, values: NewYorkValues) -> Decimal:
    """The highest energy bid that passes. `area` is a Constrained Area's threshold, in an hour when it binds."""
    general = LowerOf(values.conduct_percent, values.conduct_amount).above(reference)
    return general if area is None else min(general, reference + area)


def fails_conduct(bid: Decimal, reference: Decimal, area: Decimal | None, values: NewYorkValues) -> bool:
    if area is not None and bid > reference + area:
        return True
    return bid >= values.conduct_floor.value and bid > conduct_limit(reference, None, values)


def impact_limit(at_reference: Decimal, area: Decimal | None, values: NewYorkValues) -> Decimal:
    general = LowerOf(values.impact_percent, values.impact_amount).above(at_reference)
    return general if area is None else min(general, at_reference + area)


class BidHour(Input):
    hour: int = Field(title="Hour of the day, from 1", ge=1, le=25)
    bid: Number | None = Field(None, title="Bid")
    reference: Number | None = Field(None, title="Reference level")
    lbmp_as_bid: Number | None = Field(None, title="LBMP as bid ($/MWh)")
    lbmp_at_reference: Number | None = Field(None, title="LBMP at reference levels ($/MWh)")
    area_threshold: NonNegative | None = Field(None, title="Constrained Area threshold ($/MWh)")
    failing_mw: NonNegative | None = Field(None, title="MW of party and Affiliates that fail conduct")


class DefaultBidInput(Input):
    market: Market = Field(title="Market")
    component: Component = Field("incremental-energy", title="Part of the bid")
    generator: GeneratorKind = Field("thermal", title="Kind of Generator")
    controlled_mw: NonNegative | None = Field(None, title="MW that the party and its Affiliates bid")
    exemption_withdrawn: bool = Field(False, title="The ISO has withdrawn the party's 50 MW exemption")
    minimum_run_hours: int = Field(1, title="Minimum run time (hours)", ge=1, le=240)
    hours_in_day: int = Field(24, title="Hours in the day", ge=23, le=25)
    hours: list[BidHour] = Field(
        title="Hours",
        description="Bids are in $/MWh, or $ for a start. In real time, give the hour's worst interval.",
        min_length=1,
        max_length=25,
    )


class DefaultBid(Result):
    fails_conduct: list[int]
    fails_impact: list[int]
    impact_untested: list[int]
    mitigated: list[int]
    """By the automated procedure."""
    exemptions: list[str]


def _fails(hour: BidHour, component: Component, working: NyWorking) -> bool:
    if hour.bid is None or hour.reference is None:
        return False
    values = working.values
    if component == "start-up":
        limit, unit = hour.reference + max(hour.reference, Decimal(0)) * values.start_up_percent.value / 100, "$"
        fails = hour.bid > limit
    else:
        limit, unit = conduct_limit(hour.reference, hour.area_threshold, values), "$/MWh"
        fails = fails_conduct(hour.bid, hour.reference, hour.area_threshold, values)
    verdict = "fails" if fails else "too cheap to test" if hour.bid > limit else "passes"
    text = f"{show(hour.bid, unit)} against {show(limit, unit)}: {verdict}"
    area = "" if hour.area_threshold is None else f", where its area allows {show(hour.area_threshold, '$/MWh')}"
    working.add(
        f"Hour {hour.hour}: conduct on a reference of {show(hour.reference, unit)}{area}",
        text,
        section=values.conduct_percent.section,
    )
    return fails


def _has_impact(hour: BidHour, working: NyWorking) -> bool | None:
    if hour.lbmp_as_bid is None or hour.lbmp_at_reference is None:
        return None
    limit = impact_limit(hour.lbmp_at_reference, hour.area_threshold, working.values)
    fails = hour.lbmp_as_bid > limit
    text = f"{show(hour.lbmp_as_bid, '$/MWh')} against {show(limit, '$/MWh')}: {'fails' if fails else 'passes'}"
    working.add(f"Hour {hour.hour}: impact", text, section=working.values.impact_percent.section)
    return fails


def _exemption(given: DefaultBidInput, hour: BidHour, values: NewYorkValues) -> tuple[str, str] | None:
    small = values.small_supplier
    if given.generator == "external":
        return "No default bid is imposed on a Generator in another Control Area", "23.4.2.2.7"
    if given.generator == "hydro":
        return "Hydroelectric resources are not mitigated automatically", small.section
    if given.exemption_withdrawn or hour.area_threshold is not None:
        return None
    if given.controlled_mw is not None and given.controlled_mw <= small.value:
        return f"The party and its Affiliates bid {show(small.value, 'MW')} or less", small.section
    if hour.failing_mw is not None and hour.failing_mw <= small.value:
        return f"The bids that fail conduct total {show(small.value, 'MW')} or less", small.section
    return None


def _raises_average(hours: Sequence[BidHour]) -> bool:
    pairs = ((each.lbmp_at_reference, each.lbmp_as_bid) for each in hours)
    return sum(after - before for after, before in pairs if after is not None and before is not None) > 0


def _duration(given: DefaultBidInput, warranted: list[int], working: NyWorking) -> list[int]:
    if not warranted or given.component != "minimum-generation":
        return warranted
    working.add("Minimum run time", given.minimum_run_hours, "hours", section="23.4.2.2.5.3")
    last = max(warranted[-1], warranted[0] + given.minimum_run_hours - 1)
    if last > given.hours_in_day:
        working.add("Runs on into the next day for", last - given.hours_in_day, "hours", section="23.4.2.2.5.3")
    return list(range(warranted[0], min(last, given.hours_in_day) + 1))


@calculator("nyiso-default-bid", "Default bid", "23.4.2")
def default_bid(given: DefaultBidInput, working: NyWorking) -> DefaultBid:
    """The hours in which the automated procedure replaces a bid by its reference level."""
    values, hours = working.values, sorted(given.hours, key=lambda each: each.hour)
    if len({each.hour for each in hours}) < len(hours) or hours[-1].hour > given.hours_in_day:
        raise BadInput((("hours",), f"give each hour once, from 1 to {given.hours_in_day}"))
    for index, each in enumerate(given.hours):
        if (each.bid is None) != (each.reference is None):
            raise BadInput((("hours", index), "give both the bid and its reference level, or neither"))
    energy = (values.conduct_percent, values.conduct_amount, values.conduct_floor)
    working.cite_all(*([values.start_up_percent] if given.component == "start-up" else energy))
    failing = [each for each in hours if _fails(each, given.component, working)]
    working.cite_all(values.impact_percent, values.impact_amount)
    impacts = {each.hour: _has_impact(each, working) for each in failing}
    if untested := [hour for hour, found in impacts.items() if found is None]:
        text = f"Could not be tested in {len(untested)} of these hours: the two LBMPs are not given"
        working.add("Impact", text, section=values.impact_percent.section)

    exempt = {each.hour: _exemption(given, each, values) for each in failing if impacts[each.hour]}
    reasons = dict(filter(None, exempt.values()))
    warranted = [hour for hour, reason in exempt.items() if not reason]
    if warranted and given.market == "day-ahead" and _raises_average(hours):
        reasons["Mitigation would raise the day's average price"], warranted = "23.4.2.2.5.2", []
    for reason, section in reasons.items():
        working.add("Exempt", reason, section=section)
    mitigated = _duration(given, warranted, working)
    section = "23.4.2.2.6" if given.market == "real-time" else "23.4.2.2.1"
    working.add("Hours with a default bid", ", ".join(map(str, mitigated)) or "None", section=section)
    return DefaultBid(
        fails_conduct=list(impacts),
        fails_impact=list(exempt),
        impact_untested=untested,
        mitigated=mitigated,
        exemptions=list(reasons),
    )


class Interval(Input):
    mw: NonNegative = Field(title="MW under the wrong default bid")
    minutes: Positive = Field(title="Length (minutes)", le=MINUTES)
    bid: Number = Field(title="Unmitigated bid ($/MWh)")
    correct_default_bid: Number = Field(title="Correct default bid ($/MWh)")
    lbmp: Number = Field(title="LBMP ($/MWh)")


class MakeWholeInput(Input):
    intervals: list[Interval] = Field(title="Intervals", min_length=1, max_length=400)


class MakeWhole(Result):
    payment: Number


@calculator("nyiso-make-whole", "Payment for a wrong default bid", "23.4.2.2.3")
def make_whole(given: MakeWholeInput, working: NyWorking) -> MakeWhole:
    """What is owed to a Generator that was mitigated to an incorrect default bid."""
    total = Decimal(0)
    for number, each in enumerate(given.intervals, 1):
        short = max(min(each.bid, each.correct_default_bid) - each.lbmp, Decimal(0))
        total += each.mw * short * each.minutes
        text = f"{show(each.mw, 'MW')} for {show(each.minutes, 'minutes')}, short by {show(short, '$/MWh')}"
        working.add(f"Interval {number}", text, section="23.4.2.2.3")
    payment = to_cent(total / MINUTES)
    working.add("Payment", payment, "$", section="23.4.2.2.3")
    return MakeWhole(payment=payment)
