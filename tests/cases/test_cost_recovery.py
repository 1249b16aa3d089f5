import hashlib
import json
import re
import uuid

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from portal.accounts import ownership
from portal.audit.models import Entry
from portal.cases.models import Attachment, Case
from portal.core.errors import Conflict, InvalidForm
from portal.files import store
from tests.cases.support import HOUR, VERIFICATION, as_posted, decide, draft, move, request_values, resource_of, submit
from tests.support import body, pdf_text, work

NEW = "/cases/new/cost-recovery/"


def file(name="invoice.pdf", content=b"evidence"):
    return SimpleUploadedFile(name, content)


@pytest.mark.parametrize(
    ("verified", "said"),
    [
        ("1500", "Granted in full. You asked for $40,000.00. The additional cost recovery is $40,000.00"),
        ("1499.99", "Granted in part. You asked for $40,000.00. The additional cost recovery is $39,999.00"),
        ("1100", "Denied. You asked for $40,000.00. The additional cost recovery is $0.00"),
    ],
)
def test_the_written_response(people, browse, verified, said):
    explanation = '<img src="file:///none"> & <b>so on</b>'
    verification = VERIFICATION | {"hours": [HOUR | {"updated_reference": verified}], "explanation": explanation}
    case = decide(people, submit(people.participant), verification)
    text = pdf_text(body(browse("participant").get(case.attachments.get().get_absolute_url())))
    assert said in text
    assert explanation in text
    assert ("III.A.15.2(b)" in text) == (verified != "1500")
    assert Entry.objects.filter(action="downloaded", actor="participant", subject=case.number).exists()


def test_a_draft_keeps_whatever_was_typed_and_is_the_companys_alone(people, browse):
    client = browse("participant")
    page = client.post(NEW, {"save": "", "claimed": "lots", "hours-0-mwh": "12x", "files": [file()]}, follow=True).text
    assert all(text in page for text in ('value="lots"', 'value="12x"', "invoice.pdf"))
    assert [Case.visible_to(person).count() for person in (people.participant, people.rival, people.analyst)] == [
        1,
        0,
        0,
    ]
    attachment = Attachment.objects.get()
    assert attachment.case.number not in browse("analyst").get("/audit/").text
    client.post(f"{attachment.case.get_absolute_url()}moves/submit/", {"remove": attachment.pk})
    assert not Attachment.objects.exists()


def test_a_failed_submission_loses_neither_typing_nor_good_files(people, browse):
    values = as_posted(request_values(people.participant))
    answer = browse("participant").post(NEW, {**values, "files": [file(), file("run.exe")]})
    assert answer.status_code == 400
    assert all(text in answer.text for text in ("run.exe is not a type", "Same-day gas was scarce.", "invoice.pdf"))
    assert Case.objects.get().state == "draft"


def test_a_double_click_files_once_and_gives_one_receipt(people, browse):
    client, values = browse("participant"), {**as_posted(request_values(people.participant)), "key": uuid.uuid4()}
    urls = {client.post(NEW, {**values, "files": [file()]}).url for _ in range(2)}
    case = Case.objects.get()
    assert urls == {f"/cases/{case}/receipts/1/"}
    assert (case.events.count(), case.attachments.count(), case.draft) == (1, 1, {})
    receipt = client.get(urls.pop()).text
    assert hashlib.sha256(b"evidence").hexdigest() in receipt
    assert re.search(r"\d\d:\d\d:\d\d E[SD]T", receipt)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hours": []}, "at least one row"),
        ({"hours": [HOUR, HOUR | {"hour_ending": "018"}]}, "Row 2: hour ending 18 is listed twice"),
        ({"hours": [HOUR | {"hour_ending": "25"}]}, "has no hour ending 25"),
        ({"hours": [HOUR | {"mwh": "-1"}]}, "Row 1, Output"),
        ({"claimed": "1.005"}, "2 decimal places"),
        ({"operating_day": "2099-01-01"}, "in the future"),
        ({"operating_day": "2019-12-31"}, "not on record as its owner"),
        ({"explanation": " "}, "explanation: This field is required"),
        ({"resource": {"a": 1}}, "resource: "),
    ],
)
def test_a_faulty_request_is_told_why(people, changes, message):
    with pytest.raises(InvalidForm, match=message):
        submit(people.participant, **changes)


def test_nobody_files_for_a_rivals_resource(people):
    with pytest.raises(InvalidForm, match="resource: Select a valid choice"):
        submit(people.participant, resource=str(resource_of(people.rival).pk))


def test_an_hour_is_claimed_once(people):
    first = submit(people.participant)
    submit(people.participant, hours=[HOUR | {"hour_ending": "19"}])
    with pytest.raises(Conflict, match=f"{first} already covers"):
        submit(people.participant)
    move(people.participant, first, "withdraw", {"reason": "Wrong figures."})
    assert submit(people.participant).state == "submitted"


def test_an_hour_is_not_paid_again_to_a_corrected_owner(people):
    paid = decide(people, submit(people.participant))
    ownership.record_owner(people.analyst, paid.resource, people.rival.organisation, paid.day, paid.day)
    second = submit(people.rival, resource=str(paid.resource_id))
    with pytest.raises(Conflict, match="already granted"):
        decide(people, second)


