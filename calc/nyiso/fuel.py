"""Penalties for inaccurate fuel type or price information (23.4.3.3.3)."""

from decimal import Decimal

from pydantic import Field

from calc.nyiso.default_bid import fails_conduct, impact_limit
from calc.nyiso.penalties import Penalty, conclude
from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input
from calc.units import NonNegative, Number, show

SECTION = "23.4.3.3.3"


class FuelHour(Input):
    bid: Number = Field(title="Bid ($/MWh)")
    actual_fuel_reference: Number = Field(title="Reference on actual fuel cost ($/MWh)")
    usual_reference: Number = Field(title="Reference without the submission ($/MWh)")
    area_threshold: NonNegative | None = Field(None, title="Constrained Area threshold ($/MWh)")

    @property
    def updated(self) -> Decimal:
        return max(self.actual_fuel_reference, self.usual_reference)


class FuelInput(Input):
    multiplier: Number = Field(title="Multiplier", description="From 1.0 to 1.5, on the facts that the party shows.")
    guarantee_impact: bool = Field(False, title="The guarantee payment impact test failed (23.3.2.1)")
    guarantee_change: Number = Field(Decimal(0), title="Change in guarantee payments ($)")
    competitive: bool = Field(False, title="The party showed that its conduct was competitive")


class FuelPenalty(Penalty):
    optional: bool
    """It is small enough for the ISO to forgo."""


def _begin(given: FuelInput, working: NyWorking) -> None:
    values = working.values
    least, most = values.fuel_multiplier_least.value, values.fuel_multiplier_most.value
    if not least <= given.multiplier <= most:
        raise BadInput((("multiplier",), f"give a multiplier from {least} to {most}"))
    working.cite_all(values.conduct_percent, values.conduct_amount, values.conduct_floor)


def _fails(number: int, hour: FuelHour, working: NyWorking) -> bool:
    label = f"Row {number}: {show(hour.bid, '$/MWh')} fails conduct on a reference of {show(hour.updated, '$/MWh')}"
    fails = fails_conduct(hour.bid, hour.updated, hour.area_threshold, working.values)
    return working.verdict(label, fails, section=SECTION)


def _finish(given: FuelInput, amount: Decimal, impact: bool, working: NyWorking) -> FuelPenalty:
    working.add("Change in guarantee payments", given.guarantee_change, "$", section=SECTION)
    working.add("Multiplier", given.multiplier, section=SECTION)
    working.verdict("A bid that fails conduct had an impact", impact, section=SECTION)
    excused = working.verdict("The conduct was shown to be competitive", given.competitive, section=SECTION)
    penalty = conclude(amount * (impact and not excused), working, SECTION)
    small = working.values.fuel_penalty_optional
    if optional := 0 < penalty < small.value:
        working.cite(small)
    return FuelPenalty(penalty=penalty, optional=optional)


class DayAheadHour(FuelHour):
    mwh: NonNegative = Field(title="MWh scheduled")
    lbmp: Number = Field(title="LBMP as bid ($/MWh)")
    lbmp_at_reference: Number = Field(title="LBMP at the updated reference ($/MWh)")


class DayAheadInput(FuelInput):
    tcc_change: Number = Field(Decimal(0), title="Change in TCC revenues over the day ($)")
    hours: list[DayAheadHour] = Field(
        title="Hours", description="A row for each hour of each of the party's Generators.", min_length=1
    )


@calculator("nyiso-fuel-day-ahead", "Fuel information penalty, day-ahead", SECTION)
def day_ahead(given: DayAheadInput, working: NyWorking) -> FuelPenalty:
    """A day's penalty where inaccurate fuel information moved Day-Ahead prices or guarantee payments."""
    _begin(given, working)
    working.cite_all(working.values.impact_percent, working.values.impact_amount)
    impact = False
    for number, hour in enumerate(given.hours, 1):
        if _fails(number, hour, working):
            limit = impact_limit(hour.lbmp_at_reference, hour.area_threshold, working.values)
            label = f"Row {number}: the LBMP of {show(hour.lbmp, '$/MWh')} exceeds {show(limit, '$/MWh')}"
            impact |= working.verdict(label, hour.lbmp > limit, section=SECTION) or given.guarantee_impact
    energy = sum((each.mwh * (each.lbmp - each.lbmp_at_reference) for each in given.hours), Decimal(0))
    rights = max(given.tcc_change, Decimal(0))
    working.add("MWh times the change in LBMP, over every row", energy, "$", section=SECTION)
    working.add("Gain in TCC revenues, which is not multiplied", rights, "$", section=SECTION)
    return _finish(given, given.multiplier * (given.guarantee_change + energy) + rights, impact, working)


class RealTimeHour(FuelHour):
    hour: int = Field(title="Hour of the day, from 1", ge=1, le=25)
    reference_used: Number = Field(title="Reference that was used ($/MWh)")
    lbmp: Number = Field(title="LBMP ($/MWh)")
    day_ahead_mwh: Number = Field(title="MWh scheduled day-ahead")
    real_time_mwh: Number = Field(title="MWh scheduled in real time")
    produced_mwh: Number = Field(title="MWh produced")


class RealTimeInput(FuelInput):
    hours: list[RealTimeHour] = Field(
        title="Hours", description="A row for each hour of each Generator with inaccurate information.", min_length=1
    )


@calculator("nyiso-fuel-real-time", "Fuel information penalty, real time", "23.4.3.3.3.4")
def real_time(given: RealTimeInput, working: NyWorking) -> FuelPenalty:
    """A day's penalty where inaccurate fuel information moved real-time prices or guarantee payments."""
    _begin(given, working)
    hit = set()
    for number, row in enumerate(given.hours, 1):
        if _fails(number, row, working):
            label = f"Row {number}: the LBMP lies between the updated reference and the one used"
            between = working.verdict(label, row.updated <= row.lbmp <= row.reference_used, section="23.4.3.3.3.2.2")
            if between or given.guarantee_impact:
                hit.add(row.hour)
    energy = Decimal(0)
    for number, row in enumerate(given.hours, 1):
        if row.hour in hit:
            # As printed the difference is the other way round, and so is never positive where there is an impact.
            gap = row.reference_used - row.updated
            mwh = max(row.day_ahead_mwh, row.real_time_mwh, row.produced_mwh, Decimal(0))
            label = f"Row {number}: {show(mwh, 'MWh')}, with the reference overstated by {show(gap, '$/MWh')}"
            working.add(label, gap * mwh, "$", section="23.4.3.3.3.4", assumed=True)
            energy += gap * mwh
    return _finish(given, given.multiplier * (given.guarantee_change + energy), bool(hit), working)
