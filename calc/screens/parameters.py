"""Limits on an offer's physical and financial parameters (III.A.6)."""

from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal
from typing import Literal, NamedTuple

from pydantic import Field, field_validator

from calc.energy.cost_based import FEES, Fuel
from calc.energy.items import PARAMETERS, STARTS
from calc.energy.thresholds import Ratio
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks import Rulebook, Value
from calc.screens.rounding import percent
from calc.units import NonNegative, Number, Positive, down_to_cent, show
from calc.working import Working

FINANCIAL = "III.A.6.2"
ECONOMIC_MIN, ECONOMIC_MAX = "economic-minimum", "economic-maximum"
MAXIMA = ("ramp-rate", "maximum-starts", ECONOMIC_MAX)
STATES = {
    start: ("minimum-run-time", "minimum-down-time", f"{start}-notification-time", f"{start}-start-up-time")
    for start in STARTS
}
_NAMES = {name: (title.partition(" (")[0], title.partition(" (")[2].rstrip(")")) for name, title in PARAMETERS.items()}


class Check(NamedTuple):
    """One figure against its limit. With no limit, it could not be tested."""

    name: str
    title: str
    unit: str
    offered: Decimal
    base: Decimal | None
    limit: Decimal | None
    fails: bool
    rule: Value | None
    """None for an offer change, whose limit is the participant's own earlier fee."""
    allowance: str = ""


def parameter(name: str, offered: Decimal, level: Decimal | None, rules: Rulebook) -> Check:
    values, limit, fails = rules.values, None, False
    if name == ECONOMIC_MIN:
        rule = values.minimum_parameter_rise
        if level is not None:
            limit = level + level * rule.value / 100
            fails = offered >= limit and offered > level  # a level of zero has not risen by staying there
    elif name in MAXIMA:
        rule = values.maximum_parameter_fall
        if level is not None:
            limit = level - level * rule.value / 100
            fails = offered <= limit and offered < level
    else:
        rule = values.time_parameter_limit
        if level is not None:
            limit = level + rule.value
            fails = offered > limit
    return Check(name, *_NAMES[name], offered, level, limit, fails, rule)


def physical(offered: Mapping[str, Decimal], levels: Mapping[str, Decimal], rules: Rulebook) -> Iterator[Check]:
    """Each parameter, then the sum of each start-up state's times, which needs all four and their levels."""
    for name, value in offered.items():
        yield parameter(name, value, levels.get(name), rules)
    rule = rules.values.time_parameters_limit
    for start, names in STATES.items():
        if given := [offered[name] for name in names if name in offered]:
            total, base, limit = sum(given, Decimal(0)), None, None
            if len(given) == len(names) and all(name in levels for name in names):
                base = sum((levels[name] for name in names), Decimal(0))
                limit = base + rule.value
            fails = limit is not None and total > limit
            yield Check(f"{start}-times", f"Sum of the {start} times", "hours", total, base, limit, fails, rule)


def fee(name: str, offered: Decimal, level: Decimal | None, rules: Rulebook) -> Check:
    rule = rules.values.fee_limit_ratio
    limit = None if level is None else Ratio(rule).above(level)
    return Check(name, FEES[name][1], "$", offered, level, limit, limit is not None and offered > limit, rule)


def changed_fee(
    name: str, offered: Decimal, re_offer: Decimal | None, submitted: Decimal | None, usual: Fuel | None
) -> Check:
    """A fee in a Real-Time Offer Change may rise only in step with a submitted fuel price."""
    limit, allowance, fails = re_offer, "", re_offer is not None and offered > re_offer
    if re_offer is not None and submitted is not None:
        if usual is None or usual.price <= 0:
            limit, fails = (None if fails else limit), False
        elif (price := submitted * usual.heat) > usual.price and re_offer > 0:
            limit, fails = down_to_cent(re_offer * price / usual.price), offered * usual.price > re_offer * price
            allowance = f"the submitted fuel price is {show(percent(price - usual.price, usual.price), '%')} higher"
    title = f"{FEES[name][1]} after an offer change"
    return Check(f"{name}-change", title, "$", offered, re_offer, limit, fails, None, allowance)


def explain(checks: Iterable[Check], working: Working) -> None:
    cited = []
    for each in checks:
        if each.rule and each.rule not in cited:
            cited.append(each.rule)
            working.cite(each.rule)
        base = "reference level" if each.rule else "Re-Offer Period's fee"
        parts = [f"offered at {show(each.offered, each.unit)}"]
        if each.base is not None:
            parts.append(f"{base} {show(each.base, each.unit)}")
        parts += [each.allowance] * bool(each.allowance)
        if each.limit is None:
            verdict = "could not be tested"
            parts.append("a figure that its limit needs is missing")
        else:
            verdict = "fails" if each.fails else "passes"
            parts.append(f"threshold {show(each.limit, each.unit)}")
        working.add(f"{each.title} {verdict}", "; ".join(parts), section=each.rule.section if each.rule else FINANCIAL)


class OfferedParameter(Input):
    name: str = Field(title="Parameter", json_schema_extra={"enum": [*PARAMETERS]})
    offered: NonNegative = Field(title="Offered")
    reference: NonNegative | None = Field(None, title="Reference level")

    @field_validator("name")
    @classmethod
    def _known(cls, name: str) -> str:
        if name not in PARAMETERS:
            raise ValueError(f"choose from {', '.join(PARAMETERS)}")
        return name


class OfferedFee(Input):
    name: Literal["hot", "intermediate", "cold", "no_load"] = Field(title="Fee")
    offered: Number = Field(title="Offered ($)")
    reference: Number | None = Field(None, title="Reference level ($)")
    re_offer: Number | None = Field(None, title="In the Re-Offer Period ($), if since changed")


class LimitsInput(Input):
    parameters: list[OfferedParameter] = Field([], title="Physical parameters", description="Times are in hours.")
    fees: list[OfferedFee] = Field([], title="Start-Up and No-Load Fees")
    submitted_fuel_price: Positive | None = Field(None, title="Submitted fuel price ($/MMBtu)")
    monitor_fuel_price: Positive | None = Field(None, title="The monitor's fuel price ($/MMBtu)")


class Limits(Result):
    fails: bool
    failing: list[str]
    untested: list[str]


@calculator("parameter-limits", "Offer parameter limits", "III.A.6")
def parameter_limits(given: LimitsInput, working: Working) -> Limits:
    """Whether an offer's times, fees or other parameters are too far from their reference levels."""
    if not (given.parameters or given.fees):
        raise BadInput((("parameters",), "give at least one parameter or fee"))
    for field, rows in (("parameters", given.parameters), ("fees", given.fees)):
        if len({each.name for each in rows}) < len(rows):
            raise BadInput(((field,), "give each one once"))
    levels = {each.name: each.reference for each in given.parameters if each.reference is not None}
    checks = list(physical({each.name: each.offered for each in given.parameters}, levels, working.rules))
    usual = Fuel(given.monitor_fuel_price) if given.monitor_fuel_price else None
    for each in given.fees:
        checks.append(fee(each.name, each.offered, each.reference, working.rules))
        if each.re_offer is not None:
            checks.append(changed_fee(each.name, each.offered, each.re_offer, given.submitted_fuel_price, usual))
    explain(checks, working)
    failing = [each.name for each in checks if each.fails]
    return Limits(fails=bool(failing), failing=failing, untested=[each.name for each in checks if each.limit is None])
