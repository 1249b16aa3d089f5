"""Setting an auction up from pages, files and the API, and its calendar."""

import io

import pytest
import xlsxwriter
from django.core.files.base import ContentFile

from portal.auction import facts, indexing, runs, setup, tables
from portal.auction.models import Auction
from portal.core.errors import Conflict, Refused
from portal.notifications import reminders
from portal.notifications.models import Notification
from tests.auction.support import FILES, TERMS, Paper
from tests.support import body, eastern

END = (23, 59, 59)
EXISTING = "resource,participant,location,resource_kind,qualified_mw"


def due(case):
    return {each.clock: each.due_at for each in case.deadlines.all()}


def test_the_calendar_counts_back_from_the_first_day_and_moves_with_it(paper, browse):
    paper.work()
    found = due(paper.case)
    assert found["capacity-reduction"] == eastern(2025, 9, 5)
    assert found["rationing-minimum-limit"] == eastern(2025, 10, 5, *END)
    assert found["informational-filing"] == eastern(2025, 11, 4, 17)
    assert found["capacity-pivotal-notice"] == eastern(2026, 1, 26, *END)
    bid, changes = paper.bid(), {"first_day": "2026-02-09", "existing_due": "2025-06-13"}
    assert browse("analyst").post(f"/capacity/auctions/{paper.pk}/edit/", TERMS | changes).status_code == 302
    paper.work()
    assert due(paper.case)["informational-filing"] == eastern(2025, 11, 11, 17)
    assert due(bid)["existing_due"] == eastern(2025, 6, 13, *END)
    assert Notification.objects.filter(person=paper.people.rival, text__contains="Sun 12 Oct 2025").count() == 1
    assert not Notification.objects.filter(person=paper.people.analyst, case__kind="auction-notices")
    paper.at(2025, 10, 9, 8)
    reminders.send_reminders()
    assert Notification.objects.filter(person=paper.people.rival, text__startswith="Set a Rationing Minimum Limit: due")


def test_bad_terms_are_refused_and_kept_on_the_form(paper, browse):
    client = browse("analyst")
    for changes, message in (
        ({"starting_price": "0", "threshold": "0", "round_ends": ""}, "greater than or equal to 0.001"),
        ({"period": "2029-07"}, "begins in June"),
        ({"threshold": "10.001"}, "above the starting price"),
        ({"round_ends": "7 7"}, "below the one before"),
        ({"new_due": "2025-09-27"}, "cannot be later than"),
        ({"name": "../x"}, "Use letters"),
        ({"name": "FCA 21"}, "already has this name or this commitment period"),
    ):
        answer = client.post("/capacity/auctions/new/", TERMS | changes)
        assert (answer.status_code, Auction.objects.count()) == (400, 1)
        assert message in answer.text
        assert 'value="2025-06-06"' in answer.text


def test_an_auction_is_private_and_silent_until_it_is_complete_and_announced(people, browse):
    paper = Paper(people, announce=False)
    paper.load("existing-resources", f"{EXISTING}\nX,100,Maine,generator,5\n")
    assert browse("participant").get(paper.auction.get_absolute_url()).status_code == 404
    assert not paper.case.deadlines.exists()
    problem = "It is in Maine, which is not one of the auction"
    assert problem in browse("analyst").get(paper.auction.get_absolute_url()).text
    with pytest.raises(Conflict, match=problem):
        paper.move(paper.case, "announce")
    with pytest.raises(AssertionError, match=problem):
        paper.run()


def test_a_bad_file_names_its_row_and_changes_nothing(paper):
    before = paper.auction.rows.count()
    for table, text, message in (
        ("new-resources", f"{EXISTING},technology\nX,1,A,generator,5,energy-efficiency", "“technology”: only a demand"),
        (
            "existing-resources",
            f"{EXISTING}\nX,1,Rest-of-Pool,generator,5\nx,1,Rest-of-Pool,generator,6",
            "row 3: row 2 has the same resource",
        ),
        ("existing-resources", f"{EXISTING}\nX,1,Rest-of-Pool,generator,5.0001", "more than 3 decimal places"),
        (
            "existing-resources",
            f"{EXISTING},economic_minimum_mw\nX,1,A,generator,5,6",
            "“economic_minimum_mw”: it exceeds",
        ),
        (
            "existing-resources",
            "resource,participant,location,resource_kind\nX,1,A,generator",
            "“qualified_mw”: this column is missing",
        ),
        ("new-resources", f"{EXISTING},technology\nX,1,WEST,import,5,other", "“backing”: a new import needs this"),
        ("bids", "resource,bid_kind,price,offered_mw\nA1,dynamic,,0", "“price”: every bid but"),
    ):
        with pytest.raises(Refused, match=message):
            paper.load(table, text, replace=True)
    assert paper.auction.rows.count() == before


def test_a_table_goes_out_and_comes_back_in_any_spelling(paper, browse):
    client, address = browse("analyst"), f"/capacity/auctions/{paper.pk}/tables/existing-resources"
    before, exported = facts.Facts(paper.auction).whole, body(client.get(f"{address}.csv"))
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream) as book:
        book.add_worksheet("Notes").write(0, 0, "From the ISO")
        sheet = book.add_worksheet()
        for at, line in enumerate(FILES["existing-resources"].splitlines()):
            sheet.write_row(at + 2, 0, [int(cell) if cell.isdigit() else cell for cell in line.split(",")])
    european = FILES["existing-resources"].replace(",", ";").replace(";400;", ";400,0;").encode("utf-16")
    for name, content in (("a.csv", exported), ("b.xlsx", stream.getvalue()), ("c.csv", european)):
        assert (
            client.post(f"{address}/import/", {"file": ContentFile(content, name), "replace": "on"}).status_code == 302
        )
        assert facts.Facts(paper.auction).whole == before
    assert paper.load("existing-resources", f"{EXISTING},ecomin\nA1,100,Rest-of-Pool,generator,5,1", True) == (
        1,
        ["ecomin"],
    )
    assert list(facts.Facts(paper.auction).resources) == ["A1"]


