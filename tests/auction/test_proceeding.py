"""From the notices to the results: who is told what, the two filings, settlement and the figures for reports."""

from datetime import date
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest

from calc.rulebooks import auction as rulebook
from portal.accounts import conduct
from portal.accounts.models import Affiliation
from portal.auction import figures, filings, telling
from portal.auction.models import Award, Filing
from portal.core.errors import Conflict, InvalidForm
from portal.files import store
from tests.auction.support import obligations, pairs, repriced
from tests.capacity.support import ledger, settle
from tests.reports.support import figures as reported
from tests.support import body, eastern, load, pdf_pages, pdf_text

BIDS = "resource,bid_kind,price,offered_mw\n"
SECRETS = ("Alpha Power", "Aspen", "Birch", "Nettle", "overhaul", "Voltage")


def texts(paper, title):
    found = Filing.objects.filter(name__startswith=title, name__endswith=".pdf").exclude(filed_on=None)
    return {each.public: pdf_text(store.read(each.file)) for each in found}


def test_an_auction_from_bid_to_final_results(paper, people, browse):
    bid = paper.decide(paper.bid(), unjustified="The overhaul is not due")
    paper.decide(paper.project("third"))
    paper.load("bids", f"{BIDS}B1,dynamic,3,0\n")
    paper.load("reliability", "resource,bid_kind,reason\nB1,dynamic,Voltage support\n")
    run = paper.hold()
    # Alpha is pivotal, so A2 enters at the monitor's $4.50, where demand is 1,010 MW. N1's floor of $6 keeps it out.
    assert (run.price, run.proven) == ("4.500", True)
    assert obligations(run) == {"A1": 400, "A2": 110, "B1": 300, "G1": 100, "D1": 100, "N1": 0}
    bid.refresh_from_db()
    assert bid.state == "done"
    with pytest.raises(Conflict, match="are adopted"):
        paper.load("bids", f"{BIDS}G1,dynamic,3,0\n")

    telling.follow(paper.auction, "", lambda *_: None)  # a job can run twice
    notices = paper.notices("participant")
    assert [each.move for each in notices.events.exclude(move="move-deadlines")] == [
        "enrol",
        "tell-tests",
        "tell-awards",
    ]
    assert notices.said("tell-tests")["supplier"].endswith("is pivotal in the system.")
    assert paper.notices("third").said("tell-tests")["supplier"].endswith("is not pivotal.")
    own = run.awards.get(resource="A2").get_absolute_url()
    assert "Rationed to 110 MW, at the margin" in browse("participant").get(own).text
    assert [browse(who).get(own).status_code for who in ("rival", "commission")] == [404, 404]
    assert {each.run_id for each in Award.visible_to(people.participant)} == {run.pk}
    for address in (
        paper.auction.get_absolute_url(),
        paper.notices("rival").get_absolute_url(),
        "/api/v1/auction-awards/",
    ):
        seen = browse("rival").get(address).text
        assert [each for each in SECRETS if each in seen and each != "Voltage"] == ["Birch"]
    assert browse("rival").get(f"/api/v1/auctions/{paper.pk}/tables/bids/").status_code == 404
    assert "proven optimal" in browse("analyst").get(run.get_absolute_url()).text

    paper.move(paper.case, "draft-results")
    paper.work()
    with pytest.raises(InvalidForm, match="before the auction began"):
        paper.move(paper.case, "file-results", filed_on="2026-02-01")
    paper.move(paper.case, "file-results")
    paper.work()
    before, after = texts(paper, "Informational"), texts(paper, "Results")
    assert "the monitor's price is $4.50/kW-month" in before[False]
    assert "Aspen Station (A2) Alpha Power Existing 110.000" in after[False]
    assert "Rest-of-Pool 4.500 1,010.000" in after[True]
    assert "Capacity retained for reliability Withheld" in after[True]
    assert [each for each in SECRETS if each not in before[False] + after[False]] == []
    assert [each for each in SECRETS if each in before[True] + after[True]] == []
    for each in Filing.objects.all():
        readers = [
            who
            for who in ("stranger", "participant", "state", "commission")
            if browse(who).get(each.get_absolute_url()).status_code == 200
        ]
        assert len(readers) == (4 if each.public else 1)
        assert {"CUI//PRIV" in page for page in pdf_pages(store.read(each.file))} == {not each.public}

    found = {each.clock: each.due_at for each in paper.case.deadlines.all()}
    assert found["informational-challenge"] == eastern(2025, 11, 18, 17)
    assert found["commission-order"] == eastern(2026, 1, 17, 23, 59, 59)
    assert notices.deadlines.get(clock="results-objection").due_at == eastern(2026, 3, 20, 17)
    paper.at(2026, 3, 20, 17)
    assert paper.case.state == "results-filed"
    paper.at(2026, 3, 20, 17, 0, 1)
    paper.work()
    assert (paper.case.state, paper.notices("rival").state) == ("final", "final")

    assert figures.auction_results(date(2026, 2, 3), date(2026, 12, 31)) == []
    (result,) = figures.auction_results(date(2026, 2, 2), date(2026, 2, 2))
    alpha, counts = people.participant.organisation_id, {each.label: each for each in result.review}
    assert (result.filed, result.zones[0].price, result.zones[0].obligations.shares[alpha]) == (True, 4.5, 510)
    assert counts["Capacity entered below its own bid"].shares == {alpha: 200}
    assert counts["Requests given a higher floor"].shares == {people.third.organisation_id: 1}
    assert counts["Capacity found pivotal"].total == 900
    board, public = (
        {key.partition(": ")[2]: text for key, text in reported(x, "2026Q1", ["auction"]).items()}
        for x in ("board", "public")
    )
    assert public["results: Rest-of-Pool, Clearing price ($/kW-month)"] == "4.500"
    assert public["results: Total, Obligations (MW)"] == "1,010"
    below = "the monitor's review: Capacity entered below its own bid, Value"
    assert (board[below], public[below]) == ("200 MW", "Withheld (a)")


