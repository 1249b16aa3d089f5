"""What follows mitigation or a denial: the notice of remedies, Section 205 recovery, ADR, and corrections."""

import csv
from datetime import date

import pytest
from django.core.files.base import ContentFile

from portal.accounts.models import User
from portal.cases.models import Case, Resettlement
from portal.core.errors import Conflict, InvalidForm
from portal.notifications.models import Notification
from tests.cases.support import DAY, HOUR, VERIFICATION, decide, submit
from tests.support import body, eastern


def dues(case):
    return {each.clock: each.due_at for each in case.deadlines.all()}


def test_a_company_is_shown_its_remedies_unasked(stage, browse):
    notice, client = stage.remedies(), browse("participant")
    assert Notification.objects.filter(person=stage.people.participant, case=notice).exists()
    assert "Awaiting invoice" in client.get("/").text
    stage.invoice(date(2025, 3, 10))
    assert dues(notice) == {
        "section-205-submittal": eastern(2025, 3, 30, 23, 59, 59),
        "section-205-filing": eastern(2025, 5, 9, 17),
        "adr-request": eastern(2025, 6, 10, 23, 59, 59),
    }
    for url in ("/", notice.applied.get_absolute_url()):
        assert "Fri 9 May 2025, 17:00 EDT" in client.get(url).text
    assert client.get(f"/api/v1/cases/{notice}/").json()["can_start"] == ["section-205", "adr"]
    stage.at(2025, 6, 10, 23, 59, 58)
    assert Case.objects.get().state == "open"
    stage.at(2025, 6, 11)
    assert Case.objects.get().state == "lapsed"


@pytest.mark.parametrize(("verified", "offered"), [("1500", False), ("1499.99", True)])
def test_a_denial_offers_the_commission_from_the_later_invoice(stage, browse, verified, offered):
    stage.invoice(date(2025, 3, 1), DAY)
    request = decide(
        stage.people,
        submit(stage.people.participant),
        VERIFICATION | {"hours": [HOUR | {"updated_reference": verified}]},
    )
    assert request.children.exists() is offered
    assert Resettlement.objects.get().amount == ("39999.00" if offered else "40000.00")
    if offered:
        notice = request.children.get()
        assert set(dues(notice).values()) == {None}
        stage.at(2025, 4, 30)
        stage.invoice(date(2025, 4, 1), DAY)
        assert dues(notice)["section-205-filing"] == eastern(2025, 5, 31, 17)
        assert browse("participant").get(f"/api/v1/cases/{notice}/").json()["can_start"] == ["section-205"]
        filing = stage.open("section-205", parent=notice)
        stage.move(notice, "name-invoice", invoice=stage.invoice(date(2025, 4, 15), date(2025, 4, 1)).pk)
        assert dues(filing)["section-205-submittal"] == eastern(2025, 5, 5, 23, 59, 59)


def test_section_205_from_costs_to_resettlement(stage, browse):
    notice = stage.remedies()
    stage.invoice(date(2025, 3, 10))
    costs = {"fuel_cost": "88000", "explanation": "Gas spiked.", "regulatory_costs": "7500"}
    case = stage.open("section-205", parent=notice, files=[ContentFile(b"1", "burn.csv")], **costs)
    assert dues(case)["section-205-explanation"] == eastern(2025, 3, 31, 23, 59, 59)
    assert notice.deadlines.get(clock="section-205-submittal").status == "met"
    with pytest.raises(Conflict, match="already seeks"):
        stage.open("section-205", parent=notice)
    stage.move(case, "find-complete")
    letters = stage.letters(stage.decide(case, "explain", events="It was pivotal."))
    assert "It was pivotal." in letters["Written explanation"]
    for item in ("$88,000.00", "Gas spiked.", "It was pivotal.", "$7,500.00", "burn.csv", "CUI//PRIV", "Alpha Power"):
        assert item in letters["Filing package"]

    stage.at(2025, 5, 12)
    for time, status in (("17:01", "late"), ("17:00", "met")):
        stage.move(case, "record-filing", filed_on="2025-05-09", filed_at=time)
        assert case.deadlines.get(clock="section-205-filing").status == status
    stage.decide(case, "record-outcome", granted="61234.56", order="=1+1")
    [line] = csv.DictReader(body(browse("analyst").get("/resettlement/export.csv")).decode("utf-8-sig").splitlines())
    assert (line["case"], line["asset_id"], line["operating_day"], line["amount_usd"]) == (
        case.number,
        "51002",
        "2025-03-04",
        "61234.56",
    )
    assert "ER25-1234-000" in line["instruction"]


def heard(stage, parent, **changes):
    case = stage.open("adr", parent=parent, **changes)
    stage.move(case, "schedule")
    stage.move(case, "present")
    return case