def test_a_row_is_entered_edited_and_removed_on_pages(paper, browse):
    client, address = browse("analyst"), f"/capacity/auctions/{paper.pk}/tables/demand-curves/"
    assert "is not a number" in client.post(f"{address}enter/", {"mw": "many", "price": "3"}).text
    client.post(f"{address}enter/", {"mw": "1,000", "price": "3"})
    row = paper.auction.rows.get(values__mw="1000")
    client.post(f"{address}enter/?row={row.pk}", {"mw": "950", "price": "3"})
    assert [row.values["mw"] for row in client.get(address).context["page"]] == ["900", "950", "1100"]
    client.post(f"/capacity/auctions/rows/{paper.auction.rows.get(values__mw='950').pk}/remove/")
    assert len(facts.rows(paper.auction, tables.CURVES)) == 2


def test_an_earlier_auction_is_replayed_through_the_api(paper, browse):
    client = browse("analyst")

    def post(path, data, status):
        answer = client.post(f"/api/v1/{path}/", data, content_type="application/json")
        assert answer.status_code == status, answer.text
        return answer.json()

    terms = {"name": "FCA 21", "period": "2030-06", "round_ends": [7, 4.5], "copy_from": paper.pk}
    pk = post("auctions", TERMS | terms, 201)["id"]
    patched = client.patch(f"/api/v1/auctions/{pk}/", {"net_icr_mw": 950}, content_type="application/json").json()
    assert (patched["net_icr_mw"], patched["round_ends"]) == ("950", ["7", "4.5"])
    row = {"resource": "A1", "bid_kind": "static", "price": 9, "offered_mw": 100, "monitor_price": 5.5}
    assert "no such column" in post(f"auctions/{pk}/tables/bids", {"rows": [row | {"cost": 1}]}, 400)["detail"]
    post(f"auctions/{pk}/tables/bids", {"rows": [row | {"rationable": True}]}, 200)
    added = {"resource": "N1", "participant": 7, "location": "Rest-of-Pool", "resource_kind": "generator"}
    added |= {"qualified_mw": 40, "technology": "combined-cycle", "offer_floor": 1}
    post(f"auctions/{pk}/tables/new-resources", {"rows": [added]}, 200)
    run = post("auction-runs", {"auction": pk, "kind": "clearing"}, 202)["id"]
    paper.work()
    # At $5.50 demand is 990 MW, and the others supply 740.
    awards = client.get(f"/api/v1/auction-awards/?run={run}").json()["results"]
    assert [(it["obligation_mw"], it["price"]) for it in awards if it["resource"] == "A1"] == [("250.000", "5.500")]
    other = post(f"auction-runs/{run}/what-if", {"switches": ["no-mitigation"]}, 202)["id"]
    paper.work()
    assert [it["after"] for it in client.get(f"/api/v1/auction-runs/{other}/compare/").json()["awards"]] == ["180.000"]
    setup.edit(paper.people.analyst, auction := Auction.objects.get(pk=pk), vars(auction) | {"starting_price": 8})
    job = runs.start_replay(paper.people.analyst, auction.runs.get(pk=run))
    paper.finish(job)
    assert job.result["same"]
    auction.runs.get(pk=run).awards.filter(resource="A1").delete()
    assert not runs.replay(auction.runs.get(pk=run), lambda *_: None)["same"]


def test_trigger_prices_are_indexed_by_twelve_month_averages(paper, browse):
    """Turbines rise from a mean of 100 to 110. So $1,320 over 20 years and $30 of leases, less $12, is $7 a month."""
    columns = "technology,base_period,indices_through,qualified_percent,discount_percent,tax_percent,inflation_percent"
    paper.load(
        "cost-models",
        f"{columns},depreciation,gas_turbines,site_leasing,energy_revenue,energy_revenue_now\n"
        "combustion-turbine,2028-06,2023-12,100,0,0,0,macrs-15,1200,30,99,12\n"
        "combined-cycle,2026-06,2023-12,100,0,0,0,macrs-15,1200,30,0,\n",
    )
    turbines = {"2022-12": 500, "2023-01": 90, "2023-12": 110, "2024-01": 105, "2024-12": 115}
    paper.load("cost-indices", "index,month,value\n" + "".join(f"ppi-turbines,{m},{v}\n" for m, v in turbines.items()))
    problems = {each.technology: each.source for each in indexing.calculate(paper.auction)}
    assert "gdp-deflator has no value from January 2024" in problems["combustion-turbine"]
    assert "too old to index" in problems["combined-cycle"]
    paper.load("cost-indices", "index,month,value\ngdp-deflator,2023-10,7\ngdp-deflator,2024-10,7\n")
    address = f"/capacity/auctions/{paper.pk}/trigger-prices/"
    browse("analyst").post(address)
    assert facts.trigger_prices(paper.auction) == {"combustion-turbine": 7}
    assert "Gas turbines: 1200" in browse("rival").get(address).text
