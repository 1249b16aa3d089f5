"""Forms and fields that several kinds use."""

from collections.abc import Callable, Collection
from datetime import date
from typing import Any

from django import forms

from portal.accounts.models import COMPANIES, Organisation, Resource
from portal.cases.models import Case
from portal.cases.workflow import MoveForm, Values
from portal.core import clock, formats
from portal.core.forms import DayField, ProseField


class TextForm(MoveForm):
    text = ProseField(label="Text")


class ReasonForm(MoveForm):
    reason = ProseField(label="Reason")


class MissingForm(MoveForm):
    missing = ProseField(label="What is missing")


class ComingDayField(DayField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value < clock.today():
            raise forms.ValidationError("This day has passed. Give today or a later day.")


class PastDayField(DayField):
    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and value > clock.today():
            raise forms.ValidationError("This day is in the future. Give today or an earlier day.")


class CompaniesField(forms.ModelMultipleChoiceField[Organisation]):
    widget = forms.CheckboxSelectMultiple({"class": "choices"})

    def __init__(self, **options: Any) -> None:
        super().__init__(Organisation.objects.filter(kind__in=COMPANIES), **options)


def check_hours(form: forms.Form, allowed: Collection[str], whose: str) -> None:
    names = [row["hour_ending"] for row in form.cleaned_data.get("hours", [])]
    for number, name in enumerate(names, 1):
        if name not in allowed:
            form.add_error("hours", f"Row {number}: {whose} has no hour ending {name}. Use {', '.join(allowed)}.")
        elif name in names[: number - 1]:
            form.add_error("hours", f"Row {number}: hour ending {name} is listed twice. Keep one row.")


class OwnResourceForm(MoveForm):
    """A company's filing about one of its resources."""

    resource = forms.ModelChoiceField(Resource.objects.none(), label="Resource", empty_label="Choose")

    def prepare(self) -> None:
        self.offer("resource", Resource.visible_to(self.user))

    def revise(self, *fixed: str) -> None:
        """Start from the last submission, which met its deadline for the `fixed` fields alone."""
        if earlier := self.case.said("submit"):
            self.initial = earlier | self.initial
            for name in fixed:
                self.initial[name] = earlier[name]
                self.fields[name].disabled = True
                self.fields[name].help_text = "Fixed by your first submission."

    def check_owner(self, day: date) -> None:
        resource = self.cleaned_data.get("resource")
        if resource and resource.owner_on(day) != self.case.organisation:
            problem = f"Your company is not on record as its owner on {formats.day(day)}."
            self.add_error("resource", f"{problem} Check the day, or ask the monitor to correct the record.")


def titled(name: str) -> Callable[[Case, Values], None]:
    """Describes a case by its resource and day: those of its form, or else those of its parent."""

    def describe(case: Case, values: Values) -> None:
        if parent := case.parent:
            case.resource, case.day, case.applied = parent.resource, parent.day, parent.applied
        elif "resource" in case.workflow.moves[case.workflow.opening].form.base_fields:
            case.resource, case.day = values.get("resource"), values.get("operating_day")
        subject = [str(case.resource)] * bool(case.resource) + [formats.day(case.day)] * bool(case.day)
        case.title = f"{name}: {', '.join(subject)}" if subject else name

    return describe
