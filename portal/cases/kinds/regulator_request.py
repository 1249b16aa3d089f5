"""A regulator's request for information (III.A.17.5)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django import forms

from portal.accounts.models import OrganisationKind, User
from portal.cases import engine
from portal.cases.kinds import owner_notice
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ComingDayField, CompaniesField, ReasonForm, TextForm
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import ProseField, YesNoField
from portal.core.roles import REGULATORS, STAFF

UNDECIDED = ("submitted", "change-proposed")


class ScopeForm(MoveForm):
    scope = ProseField(label="Information wanted")
    due = ComingDayField(label="Wanted by")


class RequestForm(ScopeForm):
    subject = forms.CharField(label="Subject", max_length=200)
    purpose = ProseField(label="Purpose")
    enforcement = YesNoField(label="It is meant to aid an enforcement action")
    compulsory = YesNoField(label="It is a subpoena or civil investigative demand", help_text="If so, attach it.")
    field_order = ["subject"]


class ChangeForm(ScopeForm):
    reason = ProseField(label="Why the request as it stands is unduly burdensome")

    def prepare(self) -> None:
        self.initial = _terms(self.case).values


class AssessmentForm(MoveForm):
    enforcement = YesNoField(label="It is designed to aid an enforcement action")
    owners = CompaniesField(
        label="Companies whose data it calls for",
        required=False,
        help_text="Under compulsory process, every owner. Otherwise, those whose data the Information Policy protects.",
    )
    description = ProseField(
        label="What is sought, as each owner will be told it", required=False, help_text="Name no company."
    )

    no_owners = ProseField(
        label="Why no company's data is called for",
        required=False,
        help_text="Needed if compulsory process has no owners.",
    )

    def prepare(self) -> None:
        self.initial = self.case.said("assess") or {"enforcement": self.case.said("submit").get("enforcement")}

    def clean(self) -> None:
        values = self.cleaned_data
        if self.case.said("submit").get("compulsory") and not (values.get("owners") or values.get("no_owners")):
            self.add_error("owners", "Under compulsory process, choose every owner, or say why there is none.")
        if values.get("owners") and not values.get("description"):
            self.add_error("description", "Say what the owners are to be told.")


class StatementForm(TextForm):
    company = forms.CharField(label="From")


def describe(case: Case, values: Values) -> None:
    case.title = f"Request: {values['subject']}" if "subject" in values else KIND.title


def _terms(case: Case) -> Event:
    """The scope and date in force: the request's own, or the last change that was agreed."""
    agreed = case.latest("agree-change")
    setting = case.events.filter(
        move__in=("submit", "offer-change"), sequence__lt=agreed.sequence if agreed else 0
    ).last()
    return setting or case.events.get(move="submit")


def clocks(case: Case) -> Iterator[Clock]:
    if case.opened_at:
        terms = _terms(case)
        due, met = date.fromisoformat(terms.values["due"]), case.when("release", "decline")
        yield Clock("answer", Side.MONITOR, clock.day_of(terms.at), met, set_for=due, about="Answer the request")


def _must_decline(case: Case) -> bool:
    request = case.said("submit")
    from_state = bool(case.organisation and case.organisation.kind == OrganisationKind.STATE)
    return (
        from_state
        and not request["compulsory"]
        and (request["enforcement"] or case.said("assess").get("enforcement", False))
    )


def _concern_owners(case: Case, event: Event) -> None:
    case.concern(*event.values["owners"])


def _is_current(notice: Case, assessment: Values) -> bool:
    told = notice.said("notify")["description"]
    return str(notice.organisation_id) in assessment.get("owners", ()) and told == assessment["description"]


