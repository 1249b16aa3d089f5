"""A cost recovery request after an offer was capped (III.A.15.1)."""

from collections.abc import Iterator
from typing import Any

from portal.accounts.models import Invoice, User
from portal.cases.kinds import common
from portal.cases.kinds.cost_recovery import forms
from portal.cases.models import Case, Deadline, Event, Side
from portal.cases.workflow import BACK, SYSTEM, Clock, Kind, Move, State
from portal.core import clock, formats, locks
from portal.core.errors import Conflict
from portal.core.roles import PARTICIPANTS, STAFF, SUPERVISORS
from portal.jobs import runner

TITLE = "Cost recovery request"
PROPOSALS = ("verify", "propose-refusal")
UNDECIDED = ("submitted", "incomplete", "under-review", "calculating", "awaiting-approval")
OPEN = (*UNDECIDED, "issuing")


def describe(case: Case, values: dict[str, Any]) -> None:
    case.resource, case.day = values.get("resource"), values.get("operating_day")
    subject = [str(case.resource)] * bool(case.resource) + [formats.day(case.day)] * bool(case.day)
    case.title = f"Cost recovery: {', '.join(subject)}" if subject else TITLE


def clocks(case: Case) -> Iterator[Clock]:
    invoice = Invoice.first_for(case.organisation_id, case.day) if case.day else None
    note = f"{invoice} is the first for the Operating Day." if invoice else "Awaiting invoice."
    yield Clock(
        "cost-recovery-request", Side.PARTICIPANT, invoice.received_on if invoice else None, case.opened_at, note
    )

    if submission := case.latest("submit"):
        # No submission can follow the one found complete, so the latest is always the one that counts.
        trigger, note = clock.day_of(submission.at), f"Submission {submission.receipt} was found complete."
        if not case.latest("find-complete"):
            note = f"Provisional: it holds if submission {submission.receipt} is found complete."
        issued = case.latest("issue")
        if case.shared_state == "incomplete":
            yield Clock("cost-recovery-response", Side.MONITOR, None, note="Awaiting a completed submittal.")
        else:
            yield Clock("cost-recovery-response", Side.MONITOR, trigger, issued.at if issued else None, note)


def is_late(case: Case) -> bool:
    request = Deadline.objects.filter(case=case, clock="cost-recovery-request").first()
    return bool(request and request.status in ("late", "carried-over"))


def _lateness_unruled(case: Case, user: User | None = None) -> str | None:
    if is_late(case) and not case.latest("accept-late"):
        return "The request came after its deadline. First accept it late, or propose to refuse it."
    return None


def _nothing_to_rule(case: Case, user: User | None) -> str | None:
    if not is_late(case):
        return "The request was not late."
    return "The late request was already accepted." if case.latest("accept-late") else None


def _approval_barred(case: Case, user: User | None) -> str | None:
    proposal = case.latest(*PROPOSALS)
    assert proposal
    # A corrected invoice can change the answer after the proposal was written.
    timing = _lateness_unruled(case) if proposal.move == "verify" else _nothing_to_rule(case, user)
    return common.not_own_work(case, user, *PROPOSALS) or timing


def _check_first(case: Case, event: Event) -> None:
    """Two requests for one hour would be paid twice."""
    locks.hold(f"cost recovery {case.resource_id} {case.day}")
    others = Case.objects.filter(kind=case.kind, organisation=case.organisation, resource=case.resource, day=case.day)
    for other in others.exclude(pk=case.pk).exclude(opened_at=None).exclude(state="withdrawn"):
        if _hours(event) & _hours(other.latest("submit")):
            raise Conflict(f"Request {other} already covers some of these hours. Add to that one, or remove them here.")


def _hours(submission: Event | None) -> set[str]:
    return {row["hour_ending"] for row in submission.values["hours"]} if submission else set()


def _calculate(case: Case, event: Event) -> None:
    runner.enqueue(event.actor, "cost-recovery", f"Calculate {case}", event=event.pk)


