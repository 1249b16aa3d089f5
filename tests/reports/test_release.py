import hashlib
import re
from datetime import date

import pypdfium2
import pytest
from django.core.exceptions import PermissionDenied

from portal.accounts import conduct
from portal.accounts.models import User
from portal.audit.models import Entry
from portal.cases.models import Case, Event
from portal.core import clock
from portal.core.errors import Conflict, Refused
from portal.jobs.models import Job
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding
from portal.notifications.models import Notification
from portal.reports import approval, disclosure, outline, services
from portal.reports.models import Passage, Publication, Recommendation
from tests.reports.support import MARKING, brief, cells_of, mitigated, prepared, released, text_of, write
from tests.support import TIGHT, body, eastern, load, paper_market, pdf_pages, pdf_text, prices, screen, work

READERS = {
    "commission": "commission",
    "board": "board",
    "state": "stakeholder",
    "rival": "stakeholder",
    "stranger": "public",
}


def test_editions_are_released_together_and_each_reader_gets_its_own(people, browse):
    load(*paper_market())
    screen(TIGHT)
    mitigation.confirm(people.supervisor, Finding.objects.get(), ["12"], "x")
    report = prepared(people.analyst, "2025Q1")

    def readable(who):
        client = browse(who)
        links = {
            (kind, end): f"/reports/{report.pk}/{kind}.{end}" for kind in READERS.values() for end in ("pdf", "xlsx")
        }
        return {key for key, link in links.items() if client.get(link).status_code == 200}

    def progress():
        return browse("rival").get("/api/v1/publications/").json()["results"][0]["stage"]

    for who, step, stage in (
        ("analyst", "submit", "draft"),
        ("supervisor", "approve", "review"),
        ("supervisor", "release", "approved"),
    ):
        assert (progress(), any(readable(each) for each in READERS)) == (stage, False)
        assert browse("state").get("/api/v1/reports/").json()["results"] == []
        assert browse(who).post(f"/api/v1/reports/{report.pk}/steps/{step}/", {}, "application/json").status_code == 200
    for who, kind in READERS.items():
        assert readable(who) == {(each, end) for each in (kind, "public") for end in ("pdf", "xlsx")}
        content, sheet = (body(browse(who).get(f"/reports/{report.pk}/{kind}.{end}")) for end in ("pdf", "xlsx"))
        pages, rows = pdf_pages(content), cells_of(sheet)
        assert {MARKING in page for page in pages} == {[MARKING] in rows} == {kind != "public"}
        for secret in ("Alpha Power", "51002", "$250.00"):
            assert (secret in " ".join(pages)) == (secret in str(rows)) == (kind == "commission")
        assert ["Total", "1" if kind in ("commission", "board") else "Withheld (a)"] in rows
        listed = browse(who).get(report.publication.get_absolute_url()).text
        assert all(hashlib.sha256(each).hexdigest() in listed for each in (content, sheet))
        assert who == "stranger" or Notification.visible_to(getattr(people, who)).filter(text__contains="released")
    document = pypdfium2.PdfDocument(content)
    assert document.is_tagged()
    assert {"1 Summary", "7 Mitigation"} <= {mark.get_title() for mark in document.get_toc()}
    assert (pages[2].count("Table 1.1"), "2 Energy cost" in pages[3], f"Page 3 of {len(pages)}" in pages[2]) == (
        1,
        True,
        True,
    )
    log = browse("analyst").get(f"/reports/{report.pk}/downloads/").context["rows"]
    assert {
        ("state", "quarterly-report-2025Q1-v1-stakeholder.xlsx"),
        ("(public)", "quarterly-report-2025Q1-v1-public.pdf"),
    } <= {(entry.actor, file) for entry, file in log}


