"""A person's deadlines, for the calendar page and for their own calendar program."""

import hashlib
import secrets
from datetime import timedelta
from typing import Any

import icalendar
from django.conf import settings
from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import receiver

from portal.accounts import credentials
from portal.accounts.models import User
from portal.audit import log
from portal.cases.models import Deadline
from portal.core import clock, formats
from portal.core.roles import MONITORS, has_role
from portal.notifications.models import Feed

MAX_EVENTS = 1000
KEPT_AFTER_DUE = timedelta(days=30)


def deadlines_of(user: User, *, everyones: bool = False) -> QuerySet[Deadline]:
    rows = (
        Deadline.visible_to(user).filter(running=True, due_at__isnull=False).select_related("case").order_by("due_at")
    )
    return (
        rows.filter(Q(case__assignee=user) | Q(case__assignee=None) | Q(case__assignee__is_active=False))
        if has_role(user, MONITORS) and not everyones
        else rows
    )


def _digest(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


@transaction.atomic
def issue(user: User) -> str:
    """A new address, which ends any earlier one."""
    token = secrets.token_hex(24)
    Feed.objects.update_or_create(person=user, defaults={"digest": _digest(token), "created_at": clock.now()})
    log.record(user, "token.feed-issued", user.username)
    return token


@transaction.atomic
def revoke(user: User) -> None:
    if Feed.visible_to(user).delete()[0]:
        log.record(user, "token.feed-revoked", user.username)


@receiver(credentials.shut_out)
def _end_feed(person: User, **_: Any) -> None:
    Feed.objects.filter(person=person).delete()


def owner(token: str) -> User | None:
    feed = Feed.objects.filter(digest=_digest(token)).select_related("person").first()
    return feed.person if feed and feed.person.may_sign_in else None


def as_icalendar(user: User) -> bytes:
    """It leaves the portal, so it names no company, resource or kind of case."""
    calendar = icalendar.Calendar()
    for name, value in {
        "prodid": "-//imm-portal//deadlines//EN",
        "version": "2.0",
        "x-wr-calname": "Market monitor deadlines",
    }.items():
        calendar.add(name, value)
    for deadline in deadlines_of(user).filter(due_at__gt=clock.now() - KEPT_AFTER_DUE)[:MAX_EVENTS]:
        assert deadline.due_at
        link, event = f"{settings.ORIGIN}/calendar/{deadline.pk}/", icalendar.Event()
        event.add("uid", str(deadline.pk))
        event.add("dtstamp", clock.now())
        event.add("dtstart", clock.day_of(deadline.due_at))
        event.add("summary", f"Market monitor deadline for the {deadline.get_owed_by_display()}")
        event.add("description", f"Due {formats.due_time(deadline.due_at)}. Details: {link}")
        event.add("url", link)
        calendar.add_component(event)
    return bytes(calendar.to_ical())