def _notify_owners(case: Case, event: Event) -> None:
    """An owner who was told of something else gets a new notice, and new time. A challenge stands until resolved."""
    if _must_decline(case):
        return
    untold = set(event.values["owners"])
    for notice in case.children.filter(closed=False):
        if _is_current(notice, event.values):
            untold.discard(str(notice.organisation_id))
        elif notice.state != "challenged":
            engine.make_move(None, notice, "end", {})
    values = {
        "agency": case.organisation_id,
        "compulsory": case.said("submit")["compulsory"],
        "description": event.values["description"],
    }
    for owner in sorted(untold):
        engine.open_case(None, owner_notice.KIND, values, parent=case, organisation_id=owner)


def _release_barred(case: Case, user: User | None) -> str | None:
    if _must_decline(case):
        return "A state's request in aid of enforcement must be declined (III.A.17.5)."
    last = case.latest("assess", "agree-change")
    if last is None or last.move != "assess":
        return "First assess whose data the request, as it now stands, calls for."
    for notice in case.children.filter(closed=False):
        if notice.state == "challenged":
            return f"{notice.organisation} has challenged the process. Record how that ended in {notice}."
        for hold in notice.deadlines.all():
            if hold.due_at and not hold.passed:
                return f"Release must wait: {notice.organisation} has until {formats.due_time(hold.due_at)}."
    return None


def _tell_owners(case: Case, event: Event) -> None:
    for notice in case.children.filter(closed=False):
        released = event.move == "release" and _is_current(notice, case.said("assess"))
        engine.make_move(None, notice, "release" if released else "end", {})


STATES = {
    "draft": State("Draft", REGULATORS),
    "submitted": State("With the monitor", STAFF),
    "change-proposed": State("Change proposed", REGULATORS),
    **decisions.pending(),
    "answered": State("Answered", closed=True),
    "declined": State("Declined", closed=True),
    **submittals.ENDS,
}
GIVING_UP = submittals.giving_up(UNDECIDED, REGULATORS)
KIND = Kind(
    name="regulator-request",
    title="Request for information",
    prefix="RR",
    section="III.A.17.5",
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        "submit": Move(
            "Submit the request",
            "Request submitted",
            REGULATORS,
            ("draft",),
            "submitted",
            RequestForm,
            intro="A state agency may ask about market trends and performance, but not in aid of its own enforcement. "
            "Companies are told when their protected data is sought.",
            files=True,
            filing=True,
        ),
        "assess": Move(
            "Assess it and tell the owners",
            "Assessed",
            STAFF,
            ("submitted",),
            form=AssessmentForm,
            intro="Each company that you choose gets a notice at once. The agency does not see this assessment.",
            internal=True,
            then=_concern_owners,
            after=_notify_owners,
        ),
        "offer-change": Move(
            "Offer a change of scope or time", "Change offered", STAFF, ("submitted",), "change-proposed", ChangeForm
        ),
        "agree-change": Move("Agree to the change", "Change agreed", REGULATORS, ("change-proposed",), "submitted"),
        "reject-change": Move(
            "Reject the change", "Change rejected", REGULATORS, ("change-proposed",), "submitted", ReasonForm
        ),
        **decisions.decisions(
            {
                "release": Move(
                    "release the answer",
                    "Answer released",
                    STAFF,
                    ("submitted",),
                    "answered",
                    TextForm,
                    intro="The agency gets this text and these files.",
                    files=True,
                    bar=_release_barred,
                    after=_tell_owners,
                    letters=(Letter("Answer to a request for information", privileged=True),),
                ),
                "decline": Move(
                    "decline it",
                    "Declined",
                    STAFF,
                    UNDECIDED,
                    "declined",
                    ReasonForm,
                    after=_tell_owners,
                    letters=(Letter("Answer to a request for information"),),
                ),
            }
        ),
        "forward-statement": Move("Forward", "A company's statement", SYSTEM, ("answered",), form=StatementForm),
        "withdraw": replace(GIVING_UP["withdraw"], intro="", after=_tell_owners),
        "discard": GIVING_UP["discard"],
        # A message takes no files, or data could leave without its hold and its approval.
        **asides(STATES, STAFF | REGULATORS, files=False),
    },
)
