"""Offer Floors: their level, duration and exemptions (23.4.5.7)."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import ceil

from pydantic import Field

from calc.clocks.deadline import Day, spell
from calc.nyiso.periods import A_YEAR, MONTHS, CapabilityPeriod
from calc.nyiso.spot import PRICE
from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input, Result
from calc.units import NonNegative, Number, Positive, show, to_cent

MOST_PERIODS = 2000


class FloorInput(Input):
    mitigation_net_cone: NonNegative = Field(title="Mitigation Net CONE ($/kW-month of UCAP)")
    unit_net_cone: NonNegative | None = Field(None, title="Unit Net CONE, if shown ($/kW-month of UCAP)")
    dmnc_mw: NonNegative = Field(title="Initial DMNC (MW)")
    surplus_mw: NonNegative = Field(title="Surplus Capacity at the first offer (MW)")
    annual_growth_mw: Positive = Field(title="Average yearly growth of the requirement (MW)")
    first_offered: Day | None = Field(None, title="First day for which it offered UCAP")
    existing_since: Day | None = Field(None, title="Day from which the facility has existed")
    years_past_curves: int = Field(0, title="Years past the last approved Demand Curve", ge=0)
    escalation_percent: NonNegative = Field(Decimal(0), title="Approved escalation factor (%)", le=100)


class Floor(Result):
    floor: Number | None
    capability_periods: int
    last_day: date | None


def is_existing(since: date | None, working: NyWorking) -> bool:
    by = working.book.existing_by
    label = f"Exempt as a facility that existed by {spell(by)}"
    return since is not None and working.verdict(label, since <= by, section="23.4.5.7.6")


def _level(given: FloorInput, working: NyWorking) -> Decimal:
    values, cone = working.values, given.mitigation_net_cone
    working.add("Mitigation Net CONE", cone, PRICE, section="23.2.1")
    if given.years_past_curves:
        working.cite(values.escalation_years)
        cone *= (1 + given.escalation_percent / 100) ** min(given.years_past_curves, int(values.escalation_years.value))
        working.add(f"Escalated at {show(given.escalation_percent, '%')} a year", cone, PRICE, section="23.4.5.7.4")
    working.cite(values.floor_percent)
    floor = cone * values.floor_percent.value / 100
    if given.unit_net_cone is not None:
        working.add("Unit Net CONE, which is the floor if lower", given.unit_net_cone, PRICE, section="23.4.5.7.3")
        floor = min(floor, given.unit_net_cone)
    working.add("Offer Floor", to_cent(floor), PRICE, section="23.4.5.7")
    return to_cent(floor)


@calculator("nyiso-offer-floor", "Offer Floor", "23.4.5.7")
def offer_floor(given: FloorInput, working: NyWorking) -> Floor:
    """The lowest price at which new In-City capacity may be offered, and for how long."""
    if is_existing(given.existing_since, working):
        return Floor(floor=None, capability_periods=0, last_day=None)
    floor, least = _level(given, working), working.values.floor_periods
    excess = given.dmnc_mw + given.surplus_mw
    absorbed = ceil(Fraction(excess) / Fraction(given.annual_growth_mw) * A_YEAR)
    if absorbed > MOST_PERIODS:
        raise BadInput((("annual_growth_mw",), "it is too small for the floor ever to end; check its unit"))
    label = (
        f"Capability Periods for growth of {show(given.annual_growth_mw, 'MW')} a year to absorb {show(excess, 'MW')}"
    )
    working.add(f"{label}, rounded up", absorbed, section=least.section)
    working.cite(least)
    periods, last = max(absorbed, int(least.value)), None
    working.add("The floor lasts", periods, "Capability Periods", section=least.section)
    if given.first_offered:
        first = CapabilityPeriod.of(given.first_offered)
        last = first.shift(periods - 1).last
        working.add("From and to", f"{first} to {first.shift(periods - 1)}", section=least.section)
    return Floor(floor=floor, capability_periods=periods, last_day=last)


class ExemptionInput(Input):
    projected_prices: list[NonNegative] = Field(
        title="Projected spot prices with the supplier ($/kW-month)",
        description="By month, from the Starting Capability Period: 12, or 36 to test Unit Net CONE too.",
        min_length=1,
    )
    mitigation_net_cone: NonNegative | None = Field(
        None, title="Highest Mitigation Net CONE in the first two Capability Periods ($/kW-month)"
    )
    unit_net_cone: NonNegative | None = Field(None, title="Anticipated Unit Net CONE ($/kW-month)")
    special_case_floor: NonNegative | None = Field(
        None, title="For a Special Case Resource, in their place: its Offer Floor ($/kW-month)"
    )


class Exemption(Result):
    exempt: bool
    grounds: list[str]


def _first(given: ExemptionInput, months: int) -> list[Decimal]:
    if len(given.projected_prices) < months:
        raise BadInput((("projected_prices",), f"this test needs {months} months; {len(given.projected_prices)} given"))
    return given.projected_prices[:months]


@calculator("nyiso-floor-exemption", "Exemption from an Offer Floor", "23.4.5.7.2")
def exemption(given: ExemptionInput, working: NyWorking) -> Exemption:
    """Whether projected prices are high enough to free a new supplier from its Offer Floor."""
    values, tests, section = working.values, {}, "23.4.5.7.2"
    if given.special_case_floor is not None:
        if given.mitigation_net_cone is not None or given.unit_net_cone is not None:
            raise BadInput((("special_case_floor",), "a Special Case Resource has no Net CONE; give one or the other"))
        lowest, section = min(_first(given, int(values.special_case_months.value))), "23.4.5.7.5"
        label = f"The first year's lowest price, {show(lowest, PRICE)}, exceeds {show(given.special_case_floor, PRICE)}"
        tests["special-case"] = working.verdict(label, lowest > given.special_case_floor, section=section)
    elif given.mitigation_net_cone is None:
        raise BadInput((("mitigation_net_cone",), "this is required, except for a Special Case Resource"))
    else:
        working.cite_all(values.exemption_near_periods, values.floor_percent)
        floor = to_cent(given.mitigation_net_cone * values.floor_percent.value / 100)
        highest = max(_first(given, int(values.exemption_near_periods.value) * MONTHS))
        label = f"(a) The highest price, {show(highest, PRICE)}, exceeds the floor of {show(floor, PRICE)}"
        tests["a"] = working.verdict(label, highest > floor, section=section)
    if given.unit_net_cone is not None:
        working.cite(values.exemption_long_periods)
        prices = _first(given, int(values.exemption_long_periods.value) * MONTHS)
        mean = show(to_cent(sum(prices, Decimal(0)) / len(prices)), PRICE)
        label = (
            f"(b) The average price, {mean} to the cent, exceeds Unit Net CONE of {show(given.unit_net_cone, PRICE)}"
        )
        tests["b"] = working.verdict(label, sum(prices) > given.unit_net_cone * len(prices), section=section)
    grounds = [name for name, met in tests.items() if met]
    return Exemption(exempt=working.verdict("Exempt", bool(grounds), section=section), grounds=grounds)


class SpecialCaseInput(Input):
    monthly_payment: NonNegative = Field(title="Least monthly payment by its Responsible Interface Party ($/kW-month)")
    other_benefits: NonNegative = Field(
        Decimal(0), title="Third parties' payments and benefits, less New York State's programmes ($/kW-month)"
    )
    months_cleared: int = Field(0, title="Months in which it cleared at or above its floor", ge=0)


class SpecialCaseFloor(Result):
    floor: Number | None
    months_left: int


@calculator("nyiso-special-case-floor", "Offer Floor of a Special Case Resource", "23.4.5.7.5")
def special_case_floor(given: SpecialCaseInput, working: NyWorking) -> SpecialCaseFloor:
    """A Special Case Resource's Offer Floor, if it still has one."""
    life, floor = working.values.special_case_months, to_cent(given.monthly_payment + given.other_benefits)
    working.add("Payment by its Responsible Interface Party", given.monthly_payment, PRICE, section=life.section)
    working.add("Other payments and benefits", given.other_benefits, PRICE, section=life.section)
    working.cite(life)
    working.add("Months cleared so far", given.months_cleared, section=life.section)
    left = max(int(life.value) - given.months_cleared, 0)
    working.add("Offer Floor", floor if left else "It has ended", PRICE, section=life.section)
    return SpecialCaseFloor(floor=floor if left else None, months_left=left)