def test_affiliates_on_the_day_of_the_auction_are_tested_together(paper, people):
    link = {
        "organisation": people.third.organisation,
        "affiliate": people.rival.organisation,
        "first_day": date(2020, 1, 1),
    }
    for last_day, expected in ((date(2026, 2, 1), "Not pivotal"), (date(2026, 2, 2), "Pivotal")):
        Affiliation.objects.update_or_create(**link, defaults={"last_day": last_day})
        paper.notify()
        assert [row["result"] for row in paper.notices("third").said("tell-tests")["resources"]] == [expected]


def test_the_portfolio_test_that_was_notified_stands_in_the_clearing(paper):
    """With A2 the price is nothing, and without it $10, so Alpha gains on A1."""
    case = paper.decide(paper.bid(kind="retirement"), pairs=repriced((8, 2)))
    paper.move(case, "elect")
    paper.notify()
    assert (
        paper.notices("participant").said("tell-tests")["portfolio"].startswith("Your company has a portfolio benefit")
    )
    paper.load("bids", f"{BIDS}B1,dynamic,3.9,100\n")
    run = paper.run()
    assert run.found.retirements[0].revenue_with == 0
    assert (run.price, obligations(run)["A2"], obligations(run)["B1"]) == ("3.900", 0, 222)


def test_nothing_is_filed_or_told_from_stale_facts_or_with_a_name_in_public(paper, people):
    case = paper.case
    columns = "resource,name,participant,location,resource_kind,qualified_mw"
    # This name is also a row of every filing's trigger prices, and gives nobody away.
    paper.load("existing-resources", f"{columns}\nD1,Energy Efficiency,300,Rest-of-Pool,on-peak,100\n")
    paper.run("tests")
    paper.move(case, "draft-information", "supervisor", lines="The spur to Gum Station")
    paper.work()
    with pytest.raises(Conflict, match="another supervisor"):
        paper.move(case, "file-information")
    with pytest.raises(Conflict, match="public version names Gum Station"):
        paper.move(case, "file-information", "supervisor2")
    paper.move(case, "draft-information")
    paper.work()
    assert not Filing.visible_to(people.commission).exists()
    paper.move(case, "propose-give-notice")
    bid = paper.bid()
    with pytest.raises(Conflict, match="facts have changed"):
        paper.move(case, "approve")
    paper.move(case, "send-back")
    with pytest.raises(Conflict, match="1 case must be decided first"):
        paper.move(case, "draft-information")
    paper.decide(bid)
    with pytest.raises(Conflict, match="facts have changed"):
        paper.move(case, "file-information")


