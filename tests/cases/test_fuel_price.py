import io
from datetime import date

import pytest
import xlsxwriter
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.accounts import ownership
from portal.accounts.models import Resource
from portal.cases.kinds.fuel_price.bars import barred_until
from portal.cases.models import Case, Incident
from portal.core import clock
from portal.core.errors import Conflict, InvalidForm
from tests.support import TIGHT, body, eastern, fuel, load

HEADER = "asset,operating_day,market,first_hour,last_hour,price\n"


def steps(event):
    return {step["label"]: step["value"] for step in event.steps}


@pytest.fixture
def gas(stage):
    Resource.objects.update(fuel_index="gas")
    load(fuel([(date(2025, 3, 10), "gas", 4, "$/MMBtu")]))


def test_the_floor_is_checked_at_entry(stage, gas):
    with pytest.raises(InvalidForm, match=r"lowest that may be submitted is \$4.40/MMBtu"):
        stage.open("fuel-price", price="4.3999")
    assert (
        steps(stage.open("fuel-price", price="4.40").events.get())["Lowest price that may be submitted"]
        == "$4.40/MMBtu"
    )


def test_a_floor_that_cannot_be_tested_says_so_and_blocks_nobody(stage):
    assert "Could not be tested" in steps(stage.open("fuel-price").events.get())["Lowest price that may be submitted"]


@pytest.mark.parametrize(
    ("market", "deadline"), [("day-ahead", (12, 10, 0)), ("re-offer", (12, 14, 0)), ("real-time", (13, 16, 30))]
)
def test_a_price_must_come_before_its_offer_deadline(stage, market, deadline):
    at = eastern(2025, 3, *deadline)
    states = []
    for moment in (at - at.resolution, at):
        with clock.set_to(moment):
            states.append(stage.open("fuel-price", market=market, first_hour=18).state)
    assert states == ["awaiting-documents", "late"]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"first_hour": 25}, "no such hour"),
        ({"first_hour": 9, "last_hour": 8}, "before the first hour"),
        ({"market": "x"}, "market"),
    ],
)
def test_a_faulty_price_is_told_why(stage, changes, message):
    with pytest.raises(InvalidForm, match=message):
        stage.open("fuel-price", **changes)


@pytest.mark.parametrize(
    ("documents", "holds"),
    [
        ({"documented_price": "9"}, True),
        ({"documented_price": "8.9999"}, False),
        ({"documented_price": "8.75", "adder": "0.25"}, True),
        ({"documented_price": "8.74", "adder": "0.26"}, False),  # only $0.25 is approved
        ({"arms_length": False}, False),
    ],
)
def test_documents_must_bear_out_the_price(stage, documents, holds):
    stage.decide(stage.open("consultation", first_day="2025-03-13"), "grant", first_day="2025-03-13")
    case = stage.open("fuel-price")
    stage.move(case, "document", **documents)
    if holds:
        assert stage.decide(case, "support").state == "supported"
    else:
        with pytest.raises(Conflict, match="do not bear out"):
            stage.decide(case, "support")


@pytest.mark.parametrize(
    ("documents", "field"),
    [
        ({"source": ""}, "source"),
        ({"basis": "analysis", "explanation": ""}, "explanation"),
        ({"basis": "invoice", "adder": 1}, "adder"),
    ],
)
def test_each_kind_of_document_needs_its_own_details(stage, documents, field):
    with pytest.raises(InvalidForm, match=f"^{field}:"):
        stage.move(stage.open("fuel-price"), "document", **documents)


def test_an_incident_bars_the_resource_and_says_until_when(stage, browse):
    case, second = stage.open("fuel-price"), stage.open("fuel-price", price=10)
    stage.at(2025, 3, 18, 23, 59, 58)
    assert Case.objects.get(pk=case.pk).state == "awaiting-documents"
    stage.at(2025, 3, 19)
    stage.decide(case, "find-unsupported", conditions=["reliability"])
    assert Incident.objects.get().day == date(2025, 3, 18)
    assert "Tuesday 1 April 2025 to Saturday 31 May 2025" in stage.letters(case)["Determination on a fuel price"]
    assert "from 1 Apr 2025 to 31 May 2025" in browse("participant").get("/cost-data/").text
    assert "is barred" not in browse("rival").get("/cost-data/").text

    days = [date(2025, 3, 31), date(2025, 4, 1), date(2025, 5, 31), date(2025, 6, 1)]
    assert [bool(barred_until(stage.resource.pk, stage.company.pk, day)) for day in days] == [False, True, True, False]
    stage.decide(second, "find-unsupported", conditions=["constrained"])
    assert stage.open("fuel-price", operating_day="2025-03-31").opened_at
    with pytest.raises(InvalidForm, match=r"barred .* to the end of 30 Sep 2025"):
        stage.open("fuel-price", operating_day="2025-04-02")
    assert stage.open(
        "fuel-price", operating_day="2025-04-02", resource=Resource.objects.get(market_id="51001").pk
    ).opened_at
    ownership.record_owner(None, stage.resource, stage.people.rival.organisation, date(2025, 4, 2), None)
    assert stage.open("fuel-price", "rival", operating_day="2025-04-02").opened_at