def test_release_takes_review_a_second_person_and_the_latest_wording(people):
    def refused(step, who, report, message, *rest):
        with pytest.raises((Conflict, PermissionDenied), match=message):
            step(who, report, *rest)

    old, new = prepared(people.analyst, "2025-01"), prepared(people.supervisor, "2025-01")
    refused(approval.submit, people.analyst, old, "prepared again")
    refused(approval.release, people.supervisor2, new, "not been sent for review")
    approval.submit(people.analyst, new)
    assert [each.person for each in Notification.objects.all()] == [people.supervisor2]
    refused(approval.release, people.supervisor2, new, "not been approved")
    refused(approval.approve, people.supervisor, new, "another supervisor")
    refused(approval.approve, people.analyst, new, "need the role Supervisor")
    refused(approval.approve, people.external, new, "need the role Supervisor")
    approval.approve(people.supervisor2, new)
    approval.send_back(people.supervisor2, new, "Say more.")
    refused(approval.release, people.supervisor2, new, "not been sent for review")
    write(people.supervisor2, new.publication, "More.")
    refused(approval.submit, people.analyst, new, "commentary or the recommendations have changed")
    last = services.prepare(people.analyst, "2025-01")
    refused(approval.submit, people.analyst, last, "not rendered yet")
    work()
    approval.submit(people.analyst, last)
    refused(approval.approve, people.supervisor2, last, "You wrote")
    approval.approve(people.supervisor, last)
    approval.release(people.supervisor2, last)
    refused(approval.release, people.supervisor2, last, "already released")
    assert (last.version, [each.kind for each in last.editions.all()]) == (1, ["public"])


def test_a_correction_is_a_new_version_that_says_what_changed(people, browse):
    load(prices([("2025-01-05", 1, "Hub", 30, 31)]))
    passage = write(people.analyst, prepared(people.analyst, "2025-01").publication, "A slip of the pen.")
    first = released(prepared(people.analyst, "2025-01"), people.analyst, people.supervisor)
    frozen = first.editions.get().file_id
    load(prices([("2025-01-05", 1, "Hub", 40, 31)]))
    browse("analyst").post(f"/reports/commentary/{passage.pk}/remove/")
    with pytest.raises(Refused, match="what it corrects"):
        services.prepare(people.analyst, "2025-01")
    second = released(
        prepared(people.analyst, "2025-01", "The ISO revised a price."), people.analyst, people.supervisor
    )
    text = text_of(second, "public")
    assert "What changed in version 2 The ISO revised a price." in text
    assert "Prices and fuel Mean day-ahead price at the Hub $30.00/MWh $40.00/MWh" in text
    assert "Removed" not in text
    assert ("Summary Wording Changed" in text, "slip" in text) == (True, False)
    assert hashlib.sha256(body(browse("stranger").get(f"/reports/{first.pk}/public.pdf"))).hexdigest() == frozen
    assert "Version 1, since corrected" in browse("stranger").get("/reports/").text


def test_two_overlapping_reports_cannot_be_subtracted(people):
    for lead in (100, 200, 201):
        mitigated(lead, date(2025, 4, 10), 5)
    mitigated(201, date(2025, 6, 10), 2)
    spring = prepared(
        people.analyst, brief(people.analyst, "mitigation", first=date(2025, 3, 1), last=date(2025, 5, 31))
    )
    quarter = brief(people.analyst, "mitigation", first=date(2025, 4, 1), last=date(2025, 6, 30))
    early = prepared(people.analyst, quarter)
    approval.share(people.supervisor, spring, people.state.organisation, ["method"])
    assert disclosure.still_safe(early)
    approval.share(people.supervisor, spring, people.state.organisation, ["summary"])
    with pytest.raises(Conflict, match="overlaps this one"):
        released(early, people.analyst, people.supervisor)
    texts = [text_of(each, "stakeholder") for each in (spring, early, prepared(people.analyst, quarter))]
    assert [re.search(r"Offer-hours mitigated (\w+)", text)[1] for text in texts] == ["15", "17", "Withheld"]


