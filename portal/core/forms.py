"""Form parts that pages and the API share."""

import re
from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.forms.renderers import TemplatesSetting

from calc.clocks.hours import FIRST_DAY, LAST_DAY
from calc.rulebooks import Value
from calc.settlement import months
from calc.units import show
from portal.core.errors import Refused

CHANGE_PLACES = 4


class Renderer(TemplatesSetting):
    form_template_name = "forms/form.html"
    field_template_name = "forms/field.html"


class DayInput(forms.DateInput):
    input_type = "date"


class DayField(forms.DateField):
    """Takes only YYYY-MM-DD, which cannot be misread."""

    widget = DayInput(format="%Y-%m-%d")
    input_formats = ["%Y-%m-%d"]
    default_error_messages = {"invalid": "Enter a real date, as YYYY-MM-DD."}
    default_validators = [
        MinValueValidator(FIRST_DAY, f"Enter a date in {FIRST_DAY.year} or later."),
        MaxValueValidator(LAST_DAY, f"Enter a date in {LAST_DAY.year} or earlier."),
    ]

    def to_python(self, value: Any) -> date | None:
        return super().to_python(value if value is None or isinstance(value, date) else str(value))

    @classmethod
    def parse(cls, text: str) -> date:
        try:
            day: date = cls().clean(text)
        except forms.ValidationError as error:
            raise Refused(f"{text!r} is not a usable day. {error.messages[0]}") from None
        return day


class MonthField(forms.CharField):
    """YYYY-MM, as the month's first day."""

    widget = forms.TextInput({"class": "short", "placeholder": "YYYY-MM"})

    def prepare_value(self, value: Any) -> Any:
        return f"{value:%Y-%m}" if isinstance(value, date) else value

    def clean(self, value: Any) -> date | None:
        text = super().clean(self.prepare_value(value))
        try:
            return months.parse(text) if text else None
        except ValueError as error:
            raise forms.ValidationError(f"G{str(error)[1:]}.") from None

    @staticmethod
    def parse(text: str) -> date:
        try:
            return months.parse(text)
        except ValueError as error:
            raise Refused(f"{text!r} is not a usable month: {error}.") from None


class AmountField(forms.DecimalField):
    """An exact number, typed as people write it: 1250.5, 1,250.50 or $1,250.50."""

    widget = forms.TextInput(attrs={"inputmode": "decimal", "class": "number"})
    default_error_messages = {"invalid": "Enter a number, such as 1250.50."}

    def __init__(self, *, places: int = 2, digits: int = 12, **options: Any) -> None:
        super().__init__(decimal_places=places, max_digits=digits, **options)

    def to_python(self, value: Any) -> Any:
        if isinstance(value, str) and re.fullmatch(r"\s*-?\$?(\d+|[1-9]\d{0,2}(,\d{3})+)(\.\d*)?\s*", value):
            value = re.sub(r"[$,]", "", value)
        return super().to_python(value)


class HourField(forms.CharField):
    widget = forms.TextInput({"class": "number"})

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=4, **options)

    def to_python(self, value: Any) -> str:
        text = str(super().to_python(value)).upper()
        return text.lstrip("0") or text


class ProseField(forms.CharField):
    widget = forms.Textarea(attrs={"rows": 5})

    def __init__(self, **options: Any) -> None:
        super().__init__(max_length=20_000, **options)

    def widget_attrs(self, widget: forms.Widget) -> dict[str, Any]:
        return {}  # a maxlength attribute would silently cut pasted text


class YesNoField(forms.ChoiceField):
    """Must be answered, unlike a checkbox. The API sends true or false."""

    widget = forms.RadioSelect
    default_error_messages = {"required": "Choose yes or no.", "invalid_choice": "Choose yes or no."}

    def __init__(self, **options: Any) -> None:
        super().__init__(choices=[("yes", "Yes"), ("no", "No")], **options)

    def prepare_value(self, value: Any) -> Any:
        return ("yes" if value else "no") if isinstance(value, bool) else value

    def clean(self, value: Any) -> bool:
        return bool(super().clean(self.prepare_value(value)) == "yes")


