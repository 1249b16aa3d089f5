"""A web form for any calculator, from its input's JSON schema. The calculator itself does the checking."""

import re
from typing import Any

from django import forms

from calc.registry import BadInput, Calculator
from portal.core.forms import AmountField, DayInput, RowsField

Schema = dict[str, Any]


def _shape(schema: Schema) -> Schema:
    """An optional field's schema lists its alternatives; the first is the one to type."""
    while "anyOf" in schema:
        schema = {**{key: value for key, value in schema.items() if key != "anyOf"}, **schema["anyOf"][0]}
    return schema


def _rows(columns: dict[str, Schema], definitions: Schema, **options: Any) -> RowsField:
    fields = {name: _field(schema, definitions) for name, schema in columns.items()}
    return RowsField(type("Row", (forms.Form,), fields), **options)


def _field(schema: Schema, definitions: Schema) -> forms.Field:
    schema = _shape(schema)
    if "$ref" in schema:
        schema = definitions[schema["$ref"].split("/")[-1]] | schema
    options = {"label": schema["title"], "help_text": schema.get("description", ""), "required": False}
    if "enum" in schema:
        return forms.ChoiceField(choices=[("", "Choose"), *((each, each) for each in schema["enum"])], **options)
    if schema["type"] == "boolean":
        return forms.ChoiceField(choices=[("", "Choose"), ("true", "Yes"), ("false", "No")], **options)
    if schema["type"] == "object":
        key, value = schema["x-columns"]
        columns = {"key": {"type": "string", "title": key}, "value": {**schema["additionalProperties"], "title": value}}
        return _rows(columns, definitions, **options)
    if schema["type"] == "array" and "$ref" in schema["items"]:
        return _rows(definitions[schema["items"]["$ref"].split("/")[-1]]["properties"], definitions, **options)
    if schema["type"] == "array":
        options["help_text"] = f"One on each line. {options['help_text']}"
        return forms.CharField(widget=forms.Textarea(attrs={"rows": 3}), **options)
    if schema["type"] == "number":
        return AmountField(places=8, digits=20, **options)
    return forms.CharField(widget=DayInput if schema.get("format") == "date" else None, **options)


def add_problems(form: forms.BaseForm, error: BadInput) -> None:
    """Put each of a calculator's complaints beside the field, and name the row and column, that it is about."""
    for place, text in error.problems:
        field = form.fields.get(name := str(place[0]) if place else "")
        columns = field.row_form.base_fields if isinstance(field, RowsField) else {}
        where = [
            f"Row {part + 1}" if isinstance(part, int) else str(columns[part].label if part in columns else part)
            for part in place[1:]
        ]
        said = f"{', '.join(where)}: {text}." if where else f"{text[0].upper()}{text[1:]}."
        form.add_error(name if field else None, said)


class CalculatorForm(forms.Form):
    def __init__(self, calculator: Calculator, data: Any = None) -> None:
        super().__init__(data)
        self.calculator = calculator
        self.schema = calculator.input.model_json_schema()
        for name, schema in self.schema["properties"].items():
            self.fields[name] = _field(schema, self.schema.get("$defs", {}))
            self.fields[name].required = name in self.schema.get("required", ()) and not isinstance(
                self.fields[name], RowsField
            )
        self.answer: dict[str, Any] | None = None

    def _value(self, name: str) -> Any:
        value, schema = self.cleaned_data[name], _shape(self.schema["properties"][name])
        if schema.get("type") == "object":
            pairs = {row["key"]: row["value"] for row in value}
            if len(pairs) < len(value) or "" in pairs:
                raise BadInput(((name,), "give each row a name of its own"))
            return pairs
        if isinstance(value, list):
            return [{column: cell for column, cell in row.items() if cell not in ("", None)} for row in value]
        return re.split(r"[\s,;]+", value) if schema.get("type") == "array" else value

    def clean(self) -> None:
        if self.errors:
            return
        try:
            given = {name: self._value(name) for name, value in self.cleaned_data.items() if value not in ("", None)}
            self.answer = self.calculator.run(given)
        except BadInput as error:
            add_problems(self, error)