def test_the_neutral_sees_one_record_and_no_more(stage, browse):
    notice, client = stage.remedies(), browse("neutral")
    case = stage.open("adr", parent=notice)
    assert client.get(case.get_absolute_url()).status_code == 404
    stage.move(case, "note", text="Our weak point.")
    stage.move(case, "schedule")
    page = client.get(case.get_absolute_url()).text
    assert "Hour ending 12: Block 1 fails" in page
    assert not any(text in page for text in ("Our weak point", "Supply margin", notice.number))
    assert list(Case.visible_to(stage.people.neutral)) == [case]
    assert case.number in client.get("/search/?q=imposition").text
    User.objects.create(username="other", role="neutral", organisation=stage.people.neutral.organisation)
    stage.move(case, "schedule", neutral="other")
    assert client.get(case.get_absolute_url()).status_code == 404


def test_only_clear_error_removes_mitigation(stage, browse):
    notice = stage.remedies()
    first = heard(stage, notice)
    with pytest.raises(InvalidForm, match="urgency: This field is required"):
        stage.move(first, "decide", urgency="")
    stage.move(first, "decide")
    assert not Resettlement.objects.exists()
    for changes, message in (({}, "only its continuation"), ({"ground": "continuation"}, "what has changed")):
        with pytest.raises(InvalidForm, match=message):
            stage.open("adr", parent=notice, **changes)
    second = heard(stage, notice, ground="continuation", changed_facts="The pipeline's notice has come to light.")
    stage.move(second, "decide", clearly_erroneous=True)
    assert "Test neutral, ADR Neutral" in stage.letters(second)["Decision of the ADR Neutral"]
    assert "removed this mitigation on 11 Mar 2025" in browse("participant").get(notice.applied.get_absolute_url()).text
    assert "Settle on the offers as submitted" in Resettlement.objects.get().instruction
    with pytest.raises(Conflict, match="has been removed"):
        stage.open("adr", parent=Case.objects.get(pk=notice.pk))


def test_clear_error_lifts_a_measure(stage):
    measure = stage.measure(grounds="Its bids kept prices apart.")
    case = heard(stage, measure)
    assert "Its bids kept prices apart." in [step["value"] for step in case.latest("submit").steps]
    stage.move(case, "decide", clearly_erroneous=True)
    stage.wait(30)
    assert Case.objects.get(pk=measure.pk).state == "lifted"


def test_a_correction_reaches_the_contacts_with_both_values(stage):
    User.objects.create(
        username="desk", name="The Desk", role="participant", organisation=stage.company, is_contact=True
    )
    case = stage.open("correction")
    assert case.deadlines.get().due_at == eastern(2025, 3, 11, 23, 59, 59)
    assert not Case.visible_to(stage.people.participant).exists()
    stage.move(case, "approve")
    assert [each.person.username for each in Notification.objects.filter(person__role="participant")] == ["desk"]
    letter = stage.letters(case)["Notice of an error in mitigation"]
    assert "for the attention of The Desk" in letter
    assert "12 Block 1 price 50 55.5" in letter
    assert (case.deadlines.get().status, "55.5 in place of 50" in Resettlement.objects.get().instruction) == (
        "met",
        True,
    )


def test_a_correction_that_slips_past_its_day_needs_a_reason(stage):
    case = stage.open("correction")
    stage.at(2025, 3, 12)
    with pytest.raises(Conflict, match="was due by 11 Mar 2025"):
        stage.move(case, "approve")
    stage.move(case, "send-back")
    assert stage.decide(case, "notify", late_reason="The fault was found today.").deadlines.get().status == "late"


def test_the_commissions_deadline_outlasts_the_monitors(stage):
    notice = stage.remedies()
    stage.invoice(date(2025, 3, 5))
    stage.at(2025, 3, 31)
    assert Case.objects.get().next_due == eastern(2025, 5, 4, 17)
    case = stage.decide(stage.open("section-205", parent=notice), "refuse")
    assert notice.deadlines.get(clock="section-205-filing").status == "running"
    with pytest.raises(InvalidForm, match="like 16:30"):
        stage.move(case, "record-filing", filed_at=1630)
    stage.move(case, "record-filing")
    assert stage.decide(case, "record-outcome").state == "decided"


def test_dates_still_show_once_reminders_are_stopped(stage):
    notice = stage.remedies()
    stage.move(notice, "waive")
    stage.invoice(date(2025, 3, 5))
    assert (dues(notice)["section-205-filing"], notice.deadlines.exclude(remind_at=None).count()) == (
        eastern(2025, 5, 4, 17),
        0,
    )