def test_an_order_within_75_days_puts_the_auction_off_by_15(paper, blank_filings):
    paper.at(2025, 11, 5, 9)
    paper.file("information")
    assert paper.case.deadlines.get(clock="informational-filing").status == "late"
    paper.notify()
    paper.at(2026, 2, 3, 9)
    paper.run()
    for harmless in ("2026-01-18", "2026-01-20"):  # 15 days before the auction, and 76 after the filing
        paper.move(paper.case, "record-order", ordered_on=harmless)
        paper.move(paper.case, "propose-adopt")
        paper.move(paper.case, "send-back")
    paper.move(paper.case, "record-order", ordered_on="2026-01-19")
    with pytest.raises(Conflict, match="cannot begin before 3 Feb 2026"):
        paper.move(paper.case, "propose-adopt")


def test_a_gap_that_is_not_closed_is_shown_and_must_be_explained(paper, browse, monkeypatch, blank_filings):
    hurried = rulebook.load().with_values({"solver_time": Decimal(0)})
    monkeypatch.setattr(rulebook, "load", lambda: hurried)
    paper.decide(paper.bid(rationable=False))
    with pytest.raises(InvalidForm, match="gap of this run is not closed"):
        paper.hold()
    assert (
        "The optimality gap is not closed" in browse("analyst").get(paper.auction.runs.first().get_absolute_url()).text
    )


def test_a_wall_closes_a_companys_awards_and_the_privileged_filing(paper, people, browse, monkeypatch, blank_filings):
    monkeypatch.setattr(filings, "LONGEST_TABLE", 4)
    paper.load("demand-curves", "mw,price\n940,8\n980,6\n1020,4\n")
    paper.decide(paper.bid(kind="retirement"))
    paper.file("information")
    annexes = {}
    for each in Filing.objects.filter(name__endswith="annex.xlsx"):
        with ZipFile(BytesIO(store.read(each.file))) as book:
            text = b"".join(map(book.read, book.namelist()))
        annexes[each.public] = [words in text for words in (b">1020", b"Aspen", b"PRIV")]
    assert annexes == {False: [True, True, True], True: [True, False, False]}
    run = paper.run()
    conduct.raise_wall(people.supervisor, people.supervisor2, people.participant.organisation, "A relative")
    client = browse("supervisor2")
    assert [each.public for each in Filing.visible_to(people.supervisor2)] == [True, True]
    assert "Aspen" not in body(client.get(f"{run.get_absolute_url()}awards.csv")).decode()
    assert client.get(f"/api/v1/auction-runs/{run.pk}/").json()["outcome"]["retirements"] == []
    assert "Aspen" not in client.get(paper.auction.get_absolute_url()).text


def test_awards_become_the_obligations_that_settlement_pays(paper, blank_filings):
    paper.load(
        "existing-resources",
        "resource,participant,location,resource_kind,qualified_mw,self_supplied_mw\nB1,200,Rest-of-Pool,generator,300,40\n"
        "D1,300,WEST,import,150,\n",
    )
    paper.decide(paper.bid())
    paper.decide(
        paper.bid("third", resource="G1", kind="export", interface="WEST", pairs=pairs((9, 70))), pairs=pairs((9, 70))
    )
    paper.hold()
    paper.at(2029, 7, 5, 9)
    paper.work()
    months = [f"{2028 + (n + 5) // 12}-{(n + 5) % 12 + 1:02}" for n in range(12)]
    load(
        "first_month,last_month,participant,zone,peak_last_year_mw\n2029-06,2030-05,200,Rest-of-Pool,800\n",
        "month,zone,monthly_per\n" + "".join(f"{month},Rest-of-Pool,0\n" for month in months),
    )

    def paid():
        paper.move(paper.case, "post")
        paper.work()
        return {(key[3], key[4]): amount for key, amount in ledger(settle(date(2029, 6, 1))).items() if "FCA" in key[4]}

    # G1 exports 30 MW, so A2 keeps 140. The tie is full of imports that take any price, so they are paid nothing.
    expected = {"A1": 400, "A2": 140, "B1": 260, "G1": 70}
    assert paid() == {(name, "FCA-2029"): mw * 4500 for name, mw in expected.items()}
    assert paper.auction.posted["capacity-exports"][0]["export_mw"] == "30.000"

    paper.decide(paper.case, "reopen")
    paper.load(
        "existing-resources",
        "resource,participant,location,resource_kind,qualified_mw\nA1,100,Rest-of-Pool,generator,600\n",
    )
    paper.adopt()
    # 1,070 MW now takes any price, which leaves A2 out and the price at $1.50.
    assert paid() == {(name, "FCA-2029"): mw * 1500 for name, mw in {"A1": 600, "B1": 260, "G1": 70}.items()}
