"""Every move of every kind, as every role, from every state, against tables written apart from the kinds' own."""

import pytest
from django.core.exceptions import ObjectDoesNotExist, PermissionDenied
from django.db import transaction
from django.http import Http404

from portal.cases import engine
from portal.cases.kinds import KINDS
from portal.cases.models import Case
from portal.core.errors import Conflict
from portal.mitigation.models import Finding
from tests.cases.support import VERIFICATION, draft, move, request_values
from tests.support import TIGHT, load, paper_market, screen, work

TEXT = {"text": "x", "reason": "x", "missing": "x", "assignee": "analyst", "title": "x", "concern": "x"}
STAFF = "note assign"
TALK = f"{STAFF} message"

# The moves that lead to a state, and then what the company, an analyst and (besides) a supervisor may do in it.
COST_RECOVERY = {
    "draft": ("", "submit discard", "", ""),
    "discarded": ("discard", "", "", ""),
    "submitted": ("submit", "submit withdraw message", f"{TALK} find-complete ask-for-more", ""),
    "incomplete": ("submit ask-for-more", "submit withdraw message", TALK, ""),
    "withdrawn": ("submit withdraw", "", STAFF, ""),
    "under-review": ("submit find-complete", "withdraw message", f"{TALK} verify", ""),
    "calculating": ("submit find-complete verify", "withdraw message", f"{TALK} verify", ""),
    "awaiting-approval": ("submit find-complete verify *", "withdraw message", TALK, "approve send-back"),
    "issuing": ("submit find-complete verify * approve", "withdraw message", TALK, ""),
    "responded": ("submit find-complete verify * approve *", "message", TALK, ""),
}
INVESTIGATION = {
    "open": ("", "", f"{STAFF} propose-closure", ""),
    "closure-proposed": ("propose-closure", "", STAFF, "approve reopen"),
    "closed": ("propose-closure approve", "", STAFF, "reopen"),
}
TABLES = {"cost-recovery": COST_RECOVERY, "investigation": INVESTIGATION}


def test_the_tables_have_every_kind_and_state():
    assert {name: set(table) for name, table in TABLES.items()} == {
        name: set(kind.states) - {"new"} for name, kind in KINDS.items()
    }


@pytest.mark.parametrize(("kind", "state"), [(kind, state) for kind, table in TABLES.items() for state in table])
def test_who_may_do_what(people, kind, state):
    path, company, analyst, supervisor = (each.split() for each in TABLES[kind][state])
    values = {"submit": request_values(people.participant), "verify": VERIFICATION}
    if kind == "investigation":
        case = engine.open_case(people.analyst, KINDS[kind], TEXT, organisation=people.participant.organisation).case
    else:
        case = draft(people.participant)
    for name in path:
        if name == "*":
            work()
        else:
            who = (
                "participant"
                if name in ("submit", "discard", "withdraw")
                else "supervisor2"
                if name == "approve"
                else "analyst"
            )
            move(getattr(people, who), case, name, values.get(name, TEXT))
    case.refresh_from_db()
    assert case.state == state

    def succeeds(person, name):
        try:
            with transaction.atomic():
                engine.make_move(person, case, name, values.get(name, TEXT))
                transaction.set_rollback(True)
        except (Conflict, Http404, ObjectDoesNotExist, PermissionDenied):
            return False
        return True

    allowed = {
        "participant": company,
        "analyst": analyst,
        "supervisor": analyst + supervisor,
        "supervisor2": analyst + supervisor,
    }
    for who, person in vars(people).items():
        assert {name for name in KINDS[kind].moves if succeeds(person, name)} == set(allowed.get(who, [])), who


def test_a_case_opened_from_a_finding_is_hidden_from_its_subject(people, browse):
    load(*paper_market())
    screen(TIGHT)
    finding, client = Finding.objects.get(), browse("analyst")
    url = f"/cases/new/investigation/?finding={finding.pk}"
    assert client.post(url, {"title": "Mark-up"}).status_code == 400
    assert not Case.objects.exists()
    client.post(url, TEXT)
    case = Case.objects.get()
    assert (case.organisation, case.finding) == (people.participant.organisation, finding)
    assert case.number in client.get(finding.get_absolute_url()).text
    assert browse("participant").get("/api/v1/cases/").json()["count"] == 0
