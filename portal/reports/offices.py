"""Who writes, who approves, and who is told, in each of the two monitors."""

from collections.abc import Collection, Iterable
from typing import Any

from django.db.models import QuerySet
from django.dispatch import Signal

from portal.accounts.models import User
from portal.audit import log
from portal.core import clock
from portal.core.roles import STAFF, SUPERVISORS, Role, has_role, require_role
from portal.reports.models import Publication, Recommendation, Stage

EXTERNAL = frozenset({Role.EXTERNAL})

news = Signal()
"""Sent with `key`, `text`, `people` and the `record` that it is about."""


def is_external(user: Any) -> bool:
    return has_role(user, EXTERNAL)


def writers(work: Publication | Recommendation) -> frozenset[Role]:
    return EXTERNAL if work.external else STAFF


def approvers(publication: Publication) -> frozenset[Role]:
    return EXTERNAL if publication.external else SUPERVISORS


def people(roles: Collection[Role]) -> QuerySet[User]:
    return User.objects.filter(is_active=True, role__in=roles)


def tell(key: str, text: str, told: Iterable[User], record: Any) -> None:
    news.send(Publication, key=key, text=text, people=told, record=record)


def take(user: User, publication: Publication, action: str, *, approving: bool = False) -> None:
    """Check the role, and wait for any other change. Call it first in a transaction."""
    require_role(user, approvers(publication) if approving else writers(publication), action)
    log.take_turn()
    publication.refresh_from_db()


def reach(publication: Publication, stage: Stage) -> None:
    if publication.stage != stage:
        publication.changed_at = clock.now()
    publication.stage = stage
    publication.save()
