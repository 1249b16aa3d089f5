"""The order of reference levels (III.A.5.6), and the PUSH level that takes their place (Exhibit 2, 2.1.5)."""

from decimal import Decimal

from pydantic import Field

from calc.energy import reference
from calc.energy.isone2006.working import Working2006
from calc.energy.reference import Method, PastHour
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks.isone_2006 import Rules2006
from calc.units import NonNegative, Number, Positive, show, to_cent

ORDER, PUSH = "III.A.5.6.1(b)", "Exhibit 2, 2.1.5"
LABELS = {Method.ACCEPTED_OFFER: "Accepted-offer", Method.LMP: "LMP-based", Method.COST: "Negotiated"}


def choose(
    accepted: Decimal | None, lmp: Decimal | None, negotiated: Decimal | None, *, flagged: bool
) -> tuple[Decimal, Method] | tuple[None, None]:
    """The first that exists. Unlike in 2020, a cost that is higher does not win."""
    order = [(accepted, Method.ACCEPTED_OFFER), (lmp, Method.LMP)] * (not flagged) + [(negotiated, Method.COST)]
    return next(((price, method) for price, method in order if price is not None), (None, None))


class ReferenceInput(Input):
    fuel_price: Positive | None = Field(
        None, title="Fuel index today", description="Leave out when the resource's fuel is not known."
    )
    accepted_offers: list[PastHour] = Field([], title="Accepted offers, one for each hour")
    dispatched_lmps: list[PastHour] = Field([], title="LMPs of the similar hours in which it was dispatched")
    negotiated: Number | None = Field(None, title="Negotiated level ($/MWh)")
    flagged_hours: int = Field(0, ge=0, title="Operating hours of flagged days run mostly out of merit")
    operating_hours: int = Field(0, ge=0, title="All operating hours")


@calculator("reference-level-2006", "Reference level (2006)", "III.A.5.6.1")
def reference_level(given: ReferenceInput, working: Working2006) -> reference.ReferenceLevel:
    """From accepted offers, else from LMPs, else as negotiated; only as negotiated if it runs mostly out of merit."""
    if not (given.accepted_offers or given.dispatched_lmps) and given.negotiated is None:
        raise BadInput((("accepted_offers",), "give accepted offers, LMPs or a negotiated level"))
    if given.flagged_hours > given.operating_hours:
        raise BadInput((("flagged_hours",), "this cannot be more than all the operating hours"))
    history = reference.ReferenceInput(
        fuel_price=given.fuel_price, accepted_offers=given.accepted_offers, dispatched_lmps=given.dispatched_lmps
    )
    accepted, by_lmp = reference.from_history(history, working, f"{ORDER}(i)", f"{ORDER}(ii)")
    negotiated = None if given.negotiated is None else to_cent(given.negotiated)
    working.add("Negotiated level", "None" if negotiated is None else negotiated, "$/MWh", section=f"{ORDER}(iii)")
    flagged = reference.mostly_out_of_merit(given.flagged_hours, given.operating_hours, working.rules)
    if given.flagged_hours:
        working.cite(rule := working.values.flagged_hours_share)
        hours = (
            f"{given.flagged_hours:,} of {given.operating_hours:,}" + ", so only a negotiated level counts" * flagged
        )
        working.add("Hours of such days", hours, section=rule.section)
    price, method = choose(accepted, by_lmp, negotiated, flagged=flagged)
    outcome = "Could not be calculated: it needs a negotiated level"
    if price is not None and method:
        outcome = f"{show(price, '$/MWh')} ({LABELS[method]})"
    working.add("Reference level", outcome, section=ORDER)
    return reference.ReferenceLevel(price=price, method=method)


class PushInput(Input):
    net_fixed_cost: NonNegative = Field(
        title="Annual fixed cost, net ($)", description="Less the estimated UCAP value and other net revenue."
    )
    mwh_in_2002: Positive = Field(title="Output in 2002 (MWh)")
    variable_cost: NonNegative = Field(title="Variable Cost Reference Price ($/MWh)")


class PushLevel(Result):
    price: Number


def push_level(fixed_cost: Decimal, mwh: Decimal, variable_cost: Decimal, rules: Rules2006) -> Decimal:
    return to_cent(min(fixed_cost / mwh + variable_cost, rules.values.push_cap.value))


@calculator("push-reference", "PUSH Reference Level (2006)", PUSH)
def push_reference(given: PushInput, working: Working2006) -> PushLevel:
    """A peaking unit's variable cost, with its net fixed cost spread over its 2002 output."""
    price = push_level(given.net_fixed_cost, given.mwh_in_2002, given.variable_cost, working.book)
    working.add("Net fixed cost", given.net_fixed_cost, "$", section=PUSH)
    working.add("Output in 2002", given.mwh_in_2002, "MWh", section=PUSH)
    fixed = to_cent(given.net_fixed_cost / given.mwh_in_2002)
    working.add("Fixed cost portion, to the cent", fixed, "$/MWh", section=PUSH)
    working.add("Variable Cost Reference Price", given.variable_cost, "$/MWh", section=PUSH)
    working.cite(working.values.push_cap)
    working.add("PUSH Reference Level", price, "$/MWh", section=PUSH)
    return PushLevel(price=price)
