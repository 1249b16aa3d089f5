"""What Reliability Agreements and cost-of-service agreements pay (Exhibit 2, 3.2 and 3.3)."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from calc.energy.isone2006.working import Exact, Working2006
from calc.registry import BadInput, Input, Result, calculator
from calc.units import NonNegative, Number, show, to_cent

COSTS, COMPENSATION, SERVICE = "Exhibit 2, 3.2.9", "Exhibit 2, 3.2.3", "Exhibit 2, 3.3.2(iii)"
ZERO = Decimal(0)
Option = Literal["marginal-cost", "limited-energy", "avoided-cost", "hold-harmless"]
OPTIONS: dict[Option, str] = {
    "marginal-cost": "Option 1: marginal cost, with wear and tear",
    "limited-energy": "Option 2: a Limited Energy Resource",
    "avoided-cost": "Option 3: no seasonal shut-down, with an avoided cost adder",
    "hold-harmless": "Option 4: no seasonal shut-down, with a hold-harmless payment",
}
SEASONAL = ("avoided-cost", "hold-harmless")


class CostsInput(Input):
    option: Option = Field(title="Option")
    fuel_price: Number = Field(title="Fuel Index Price ($/MMBtu)")
    heat_rate: NonNegative = Field(title="Variable fuel use (MMBtu/MWh)")
    fuel_ancillaries: NonNegative = Field(ZERO, title="Fuel cost ancillaries ($/MWh)")
    variable_om: NonNegative = Field(ZERO, title="Variable O&M ($/MWh)")
    allowances: NonNegative = Field(ZERO, title="SO2, NOx and operating permit adders ($/MWh)")
    lost_opportunity: NonNegative = Field(ZERO, title="Lost Opportunity Cost, under option 2 ($/MWh)")
    start_fuel: NonNegative = Field(ZERO, title="Start-up fuel use (MMBtu)")
    start_other: NonNegative = Field(ZERO, title="Start-up ancillaries, O&M and other costs ($)")
    no_load_fuel: NonNegative = Field(ZERO, title="No-load fuel use (MMBtu/hour)")
    no_load_other: NonNegative = Field(ZERO, title="No-load ancillaries, O&M and other costs ($/hour)")


class Stipulated(Result):
    marginal: Exact
    start_up: Exact
    no_load: Exact


@calculator("stipulated-cost", "Stipulated Bid Cost (2006)", COSTS)
def stipulated_cost(given: CostsInput, working: Working2006) -> Stipulated:
    """A Reliability Agreement's cost for each MWh, start and hour on line. None is rounded."""
    if given.lost_opportunity and given.option != "limited-energy":
        raise BadInput((("lost_opportunity",), "only a Limited Energy Resource, under option 2, has this cost"))
    fuel = given.heat_rate * given.fuel_price + given.fuel_ancillaries
    marginal = operating = fuel + given.variable_om + given.allowances
    working.add("Fuel Index Price", given.fuel_price, "$/MMBtu", section=COSTS)
    working.add("Fuel, with its ancillaries", fuel, "$/MWh", section=COSTS)
    working.add("Incremental Operating Cost, with O&M and allowances", operating, "$/MWh", section=COSTS)
    adders = {"Wear and Tear Adder": working.values.wear_and_tear_percent}
    if given.option == "avoided-cost":
        adders["Avoided Cost Adder"] = working.values.avoided_cost_percent
    for name, share in adders.items():
        marginal += (adder := operating * share.value / 100)
        working.add(f"{name}, {show(share.value, '%')} of that", adder, "$/MWh", section=share.section)
    if given.lost_opportunity:
        marginal += given.lost_opportunity
        working.add("Lost Opportunity Cost", given.lost_opportunity, "$/MWh", section=COSTS)
    start_up = given.start_fuel * given.fuel_price + given.start_other
    no_load = given.no_load_fuel * given.fuel_price + given.no_load_other
    working.add("Stipulated Marginal Cost", marginal, "$/MWh", section=COSTS)
    working.add("Stipulated Start-Up Cost", start_up, "$", section=COSTS)
    working.add("Stipulated No Load Cost", no_load, "$/hour", section=COSTS)
    return Stipulated(marginal=marginal, start_up=start_up, no_load=no_load)


class CalledHour(Input):
    hour_ending: str | None = Field(None, title="Hour ending", max_length=4)
    mwh: NonNegative = Field(title="Energy (MWh)")
    lmp: Number = Field(title="LMP ($/MWh)")
    offer: Number = Field(title="Supply Offer ($/MWh)")
    reference: Number = Field(title="Reference level ($/MWh)")
    started: bool | None = Field(None, title="It started in this hour")


class CompensationInput(CostsInput):
    hours: list[CalledHour] = Field(title="Hours in which it was called for reliability", min_length=1)


class Compensation(Result):
    payment: Exact
    beyond_lmp: Exact


