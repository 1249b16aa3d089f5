"""A case as one person may see it, for pages and the API alike."""

import re
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Prefetch, QuerySet

from portal.accounts.models import User
from portal.cases.models import Attachment, Case, Deadline, Event
from portal.core import formats
from portal.core.forms import AmountField, DayField, RowsField
from portal.core.roles import MONITORS, has_role


@dataclass
class Answer:
    label: str
    text: str = ""
    headings: list[str] | None = None
    rows: list[list[str]] | None = None


def _spell(field: forms.Field, value: Any) -> str:
    if isinstance(field, AmountField):
        unit = re.search(r"\((\$.*)\)$", str(field.label))
        return formats.quantity(value, "$" if unit else "")
    if isinstance(field, DayField):
        return formats.day(value)
    if isinstance(field, forms.ModelChoiceField):
        assert field.queryset is not None
        return str(field.queryset.model._default_manager.get(**{field.to_field_name or "pk": value}))
    if isinstance(field, forms.ChoiceField):
        return str(dict(field.choices)[value])  # type: ignore[arg-type]
    return str(value)


def answers(event: Event) -> list[Answer]:
    """What was sent with a move, under its form's labels."""
    found = []
    for name, field in event.case.workflow.moves[event.move].form.base_fields.items():
        label, value = str(field.label or name.capitalize()).removesuffix(" ($)"), event.values[name]
        if isinstance(field, RowsField):
            columns = field.row_form.base_fields
            rows = [[_spell(column, row[key]) for key, column in columns.items()] for row in value]
            found.append(Answer(label, headings=[str(column.label) for column in columns.values()], rows=rows))
        else:
            found.append(Answer(label, _spell(field, value)))
    return found


def sender(user: User, event: Event) -> str:
    """To a company, the monitor speaks as one."""
    actor = event.actor
    if actor and (has_role(user, MONITORS) or actor.organisation_id == user.organisation_id):
        return actor.name
    return "The portal" if has_role(user, MONITORS) else "Internal Market Monitor"


def timeline(user: User, case: Case) -> list[Event]:
    files = Prefetch("attachments", Attachment.objects.select_related("file", "case"))
    return list(Event.visible_to(user).filter(case=case).select_related("actor", "case").prefetch_related(files))


def draft_files(user: User, case: Case) -> QuerySet[Attachment]:
    return Attachment.visible_to(user).filter(case=case, event=None).select_related("file", "case")


def listed(user: User) -> QuerySet[Case]:
    running = Prefetch("deadlines", Deadline.objects.filter(running=True), "running_deadlines")
    return Case.visible_to(user).select_related("organisation", "assignee").prefetch_related(running)
