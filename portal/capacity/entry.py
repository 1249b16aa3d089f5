"""Entering an input by hand. A row becomes a one-line file, so it is checked and versioned like any upload."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.files.base import ContentFile

from calc.clocks.hours import hour_ending
from portal.accounts.models import User
from portal.core.forms import DayField
from portal.jobs import runner
from portal.marketdata import layouts, locations
from portal.marketdata.columns import PLACES, Column, Layout
from portal.marketdata.services import start_import

ACRONYMS = {"mw": "MW", "per": "PER", "hqicc": "HQICC", "whitman": "Whitman"}


def label(column: Column) -> str:
    text = " ".join(ACRONYMS.get(word, word) for word in column.heading.split("_"))
    return text[0].upper() + text[1:]


def spell(column: Column, cell: Any) -> str:
    """A stored cell, as it would be typed."""
    if cell is None:
        return ""
    if column.kind in PLACES:
        return f"{Decimal(cell).scaleb(-PLACES[column.kind]).normalize():f}"
    spellings = {"month": "{:%Y-%m}".format, "day": date.isoformat, "hour": hour_ending, "location": locations.title}
    return str(spellings.get(column.kind, str)(cell))  # type: ignore[operator]


def field_for(column: Column) -> forms.Field:
    options: dict[str, Any] = {"label": label(column), "help_text": column.about, "required": not column.blank}
    if column.choices:
        return forms.ChoiceField(choices=[("", "Choose"), *((each, each) for each in column.choices)], **options)
    if column.kind == "day":
        return DayField(**options)
    attrs = {"class": "number" if column.kind in PLACES else "short" if column.kind in ("month", "hour", "id") else ""}
    attrs |= {"placeholder": "YYYY-MM"} if column.kind == "month" else {}
    return forms.CharField(max_length=200, widget=forms.TextInput(attrs), **options)


class RowForm(forms.Form):
    def __init__(self, layout: Layout, data: Any, initial: dict[str, Any]) -> None:
        super().__init__(data, initial=initial)
        self.layout, self.content = layout, b""
        self.fields.update({column.heading: field_for(column) for column in layout.columns})

    def clean(self) -> None:
        from portal.marketdata import readers  # Polars must stay out of the parent that forks workers
        from portal.marketdata.readers.source import BadFile

        if self.errors:
            return
        self.content = layouts.write(
            self.layout, [[self.cleaned_data[name] or "" for name in self.layout.headings]]
        ).encode()
        try:
            readers.read("The row", self.content)
        except BadFile as error:
            self.add_error(
                error.column if error.column in self.fields else None, error.problem[0].upper() + error.problem[1:]
            )

    def save(self, user: User) -> None:
        with runner.foreground():
            start_import(user, [ContentFile(self.content, f"entered-{self.layout.name}.csv")])
