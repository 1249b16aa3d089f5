"""De-list bids, Rationing Minimum Limits and new resources, from their forms to the clearing."""

import csv
from decimal import Decimal

import pytest

from portal.auction import contents, facts
from portal.core.errors import Conflict, InvalidForm
from portal.files import store
from tests.auction.support import BUDGET, Paper, obligations, pairs, repriced, said
from tests.support import body, eastern, pdf_text

NO_REQUEST = {"requested": None, "lines": []}


def test_a_bid_is_sent_from_its_page_and_its_curve_is_checked_there(paper, browse):
    data = {"auction": paper.pk, "resource": "A2", "kind": "static", "costs": "Staff"}
    data |= dict.fromkeys(("rationable", "ambient", "leaves_markets"), "no") | {
        "pairs-0-price": "8",
        "pairs-0-mw": "49",
    }
    client = browse("participant")
    answer = client.post("/cases/new/de-list-bid/", data)
    assert "below the Rationing Minimum Limit of 50 MW" in answer.text
    assert "Birch" not in answer.text
    case = answer.context["case"]
    assert not facts.Facts(paper.auction).resources["A2"].bids
    assert "/receipts/1/" in client.post(f"/cases/{case}/moves/submit/", data | {"pairs-0-mw": "50"}).url
    assert facts.Facts(paper.auction).resources["A2"].bids[0].total(Decimal(200)) == 150


def test_a_bid_must_fit_with_the_resources_others(paper):
    paper.bid(pairs=pairs((8, 100)))
    for changes, message in (
        ({"resource": "B1"}, "not one of the available choices"),
        ({"pairs": pairs((9, 150))}, "already has a Static De-List Bid"),
        ({"kind": "export", "interface": "WEST", "pairs": pairs((8, 150))}, "share the price"),
        ({"kind": "export", "pairs": pairs((7, 150))}, "Choose the interface"),
        ({"kind": "administrative-export", "interface": "WEST"}, "Leave the price empty"),
        ({"kind": "permanent", "pairs": pairs((9, 140))}, "would leave 40 MW"),
    ):
        with pytest.raises(InvalidForm, match=message):
            paper.bid(**changes)


def test_a_former_lead_learns_nothing_of_the_new_leads_bids(paper):
    case = paper.decide(paper.bid(pairs=pairs((8, 100))))
    columns = "resource,participant,location,resource_kind,qualified_mw"
    paper.load("existing-resources", f"{columns}\nA2,200,Rest-of-Pool,generator,200\n")
    paper.bid("rival", kind="export", interface="WEST", pairs=pairs((5, 150)))
    for guess in (5, 6):
        with pytest.raises(InvalidForm, match="no longer one of your company's qualified resources"):
            paper.move(case, "revise", pairs=repriced((8, guess)))


def test_a_new_curve_after_the_deadline_is_late_but_new_evidence_is_not(paper):
    paper.at(2025, 6, 6, 23, 59, 59)
    case = paper.bid()
    paper.at(2025, 6, 7)
    paper.move(case, "submit", costs="More detail")
    assert case.deadlines.get(clock="existing_due").status == "met"
    for minute, changes in enumerate(({"ambient": True}, {"ambient": True, "pairs": pairs((8, 50))}), 1):
        paper.at(2025, 6, 7, 0, minute)
        paper.move(case, "submit", **changes)
        with pytest.raises(Conflict, match="First accept it late"):
            paper.decide(case)
        paper.move(case, "accept-late")
    assert paper.decide(case).state == "determined"


def test_a_project_that_changes_its_nature_after_the_deadline_is_late(paper):
    mix = [{"technology": "onshore-wind", "mw": 6}, {"technology": "combined-cycle", "mw": 4}]
    shifted = [mix[0] | {"mw": 4}, mix[1] | {"mw": 6}]
    changes = {"assets": mix[::-1]}, {"assets": shifted}, {"renewable": True}, {"repowers": "A2"}
    cases = [paper.open("new-resource", assets=mix) for _ in changes]
    paper.at(2025, 4, 29, 9)
    for case, change in zip(cases, changes, strict=True):
        paper.move(case, "submit", **{"assets": mix} | change)
    assert [case.deadlines.get(clock="interest_due").status for case in cases] == ["met", "late", "late", "late"]


