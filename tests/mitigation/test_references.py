from datetime import date, timedelta

import pytest

from portal.accounts.models import Resource
from portal.mitigation.models import ReferenceLevel
from tests.support import fuel, load, offer, offer_report, prices, screen

pytestmark = pytest.mark.django_db
TODAY = date(2025, 6, 30)


def ago(days):
    return TODAY - timedelta(days)


def levels(history, *more, today=((99, 100),), maximum=None, lmp=1000, **site):
    """`history` is `(days ago, hour, blocks)`, in real time."""
    Resource.objects.create(market_id="11", name="Unit", **site)
    rows = [offer(ago(days), hour, 1, 11, *blocks) for days, hour, blocks in history]
    lmps = prices((ago(days), hour, "Hub", "", lmp) for days, hour, _ in history)
    load(offer_report([*rows, offer(TODAY, 1, 1, 11, *today, maximum=maximum)]), lmps, *more)
    screen(TODAY)
    return ReferenceLevel.objects.get().blocks


def test_history_is_the_previous_90_days():
    [block] = levels([(91, 1, [(1, 100)]), (90, 1, [(30, 100)]), (1, 1, [(40, 100)]), (1, 2, [(80, 100)])])
    assert [block[key] for key in ("price", "mean", "median", "days", "hours")] == ["40.00", "50.00", "40.00", 2, 3]


def test_an_offer_counts_at_the_lmp_but_not_above_it():
    assert levels([(1, 1, [(50, 100)]), (1, 2, [(50.01, 100)])], lmp=50)[0]["hours"] == 1


def test_day_ahead_offers_count_against_the_day_ahead_price():
    day_ahead = offer_report([offer(ago(1), 1, 1, 11, (20, 100)), offer(ago(1), 2, 1, 11, (26, 100))], "Day-Ahead")
    [block] = levels([(1, 1, [(40, 100)])], day_ahead, prices((ago(1), hour, "Hub", 25, 1000) for hour in (1, 2)))
    assert block["price"] == "30.00"


@pytest.mark.parametrize("node", ["N1", "NEMA"])
def test_a_known_node_replaces_the_hub(node):
    at_node = prices([(ago(1), 1, node, "", 10)])
    assert levels([(1, 1, [(40, 100)]), (1, 2, [(60, 100)])], at_node, node=node)[0]["price"] == "60.00"


def test_each_block_takes_the_history_at_its_midpoint_after_the_cut_at_economic_maximum():
    # Today's blocks span 0-80 and 80-120 MW; the empty one and the one past the maximum are dropped.
    blocks = levels(
        [(1, 1, [(10, 40), (20, 59), (30, 5), (70, 50)])], today=[(1, 80), (2, 0), (3, 80), (4, 10)], maximum=120
    )
    assert [(block["to_mw"], block["price"]) for block in blocks] == [("80.000", "10.00"), ("120.000", "30.00")]


@pytest.mark.parametrize(("quoted", "level"), [(20, "60.00"), (27, "60.00"), (28, None)])
def test_offers_move_with_a_fuel_quote_up_to_seven_days_old(quoted, level):
    quotes = fuel([(ago(quoted), "gas", 4, "$/MMBtu"), (TODAY, "gas", 6, "$/MMBtu")])
    assert levels([(20, 1, [(40, 100)])], quotes, fuel_index="gas")[0]["price"] == level


def test_without_a_quote_for_today_there_is_no_level(browse):
    assert levels([(20, 1, [(40, 100)])], fuel([(ago(20), "gas", 4, "$/MMBtu")]), fuel_index="gas")[0]["price"] is None
    assert "no recent quote" in browse("analyst").get(ReferenceLevel.objects.get().get_absolute_url()).text
