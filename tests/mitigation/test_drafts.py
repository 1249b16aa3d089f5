"""A company tries an offer before it bids."""

from datetime import timedelta

import pytest

from portal.accounts import ownership
from portal.accounts.models import Resource
from tests.mitigation.paper import COSTS, DA, RT, UNIT, Paper, mitigated
from tests.support import AFTER, QUIET, TIGHT, load, offer, offer_report, screen

TOMORROW = AFTER + timedelta(1)


@pytest.fixture
def check(browse):
    def send(*blocks, who="participant", **changes):
        values = {"resource": Resource.objects.get(market_id=UNIT).pk, "operating_day": TOMORROW, "market": RT}
        values |= {"hour_ending": 12, "blocks": [{"price": price, "mw": mw} for price, mw in blocks]} | changes
        return browse(who).post("/api/v1/offer-checks/", values, content_type="application/json").json()

    return send


def highest(block):
    return [(test["highest_passing"], test["verdict"]) for test in block["tests"]]


def test_each_block_gets_its_verdicts_and_highest_prices(check):
    load(*Paper(COSTS | {"vom": 0}, blocks=[(5, 100), (50.55, 200)]).files())
    cheap, dear = check((24.99, 100), (75.56, 200))["blocks"]
    assert highest(cheap) == [("24.99", "is exempt"), ("7.50", "fails"), ("5.50", "fails")]
    assert highest(dear) == [("150.55", "passes"), ("75.55", "fails"), ("55.60", "fails")]
    assert highest(check((75.55, 300), market=DA)["blocks"][0]) == [("75.55", "passes")]


def test_the_run_passes_the_highest_price_and_fails_a_cent_more(check):
    load(*Paper(days=[QUIET]).files())
    assert highest(check((1, 300), operating_day=TIGHT)["blocks"][0])[0][0] == "150.00"
    for price, fails in (("150.00", False), ("150.01", True)):
        Paper().offer([12], price=price).load(1200, [12]).run()
        assert bool(mitigated()) == fails


@pytest.mark.parametrize(("cost", "expected"), [(900, "1000.00"), ("900.01", "1000.01")])
def test_above_the_cap_only_costs_bear_a_price_out(check, cost, expected):
    market = Paper(COSTS | {"vom": cost}, blocks=[(990, 300)])
    load(*market.node(1000, range(1, 25), QUIET).files())
    [block] = check((1050, 300))["blocks"]
    assert (highest(block)[0], block["capped_at"]) == ((expected, "fails"), "1000.00")


def test_a_real_time_change_is_checked_against_costs(check):
    load(*Paper(COSTS | {"vom": 20}).files())
    assert [highest(check((140, 300), market=market)["blocks"][0])[0] for market in (RT, "offer-change")] == [
        *(("150.00", "passes"), ("80.00", "fails"))
    ]


def test_fees_and_low_load_cost(check):
    load(*Paper().files())
    found = check((50, 300), economic_min=100, cold="9000.01", no_load=500, committed_hours=2, start="cold")
    assert [(fee["highest_passing"], fee["verdict"]) for fee in found["fees"][2:]] == [
        ("9000.00", "fails"),
        ("1500.00", "passes"),
    ]
    assert [(each["threshold"], each["fails"]) for each in found["commitment"]] == [
        *(("42000.00", False), ("17500.00", True), ("15400.00", True))
    ]


def test_the_page_shows_the_result_and_keeps_the_draft(browse):
    load(*Paper().files())
    values = {
        "resource": Resource.objects.get(market_id=UNIT).pk,
        "operating_day": TOMORROW,
        "market": RT,
        "hour_ending": 1,
    }
    page = (
        browse("participant")
        .post("/check-an-offer/", values | {"blocks-0-mw": 300, "blocks-0-price": "$1,234.50"})
        .text
    )
    assert all(part in page for part in ("$150.00", "Draft fails", "capped at $1,000.00", 'value="$1,234.50"'))


@pytest.mark.parametrize(
    ("blocks", "changes", "message"),
    [
        ([(1, 1)], {"who": "rival"}, "Select a valid choice"),
        ([(1, 1)] * 11, {}, "at most 10 blocks"),
        ([(1, 0)], {}, "size above zero"),
        ([(1, 10)], {"economic_min": 11}, "more than the blocks add up to"),
        ([(1, 10)], {"operating_day": "2025-03-09", "hour_ending": 3}, "has no such hour"),
    ],
)
def test_a_draft_that_cannot_be_checked_is_told_why(check, blocks, changes, message):
    load(*Paper().files())
    assert message in check(*blocks, **changes)["detail"]


def test_a_seller_cannot_probe_the_buyers_days_nor_a_buyer_see_the_history(check, people):
    load(*Paper().files())
    ownership.record_owner(None, Resource.objects.get(market_id=UNIT), people.rival.organisation, TOMORROW, None)
    assert "not on record as its owner" in check((1, 300))["detail"]
    assert "only the block sizes of your latest" in check((1, 300), who="rival")["detail"]
    load(offer_report([offer(TOMORROW, 1, 200, UNIT, (70, 300))]))
    screen(TOMORROW)
    assert "only the block sizes of your latest" in check((1, 150), (1, 150), who="rival")["detail"]
    level = check((1, 300), who="rival")["blocks"][0]["level"]
    assert (level["price"], level["cost"], "mean" in level) == ("50.00", None, False)
