"""Notices that are about no case."""

from collections.abc import Iterable
from typing import Any

from django.dispatch import receiver

from portal.accounts.models import User
from portal.capacity import services as capacity
from portal.capacity.models import Settlement
from portal.core import clock
from portal.core.roles import Role
from portal.notifications.models import Notification
from portal.reports import offices


def announce(key: str, text: str, told: Iterable[tuple[User, Any]]) -> None:
    """Each person is told of the record beside them."""
    now = clock.now()
    notices = (
        Notification(
            person=person,
            role=person.role,
            organisation_id=person.organisation_id,
            key=key,
            text=text,
            subject=str(record)[:200],
            link=record.get_absolute_url(),
            is_reminder=False,
            created_at=now,
            mail_after=now if person.email else None,
        )
        for person, record in told
    )
    Notification.objects.bulk_create(notices, ignore_conflicts=True, batch_size=500)


@receiver(offices.news)
def _tell_of_a_report(key: str, text: str, people: Iterable[User], record: Any, **_: Any) -> None:
    announce(key, text, ((each, record) for each in people))


@receiver(capacity.issued)
def _tell_of_statements(settlement: Settlement, **_: Any) -> None:
    statements = {each.organisation_id: each for each in settlement.statements.defer("differences")}
    people = User.objects.filter(is_active=True, role=Role.PARTICIPANT)
    text = "A month was resettled." if settlement.previous_id else "Your capacity statement is issued."
    told = ((each, statements[each.organisation_id]) for each in people if each.organisation_id in statements)
    announce(f"settlement {settlement.pk}", text, told)
