"""What a company reads of the worked month."""

import csv
import io
from decimal import Decimal as D

import polars as pl
import pytest

from portal.accounts import conduct
from portal.audit.models import Entry
from portal.capacity import reading
from tests.capacity.support import JUNE, issue, settle
from tests.capacity.test_example import printed_ledger
from tests.support import body, load, pdf_pages, pdf_text

NAME = "=1+1 <b>Bold</b>"
OWN = {key[1:]: amount for key, amount in printed_ledger().items() if key[0] == "101"}


@pytest.fixture
def statement(market):
    load(f"first_month,resource,participant,zone,resource_kind,name\n2011-06,G1,101,Rest-of-Pool,generator,{NAME}\n")
    return issue(settle(JUNE), market).statements.get(participant="101")


def sheets(response):
    return pl.read_excel(body(response), sheet_id=0, has_header=False, infer_schema_length=0)


def test_the_page_pdf_spreadsheet_and_api_agree(statement, browse):
    client, url, net = browse("participant"), statement.get_absolute_url().rstrip("/"), sum(OWN.values())
    answer = client.get(f"/api/v1/statements/{statement.pk}/").json()
    keyed = {tuple(each[name] for name in ("kind", "zone", "resource", "reference")): each for each in answer["lines"]}
    assert ({key: D(each["amount"]) for key, each in keyed.items() if D(each["amount"])}, D(answer["amount"])) == (
        OWN,
        net,
    )

    page, pdf = client.get(f"{url}/").text, body(client.get(f"{url}.pdf"))
    for amount in (net, *OWN.values()):
        assert f"${abs(amount):,.2f}" in page
        assert f"${abs(amount):,.2f}" in pdf_text(pdf)
    assert "<b>Bold" not in page
    assert NAME in pdf_text(pdf)
    assert all("CONFIDENTIAL: for Alpha Power" in each for each in pdf_pages(pdf))
    assert body(client.get(f"/api/v1/statements/{statement.pk}/pdf/")) == pdf

    book = sheets(client.get(f"{url}.xlsx"))
    rows = [row for row in book["Lines"].rows() if (row[0] or "").isdigit()]
    assert sorted(filter(None, (D(row[9]) for row in rows))) == sorted(OWN.values())
    assert NAME in {row[5] for row in rows}
    assert any("285" in str(row) and "21 Jun 2011" in str(row) for row in book["Hours"].rows())
    assert Entry.objects.filter(topic="statement", action="downloaded").count() == 3


def test_a_line_opens_down_to_the_hour_without_showing_a_rival(statement, browse):
    penalty, credit = (
        statement.lines.get(kind=f"availability-{kind}", resource="G1") for kind in ("penalty", "credit")
    )
    working = browse("participant").get(f"/api/v1/statements/{statement.pk}/lines/{penalty.number}/").json()
    assert [row[1:] for row in working["tables"][0]["rows"]] == [["40", "285 MW", "0.5"], ["60", "570 MW", "1"]]

    # The zone's 1,195 MW less its own 855 would give the one other company's availability.
    client, address = browse("participant"), f"/api/v1/statements/{statement.pk}/"
    assert "1,195" in browse("analyst").get(credit.get_absolute_url()).text
    copies = [client.get(url).text for url in (credit.get_absolute_url(), f"{address}lines/{credit.number}/")]
    copies.append(str([each.rows() for each in sheets(client.get(f"{address}spreadsheet/")).values()]))
    assert all("855" in each and "1,195" not in each for each in copies)


def test_a_price_is_shown_without_totals_that_one_or_two_companies_make_up(statement):
    line = statement.settlement.statements.get(participant="103").lines.get(kind="load-charge", zone="Rest-of-Pool")
    values = {step["value"] for step in reading.working(line.working)["steps"]}
    secrets = {"50 MW", "$80,500.00"}  # 104's self-supply, and its PER with 101's
    assert secrets <= {row[1] for row in line.working["steps"]}
    assert not secrets & values


def test_the_ledger_adds_up_to_nothing_and_a_wall_hides_one_companys_lines(statement, market, browse):
    def exported(who):
        text = body(browse(who).get(f"{statement.settlement.get_absolute_url()}ledger.csv")).decode("utf-8-sig")
        return list(csv.DictReader(io.StringIO(text)))

    rows = exported("supervisor")
    assert sum(D(row["Amount ($)"]) for row in rows) == 0
    assert f"'{NAME}" in {row["Name"] for row in rows}
    conduct.raise_wall(market.supervisor, market.analyst, market.participant.organisation, "A former employer")
    *shown, note = exported("analyst")
    assert shown == [row for row in rows if row["Participant"] != "101"]
    assert "do not balance" in note["Item"]
    assert browse("analyst").get(statement.get_absolute_url()).status_code == 404
