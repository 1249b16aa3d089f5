"""Fields that several of New York's kinds use."""

from datetime import date
from typing import Any

from django import forms

from calc.settlement import months
from portal.accounts.models import Resource
from portal.core.forms import AmountField, MonthField
from portal.marketdata.nyiso.datasets import ZONES


def choose(options: dict[str, str], blank: str = "Choose", **more: Any) -> forms.ChoiceField:
    return forms.ChoiceField(choices=[("", blank), *options.items()], **more)


def zone(blank: str, **more: Any) -> forms.ChoiceField:
    return choose(ZONES, blank, label="Zone", required=False, **more)


def resource(label: str = "Resource", **more: Any) -> "forms.ModelChoiceField[Resource]":
    return forms.ModelChoiceField(Resource.objects.all(), empty_label="Choose", label=label, **more)


def capacity_price(label: str, **more: Any) -> AmountField:
    return AmountField(label=f"{label} ($/kW-month)", min_value=0, **more)


class MonthText(MonthField):
    """Kept as YYYY-MM, so that it reads as a month on the timeline and can be checked again on approval."""

    def clean(self, value: Any) -> Any:
        month = super().clean(value)
        return f"{month:%Y-%m}" if month else ""


def first_of(month: str) -> date:
    return months.parse(month)
