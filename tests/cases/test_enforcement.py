"""Investigations, what they end in, and referrals."""

import re
from datetime import date

import pytest
from django.core import mail
from django.core.exceptions import PermissionDenied
from django.core.files.base import ContentFile

from portal.accounts import conduct
from portal.accounts.models import Organisation
from portal.cases.models import Case
from portal.core.errors import Conflict, InvalidForm
from portal.jobs import runner
from portal.notifications.models import Notification
from tests.support import body, eastern, work

AUTHORISED = {"type": "authorised", "authority": "Order 1", "conduct_day": "2025-01-15", "first_day": "2025-03-12"}


def test_a_case_opened_from_a_finding_is_hidden_from_its_subject(stage, browse):
    client, url = browse("analyst"), f"/cases/new/investigation/?finding={stage.finding.pk}"
    assert client.post(url, {"title": "Mark-up"}).status_code == 400
    assert not Case.objects.exists()
    client.post(url, {"title": "Mark-up", "origin": "finding", "subject": "economic", "concern": "x"})
    case = Case.objects.get()
    assert (case.organisation, case.finding) == (stage.company, stage.finding)
    assert case.number in client.get(stage.finding.get_absolute_url()).text
    assert browse("participant").get("/api/v1/cases/").json()["count"] == 0


def test_a_data_request_shows_nothing_of_its_investigation(stage, browse):
    Organisation.objects.filter(market_id="200").update(kind="transmission-owner")
    inquiry = stage.open("investigation", title="Secret theory")
    request = stage.open("data-request", parent=inquiry, company=stage.people.rival.organisation_id, due="2025-03-20")
    seen = browse("rival").get(request.get_absolute_url()).text + stage.letters(request)["Request for information"]
    assert "III.A.13.3" in seen
    assert "20 Mar 2025, end of day" in seen
    assert not any(secret in seen for secret in (inquiry.number, "Secret theory", "Alpha"))
    stage.move(request, "extend", due="2025-03-25")
    stage.at(2025, 3, 26)
    stage.move(request, "answer", "rival")
    assert request.deadlines.get().status == "late"
    stage.move(request, "follow-up", due="2025-03-28")
    assert request.deadlines.get().summary == "2 days left"


@pytest.mark.parametrize(
    ("terms", "last"),
    [({"first_day": "2025-03-12"}, (9, 11)), (AUTHORISED, (7, 14)), (AUTHORISED | {"last_day": "2025-04-01"}, (4, 1))],
)
def test_a_measure_is_noticed_first_and_expires_by_itself(stage, terms, last):
    measure, states = stage.measure(**terms), []
    assert f"{last[1]} {date(2025, *last):%b} 2025" in stage.letters(measure)["Notice of a mitigation measure"]
    for moment in ((3, 11, 23, 59), (3, 12), (*last, 23, 59), (last[0], last[1] + 1)):
        stage.at(2025, *moment)
        states.append(Case.visible_to(stage.people.participant).get().state)
    assert states == ["noticed", "in-force", "in-force", "expired"]


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        ({"first_day": "2025-03-11"}, "Notice comes first"),
        (AUTHORISED | {"last_day": "2025-07-15"}, "ends this measure by 14 Jul 2025"),
        (AUTHORISED | {"conduct_day": "2024-09-12"}, "ends this measure by 11 Mar 2025"),
        (AUTHORISED | {"authority": ""}, "authority: This is needed"),
        ({"limit": ""}, "limit: This is needed"),
    ],
)
def test_a_measure_keeps_to_the_tariff(stage, terms, message):
    with pytest.raises(InvalidForm, match=message):
        stage.measure(**terms)


@pytest.mark.parametrize(("ending", "letter"), [("report", "Notice to agencies"), ("file", "Section 205 proposal")])
def test_notices_and_proposals_are_written_and_stay_inside(stage, ending, letter):
    assert "CUI//PRIV" in stage.letters(stage.decide(stage.open("investigation"), ending))[letter]
    assert not Case.visible_to(stage.people.participant).exists()


def test_a_sanction_is_on_the_companys_record(stage):
    stage.decide(stage.open("investigation"), "sanction", type="sanction", amount="2500")
    assert (
        "$2,500.00" in stage.letters(Case.visible_to(stage.people.participant).get())["Notice of a warning or sanction"]
    )


