from typing import Any

from django import forms

from calc import rulebooks
from portal.core.forms import DayField, ProseField
from portal.mitigation.models import Finding


class RunForm(forms.Form):
    first_day = DayField(label="First Operating Day")
    last_day = DayField(label="Last Operating Day")
    rules = forms.ChoiceField(label="Rulebook", choices=[(name, name) for name in rulebooks.names()], required=False)


class ConfirmForm(forms.Form):
    hours_ending = forms.MultipleChoiceField(label="Hours that the ISO mitigated", widget=forms.CheckboxSelectMultiple)
    basis = ProseField(
        label="How you know", help_text="The ISO record that you checked. The company does not see this."
    )

    def __init__(self, finding: Finding, data: Any = None) -> None:
        super().__init__(data, initial={"hours_ending": finding.mitigated_names})
        field = self.fields["hours_ending"]
        assert isinstance(field, forms.MultipleChoiceField)
        field.choices = [(name, f"Hour ending {name}") for name in finding.mitigated_names]
