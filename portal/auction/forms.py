import re
from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any

from django import forms

from calc.auction import what_if
from calc.registry import BadInput
from calc.settlement.months import FIRST_OF_PERIOD
from portal.auction.kinds.new_resource_forms import IdField
from portal.auction.kinds.shared import Thousandths, choosing
from portal.auction.models import Auction, Run
from portal.auction.tables import Cells, Table
from portal.calculators.forms import add_problems
from portal.capacity.entry import field_for
from portal.core.forms import DayField, MonthField, RowsField

MOST_ROUNDS = 50
HIGHEST_PRICE = 1000
ORDER = (
    ("interest_due", "new_due"),
    ("new_due", "determinations_due"),
    ("retirement_due", "determinations_due"),
    ("existing_due", "determinations_due"),
    ("determinations_due", "first_day"),
    ("first_day", "period"),
)


class PricesField(forms.CharField):
    def prepare_value(self, value: Any) -> Any:
        return " ".join(map(str, value)) if isinstance(value, list) else value

    def clean(self, value: Any) -> list[Decimal]:
        texts = re.split(r",?\s+|;\s*", super().clean(self.prepare_value(value)))
        if len(texts) > MOST_ROUNDS:
            raise forms.ValidationError(f"Give at most {MOST_ROUNDS} prices.")
        return [Thousandths("").clean(each) for each in texts if each]


class AuctionForm(forms.Form):
    name = forms.RegexField(
        r"^\w[\w .,()-]*\Z",
        label="Name",
        max_length=60,
        strip=True,
        help_text="Such as FCA 15.",
        error_messages={"invalid": "Use letters, digits, spaces and simple punctuation."},
    )
    period = MonthField(label="June in which its Capacity Commitment Period begins")
    starting_price = Thousandths("Starting price ($/kW-month)", min_value=Decimal("0.001"), max_value=HIGHEST_PRICE)
    threshold = Thousandths("Dynamic De-List Bid Threshold ($/kW-month)")
    net_icr_mw = Thousandths("Installed Capacity Requirement, net of HQICCs (MW)")
    round_ends = PricesField(
        label="End-of-Round Prices ($/kW-month)",
        required=False,
        help_text="Falling, and apart by spaces. Any later rounds fall by the rulebook's step.",
    )
    interest_due = DayField(label="Last day for a Show of Interest")
    retirement_due = DayField(label="Existing Capacity Retirement Deadline")
    existing_due = DayField(label="Existing Capacity Qualification Deadline")
    new_due = DayField(label="New Capacity Qualification Deadline")
    determinations_due = DayField(label="Last day for qualification determinations")
    first_day = DayField(label="First day of the auction", help_text="The tariff's other deadlines count from it.")
    copy_from = forms.ModelChoiceField(
        Auction.objects.all(),
        label="Start from the zones, curves, resources and cost models of",
        required=False,
        empty_label="No earlier auction",
    )

    def __init__(self, data: Any, auction: Auction | None = None) -> None:
        super().__init__(data, initial=self.values_of(auction) if auction else None)
        if auction:
            del self.fields["copy_from"]

    @classmethod
    def values_of(cls, auction: Auction) -> dict[str, Any]:
        return {name: getattr(auction, name) for name in cls.base_fields if name != "copy_from"}

    def clean(self) -> None:
        if self.errors:
            return
        values = dict(self.cleaned_data)
        if values["period"].month != FIRST_OF_PERIOD:
            self.add_error("period", "A Capacity Commitment Period begins in June. Give a June.")
        if values["threshold"] > values["starting_price"]:
            self.add_error("threshold", "It cannot be above the starting price.")
        if any(end >= start for start, end in pairwise([values["starting_price"], *values["round_ends"]])):
            self.add_error("round_ends", "Each must be below the one before, and below the starting price.")
        for earlier, later in ORDER:
            if values[earlier] > values[later]:
                self.add_error(earlier, f"It cannot be later than “{self.fields[later].label}”. Correct one of them.")


class RowForm(forms.Form):
    def __init__(self, table: Table, data: Any, initial: Mapping[str, Any]) -> None:
        super().__init__(data, initial=dict(initial))
        self.table = table
        self.rows: list[Cells] = []
        self.fields.update({column.heading: field_for(column) for column in table.layout.columns})

    def clean(self) -> None:
        from portal.auction import reading  # Polars must stay out of the parent that forks workers
        from portal.marketdata.readers.source import BadFile

        try:
            self.rows = [] if self.errors else reading.typed([self.cleaned_data], self.table)
        except BadFile as error:
            problem = error.problem[0].upper() + error.problem[1:]
            self.add_error(error.column if error.column in self.fields else None, problem)


class ImportForm(forms.Form):
    file = forms.FileField(label="File", help_text="CSV or Excel. A row replaces the one on file with the same key.")
    replace = forms.BooleanField(label="Remove the rows that the file does not have", required=False)


class ChangeForm(forms.Form):
    resource = IdField(label="Resource ID")
    action = forms.ChoiceField(
        label="Change", choices=choosing(what_if.ACTIONS), widget=forms.Select({"class": "long"})
    )
    value = Thousandths("Value", required=False)


class WhatIfForm(forms.Form):
    switches = forms.MultipleChoiceField(
        label="Rules", choices=list(what_if.SWITCHES.items()), required=False, widget=forms.CheckboxSelectMultiple
    )
    demand_shift_mw = Thousandths("Move the system's demand by (MW)", min_value=None, required=False)
    changes = RowsField(ChangeForm, label="Resources", required=False)

    def __init__(self, data: Any, base: Run) -> None:
        super().__init__(data)
        self.base, self.scenario = base, what_if.Scenario()

    def clean(self) -> None:
        if self.errors:
            return
        self.scenario = what_if.Scenario.model_validate({name: it for name, it in self.cleaned_data.items() if it})
        if self.scenario == what_if.Scenario():
            self.add_error(None, "Change at least one thing.")
        try:
            what_if.apply(self.base.given, self.scenario)
        except BadInput as error:
            add_problems(self, error)