class RowsInput(forms.Widget):
    template_name = "forms/rows.html"
    use_fieldset = True
    row_form: type[forms.Form]

    def value_from_datadict(self, data: Mapping[str, Any], files: Any, name: str) -> Any:
        if name in data:
            return data[name]
        indexes = sorted({int(found[1]) for key in data if (found := re.match(rf"{name}-(\d{{1,4}})-", key))})
        columns = self.row_form.base_fields
        rows = ({column: data.get(f"{name}-{index}-{column}", "").strip() for column in columns} for index in indexes)
        return [row for row in rows if any(row.values())]

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        given = [row for row in value if isinstance(row, dict)] if isinstance(value, list) else []
        rows = []
        for index, initial in enumerate([*given, *[{}] * max(1, 3 - len(given))]):
            row = self.row_form(initial=initial, prefix=f"{name}-{index}", use_required_attribute=False)
            for field in row.fields.values():
                field.widget.attrs["aria-label"] = f"{field.label}, row {index + 1}"
            rows.append(row)
        return {"name": name, "id": (attrs or {}).get("id"), "rows": rows}


class RowsField(forms.Field):
    """A table of rows, each checked by `row_form`. The API sends it as a list of objects."""

    widget = RowsInput
    default_error_messages = {"required": "Fill in at least one row."}

    def __init__(self, row_form: type[forms.Form], **options: Any) -> None:
        super().__init__(**options)
        self.row_form = self.widget.row_form = row_form

    def to_python(self, value: Any) -> list[dict[str, Any]]:
        if value in self.empty_values:
            return []
        if not isinstance(value, list) or not all(isinstance(row, dict) for row in value):
            raise forms.ValidationError("Send a list with one object for each row.")
        rows = [self.row_form(row) for row in value]
        errors = [
            f"Row {number}, {row.fields[name].label}: {text}" if name in row.fields else f"Row {number}: {text}"
            for number, row in enumerate(rows, 1)
            for name, messages in row.errors.items()
            for text in messages
        ]
        if errors:
            raise forms.ValidationError(errors)
        return [row.cleaned_data for row in rows]


class ChangesField(RowsField):
    """New numbers for rulebook values, by name."""

    def __init__(self, values: Callable[[], Mapping[str, Value]], **options: Any) -> None:
        def choices() -> list[tuple[str, str]]:
            return [("", "Choose"), *((key, f"{v.about}: {show(v.value, v.unit)}") for key, v in values().items())]

        class Change(forms.Form):
            name = forms.ChoiceField(label="Value", choices=choices, widget=forms.Select({"class": "long"}))
            value = AmountField(label="Try", places=CHANGE_PLACES)

        super().__init__(Change, **options)

    def clean(self, value: Any) -> dict[str, Decimal]:
        rows = super().clean(value)
        changes = {row["name"]: row["value"] for row in rows}
        if len(changes) < len(rows):
            raise forms.ValidationError("A value is chosen twice. Keep one of the rows.")
        return changes


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput
    default_error_messages = {"required": "Choose at least one file."}

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        if not data and self.required:
            raise forms.ValidationError(self.error_messages["required"])
        return list(data or [])


def plain(value: Any) -> Any:
    """A form's values as JSON can hold them, with numbers kept exact as text."""
    if isinstance(value, Mapping):
        return {str(key): plain(each) for key, each in value.items()}
    if isinstance(value, list | tuple | models.QuerySet):
        return [plain(each) for each in value]
    if isinstance(value, models.Model):
        return str(value.pk)
    if isinstance(value, date):
        return value.isoformat()
    if value is None or isinstance(value, bool | int):
        return value
    # PostgreSQL cannot hold a NUL or half a surrogate pair.
    return re.sub("[\x00\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", str(value))
