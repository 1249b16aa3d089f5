"""Who may make each move of the 2006 kinds, from each state, against tables written apart from the kinds' own."""

import pytest
from django.db import transaction

from portal.cases.kinds import isone2006
from tests.cases.stage import NOW
from tests.cases.test_moves import DECIDE, NOTES, TALK, ended, may, succeeds, walk

APPLYING = "submit withdraw message"
RUNNING = "claim report-costs message", f"{TALK} propose-compensate propose-renew record-filing"
AGREED = "submit !find-needed file !execute"


def applying(submitted, incomplete):
    return {
        "draft": may("", "submit discard"),
        "submitted": may("submit", APPLYING, f"{TALK} ask-for-more propose-decline {submitted}"),
        "incomplete": may("submit ask-for-more", APPLYING, f"{TALK} propose-decline {incomplete}"),
        "awaiting-approval": may("submit propose-decline", APPLYING, TALK, DECIDE),
        "declined": ended("submit !decline"),
        "withdrawn": ended("submit withdraw"),
        "discarded": may("discard"),
    }


def draft(kind):
    return lambda stage: stage.open(kind, draft=True)


TABLES = {
    "push-level": (
        lambda stage: stage.designated() and stage.open("push-level", draft=True),
        applying("propose-deliver", "")
        | {
            "delivered": may("submit !deliver", "file revise message", f"{TALK} propose-end"),
            "suspended": may("submit !deliver +15 revise", "file message", f"{TALK} propose-deliver propose-end"),
            "filed": may("submit !deliver file", "revise message", f"{TALK} propose-record-order propose-end"),
            "final": may("submit !deliver file !record-order", "message", f"{TALK} propose-record-order propose-end"),
            "ended": ended("submit !deliver !end"),
        },
    ),
    "reliability-agreement": (
        draft("reliability-agreement"),
        applying("propose-execute", "propose-execute")
        | {
            "in-force": may("submit !execute", *RUNNING),
            "expired": may("submit !execute +365", RUNNING[0], f"{RUNNING[1]} close"),
            "closed": ended("submit !execute +365 close"),
        },
    ),
    "cost-of-service": (
        draft("cost-of-service"),
        applying("propose-find-needed", "propose-find-needed")
        | {
            "needed": may("submit !find-needed", "file withdraw message", TALK),
            "filed": may("submit !find-needed file", "withdraw message", f"{TALK} propose-execute"),
            "in-force": may(AGREED, "give-notice message", f"{TALK} propose-settle record-filing"),
            "expired": may(f"{AGREED} +21", "message", f"{TALK} propose-settle record-filing close"),
            "closed": ended(f"{AGREED} +21 close"),
        },
    ),
    "default-offer": (
        lambda stage: stage.notice(),
        {
            "noticed": may("", "explain message", f"{TALK} propose-accept propose-impose close"),
            "explained": may("explain", "explain message", f"{TALK} propose-accept propose-impose close"),
            "awaiting-approval": may("propose-impose", "explain message", TALK, DECIDE),
            "accepted": ended("!accept"),
            "imposed": ended("!impose"),
            "closed": ended("close"),
        },
    ),
    "formal-warning": (
        lambda stage: stage.warning(),
        {
            "evaluating": may("", "", f"{NOTES} evaluate propose-issue propose-drop"),
            "awaiting-approval": may("propose-issue", "", NOTES, DECIDE),
            "issued": may("!issue", "respond message", TALK),
            "dropped": may("!drop", "", NOTES),
        },
    ),
    "congestion-area": (
        lambda stage: stage.open("congestion-area"),
        {
            "awaiting-approval": may("", "", NOTES, DECIDE),
            "new": may("send-back", "", "propose-notify abandon"),
            "noticed": may("approve", "comment", f"{NOTES} drop", rival="comment", third="comment"),
            "reported": may("approve +32 report", "", f"{NOTES} propose-designate drop"),
            "designated": may("approve +32 report !designate", "", NOTES),
            "dropped": may("approve drop", "", NOTES),
        },
    ),
}


def test_the_tables_have_every_kind_and_state():
    states = {kind.name: {*kind.states, "new"} for kind in isone2006.KINDS}
    assert {name: {*table, "new"} for name, (_, table) in TABLES.items()} == states


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.once
def test_who_may_do_what(stage, browse, kind):
    """Every move is tried in every state. A page shows a company or staff what they may do, and each form opens."""
    start, table = TABLES[kind]
    case, opened = start(stage), set(TALK.split())
    for label, (path, allowed) in table.items():
        stage.at(*NOW.timetuple()[:4])
        with transaction.atomic():
            case.refresh_from_db()
            walk(stage, case, path)
            assert case.state == label
            values = {name: stage.values(kind, name) for name in case.workflow.moves}
            for who, person in vars(stage.people).items():
                if who == "supervisor2":
                    continue
                # The asides are one piece of code for every kind, so one of the staff shows that this state has them.
                names = values.keys() - (TALK.split() if who == "supervisor" else ())
                expected = allowed.get(who, set())
                found = {name for name in names if succeeds(person, case, name, values[name])}
                assert found == expected & names, (label, who)
                if expected and who in ("participant", "supervisor"):
                    client = browse(who)
                    page = client.get(case.get_absolute_url()).context
                    assert {*page["moves"], *page["asides"]} == expected, (label, who)
                    for name in expected - opened:
                        assert client.get(f"{case.get_absolute_url()}moves/{name}/").status_code == 200
                    opened |= expected
            transaction.set_rollback(True)


def test_who_may_open_a_case(stage, browse):
    parent = stage.open("investigation")
    for who in vars(stage.people).keys() - {"supervisor2", "rival", "third"}:
        client = browse(who)
        urls = {kind: f"/cases/new/{kind}/" + f"?parent={parent}" * (kind == "formal-warning") for kind in TABLES}
        expected = list(TABLES)[:3] if who == "participant" else list(TABLES)[3:]
        expected *= who in ("participant", "analyst", "supervisor")
        assert [kind for kind, url in urls.items() if client.get(url).status_code == 200] == expected, who
        assert [kind for kind, url in urls.items() if client.post(url).status_code == 400] == expected, who
