import pytest
from django.core.files.base import ContentFile

from portal.accounts import conduct
from portal.cases.models import Case
from portal.core.errors import Conflict, InvalidForm
from tests.support import body, eastern


@pytest.mark.parametrize(("declared", "assessed"), [(True, False), (False, True)])
def test_a_states_request_in_aid_of_enforcement_is_declined(stage, declared, assessed):
    case = stage.open("regulator-request", "state", enforcement=declared)
    stage.move(case, "assess", enforcement=assessed)
    assert not case.children.exists()
    with pytest.raises(Conflict, match="must be declined"):
        stage.decide(case, "release")
    assert (
        "Not for enforcement."
        in stage.letters(stage.decide(case, "decline", reason="Not for enforcement."))[
            "Answer to a request for information"
        ]
    )
    assert not Case.visible_to(stage.people.commission).exists()


def test_the_commission_may_ask_in_aid_of_enforcement(stage):
    case = stage.open("regulator-request", enforcement=True)
    stage.move(case, "assess", enforcement=True, owners=[])
    assert stage.decide(case, "release").state == "answered"


def test_only_an_agreed_change_moves_the_date_and_needs_a_new_assessment(stage):
    case = stage.open("regulator-request", due="2025-03-20")
    stage.move(case, "assess", owners=[])
    for day, answer, due in ((30, "reject-change", 20), (25, "agree-change", 25), (28, "reject-change", 25)):
        stage.move(case, "offer-change", due=f"2025-03-{day}")
        stage.move(case, answer)
        assert case.deadlines.get().due_at == eastern(2025, 3, due, 23, 59, 59)
    with pytest.raises(Conflict, match="First assess"):
        stage.decide(case, "release")


def test_under_compulsory_process_owners_get_ten_business_days(stage, browse):
    case, data = stage.subpoena(), [ContentFile(b"offers", "offers.csv")]
    with pytest.raises(Conflict, match="takes no files"):
        stage.move(case, "message", "analyst", files=data)
    stage.at(2025, 3, 25, 23, 59, 58)
    with pytest.raises(Conflict, match="Alpha Power has until Tue 25 Mar 2025"):
        stage.move(case, "propose-release")
    stage.at(2025, 3, 26)
    proposal = stage.move(case, "propose-release", files=data)
    notice, client = case.children.get(), browse("commission")
    stage.move(notice, "challenge")
    with pytest.raises(Conflict, match="has challenged"):
        stage.move(case, "approve")
    assert client.get(proposal.attachments.get().get_absolute_url()).status_code == 404
    stage.move(notice, "resolve")
    stage.move(case, "approve")
    assert body(client.get(case.latest("release").attachments.get().get_absolute_url())) == b"offers"


def test_an_owner_added_or_told_of_more_gets_its_own_time(stage):
    case = stage.subpoena()
    stage.at(2025, 3, 26)
    both = [stage.company.pk, stage.people.rival.organisation_id]
    stage.move(case, "assess", owners=both)
    with pytest.raises(Conflict, match="Beta Generation has until Wed 9 Apr"):
        stage.move(case, "propose-release")
    stage.move(case, "assess", description="Its costs too.")
    with pytest.raises(Conflict, match="Alpha Power has until Wed 9 Apr"):
        stage.move(case, "propose-release")


def test_owners_are_told_of_other_requests_and_their_statements_go_with_the_data(stage, browse):
    case = stage.open("regulator-request", "state", scope="Alpha's and Beta's offers.")
    stage.move(
        case, "assess", owners=[stage.company.pk, stage.people.rival.organisation_id], description="Your offers."
    )
    notice = Case.visible_to(stage.people.participant).get()
    assert (
        "Beta"
        not in browse("participant").get(notice.get_absolute_url()).text
        + stage.letters(notice)["Notice of a request for your data"]
    )
    stage.move(notice, "add-statement", text="A unit was on test.")
    assert "on test" not in browse("state").get(case.get_absolute_url()).text
    stage.decide(case, "release")
    stage.move(notice, "add-statement", text="And it was cold.")
    page = browse("state").get(case.get_absolute_url()).text
    assert all(text in page for text in ("A unit was on test.", "And it was cold."))


def test_a_new_assessment_cannot_shake_off_a_hold_or_a_challenge(stage):
    case = stage.subpoena()
    with pytest.raises(InvalidForm, match="choose every owner"):
        stage.move(case, "assess", owners=[])
    notice = case.children.get()
    stage.move(notice, "challenge")
    stage.at(2025, 3, 26)
    stage.move(case, "assess", owners=[], no_owners="It wants only Hub prices.")
    with pytest.raises(Conflict, match="has challenged"):
        stage.move(case, "propose-release")
    stage.move(case, "assess", description="Its costs too.")
    stage.move(notice, "resolve")
    with pytest.raises(Conflict, match="has until Wed 9 Apr"):
        stage.move(case, "propose-release")
    stage.at(2025, 4, 10)
    stage.decide(case, "release")
    assert [each.state for each in case.children.all()] == ["released", "not-released"]


def test_an_assignee_who_can_no_longer_see_the_case_is_taken_off_it(stage):
    conduct.raise_wall(stage.people.supervisor, stage.people.analyst, stage.company, "A relative.")
    case = stage.open("regulator-request")
    stage.move(case, "assign")
    stage.move(case, "assess", "supervisor")
    assert case.assignee is None
