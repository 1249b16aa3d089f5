"""Review of mitigation by an ADR Neutral (III.A.16)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from django import forms

from calc.working import Step, Working
from portal.accounts.models import User
from portal.cases import display, engine
from portal.cases.kinds import measure, remedies
from portal.cases.kinds.shared import decisions, submittals
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import ComingDayField, ReasonForm, TextForm, titled
from portal.cases.kinds.shared.lateness import Lateness
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import ProseField, YesNoField
from portal.core.roles import PARTICIPANTS, STAFF, SUPERVISORS, Role

LATENESS = Lateness("adr-request")
NEUTRALS = frozenset({Role.NEUTRAL})
HEARING = ("awaiting-statement", "with-neutral")
GROUNDS = {"imposition": "Its imposition", "continuation": "Its continuation, on changed facts"}


def _earlier(case: Case) -> list[Case]:
    return [each for each in remedies.pursued(case.parent or case, case.kind) if each.pk != case.pk]


class RequestForm(MoveForm):
    ground = forms.ChoiceField(label="What you challenge", choices=list(GROUNDS.items()), widget=forms.RadioSelect)
    statement = ProseField(label="Why the mitigation was clearly erroneous")
    changed_facts = ProseField(
        label="Material evidence of changed facts", required=False, help_text="Needed to challenge continuation."
    )
    voluntary_remedies = ProseField(label="Voluntary remedies that you proposed", required=False)

    def clean(self) -> None:
        ground, parent = self.cleaned_data.get("ground"), self.case.parent
        upheld = any(each.state == "upheld" for each in _earlier(self.case))
        if ground == "imposition" and upheld:
            self.add_error("ground", "A Neutral has upheld its imposition. You can challenge only its continuation.")
        if ground == "continuation" and not (upheld or (parent and parent.kind == "measure")):
            self.add_error("ground", "This mitigation has not been reviewed. Challenge its imposition.")
        if ground == "continuation" and not self.cleaned_data.get("changed_facts"):
            self.add_error("changed_facts", "Set out what has changed, and attach the evidence.")


class ScheduleForm(MoveForm):
    neutral = forms.ModelChoiceField(
        User.objects.filter(role=Role.NEUTRAL, is_active=True), to_field_name="username", empty_label="Choose"
    )
    statement_due = ComingDayField(label="The monitor's statement is due")
    decision_due = ComingDayField(label="The Neutral's decision is due")

    def prepare(self) -> None:
        self.initial = self.case.said("schedule")
        if self.case.latest("present"):
            del self.fields["statement_due"]

    def clean_neutral(self) -> str:
        return str(self.cleaned_data["neutral"].username)

    def clean(self) -> None:
        if self.cleaned_data.get("decision_due", date.max) < self.cleaned_data.get("statement_due", date.min):
            self.add_error("decision_due", "This cannot be before the statement is due.")


class DecisionForm(MoveForm):
    opportunity = ProseField(label="Whether the company had an adequate opportunity to present information")
    voluntary_remedies = ProseField(label="The voluntary remedies that it proposed")
    urgency = ProseField(label="The monitor's need to act quickly to preserve competitive markets")
    clearly_erroneous = YesNoField(
        label="The monitor's application of its mitigation policy was clearly erroneous",
        help_text="Yes removes the mitigation. No other finding can.",
    )
    reasons = ProseField(label="Reasons")


def describe(case: Case, values: Values) -> None:
    titled("ADR review")(case, values)
    if case.parent and case.parent.kind == "measure":
        case.title = f"ADR review: {case.parent.title}"


def _reviewable(case: Case, user: User | None) -> str | None:
    parent = case.parent
    assert parent
    if parent.kind == "remedies" and not parent.applied:
        return "ADR reviews mitigation, not the denial of a cost recovery request."
    if parent.shared_state == "lifted" or (parent.applied and parent.applied.removed_on):
        return "This mitigation has been removed."
    if why := remedies.off_the_record(parent):
        return why
    return next((f"{each} is already reviewing it." for each in _earlier(case) if not each.closed), None)


def _copy_record(case: Case, values: Values, working: Working) -> None:
    """The Neutral sees this case alone, so what is under review is copied into it."""
    assert case.parent
    if case.parent.applied:
        for kind, keys in case.parent.applied.by_type.items():
            working.add(
                f"{kind.label} mitigation", f"Hours ending {formats.hour_ranges(keys, case.day)}", section=kind.section
            )
        for hour in case.parent.applied.hours:
            steps, name = (
                [step for part in (*hour["tests"], hour) for step in part["steps"]],
                formats.hour_ranges([hour["key"]]),
            )
            named = (step | {"label": f"Hour ending {name}: {step['label']}"} for step in steps)
            working.steps += map(Step.model_validate, named)
    elif notice := case.parent.latest("notify"):
        for answer in display.answers(notice):
            working.add(answer.label, answer.text, section=measure.KIND.section)


def clocks(case: Case) -> Iterator[Clock]:
    assert case.parent
    if (case.said("submit") or case.draft).get("ground") != "continuation":
        if case.parent.kind == "measure":
            yield measure.adr_clock(case.parent, case.opened_at, optional=False)
        else:
            yield remedies.invoice_clock(case.parent, LATENESS.clock, met_at=case.opened_at)
    schedules = list(case.events.filter(move="schedule"))
    for name, side, move, about in (
        ("statement_due", Side.MONITOR, "present", "Give the monitor's statement"),
        ("decision_due", Side.NEUTRAL, "decide", "Decide the review"),
    ):
        if set_by := next((each for each in reversed(schedules) if name in each.values), None):
            day = date.fromisoformat(set_by.values[name])
            yield Clock(name, side, clock.day_of(set_by.at), case.when(move), set_for=day, about=about)


def _seat(case: Case, event: Event) -> None:
    case.neutral = User.objects.get(username=event.values["neutral"])


def _carry_out(case: Case, event: Event) -> None:
    assert case.parent
    if not event.values["clearly_erroneous"]:
        return
    if case.applied:
        case.applied.removed_on = clock.today()
        case.applied.save(update_fields=["removed_on"])
        decisions.resettle(case, "An ADR Neutral removed this day's mitigation. Settle on the offers as submitted.")
    elif case.parent.state != "lifted":
        engine.make_move(None, case.parent, "remove", {"reason": f"The Neutral found clear error in review {case}."})


STATES = {
    "draft": submittals.STATES["draft"],
    "submitted": State("Awaiting a Neutral", SUPERVISORS),
    "awaiting-statement": State("Awaiting the monitor's statement", STAFF),
    "with-neutral": State("With the Neutral", NEUTRALS),
    **decisions.pending(),
    "upheld": State("Mitigation upheld", closed=True),
    "removed": State("Mitigation removed", closed=True),
    "refused": State("Refused as late", closed=True),
    **submittals.ENDS,
}
GIVING_UP = submittals.giving_up(("submitted", *HEARING))
KIND = Kind(
    name="adr",
    title="ADR review",
    prefix="AD",
    section="III.A.16",
    parents=("remedies", "measure"),
    stands_alone=False,
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        "submit": Move(
            "Ask for review",
            "Review requested",
            PARTICIPANTS,
            ("draft",),
            "submitted",
            RequestForm,
            intro="An independent Neutral reads this record, and removes the mitigation only if it was clearly "
            "erroneous.",
            files=True,
            filing=True,
            bar=_reviewable,
            explain=_copy_record,
            after=remedies.tell_parent,
        ),
        "accept-late": LATENESS.accept(("submitted", *HEARING)),
        "schedule": Move(
            "Assign the Neutral and set dates",
            "Neutral and dates set",
            SUPERVISORS,
            ("submitted", *HEARING),
            lambda case, values: "awaiting-statement" if case.state == "submitted" else "",
            ScheduleForm,
            intro="The Neutral sees this case and no other, and none of its internal notes.",
            bar=LATENESS.unruled,
            then=_seat,
        ),
        "present": Move(
            "Give the monitor's statement",
            "The monitor's statement",
            STAFF,
            ("awaiting-statement",),
            "with-neutral",
            TextForm,
            intro="The company and the Neutral both read this, so leave out other companies' data.",
            files=True,
        ),
        "decide": Move(
            "Give your decision",
            "The Neutral's decision",
            NEUTRALS,
            HEARING,
            lambda case, values: "removed" if values["clearly_erroneous"] else "upheld",
            DecisionForm,
            intro="III.A.16.2 has you weigh three matters, then answer one question.",
            bar=lambda case, user: (
                None
                if case.latest("present") or case.deadlines.get(clock="statement_due").status == "overdue"
                else "The monitor's statement is not yet due."
            ),
            after=_carry_out,
            letters=(Letter("Decision of the ADR Neutral", copies=("The Internal Market Monitor",)),),
        ),
        **decisions.decisions(
            {
                "refuse": Move(
                    "refuse it as late",
                    "Refused as late",
                    STAFF,
                    ("submitted",),
                    "refused",
                    ReasonForm,
                    ruling=True,
                    bar=LATENESS.nothing_to_rule,
                    letters=(Letter("Refusal of a late request for review"),),
                )
            }
        ),
        "withdraw": replace(GIVING_UP["withdraw"], after=remedies.tell_parent),
        "discard": GIVING_UP["discard"],
        **asides(STATES, STAFF | PARTICIPANTS | NEUTRALS),
    },
)
