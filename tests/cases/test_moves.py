"""Every move of every kind, as every role, from every state, against tables written apart from the kinds' own."""

from datetime import date

import pytest
from django.core.exceptions import ObjectDoesNotExist, PermissionDenied
from django.db import transaction
from django.http import Http404

from portal.cases import engine
from portal.cases.kinds import KINDS, isone2006
from portal.core.errors import Conflict
from tests.auction.moves import TABLES as AUCTION_TABLES
from tests.cases.stage import NOW
from tests.cases.support import DAY
from tests.support import work

NOTES = "note assign link"
TALK = f"{NOTES} message"
DECIDE = "approve send-back"


def may(path, company="", staff="", supervisor="", **others):
    """`path` leads to the state: moves, `!decision`, `+days`, `*` for the worker, and the words in SPECIAL."""
    allowed = {"participant": company, "analyst": staff, **others}
    allowed["supervisor"] = allowed["supervisor2"] = f"{staff} {supervisor}"
    return path.split(), {who: set(moves.split()) for who, moves in allowed.items()}


def ended(path, **others):
    return may(path, "message", TALK, **others)


def internal(path, staff="", supervisor=""):
    return may(path, "", f"{NOTES} {staff}", supervisor)


DRAFTS = {"draft": may("", "submit discard"), "discarded": may("discard")}
REVISE = "submit withdraw message"
REVIEWED = "submit find-complete"
STEPS = "record-step propose-impose propose-sanction propose-report propose-file"
FILE = "record-filing withdraw message"
HEARD = "submit schedule present"
SPECIAL = {
    "late-price": lambda stage, case: stage.move(case, "submit", operating_day=date(2025, 3, 11)),
    "incident": lambda stage, case: stage.decide(case, "find-unsupported", conditions=["pivotal"]),
    "invoice": lambda stage, case: stage.invoice(date(2025, 3, 5)),
    "unrecorded": lambda stage, case: stage.take_off_record(case.applied),
    "old-invoice": lambda stage, case: stage.invoice(DAY, DAY),
    "clear-error": lambda stage, case: stage.move(case, "decide", clearly_erroneous=True),
    "referral": lambda stage, case: stage.referral(case),
    "release": lambda stage, case: stage.decide(case.parent, "release"),
    "decline": lambda stage, case: stage.decide(case.parent, "decline"),
}

