from datetime import date

import pytest

from tests.screens.support import (
    AUTUMN,
    CONGESTION,
    DAY,
    FTRS,
    SPRING,
    VIRTUALS,
    any_offer,
    flags,
    hours,
    month,
    not_tested,
    page,
    plain,
    rows,
)
from tests.support import load, screen

pytestmark = pytest.mark.django_db
KIND = "ftr-cap"
FACTORS = "first_day,source,sink,location,shift_factor"


def run(bids, *more, day=DAY, classes=("all-hours",), price=743, sink=None):
    """10 MW from A to B, at a cap of $10 an hour in March. B is $9 dearer day-ahead, $8 of it congestion."""
    lmps = [(day, hour, "A", 30, 30, 0) for hour in hours(day)]
    lmps += [(day, hour, "B", *(sink or {}).get(hour, (39, 31, 8))) for hour in hours(day)]
    load(
        any_offer(day),
        plain(CONGESTION, lmps),
        plain(FTRS, ((*month(day), name, 100, "A", "B", name, 10, price) for name in classes)),
        plain(VIRTUALS, ((day, hour, who, where, "decrement", mw) for hour, who, where, mw in bids)),
        *more,
    )
    screen(day)
    return [(row[0], row[1], row[7]) for flag in flags(KIND) for row in rows(flag, "Capped hours")]


def test_each_capped_hour_and_the_amount(browse):
    bids = [(hour, 100, "B", 5) for hour in range(1, 7)] + [(1, 100, "A", 5), (7, 100, "B", 0), (8, 200, "B", 5)]
    sink = {2: (39, 39, 8), 3: (39, 38.99, 8), 4: (39, 31, 1), 5: (39, 31, 1.01), 6: (39, 31, "")}
    capped = [(hour, amount) for _, hour, amount in run(bids, sink=sink)]
    assert capped == [("1", "70.00"), ("3", "70.00"), ("5", "0.10"), ("6", "80.00")]
    [flag] = flags(KIND)
    assert (flag.amount, flag.estimated) == ("220.10", True)
    text = page(browse("analyst"), flag)
    assert "$220.10 of credit on 1 FTR is over the cap" in text
    assert "1 A, B $9.00/MWh $1.00/MWh $80.00 $10.00 $70.00 Congestion" in text
    assert "$90.00 $10.00 $80.00 LMPs (estimate)" in text


def test_a_location_is_near_from_three_quarters_either_way():
    factors = [("A", "B", "AT", 0.75), ("A", "B", "UNDER", 0.749999), ("B", "A", "BACK", 0.8), ("A", "C", "OFF", 1)]
    bids = [(hour, 100, each[2], 5) for hour, each in enumerate(factors, 1)]
    assert [hour for _, hour, _ in run(bids, plain(FACTORS, ((DAY, *each) for each in factors)))] == ["1", "3"]
    assert "shift factors" not in not_tested()


def test_shift_factors_that_are_all_low_cap_nothing():
    assert run([(1, 100, "FAR", 5)], plain(FACTORS, [(DAY, "A", "B", "FAR", 0.1)])) == []
    assert "FTR" not in not_tested()


@pytest.mark.parametrize(("day", "on_peak"), [(DAY, ["8", "23"]), (date(2025, 7, 4), [])])
def test_each_class_pays_in_its_own_hours(day, on_peak):
    capped = run([(hour, 100, "A", 5) for hour in (7, 8, 23, 24)], day=day, classes=("on-peak", "off-peak"))
    assert [hour for name, hour, _ in capped if name == "on-peak"] == on_peak
    assert {hour for name, hour, _ in capped if name == "off-peak"} == {"7", "8", "23", "24"} - set(on_peak)


@pytest.mark.parametrize(("day", "price", "amount"), [(SPRING, 743, "1610.00"), (AUTUMN, 721, "1750.00")])
def test_short_and_long_days_and_their_months(day, price, amount):
    capped = run([(hour, 100, "A", 5) for hour in hours(day)], day=day, price=price)
    assert [hour for _, hour, _ in capped] == [str(hour) for hour in hours(day)]
    assert flags(KIND)[0].amount == amount


def test_a_missing_price_or_shift_factor_is_said():
    assert run([(1, 100, "B", 5), (2, 100, "ELSEWHERE", 5)], sink={1: (39, "", 8)}) == []
    assert "(all-hours): an LMP at an end of the path is not on file" in not_tested()
    assert "(all-hours): no shift factors are on file for the path" in not_tested()


def test_a_day_with_no_virtual_bids_is_tested_and_clear():
    ftr = plain(FTRS, [(*month(DAY), "F", 100, "A", "B", "all-hours", 10, 1)])
    load(any_offer(DAY), ftr, plain(CONGESTION, [(DAY, 1, "A", 30, 30, 0)]))
    screen(DAY)
    assert "Cap on FTR revenues: no virtual bids are on file" in not_tested()
    load(plain(VIRTUALS, [(DAY, "", "", "", "", "")]))
    screen(DAY)
    assert "FTR" not in not_tested()
    assert flags(KIND) == []
