"""What a request must say (III.A.15.1.1), and what the monitor verifies (III.A.15.1.2)."""

from django import forms

from calc.clocks.hours import hours_by_name
from portal.cases.kinds.shared.forms import OwnResourceForm, PastDayField, check_hours
from portal.cases.workflow import MoveForm
from portal.core import formats
from portal.core.forms import AmountField, HourField, ProseField, RowsField

OUTCOMES = {
    "granted": "Granted in full",
    "granted-in-part": "Granted in part",
    "denied": "Denied",
    "refused": "Refused as late",
}


class HourForm(forms.Form):
    hour_ending = HourField(label="Hour ending")
    mwh = AmountField(label="Output (MWh)", places=3, digits=9, min_value=0)
    offer = AmountField(label="Offer ($/MWh)", digits=9)
    reference = AmountField(label="Reference level used ($/MWh)", digits=9)
    lmp = AmountField(label="LMP ($/MWh)", digits=9)


class VerifiedHourForm(HourForm):
    updated_reference = AmountField(label="Verified reference level ($/MWh)", digits=9)


class RequestForm(OwnResourceForm):
    operating_day = PastDayField(label="Operating Day")
    hours = RowsField(HourForm, label="Hours run at the cap", help_text="Use the figures on your settlement statement.")
    fuel_cost = AmountField(label="Actual fuel cost of those hours ($)", min_value=0)
    vom_cost = AmountField(label="Actual variable operating and maintenance cost ($)", min_value=0)
    claimed = AmountField(label="Additional recovery requested ($)", min_value=0)
    calculation = ProseField(label="How you calculated these costs")
    explanation = ProseField(label="Why the actual costs exceeded the capped costs")

    def prepare(self) -> None:
        super().prepare()
        self.revise("resource", "operating_day")

    def clean(self) -> None:
        if day := self.cleaned_data.get("operating_day"):
            check_hours(self, hours_by_name(day), formats.day(day))
            self.check_owner(day)


class VerificationForm(MoveForm):
    hours = RowsField(VerifiedHourForm, label="Verified hours")
    fuel_cost = AmountField(label="Verified fuel cost ($)", min_value=0)
    vom_cost = AmountField(label="Verified variable operating and maintenance cost ($)", min_value=0)
    explanation = ProseField(
        label="How far the monitor agrees, and why", help_text="The company reads this in the written response."
    )

    def prepare(self) -> None:
        self.initial = self.case.said("verify") or {"hours": self.case.said("submit").get("hours")}

    def clean(self) -> None:
        check_hours(self, [row["hour_ending"] for row in self.case.said("submit").get("hours", [])], "the request")


class AmountForm(MoveForm):
    additional = AmountField(label="Additional cost recovery ($)", digits=20)


class OutcomeForm(AmountForm):
    outcome = forms.ChoiceField(label="Outcome", choices=list(OUTCOMES.items()))
