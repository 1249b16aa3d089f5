from typing import Any

from django import forms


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


def cleaned(form: forms.BaseForm) -> dict[str, Any]:
    if not form.is_valid():
        raise InvalidForm(form)
    return form.cleaned_data