def _write_response(case: Case, event: Event) -> None:
    runner.enqueue(event.actor, "cost-recovery-response", f"Write the response to {case}", event=event.pk)


KIND = Kind(
    name="cost-recovery",
    title=TITLE,
    prefix="CR",
    section="III.A.15.1",
    has_party=True,
    describe=describe,
    clocks=clocks,
    states={
        "draft": State("Draft", PARTICIPANTS),
        "submitted": State("Submitted", STAFF),
        "incomplete": State("More information needed", PARTICIPANTS),
        "under-review": State("Under review", STAFF),
        "calculating": State("Calculating"),
        "awaiting-approval": State("Awaiting approval", SUPERVISORS),
        "issuing": State("Issuing the response"),
        "responded": State("Response issued", closed=True),
        "withdrawn": State("Withdrawn", closed=True),
        "discarded": State("Draft discarded", closed=True),
    },
    moves={
        "submit": Move(
            "Submit the request",
            "Request submitted",
            PARTICIPANTS,
            ("draft", "submitted", "incomplete"),
            "submitted",
            forms.RequestForm,
            intro="For costs that you could not recover because an offer was capped. Make one request for each "
            "resource and Operating Day, within 20 days of receiving the first invoice for that day.",
            files=True,
            filing=True,
            then=_check_first,
        ),
        "find-complete": Move(
            "Find it complete",
            "Found complete",
            STAFF,
            ("submitted",),
            "under-review",
            intro="The monitor's 20 days run from the day this submission was received, not from today.",
            bar=_lateness_unruled,
        ),
        "ask-for-more": Move(
            "Ask for more",
            "Found incomplete",
            STAFF,
            ("submitted",),
            "incomplete",
            forms.MissingForm,
            intro="The company sees this. The monitor's 20 days start again with its next submission.",
        ),
        "accept-late": Move(
            "Accept it late",
            "Late request accepted",
            STAFF,
            UNDECIDED,
            form=common.ReasonForm,
            intro="The company sees your reason.",
            ruling=True,
            bar=_nothing_to_rule,
        ),
        "propose-refusal": Move(
            "Propose to refuse it as late",
            "Refusal proposed",
            STAFF,
            ("submitted", "incomplete", "under-review"),
            "awaiting-approval",
            common.ReasonForm,
            intro="If a supervisor approves, your reason goes into the written response.",
            internal=True,
            ruling=True,
            bar=_nothing_to_rule,
        ),
        "verify": Move(
            "Enter verified costs",
            "Costs verified",
            STAFF,
            ("under-review", "calculating"),
            "calculating",
            forms.VerificationForm,
            intro="Check each figure against the ISO's records, and remove any hour that was not run at the cap.",
            internal=True,
            files=True,
            then=_calculate,
        ),
        "calculate": Move(
            "Calculate",
            "Recovery calculated",
            SYSTEM,
            ("calculating",),
            "awaiting-approval",
            forms.AmountForm,
            internal=True,
        ),
        "approve": Move(
            "Approve the response",
            "Response approved",
            SUPERVISORS,
            ("awaiting-approval",),
            "issuing",
            intro="The company gets the written response as soon as it is rendered. This is final.",
            internal=True,
            bar=_approval_barred,
            then=_write_response,
        ),
        "send-back": Move(
            "Send it back", "Sent back", SUPERVISORS, ("awaiting-approval",), BACK, common.ReasonForm, internal=True
        ),
        "issue": Move("Issue", "Written response issued", SYSTEM, ("issuing",), "responded", forms.OutcomeForm),
        "withdraw": Move(
            "Withdraw the request",
            "Request withdrawn",
            PARTICIPANTS,
            ("submitted", "incomplete", "under-review"),
            "withdrawn",
            common.ReasonForm,
            intro="This closes the case. A new request would have to meet the same deadline.",
        ),
        "discard": Move("Discard the draft", "Draft discarded", PARTICIPANTS, ("draft",), "discarded"),
        "message": common.message((*OPEN, "responded")),
        **common.staff_moves((*OPEN, "responded", "withdrawn")),
    },
)