@calculator("reliability-compensation", "Reliability Agreement compensation (2006)", COMPENSATION)
def reliability_compensation(given: CompensationInput, working: Working2006) -> Compensation:
    """Each called hour pays the highest of its LMP, the lower of offer and reference, and the Stipulated Bid Cost."""
    costs, payment, at_lmp = stipulated_cost(given, working), ZERO, ZERO
    for number, hour in enumerate(given.hours, 1):
        bases = {
            "the LMP": hour.mwh * hour.lmp,
            "the lower of offer and reference": hour.mwh * min(hour.offer, hour.reference),
            "Stipulated Bid Cost": hour.mwh * costs.marginal + costs.no_load + costs.start_up * bool(hour.started),
        }
        paid = to_cent(max(bases.values()))
        payment, at_lmp = payment + paid, at_lmp + to_cent(bases["the LMP"])
        each = "; ".join(f"{show(amount, '$')} at {name}" for name, amount in bases.items())
        working.add(f"Hour {hour.hour_ending or number} pays {show(paid, '$')}", each, section=COMPENSATION)
    working.add("Payment", payment, "$", section=COMPENSATION)
    working.add("Of which beyond the LMP", payment - at_lmp, "$", section="Exhibit 2, 3.2.7")
    return Compensation(payment=payment, beyond_lmp=payment - at_lmp)


class HoldHarmlessInput(Input):
    avoided_cost: NonNegative = Field(title="Cost that the shut-down would have avoided ($)")
    market_revenue: NonNegative = Field(title="Market revenues in that period, with ICAP Payments ($)")
    months: int = Field(title="Monthly instalments", ge=1, le=12)
    paid: NonNegative | None = Field(None, title="Paid so far ($)", description="For the true-up.")


class HoldHarmless(Result):
    lump_sum: Exact
    instalments: list[Exact]
    true_up: Exact | None


@calculator("hold-harmless", "Hold-harmless payment (2006)", COSTS)
def hold_harmless(given: HoldHarmlessInput, working: Working2006) -> HoldHarmless:
    """Option 4's lump sum for not shutting down, net of market revenues, in equal monthly instalments."""
    lump = to_cent(max(ZERO, given.avoided_cost - given.market_revenue))
    cents, odd = divmod(int(lump * 100), given.months)
    instalments = [Decimal(cents + (month < odd)).scaleb(-2) for month in range(given.months)]
    working.add("Avoided cost", given.avoided_cost, "$", section=COSTS)
    working.add("Less market revenues", given.market_revenue, "$", section=COSTS)
    working.add("Lump sum, not below zero", lump, "$", section=COSTS)
    each = f"{given.months} of {show(instalments[-1], '$')}" + f", with a cent more in the first {odd}" * bool(odd)
    working.add("Monthly instalments", each, section=COSTS)
    true_up = None if given.paid is None else to_cent(lump - given.paid)
    if given.paid is not None and true_up is not None:
        working.add("Less paid so far", given.paid, "$", section=COSTS)
        working.add("True-up, due to the seller", true_up, "$", section="Exhibit 2, 3.2.1")
    return HoldHarmless(lump_sum=lump, instalments=instalments, true_up=true_up)


class ServiceInput(Input):
    fixed_cost: NonNegative = Field(title="The month's fixed cost of service ($)")
    variable_cost: NonNegative = Field(title="Its variable costs ($)")
    market_revenue: Number = Field(title="Market and bilateral revenues ($)")
    icap_payments: NonNegative = Field(ZERO, title="ICAP Payments ($)")
    carried_in: NonNegative = Field(ZERO, title="Revenues not yet offset from earlier months ($)")


class ServicePayment(Result):
    payment: Exact
    carried_out: Exact


@calculator("cost-of-service-payment", "Cost-of-service payment (2006)", SERVICE)
def cost_of_service_payment(given: ServiceInput, working: Working2006) -> ServicePayment:
    """A month's cost of keeping a resource in service, less all that it earned."""
    cost = given.fixed_cost + given.variable_cost
    net = to_cent(cost - given.market_revenue - given.icap_payments - given.carried_in)
    working.add("Fixed and variable costs", cost, "$", section="Exhibit 2, 3.3.1(c)(ii)")
    working.add("Less market and bilateral revenues", given.market_revenue, "$", section=SERVICE)
    working.add("Less ICAP Payments", given.icap_payments, "$", section=SERVICE)
    if given.carried_in:
        working.add("Less revenues carried from earlier months", given.carried_in, "$", section=SERVICE, assumed=True)
    payment, carried = to_cent(max(ZERO, net)), to_cent(max(ZERO, -net))
    working.add("Payment", payment, "$", section=SERVICE)
    if carried:
        working.add("Revenues carried to the next month", carried, "$", section=SERVICE, assumed=True)
    return ServicePayment(payment=payment, carried_out=carried)
