"""Peak Energy Rent (III.13.7.2.7.1.1)."""

from collections.abc import Sequence
from fractions import Fraction

from pydantic import Field

from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks.settlement import SettlementRules
from calc.settlement.exact import KW, ONE, ZERO, cents, decimal, rule, total
from calc.settlement.sheet import Sheet
from calc.units import NonNegative, Number, Positive, dollars

HOURLY, MONTHLY = "III.13.7.2.7.1.1.1", "III.13.7.2.7.1.1.2"
WEIGHTED_PLACES = 12  # an exact quotient for each hour would give a year's sum thousands of digits


def per_mmbtu(price: Fraction, unit: str, rules: SettlementRules) -> Fraction:
    return price / rule(rules.values.oil_heat_content) if unit == "$/gallon" else price


def delivered_oil(oil: Fraction, rules: SettlementRules) -> Fraction:
    return oil * (1 + rule(rules.values.per_oil_mark_up))


def strike_price(gas: Fraction, oil: Fraction, rules: SettlementRules) -> Fraction:
    """$/MWh, from prices in $/MMBtu."""
    marginal = (max if rules.values.per_higher_fuel.value else min)(gas, delivered_oil(oil, rules))
    return marginal * rule(rules.values.per_heat_rate) / KW


def load_weighted(prices: Sequence[Fraction], loads: Sequence[Fraction]) -> Fraction:
    weighted = total(price * load for price, load in zip(prices, loads, strict=True)) / total(loads)
    return Fraction(decimal(weighted, WEIGHTED_PLACES))


def scaling_factor(load: Fraction, peak_forecast: Fraction) -> Fraction:
    return min(ONE, load / peak_forecast)


def hourly_per(lmp: Fraction, strike: Fraction, scaling: Fraction, rules: SettlementRules) -> Fraction:
    """$/kW."""
    return max(ZERO, lmp - strike) * scaling * rule(rules.values.per_availability) / KW


def cite_proxy_unit(sheet: Sheet) -> None:
    values = sheet.rules.values
    for value in (values.per_heat_rate, values.per_oil_mark_up, values.per_availability):
        sheet.cite(value)
    sheet.add(
        "The proxy unit burns", f"The {'dearer' if values.per_higher_fuel.value else 'cheaper'} fuel", section=HOURLY
    )


def average_per(monthly: Sequence[Fraction], sheet: Sheet) -> Fraction:
    average = total(monthly) / len(monthly)
    sheet.add(f"Average Monthly PER of the {len(monthly)} months before", average, "$/kW", section=MONTHLY)
    return average


def adjustment(
    average: Fraction, obligation: Fraction, self_supplied: Fraction, payment: Fraction, traded: Fraction, sheet: Sheet
) -> tuple[Fraction, Fraction]:
    """The PER Capacity Supply Obligation, and the deduction. `traded` is the net trades' value at the zone's price."""
    mw, cap = min(obligation, max(ZERO, obligation - self_supplied)), max(ZERO, payment + traded)
    sheet.add("Capacity Supply Obligation", obligation, "MW", section=MONTHLY)
    if self_supplied:
        sheet.add("Self-supplied, and so exempt", self_supplied, "MW", section="III.13.7.2.7.6")
        sheet.add("PER Capacity Supply Obligation", mw, "MW", section=MONTHLY)
    sheet.add("Before the cap", uncapped := average * mw * KW, "$", section=MONTHLY)
    if traded:
        sheet.add("FCA Payment", payment, "$", section=MONTHLY)
        sheet.add("Net MW traded since the auction, at the zone's clearing price", traded, "$", section=MONTHLY)
    sheet.add("PER cap" if traded else "PER cap: the FCA Payment", cap, "$", section=MONTHLY)
    sheet.add("PER Adjustment", deduction := min(uncapped, cap), "$", section=MONTHLY)
    return mw, deduction


class HourlyPerInput(Input):
    lmp: Number = Field(title="Real-time LMP ($/MWh)")
    oil_per_mmbtu: Number = Field(title="Oil at New York Harbor ($/MMBtu)", description="Before the mark-up.")
    gas_per_mmbtu: Number = Field(title="Day-ahead gas ($/MMBtu)")
    load_mw: NonNegative = Field(title="System load (MW)")
    peak_forecast_mw: Positive = Field(title="50/50 peak forecast (MW)")
    higher_fuel: bool = Field(
        False, title="Burn the dearer fuel", description="By default the cheaper, as in the text."
    )


class HourlyPer(Result):
    strike_price: Number
    per_usd_per_kw: Number = Field(description="To twelve places.")


@calculator("hourly-per", "Hourly Peak Energy Rent", HOURLY)
def hourly_per_calculator(given: HourlyPerInput, working: Sheet) -> HourlyPer:
    """What the proxy unit would have earned in one hour."""
    if given.higher_fuel:
        working.rules = working.rules.with_values({"per_higher_fuel": decimal(ONE, 0)})
    rules, gas, oil = working.rules, Fraction(given.gas_per_mmbtu), Fraction(given.oil_per_mmbtu)
    strike = strike_price(gas, oil, rules)
    scaling = scaling_factor(Fraction(given.load_mw), Fraction(given.peak_forecast_mw))
    per = hourly_per(Fraction(given.lmp), strike, scaling, rules)
    cite_proxy_unit(working)
    working.add("Gas", gas, "$/MMBtu", section=HOURLY)
    working.add("Oil, delivered", delivered_oil(oil, rules), "$/MMBtu", section=HOURLY)
    working.add("Strike Price", strike, "$/MWh", section=HOURLY)
    working.add("Scaling Factor: load over the peak forecast, at most 1", scaling, section=HOURLY)
    working.add("Hourly PER", per, "$/kW", section=HOURLY)
    return HourlyPer(strike_price=decimal(strike, 6), per_usd_per_kw=decimal(per, 12))


class PerAdjustmentInput(Input):
    monthly_per: list[NonNegative] = Field(title="Monthly PER ($/kW)", description="The twelve earlier months.")
    clearing_price: NonNegative = Field(title="Capacity Clearing Price ($/kW-month)")
    obligation_mw: NonNegative = Field(
        title="Capacity Supply Obligation (MW)", description="With trades and self-supply."
    )
    self_supplied_mw: NonNegative = Field(decimal(ZERO, 0), title="Self-supplied (MW)")
    cleared_mw: NonNegative | None = Field(
        None, title="Paid for in the auction (MW)", description="Needed only if it was paid another price."
    )
    paid_price: NonNegative | None = Field(None, title="That price ($/kW-month)", description="Adjusted or indexed.")


class PerAdjustment(Result):
    adjustment: Number


@calculator("per-adjustment", "Peak Energy Rent deduction", MONTHLY)
def per_adjustment(given: PerAdjustmentInput, working: Sheet) -> PerAdjustment:
    """What Peak Energy Rent takes from a resource's monthly payment."""
    if len(given.monthly_per) != (needed := working.rules.values.per_months.value):
        raise BadInput((("monthly_per",), f"give all {needed} earlier months, not {len(given.monthly_per)}"))
    obligation, own, price = map(Fraction, (given.obligation_mw, given.self_supplied_mw, given.clearing_price))
    cleared = max(ZERO, obligation - own) if given.cleared_mw is None else Fraction(given.cleared_mw)
    payment = cleared * (price if given.paid_price is None else Fraction(given.paid_price)) * KW
    average = average_per([Fraction(each) for each in given.monthly_per], working)
    _, deduction = adjustment(average, obligation, own, payment, (obligation - own - cleared) * price * KW, working)
    return PerAdjustment(adjustment=dollars(cents(deduction)))
