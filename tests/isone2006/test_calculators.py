"""Each expected figure is worked from the 2006 text. Thresholds are tried at, and just past, their edge."""

import pytest

from calc.calculators import CALCULATORS
from calc.registry import BadInput


def result(name, **given):
    answer = CALCULATORS[name].run(given)
    assert {answer["rulebook"], *(step["rulebook"] for step in answer["steps"])} == {"isone-2006"}
    return answer["result"]


def numbers(found, *names):
    return [float(found[name]) for name in names]


@pytest.mark.parametrize(
    ("test", "reference", "highest"),
    [
        ("general", 10, "40"),
        ("general", 50, "150"),
        ("general", 2, "24.99"),
        ("constrained-area", 10, "15"),
        ("constrained-area", 80, "105"),
    ],
)
def test_energy_thresholds(test, reference, highest):
    for price, failing in ((highest, []), (f"{float(highest) + 0.01:.2f}", ["energy"])):
        assert (
            result("conduct-2006", test=test, blocks=[{"price": price, "reference": reference}])["failing"] == failing
        )


@pytest.mark.parametrize(("test", "highest"), [("general", "3000"), ("constrained-area", "1250")])
def test_fee_thresholds(test, highest):
    fees = [
        {"name": "hot", "offered": highest, "reference": 1000},
        {"name": "no_load", "offered": f"{highest}.01", "reference": 1000},
        {"name": "cold", "offered": 1},
    ]
    assert result("conduct-2006", test=test, fees=fees) == {"fails": True, "failing": ["no_load"], "untested": ["cold"]}


TIMES = {"minimum-run-time": (6, 4), "minimum-down-time": (6, 4), "cold-start-up-time": (6, 4)}


@pytest.mark.parametrize(
    ("offered", "failing"),
    [
        ({"minimum-run-time": ("6.01", 4)}, ["minimum-run-time"]),
        (TIMES, []),
        # A time that fell does not make up for those that rose.
        (TIMES | {"hot-start-up-time": ("1.01", 1), "hot-notification-time": (0, 3)}, ["times"]),
        ({"economic-minimum": (200, 100), "ramp-rate": (5, 10)}, []),
        ({"economic-minimum": ("200.1", 100), "ramp-rate": ("4.9", 10)}, ["economic-minimum", "ramp-rate"]),
    ],
)
def test_parameter_thresholds(offered, failing):
    rows = [{"name": name, "offered": value, "reference": level} for name, (value, level) in offered.items()]
    assert result("conduct-2006", test="general", parameters=rows)["failing"] == failing


@pytest.mark.parametrize(
    ("test", "base", "highest"),
    [
        ("general", 30, 90),
        ("general", 80, 180),
        ("other-market", 10, 30),
        ("other-market", 20, 45),
        ("constrained-area", 40, 60),
        ("constrained-area", 60, 85),
    ],
)
def test_price_impact(test, base, highest):
    fails = [result("price-impact-2006", test=test, base=base, price=p)["fails"] for p in (highest, f"{highest}.01")]
    assert fails == [False, True]


@pytest.mark.parametrize(("reference", "mwh", "highest"), [(5000, 100, 10000), (5000, 900, 14000), (0, 10, 100)])
def test_ncpc_impact_needs_both_thresholds(reference, mwh, highest):
    given = {"credit_at_reference": reference, "mwh": mwh}
    fails = [result("ncpc-impact", **given, credit_at_offer=each)["fails"] for each in (highest, f"{highest}.01")]
    assert fails == [False, True]


@pytest.mark.parametrize(
    ("changes", "prorated", "exempt"),
    [
        ({}, 40, [3]),  # 50 of 250 MW, prorated to 200 MW, leaves 160 MW listed
        ({"block_mw": [100, "59.999", "40.001"]}, 40, []),
        ({"economic_max_mw": 300, "block_mw": [100, 150, 50]}, 50, [3]),
        ({"delisted_mw": 200, "economic_min_mw": 100}, 160, [2, 3]),
        ({"delisted_mw": 200, "economic_min_mw": 101}, 160, [3]),
        ({"self_scheduled": True}, 40, []),
    ],
)
def test_partly_delisted_capacity(changes, prorated, exempt):
    given = {"delisted_mw": 50, "capability_mw": 250, "economic_max_mw": 200, "block_mw": [100, 60, 40]}
    found = result("delisted-capacity", **given | changes)
    assert (float(found["prorated_mw"]), found["exempt_blocks"]) == (prorated, exempt)


@pytest.mark.parametrize(
    ("changes", "fails"),
    [
        ({}, False),
        ({"lmp": "9.99"}, True),
        ({"output_mw": "110.001"}, True),
        ({"lmp": 0, "output_mw": 200, "causes_congestion": False}, False),
        ({"lmp": -30, "reference": -50}, False),
    ],
)
def test_uneconomic_production(changes, fails):
    given = {"output_mw": 110, "dispatch_mw": 100, "lmp": 10, "reference": 50, "causes_congestion": True}
    assert result("uneconomic-production", **given | changes)["fails"] is fails


@pytest.mark.parametrize(
    ("market", "changes", "hours"),
    [
        ("real-time", {}, [3, 4, 5]),
        ("real-time", {"minimum_run_hours": 3}, [3, 4, 5]),
        ("real-time", {"minimum_run_hours": "3.5"}, [3, 4, 5, 6]),
        ("day-ahead", {"minimum_run_hours": 24}, [3, 4, 5, 6, 7]),
        ("real-time", {"constrained": True}, [3, 4, 5, 6, 7]),
        ("day-ahead", {"constrained": True}, [1, 2, 3, 4, 5, 6, 7]),
        ("day-ahead", {"partly_delisted": True}, [1, 2, 3, 4, 5, 6, 7]),
        ("real-time", {"partly_delisted": True}, [3, 4, 5]),
    ],
)
def test_duration(market, changes, hours):
    rows = [{"impact_failed": number in (3, 5)} for number in range(1, 8)]
    assert result("default-offer-duration", market=market, hours=rows, **changes)["mitigated_hours"] == hours


