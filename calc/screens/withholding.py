"""The thresholds of physical withholding (III.A.4.2)."""

from decimal import Decimal

from pydantic import Field

from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.units import NonNegative, show
from calc.working import Working

AMOUNT, CONGESTED = "III.A.4.2.2", "III.A.4.2.4"
ZERO = Decimal(0)


def withheld_mw(due: Decimal, available: Decimal, offered: Decimal, unjustified: Decimal) -> Decimal:
    """`available` is capacity less forced and maintenance outages, and `due` the most that had to be offered.

    An unjustified derating usually shows in the offer too, so the two are not added.
    """
    return max(ZERO, min(due, available) - min(offered, available - unjustified))


def resource_threshold(capacity: Decimal, congested: bool, rules: Rulebook) -> Decimal:
    values = rules.values
    return ZERO if congested else min(capacity * values.withholding_percent.value / 100, values.withholding_mw.value)


def portfolio_threshold(capacity: Decimal, resources: int, rules: Rulebook) -> Decimal | None:
    """None for a participant with a single resource."""
    share, most = rules.values.portfolio_withholding_percent, rules.values.portfolio_withholding_mw
    return min(capacity * share.value / 100, most.value) if resources > 1 else None


def exceeds(withheld: Decimal, threshold: Decimal | None) -> bool:
    return threshold is not None and withheld > threshold


def least_output(dispatch: Decimal, rules: Rulebook) -> Decimal:
    return dispatch * rules.values.dispatch_rate_percent.value / 100


def falls_short(output: Decimal, dispatch: Decimal, rules: Rulebook) -> bool:
    # A resource that was told to make nothing withholds nothing by drawing power.
    return dispatch > 0 and output < least_output(dispatch, rules)


def cite_resource(working: Working) -> None:
    working.cite(working.rules.values.withholding_percent)
    working.cite(working.rules.values.withholding_mw)


def _explain(name: str, capacity: Decimal, withheld: Decimal, threshold: Decimal) -> tuple[str, str]:
    detail = f"{show(withheld, 'MW')} withheld of {show(capacity, 'MW')}; threshold {show(threshold, 'MW')}"
    return f"{name} {'is flagged' if exceeds(withheld, threshold) else 'passes'}", detail


def explain_resource(name: str, capacity: Decimal, withheld: Decimal, congested: bool, working: Working) -> None:
    label, detail = _explain(name, capacity, withheld, resource_threshold(capacity, congested, working.rules))
    if congested:
        working.add(label, f"{detail}, since its area is congested", section=CONGESTED)
    else:
        working.add(label, detail, section=working.rules.values.withholding_percent.section)


def explain_portfolio(capacity: Decimal, resources: int, withheld: Decimal, working: Working) -> None:
    share = working.rules.values.portfolio_withholding_percent
    if (threshold := portfolio_threshold(capacity, resources, working.rules)) is None:
        working.add("The portfolio test", "Does not apply to a single resource", section=share.section)
        return
    working.cite(share)
    working.cite(working.rules.values.portfolio_withholding_mw)
    working.add(*_explain("The portfolio", capacity, withheld, threshold), section=share.section)


def explain_output(name: str, output: Decimal, dispatch: Decimal, working: Working) -> None:
    rules = working.rules
    working.cite(rules.values.dispatch_rate_percent)
    working.add(
        f"{name}'s output {'is flagged' if falls_short(output, dispatch, rules) else 'passes'}",
        f"{show(output, 'MW')} against a Dispatch Rate of {show(dispatch, 'MW')}; "
        f"threshold {show(least_output(dispatch, rules), 'MW')}",
        section=rules.values.dispatch_rate_percent.section,
    )


class HeldResource(Input):
    id: str = Field(title="Resource", min_length=1, max_length=80)
    capacity_mw: NonNegative = Field(title="Capacity (MW)")
    withheld_mw: NonNegative = Field(title="Withheld (MW)")
    congested: bool | None = Field(None, title="In a congested area")
    dispatch_mw: NonNegative | None = Field(None, title="Dispatch Rate (MW), if any")
    output_mw: NonNegative | None = Field(None, title="Output (MW), if dispatched")


class WithholdingInput(Input):
    resources: list[HeldResource] = Field(
        title="All of one participant's resources",
        description="Withheld MW are neither offered nor on a forced or maintenance outage.",
        min_length=1,
    )


class Withholding(Result):
    flagged: list[str]
    portfolio_flagged: bool


def _check(resources: list[HeldResource]) -> None:
    if len({each.id for each in resources}) < len(resources):
        raise BadInput((("resources",), "give each resource a name of its own"))
    for index, each in enumerate(resources):
        if each.withheld_mw > each.capacity_mw:
            raise BadInput((("resources", index, "withheld_mw"), "this cannot be more than the capacity"))
        if (each.dispatch_mw is None) != (each.output_mw is None):
            raise BadInput(
                (("resources", index, "output_mw"), "give both the output and the Dispatch Rate, or neither")
            )


def explain_held(each: HeldResource, working: Working) -> bool:
    """Whether the resource is flagged, on its capacity or on its output."""
    explain_resource(each.id, each.capacity_mw, each.withheld_mw, bool(each.congested), working)
    fails = exceeds(each.withheld_mw, resource_threshold(each.capacity_mw, bool(each.congested), working.rules))
    if each.dispatch_mw is None or each.output_mw is None:
        return fails
    explain_output(each.id, each.output_mw, each.dispatch_mw, working)
    return fails or falls_short(each.output_mw, each.dispatch_mw, working.rules)


@calculator("physical-withholding", "Physical withholding", "III.A.4.2")
def physical_withholding(given: WithholdingInput, working: Working) -> Withholding:
    """Whether a resource, or a participant's whole portfolio, holds back too much capacity in an hour."""
    _check(given.resources)
    rules, flagged = working.rules, []
    cite_resource(working)
    for each in given.resources:
        flagged += [each.id] * explain_held(each, working)
    capacity = sum((each.capacity_mw for each in given.resources), ZERO)
    withheld = sum((each.withheld_mw for each in given.resources), ZERO)
    explain_portfolio(capacity, len(given.resources), withheld, working)
    threshold = portfolio_threshold(capacity, len(given.resources), rules)
    return Withholding(flagged=flagged, portfolio_flagged=exceeds(withheld, threshold))
