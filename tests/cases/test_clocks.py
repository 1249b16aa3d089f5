from datetime import date, timedelta

import pytest

from portal.accounts import services as accounts
from portal.audit.models import Entry
from portal.core import clock
from portal.core.errors import Conflict
from portal.files import store
from tests.cases.support import VERIFICATION, decide, draft, invoice, move, request_values, submit
from tests.support import eastern, pdf_text, work

RECEIVED = date(2025, 1, 23)  # 20 days on is Wednesday 12 February
LAST_INSTANT = eastern(2025, 2, 12, 23, 59, 59, 999_999)
TICK = timedelta(microseconds=1)


def ours(case):
    return case.deadlines.get(owed_by="participant")


def monitors(case):
    return case.deadlines.get(owed_by="monitor")


def test_a_drafts_clock_awaits_the_first_invoice_and_then_counts_down(people):
    case = draft(people.participant)
    assert (ours(case).status, ours(case).note) == ("waiting", "Awaiting invoice.")
    invoice(people.rival, date(2025, 1, 21))
    invoice(people.participant, date(2025, 3, 1), "resettlement")
    invoice(people.participant, RECEIVED)
    for moment, summary in (
        (eastern(2025, 2, 10), "2 days left"),
        (LAST_INSTANT, "Due today"),
        (LAST_INSTANT + TICK, "Overdue by 1 day"),
    ):
        with clock.set_to(moment):
            assert ours(case).summary == summary


@pytest.mark.parametrize(
    ("received", "sent", "status"),
    [
        (RECEIVED, LAST_INSTANT, "met"),
        (RECEIVED, LAST_INSTANT + TICK, "late"),
        # Due on Saturday 15 February, and Monday is Presidents' Day.
        (date(2025, 1, 26), eastern(2025, 2, 15, 23, 59, 59), "met"),
        (date(2025, 1, 26), eastern(2025, 2, 18, 23, 59, 59), "carried-over"),
        (date(2025, 1, 26), eastern(2025, 2, 19), "late"),
    ],
)
def test_a_request_is_always_accepted_and_marked(people, received, sent, status):
    invoice(people.participant, received)
    with clock.set_to(sent):
        case = submit(people.participant)
    assert (case.state, ours(case).status) == ("submitted", status)


def test_the_monitors_days_run_from_the_submission_found_complete(people):
    invoice(people.participant, RECEIVED)
    with clock.set_to(eastern(2025, 2, 3, 23, 30)):  # already the 4th in UTC
        case = submit(people.participant)
    assert monitors(case).due_at == eastern(2025, 2, 23, 23, 59, 59)
    assert "Provisional" in monitors(case).note
    move(people.analyst, case, "ask-for-more", {"missing": "The invoice."})
    assert monitors(case).due_at is None
    with clock.set_to(eastern(2025, 2, 20, 9)):
        assert move(people.participant, case, "submit", request_values(people.participant)).receipt == f"{case}/2"
    with clock.set_to(eastern(2025, 3, 1)):
        decide(people, case)
    assert (monitors(case).due_at, monitors(case).status) == (eastern(2025, 3, 12, 23, 59, 59), "met")
    assert ours(case).status == "met", "the first submission met the company's deadline"


@pytest.fixture
def late(people):
    invoice(people.participant, RECEIVED)
    with clock.set_to(LAST_INSTANT + TICK):
        return submit(people.participant)


def test_a_late_request_needs_a_ruling(people, late):
    with pytest.raises(Conflict, match="after its deadline"):
        move(people.analyst, late, "find-complete")
    move(people.analyst, late, "accept-late", {"reason": "The portal was down."})
    assert decide(people, late).state == "responded"


def test_a_refusal_is_approved_and_given_in_writing(people, late):
    move(people.analyst, late, "propose-refusal", {"reason": "No cause was shown."})
    assert late.state_for(people.participant) == "submitted"
    move(people.supervisor, late, "send-back", {"reason": "Ask them first."})
    assert late.state == "submitted"
    move(people.analyst, late, "propose-refusal", {"reason": "No good cause was shown."})
    move(people.supervisor, late, "approve")
    work()
    text = pdf_text(store.read(late.attachments.get().file))
    for said in ("Refused as late", "12 Feb 2025", "No good cause was shown.", "$0.00", "III.A.15.2(b)"):
        assert said in text


def test_an_incomplete_request_never_starts_the_monitors_clock(people, late):
    move(people.analyst, late, "ask-for-more", {"missing": "Everything."})
    move(people.analyst, late, "propose-refusal", {"reason": "Late."})
    move(people.supervisor, late, "approve")
    work()
    assert (monitors(late).due_at, monitors(late).status) == (None, "met")


def test_a_ruling_on_the_invoice_moves_the_deadline_and_is_audited(people, late):
    record = people.participant.organisation.invoices.get()
    accounts.dispute_receipt(people.participant, record, date(2025, 1, 24), "It came a day later.")
    assert ours(late).status == "late"
    move(people.analyst, late, "propose-refusal", {"reason": "Late."})
    accounts.rule_on_dispute(people.analyst, record, date(2025, 1, 24), "The mail log agrees.")
    assert ours(late).status == "met"
    assert Entry.objects.filter(action="move-deadlines", subject=late.number).count() == 1
    with pytest.raises(Conflict, match="not late"):
        move(people.supervisor, late, "approve")


def test_an_invoice_recorded_afterwards_can_stop_an_approval(people):
    case = submit(people.participant)
    move(people.analyst, case, "find-complete")
    move(people.analyst, case, "verify", VERIFICATION)
    work()
    invoice(people.participant, RECEIVED)
    with pytest.raises(Conflict, match="after its deadline"):
        move(people.supervisor, case, "approve")
