"""The capital budgeting model, trigger prices and their indexing."""

import random
from datetime import date
from decimal import Decimal

import pytest

from calc import rulebooks
from calc.auction import budget, indexing
from calc.calculators import CALCULATORS
from calc.registry import BadInput
from tests.auction.support import BUDGET

# The percentages that are published for the half-year convention, to their printed places.
MACRS = {
    "macrs-5": [20, 32, 19.2, 11.52, 11.52, 5.76],
    "macrs-7": [14.29, 24.49, 17.49, 12.49, 8.93, 8.92, 8.93, 4.46],
    "macrs-15": [5, 9.5, 8.55, 7.7, 6.93, 6.23, *[5.905] * 9, 2.95],
    "macrs-20": [3.75, 7.219, 6.677, 6.177, 5.713, 5.285, 4.888, 4.522, *[4.4615] * 12, 2.231],
}


def solve(**given):
    return CALCULATORS["break-even-price"].run({"qualified_mw": 10, **BUDGET, **given})["result"]


@pytest.mark.parametrize("method", MACRS)
def test_depreciation_follows_the_published_tables(method):
    shares = [float(100 * each) for each in budget.schedule(budget.Depreciation(method), 20)[1:]]
    assert shares == pytest.approx(MACRS[method], abs=0.01)


def net_present_value(p, price):
    """In nominal dollars at a nominal rate, where the model works in real ones."""
    tax, inflation = p["tax"] / 100, 1 + p["inflation"] / 100
    rate, years = (1 + p["discount"] / 100) * inflation, p["years"]
    shares = {"straight-line": [1 / years] * years, "macrs-5": [each / 100 for each in MACRS["macrs-5"]]}[p["method"]]
    shares = [*shares[: years - 1], sum(shares[years - 1 :])] + [0] * years
    value = -p["capital"]
    for year in range(1, years + 1):
        margin = price * 12_000 * p["mw"] + p["energy"] - p["cost"] * (1 + p["growth"] / 100) ** (year - 1)
        value += (margin * inflation**year * (1 - tax) + tax * p["capital"] * shares[year - 1]) / rate**year
    return value


def test_the_price_gives_a_net_present_value_of_zero():
    dice = random.Random(3)
    for _ in range(40):
        p = {name: dice.randint(1, 9) for name in ("discount", "inflation", "growth")}
        p |= {name: dice.randint(10**5, 10**7) for name in ("capital", "cost", "energy")}
        p |= {"tax": dice.randint(0, 45), "mw": dice.randint(1, 50), "years": dice.choice([20, 20, 3, 12])}
        p["method"] = dice.choice(["straight-line", "macrs-5"])
        lines = [
            {"name": "a", "flow": "capital", "amount": p["capital"]},
            {"name": "b", "flow": "operating-cost", "amount": p["cost"], "growth_percent": p["growth"]},
            {"name": "c", "flow": "market-revenue", "amount": p["energy"]},
            {"name": "d", "flow": "out-of-market-revenue", "amount": 10**7},
        ]
        rates = {f"{name}_percent": p[name] for name in ("discount", "tax", "inflation")}
        span = {} if p["years"] == 20 else {"basis": "other-demand", "years": p["years"]}
        found = solve(qualified_mw=p["mw"], depreciation=p["method"], lines=lines, **rates, **span)
        assert net_present_value(p, float(found["exact_price"])) == pytest.approx(0, abs=0.01)
        assert sum(float(row["present_value"]) for row in found["cash_flows"]) == pytest.approx(0, abs=0.11)
        assert float(found["price"]) == pytest.approx(max(float(found["exact_price"]), 0), abs=0.0005)


def with_line(flow, amount):
    return [*BUDGET["lines"], {"name": "More", "flow": flow, "amount": amount}]


@pytest.mark.parametrize(
    ("given", "price"),
    [
        ({}, "6.000"),
        ({"lines": with_line("broad-incentive", 120_000)}, "5.000"),
        ({"lines": with_line("regulated-rate", 9_000_000), "energy_estimate": 240_000}, "4.000"),
        # Two years at 10% make the capital $14.52m, which adds $126,000 a year.
        ({"years_in_service": 2, "inflation_percent": 10}, "7.050"),
        # Half the capital comes back at once. Then half of 120,000p + 480,000 - 600,000, with 240,000 untaxed,
        # must be 600,000 a year for ten years.
        (
            {
                "basis": "energy-efficiency",
                "years": 10,
                "tax_percent": 50,
                "lines": with_line("customer-savings", 240_000),
            },
            "7.000",
        ),
    ],
)
def test_each_kind_of_cash_flow(given, price):
    assert solve(**given)["price"] == price


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"years": 19}, "modelled over 20 years"),
        ({"basis": "energy-efficiency"}, "give the Measure Life"),
        ({"lines": with_line("regulated-rate", 1)}, "replaced by this estimate"),
        ({"lines": with_line("customer-savings", 1)}, "only a demand resource"),
    ],
)
def test_a_model_that_cannot_be_solved_says_why(given, message):
    with pytest.raises(BadInput, match=message):
        solve(**given)


@pytest.mark.parametrize(
    ("asset", "more", "price"),
    [
        ({}, {"backing": "new-resource-and-transmission"}, "6.503"),
        ({}, {"backing": "elective-transmission-upgrade"}, "12.010"),
        ({}, {"backing": "other"}, "12.010"),
        ({}, {"prices": {"combustion-turbine": 7}}, "7.000"),
        ({"distributed": "first-obligation", "sponsored_on": "2024-06-01"}, {}, "6.503"),
        ({"distributed": "first-obligation", "sponsored_on": "2024-05-31"}, {}, "1.008"),
        ({"distributed": "had-obligation", "sponsored_on": "2028-01-01"}, {}, "1.008"),
    ],
)
def test_trigger_prices_of_imports_and_distributed_generation(asset, more, price):
    given = {"assets": [{"technology": "combustion-turbine", "mw": 5, **asset}], "starting_price": 12}
    found = CALCULATORS["trigger-price"].run(given | {"period": "2029-06-01"} | more)
    assert Decimal(found["result"]["price"]) == Decimal(price)


@pytest.mark.parametrize(
    ("base", "period", "due"), [(2021, 2024, False), (2024, 2025, True), (2025, 2027, False), (2025, 2028, True)]
)
def test_a_model_is_recalculated_in_2025_and_every_third_year(base, period, due):
    assert indexing.recalculation_due(date(base, 6, 1), date(period, 6, 1), rulebooks.load().offer_review) == due


def test_the_calculators_page_shows_the_cash_flows(browse):
    rows = {f"lines-{at}-{key}": cell for at, line in enumerate(BUDGET["lines"]) for key, cell in line.items()}
    data = {name: value for name, value in BUDGET.items() if name != "lines"} | rows | {"qualified_mw": 10}
    text = browse("participant").post("/calculators/break-even-price/", data).text
    assert "<td>$6.00/kW-month</td>" in text
    assert "<td>-12,000,000</td>" in text
