from typing import Any

from django import forms

TICKS = ("true", "on", "1", "false", "")


class Refused(Exception):
    """Bad input. The message names the cause and the remedy, and is fit to show to whoever sent it."""


class Conflict(Refused):
    """The request was sound, but its subject is not, or is no longer, in a state to take it."""


class Unavailable(Refused):
    """The request was sound, but something that the portal relies on has failed. It may work if tried again."""


class InvalidForm(Refused):
    def __init__(self, form: forms.BaseForm) -> None:
        self.form = form
        super().__init__(" ".join(f"{name}: {text}" for name, errors in form.errors.items() for text in errors))


def _check_types(form: forms.BaseForm) -> None:
    """A form expects what a browser sends. From JSON, it would read "no" as a tick, and a list as its spelling."""
    for name, field in form.fields.items():
        if field.disabled or name not in form.data or name in form.errors:
            continue
        if isinstance(field.widget, forms.CheckboxInput) and str(form.data[name]).lower() not in TICKS:
            form.add_error(name, "Send true or false.")
        elif type(field) is forms.CharField and isinstance(form.data[name], list | dict):
            form.add_error(name, "Send text.")


def cleaned(form: forms.BaseForm) -> dict[str, Any]:
    _check_types(form)
    if not form.is_valid():
        raise InvalidForm(form)
    return form.cleaned_data
