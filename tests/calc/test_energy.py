from decimal import Decimal as D
from fractions import Fraction
from statistics import mean, median

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calc.calculators import CALCULATORS
from calc.energy.dispatch import clearing_price
from calc.energy.reference import Accepted


def result(rule, **fields):
    return CALCULATORS[rule].run(fields)["result"]


@pytest.mark.parametrize(
    ("test", "reference", "highest"),
    [
        ("general", "20", "80"),  # 300% is the lower allowance
        ("general", "40", "140"),  # $100 is
        ("constrained-area", "40", "60"),
        ("constrained-area", "60", "85"),
        ("constrained-area", "-10", "-10"),
        ("manual-dispatch", "50", "55"),
        ("manual-dispatch", "-50", "-50"),
    ],
)
def test_conduct_passes_at_its_threshold_and_fails_a_cent_above(test, reference, highest):
    blocks = [{"price": price, "reference": reference} for price in (D(highest), D(highest) + D("0.01"))]
    assert result("energy-conduct", test=test, blocks=blocks)["failing_blocks"] == [2]


def test_general_conduct_exempts_only_blocks_under_25_dollars():
    blocks = [{"price": price, "reference": 1} for price in ("24.99", "25")]
    assert result("energy-conduct", test="general", blocks=blocks)["failing_blocks"] == [2]


def test_a_threshold_is_not_rounded():
    assert result("energy-conduct", test="manual-dispatch", blocks=[{"price": "18.69", "reference": "16.99"}])["fails"]


def test_a_block_without_a_reference_is_untested():
    found = result("energy-conduct", test="general", blocks=[{"price": 900, "reference": None}])
    assert (found["fails"], found["untested_blocks"]) == (False, [1])


@pytest.mark.parametrize(
    ("test", "base", "highest"),
    [
        ("general", 30, 90),
        ("general", 80, 180),
        ("general", -5, -5),
        ("constrained-area", 40, 60),
        ("constrained-area", 80, 105),
    ],
)
def test_impact_passes_at_its_threshold_and_fails_a_cent_above(test, base, highest):
    fails = [
        result("energy-impact", test=test, lmp_at_reference=base, lmp_at_offer=highest + over)["fails"]
        for over in (0, D("0.01"))
    ]
    assert fails == [False, True]


@pytest.mark.parametrize(
    ("price", "dispatched", "fails"),
    [
        ("39.99", True, False),
        ("40", True, True),
        ("300", False, True),
        ("300.01", False, False),
        ("300.01", True, True),
    ],
)
def test_a_block_outside_both_lmps_has_no_impact(price, dispatched, fails):
    fields = {"lmp_at_offer": 300, "lmp_at_reference": 40, "block_price": price, "dispatched_into_block": dispatched}
    assert result("energy-impact", test="general", **fields)["fails"] is fails


@pytest.mark.parametrize(("load", "pivotal"), [("650", []), ("650.001", ["a"]), ("2000", ["a", "b", "c"])])
def test_a_supplier_is_pivotal_only_above_the_margin(load, pivotal):
    offered = {"a": 400, "b": 300, "c": 300, "idle": 0}
    found = result("pivotal-supplier", offered_mw=offered, load_mw=load, net_import_mw=150, reserve_mw=100)
    assert found["pivotal"] == pivotal
    assert D(found["supply_margin_mw"]) == 1050 - D(load)


@pytest.mark.parametrize(
    ("hours", "mitigated"), [("pFpp..", [2, 3, 4, 5]), ("F.p", [1, 2]), ("F.F.", [1, 2, 3, 4]), ("ppp", []), ("f.", [])]
)
def test_mitigation_lasts_through_the_first_hour_that_is_not_pivotal(hours, mitigated):
    rows = [{"pivotal": hour in "pF", "impact_failed": hour in "fF"} for hour in hours]
    assert result("mitigation-duration", hours=rows)["mitigated_hours"] == mitigated


@pytest.mark.parametrize(
    ("demand", "price"), [("100", 10), ("100.001", 30), ("150", 30), ("150.001", None), ("0", None)]
)
def test_the_last_block_needed_sets_the_price(demand, price):
    assert clearing_price([(D(30), D(50)), (D(10), D(100))], D(demand)) == price


@pytest.mark.parametrize(
    ("offers", "level"), [([10, 20, 90], "20.00"), ([10, 80, 90], "60.00"), (["10.01", 10], "10.01"), ([], None)]
)
def test_a_reference_level_is_the_lower_of_mean_and_median(offers, level):
    assert result("reference-level", accepted_offers=[{"price": price} for price in offers])["price"] == level


@given(
    st.lists(st.tuples(st.integers(-15000, 99999), st.integers(1, 9999), st.integers(1, 5)), min_size=1),
    st.integers(1, 9999),
)
def test_reference_levels_agree_with_plain_fractions(history, today):
    adjusted = [Fraction(cents * today, then) for cents, then, hours in history for _ in range(hours)]
    exact = min(mean(adjusted), median(adjusted))
    rounded = int(abs(exact) + Fraction(1, 2)) * (1 if exact >= 0 else -1)
    offers = [(cents, then) for cents, then, hours in history for _ in range(hours)]
    assert min(Accepted.of(offers).mean_and_median(today, 2)) * 100 == rounded


def hour(**changes):
    return {"mwh": 10, "offer": 1500, "reference": 900, "updated_reference": 1300, "lmp": 800, **changes}


@pytest.mark.parametrize(
    ("hours", "additional"),
    [
        ([hour()], "3000.00"),
        ([hour(updated_reference=1000)], "0.00"),
        ([hour(updated_reference="1000.01")], "0.10"),
        ([hour(updated_reference=1800)], "5000.00"),  # never more than the offer
        ([hour(lmp=1200)], "1000.00"),  # the LMP already paid some
        ([hour(lmp=1400)], "0.00"),
        ([hour(reference=1400)], "0.00"),
        ([hour(mwh="0.5", updated_reference="1000.01")], "0.01"),
        ([hour(mwh="0.4", updated_reference="1000.01")] * 2, "0.01"),  # rounded once, not hour by hour
    ],
)
def test_cost_recovery(hours, additional):
    assert result("cost-recovery", hours=hours)["additional"] == additional