def test_a_project_cannot_take_the_trigger_price_of_another_kind_of_resource(paper):
    fresh = {"distributed": "first-obligation", "sponsored_on": "2025-01-01"}
    for kind, asset, message in (
        ("generator", {"technology": "energy-efficiency"}, "only a demand resource"),
        ("on-peak", {"technology": "combustion-turbine"}, "is Distributed Generation"),
        ("on-peak", {"technology": "installed-distributed-generation", **fresh}, "how it generates"),
    ):
        with pytest.raises(InvalidForm, match=message):
            paper.open("new-resource", kind=kind, assets=[asset | {"mw": 10}])
    case = paper.open("new-resource", kind="on-peak", assets=[{"technology": "combustion-turbine", "mw": 10, **fresh}])
    assert said(case.latest("submit").steps)["Offer Review Trigger Price"] == "$6.503/kW-month"


def test_a_claim_to_be_renewable_lifts_the_floor_only_if_the_determination_agrees(paper):
    case = paper.project(renewable=True)
    for agreed, floor in ((False, 6), (True, 0)):
        paper.decide(case, renewable=agreed)
        assert paper.run().awards.get(resource="N1").found.floor == floor
    note = contents.informational(paper.auction, paper.values("auction") | {"rejected": ""})
    assert "may offer below its floor" in str(list(note)[-1].notes)


@pytest.mark.parametrize(
    ("moment", "ruling", "price"),
    [
        ((2025, 9, 30, 23, 59, 59), None, "4.200"),
        ((2025, 10, 1), "refuse", "4.500"),
        ((2025, 10, 1), "accept", "4.200"),
    ],
)
def test_a_static_bid_can_be_lowered_for_seven_days(paper, moment, ruling, price):
    case = paper.bid()
    paper.at(2025, 9, 23, 15)
    paper.decide(case)
    paper.at(*moment)
    with pytest.raises(InvalidForm, match="below the Dynamic De-List Bid Threshold"):
        paper.move(case, "revise", pairs=repriced((8, 3.999)))
    paper.move(case, "revise", pairs=repriced((8, 4.2)))
    if ruling:
        assert paper.run().price == "4.500"
        paper.move(case, f"{ruling}-answer")
    assert paper.run().price == price


def test_only_an_approved_determination_counts_and_its_letter_gives_both_prices(paper, browse):
    case = paper.bid()
    with pytest.raises(InvalidForm, match="must be below the price bid"):
        paper.move(case, "propose-determine", pairs=repriced((8, 8)))
    paper.move(case, "propose-determine", unjustified="The overhaul is not due")
    assert "overhaul" not in browse("participant").get(case.get_absolute_url()).text
    run = paper.run()
    assert (run.price, run.notes[0][:25]) == ("8.000", "1 case awaited a decision")
    paper.move(case, "approve")
    paper.work(letters=True)
    letter = pdf_text(store.read(case.attachments.get().file))
    for words in ("if pivotal Enters at $4.50", "if not pivotal Enters at $8.00", "overhaul", "Tue 18 Mar 2025"):
        assert words in letter
    paper.decide(case, "direct", pairs=repriced((8, 6)))
    assert (case.state, paper.run().price) == ("determined", "6.000")
    paper.move(case, "revise", pairs=[{"price": 8, "withdraw": "yes"}])
    assert obligations(paper.run())["A2"] == 200


def test_a_retirement_cannot_be_taken_back(paper):
    case = paper.bid(kind="retirement")
    with pytest.raises(Conflict, match="cannot be withdrawn"):
        paper.move(case, "withdraw")
    with pytest.raises(InvalidForm, match="No part of this bid can be withdrawn"):
        paper.move(case, "submit", pairs=pairs((8, 50)))
    assert case.deadlines.get(clock="retirement_due").due_at == eastern(2025, 3, 21, 23, 59, 59)


def test_an_unverified_ambient_bid_and_an_administrative_export(paper):
    paper.decide(paper.bid(ambient=True))
    export = {"kind": "administrative-export", "interface": "WEST", "contract": "cleared", "pairs": pairs((None, 60))}
    assert paper.decide(paper.bid("third", resource="G1", **export)).state == "ready"
    assert obligations(paper.run()) == {"A1": 400, "A2": 200, "B1": 300, "G1": 60, "D1": 100}


@pytest.mark.parametrize(
    ("moment", "ruling", "now"),
    [((2025, 10, 5, 23, 59, 59), None, 150), ((2025, 10, 6), "defer", 50), ((2025, 10, 6), "accept-late", 150)],
)
def test_a_limit_starts_from_economic_minimum_and_carries_over(paper, people, moment, ruling, now):
    def limit(auction):
        return facts.Facts(auction.auction).resources["A2"].minimum_mw

    earlier, later = (Paper(people, announce=False, name=f"FCA {n}", period=f"{2009 + n}-06") for n in (19, 21))
    paper.at(*moment)
    case = paper.open("rationing-limit")
    if ruling:
        assert limit(paper) == 50
        paper.move(case, ruling)
    assert (limit(earlier), limit(paper), limit(later)) == (50, now, 150)


