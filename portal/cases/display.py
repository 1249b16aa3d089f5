"""A case as one person may see it, for pages, letters and the API alike."""

import re
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import Prefetch, Q, QuerySet

from portal.accounts.models import User
from portal.cases.models import Attachment, Case, Deadline, Event, Link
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
        return formats.quantity(value, "$" if re.search(r"\(\$.*\)$", str(field.label)) else "")
    if isinstance(field, DayField):
        return formats.day(value)
    if isinstance(value, bool):
        return "Yes" if value else "No"
    chosen = value if isinstance(value, list) else [value]
    if isinstance(field, forms.ModelChoiceField):
        assert field.queryset is not None
        rows = field.queryset.model._default_manager.filter(**{f"{field.to_field_name or 'pk'}__in": chosen})
        return "; ".join(map(str, rows))
    if isinstance(field, forms.ChoiceField):
        labels: dict[str, Any] = dict(field.choices)  # type: ignore[arg-type]
        return "; ".join(str(labels.get(each, each)) for each in chosen)
    return str(value)


def answers(event: Event) -> list[Answer]:
    """What was sent with a move, under its form's labels."""
    found = []
    form = event.case.workflow.moves[event.move].form
    for name in dict.fromkeys([*(form.field_order or ()), *form.base_fields]):
        field = form.base_fields[name]
        label, value = str(field.label or name.capitalize()).removesuffix(" ($)"), event.values.get(name)
        if value in (None, "", []):
            continue
        if isinstance(field, RowsField):
            columns = field.row_form.base_fields
            rows = [[_spell(column, row[key]) for key, column in columns.items()] for row in value]
            found.append(Answer(label, headings=[str(column.label) for column in columns.values()], rows=rows))
        else:
            found.append(Answer(label, _spell(field, value)))
    return found


def sender(user: User, event: Event) -> str:
    """To outsiders, the monitor speaks as one."""
    actor = event.actor
    if actor and (has_role(user, MONITORS) or actor.role not in MONITORS):
        return actor.name
    return "The portal" if has_role(user, MONITORS) else event.case.office


def timeline(user: User, case: Case) -> list[Event]:
    files = Prefetch("attachments", Attachment.objects.select_related("file", "case"))
    events = Event.visible_to(user).filter(case=case.pk)
    return list(events.select_related("actor", "case").prefetch_related(files))


def draft_files(user: User, case: Case) -> QuerySet[Attachment]:
    return Attachment.visible_to(user).filter(case=case.pk, event=None).select_related("file", "case")


def listed(user: User) -> QuerySet[Case]:
    running = Prefetch("deadlines", Deadline.objects.filter(running=True).defer("steps"))
    return Case.visible_to(user).select_related("assignee").prefetch_related("organisation", running).defer("draft")


def related(user: User, case: Case) -> QuerySet[Case]:
    """Its parent, its children and what staff linked to it: those of them that the person may see."""
    links = Link.visible_to(user).filter(Q(case=case) | Q(other=case)).values_list("case", "other")
    ids = {case.parent_id, *(each for pair in links for each in pair)} - {case.pk, None}
    return Case.visible_to(user).filter(Q(pk__in=ids) | Q(parent=case)).order_by("created_at")