def test_a_draft_is_shared_with_one_regulator_stamped_and_can_be_withdrawn(people, browse):
    publication = brief(people.analyst)
    write(people.analyst, publication, "For all. [[Not for states.]]", "method")
    report = prepared(people.analyst, publication)
    sent = {"organisation": people.state.organisation_id, "sections": ["method"]}
    assert browse("supervisor").post(f"/reports/{report.pk}/steps/share/", sent).status_code == 302
    work()
    [share] = services.shares(people.state)
    assert share.get_absolute_url() in browse("state").get("/reports/").text
    assert Notification.visible_to(people.state).get().text == "A draft is shared with you."
    pages = pdf_pages(body(browse("state").get(f"/api/v1/shared-drafts/{share.pk}/pdf/")))
    assert all("DRAFT: not released. Shared with Test state" in page and MARKING in page for page in pages)
    assert ["For all." in pages[2], "Not for states" in pages[2], "Summary" in " ".join(pages)] == [True, False, False]
    assert not any(services.shares(each) for each in (people.commission, people.board, people.rival))
    assert browse("state").get(f"/reports/{report.pk}/stakeholder.pdf").status_code == 404
    browse("supervisor").post(f"/reports/shared/{share.pk}/withdraw/")
    assert browse("state").get(share.get_absolute_url()).status_code == 404


def test_the_external_monitor_writes_and_approves_its_own_out_of_staffs_sight(people, browse):
    colleague = User.objects.create(username="colleague", role="external", organisation=people.external.organisation)
    with pytest.raises(Refused, match="annual or ad hoc"):
        services.prepare(people.external, "2025Q1")
    publication = brief(people.external, "recommendations")
    advice = {"text": "Audit [[the desk]].", "made_on": "2025-01-02", "status_on": "2025-01-02", "priority": "high"}
    for who, more in (
        ("external", {}),
        ("analyst", {"text": "Staff's own."}),
        ("external", {"text": "Old.", "status": "adopted", "made_on": "2024-01-01", "status_on": "2024-12-31"}),
    ):
        assert (
            browse(who)
            .post(
                "/api/v1/recommendations/",
                {**advice, "status": "open", "audience": "public", **more},
                "application/json",
            )
            .status_code
            == 201
        )
    for key in list(outline.ASSESSMENTS)[1:]:
        write(people.external, publication, "It is adequate.", key)
    with pytest.raises(Refused, match="not written: Assessment of the ISO's rules"):
        approval.submit(people.external, prepared(people.external, publication))
    write(people.external, publication, "It is adequate.", "iso-practices")
    report = prepared(people.external, publication)
    approval.submit(people.external, report)

    staff = browse("supervisor")
    for link in (report.get_absolute_url(), f"/reports/{report.pk}/public.pdf", f"/api/v1/reports/{report.pk}/"):
        assert staff.get(link).status_code == 404
    assert "adequate" not in staff.get(publication.get_absolute_url()).text
    assert [model.visible_to(people.supervisor).count() for model in (Job, Passage, Recommendation)] == [0, 0, 1]
    assert [each.action for each in Entry.visible_to(people.supervisor).filter(topic="report")] == [
        "recommendation-saved"
    ]
    for who, error in ((people.supervisor, PermissionDenied), (people.external, Conflict)):
        with pytest.raises(error):
            approval.approve(who, report)
    approval.approve(colleague, report)
    approval.release(colleague, report)
    text = pdf_text(body(staff.get(f"/reports/{report.pk}/public.pdf")))
    assert all(
        each in text
        for each in ("External Market Monitor", "III.A.17.3", "Audit [Withheld: confidential]. 2 Jan 2025 High Open")
    )
    assert not any(each in text for each in ("Staff's own", "Old."))


