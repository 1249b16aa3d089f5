"""Price divergence and load under-bidding."""

from datetime import timedelta

import pytest

from tests.screens.support import (
    AUTUMN,
    DAY,
    LOAD_BIDS,
    SPRING,
    VIRTUALS,
    any_offer,
    flags,
    not_tested,
    page,
    period,
    plain,
    rows,
)
from tests.support import load, prices, screen

pytestmark = pytest.mark.django_db
DIVERGENCE, UNDER = "price-divergence", "load-under-bidding"


def repeating(location, pairs, hours=None):
    return [(*when, location, *pairs[n % len(pairs)]) for n, when in enumerate(hours or period(DAY))]


def test_exactly_a_tenth_passes_and_one_cent_in_four_weeks_tips_it(browse):
    """No ratio here ends in any number of decimals: 4/3 and 13/15 average 1.1, and 2/3 and 17/15 average 0.9."""
    up, down = [(30, 40), (30, 26)], [(30, 20), (30, 34)]
    lmps = repeating("AT_UP", up) + repeating("AT_DOWN", down) + repeating("AT_NEGATIVE", [(-30, -40), (-30, -26)])
    lmps += repeating("PAST_UP", [(30, 40.01), up[1], *up * 335]) + repeating("FAR_UP", [(20, 30), (0, 99)])
    lmps += repeating("PAST_DOWN", [(30, 19.99), down[1], *down * 335])
    too_old = (DAY - timedelta(28), 1, "AT_UP", 1, 900)
    load(any_offer(DAY), prices([*lmps, too_old]))
    screen(DAY)
    above, below = flags(DIVERGENCE)
    assert rows(above, "Locations") == [["FAR_UP", "50.00", 336, 336, []], ["PAST_UP", "10.00", 672, 0, []]]
    assert rows(below, "Locations") == [["PAST_DOWN", "-10.00", 672, 0, []]]
    assert "above day-ahead at 2 locations, most at FAR_UP (50%)" in page(browse("analyst"), above)
    assert "Virtual bids behind a price divergence: none are on file for 28 days" in not_tested()


def test_only_net_virtual_bids_that_widen_the_divergence_are_named(browse):
    bids = [
        (DAY - timedelta(27), 1, 100, "UP", "increment", 25),
        (DAY, 2, 100, "UP", "decrement", 5),
        (DAY, 1, 200, "UP", "decrement", 50),
        (DAY - timedelta(28), 1, 200, "UP", "increment", 99),
        (DAY, 1, 201, "CALM", "increment", 50),
        (DAY, 1, 900, "DOWN", "decrement", 7),
    ]
    lmps = repeating("UP", [(20, 30)]) + repeating("DOWN", [(30, 20)]) + repeating("CALM", [(20, 20)])
    load(any_offer(DAY), prices(lmps), plain(VIRTUALS, bids))
    screen(DAY)
    above, below = flags(DIVERGENCE)
    assert rows(above, "Participants whose virtual bids widen it") == [[["100"], 1, "20.000"]]
    assert "Alpha Power 1 20 MWh" in page(browse("analyst"), above)
    assert "DOWN -33.33% 672 0 Participant 900" in page(browse("analyst"), below)


def test_a_location_needs_three_quarters_of_the_period():
    lmps = repeating("ENOUGH", [(20, 30)], period(DAY)[:504]) + repeating("SHORT", [(20, 30)], period(DAY)[:503])
    load(any_offer(DAY), prices(lmps + repeating("FREE", [(0, 30)]) + repeating("HALF", [(20, "")])))
    screen(DAY)
    assert [row[0] for row in rows(flags(DIVERGENCE)[0], "Locations")] == ["ENOUGH"]
    assert "(HALF, SHORT): under 75% of the hours of 5 Feb to 4 Mar 2025" in not_tested()
    assert "(FREE): every day-ahead LMP is zero" in not_tested()


@pytest.mark.parametrize(("day", "count"), [(SPRING, 671), (AUTUMN, 673)])
def test_a_period_has_its_real_hours(browse, day, count):
    load(any_offer(day), prices(repeating("UP", [(20, 30)], period(day))))
    screen(day)
    assert f"({count} hours)" in page(browse("analyst"), flags(DIVERGENCE)[0])
    assert rows(flags(DIVERGENCE)[0], "Locations")[0][2] == count


def test_a_corrected_earlier_day_is_not_taken_from_the_cache():
    load(any_offer(DAY), prices(repeating("NODE", [(20, 22)])))
    screen(DAY)
    assert flags(DIVERGENCE) == []
    load(prices([(DAY - timedelta(27), 5, "NODE", 20, 22.01)]))
    screen(DAY)
    assert len(flags(DIVERGENCE)) == 1


def test_nine_tenths_of_load_day_ahead_passes_and_less_is_flagged(browse):
    bids = repeating(100, [(90, 100)]) + repeating(200, [(89.999, 100), *[(90, 100)] * 671])
    bids += repeating(201, [(1, 100)], period(DAY, 20)) + repeating(202, [(0, 0)])
    load(any_offer(DAY), plain(LOAD_BIDS, bids))
    screen(DAY)
    [flag] = flags(UNDER)
    text = page(browse("analyst"), flag)
    assert "Load under-bidding: Beta Generation" in text
    assert "least share of load scheduled day-ahead Assumption 90%" in text
    assert "4 Mar 2025 2,159.999 MWh 2,400 MWh 90%" in text
    assert "Load under-bidding, for 1 participant (201): under 75%" in not_tested()
