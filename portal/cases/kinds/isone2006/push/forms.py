from datetime import date
from decimal import Decimal

from django import forms

from calc.energy.isone2006.reference import PUSH, PushInput, push_reference
from calc.units import show
from calc.working import Working
from portal.cases.kinds.isone2006.area import areas_on
from portal.cases.kinds.isone2006.common import ApplicationForm, DocketForm, amount, given, under_2006
from portal.cases.kinds.shared.forms import ReasonForm
from portal.cases.models import Case
from portal.cases.workflow import MoveForm, Values
from portal.core import clock, formats
from portal.core.forms import AmountField, DayField, ProseField

OFFSETS = ("ucap_value", "other_revenue")


def costs_in(values: Values) -> PushInput:
    net = Decimal(values["fixed_cost"]) - sum(Decimal(values[name] or 0) for name in OFFSETS)
    return given(PushInput, values | {"net_fixed_cost": max(net, Decimal(0))})


def explain_level(case: Case, values: Values, working: Working) -> None:
    own, less = under_2006(working), (show(values[name] or 0, "$") for name in OFFSETS)
    own.add("Annual fixed cost", values["fixed_cost"], "$", section=PUSH)
    own.add("Less UCAP value and other net revenue", " and ".join(less), section=PUSH)
    push_reference(costs_in(values), own)


class CostsForm(MoveForm):
    fixed_cost = AmountField(label="Annual fixed cost ($)", min_value=0)
    ucap_value = AmountField(label="Estimated annual UCAP value ($)", min_value=0)
    other_revenue = AmountField(
        label="Other net revenue ($)", min_value=0, required=False, help_text="Not Regulation, Black Start or VAR."
    )
    mwh_in_2002 = amount(PushInput, "mwh_in_2002", min_value=Decimal("0.001"))
    variable_cost = amount(PushInput, "variable_cost", help_text="Used on a day with no cost-based level on file.")
    explanation = ProseField(label="Explanation and support")

    def prepare(self) -> None:
        self.initial = self.case.said("submit", "revise", "deliver") | {"explanation": ""} | self.initial


class RequestForm(ApplicationForm, CostsForm):
    area = forms.ChoiceField(label="Its Designated Congestion Area", help_text="Only a peaking unit in one qualifies.")
    field_order = ["resource", "area"]

    def prepare(self) -> None:
        super().prepare()
        field, names = self.fields["area"], sorted(areas_on(clock.today()))
        assert isinstance(field, forms.ChoiceField)
        field.choices = [("", "Choose" if names else "None is designated"), *((name, name) for name in names)]


class OrderForm(CostsForm):
    order = forms.CharField(label="The Commission's order", max_length=200)
    first_day = DayField(label="In effect from")
    field_order = ["order", "first_day"]


class FilingForm(DocketForm):
    def clean(self) -> None:
        first, filed = clock.day_of(self.case.when("deliver") or clock.now()), self.cleaned_data.get("filed_on")
        if filed and filed < first:
            self.add_error(
                "filed_on", f"The level was delivered on {formats.day(first)}. Give that day or a later one."
            )


class EndForm(ReasonForm):
    last_day = DayField(label="Last Operating Day")

    def clean_last_day(self) -> date:
        """Ending closes the case, so the company could no longer send the copy that keeps its level in effect."""
        day: date = self.cleaned_data["last_day"]
        owed = self.case.deadlines.filter(clock="push-filing", met_at=None).first()
        if owed and owed.due_at and day > max(due := clock.day_of(owed.due_at), clock.today()):
            problem = f"The company still owes its filing, due on {formats.day(due)}."
            raise forms.ValidationError(f"{problem} Wait for it, or give an earlier day.")
        return day