def test_sanctions_and_measures_are_in_the_annex_and_a_wall_hides_that_edition(people, browse):
    company, at = people.rival.organisation, eastern(2025, 2, 3)
    limit = {"type": "virtual", "limit": "5", "locations": "Maine", "first_day": "2024-12-01"}
    notices = [
        ("sanction", at, {"type": "sanction", "provision": "III.A.4", "conduct": "A false outage.", "amount": "5000"}),
        ("measure", eastern(2024, 11, 3), {**limit, "grounds": "Still in force.", "last_day": "2025-01-01"}),
        ("measure", eastern(2024, 11, 3), {**limit, "grounds": "Over by then.", "last_day": "2024-12-31"}),
    ]
    for number, (kind, at, said) in enumerate(notices):
        case = Case.objects.create(number=number, kind=kind, organisation=company, created_at=at, opened_at=at)
        Event.objects.create(case=case, sequence=1, move="notify", internal=False, at=at, values=said)
    conduct.raise_wall(people.supervisor, people.supervisor2, company, "A relative works there.")
    publication = brief(people.analyst, "annex")
    write(people.analyst, publication, "Beta Generation was fined.", audience="commission")
    report = prepared(people.analyst, publication)
    text = text_of(report, "commission")
    assert "Beta Generation III.A.4 A false outage. Sanction of $5,000.00" in text
    assert ("Still in force. Limit on virtual bids" in text, "Over by then" in text) == (True, False)
    assert [each.kind for each in services.library(people.supervisor2).get().readable] == [
        "board",
        "stakeholder",
        "public",
    ]
    assert "fined" not in browse("supervisor2").get(publication.get_absolute_url()).text
    assert [
        Entry.visible_to(x).filter(detail__contains="fined").count() for x in (people.supervisor, people.supervisor2)
    ] == [1, 0]
    approval.submit(people.analyst, report)
    with pytest.raises(Conflict, match="A wall"):
        approval.approve(people.supervisor2, report)


def test_writers_approve_only_what_another_approver_puts_forward(people, browse):
    publication = brief(people.supervisor, "recommendations")
    advice = {"text": "Mine.", "made_on": "2025-01-02", "status_on": "2025-01-02", "priority": "high", "status": "open"}
    browse("supervisor2").post("/recommendations/new/", {**advice, "audience": "public"})
    report = prepared(people.analyst, publication)
    with pytest.raises(Refused, match="Nobody could approve"):
        approval.submit(people.analyst, report)
    assert released(report, people.supervisor, people.supervisor2).state == "released"


def test_a_month_cannot_go_out_before_it_is_over(people):
    with clock.set_to(eastern(2025, 1, 31, 23, 59)):
        report = prepared(people.analyst, "2025-01")
    with pytest.raises(Refused, match="before its period ended"):
        approval.submit(people.analyst, report)


def test_commentary_is_never_lost_or_sent_wider_by_accident(people, browse):
    passage, client = write(people.analyst, brief(people.analyst), "First."), browse("supervisor")
    said = {"section": "summary", "text": "Second.", "audience": "board", "seen": 1}
    assert client.post(f"/reports/commentary/{passage.pk}/", said).status_code == 302
    page = client.post(f"/reports/commentary/{passage.pk}/", {**said, "text": "My long answer."})
    assert all(each in page.text for each in ("Someone changed", "My long answer."))
    for bad, field in (({"text": "[[open"}, "text"), ({"audience": ""}, "audience"), ({"section": "annex"}, "section")):
        answer = client.put(f"/api/v1/commentary/{passage.pk}/", {**said, "seen": 2, **bad}, "application/json")
        assert list(answer.json()["fields"]) == [field]
    assert Passage.objects.values_list("text", "audience").get() == ("Second.", "board")


def test_a_period_that_has_not_begun_is_refused(browse):
    assert "has not begun" in browse("analyst").post("/reports/new/", {"quarter": f"{clock.today().year + 1}Q1"}).text
    assert not Publication.objects.exists()


def test_the_dashboard_shows_any_range_with_nothing_withheld(people, browse):
    load(prices([("2025-01-05", 1, "Hub", 30, 31), ("2025-01-09", 1, "Hub", 50, 31)]))
    mitigated(100, date(2025, 1, 5), 17)
    client, days = browse("analyst"), {"first_day": "2025-01-01", "last_day": "2025-01-08"}
    assert "averaged $40.00/MWh" in client.get("/dashboard/").text
    assert "averaged $30.00/MWh" in client.get("/dashboard/", days).text
    assert '<td class="num">17</td>' in client.get("/dashboard/", {**days, "section": "mitigation"}).text
    assert "before the first" in client.get("/dashboard/", {**days, "last_day": "2024-01-01"}).text
