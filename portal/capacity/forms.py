from decimal import Decimal
from typing import Any

from django import forms

from calc.rulebooks import settlement as rulebook
from portal.capacity import services
from portal.core.forms import AmountField, ChangesField, MonthField, ProseField, YesNoField


class SettleForm(forms.Form):
    month = MonthField(label="Obligation Month")
    changes = ChangesField(
        lambda: {name: getattr(rulebook.load().values, name) for name in services.CHANGEABLE},
        label="Rulebook values to change",
        required=False,
        help_text="Usually none. The first five choose a reading. Any other makes a what-if, which cannot be issued.",
    )


class PerForm(forms.Form):
    month = MonthField()
    peak_forecast = AmountField(label="50/50 peak forecast (MW)", places=3, min_value=Decimal("0.001"))
    gas = forms.CharField(label="Gas index", max_length=80, help_text="As in the fuel price files, such as henry-hub.")
    oil = forms.CharField(label="Oil index", max_length=80, help_text="Such as ny-harbor-ulsd.")
    higher_fuel = YesNoField(label="Burn the dearer fuel, as approved in February 2011?", required=False, initial=False)


class NoteForm(forms.Form):
    note = ProseField(label="What is wrong", help_text="Only the monitor reads this.")


class ReviewForm(forms.Form):
    note = ProseField(label="What you checked", help_text="Only the monitor reads this.")
    reason = ProseField(
        label="Why the month is resettled", help_text="It goes on every company's statement, so name none of them."
    )

    def __init__(self, data: Any, *, resettles: bool) -> None:
        super().__init__(data)
        if not resettles:
            del self.fields["reason"]
