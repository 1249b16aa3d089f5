"""Moves that every kind has, and that are no step in its proceeding."""

import re
from collections.abc import Iterable
from typing import Any
from uuid import UUID

from django import forms
from django.db.models import Q, QuerySet

from portal.accounts.models import User
from portal.cases.kinds.shared.forms import TextForm
from portal.cases.models import Case, Event, Link
from portal.cases.workflow import SYSTEM, Bar, Move, MoveForm
from portal.core.errors import Conflict
from portal.core.forms import ProseField, RowsField
from portal.core.roles import MONITORS, PARTICIPANTS, STAFF, SUPERVISORS, Role
from portal.mitigation.models import Finding

UNOPENED = ("new", "draft", "discarded")


class AssignForm(MoveForm):
    assignee = forms.ModelChoiceField(User.objects.none(), to_field_name="username", empty_label="Choose")

    def prepare(self) -> None:
        office = User.objects.filter(role__in={Role.EXTERNAL} if self.case.external else STAFF, is_active=True)
        walled = User.objects.filter(
            walls__organisation__in=[UUID(each) for each in self.case.companies.split()], walls__lifted_at=None
        )
        self.offer("assignee", office.exclude(pk__in=walled))
        self.initial = {"assignee": self.user}

    def clean_assignee(self) -> str:
        return str(self.cleaned_data["assignee"].username)


class LinkForm(MoveForm):
    to = forms.CharField(label="Case number, or the address of a finding's page", max_length=300)

    def clean_to(self) -> str:
        text = self.cleaned_data["to"]
        ids = re.findall(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}", text)
        other = Case.visible_to(self.user).exclude(pk=self.case.pk).filter(number=text.upper()).first()
        found = other or Finding.visible_to(self.user).filter(pk__in=ids).first()
        if found is None:
            raise forms.ValidationError("No other case, and no finding, that you may see matches this. Check it.")
        return str(found.pk)


class UnlinkForm(LinkForm):
    reason = ProseField(label="Reason")


class ChangeForm(forms.Form):
    deadline = forms.CharField(label="Deadline")
    was = forms.CharField(label="Was")
    now = forms.CharField(label="Is now")


class MovedForm(MoveForm):
    cause = forms.CharField(label="Cause")
    changes = RowsField(ChangeForm, label="Changes")


class BlockedForm(MoveForm):
    file = forms.CharField(label="File")
    found = forms.CharField(label="The virus scan found")


def _assign(case: Case, event: Event) -> None:
    case.assignee = User.objects.filter(username=event.values.get("assignee")).first()


def take_private(event: Event, name: str) -> Any:
    """Remove a value that names other cases from the timeline. A link has its own rule of visibility."""
    value = event.values.pop(name)
    event.save(update_fields=["values"])
    return value


def _links(case: Case, to: Any) -> QuerySet[Link]:
    return Link.objects.filter(Q(case=case, other=to) | Q(case=to, other=case) | Q(case=case, finding=to))


def link(case: Case, to: Any) -> None:
    other = Case.objects.filter(pk=to).first()
    if not _links(case, to).exists():
        Link.objects.create(case=case, other=other, finding_id=None if other else to)


def _link(case: Case, event: Event) -> None:
    link(case, take_private(event, "to"))


def _unlink(case: Case, event: Event) -> None:
    if not _links(case, take_private(event, "to")).delete()[0]:
        raise Conflict("The two are not linked. A case cannot be parted from the one that it was started from.")


def _unlinked(case: Case, user: User | None) -> str | None:
    return None if Link.visible_to(user).filter(Q(case=case) | Q(other=case)).exists() else "It has no links."


def _unshared(case: Case, user: User | None) -> str | None:
    return None if case.is_party or case.audience else "Nobody outside the monitor sees this case yet."


def asides(
    states: Iterable[str], talk: frozenset[Role] = STAFF | PARTICIPANTS, *, files: bool = True, bar: Bar = _unshared
) -> dict[str, Move]:
    """`talk` is who may send messages."""
    every = tuple(states)
    opened = tuple(name for name in every if name not in UNOPENED)
    private = "Only the monitors see this note and its files."
    moves = {
        "note": Move(
            "Add an internal note",
            "Internal note",
            MONITORS,
            opened,
            form=TextForm,
            intro=private,
            internal=True,
            files=True,
            aside=True,
        ),
        "assign": Move(
            "Assign", "Assigned", MONITORS, opened, form=AssignForm, internal=True, aside=True, then=_assign
        ),
        "link": Move("Link", "Link added", MONITORS, opened, form=LinkForm, internal=True, aside=True, then=_link),
        "unlink": Move(
            "Remove a link",
            "Link removed",
            SUPERVISORS | {Role.EXTERNAL},
            opened,
            form=UnlinkForm,
            internal=True,
            aside=True,
            ruling=True,
            bar=_unlinked,
            then=_unlink,
        ),
        "unassign": Move("Unassign", "Unassigned", SYSTEM, opened, internal=True, aside=True, then=_assign),
        "move-deadlines": Move("Move deadlines", "Deadlines changed", SYSTEM, every, form=MovedForm, aside=True),
        "block-file": Move("Block", "File blocked", SYSTEM, every, form=BlockedForm, aside=True),
        "block-internal-file": Move(
            "Block", "File blocked", SYSTEM, every, form=BlockedForm, internal=True, aside=True
        ),
    }
    intro = "Everyone who can see this case sees a message. It starts and stops no clock."
    message = Move(
        "Send a message",
        "Message",
        talk,
        opened,
        form=TextForm,
        intro=intro,
        files=files,
        aside=True,
        ruling=True,
        bar=bar,
    )
    return {"message": message, **moves} if talk else moves