# Each kind: how a case of it starts, and for each state who may do what.
TABLES = {
    "fuel-price": (
        lambda stage: stage.open("fuel-price", draft=True),
        {
            **DRAFTS,
            "awaiting-documents": may("submit", "document withdraw message", TALK),
            "late": may("late-price", "document message", f"{TALK} accept-price propose-set-aside"),
            "documented": may("submit document", "document withdraw message", f"{TALK} ask-for-more propose-support"),
            "incomplete": may("submit document ask-for-more", "document withdraw message", f"{TALK} propose-support"),
            "undocumented": may("submit +8", "document message", f"{TALK} propose-find-unsupported"),
            "documented late": may(
                "submit +8 document", "document message", f"{TALK} ask-for-more accept-late propose-find-unsupported"
            ),
            "awaiting-approval": may("submit document propose-support", "document withdraw message", TALK, DECIDE),
            "supported": ended("submit document !support"),
            "unsupported": ended("submit +8 !find-unsupported"),
            "incident": ended("submit +8 incident"),
            "withdrawn": ended("submit withdraw"),
            "not-used": ended("late-price !set-aside"),
        },
    ),
    "dual-fuel": (
        lambda stage: stage.dual_fuel(),
        {
            "awaiting-evidence": may("", "submit message", f"{TALK} propose-accept"),
            "submitted": may("submit", "submit message", f"{TALK} ask-for-more propose-accept"),
            "submitted late": may("+7 submit", "submit message", f"{TALK} ask-for-more accept-late propose-reject"),
            "incomplete": may("submit ask-for-more", "submit message", f"{TALK} propose-accept"),
            "missed": may("+7", "submit message", f"{TALK} propose-accept propose-reject"),
            "awaiting-approval": may("submit propose-accept", "submit message", TALK, DECIDE),
            "accepted": ended("submit !accept"),
            "rejected": ended("+7 !reject"),
        },
    ),
    "consultation": (
        lambda stage: stage.open("consultation", draft=True),
        {
            **DRAFTS,
            "submitted": may("submit", REVISE, f"{TALK} ask-for-more propose-grant propose-decline"),
            "incomplete": may("submit ask-for-more", REVISE, f"{TALK} propose-grant propose-decline"),
            "awaiting-approval": may("submit propose-grant", REVISE, TALK, DECIDE),
            "granted": ended("submit !grant"),
            "declined": ended("submit !decline"),
            "withdrawn": ended("submit withdraw"),
        },
    ),
    "cost-recovery": (
        lambda stage: stage.open("cost-recovery", draft=True),
        {
            **DRAFTS,
            "submitted": may("submit", REVISE, f"{TALK} find-complete ask-for-more"),
            "submitted late": may("old-invoice submit", REVISE, f"{TALK} ask-for-more accept-late propose-refusal"),
            "incomplete": may("submit ask-for-more", REVISE, TALK),
            "withdrawn": ended("submit withdraw"),
            "under-review": may(REVIEWED, "withdraw message", f"{TALK} verify"),
            "calculating": may(f"{REVIEWED} verify", "withdraw message", f"{TALK} verify"),
            "awaiting-approval": may(f"{REVIEWED} verify *", "withdraw message", TALK, DECIDE),
            "issuing": may(f"{REVIEWED} verify * approve", "withdraw message", TALK),
            "issuing refusal": may("old-invoice submit propose-refusal approve", "withdraw message", TALK),
            "responded": ended(f"{REVIEWED} verify * approve *"),
        },
    ),
    "remedies": (
        lambda stage: stage.remedies(),
        {
            "open": may("", "waive message", TALK),
            "waived": ended("waive"),
            "lapsed": ended("invoice +100"),
            "void": ended("unrecorded"),
        },
    ),
    "section-205": (
        lambda stage: stage.open("section-205", parent=stage.remedies(), draft=True),
        {
            **DRAFTS,
            "submitted": may("submit", f"submit {FILE}", f"{TALK} find-complete ask-for-more"),
            "submitted late": may(
                "invoice +20 submit", f"submit {FILE}", f"{TALK} ask-for-more accept-late propose-refuse"
            ),
            "incomplete": may("submit ask-for-more", f"submit {FILE}", TALK),
            "under-review": may(REVIEWED, FILE, f"{TALK} propose-explain"),
            "awaiting-approval": may(f"{REVIEWED} propose-explain", FILE, TALK, DECIDE),
            "explained": may(f"{REVIEWED} !explain", FILE, TALK),
            "filed": may(
                f"{REVIEWED} !explain record-filing", "record-filing message", f"{TALK} propose-record-outcome"
            ),
            "decided": ended(f"{REVIEWED} record-filing !explain !record-outcome"),
            "refused": may("invoice +20 submit !refuse", "record-filing message", TALK),
            "withdrawn": ended("submit withdraw"),
        },
    ),
    "adr": (
        lambda stage: stage.open("adr", parent=stage.remedies(), draft=True),
        {
            **DRAFTS,
            "submitted": may("submit", "withdraw message", TALK, "schedule"),
            "submitted late": may("invoice +100 submit", "withdraw message", f"{TALK} accept-late propose-refuse"),
            "awaiting-statement": may(
                "submit schedule", "withdraw message", f"{TALK} present", "schedule", neutral="message"
            ),
            "awaiting-statement overdue": may(
                "submit schedule +15", "withdraw message", f"{TALK} present", "schedule", neutral="message decide"
            ),
            "with-neutral": may(HEARD, "withdraw message", TALK, "schedule", neutral="message decide"),
            "awaiting-approval": may("invoice +100 submit propose-refuse", "withdraw message", TALK, DECIDE),
            "upheld": ended(f"{HEARD} decide", neutral="message"),
            "removed": ended(f"{HEARD} clear-error", neutral="message"),
            "refused": ended("invoice +100 submit !refuse"),
            "withdrawn": ended("submit withdraw"),
        },
    ),
    "correction": (
        lambda stage: stage.open("correction"),
        {
            "awaiting-approval": internal("", "", DECIDE),
            "drafting": internal("send-back", "propose-notify", "drop"),
            "notified": ended("approve"),
            "dropped": internal("send-back drop"),
        },
    ),
    "investigation": (
        lambda stage: stage.open("investigation"),
        {
            "open": internal("", f"propose-close {STEPS}"),
            "referred": internal("referral", "propose-close"),
            "awaiting-approval": internal("propose-close", "", DECIDE),
            "closed": internal("!close", "", "reopen"),
            "measure": internal("!impose", "", "reopen"),
            "sanction": internal("!sanction", "", "reopen"),
            "reported": internal("!report", "", "reopen"),
            "proposed": internal("!file", "", "reopen"),
        },
    ),
    "data-request": (
        lambda stage: stage.open("data-request", parent=stage.open("investigation")),
        {
            "sent": may("", "answer message", f"{TALK} extend close"),
            "answered": may("answer", "answer message", f"{TALK} follow-up close"),
            "closed": ended("close"),
        },
    ),
    "measure": (
        lambda stage: stage.measure(),
        {
            "noticed": may("", "message", f"{TALK} propose-lift"),
            "in-force": may("+14", "message", f"{TALK} propose-lift"),
            "awaiting-approval": may("propose-lift", "message", TALK, DECIDE),
            "expired": ended("+300"),
            "lifted": ended("!lift"),
        },
    ),
    "sanction": (
        lambda stage: stage.child(stage.decide(stage.open("investigation"), "sanction"), "sanction"),
        {"recorded": ended("")},
    ),
    "violation-referral": (
        lambda stage: stage.open("violation-referral"),
        {
            "awaiting-approval": internal("", "oral-notice", DECIDE),
            "drafting": internal("send-back", "propose-refer oral-notice", "drop"),
            "dropped": internal("send-back drop"),
            "referred": may(
                "approve",
                "",
                f"{TALK} propose-supplement",
                "record-direction",
                commission="message request-information direct close",
            ),
            "closed": may(
                "approve direct close",
                "",
                TALK,
                "record-direction end-direction",
                commission="message direct end-direction",
            ),
        },
    ),
    "design-flaw": (
        lambda stage: stage.open("design-flaw", limited=True, limit_reason="It could be exploited."),
        {
            "awaiting-approval": internal("", "oral-notice", DECIDE),
            "drafting": internal("send-back", "propose-refer oral-notice", "drop"),
            "dropped": internal("send-back drop"),
            "referred": may(
                "approve",
                "",
                f"{TALK} propose-supplement propose-distribute",
                commission="message request-information close",
            ),
            "closed": may("approve !distribute close", "", TALK, commission="message"),
        },
    ),
    "flaw-notice": (
        lambda stage: stage.child(stage.referral(kind="design-flaw"), "flaw-notice"),
        {"published": internal("")},
    ),
    "regulator-request": (
        lambda stage: stage.open("regulator-request", draft=True),
        {
            "draft": may("", commission="submit discard"),
            "discarded": may("discard"),
            "submitted": may(
                "submit", "", f"{TALK} assess offer-change propose-decline", commission="withdraw message"
            ),
            "submitted assessed": may(
                "submit assess",
                "",
                f"{TALK} assess offer-change propose-decline propose-release",
                commission="withdraw message",
            ),
            "change-proposed": may(
                "submit offer-change",
                "",
                f"{TALK} propose-decline",
                commission="agree-change reject-change withdraw message",
            ),
            "awaiting-approval": may("submit propose-decline", "", TALK, DECIDE, commission="withdraw message"),
            "answered": may("submit assess !release", "", TALK, commission="message"),
            "declined": may("submit !decline", "", TALK, commission="message"),
            "withdrawn": may("submit withdraw", "", TALK, commission="message"),
        },
    ),
    "owner-notice": (
        lambda stage: stage.child(stage.subpoena(), "owner-notice"),
        {
            "notified": may("", "challenge add-statement message", TALK),
            "challenged": may("challenge", "add-statement message", TALK, "resolve"),
            "released": may("+15 release", "add-statement message", TALK),
            "not-released": ended("decline"),
        },
    ),
}


