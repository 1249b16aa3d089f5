"""The capital budgeting model: the capacity price at which a project's net present value is zero (III.A.21)."""

from enum import StrEnum
from fractions import Fraction
from typing import Annotated, NamedTuple

from pydantic import Field

from calc.auction.steps import PRICE, rounded, say
from calc.registry import BadInput, Input, Result, calculator
from calc.settlement.exact import KW, ONE, ZERO, decimal
from calc.settlement.months import YEAR
from calc.units import NonNegative, Number, Positive
from calc.working import Working

LONGEST = 60
METHOD, EXCLUSIONS = "III.A.21.1.2(b)", "III.A.21.2(b)(i)"

Rate = Annotated[Number, Field(ge=0, lt=100)]
Year = Annotated[int, Field(ge=0, le=LONGEST)]


class Basis(StrEnum):
    GENERATOR = "generator"
    EFFICIENCY = "energy-efficiency"
    DEMAND = "other-demand"
    IMPORT = "import"


class Flow(StrEnum):
    CAPITAL = "capital"
    COST = "operating-cost"
    REVENUE = "market-revenue"
    INCENTIVE = "broad-incentive"
    SAVINGS = "customer-savings"
    OUT_OF_MARKET = "out-of-market-revenue"
    REGULATED = "regulated-rate"


class Depreciation(StrEnum):
    MACRS_20 = "macrs-20"
    MACRS_15 = "macrs-15"
    MACRS_7 = "macrs-7"
    MACRS_5 = "macrs-5"
    STRAIGHT = "straight-line"
    EXPENSED = "expensed"


class Line(Input):
    name: str = Field(title="Item", min_length=1, max_length=80)
    flow: Flow = Field(title="Kind")
    amount: NonNegative = Field(title="Real dollars, each year ($)")
    first_year: Year | None = Field(None, title="First year")
    last_year: Year | None = Field(None, title="Last year")
    growth_percent: Annotated[Number, Field(gt=-100, le=100)] | None = Field(None, title="Real growth (% a year)")


class Project(Input):
    basis: Basis = Field(Basis.GENERATOR, title="Kind of resource")
    qualified_mw: Positive = Field(title="Qualified Capacity (MW)")
    years: Annotated[Year, Field(ge=1)] | None = Field(
        None, title="Measure Life or contract life (years)", description="Not for a generator, whose span is fixed."
    )
    discount_percent: Rate = Field(title="Real discount rate (%)")
    tax_percent: Rate = Field(title="Income tax rate (%)")
    inflation_percent: Rate = Field(title="Inflation (% a year)")
    depreciation: Depreciation = Field(Depreciation.MACRS_20, title="Tax depreciation")
    years_in_service: Year = Field(0, title="Years in service already", description="Its capital cost is inflated.")
    energy_estimate: NonNegative | None = Field(
        None, title="Energy revenue a year ($)", description="The monitor's estimate, which replaces a regulated rate."
    )
    lines: list[Line] = Field(
        title="Cash flows",
        min_length=1,
        max_length=100,
        description="Capital is spent in year 0, and the rest runs from year 1 to the end, unless you give the years.",
    )


class CashFlow(Result):
    year: int
    capital: Number
    operating_costs: Number
    revenue: Number
    capacity_revenue: Number
    depreciation: Number
    tax: Number
    net: Number
    present_value: Number
    left_out: Number


class BreakEven(Result):
    price: Number = Field(description="To three places, and never below zero.")
    exact_price: Number = Field(description="To twelve places. The cash flows are at this price.")
    cash_flows: list[CashFlow]


class _Year(NamedTuple):
    capital: Fraction
    costs: Fraction
    revenue: Fraction
    untaxed: Fraction
    depreciation: Fraction
    left_out: Fraction


def schedule(method: Depreciation, years: int) -> list[Fraction]:
    """The share written off in the year of spending, and in each one after it."""
    if method == Depreciation.EXPENSED:
        return [ONE]
    if method == Depreciation.STRAIGHT:
        return [ZERO, *[Fraction(1, years)] * years]
    # Declining balance with a half year at each end, until a straight line gives more.
    life = int(method.removeprefix("macrs-"))
    rate = (Fraction(3, 2) if life >= 15 else Fraction(2)) / life
    shares, left = [ZERO, rate / 2], ONE - rate / 2
    for year in range(life):
        shares.append(min(left, max(left * rate, left / (life - year - Fraction(1, 2)))))
        left -= shares[-1]
    return shares


def _span(given: Project, working: Working) -> int:
    if given.basis == Basis.GENERATOR:
        rule = working.rules.offer_review.model_years
        if given.years not in (None, rule.value):
            raise BadInput((("years",), f"a generator is modelled over {rule.value} years; leave this out"))
        working.cite(rule)
        return int(rule.value)
    if given.years is None:
        raise BadInput((("years",), "give the Measure Life, or the life of the contract"))
    label, section = ("Measure Life", "(c)") if given.basis == Basis.EFFICIENCY else ("Contract life", "(d)")
    say(working, label, given.years, "years", section=f"III.A.21.1.2{section}", assumed=given.basis == Basis.IMPORT)
    return given.years