def test_a_revision_supersedes_but_cannot_change_the_day(people):
    case = submit(people.participant)
    move(
        people.participant, case, "submit", request_values(people.participant, operating_day="2025-01-21", claimed="1")
    )
    assert [(each.values["operating_day"], each.values["claimed"]) for each in case.events.all()] == [
        ("2025-01-20", "40000"),
        ("2025-01-20", "1"),
    ]


def test_only_requested_hours_can_be_verified(people):
    case = submit(people.participant)
    move(people.analyst, case, "find-complete")
    with pytest.raises(InvalidForm, match="the request has no hour ending 7"):
        move(
            people.analyst, case, "verify", VERIFICATION | {"hours": [VERIFICATION["hours"][0] | {"hour_ending": "7"}]}
        )


def test_a_supervisor_cannot_approve_their_own_work(people):
    case = submit(people.participant)
    move(people.supervisor, case, "find-complete")
    move(people.supervisor, case, "verify", VERIFICATION)
    work()
    with pytest.raises(Conflict, match="another supervisor"):
        move(people.supervisor, case, "approve")
    assert move(people.supervisor2, case, "approve").state == "issuing"


def test_a_superseded_calculation_is_dropped(people):
    case = submit(people.participant)
    move(people.analyst, case, "find-complete")
    move(people.analyst, case, "verify", VERIFICATION | {"hours": [HOUR | {"updated_reference": "1200"}]})
    move(people.analyst, case, "verify", VERIFICATION)
    work()
    assert [each.values["additional"] for each in case.events.filter(move="calculate")] == ["25000.00"]


def test_a_stale_page_changes_nothing_and_keeps_its_typing(people, browse):
    case, client = submit(people.participant), browse("analyst")
    url = f"/cases/{case}/moves/ask-for-more/"
    seen = client.get(url).context["seen"]
    move(people.participant, case, "submit", request_values(people.participant))
    answer = client.post(url, {"seen": seen, "missing": "The second invoice."})
    assert "has moved on" in answer.text
    assert "The second invoice." in answer.text
    assert not case.latest("ask-for-more")


def test_internal_work_leaves_no_trace_for_the_company(people, browse):
    case, client = submit(people.participant), browse("participant")
    move(people.analyst, case, "find-complete")

    def view():
        pages = (client.get(url).text for url in ("/", "/cases/", case.get_absolute_url(), f"/api/v1/cases/{case}/"))
        return [re.sub(r'name="csrfmiddlewaretoken" value="\w+"', "", page) for page in pages]

    before = view()
    note = move(people.analyst, case, "note", {"text": "Looks inflated."}, [file("memo.txt")])
    move(people.analyst, case, "assign", {"assignee": "analyst"})
    move(people.analyst, case, "verify", VERIFICATION)
    work()
    assert view() == before
    assert client.get(note.attachments.get().get_absolute_url()).status_code == 404
    assert "Looks inflated." in browse("external").get(case.get_absolute_url()).text
    move(people.supervisor, case, "approve")
    work()
    assert "inflated" not in pdf_text(store.read(case.latest("issue").attachments.get().file))


def test_a_file_is_reached_only_through_its_own_case(people, browse):
    theirs, mine = submit(people.rival, [file()]), submit(people.participant)
    assert browse("participant").get(f"/cases/{mine}/files/{theirs.attachments.get().pk}/").status_code == 404


def test_submitted_evidence_cannot_be_removed(people, browse):
    case = submit(people.participant, [file()])
    assert browse("participant").delete(f"/api/v1/cases/{case}/files/{case.attachments.get().pk}/").status_code == 409


def test_the_whole_case_through_the_api(people, browse):
    def post(who, path, **sent):
        answer = browse(who).post(f"/api/v1/cases/{path}", sent, content_type="application/json")
        assert answer.status_code == 201, answer.text
        return answer.json()

    client, values = browse("participant"), json.dumps(request_values(people.participant))
    number = client.post("/api/v1/cases/", {"kind": "cost-recovery", "values": values, "files": [file()]}).json()["id"]
    receipt = post("participant", f"{number}/moves/submit/")
    assert (receipt["receipt"], receipt["attachments"][0]["name"]) == (f"{number}/1", "invoice.pdf")
    post("analyst", f"{number}/moves/find-complete/")
    post("analyst", f"{number}/moves/verify/", values=VERIFICATION)
    work()
    post("supervisor", f"{number}/moves/approve/")
    work()
    last = client.get(f"/api/v1/cases/{number}/").json()["timeline"][-1]
    assert last["values"] == {"additional": "25000.00", "outcome": "granted-in-part"}
    assert body(client.get(f"/api/v1/cases/{number}/files/{last['attachments'][0]['id']}/")).startswith(b"%PDF")


@pytest.mark.parametrize(
    "sent", ["[]", "{", '{"values": 3}', '{"values": {"hours": 7}}', '{"values": {"claimed": "\\u0000"}}']
)
def test_the_api_refuses_nonsense(people, browse, sent):
    case = draft(people.participant)
    answer = browse("participant").post(f"/api/v1/cases/{case}/moves/submit/", sent, content_type="application/json")
    assert answer.status_code == 400
