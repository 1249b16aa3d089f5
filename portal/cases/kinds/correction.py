"""Notice of an error in mitigation (III.A.5.9)."""

from collections.abc import Iterator

from django import forms

from calc.clocks.hours import hours_by_name
from portal.accounts.models import Resource
from portal.cases import deadlines
from portal.cases.kinds.shared import decisions
from portal.cases.kinds.shared.asides import asides
from portal.cases.kinds.shared.forms import PastDayField, ReasonForm, titled
from portal.cases.models import Case, Event, Side
from portal.cases.workflow import Clock, Kind, Letter, Move, MoveForm, State, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, HourField, ProseField, RowsField
from portal.core.roles import STAFF, SUPERVISORS
from portal.mitigation.models import AppliedMitigation

CLOCK = "mitigation-error-notice"
CAUSES = {"data-entry": "A data entry error", "system": "A system error", "software": "A software error"}


class ValueForm(forms.Form):
    hour_ending = HourField(label="Hour ending")
    parameter = forms.CharField(label="Offer parameter", max_length=80)
    old = AmountField(label="Value applied")
    corrected = AmountField(label="Correct value")


class CorrectionForm(MoveForm):
    resource = forms.ModelChoiceField(Resource.objects.all(), label="Resource", empty_label="Choose")
    operating_day = PastDayField(label="Operating Day")
    cause = forms.ChoiceField(label="Cause", choices=list(CAUSES.items()), widget=forms.RadioSelect)
    values = RowsField(
        ValueForm,
        label="Old and corrected values",
        help_text="Name each parameter with its unit, as in “Block 2 price ($/MWh)”.",
    )
    explanation = ProseField(label="Explanation")
    late_reason = ProseField(
        label="Why the notice is late", required=False, help_text="Needed once five Business Days have passed."
    )

    def prepare(self) -> None:
        applied = self.case.applied
        known = {"resource": applied.resource_id, "operating_day": applied.day} if applied else {}
        self.initial = known | self.case.said("propose-notify")

    def clean(self) -> None:
        values = self.cleaned_data
        if not (day := values.get("operating_day")):
            return
        if "resource" in values and values["resource"].owner_on(day) is None:
            self.add_error("resource", f"It has no owner on record for {formats.day(day)}. Record one first.")
        for number, row in enumerate(values.get("values", []), 1):
            if row["hour_ending"] not in hours_by_name(day):
                self.add_error("values", f"Row {number}: {formats.day(day)} has no hour ending {row['hour_ending']}.")
            elif row["old"] == row["corrected"]:
                self.add_error("values", f"Row {number}: the two values are the same.")
        due = deadlines.count(CLOCK, day).due
        if clock.today() > due and not values.get("late_reason"):
            self.add_error(
                "late_reason", f"The notice was due by {formats.day(due)}. Say why it should still be given."
            )


def describe(case: Case, values: Values) -> None:
    titled("Correction")(case, values)
    case.organisation = values["resource"].owner_on(values["operating_day"])
    whose = {"resource": case.resource, "organisation": case.organisation}
    case.applied = AppliedMitigation.objects.filter(day=values["operating_day"], **whose).first()


def clocks(case: Case) -> Iterator[Clock]:
    yield Clock(CLOCK, Side.MONITOR, case.day, case.when("notify"))


def _resettle(case: Case, event: Event) -> None:
    changes = (
        f"hour ending {row['hour_ending']}, {row['parameter']}: {row['corrected']} in place of {row['old']}"
        for row in event.values["values"]
    )
    decisions.resettle(case, f"Correct the mitigation: {'; '.join(changes)}.")


STATES = {
    "drafting": State("In preparation", STAFF),
    **decisions.pending(),
    "notified": State("Notice given", closed=True),
    "dropped": State("No error", closed=True),
}
KIND = Kind(
    name="correction",
    title="Correction of mitigation",
    prefix="MC",
    section="III.A.5.9",
    describe=describe,
    clocks=clocks,
    states=STATES,
    moves={
        **decisions.decisions(
            {
                "notify": Move(
                    "give notice of the error",
                    "Notice of an error in mitigation",
                    STAFF,
                    ("drafting",),
                    "notified",
                    CorrectionForm,
                    intro="The company's market monitoring contacts get the notice, and the ISO's settlement the "
                    "corrected values.",
                    files=True,
                    then=_resettle,
                    letters=(
                        Letter(
                            "Notice of an error in mitigation",
                            "The ISO will apply the correct values in Data Reconciliation.",
                        ),
                    ),
                )
            }
        ),
        "drop": Move("Drop it", "Dropped", SUPERVISORS, ("drafting",), "dropped", ReasonForm, internal=True),
        **asides(STATES),
    },
)
