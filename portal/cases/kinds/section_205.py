"""Cost recovery at the Commission, after mitigation or a denied request (III.A.15.2)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

from django import forms

from calc.clocks.hours import EASTERN
from portal.accounts.models import User
from portal.cases.kinds import remedies
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import PastDayField, ReasonForm, titled
from portal.cases.kinds.shared.lateness import Lateness
from portal.cases.models import Case, Event
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core.forms import AmountField, ProseField
from portal.core.roles import PARTICIPANTS, STAFF

LATENESS = Lateness("section-205-submittal")
FILERS = (*submittals.UNDECIDED, "explained")


class SubmittalForm(MoveForm):
    fuel_cost = AmountField(label="Actual fuel cost ($)", min_value=0)
    vom_cost = AmountField(label="Actual variable operating and maintenance cost ($)", min_value=0)
    calculation = ProseField(label="Data and calculations behind those costs")
    explanation = ProseField(
        label="Why the actual costs were higher",
        help_text="After mitigation: than the reference level costs. After a denial: than the capped offer's costs, "
        "so far as they were not recovered.",
    )
    claimed = AmountField(label="Recovery sought ($)", min_value=0)
    regulatory_costs = AmountField(label="Regulatory costs sought ($)", min_value=0)

    def prepare(self) -> None:
        request = self.case.parent and self.case.parent.parent
        earlier = self.case.said("submit") or (request.said("submit") if request else {})
        self.initial = {
            name: value for name, value in earlier.items() if name != "claimed" or self.case.opened_at
        } | self.initial


class ExplanationForm(MoveForm):
    events = ProseField(label="The monitor's explanation of the events that led to this request")


class FilingForm(MoveForm):
    docket = forms.RegexField(
        r"(?i)^[A-Z]{2}\d{2}-\d{1,5}(-\d{3})?$",
        label="Docket",
        strip=True,
        error_messages={"invalid": "Write it like ER25-1234-000."},
    )
    filed_on = PastDayField(label="Filed on")
    filed_at = forms.RegexField(
        r"^([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9])?$",
        label="Filed at (Eastern)",
        strip=True,
        widget=forms.TimeInput({"type": "time"}),
        error_messages={"invalid": "Write it like 16:30."},
    )


class OutcomeForm(MoveForm):
    order = forms.CharField(label="The Commission's order", max_length=200)
    ordered_on = PastDayField(label="Date of the order")
    granted = AmountField(label="Amount granted, with any regulatory costs ($)", min_value=0)


def clocks(case: Case) -> Iterator[Clock]:
    assert case.parent
    filing = case.said("record-filing")
    filed = (
        datetime.fromisoformat(f"{filing['filed_on']}T{filing['filed_at']}").replace(tzinfo=EASTERN) if filing else None
    )
    yield remedies.invoice_clock(case.parent, LATENESS.clock, met_at=case.opened_at)
    yield from submittals.monitors_clock(case, "section-205-explanation", case.when("explain", "refuse"))
    yield remedies.invoice_clock(case.parent, "section-205-filing", met_at=filed)


def _one_only(case: Case, user: User | None) -> str | None:
    others = [each for each in remedies.pursued(case.parent or case, case.kind) if each.pk != case.pk]
    return f"{others[0]} already seeks these costs." if others else remedies.off_the_record(case.parent or case)


def _after_filing(case: Case, values: Values) -> str:
    # A company may file before the explanation comes, and the monitor still owes it.
    return "filed" if case.shared_state in ("explained", "filed", "refused") else ""


def _resettle(case: Case, event: Event) -> None:
    if Decimal(event.values["granted"]):
        ordered = date.fromisoformat(event.values["ordered_on"])
        order = f"{event.values['order']} of {ordered}, docket {case.said('record-filing')['docket'].upper()}"
        decisions.resettle(case, f"Pay the costs that the Commission granted in {order}.", event.values["granted"])


STATES = {
    **submittals.STATES,
    **decisions.pending(),
    "explained": State("Ready to file", PARTICIPANTS),
    "filed": State("Filed at the Commission"),
    "decided": State("Decided by the Commission", closed=True),
    "refused": State("Refused as late", closed=True),
    **submittals.ENDS,
}
GIVING_UP = submittals.giving_up(FILERS)
KIND = Kind(
    name="section-205",
    title="Section 205 cost recovery",
    prefix="SR",
    section="III.A.15.2",
    parents=("remedies",),
    stands_alone=False,
    describe=titled("Section 205 recovery"),
    clocks=clocks,
    states=STATES,
    moves={
        "submit": Move(
            "Submit to the monitor",
            "Costs submitted",
            PARTICIPANTS,
            submittals.REVISABLE,
            "submitted",
            SubmittalForm,
            intro="Before you file at the Commission, the monitor must see your costs and explain the events. You then "
            "get a filing package that holds both.",
            files=True,
            filing=True,
            bar=_one_only,
            after=remedies.tell_parent,
        ),
        **submittals.completeness(LATENESS),
        **decisions.decisions(
            {
                "explain": Move(
                    "give the written explanation",
                    "Written explanation given",
                    STAFF,
                    ("under-review",),
                    lambda case, values: "filed" if case.latest("record-filing") else "explained",
                    ExplanationForm,
                    bar=LATENESS.unruled,
                    letters=(
                        Letter("Written explanation", "The company must include this in its filing (III.A.15.2.2)."),
                        Letter(
                            "Filing package",
                            "This holds the four items that III.A.15.2.1 requires: actual costs with their support, "
                            "why "
                            "they were higher, the monitor's written explanation, and regulatory costs. File it with "
                            "the enclosures listed.",
                            also=("submit",),
                            to="The Secretary, Federal Energy Regulatory Commission",
                            privileged=True,
                        ),
                    ),
                ),
                "refuse": Move(
                    "refuse it as late",
                    "Refused as late",
                    STAFF,
                    submittals.UNDECIDED,
                    "refused",
                    ReasonForm,
                    ruling=True,
                    bar=LATENESS.nothing_to_rule,
                    after=remedies.tell_parent,
                    letters=(Letter("Refusal of a late submittal"),),
                ),
                "record-outcome": Move(
                    "record the Commission's order",
                    "The Commission's order recorded",
                    STAFF,
                    ("filed",),
                    "decided",
                    OutcomeForm,
                    intro="An amount granted goes onto the resettlement list.",
                    files=True,
                    after=_resettle,
                ),
            }
        ),
        "record-filing": Move(
            "Record your filing",
            "Filed at the Commission",
            PARTICIPANTS,
            (*FILERS, "filed", "refused"),
            _after_filing,
            FilingForm,
            intro="The portal does not file for you. Record the docket once the Commission has given one.",
            after=remedies.tell_parent,
            files=True,
        ),
        "withdraw": replace(GIVING_UP["withdraw"], after=remedies.tell_parent),
        "discard": GIVING_UP["discard"],
        **asides(STATES),
    },
)
