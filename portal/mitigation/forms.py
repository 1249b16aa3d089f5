from typing import Any

from django import forms

from calc import rulebooks
from calc.clocks.hours import HOUR, hours_by_name
from calc.energy.items import STARTS
from calc.energy.kinds import Market, Type
from calc.units import MW_PLACES
from portal.accounts.models import Resource, User
from portal.core import formats
from portal.core.forms import AmountField, ChangesField, DayField, HourField, ProseField, RowsField
from portal.core.roles import MONITORS, Viewer, has_role
from portal.marketdata.datasets import SEGMENTS
from portal.mitigation import freshness, thresholds
from portal.mitigation.models import Finding

OFFER_CHANGE = "offer-change"
OFFERS = {
    Market.DAY_AHEAD.value: "Day-ahead",
    Market.REAL_TIME.value: "Real-time, by the close of the Re-Offer Period",
    OFFER_CHANGE: "A change after that, which is tested against cost-based levels",
}


class PeriodForm(forms.Form):
    first_day = DayField(label="First Operating Day")
    last_day = DayField(label="Last Operating Day")


class RunForm(PeriodForm):
    rules = forms.ChoiceField(
        label="Rulebook",
        choices=lambda: [(name, name) for name in thresholds.books()],
        required=False,
        help_text="A run under the 2006 rules is kept apart, and changes no screening.",
    )


class WhatIfForm(RunForm):
    def __init__(self, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        book = thresholds.books().get(str(self["rules"].value()), rulebooks.load())
        self.fields["rules"].help_text = ""
        self.fields["changes"] = ChangesField(
            lambda: thresholds.changeable(book),
            label="Values to change",
            help_text=f"Those of {book.name}. Give each in the unit that its name shows.",
        )


class ConfirmForm(forms.Form):
    hours_ending = forms.MultipleChoiceField(label="Hours that the ISO mitigated", widget=forms.CheckboxSelectMultiple)
    basis = ProseField(
        label="How you know", help_text="The ISO record that you checked. The company does not see this."
    )
    consultation = ProseField(
        label="How the participant was consulted",
        help_text="It is a Forward Reserve Resource, so consultation comes first (III.A.13.4).",
    )

    def __init__(self, finding: Finding, data: Any = None) -> None:
        super().__init__(data, initial={"hours_ending": finding.mitigated_names})
        if not finding.consult_first:
            del self.fields["consultation"]
        field = self.fields["hours_ending"]
        assert isinstance(field, forms.MultipleChoiceField)
        field.choices = [
            (key, f"Hour ending {formats.hour_ranges([key])}: {', '.join(Type(kind).label for kind in kinds)}")
            for key, kinds in finding.mitigated_types.items()
        ]


class BlockForm(forms.Form):
    mw = AmountField(label="Size (MW)", places=MW_PLACES, digits=8, min_value=0)
    price = AmountField(label="Price ($/MWh)", digits=9)

    def clean_mw(self) -> Any:
        if not self.cleaned_data["mw"]:
            raise forms.ValidationError("Give a size above zero, or empty the row.")
        return self.cleaned_data["mw"]


class DraftForm(forms.Form):
    resource = forms.ModelChoiceField(Resource.objects.none(), label="Resource", empty_label="Choose")
    operating_day = DayField(label="Operating Day")
    market = forms.ChoiceField(label="Market", choices=list(OFFERS.items()), widget=forms.RadioSelect)
    hour_ending = HourField(label="Hour ending", initial="18")
    blocks = RowsField(
        BlockForm, label="Offer blocks", help_text="From the lowest output up. Sizes, not running totals."
    )
    economic_min = AmountField(label="Economic Minimum (MW)", places=MW_PLACES, digits=8, min_value=0, required=False)
    hot = AmountField(label="Hot Start-Up Fee ($)", min_value=0, required=False)
    intermediate = AmountField(label="Intermediate Start-Up Fee ($)", min_value=0, required=False)
    cold = AmountField(label="Cold Start-Up Fee ($)", min_value=0, required=False)
    no_load = AmountField(label="No-Load Fee ($/hour)", min_value=0, required=False)
    committed_hours = forms.IntegerField(
        label="Hours of a commitment",
        min_value=1,
        max_value=freshness.LONGEST_COMMITMENT // HOUR,
        required=False,
        help_text="To test Low Load Cost as well, with this offer in each hour.",
    )
    start = forms.ChoiceField(
        label="Its start",
        choices=[*((each, each.capitalize()) for each in STARTS), ("online", "Already online")],
        required=False,
    )

    def __init__(self, user: User, data: Any = None, **options: Any) -> None:
        super().__init__(data, **options)
        self.user, field = user, self.fields["resource"]
        assert isinstance(field, forms.ModelChoiceField)
        field.queryset = Resource.visible_to(user)

    def clean(self) -> None:
        values = self.cleaned_data
        blocks, day = values.get("blocks", []), values.get("operating_day")
        if len(blocks) > len(SEGMENTS):
            self.add_error("blocks", f"An offer has at most {len(SEGMENTS)} blocks.")
        elif blocks and (values.get("economic_min") or 0) > sum(row["mw"] for row in blocks):
            self.add_error("economic_min", "This is more than the blocks add up to.")
        if day and "hour_ending" in values and values["hour_ending"] not in (names := hours_by_name(day)):
            self.add_error(
                "hour_ending", f"{formats.day(day)} has no such hour. Use one of {formats.hour_ranges(names)}."
            )
        if day and "resource" in values:
            values["lead"] = lead = values["resource"].owner_on(day)
            if lead is None or not (has_role(self.user, MONITORS) or lead.pk == self.user.organisation_id):
                who = "Nobody is" if has_role(self.user, MONITORS) else "Your company is not"
                self.add_error("resource", f"{who} on record as its owner on {formats.day(day)}. Check the day.")
            elif lead.pk in Viewer.of(self.user).walls:
                self.add_error("resource", "You are walled off from its owner.")