def _by_flow(given: Project, years: int, working: Working) -> dict[Flow, list[Fraction]]:
    flows = {flow: [ZERO] * (years + 1) for flow in Flow}
    for at, line in enumerate(given.lines):
        first = int(line.flow != Flow.CAPITAL) if line.first_year is None else line.first_year
        last = (first if line.flow == Flow.CAPITAL else years) if line.last_year is None else line.last_year
        if not first <= last <= years:
            raise BadInput((("lines", at), f"its years must run forward, and end by year {years}"))
        if line.flow == Flow.SAVINGS and given.basis not in (Basis.EFFICIENCY, Basis.DEMAND):
            raise BadInput((("lines", at), "only a demand resource counts its customers' savings"))
        amount, growth = Fraction(line.amount), 1 + Fraction(line.growth_percent or 0) / 100
        if line.flow == Flow.CAPITAL and first == 0 and given.years_in_service:
            amount *= (1 + Fraction(given.inflation_percent) / 100) ** given.years_in_service
            say(working, f"{line.name}, undepreciated and inflated", amount, "$", section="III.A.21.2(b)(iii)")
        if line.flow in (Flow.OUT_OF_MARKET, Flow.REGULATED):
            say(working, f"Left out: {line.name}, a year", line.amount, "$", section=EXCLUSIONS)
        for year in range(first, last + 1):
            flows[line.flow][year] += amount * growth ** (year - first)
    if any(flows[Flow.REGULATED]):
        if given.energy_estimate is None:
            raise BadInput((("energy_estimate",), "a regulated rate is replaced by this estimate, so give it"))
        say(working, "Energy revenue in place of the regulated rate", given.energy_estimate, "$", section=EXCLUSIONS)
        for year, rate in enumerate(flows[Flow.REGULATED]):
            flows[Flow.REVENUE][year] += Fraction(given.energy_estimate) if rate else 0
    return flows


def _years(given: Project, years: int, working: Working) -> list[_Year]:
    flows, efficiency = _by_flow(given, years, working), given.basis == Basis.EFFICIENCY
    method = Depreciation.EXPENSED if efficiency else given.depreciation
    say(working, "Tax depreciation", method.value, section="III.A.21.1.2(c)" if efficiency else METHOD)
    written_off, inflation = [ZERO] * (years + 1), 1 + Fraction(given.inflation_percent) / 100
    for spent, amount in enumerate(flows[Flow.CAPITAL]):
        for age, share in enumerate(schedule(method, years) if amount else ()):
            # Allowances are fixed in the dollars of the year of spending. What is left goes in the last year.
            year = min(spent + age, years)
            written_off[year] += amount * share / inflation ** (year - spent)
    return [
        _Year(
            flows[Flow.CAPITAL][year],
            flows[Flow.COST][year],
            flows[Flow.REVENUE][year] + flows[Flow.INCENTIVE][year] + flows[Flow.SAVINGS][year],
            flows[Flow.SAVINGS][year] if efficiency else ZERO,
            written_off[year],
            flows[Flow.OUT_OF_MARKET][year] + flows[Flow.REGULATED][year],
        )
        for year in range(years + 1)
    ]


@calculator("break-even-price", "Break-even capacity price", "III.A.21.2")
def break_even(given: Project, working: Working) -> BreakEven:
    """The capacity price at which a new resource's discounted cash flows add up to zero."""
    rows = _years(given, _span(given, working), working)
    rate, discount = Fraction(given.tax_percent) / 100, 1 + Fraction(given.discount_percent) / 100
    sold = Fraction(given.qualified_mw) * KW * YEAR

    def at_price(price: Fraction) -> list[tuple[Fraction, ...]]:
        found: list[tuple[Fraction, ...]] = []
        for year, row in enumerate(rows):
            capacity = price * sold if year else ZERO
            tax = rate * (row.revenue - row.untaxed + capacity - row.costs - row.depreciation)
            net = row.revenue + capacity - row.capital - row.costs - tax
            figures = row.capital, row.costs, row.revenue, capacity, row.depreciation, tax, net
            found.append((*figures, net / discount**year, row.left_out))
        return found

    # The value is a straight line in the price, so two points give its root exactly.
    without, with_one = (sum((row[-2] for row in at_price(price)), ZERO) for price in (ZERO, ONE))
    price = -without / (with_one - without)
    say(working, "Real discount rate, at each year's end", given.discount_percent, "%", section=METHOD)
    say(
        working,
        "Income tax, with a loss set against other income",
        given.tax_percent,
        "%",
        section=METHOD,
        assumed=True,
    )
    say(working, "Net present value with no capacity revenue", decimal(without, 2), "$", section=METHOD)
    say(working, "Value that each $1/kW-month adds, after tax", decimal(with_one - without, 2), "$", section=METHOD)
    say(working, "Price for a net present value of zero, level in real dollars", price, PRICE, section=METHOD)
    say(working, "Break-even price", estimate := rounded(max(price, ZERO)), PRICE, section=METHOD)
    names = list(CashFlow.model_fields)[1:]
    cash_flows = [
        CashFlow.model_construct(year=year, **{name: decimal(each, 2) for name, each in zip(names, row, strict=True)})  # type: ignore[arg-type]
        for year, row in enumerate(at_price(price))
    ]
    return BreakEven.model_construct(price=estimate, exact_price=decimal(price, 12), cash_flows=cash_flows)
