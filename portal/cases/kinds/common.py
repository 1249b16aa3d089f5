"""Moves that every kind has."""

from django import forms

from portal.accounts.models import User
from portal.cases.models import Case, Event
from portal.cases.workflow import Move, MoveForm
from portal.core.forms import ProseField
from portal.core.roles import PARTICIPANTS, STAFF


class TextForm(MoveForm):
    text = ProseField(label="Text")


class ReasonForm(MoveForm):
    reason = ProseField(label="Reason")


class AssignForm(MoveForm):
    assignee = forms.ModelChoiceField(User.objects.filter(role__in=STAFF, is_active=True), to_field_name="username")

    def clean_assignee(self) -> str:
        return str(self.cleaned_data["assignee"].username)


def _assign(case: Case, event: Event) -> None:
    case.assignee = User.objects.get(username=event.values["assignee"])


def staff_moves(states: tuple[str, ...]) -> dict[str, Move]:
    return {
        "note": Move(
            "Add an internal note",
            "Internal note",
            STAFF,
            states,
            form=TextForm,
            intro="Only the monitor sees this note and its files.",
            internal=True,
            files=True,
        ),
        "assign": Move("Assign", "Assigned", STAFF, states, form=AssignForm, internal=True, then=_assign),
    }


def message(states: tuple[str, ...]) -> Move:
    intro = "Both the company and the monitor see this. A message starts and stops no clock."
    return Move("Send a message", "Message", STAFF | PARTICIPANTS, states, form=TextForm, intro=intro, files=True)


def not_own_work(case: Case, user: User | None, *moves: str) -> str | None:
    proposal = case.latest(*moves)
    if proposal and proposal.actor == user:
        return "You wrote this proposal, so another supervisor must approve it."
    return None
