"""The base penalty with its multipliers, and the penalty for not following dispatch (23.4.3)."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from pydantic import Field

from calc.clocks.deadline import Day, spell
from calc.nyiso.periods import CapabilityPeriod
from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input, Result
from calc.units import NonNegative, Number, show, to_cent
from calc.working import Audience


class Penalty(Result):
    penalty: Number


def conclude(amount: Decimal, working: NyWorking, section: str) -> Decimal:
    """A penalty never pays the party."""
    penalty = to_cent(max(amount, Decimal(0)))
    working.add("Penalty", penalty, "$", section=section)
    return penalty


def multiplier(day: date, earlier: Collection[date], working: NyWorking) -> int:
    values, period = working.values, CapabilityPeriod.of(day)
    working.add("Capability Period of the conduct", str(period), section="23.4.3.4")
    for each in sorted(earlier):
        # An Affiliate's record is not the party's to read.
        text = f"{spell(each)}, in {CapabilityPeriod.of(each)}"
        working.add("Earlier instance", text, section="23.4.3.4", audience=Audience.STAFF)
    found = values.first_multiplier
    for instance, periods, factor in (
        (values.repeat_instance, values.repeat_periods, values.repeat_multiplier),
        (values.persistent_instance, values.persistent_periods, values.persistent_multiplier),
    ):
        since = period.shift(-int(periods.value))
        count = 1 + sum(each >= since.first for each in earlier)
        text = f"{count}, where {instance.value} or more gives a multiplier of {factor.value}"
        working.add(f"Instances from {since} on, with this one", text, section=factor.section)
        found = factor if count >= instance.value else found
    working.cite(found)
    return int(found.value)


class MitigatedHour(Input):
    mw: NonNegative = Field(title="MW meeting the standards for mitigation")
    lbmp: Number = Field(title="Penalty LBMP ($/MWh)")


class BaseInput(Input):
    day: Day = Field(title="Day of the conduct")
    earlier_instances: list[Day] = Field(
        [], title="Earlier instances", description="Of like conduct in this market, by the party or its Affiliates."
    )
    hours: list[MitigatedHour] = Field(
        title="Mitigated Hours",
        description="The LBMP is that of the Generator's bus, or of a load's zone.",
        min_length=1,
        max_length=400,
    )


class BasePenalty(Penalty):
    base: Number
    multiplier: int


@calculator("nyiso-penalty", "Base penalty and multiplier", "23.4.3.3.1")
def base_penalty(given: BaseInput, working: NyWorking) -> BasePenalty:
    """The penalty for withholding, for unjustified parameters, or for load bought at the Penalty Level."""
    if any(each > given.day for each in given.earlier_instances):
        raise BadInput((("earlier_instances",), "one is after the day of the conduct; leave it out"))
    for number, each in enumerate(given.hours, 1):
        label = f"Mitigated Hour {number}: {show(each.mw, 'MW')} at {show(each.lbmp, '$/MWh')}"
        working.add(label, each.mw * each.lbmp, "$", section="23.4.3.3.1")
    base = sum((each.mw * each.lbmp for each in given.hours), Decimal(0))
    working.add("Base Penalty Amount", base, "$", section="23.4.3.3.1")
    factor = multiplier(given.day, given.earlier_instances, working)
    return BasePenalty(base=base, multiplier=factor, penalty=conclude(base * factor, working, "23.4.3.3.1"))


class DispatchInterval(Input):
    energy: Number = Field(title="Added real-time LBMP revenue ($)")
    ancillary: Number | None = Field(None, title="Added Ancillary Services revenue ($)")


class DispatchInput(Input):
    thresholds_met: bool = Field(title="The conduct broke its threshold and had an impact (23.3)")
    intervals: list[DispatchInterval] = Field(title="Intervals off dispatch", min_length=1, max_length=400)


@calculator("nyiso-dispatch-penalty", "Penalty for not following dispatch", "23.4.3.3.2")
def dispatch_penalty(given: DispatchInput, working: NyWorking) -> Penalty:
    """The penalty on revenues earned by producing more or less than instructed."""
    factor = working.values.dispatch_multiplier
    met = working.verdict("Conduct and impact thresholds are met", given.thresholds_met, section=factor.section)
    added = sum((each.energy + (each.ancillary or 0) for each in given.intervals), Decimal(0))
    working.add("Estimated added revenues", added, "$", section=factor.section)
    working.cite(factor)
    return Penalty(penalty=conclude(added * factor.value * met, working, factor.section))
