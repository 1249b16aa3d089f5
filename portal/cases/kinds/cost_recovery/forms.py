"""What a request must say (III.A.15.1.1), and what the monitor verifies (III.A.15.1.2)."""

from collections.abc import Collection
from datetime import date
from typing import Any

from django import forms

from calc.clocks.hours import hours_by_name
from portal.accounts.models import Resource
from portal.cases.workflow import MoveForm
from portal.core import clock, formats
from portal.core.forms import AmountField, DayField, ProseField, RowsField

OUTCOMES = {
    "granted": "Granted in full",
    "granted-in-part": "Granted in part",
    "denied": "Denied",
    "refused": "Refused as late",
}


class HourForm(forms.Form):
    hour_ending = forms.CharField(label="Hour ending", max_length=4, widget=forms.TextInput({"class": "number"}))
    mwh = AmountField(label="Output (MWh)", places=3, digits=9, min_value=0)
    offer = AmountField(label="Offer ($/MWh)", digits=9)
    reference = AmountField(label="Reference level used ($/MWh)", digits=9)
    lmp = AmountField(label="LMP ($/MWh)", digits=9)

    def clean_hour_ending(self) -> str:
        return str(self.cleaned_data["hour_ending"]).upper().lstrip("0") or "0"


class VerifiedHourForm(HourForm):
    updated_reference = AmountField(label="Verified reference level ($/MWh)", digits=9)


def _check_hours(form: forms.Form, allowed: Collection[str], whose: str) -> None:
    names = [row["hour_ending"] for row in form.cleaned_data.get("hours", [])]
    for number, name in enumerate(names, 1):
        if name not in allowed:
            form.add_error("hours", f"Row {number}: {whose} has no hour ending {name}. Use {', '.join(allowed)}.")
        elif name in names[: number - 1]:
            form.add_error("hours", f"Row {number}: hour ending {name} is listed twice. Keep one row.")


class RequestForm(MoveForm):
    resource = forms.ModelChoiceField(Resource.objects.none(), label="Resource", empty_label="Choose")
    operating_day = DayField(label="Operating Day")
    hours = RowsField(HourForm, label="Hours run at the cap", help_text="Use the figures on your settlement statement.")
    fuel_cost = AmountField(label="Actual fuel cost of those hours ($)", min_value=0)
    vom_cost = AmountField(label="Actual variable operating and maintenance cost ($)", min_value=0)
    claimed = AmountField(label="Additional recovery requested ($)", min_value=0)
    calculation = ProseField(label="How you calculated these costs")
    explanation = ProseField(label="Why the actual costs exceeded the capped costs")

    def prepare(self) -> None:
        resource = self.fields["resource"]
        assert isinstance(resource, forms.ModelChoiceField)
        resource.queryset = Resource.visible_to(self.user)
        if self.case and (earlier := self.case.latest("submit")):
            self.initial = earlier.values | self.initial
            # The first submission met the deadline for this resource and day alone.
            for name in ("resource", "operating_day"):
                self.initial[name] = earlier.values[name]
                self.fields[name].disabled = True
                self.fields[name].help_text = "Fixed by your first submission."

    def clean(self) -> None:
        day: date | None = self.cleaned_data.get("operating_day")
        if day is None:
            return
        _check_hours(self, hours_by_name(day), formats.day(day))
        resource = self.cleaned_data.get("resource")
        if day > clock.today():
            self.add_error("operating_day", "This day is in the future. Give the day on which the offer was capped.")
        elif resource and self.user and resource.owner_on(day) != self.user.organisation:
            problem = f"Your company is not on record as its owner on {formats.day(day)}."
            self.add_error("resource", f"{problem} Check the day, or ask the monitor to correct the record.")


class MissingForm(MoveForm):
    missing = ProseField(label="What is missing")


class VerificationForm(MoveForm):
    hours = RowsField(VerifiedHourForm, label="Verified hours")
    fuel_cost = AmountField(label="Verified fuel cost ($)", min_value=0)
    vom_cost = AmountField(label="Verified variable operating and maintenance cost ($)", min_value=0)
    explanation = ProseField(
        label="How far the monitor agrees, and why", help_text="The company reads this in the written response."
    )

    def _request(self) -> dict[str, Any]:
        submission = self.case.latest("submit") if self.case else None
        assert submission
        return dict(submission.values)

    def prepare(self) -> None:
        earlier = self.case.latest("verify") if self.case else None
        self.initial = earlier.values if earlier else {"hours": self._request()["hours"]}

    def clean(self) -> None:
        _check_hours(self, [row["hour_ending"] for row in self._request()["hours"]], "the request")


class AmountForm(MoveForm):
    additional = AmountField(label="Additional cost recovery ($)", digits=20)


class OutcomeForm(AmountForm):
    outcome = forms.ChoiceField(label="Outcome", choices=list(OUTCOMES.items()))
