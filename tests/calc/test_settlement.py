"""The settlement calculators. Each expected figure is worked by hand from III.13.7."""

from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calc.registry import BadInput
from calc.rulebooks import settlement
from tests.calc.test_energy import result


def figure(rule, name, **fields):
    return D(result(rule, **fields)[name])


@pytest.mark.parametrize(
    ("changes", "strike", "rent"),
    [
        ({"lmp": "110"}, "110", "0"),  # 22 MMBtu/MWh at $5
        ({"lmp": "110.01"}, "110", "0.0000095"),
        ({"load_mw": "14000"}, "110", "0.0475"),
        ({"load_mw": "28001"}, "110", "0.095"),
        ({"gas_per_mmbtu": "10.71", "lmp": "335.40"}, "235.40", "0.095"),  # delivered oil, at $10.70, is now cheaper
        ({"higher_fuel": True}, "235.40", "0"),
        ({"lmp": "-50"}, "110", "0"),
    ],
)
def test_hourly_rent(changes, strike, rent):
    usual = {"lmp": "210", "gas_per_mmbtu": "5", "oil_per_mmbtu": "10", "load_mw": "28000", "peak_forecast_mw": "28000"}
    found = result("hourly-per", **usual | changes)
    assert (D(found["strike_price"]), D(found["per_usd_per_kw"])) == (D(strike), D(rent))


@pytest.mark.parametrize(
    ("july", "changes", "deducted"),
    [
        ("1.2", {}, "10000"),
        ("1.2", {"self_supplied_mw": "40"}, "6000"),
        ("1.2", {"self_supplied_mw": "100"}, "0"),
        ("47.99", {}, "399916.67"),
        ("48", {}, "400000"),  # the whole payment
        ("48.01", {}, "400000"),
        ("48", {"cleared_mw": "150", "paid_price": "3"}, "250000"),  # 450,000 less 50 MW shed at 4
        ("48", {"cleared_mw": "500", "paid_price": "3"}, "0"),  # the cap would be negative
    ],
)
def test_the_deduction_and_its_cap(july, changes, deducted):
    usual = {"monthly_per": [july, *["0"] * 11], "clearing_price": "4", "obligation_mw": "100"}
    assert figure("per-adjustment", "adjustment", **usual | changes) == D(deducted)


def event(day, hours="1", score="0", **more):
    return {"day": f"2010-07-{day:02}", "hours": hours, "score": score, **more}


@pytest.mark.parametrize(
    ("events", "changes", "penalty"),
    [
        ([event(1, score="1")], {}, 0),
        ([event(1, "5", "0.75")], {}, 15_000),
        ([event(1, "5.01")], {}, 72_000),
        ([event(1, "6")], {}, 72_000),
        ([event(1, "6.01")], {}, 84_000),
        ([event(1), event(1)], {}, 120_000),  # just the day's cap
        ([event(1), event(1, "6")], {}, 120_000),
        ([event(1), event(2, "6")], {}, 132_000),
        ([event(day) for day in (1, 2, 3, 4)], {}, 240_000),
        ([event(day) for day in (1, 2, 3, 4, 5)], {}, 250_000),
        ([event(1)], {"earlier_penalties_usd": "1000000", "per_deducted_usd": "140000"}, 60_000),
        ([event(1)], {"earlier_penalties_usd": "1000000", "per_deducted_usd": "140001"}, 59_999),
        ([event(1)], {"earlier_penalties_usd": "1200001"}, 0),
        ([event(1, in_outage=True)], {"outage_penalty_before_usd": "190000"}, 60_000),
        ([event(1, in_outage=True), event(9)], {"outage_penalty_before_usd": "190001"}, 119_999),
        (
            [event(1, in_outage=True)],
            {"outage_penalty_before_usd": "150000", "other_month_annualized_usd": "720000"},
            50_000,
        ),
    ],
)
def test_penalties_on_an_annualized_payment_of_1_200_000(events, changes, penalty):
    usual = {"clearing_price": "4", "obligation_mw": "25", "earlier_penalties_usd": "0", "per_deducted_usd": "0"}
    assert figure("availability-penalty", "penalty", events=events, **usual | changes) == penalty


def test_a_spare_cent_goes_by_remainder_and_then_by_id():
    def shares(amount, **weights):
        return {key: str(each) for key, each in result("allocate", amount=amount, weights=weights)["shares"].items()}

    assert shares("1", c=1, b=1, a=1) == {"a": "0.34", "b": "0.33", "c": "0.33"}
    assert shares("-1", c=1, b=1, a=1) == {"a": "-0.34", "b": "-0.33", "c": "-0.33"}
    assert shares("1", a=1, b=2) == {"a": "0.33", "b": "0.67"}


@given(st.integers(-(10**11), 10**11), st.lists(st.integers(1, 10**6), min_size=1, max_size=8))
def test_shares_add_up_and_are_each_within_a_cent(cents, weights):
    amount, named = D(cents) / 100, {str(n): each for n, each in enumerate(weights)}
    shares = {key: D(each) for key, each in result("allocate", amount=amount, weights=named)["shares"].items()}
    assert sum(shares.values()) == amount
    assert all(abs(shares[key] - amount * each / sum(weights)) < D("0.01") for key, each in named.items())