def test_a_limit_cannot_undo_a_bid(paper):
    paper.bid(pairs=pairs((8, 100)))
    with pytest.raises(InvalidForm, match="would leave 100 MW"):
        paper.open("rationing-limit", mw="100.001")
    assert paper.open("rationing-limit", mw=100).state == "set"


@pytest.mark.parametrize(
    ("package", "found", "floor"),
    [
        ({}, {}, "6.00"),
        ({}, {"lines": BUDGET["lines"][:2]}, "7.856"),
        ({}, {"consistent": True}, "2.00"),
        ({}, {"supported": False}, "7.856"),
        (NO_REQUEST, {}, "7.856"),
    ],
)
def test_a_new_resource_gets_its_floor(paper, browse, package, found, floor):
    case = paper.decide(paper.project(package=package), resource="51", **found)
    assert case.latest("determine").steps[-1]["value"] == f"${floor}/kW-month"
    award = paper.run().awards.get(resource="51")
    assert award.found.floor == Decimal(floor)
    assert list(browse("analyst").get(award.get_absolute_url()).context["cases"]) == [case]


def test_a_request_is_checked_and_a_mixed_project_is_weighted(paper):
    assets = [{"technology": "combined-cycle", "mw": 30}, {"technology": "other", "mw": 10}]
    case = paper.open("new-resource", assets=assets)
    assert said(case.latest("submit").steps)["Offer Review Trigger Price"] == "$8.392/kW-month"
    for changes, message in (
        ({"requested": "8.392"}, "needs no request"),
        ({"tax_percent": None}, "tax_percent: This is required"),
        ({"lines": [BUDGET["lines"][0] | {"last_year": 21}]}, "Row 1: its years must run forward"),
        ({"minimum_mw": 5}, "Only an offer that may be rationed"),
    ):
        with pytest.raises(InvalidForm, match=message):
            paper.move(case, "package", **changes)
    paper.move(case, "package", requested="8.391")
    with pytest.raises(InvalidForm, match="Another resource in FCA 20 has this ID"):
        paper.decide(case, resource="b1")
    paper.move(case, "propose-determine")
    paper.load("trigger-prices", "technology,price\ncombined-cycle,9\n")
    with pytest.raises(Conflict, match="trigger price has since changed"):
        paper.move(case, "approve")


@pytest.mark.parametrize(
    ("moment", "barred"),
    [((2025, 9, 4, 23, 59), False), ((2025, 9, 5), True), ((2025, 9, 26, 23, 59), True), ((2025, 9, 27), False)],
)
def test_a_project_cannot_shrink_from_150_days_before_the_auction(paper, moment, barred):
    case, smaller = paper.project(), [{"technology": "combined-cycle", "mw": 9}]
    paper.at(*moment)
    if barred:
        with pytest.raises(InvalidForm, match="cannot be reduced from 5 to 26 Sep 2025"):
            paper.move(case, "submit", assets=smaller)
    else:
        paper.move(case, "submit", assets=smaller)
        assert case.deadlines.get(clock="interest_due").status == "met"


@pytest.mark.parametrize(("who", "floor"), [("participant", 6), ("third", 2)])
def test_an_imports_price_depends_on_its_supplier_and_can_be_lowered(paper, who, floor):
    case = paper.project(who, {"years": 20}, kind="import", location="WEST", backing="other")
    paper.decide(case, years=20)
    assert paper.run().awards.get(resource="N1").found.floor == floor
    paper.move(case, "revise", who, price=1)
    assert paper.run().awards.get(resource="N1").found.floor == 1


def test_cash_flows_are_shown_and_exported_but_a_proposals_only_to_the_monitor(paper, browse):
    case = paper.project()
    paper.move(case, "propose-determine", lines=BUDGET["lines"][:2])
    address = f"/capacity/auctions/projects/{case}/cash-flows"
    assert f"{address}/" in browse("participant").get(case.get_absolute_url()).text
    assert "$10.00/kW-month" in browse("analyst").get(f"{address}/").text
    rows = list(csv.DictReader(body(browse("participant").get(f"{address}.csv")).decode("utf-8-sig").splitlines()))
    assert {Decimal(row["break_even_price"]) for row in rows} == {6}
    assert [row["net"] for row in rows] == ["-12000000.00", *["600000.00"] * 20]
    assert rows[1]["left_out"] == "500000.00"
    paper.move(case, "approve")
    assert "as proposed" not in browse("analyst").get(f"{address}/").text
    paper.move(case, "propose-determine", lines=BUDGET["lines"][:1])
    assert "as proposed: it breaks even at $5.00" in browse("supervisor").get(f"{address}/").text
