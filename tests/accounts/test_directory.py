import json
from datetime import date

from portal.accounts.models import Affiliation, Invoice, Organisation, Resource
from portal.audit.models import Entry
from tests.support import load, offer, offer_report


def test_a_change_is_audited_with_its_old_and_new_values(people, browse):
    company = people.rival.organisation
    browse("analyst").post(
        f"{company.get_absolute_url()}edit/", {"name": "Beta Two", "kind": "participant", "market_id": "200"}
    )
    entry = Entry.objects.get(topic="organisation")
    assert (entry.actor, json.loads(entry.detail)["changes"]) == ("analyst", {"name": ["Beta Generation", "Beta Two"]})


def test_a_participant_id_is_unique(people, browse):
    answer = browse("administrator").post(
        "/organisations/new/", {"name": "Copy", "kind": "participant", "market_id": "200"}
    )
    assert "Another organisation has this participant ID" in answer.text


def test_affiliation_holds_both_ways_and_shows_nothing(people, browse):
    client, one, other = browse("analyst"), people.participant.organisation, people.rival.organisation
    client.post(
        f"{one.get_absolute_url()}affiliate/",
        {"affiliate": other.pk, "first_day": "2025-01-01", "last_day": "2025-06-30"},
    )
    again = f"{other.get_absolute_url()}affiliate/"
    assert "already affiliated" in client.post(again, {"affiliate": one.pk, "first_day": "2025-06-30"}).text
    client.post(again, {"affiliate": one.pk, "first_day": "2025-07-01"})
    assert Affiliation.objects.count() == 2
    assert list(Organisation.visible_to(people.rival)) == [other]


def test_a_recorded_owner_splits_a_period_and_outranks_a_file(people, browse):
    client = browse("analyst")
    page = client.post("/resources/new/", {"name": "Unit", "market_id": "11", "fuel_index": "Gas"}).url
    client.post(f"{page}owner/", {"organisation": people.participant.organisation_id, "first_day": "2025-01-01"})
    client.post(
        f"{page}owner/",
        {"organisation": people.rival.organisation_id, "first_day": "2025-03-01", "last_day": "2025-03-31"},
    )
    result = load(offer_report([offer(date(2025, 3, 5), 1, 100, 11, (10, 10))]))
    assert "staff recorded another owner" in result["notes"][0]
    resource = Resource.objects.get(fuel_index="gas")
    days = [date(2024, 12, 31), date(2025, 2, 28), date(2025, 3, 5), date(2025, 3, 31), date(2025, 4, 1)]
    assert [getattr(resource.owner_on(day), "market_id", None) for day in days] == [None, "100", "200", "200", "100"]


def test_an_invoice_is_recorded_disputed_and_ruled_on_from_pages(people, browse):
    staff, company = browse("analyst"), browse("participant")
    days = {"first_day": "2025-01-20", "last_day": "2025-01-22", "issued_on": "2025-01-23", "received_on": "2025-01-23"}
    values = {"organisation": people.participant.organisation_id, "number": "A1", **days}
    assert "cannot be before" in staff.post("/invoices/new/", values | {"received_on": "2025-01-22"}).text
    page = staff.post("/invoices/new/", values).url
    company.post(page, {"received_on": "2025-01-27", "reason": "It went to an old address."})
    assert "disputes the receipt" in staff.get("/").text
    staff.post(page, {"received_on": "2025-01-24", "reason": "It was forwarded next day."})
    assert Invoice.objects.get().received_on == date(2025, 1, 24)
    assert "forwarded next day" in company.get(page).text