def test_a_violation_goes_to_enforcement_with_every_item(stage):
    for missing in ("provision", "conduct", "consequences", "ongoing", "first_day", "companies"):
        with pytest.raises(InvalidForm, match=f"^{missing}:"):
            stage.open("violation-referral", **{missing: ""})
    with pytest.raises(InvalidForm, match=r"^effect:"):
        stage.open("violation-referral", manipulation=True)
    case = stage.open("violation-referral", impact="1200000", manipulation=True, effect="Prices rose.")
    stage.move(case, "oral-notice", told="The duty attorney")
    assert not Case.visible_to(stage.people.commission).exists()
    stage.move(case, "approve")
    letter = stage.letters(case)["Referral of a suspected violation"]
    assert re.search(
        "To Director, Office of Enforcement.*Copies Director, Office of Energy Market Regulation.*General Counsel",
        letter,
    )
    assert all(
        item in letter for item in ("Alpha Power", "The duty attorney", "$1,200,000.00", "Prices rose.", "CUI//PRIV")
    )

    stage.move(case, "request-information", due="2025-03-14")
    assert case.deadlines.get().due_at == eastern(2025, 3, 14, 23, 59, 59)
    stage.decide(case, "supplement", text="The logs you asked for.")
    assert (case.state, case.deadlines.get().status) == ("referred", "met")
    assert "The logs you asked for." in stage.letters(case)["Supplement to referral"]


def test_a_referral_locks_the_matter_until_the_commission_directs(stage):
    inquiry, linked, unrelated = (stage.open("investigation") for _ in range(3))
    request = stage.open("data-request", parent=inquiry)
    stage.move(linked, "link", to=inquiry.number)
    referral = stage.referral(inquiry)

    def locked():
        attempts = [
            lambda: stage.move(inquiry, "record-step"),
            lambda: stage.move(linked, "propose-sanction"),
            lambda: stage.open("data-request", parent=inquiry),
        ]
        for attempt in [*attempts, lambda: stage.move(request, "message", "analyst")]:
            with pytest.raises(Conflict, match="with the Commission"):
                attempt()

    locked()
    stage.move(inquiry, "note")
    stage.move(unrelated, "record-step")
    stage.move(request, "message", "participant")
    stage.move(request, "answer")
    assert stage.decide(stage.open("consultation"), "grant").state == "granted"
    stage.move(referral, "direct")
    assert stage.move(request, "follow-up").state == "sent"
    stage.move(referral, "end-direction", "commission")
    locked()


def test_the_subject_of_a_referral_learns_nothing(stage, browse):
    inquiry = stage.open("investigation")
    request, own = stage.open("data-request", parent=inquiry), stage.open("consultation")
    work()
    runner.sweep()
    client = browse("participant")
    urls = ["/", "/cases/", "/cases/export.csv", "/notices/", "/calendar/", "/search/?q=words", "/search/?q=violation"]
    urls += [f"/api/v1/{name}/" for name in ("cases", "deadlines", "notices", f"cases/{request}")]

    def view():
        pages = (body(client.get(url)).decode() for url in [*urls, request.get_absolute_url(), own.get_absolute_url()])
        return [re.sub(r'name="csrfmiddlewaretoken" value="\w+"', "", page) for page in pages]

    before, mail.outbox = view(), []
    referral = stage.referral(inquiry)
    stage.move(referral, "link", to=own.number)
    stage.move(referral, "request-information", due="2025-03-12")
    work()
    runner.sweep()
    assert view() == before
    assert {each.to[0].split("@")[0] for each in mail.outbox} == {"analyst", "supervisor", "supervisor2", "commission"}
    for url in ("/cases/{}/", "/search/?q={}", "/cases/new/adr/?parent={}"):
        real, made_up = (client.get(url.format(number)).status_code for number in (referral, "RV-2222-2222"))
        assert real == made_up


def test_the_external_monitors_drafts_are_its_own(stage, browse):
    external = stage.people.external
    stage.people.peer = type(external).objects.create(
        username="peer", role="external", organisation=external.organisation
    )
    case = stage.open("violation-referral", "external")
    assert case.number not in "".join(
        browse("supervisor").get(url).text for url in ("/", "/cases/", "/audit/", "/jobs/", "/search/?q=words")
    )
    with pytest.raises(Conflict, match="You wrote this"):
        stage.move(case, "approve", "external")
    stage.move(case, "approve", "peer")
    assert "External Market Monitor" in stage.letters(case)["Referral of a suspected violation"]
    assert case in Case.visible_to(stage.people.analyst)
    with pytest.raises(PermissionDenied):
        stage.move(case, "propose-supplement", "analyst")


def readers(stage, case):
    return {
        who
        for who, person in vars(stage.people).items()
        if person.role not in ("analyst", "supervisor", "external") and case in Case.visible_to(person)
    }


