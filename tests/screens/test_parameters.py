from decimal import Decimal

import pytest

from calc.clocks.hours import hours_of
from portal.mitigation import extensions
from portal.mitigation.extensions import SubmittedFuelPrice, Terms
from tests.screens.support import DAY, RESOURCES, any_offer, flags, levels, not_tested, offers_with, page, plain, rows
from tests.support import eastern, fuel, load, offer, screen

pytestmark = pytest.mark.django_db
KIND = "parameter-limits"
TIMES = ("minimum-run-time", "minimum-down-time", "cold-notification-time", "cold-start-up-time")


def failing():
    return [row[:3] for flag in flags(KIND) for row in rows(flag, "Parameters outside their limits")]


@pytest.mark.parametrize(
    ("times", "expected"),
    [
        ((3, 3, 3, 1), []),
        ((3, 3, 3, 1.01), [["Sum of the cold times", [], "10.01 hours"]]),
        ((3.01, 0, 0, 0), [["Minimum run time", [], "3.01 hours"]]),
    ],
)
def test_two_hours_each_and_six_together(browse, times, expected):
    offered = plain("date,asset,parameter,value", ((DAY, 1, *each) for each in zip(TIMES, times, strict=True)))
    load(any_offer(DAY), levels(DAY, 100, 1, dict.fromkeys(TIMES, 1)), offered)
    screen(DAY)
    assert failing() == expected
    for flag, (name, _, value) in zip(flags(KIND), expected, strict=True):
        assert f"{name} All day {value}" in page(browse("analyst"), flag)


def test_economic_limits_fail_at_their_threshold_and_fees_just_past_it_though_never_committed(browse):
    cells = {1: (39.999, 50.001, 300), 2: (40, 100, 100), 3: (20, 50, 100), 4: (20, 100, 300.01)}
    offers = [(offer(DAY, hour, 100, 1, (20, high)), low, fee) for hour, (low, high, fee) in cells.items()]
    load(
        offers_with("Economic Minimum,No Load Price", offers),
        offers_with("Economic Minimum,No Load Price", offers[3:], "Day-Ahead"),
        levels(DAY, 100, 1, {"economic-minimum": 20, "economic-maximum": 100, "no-load-other": 100}),
    )
    screen(DAY)
    assert sorted(failing()) == [
        ["Economic Maximum", ["3"], "50 MW"],
        ["Economic Minimum", ["2"], "40 MW"],
        ["No-Load Fee", ["4", "DA4"], "$300.01"],
    ]
    assert "offered at $300.01; reference level $100.00; threshold $300.00" in page(browse("analyst"), flags(KIND)[0])


def change(fees, re_offer=300):
    load(
        offers_with("No Load Price", ((offer(DAY, hour, 100, 1, (20, 100)), fee) for hour, fee in fees.items())),
        plain("date,changed_in_hour_ending,asset,re_offer_no_load", [(DAY, 10, 1, re_offer)]),
        plain(RESOURCES, [(DAY, 1, "", "", "gas", 100, 100, "no")]),
        fuel([(DAY, "gas", 3, "$/MMBtu")]),
    )
    screen(DAY)


def test_a_changed_offer_may_not_raise_a_fee():
    change({9: 350, 11: 300, 12: 300.01})
    assert failing() == [["No-Load Fee after an offer change", ["12"], "$300.01"]]


def test_a_submitted_fuel_price_allows_the_same_rise_in_its_own_hours(browse, monkeypatch):
    first, last = hours_of(DAY)[10:12]
    submitted = SubmittedFuelPrice(
        asset="1",
        participant="100",
        market="real-time",
        first_hour=first,
        last_hour=last,
        price=Decimal(4),
        submitted_at=eastern(2025, 3, 4, 9),
    )
    monkeypatch.setattr(extensions, "_providers", [lambda _: Terms(fuel_prices=[submitted])])
    change({11: 400, 12: 400.01, 13: 400})
    assert sorted(row[1] for row in failing()) == [["12"], ["13"]]
    assert "fuel price is 33.33% higher; threshold $400.00" in page(browse("analyst"), flags(KIND)[0])


def test_a_missing_level_or_earlier_fee_is_said():
    change({12: 900}, re_offer="")
    assert failing() == []
    assert "Some parameter limits, for 1 asset (1)" in not_tested()
    assert "offer change, for 1 asset (1): the Re-Offer Period's fee" in not_tested()
    assert "no offer parameters are on file" in not_tested()
