"""Who is told of what. Nobody is told of a case, or a move, that they may not see."""

from collections.abc import Iterable
from typing import Any

from django.db.models import Q, QuerySet
from django.dispatch import receiver

from portal.accounts.models import User
from portal.cases import engine
from portal.cases.models import AUDIENCES, Case, Event
from portal.cases.workflow import PROPOSE
from portal.core import clock
from portal.core.roles import MONITORS, STAFF, SUPERVISORS, Role
from portal.notifications.models import Notification


def _active() -> QuerySet[User]:
    return User.objects.filter(is_active=True)


def _who_see(case: Case, people: Iterable[User]) -> list[User]:
    return [each for each in set(people) if Case.visible_to(each).filter(pk=case.pk).exists()]


def party(case: Case) -> list[User]:
    """Its contacts and whoever has worked on the case; with no contacts, all its people."""
    people = _active().filter(organisation=case.organisation_id) if case.is_party else _active().none()
    if people.filter(is_contact=True).exists():
        people = people.filter(Q(is_contact=True) | Q(pk=case.created_by_id) | Q(pk__in=case.events.values("actor")))
    return list(people)


def supervisors(case: Case) -> list[User]:
    return list(_active().filter(role__in={Role.EXTERNAL} if case.external else SUPERVISORS))


def handlers(case: Case) -> list[User]:
    """The assignee, or the whole office while there is none; and its supervisors while the case waits on them."""
    office = _active().filter(role__in={Role.EXTERNAL} if case.external else STAFF)
    waits_on = case.workflow.states[case.state].waits_on
    approvers = supervisors(case) if Role.SUPERVISOR in waits_on and Role.ANALYST not in waits_on else []
    return [*([case.assignee] if case.assignee and case.assignee in office else office), *approvers]


def neutral(case: Case) -> list[User]:
    return [case.neutral] if case.neutral else []


def tell(people: Iterable[User], case: Case, key: str, text: str, *, is_reminder: bool = False) -> None:
    now = clock.now()
    Notification.objects.bulk_create(
        (
            Notification(
                person=each,
                case=case,
                key=key,
                text=text[:400],
                is_reminder=is_reminder,
                created_at=now,
                mail_after=now if each.email else None,
            )
            for each in _who_see(case, people)
        ),
        ignore_conflicts=True,
    )


def _text(event: Event) -> str:
    said = event.case.workflow.moves[event.move].done
    changes = (f"{row['deadline']}: {row['now']}." for row in event.values.get("changes", []))
    return " ".join([f"{said}.", *changes])


@receiver(engine.moved)
def _tell_of_move(event: Event, **_: Any) -> None:
    case, actor = event.case, event.actor
    if event.move in ("link", "unlink", "approve"):  # the decision that follows an approval is the news
        return
    people: list[User] = []
    if case.assignee_id or actor is None or actor.role not in MONITORS:
        people += [] if actor is None and case.workflow.routine else handlers(case)
    elif event.state and case.workflow.states[event.state].passing:
        people += supervisors(case)
    if event.move == "send-back" or (event.state and actor is None):
        proposal = case.events.filter(Q(move__startswith=PROPOSE) | Q(move="verify")).last()
        people += [proposal.actor] if proposal and proposal.actor else []
    if not event.internal:
        people += [*party(case), *neutral(case), *_active().filter(role__in=AUDIENCES.get(case.audience, ()))]
    tell((each for each in people if each != actor), case, f"event {event.pk}", _text(event))