def test_a_design_flaw_goes_redacted_to_states_and_participants(stage, browse):
    for text in ("As ALPHA  power showed", "Asset 51002 did it", "See IN-2222-2222"):
        with pytest.raises(InvalidForm, match="Take out"):
            stage.open("design-flaw", redacted=text)
    case = stage.referral(kind="design-flaw", narrative="Alpha Power can game it.", title="How to game it")
    notice = stage.child(case, "flaw-notice")
    assert readers(stage, case) == {"commission", "board"}
    assert readers(stage, notice) == {"participant", "rival", "third", "state"}
    assert "To Director, Office of Energy Market Regulation" in stage.letters(case)["Referral of a market design flaw"]
    seen = browse("state").get(notice.get_absolute_url()).text + stage.letters(notice)["Notice of a market design flaw"]
    assert "A flaw was found." in seen
    for who, found in (("rival", notice), ("board", case)):
        assert {hit["case"] for hit in browse(who).get("/api/v1/search/?q=flaw").json()["results"]} == {found.number}
    assert "game" not in seen


def test_limited_distribution_needs_its_reason(stage):
    with pytest.raises(InvalidForm, match=r"^limit_reason:"):
        stage.open("design-flaw", limited=True)
    case = stage.referral(kind="design-flaw", limited=True, limit_reason="Anyone could copy it.")
    assert not case.children.exists()
    assert "Anyone could copy it." in stage.letters(case)["Referral of a market design flaw"]


def test_the_external_monitors_internal_work_stays_closed_after_sending(stage, browse):
    external = stage.people.external
    stage.people.peer = type(external).objects.create(
        username="peer", role="external", organisation=external.organisation
    )
    case = stage.open("violation-referral", "external")
    stage.move(case, "approve", "peer")
    stage.move(case, "propose-supplement", "external", text="Halfbaked.", files=[ContentFile(b"x", "halfbaked.txt")])
    work()
    urls = (case.get_absolute_url(), "/search/?q=halfbaked+txt", "/audit/", f"/api/v1/cases/{case}/")
    for who, sees in (("analyst", False), ("external", True)):
        assert {"halfbaked.txt" in browse(who).get(url).text for url in urls} == {sees}
    assert case.state_for(stage.people.analyst) == "referred"


def test_a_revised_proposal_keeps_its_files_and_its_author_hears_that_it_came_back(stage, browse):
    case = stage.open("violation-referral", files=[ContentFile(b"1", "logs.txt"), ContentFile(b"2", "wrong.txt")])
    stage.move(case, "send-back")
    assert Notification.objects.filter(person=stage.people.analyst, text="Sent back.").exists()
    assert "logs.txt is kept" in browse("analyst").get(f"/cases/{case}/moves/propose-refer/").text
    stage.decide(
        case, "refer", drop_files=[case.attachments.get(name="wrong.txt").pk], files=[ContentFile(b"3", "new.txt")]
    )
    assert {each.name for each in case.latest("refer").attachments.all()} == {"logs.txt", "new.txt"}
    stage.decide(case, "supplement", files=[ContentFile(b"4", "more.txt")])
    assert not stage.decide(case, "supplement").latest("supplement").attachments.exists()


def test_a_referral_on_its_own_is_asked_for_its_matter(stage, browse):
    inquiry, beside = stage.open("investigation"), stage.open("investigation")
    for each in (inquiry, beside):
        stage.move(each, "link")  # to one finding
    with pytest.raises(InvalidForm, match="under investigation"):
        stage.open("violation-referral", separate=False)
    referral = stage.referral(matter=[inquiry.pk], separate=False)
    assert inquiry.number not in browse("commission").get(referral.get_absolute_url()).text
    assert not {"matter", "separate"} & referral.said("refer").keys()
    for each in (inquiry, beside):
        with pytest.raises(Conflict, match="with the Commission"):
            stage.move(each, "record-step")
    with pytest.raises(PermissionDenied):
        stage.move(beside, "unlink", "analyst")
    stage.move(beside, "unlink")
    assert stage.move(beside, "record-step")


def test_a_walled_person_cannot_propose_a_sanction_on_that_company(stage):
    conduct.raise_wall(stage.people.supervisor, stage.people.analyst, stage.company, "A relative.")
    with pytest.raises(Conflict, match="walled off"):
        stage.move(stage.open("investigation", company=""), "propose-sanction")


def test_a_measure_keeps_a_pending_proposal_as_it_starts_and_its_adr_clock_as_it_ends(stage):
    measure = stage.measure(**AUTHORISED, last_day="2025-04-01")
    stage.move(measure, "propose-lift")
    stage.at(2025, 3, 12)
    measure.refresh_from_db()
    assert (measure.state, measure.shared_state) == ("awaiting-approval", "in-force")
    stage.at(2025, 6, 10)
    assert measure.deadlines.get().summary == "1 day left"
    stage.at(2025, 6, 12)
    assert not measure.deadlines.get().running