@pytest.mark.parametrize(("last_hour", "hint"), [(8, "finds none"), (9, "pivotal in hours ending 9")])
def test_staff_are_shown_what_screening_found(stage, browse, last_hour, hint):
    with clock.set_to(eastern(2025, 3, 3, 8)):
        case = stage.open("fuel-price", operating_day=TIGHT, last_hour=last_hour)
    stage.wait(0)
    assert hint in browse("analyst").get(f"/cases/{case}/moves/propose-find-unsupported/").text


def send(client, name, content, *evidence):
    return client.post(
        f"/cases/fuel-sheets/{name}/", {"sheet": SimpleUploadedFile("s.csv", content), "evidence": evidence}
    )


def workbook(*rows):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"default_date_format": "dd/mm/yy"}) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        f"{HEADER}51001,2025-03-13,day-ahead,1,24,9.15\n51002,2025-03-13,real-time,07,9,12\n".encode(),
        "Asset;Operating Day;Market;First Hour;Last Hour;Price\n"
        "51001;13.03.2025;Day Ahead;1;24;9,15\n51002;13.03.2025;REAL-TIME;7;9;12".encode("utf-16"),
        workbook(
            [],
            ["March"],
            HEADER.strip().split(","),
            [51001, date(2025, 3, 13), "day-ahead", 1, 24, 9.15],
            [51002, date(2025, 3, 13), "real-time", 7, 9, 12],
        ),
    ],
    ids=["plain", "european", "excel"],
)
def test_many_prices_from_a_spreadsheet_file_once(stage, browse, content):
    client = browse("participant")
    for _ in range(2):
        assert "Every row is filed" in send(client, "prices", content).text
    filed = [
        (case.resource.market_id, *map(case.said("submit").get, ("operating_day", "first_hour", "price")))
        for case in Case.objects.all()
    ]
    assert sorted(filed) == [("51001", "2025-03-13", "1", "9.15"), ("51002", "2025-03-13", "7", "12")]


def test_one_bad_row_files_none_and_each_is_named(stage, gas, browse):
    rows = "51001,2025-03-13,day-ahead,1,24,9\n51002,2025-03-13,day-ahead,1,24,4.1\n52000,2025-03-13,day-ahead,1,24,9\n"
    text = send(browse("participant"), "prices", (HEADER + rows).encode()).text
    assert "s.csv, row 3, column “price”: The lowest" in text
    assert "s.csv, row 4: your company has no resource" in text
    assert not Case.objects.exists()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04junk", "not a workbook"),
        (HEADER.encode(), "has 0 rows"),
        ((HEADER + "1,2,3,4,5,6\n" * 201).encode(), "has 201 rows"),
        (workbook(), "no header row"),
    ],
    ids=["broken", "empty", "long", "blank"],
)
def test_an_unusable_sheet_is_told_why(people, browse, content, message):
    assert message in send(browse("participant"), "prices", content).text


def test_many_prices_are_documented_from_the_template(stage, browse):
    cases, client = [stage.open("fuel-price"), stage.open("fuel-price", price=10)], browse("participant")
    template = body(client.get("/cases/fuel-sheets/documents.csv")).decode()
    filled = template.replace(f"{cases[0]},,,,,,,", f"{cases[0]},Invoice,Acme,9,,Y,,A.pdf").replace(
        f"{cases[1]},,,,,,,", f"{cases[1]},quote,Acme,10,,yes,,"
    )
    files = lambda: [SimpleUploadedFile(name, name.encode()) for name in ("a.pdf", "b.pdf")]  # noqa: E731
    assert "which was not sent" in send(client, "documents", filled.encode()).text
    assert "no fuel price adjustment numbered" in send(browse("rival"), "documents", filled.encode(), *files()).text
    answer = client.post(
        "/api/v1/fuel-sheets/documents/", {"sheet": SimpleUploadedFile("s.csv", filled.encode()), "evidence": files()}
    )
    assert answer.status_code == 201
    assert [[each.name for each in case.attachments.all()] for case in cases] == [["a.pdf"], ["a.pdf", "b.pdf"]]
    assert {case.state for case in Case.objects.all()} == {"documented"}


def test_a_price_can_be_withdrawn_until_its_offer_deadline(stage):
    first, second = stage.open("fuel-price"), stage.open("fuel-price")
    stage.at(2025, 3, 12, 9, 59)
    assert stage.move(first, "withdraw").state == "withdrawn"
    stage.at(2025, 3, 12, 10)
    with pytest.raises(Conflict, match="price stands"):
        stage.move(second, "withdraw")


def test_accented_text_in_an_unmarked_code_page_is_not_guessed(people, browse):
    sheet = "case,basis,source,documented_price,arms_length\nFP-1,quote,Gaz Métro,9,yes\n"
    assert "CSV UTF-8" in send(browse("participant"), "documents", sheet.encode("cp1252")).text
