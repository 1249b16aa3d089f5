"""Trigger prices in the years between full recalculations (III.A.21.1.2(e))."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

from calc.auction import budget
from calc.auction.budget import Basis, Depreciation, Flow, Line
from calc.auction.steps import say
from calc.registry import BadInput
from calc.rulebooks import OfferReview
from calc.settlement import months
from calc.settlement.exact import KW, decimal, spell
from calc.working import Working

SECTION = "III.A.21.1.2(e)"

Indices = Mapping[str, Mapping[date, Decimal]]
"""Each index's values, by the month in which they were published."""


@dataclass(frozen=True)
class Model:
    """One technology's project, in dollars for each kW built."""

    technology: str
    indices_through: date
    costs: Mapping[str, Decimal]
    energy_revenue: Decimal
    rec_revenue: Decimal
    qualified_percent: Decimal
    discount_percent: Decimal
    tax_percent: Decimal
    inflation_percent: Decimal
    depreciation: Depreciation
    years: int | None = None


def index_names(rules: OfferReview) -> list[str]:
    names = (*rules.capital_indices.values(), *rules.operating_indices.values())
    return list(dict.fromkeys(name.format(county=county) for name in names for county in rules.counties.values()))


def _mean(indices: Indices, name: str, through: date, rules: OfferReview) -> Fraction:
    first = months.shift(through, 1 - int(rules.index_months.value))
    values = [Fraction(value) for month, value in indices.get(name, {}).items() if first <= month <= through]
    if not values:
        span = f"{months.name(first)} to {months.name(through)}"
        raise BadInput(((), f"the index {name} has no value from {span}; enter it, or a comparable one in its name"))
    return sum(values, Fraction(0)) / len(values)


def indexed(
    base: Model, through: date, energy: Decimal | None, rec: Decimal | None, indices: Indices, working: Working
) -> Model:
    """The model with its costs moved by their indices, and with any newer revenues."""
    rules, costs = working.rules.offer_review, {}
    working.cite(rules.index_months)
    for line, amount in base.costs.items():
        name = (rules.capital_indices | rules.operating_indices)[line]
        # The text names counties for generators only. Other technologies take the first.
        guessed = "{" in name and base.technology not in rules.counties
        name = name.format(county=rules.counties.get(base.technology) or next(iter(rules.counties.values())))
        now, then = (_mean(indices, name, month, rules) for month in (through, base.indices_through))
        costs[line] = decimal(Fraction(amount) * now / then, 12)
        label = f"{line.replace('_', ' ').capitalize()}: {amount:f} × {spell(now)} ÷ {spell(then)} ({name})"  # noqa: RUF001
        say(working, label, Fraction(costs[line]), "$/kW", section=f"{SECTION}(3)", assumed=guessed)
    energy, rec = (old if new is None else new for old, new in ((base.energy_revenue, energy), (base.rec_revenue, rec)))
    say(working, "Energy and ancillary services offset", energy, "$/kW-year", section=f"{SECTION}(4)")
    say(working, "Renewable energy credits", rec, "$/kW-year", section=f"{SECTION}(5)")
    return replace(base, indices_through=through, costs=costs, energy_revenue=energy, rec_revenue=rec)


def price(model: Model, working: Working) -> budget.BreakEven:
    """For a project of one MW."""
    rules = working.rules.offer_review
    basis = Basis.GENERATOR if model.technology in rules.counties else Basis.DEMAND
    basis = Basis.EFFICIENCY if model.technology == Basis.EFFICIENCY else basis
    flows = [
        (name, Flow.CAPITAL if name in rules.capital_indices else Flow.COST, each) for name, each in model.costs.items()
    ]
    flows += [
        ("energy", Flow.SAVINGS if basis == Basis.EFFICIENCY else Flow.REVENUE, model.energy_revenue),
        ("credits", Flow.REVENUE, model.rec_revenue),
    ]
    project = budget.Project(
        basis=basis,
        qualified_mw=model.qualified_percent / 100,
        years=model.years,
        discount_percent=model.discount_percent,
        tax_percent=model.tax_percent,
        inflation_percent=model.inflation_percent,
        depreciation=model.depreciation,
        lines=[Line(name=name, flow=flow, amount=amount * KW) for name, flow, amount in flows],
    )
    return budget.break_even(project, working)


def recalculation_due(base_period: date, period: date, rules: OfferReview) -> bool:
    """Whether a model made for `base_period` is too old to be indexed to `period`."""
    if period < rules.recalculated_from:
        return False
    return base_period < rules.recalculated_from or period.year - base_period.year >= rules.recalculation_years.value