def test_the_tables_have_every_kind_state_and_move():
    assert TABLES.keys() | {kind.name for kind in isone2006.KINDS} == KINDS.keys() - AUCTION_TABLES.keys()
    for name, (_, table) in TABLES.items():
        assert {label.split()[0] for label in table} == set(KINDS[name].states) - {"new"}, name
        tried = {move for _, allowed in table.values() for moves in allowed.values() for move in moves}
        # The rest open a case, or have tests of their own because they need a history.
        rest = {KINDS[name].opening, "name-invoice", "unlink"}
        assert {move for move, each in KINDS[name].moves.items() if each.by} - rest <= tried, name


def walk(stage, case, path):
    for step in path:
        if step in SPECIAL:
            SPECIAL[step](stage, case)
        elif step == "*":
            work()
        elif step[0] == "+":
            stage.wait(int(step))
        elif step[0] == "!":
            stage.decide(case, step[1:])
        else:
            stage.move(case, step)
        case.refresh_from_db()


def succeeds(person, case, name, values):
    try:
        with transaction.atomic():
            engine.make_move(person, case, name, values)
            transaction.set_rollback(True)
    except (Conflict, Http404, ObjectDoesNotExist, PermissionDenied):
        return False
    return True


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.once
def test_who_may_do_what(stage, browse, kind):
    start, table = TABLES[kind]
    for label, (path, allowed) in table.items():
        stage.at(*NOW.timetuple()[:4])
        with transaction.atomic():
            case = start(stage)
            walk(stage, case, path)
            assert case.state == label.split()[0]
            values = {name: stage.values(kind, name) for name in KINDS[kind].moves}
            for who, person in vars(stage.people).items():
                expected = allowed.get(who, set())
                assert {name for name in values if succeeds(person, case, name, values[name])} == expected, (label, who)
                if expected and who != "supervisor2":
                    client = browse(who)
                    page = client.get(case.get_absolute_url()).context
                    assert {*page["moves"], *page["asides"]} == expected, (label, who)
                    for name in expected - set(TALK.split()):
                        assert client.get(f"{case.get_absolute_url()}moves/{name}/").status_code == 200
            transaction.set_rollback(True)


@pytest.mark.parametrize("kind", TABLES)
def test_who_may_open_a_case(stage, browse, kind):
    staff, company = {"analyst", "supervisor", "supervisor2"}, {"participant", "rival", "third"}
    openers = {
        **dict.fromkeys(("fuel-price", "consultation", "cost-recovery"), company),
        **dict.fromkeys(("de-list-bid", "new-resource", "rationing-limit"), company),
        "section-205": {"participant"},
        "adr": {"participant"},
        **dict.fromkeys(("correction", "investigation", "data-request"), staff),
        **dict.fromkeys(("violation-referral", "design-flaw"), staff | {"external"}),
        "regulator-request": {"commission", "state"},
    }.get(kind, set())
    parents = {
        "section-205": stage.remedies,
        "adr": stage.remedies,
        "data-request": lambda: stage.open("investigation"),
    }
    url = f"/cases/new/{kind}/" + (f"?parent={parents[kind]()}" if kind in parents else "")
    for who in vars(stage.people):
        client = browse(who)
        assert (client.get(url).status_code == 200) == (who in openers), who
        # An empty form is told what it lacks, and anyone else is turned away.
        assert (client.post(url).status_code == 400) == (who in openers), who
