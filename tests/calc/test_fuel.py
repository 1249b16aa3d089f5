from datetime import UTC, date, timedelta
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from calc import rulebooks
from calc.clocks.market_runs import offer_deadline, run_in_time_for
from calc.clocks.terms import last_day_of_term
from calc.energy.fuel_price import preclusions
from calc.working import Working
from tests.calc.test_energy import result
from tests.support import eastern


def working():
    return Working(rulebooks.load())


@pytest.mark.parametrize(("ours", "lowest"), [("4", "4.40"), ("25", "27.50"), ("30", "32.50")])
def test_a_fuel_price_may_be_at_its_floor_but_not_under(ours, lowest):
    prices = (D(lowest), D(lowest) - D("0.0001"))
    assert [result("fuel-price-floor", monitor_price=ours, submitted_price=each)["accepted"] for each in prices] == [
        True,
        False,
    ]


@pytest.mark.parametrize(
    ("incidents", "expected"),
    [
        (["2025-03-03"], (2, "2025-03-17", "2025-05-16")),
        (["2024-12-17"], (2, "2024-12-31", "2025-02-28")),
        (["2025-03-03", "2025-03-03"], (6, "2025-03-17", "2025-09-16")),
        # The first bar lasts 61 days, so the 365 that count reach 425 days back.
        (["2025-03-03", "2026-05-02"], (6, "2026-05-16", "2026-11-15")),
        (["2025-03-03", "2026-05-03"], (2, "2026-05-17", "2026-07-16")),
    ],
)
def test_the_bar(incidents, expected):
    assert tuple(result("fuel-price-preclusion", incidents=incidents).values()) == expected


@given(st.lists(st.dates(date(2021, 3, 1), date(2024, 2, 1)), min_size=1, max_size=5))
def test_the_bar_agrees_with_counting_day_by_day(incidents):
    barred, days = set(), sorted(incidents)
    for index, (incident, bar) in enumerate(zip(days, preclusions(incidents, working()), strict=True)):
        back = [incident - timedelta(n) for n in range(2000)]
        since = [day for day in back if day not in barred][364]  # no 29 February lies in these years
        assert bar.months == (6 if index and days[index - 1] >= since else 2)
        barred |= {bar.first_day + timedelta(n) for n in range((bar.last_day - bar.first_day).days + 1)}


@pytest.mark.parametrize(
    ("offered", "unit", "required"),
    [
        ("3.5", "$/MMBtu", False),
        ("3.500001", "$/MMBtu", True),
        ("0.48475", "$/gallon", False),
        ("0.484751", "$/gallon", True),
    ],
)
def test_dual_fuel_needs_evidence_only_above_the_ratio(offered, unit, required):
    assert (
        result("dual-fuel", offered_fuel_index=offered, offered_unit=unit, other_fuel_index=2)["evidence_required"]
        is required
    )


def test_a_term_that_ends_in_a_short_month():
    assert [last_day_of_term(date(2025, 8, day), 6) for day in (28, 29, 31)] == [
        date(2026, 2, 27),
        *[date(2026, 2, 28)] * 2,
    ]


def test_offer_deadlines_across_the_spring_change():
    hour = eastern(2025, 3, 9, 3).astimezone(UTC)
    deadlines = [offer_deadline(market, hour, working()) for market in ("day-ahead", "re-offer", "real-time")]
    assert deadlines == [eastern(2025, 3, 8, 10), eastern(2025, 3, 8, 14), eastern(2025, 3, 9, 1, 30)]


@pytest.mark.parametrize(
    ("received", "run"),
    [
        ((11, 9, 30), "the Day-Ahead Energy Market"),
        ((11, 9, 30, 1), "the first commitment analysis"),
        ((11, 13, 30), "the first commitment analysis"),
        ((11, 13, 30, 1), "commitment and dispatch from hour ending 1"),
        ((11, 17), "commitment and dispatch from hour ending 1"),
        ((11, 17, 0, 1), "commitment and dispatch from hour ending 11"),  # taken up at 08:00
        ((12, 12, 30), "commitment and dispatch from hour ending 15"),
        ((12, 12, 30, 1), "commitment and dispatch from hour ending 16"),
        ((12, 17, 0, 1), None),
    ],
)
def test_which_run_news_of_a_cost_is_in_time_for(received, run):
    found = run_in_time_for(eastern(2025, 3, *received), date(2025, 3, 12), working())
    assert (found and found.name.removesuffix(" after the Re-Offer Period")) == run
