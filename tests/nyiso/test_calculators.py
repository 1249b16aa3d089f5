"""Every expected figure is worked from Attachment H's formulas."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calc.nyiso.periods import CapabilityPeriod
from calc.registry import BadInput
from tests.nyiso.support import run

CURVE = {"requirement_mw": 2000, "reference_price": 20, "zero_crossing_percent": 120, "maximum_price": 30}


@pytest.mark.parametrize(
    ("day", "name"),
    [
        ("2010-04-30", "Winter 2009/10"),
        ("2010-05-01", "Summer 2010"),
        ("2010-10-31", "Summer 2010"),
        ("2010-11-01", "Winter 2010/11"),
    ],
)
def test_capability_periods(day, name):
    assert str(CapabilityPeriod.of(date.fromisoformat(day))) == name


@pytest.mark.parametrize(
    ("earlier", "multiplier"),
    [
        ("", 1),
        ("2010-06-01", 1),
        ("2009-05-01 2010-06-01", 2),
        ("2009-04-30 2010-06-01", 1),
        ("2009-11-01 2010-01-01 2010-06-01", 3),
        ("2009-10-31 2010-01-01 2010-06-01", 2),
    ],
)
def test_the_multiplier(earlier, multiplier):
    found = run("penalty", day="2010-08-02", earlier_instances=earlier.split(), hours=[{"mw": 3, "lbmp": "33.335"}])
    assert (found["multiplier"], found["penalty"]) == (multiplier, {1: "100.01", 2: "200.01", 3: "300.02"}[multiplier])


def test_a_penalty_never_pays_and_history_is_never_later():
    hours = [{"mw": 10, "lbmp": -5}]
    assert run("penalty", day="2010-08-02", hours=hours)["penalty"] == "0.00"
    with pytest.raises(BadInput, match="after the day"):
        run("penalty", day="2010-08-02", earlier_instances=["2010-08-03"], hours=hours)


def hour(number=1, **changes):
    return {"hour": number, "bid": 200, "reference": 40, "lbmp_as_bid": 200, "lbmp_at_reference": 40} | changes


@pytest.mark.parametrize(
    ("facts", "one", "conduct", "mitigated"),
    [
        ({}, {"bid": 140}, 0, 0),
        ({}, {"bid": "140.01"}, 1, 1),
        ({}, {"bid": 80, "reference": 20}, 0, 0),
        ({}, {"bid": "80.01", "reference": 20}, 1, 1),
        ({}, {"bid": "24.99", "reference": 1}, 0, 0),
        ({}, {"bid": 25, "reference": 1}, 1, 1),
        ({}, {"lbmp_as_bid": 120}, 1, 0),
        ({}, {"lbmp_as_bid": "120.01"}, 1, 1),
        ({}, {"lbmp_as_bid": None}, 1, 0),
        ({}, {"bid": 50, "area_threshold": 10}, 0, 0),
        ({}, {"bid": "50.01", "area_threshold": 10, "lbmp_as_bid": "50.01"}, 1, 1),
        ({"generator": "hydro"}, {"area_threshold": 10}, 1, 0),
        ({"generator": "external"}, {}, 1, 0),
        ({"controlled_mw": 50}, {}, 1, 0),
        ({"controlled_mw": "50.001"}, {}, 1, 1),
        ({"controlled_mw": 900}, {"failing_mw": 50}, 1, 0),
        ({"controlled_mw": 900}, {"failing_mw": "50.001"}, 1, 1),
        ({"controlled_mw": 50, "exemption_withdrawn": True}, {}, 1, 1),
        ({"controlled_mw": 50}, {"area_threshold": 10}, 1, 1),
        ({"component": "start-up"}, {"bid": 3000, "reference": 1000}, 0, 0),
        ({"component": "start-up"}, {"bid": "3000.01", "reference": 1000}, 1, 1),
    ],
)
def test_default_bid_thresholds_and_exemptions(facts, one, conduct, mitigated):
    found = run("default-bid", market="real-time", hours=[hour(**one)], **facts)
    assert (len(found["fails_conduct"]), len(found["mitigated"])) == (conduct, mitigated)


@pytest.mark.parametrize(
    ("market", "other", "mitigated"), [("day-ahead", 200, [1]), ("day-ahead", "200.01", []), ("real-time", 999, [1])]
)
def test_mitigation_must_not_raise_the_days_average_price(market, other, mitigated):
    hours = [hour(), {"hour": 2, "lbmp_as_bid": 40, "lbmp_at_reference": other}]
    assert run("default-bid", market=market, hours=hours)["mitigated"] == mitigated


@pytest.mark.parametrize(
    ("component", "least", "expected"),
    [
        ("minimum-generation", 2, [20, 21, 22]),
        ("minimum-generation", 4, [20, 21, 22, 23]),
        ("minimum-generation", 9, [20, 21, 22, 23, 24]),
        ("incremental-energy", 4, [20, 22]),
    ],
)
def test_a_default_bids_duration(component, least, expected):
    found = run(
        "default-bid", market="day-ahead", component=component, minimum_run_hours=least, hours=[hour(22), hour(20)]
    )
    assert found["mitigated"] == expected


def test_make_whole_takes_the_lesser_bid_and_never_nets():
    rows = [(120, 5, 90, 70, 50), (60, 60, 55, 70, 50), (500, 60, 90, 70, 80)]
    intervals = [dict(zip(("mw", "minutes", "bid", "correct_default_bid", "lbmp"), row, strict=True)) for row in rows]
    assert run("make-whole", intervals=intervals)["payment"] == "500.00"  # 200 + 300 + 0


def test_the_dispatch_penalty():
    intervals = [{"energy": 1000, "ancillary": "200.01"}, {"energy": -100}]
    assert [run("dispatch-penalty", thresholds_met=met, intervals=intervals)["penalty"] for met in (True, False)] == [
        "1650.02",
        "0.00",
    ]


FUEL = {"bid": 200, "actual_fuel_reference": 40, "usual_reference": 50}
AHEAD = FUEL | {"mwh": 100, "lbmp": 190, "lbmp_at_reference": 60}


@pytest.mark.parametrize(
    ("facts", "row", "penalty", "optional"),
    [
        ({"guarantee_change": 1000, "tcc_change": 500}, {}, "21500.00", False),  # 1.5 x (1,000 + 13,000) + 500
        ({"tcc_change": -500}, {}, "19500.00", False),
        ({}, {"bid": 150}, "0.00", False),
        ({}, {"lbmp": 160}, "0.00", False),
        ({"competitive": True}, {}, "0.00", False),
        ({"multiplier": 1, "guarantee_impact": True, "guarantee_change": 10000}, {"lbmp": 60}, "10000.00", False),
        ({"multiplier": 1, "guarantee_impact": True, "guarantee_change": "9999.99"}, {"lbmp": 60}, "9999.99", True),
    ],
)
def test_the_day_ahead_fuel_penalty(facts, row, penalty, optional):
    found = run("fuel-day-ahead", **{"multiplier": "1.5"} | facts, hours=[AHEAD | row])
    assert found == {"penalty": penalty, "optional": optional}


@pytest.mark.parametrize("multiplier", ["0.99", "1.51"])
def test_the_fuel_multiplier_is_bounded(multiplier):
    with pytest.raises(BadInput, match=r"from 1\.0 to 1\.5"):
        run("fuel-day-ahead", multiplier=multiplier, hours=[AHEAD])


@pytest.mark.parametrize(
    ("lbmp", "penalty"), [(50, "17280.00"), (180, "17280.00"), ("49.99", "0.00"), ("180.01", "0.00")]
)
def test_the_real_time_fuel_penalty_takes_in_every_generator_of_an_hour_with_impact(lbmp, penalty):
    row = FUEL | {
        "hour": 1,
        "reference_used": 180,
        "lbmp": lbmp,
        "day_ahead_mwh": 80,
        "real_time_mwh": 100,
        "produced_mwh": 90,
    }
    sister = row | {"bid": 60, "reference_used": 64}
    found = run("fuel-real-time", multiplier="1.2", hours=[row, sister, sister | {"hour": 2}])
    assert found["penalty"] == penalty  # 1.2 x (130 + 14) x 100


def test_interest_is_simple():
    found = run("interest", amount=10000, rate_percent="7.3", first_day="2024-02-01", last_day="2024-03-01")
    assert found == {"interest": "58.00", "total": "10058.00"}


def test_the_penalty_level_and_its_rebates():
    row = {"day_ahead_mwh": 80, "actual_mwh": 100, "lbmp": 50}
    hours = [row, row | {"day_ahead_mwh": 90}, row | {"unexpected": True}, row | {"lbmp": -50}]
    found = run(
        "penalty-level", allowance_percent=10, premium_percent=20, hours=hours, scheduled_mwh=dict.fromkeys("abc", 1)
    )
    assert (found["payment"], found["rebates"]) == ("100.00", {"a": "33.34", "b": "33.33", "c": "33.33"})


@pytest.mark.parametrize(
    ("bid", "real_time", "penalty"),
    [
        ({"real_time_bid": 140}, 90, "0.00"),
        ({"real_time_bid": "140.01"}, 90, "600.00"),
        ({"day_ahead_bid": 200}, 90, "0.00"),
        ({"real_time_bid": "50.01", "area_threshold": 10}, 90, "600.00"),
        ({"real_time_bid": "140.01", "area_threshold": 500}, 90, "600.00"),
        ({}, 29, "0.00"),
    ],
)
def test_the_virtual_market_penalty(bid, real_time, penalty):
    bids = [{"hour": 1, "day_ahead_bid": 45, "real_time_bid": 200, "reference": 40} | bid]
    loads = [{"hour": n, "mw": 10, "day_ahead_lbmp": 30, "real_time_lbmp": real_time} for n in (1, 2)]
    assert run("raised-bid", bids=bids, virtual_loads=loads)["penalty"] == penalty


def test_a_whole_fleet_can_raise_its_bids_all_day():
    bids = [{"hour": n, "day_ahead_bid": 45, "real_time_bid": 200, "reference": 40} for n in range(1, 25)] * 17
    loads = [{"hour": 1, "mw": 10, "day_ahead_lbmp": 30, "real_time_lbmp": 90}]
    assert run("raised-bid", bids=bids, virtual_loads=loads)["penalty"] == "600.00"


@pytest.mark.parametrize(("price", "exceeds"), [(110, False), ("110.01", True), (90, False), ("89.99", True)])
def test_the_deviation_threshold(price, exceeds):
    hours = [{"day_ahead": 100, "real_time": price}, {"day_ahead": 0, "real_time": 500}]
    assert run("deviation", screen="load", hours=hours)["exceeds"] is exceeds


def pivotal(requirement, ties=(), **first):
    suppliers = [{"supplier": n, "ucap_mw": mw, "owner": n} for n, mw in (("a", 300), ("b", 200), ("c", 400))]
    suppliers[0] |= first
    ties = [dict(zip(("holder", "held", "tie", "percent"), each, strict=False)) for each in ties]
    return "".join(run("pivotal", requirement_mw=requirement, suppliers=suppliers, ties=ties)["pivotal"])


def test_affiliates_control_and_pivotal_suppliers():
    tied = [("a", "b", "interest", 10)]
    assert (pivotal("400.001", tied), pivotal(400, tied)) == ("ab", "")
    assert pivotal(800, [("a", "b", "interest", "9.99")]) == pivotal(800, [("a", "b", "rebutted", 40)]) == ""
    assert pivotal(800, tied, ucap_mw="299.999") == pivotal(800, tied, sold_mw=1) == ""
    assert pivotal(800, [("p", "q", "control"), ("q", "a", "interest", 10), ("p", "b", "interest", 51)]) == "ab"
    # Two owners of one company, and two clients of one agent, are not tied to each other.
    assert pivotal(800, [("a", "x", "interest", 50), ("b", "x", "interest", 50)]) == ""
    assert pivotal(800, [("x", "a", "services"), ("x", "b", "services")]) == ""
    assert pivotal(800, [("b", "a", "agreement")]) == "ab"
    assert pivotal(800, responsible_party="c", ucap_mw=500) == "ac"
    assert pivotal(800, responsible_party="c", ucap_mw=500, owner_rebutted=True) == "c"


@pytest.mark.parametrize(
    ("more", "cap"),
    [
        ({}, "10.00"),
        ({"going_forward_costs": 9}, "10.00"),
        ({"going_forward_costs": 11}, "11"),
        ({"offer_floor": 12}, "12"),
    ],
)
def test_the_offer_cap(more, cap):
    assert run("offer-cap", **CURVE, total_ucap_mw=2200, **more)["cap"] == cap


def test_the_spot_price_with_a_tie_at_the_margin():
    offers = [{"supplier": "a", "mw": 300, "price": 12}, {"supplier": "b", "mw": 100, "price": 12}]
    found = run("spot-price", **CURVE, committed_mw=2000, offers=offers, withheld_mw=300)
    assert (found["price"], found["price_with_withheld"]) == ("12.00", "5.00")
    assert found["awards"] == {"a": "120.000", "b": "40.000"}


@given(st.integers(1500, 2500), st.lists(st.tuples(st.integers(1, 300), st.integers(0, 35)), max_size=6))
def test_the_spot_price_is_where_supply_meets_demand(committed, steps):
    offers = [{"supplier": str(n), "mw": mw, "price": price} for n, (mw, price) in enumerate(steps)]
    found = run("spot-price", **CURVE, committed_mw=committed, offers=offers)

    def demand(cents):
        return min(3000, max(0, (2400 - committed - sum(mw for mw, price in steps if price * 100 <= cents)) * 5))

    # The lowest price at which what is offered satisfies the curve.
    assert Fraction(Decimal(found["price"])) * 100 == next(c for c in range(0, 3001, 5) if demand(c) <= c)


SIZES = {"withheld_mw": 100, "other_controlled_mw": 900}


@pytest.mark.parametrize(
    ("low", "high", "penalty"),
    [(10, "10.5", "750000.00"), (9, "9.49", "0.00"), (20, "20.99", "0.00"), (20, 21, "1500000.00")],
)
def test_the_retirement_gate(low, high, penalty):
    assert (
        run("retirement-penalty", price_with_capacity=low, price_without_capacity=high, **SIZES)["penalty"] == penalty
    )


def test_capacity_not_offered_has_no_gate():
    assert (
        run("must-offer-penalty", price_with_capacity=10, price_without_capacity="10.01", **SIZES)["penalty"]
        == "15000.00"
    )


@pytest.mark.parametrize(
    ("facts", "month", "penalty"),
    [
        ({}, {}, "6000000.00"),  # two months of 1.5 x $2 x 1,000,000 kW
        ({}, {"external_price": 11}, "3000000.00"),
        ({}, {"price_without_capacity": "11.99"}, "0.00"),
        ({}, {"price_with_capacity": 20, "price_without_capacity": "22.99"}, "0.00"),
        ({}, {"price_with_capacity": 20, "price_without_capacity": 23}, "9000000.00"),
        ({}, {"city_net_revenue": "4.99"}, "0.00"),
        ({}, {"city_net_revenue": "22.99", "external_net_revenue": 20}, "0.00"),
        ({}, {"city_net_revenue": 23, "external_net_revenue": 20}, "6000000.00"),
        ({"could_buy_out": False}, {}, "0.00"),
        ({"beat_projection": True}, {}, "0.00"),
    ],
)
def test_the_external_sale_penalty(facts, month, penalty):
    usual = {
        "price_with_capacity": 10,
        "price_without_capacity": 12,
        "external_price": 3,
        "city_net_revenue": 5,
        "external_net_revenue": 3,
    }
    assert (
        run("external-sale-penalty", **{"could_buy_out": True} | facts, **SIZES, months=[usual | month] * 2)["penalty"]
        == penalty
    )


@pytest.mark.parametrize(
    ("at_floors", "offered", "penalty"), [(10, "9.5", "75000.00"), (9, "8.51", "0.00"), (20, "19.01", "0.00")]
)
def test_the_special_case_penalty(at_floors, offered, penalty):
    assert (
        run("special-case-penalty", price_at_floors=at_floors, price_as_offered=offered, sold_mw=100)["penalty"]
        == penalty
    )


@pytest.mark.parametrize(
    ("facts", "floor", "periods", "last"),
    [
        ({"first_offered": "2010-10-31"}, "9.00", 6, "2013-04-30"),
        ({"dmnc_mw": 250, "unit_net_cone": "8.2"}, "8.20", 6, None),
        ({"dmnc_mw": "250.001", "first_offered": "2010-11-01"}, "9.00", 7, "2014-04-30"),
        ({"years_past_curves": 3, "escalation_percent": 10}, "10.89", 6, None),
        ({"existing_since": "2008-03-07"}, None, 0, None),
        ({"existing_since": "2008-03-08"}, "9.00", 6, None),
    ],
)
def test_the_offer_floor(facts, floor, periods, last):
    usual = {"mitigation_net_cone": 12, "dmnc_mw": 100, "surplus_mw": 200, "annual_growth_mw": 150}
    assert run("offer-floor", **usual | facts) == {"floor": floor, "capability_periods": periods, "last_day": last}


@pytest.mark.parametrize(
    ("prices", "facts", "grounds"),
    [
        ([9] * 12 + [30], {"mitigation_net_cone": 12}, []),
        ([1] * 11 + ["9.01"], {"mitigation_net_cone": 12}, ["a"]),
        ([8] * 36, {"mitigation_net_cone": 12, "unit_net_cone": 8}, []),
        ([8] * 35 + ["8.01"], {"mitigation_net_cone": 12, "unit_net_cone": 8}, ["b"]),
        ([6] * 11 + [5], {"special_case_floor": 5}, []),
        ([6] * 12, {"special_case_floor": 5}, ["special-case"]),
    ],
)
def test_exemptions_from_the_floor(prices, facts, grounds):
    assert run("floor-exemption", projected_prices=prices, **facts) == {"exempt": bool(grounds), "grounds": grounds}


def test_a_special_case_floor_ends_after_twelve_months():
    floors = [
        run("special-case-floor", monthly_payment=4, other_benefits=1, months_cleared=n)["floor"] for n in (11, 12)
    ]
    assert floors == ["5.00", None]
