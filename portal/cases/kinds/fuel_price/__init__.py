"""A fuel price adjustment, from its entry to its documentation (III.A.3.4)."""

from collections.abc import Iterator
from datetime import date

from calc import rulebooks
from calc.clocks.market_runs import spell_time
from calc.energy.fuel_price import preclusions
from calc.working import Working
from portal.accounts.models import User
from portal.cases.kinds.fuel_price import bars, forms
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import MissingForm, ReasonForm, titled
from portal.cases.kinds.shared.lateness import Lateness
from portal.cases.models import Case, Event, Incident, Side
from portal.cases.workflow import SYSTEM, Clock, Kind, Letter, Move, State, Values
from portal.core import clock
from portal.core.roles import PARTICIPANTS, STAFF

LATENESS = Lateness("fuel-price-documentation")
REVIEWABLE = ("documented", "undocumented")


def _in_time(values: Values, working: Working) -> bool:
    return clock.now() < forms.offer_deadline(values, working)


def _check_entry(case: Case, values: Values, working: Working) -> None:
    forms.check_floor(values, working)
    verdict = "before it" if _in_time(values, working) else "too late, so it is not used unless the monitor accepts it"
    working.add(f"Received {verdict}", spell_time(clock.now()), section="III.A.3.4(a)(i)")


def clocks(case: Case) -> Iterator[Clock]:
    if case.opened_at:
        yield Clock(LATENESS.clock, Side.PARTICIPANT, clock.day_of(case.opened_at), case.when("document"))


def _past_withdrawing(case: Case, user: User | None) -> str | None:
    said = case.said("submit")
    values = said | {"operating_day": date.fromisoformat(said["operating_day"])}
    return (
        None if _in_time(values, Working(rulebooks.load())) else "The offer deadline has passed, so the price stands."
    )


def _due(case: Case) -> date:
    deadline = LATENESS.deadline(case)
    assert deadline
    assert deadline.due_at
    return clock.day_of(deadline.due_at)


def _support_barred(case: Case, user: User | None) -> str | None:
    if not forms.check_documents(case, case.said("document"), Working(rulebooks.load())):
        return "The documents do not bear out the price at arm's length. Ask for more, or find it unsupported."
    return LATENESS.unruled(case)


def _too_soon(case: Case, user: User | None) -> str | None:
    return "The company can still add to its documents until they fall due." if clock.today() <= _due(case) else None


def _explain_bar(case: Case, values: Values, working: Working) -> None:
    if values["conditions"]:
        preclusions([*bars.incident_days(case.resource_id, case.organisation_id), _due(case)], working)
    else:
        working.add("Incident", "None: no structural or reliability condition held", section="III.A.3.4(c)")


def _record_incident(case: Case, event: Event) -> None:
    assert case.organisation
    if event.values["conditions"]:
        Incident.objects.create(
            case=case, organisation=case.organisation, resource=case.resource, day=_due(case), recorded_at=event.at
        )


STATES = {
    "draft": submittals.STATES["draft"],
    "late": State("Entered after the offer deadline", STAFF),
    "awaiting-documents": State("Awaiting documents", PARTICIPANTS),
    "documented": State("Documented", STAFF),
    "undocumented": State("Documents overdue", STAFF | PARTICIPANTS),
    "incomplete": State("More information needed", STAFF | PARTICIPANTS),
    **decisions.pending(),
    "supported": State("Supported", closed=True),
    "unsupported": State("Unsupported, but no incident", closed=True),
    "incident": State("Incident recorded", closed=True),
    "not-used": State("Not used", closed=True),
    **submittals.ENDS,
}
KIND = Kind(
    name="fuel-price",
    title="Fuel price adjustment",
    prefix="FP",
    section="III.A.3.4",
    describe=titled("Fuel price"),
    clocks=clocks,
    timer=lambda case: LATENESS.timer(case, "awaiting-documents", "undocumented"),
    states=STATES,
    moves={
        "submit": Move(
            "Submit the price",
            "Fuel price submitted",
            PARTICIPANTS,
            ("draft",),
            lambda case, values: "awaiting-documents" if _in_time(values, Working(rulebooks.load())) else "late",
            forms.PriceForm,
            intro="For when you expect to pay more for fuel than the monitor's index. Submit before the offer "
            "deadline, "
            "and document the price within five Business Days.",
            filing=True,
            explain=_check_entry,
        ),
        "document": Move(
            "Submit the documents",
            "Documents submitted",
            PARTICIPANTS,
            ("late", "awaiting-documents", "incomplete", *REVIEWABLE),
            lambda case, values: "late" if case.shared_state == "late" else "documented",
            forms.DocumentsForm,
            intro="Show what you expected to pay when you made the offer. An unsupported price can bar the resource "
            "from adjustments for two or six months.",
            files=True,
            filing=True,
            explain=forms.check_documents,
        ),
        "accept-price": Move(
            "Accept the late price",
            "Late price accepted",
            STAFF,
            ("late",),
            lambda case, values: "documented" if case.latest("document") else "awaiting-documents",
            ReasonForm,
        ),
        "ask-for-more": Move(
            "Ask for more", "More information requested", STAFF, ("documented",), "incomplete", MissingForm
        ),
        "accept-late": LATENESS.accept(("documented", "incomplete")),
        **decisions.decisions(
            {
                "support": Move(
                    "find it supported",
                    "Found supported",
                    STAFF,
                    ("documented", "incomplete"),
                    "supported",
                    ReasonForm,
                    bar=_support_barred,
                    letters=(Letter("Determination on a fuel price", also=("submit",)),),
                ),
                "find-unsupported": Move(
                    "find it unsupported",
                    "Found unsupported",
                    STAFF,
                    ("incomplete", *REVIEWABLE),
                    lambda case, values: "incident" if values["conditions"] else "unsupported",
                    forms.UnsupportedForm,
                    bar=_too_soon,
                    explain=_explain_bar,
                    then=_record_incident,
                    letters=(Letter("Determination on a fuel price", also=("submit",)),),
                ),
                "set-aside": Move(
                    "leave the late price unused",
                    "Late price not used",
                    STAFF,
                    ("late",),
                    "not-used",
                    ReasonForm,
                    letters=(Letter("Notice that a fuel price was not used", also=("submit",)),),
                ),
            }
        ),
        "lapse": Move("Lapse", "Documents overdue", SYSTEM, ("awaiting-documents",), "undocumented"),
        "restore": Move("Restore", "Documents no longer overdue", SYSTEM, ("undocumented",), "awaiting-documents"),
        "withdraw": Move(
            "Withdraw",
            "Withdrawn",
            PARTICIPANTS,
            ("awaiting-documents", "incomplete", *REVIEWABLE),
            "withdrawn",
            ReasonForm,
            intro="Until the offer deadline you can withdraw a price, and enter another.",
            ruling=True,
            bar=_past_withdrawing,
        ),
        "discard": submittals.discard(),
        **asides(STATES),
    },
)
