"""A cost recovery request after an offer was capped (III.A.15.1)."""

from collections.abc import Iterator
from decimal import Decimal

from portal.accounts.models import Invoice, User
from portal.cases import engine
from portal.cases.kinds import remedies
from portal.cases.kinds.cost_recovery import forms
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ReasonForm, titled
from portal.cases.kinds.shared.lateness import Lateness
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Move, State
from portal.core.errors import Conflict
from portal.core.roles import PARTICIPANTS, STAFF, SUPERVISORS
from portal.jobs import runner

PROPOSALS = ("verify", "propose-refusal")
LATENESS = Lateness("cost-recovery-request")


def clocks(case: Case) -> Iterator[Clock]:
    invoice = Invoice.first_for(case.organisation_id, case.day) if case.day else None
    note = f"{invoice} is the first for the Operating Day." if invoice else "Awaiting invoice."
    yield Clock(LATENESS.clock, Side.PARTICIPANT, invoice.received_on if invoice else None, case.opened_at, note)
    yield from submittals.monitors_clock(case, "cost-recovery-response", case.when("issue"))


def _hours(case: Case) -> set[str]:
    return {row["hour_ending"] for row in case.said("submit")["hours"]}


def _overlapping(case: Case) -> list[Case]:
    """Other requests for any of the same hours, which would be paid twice."""
    others = Case.objects.filter(kind=case.kind, resource=case.resource, day=case.day, opened_at__isnull=False)
    return [other for other in others.exclude(pk=case.pk).exclude(state="withdrawn") if _hours(case) & _hours(other)]


def _check_first(case: Case, event: Event) -> None:
    for other in _overlapping(case):
        if other.organisation_id == case.organisation_id:
            raise Conflict(f"Request {other} already covers some of these hours. Add to that one, or remove them here.")


def _approval_barred(case: Case, user: User | None) -> str | None:
    proposal = case.latest(*PROPOSALS)
    assert proposal
    if reason := decisions.not_own_work(proposal, user):
        return reason
    # A corrected invoice can change the answer after the proposal was written.
    if proposal.move != "verify":
        return LATENESS.nothing_to_rule(case)
    if Decimal(case.said("calculate")["additional"]):
        paid = (
            other
            for other in _overlapping(case)
            if other.latest("approve") and other.latest(*PROPOSALS) == other.latest("verify")
        )
        if any(Decimal(other.said("calculate")["additional"]) for other in paid):
            return "Another company, then on record as the owner, was already granted recovery for some of these hours."
    return LATENESS.unruled(case)


def _calculate(case: Case, event: Event) -> None:
    runner.enqueue(event.actor, "cost-recovery", f"Calculate {case}", case, event=event.pk)


def _write_response(case: Case, event: Event) -> None:
    runner.enqueue(event.actor, "cost-recovery-response", f"Write the response to {case}", case, event=event.pk)


def _follow_response(case: Case, event: Event) -> None:
    if event.values["outcome"] in ("granted", "granted-in-part"):
        decisions.resettle(case, "Pay additional cost recovery after capping.", event.values["additional"])
    if event.values["outcome"] != "granted":
        engine.open_case(None, remedies.KIND, {"basis": "denial"}, parent=case, organisation=case.organisation)


STATES = {
    **submittals.STATES,
    "calculating": State("Calculating", passing=True),
    **decisions.pending(),
    "issuing": State("Issuing the response", passing=True),
    "responded": State("Response issued", closed=True),
    **submittals.ENDS,
}
KIND = Kind(
    name="cost-recovery",
    title="Cost recovery request",
    prefix="CR",
    section="III.A.15.1",
    describe=titled("Cost recovery"),
    clocks=clocks,
    states=STATES,
    moves={
        "submit": Move(
            "Submit the request",
            "Request submitted",
            PARTICIPANTS,
            submittals.REVISABLE,
            "submitted",
            forms.RequestForm,
            intro="For costs that you could not recover because an offer was capped. Make one request for each "
            "resource and Operating Day, within 20 days of receiving the first invoice for that day.",
            files=True,
            filing=True,
            bar=lambda case, user: "The monitor's response is being issued." if case.state == "issuing" else None,
            then=_check_first,
        ),
        **submittals.completeness(LATENESS),
        "propose-refusal": Move(
            "Propose to refuse it as late",
            "Refusal proposed",
            STAFF,
            submittals.UNDECIDED,
            decisions.PENDING,
            ReasonForm,
            intro="If a supervisor approves, your reason goes into the written response.",
            internal=True,
            ruling=True,
            bar=LATENESS.nothing_to_rule,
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
            decisions.PENDING,
            forms.AmountForm,
            internal=True,
        ),
        "approve": Move(
            "Approve the response",
            "Response approved",
            SUPERVISORS,
            (decisions.PENDING,),
            "issuing",
            intro="The company gets the written response as soon as it is rendered. This is final.",
            internal=True,
            bar=_approval_barred,
            then=_write_response,
        ),
        "send-back": decisions.send_back(),
        "issue": Move(
            "Issue",
            "Written response issued",
            SYSTEM,
            ("issuing",),
            "responded",
            forms.OutcomeForm,
            after=_follow_response,
        ),
        **submittals.giving_up(submittals.UNDECIDED),
        **asides(STATES),
    },
)