SUMMER = {"2010-06": "9", "2010-07": "10", "2010-08": "14"}
WINTER = {"2010-12": "4", "2011-01": "5"}
AUDIT = {"audit_day": "2010-06-01", "audit_mw": "7"}


@pytest.mark.parametrize(
    ("kind", "month", "facts", "mw"),
    [
        ("on-peak", "2010-07", {"measured_mw": "8"}, "8"),
        ("on-peak", "2010-09", {"earlier_months": SUMMER}, "11"),
        ("on-peak", "2011-03", {"earlier_months": SUMMER | WINTER}, "4.5"),
        ("seasonal-peak", "2011-04", {"earlier_months": SUMMER | WINTER}, "11"),
        ("seasonal-peak", "2010-07", {"earlier_months": {"2010-06": "9"}}, "9"),
        ("critical-peak", "2010-10", {"earlier_months": SUMMER, "measured_mw": "5"}, "8"),
        ("real-time-response", "2010-10", {"earlier_months": SUMMER, "measured_mw": "5"}, "8"),
        ("emergency-generation", "2010-10", {"earlier_months": SUMMER, "measured_mw": "5"}, "5"),
        ("real-time-response", "2011-06", AUDIT, "7"),  # twelve months to the day
    ],
)
def test_demand_reduction_values(kind, month, facts, mw):
    assert figure("demand-reduction-value", "value_mw", kind=kind, month=month, **facts) == D(mw)


def performance(**values):
    resources = [{"id": key, "obligation_mw": "10", "capacity_value_mw": mw} for key, mw in values.items()]
    found = result("demand-performance", clearing_price="4", resources=resources)
    paid = {key: D(each) for key, each in found["incentives"].items()}
    return {key: -D(each) for key, each in found["penalties"].items()} | paid, D(found["returned_to_load"])


def test_incentives_are_paid_only_from_penalties():
    assert performance(a="7", b="11", c="10") == ({"a": -12_000, "b": 4000}, 8000)
    assert performance(a="7", b="11", c="12") == ({"a": -12_000, "b": 4000, "c": 8000}, 0)
    assert performance(a="7", b="11", c="13") == ({"a": -12_000, "b": 3000, "c": 9000}, 0)
    assert performance(b="11") == ({"b": 0}, 0)


ZONES = [
    {"id": "pool", "obligation_mw": 900, "self_supplied_mw": 100, "payments_less_per": 3_200_000},
    {"id": "city", "obligation_mw": 100, "payments_less_per": 600_000},
]
ZONES = [each | {"peak_two_years_before_mw": peak} for each, peak in zip(ZONES, (600, 200), strict=True)]
LOADS = [
    {"id": "a", "zone": "pool", "peak_last_year_mw": 400, "bilateral_mw": -20},
    {"id": "b", "zone": "pool", "peak_last_year_mw": 200, "self_supplied_mw": 100, "bilateral_mw": 20},
    {"id": "b", "zone": "city", "peak_last_year_mw": 210},
]


def test_load_pays_for_its_share_and_the_fund_keeps_the_price_difference():
    found = result("load-charges", zones=ZONES, loads=LOADS)
    figures = {name: {key: D(x) for key, x in each.items()} for name, each in found.items() if name != "ctr_fund"}
    assert figures == {
        "net_regional_clearing_price": {"pool": 4, "city": 6},
        "load_obligation_mw": {"a": 500 - 20, "b": 250 - 100 + 20 + 250},
        "charges": {"a": 480 * 4000, "b": 170 * 4000 + 250 * 6000},
    }
    assert D(found["ctr_fund"]) == 150 * 2000


@pytest.mark.parametrize(
    ("rule", "fields", "cause"),
    [
        ("per-adjustment", {"monthly_per": ["1"] * 11, "clearing_price": 4, "obligation_mw": 1}, "all 12 earlier"),
        ("allocate", {"amount": 1, "weights": {"a": 0}}, "more than zero"),
        ("load-charges", {"zones": ZONES, "loads": LOADS[1:]}, "net to zero"),
        ("load-charges", {"zones": ZONES, "loads": LOADS[:2]}, "has no load"),
        ("demand-reduction-value", {"kind": "on-peak", "month": "2010-09"}, "September 2010 has no value"),
        (
            "demand-reduction-value",
            {"kind": "real-time-response", "month": "2011-06", **AUDIT, "audit_day": "2010-05-31"},
            "June 2011 has no value",
        ),
    ],
)
def test_bad_input_names_its_cause(rule, fields, cause):
    with pytest.raises(BadInput, match=cause):
        result(rule, **fields)


def test_the_pool_planned_shares_give_the_printed_totals():
    table = settlement.load().pool_planned
    assert (len(table.entitlements), table.last_day, table.entitlements["danvers"].winter) == (
        8,
        date(2040, 12, 31),
        D("63.73"),
    )
    for town in table.entitlements.values():
        for season, left_out in (("summer", ()), ("winter", ("millstone-3",))):
            held = (
                share * getattr(table.units[unit], season)
                for unit, share in town.shares.items()
                if unit not in left_out
            )
            assert abs(sum(held) / 100 - getattr(town, season)) < D("0.01")