@pytest.mark.parametrize(("second", "hours"), [("50", [1]), ("50.001", [])])
def test_no_default_offer_may_raise_the_average_price(second, hours):
    rows = [
        {"impact_failed": True, "price_as_offered": 70, "price_as_mitigated": 50},
        {"impact_failed": False, "price_as_offered": 30, "price_as_mitigated": second},
    ]
    found = result("default-offer-duration", market="day-ahead", hours=rows)
    assert found == {"mitigated_hours": hours, "raises_average_price": not hours}


ACCEPTED, LMPS = [{"price": each} for each in (30, 40, 80)], [{"price": each} for each in (60, 20, 50, 70)]


@pytest.mark.parametrize(
    ("given", "level"),
    [
        ({"accepted_offers": ACCEPTED, "dispatched_lmps": LMPS, "negotiated": 90}, ["40.00", "accepted-offer"]),
        ({"dispatched_lmps": LMPS, "negotiated": 90}, ["20.00", "lmp"]),
        ({"negotiated": 90}, ["90.00", "cost"]),
        (
            {"accepted_offers": ACCEPTED, "negotiated": 9, "flagged_hours": 49, "operating_hours": 100},
            ["40.00", "accepted-offer"],
        ),
        ({"accepted_offers": ACCEPTED, "negotiated": 9, "flagged_hours": 50, "operating_hours": 100}, ["9.00", "cost"]),
        ({"accepted_offers": ACCEPTED, "flagged_hours": 50, "operating_hours": 100}, [None, None]),
    ],
)
def test_reference_order(given, level):
    assert list(result("reference-level-2006", **given).values()) == level


@pytest.mark.parametrize(("fixed", "price"), [(1000, "373.33"), (2880, "1000.00"), (2881, "1000.00"), (2879, "999.67")])
def test_push_level(fixed, price):
    assert result("push-reference", net_fixed_cost=fixed, mwh_in_2002=3, variable_cost=40)["price"] == price


COSTS = {"fuel_price": 4, "heat_rate": 10, "fuel_ancillaries": 1, "variable_om": 6, "allowances": 3}
COSTS |= {"start_fuel": 100, "start_other": 200, "no_load_fuel": 20, "no_load_other": 20}


@pytest.mark.parametrize(
    ("changes", "marginal"),
    [
        ({"option": "marginal-cost"}, 55),
        ({"option": "limited-energy", "lost_opportunity": 7}, 62),
        ({"option": "avoided-cost"}, 60),
        ({"option": "hold-harmless"}, 55),
    ],
)
def test_stipulated_costs(changes, marginal):
    found = result("stipulated-cost", **COSTS, **changes)
    assert numbers(found, "marginal", "start_up", "no_load") == [marginal, 600, 100]


def test_a_result_may_pass_the_bounds_of_its_inputs():
    found = result("stipulated-cost", option="marginal-cost", fuel_price=10**7, heat_rate=10**7)
    assert float(found["marginal"]) == 11 * 10**13


def test_each_hour_pays_its_highest_basis():
    hours = [
        {"mwh": 10, "lmp": 30, "offer": 70, "reference": 60, "started": True},  # 550 + 100 + 600
        {"mwh": 10, "lmp": 30, "offer": 90, "reference": 80},  # 800
        {"mwh": 10, "lmp": 95, "offer": 90, "reference": 200},  # 950
    ]
    found = result("reliability-compensation", **COSTS, option="marginal-cost", hours=hours)
    assert numbers(found, "payment", "beyond_lmp") == [3000, 1450]


def test_hold_harmless_instalments_add_up():
    found = result("hold-harmless", avoided_cost=1500, market_revenue=500, months=3, paid=1200)
    assert found == {"lump_sum": "1000.00", "instalments": ["333.34", "333.33", "333.33"], "true_up": "-200.00"}
    assert result("hold-harmless", avoided_cost=1, market_revenue=2, months=1)["lump_sum"] == "0.00"


@pytest.mark.parametrize(("revenue", "outcome"), [(400, [650, 0]), (1050, [0, 0]), (1051, [0, 1])])
def test_revenues_offset_the_cost_of_service(revenue, outcome):
    given = {"fixed_cost": 1000, "variable_cost": 200, "icap_payments": 100, "carried_in": 50}
    assert (
        numbers(result("cost-of-service-payment", **given, market_revenue=revenue), "payment", "carried_out") == outcome
    )


@pytest.mark.parametrize(
    ("name", "given", "message"),
    [
        ("push-reference", {"net_fixed_cost": 1, "mwh_in_2002": 0, "variable_cost": 1}, "mwh_in_2002"),
        ("stipulated-cost", COSTS | {"option": "avoided-cost", "lost_opportunity": 1}, "option 2"),
        ("conduct-2006", {"test": "general"}, "at least one"),
        (
            "delisted-capacity",
            {"delisted_mw": 2, "capability_mw": 1, "economic_max_mw": 1, "block_mw": [1]},
            "more than",
        ),
        (
            "default-offer-duration",
            {"market": "day-ahead", "hours": [{"impact_failed": True, "price_as_offered": 1}]},
            "both",
        ),
        ("reference-level-2006", {"negotiated": 1, "flagged_hours": 2, "operating_hours": 1}, "more than"),
    ],
)
def test_bad_input_is_named(name, given, message):
    with pytest.raises(BadInput, match=message):
        CALCULATORS[name].run(given)
