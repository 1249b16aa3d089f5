"""A consultation on reference levels (III.A.3, 3.1, 5.1.1(c), 7.2.2(c))."""

from collections.abc import Iterator
from datetime import date

from dateutil.relativedelta import relativedelta
from django import forms

from calc import rulebooks
from calc.clocks.hours import DAY
from calc.clocks.market_runs import run_in_time_for
from calc.energy.items import COST_BASED
from calc.working import Working
from portal.accounts.forms import check_order
from portal.cases.kinds.consultation import topics
from portal.cases.kinds.consultation.topics import TOPICS
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import MissingForm, OwnResourceForm, ReasonForm
from portal.cases.models import Case, CostData, Event, Side
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, DayField, ProseField, RowsField, YesNoField
from portal.core.roles import PARTICIPANTS, STAFF

UNDECIDED = ("submitted", "incomplete")


class ItemForm(forms.Form):
    item = forms.ChoiceField(
        label="Item", choices=[("", "Choose"), *topics.ITEMS.items()], widget=forms.Select({"class": "long"})
    )
    value = AmountField(label="Value", places=4, min_value=0)


class TermsForm(MoveForm):
    first_day = DayField(label="First Operating Day")
    last_day = DayField(label="Last Operating Day", required=False, help_text="Leave empty if it holds until changed.")
    items = RowsField(
        ItemForm, label="Figures", required=False, help_text="A request for cost-based levels needs none."
    )

    def check_terms(self, name: str) -> None:
        topic, values = TOPICS[name], self.cleaned_data
        check_order(self, "first_day", "last_day")
        named = [row["item"] for row in values.get("items", [])]
        if "items" in values and (
            set(named) - set(topic.items) or len(set(named)) < len(named) or (topic.items and not named)
        ):
            wanted = (
                f"one or more of these, each once: {'; '.join(topic.items.values())}" if topic.items else "no figures"
            )
            self.add_error("items", f"For this topic give {wanted}.")
        if first := values.get("first_day"):
            if name == "blocks" and first.day != 1:
                self.add_error("first_day", "A block allocation starts on the first of a month.")
            elif name == "blocks":
                values["last_day"] = first + relativedelta(day=31)
            elif not topic.clock:
                values["last_day"] = first


class RequestForm(TermsForm, OwnResourceForm):
    topic = forms.ChoiceField(
        label="Topic", choices=[(name, each.label) for name, each in TOPICS.items()], widget=forms.RadioSelect
    )
    explanation = ProseField(label="Explanation and support")
    affiliate = YesNoField(label="Any of these costs comes from an affiliate's product or service")
    field_order = ["resource", "topic"]

    def prepare(self) -> None:
        super().prepare()
        self.revise("resource", "topic")

    def clean(self) -> None:
        if "topic" in self.cleaned_data:
            self.check_terms(self.cleaned_data["topic"])
        if day := self.cleaned_data.get("first_day"):
            self.check_owner(day)


class ApprovalForm(TermsForm):
    reason = ProseField(label="Reason")

    def prepare(self) -> None:
        self.initial = self.case.said("submit", "propose-grant")

    def clean(self) -> None:
        name, submission = self.case.said("submit")["topic"], self.case.latest("submit")
        self.check_terms(name)
        topic, first = TOPICS[name], self.cleaned_data.get("first_day")
        if not (first and submission):
            return
        # A consultation must be finished by its deadline; an allocation need only be proposed by its own.
        earliest = clock.day_of(submission.at)
        if topic.clock:
            moment = clock.now() if topic.clock == "consultation" else submission.at
            earliest = topics.first_day_in_time(topic, moment, earliest)
        if first < earliest:
            self.add_error("first_day", f"It is too late for that day. The earliest is {formats.day(earliest)}.")


def describe(case: Case, values: Values) -> None:
    case.resource, case.day = values.get("resource"), values.get("first_day")
    about = [str(case.resource)] * bool(case.resource) + ([TOPICS[values["topic"]].label] if "topic" in values else [])
    case.title = f"Consultation: {', '.join(about)}" if about else "Consultation"


def _follow_revision(case: Case, event: Event) -> None:
    case.day = date.fromisoformat(event.values["first_day"])


def clocks(case: Case) -> Iterator[Clock]:
    name, submission = str((case.said("submit") or case.draft).get("topic")), case.latest("submit")
    if not (name in TOPICS and case.day):
        return
    rule = TOPICS[name].clock
    if rule:
        yield Clock(
            rule,
            Side.PARTICIPANT,
            case.day,
            case.opened_at,
            about="Submit the request" if rule == "consultation" else "",
        )
    if submission is None:
        return
    received, decided, about = clock.day_of(submission.at), case.when("grant", "decline"), "Decide the consultation"
    if rule:
        first = topics.first_day_in_time(TOPICS[name], submission.at, max(case.day, received))
        note = f"For it to hold from {formats.day(first)}."
        if rule == "consultation":
            yield Clock("completion", Side.MONITOR, first, decided, note, rule=rule)
        else:
            yield Clock("completion", Side.MONITOR, received, decided, note, set_for=first - DAY, about=about)
    elif run := run_in_time_for(submission.at, case.day, Working(rulebooks.load())):
        yield Clock(
            "completion",
            Side.MONITOR,
            received,
            decided,
            f"For it to be used in {run.name}.",
            set_for=run.closes,
            about=about,
        )


def _make_version(case: Case, event: Event) -> None:
    assert case.organisation
    items = {row["item"]: row["value"] for row in event.values["items"]} or {COST_BASED: "1"}
    whose = {"resource": case.resource, "organisation": case.organisation}
    days = {name: event.values[name] for name in ("first_day", "last_day")}
    version = CostData.objects.filter(**whose).count() + 1
    CostData.objects.create(case=case, version=version, items=items, recorded_at=event.at, **whose, **days)


def _timing(case: Case, values: Values, working: Working) -> None:
    topics.in_time_for(values["topic"], clock.now(), values["first_day"], working)


STATES = {
    **{name: submittals.STATES[name] for name in submittals.REVISABLE},
    **decisions.pending(),
    "granted": State("Approved", closed=True),
    "declined": State("Declined", closed=True),
    **submittals.ENDS,
}
KIND = Kind(
    name="consultation",
    title="Consultation",
    prefix="CN",
    section="III.A.3",
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        "submit": Move(
            "Submit the request",
            "Consultation requested",
            PARTICIPANTS,
            submittals.REVISABLE,
            "submitted",
            RequestForm,
            intro="To change what your reference levels rest on. Send it before you make the offer; the receipt says "
            "which market run it is in time for.",
            files=True,
            filing=True,
            explain=_timing,
            then=_follow_revision,
        ),
        "ask-for-more": Move(
            "Ask for more", "More information requested", STAFF, ("submitted",), "incomplete", MissingForm
        ),
        **decisions.decisions(
            {
                "grant": Move(
                    "approve the figures",
                    "Figures approved",
                    STAFF,
                    UNDECIDED,
                    "granted",
                    ApprovalForm,
                    intro="They become a dated version of the resource's cost data.",
                    then=_make_version,
                    letters=(Letter("Outcome of a consultation"),),
                ),
                "decline": Move(
                    "decline it",
                    "Declined",
                    STAFF,
                    UNDECIDED,
                    "declined",
                    ReasonForm,
                    letters=(Letter("Outcome of a consultation"),),
                ),
            }
        ),
        **submittals.giving_up(UNDECIDED),
        **asides(STATES),
    },
)
