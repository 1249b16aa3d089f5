"""API tokens. Each expires, and may be held to reading, or to some areas of the API."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django.db import transaction
from knox.models import AuthToken

from portal.accounts.models import TokenScope, User
from portal.audit import log
from portal.core import clock
from portal.core.errors import Refused

MAX_DAYS = 90
AREAS = {
    "cases": "Cases and deadlines",
    "reports": "Reports",
    "people": "People and notices",
    "market": "Everything else",
}
_ROUTES = {
    "cases": ("cases", "deadlines", "search", "fuel-sheets", "saved-views", "holidays", "calendar-feed"),
    "reports": ("reports", "publications", "commentary", "recommendations", "shared-drafts"),
    "people": ("people", "me", "notices"),
}
READING = ("GET", "HEAD", "OPTIONS")


@transaction.atomic
def issue(
    user: User | None,
    person: User,
    *,
    name: str = "",
    areas: Collection[str] = (),
    read_only: bool = False,
    days: int = MAX_DAYS,
) -> str:
    """With no `areas`, it covers them all."""
    if not person.is_active:
        raise Refused(f"{person.username} may not sign in. Reactivate the account first.")
    if not 0 < days <= MAX_DAYS:
        raise Refused(f"A token lasts from 1 to {MAX_DAYS} days.")
    if unknown := set(areas) - AREAS.keys():
        raise Refused(f"There is no area {min(unknown)!r}. Choose from: {', '.join(AREAS)}.")
    record, token = AuthToken.objects.create(person, expiry=timedelta(days=days))
    scope = {"areas": sorted(set(areas)), "read_only": read_only}
    TokenScope.objects.create(token=record, name=name, **scope)
    log.record(user, "token.issued", person.username, starts_with=record.token_key[:8], expires=record.expiry, **scope)
    return str(token)


def of(user: User) -> Any:
    return AuthToken.objects.filter(user=user, expiry__gt=clock.now()).select_related("scope").order_by("-created")


@transaction.atomic
def revoke(user: User, key: str) -> None:
    if key.isalnum() and of(user).filter(token_key=key).delete()[0]:
        log.record(user, "token.revoked", user.username, starts_with=key[:8])


def refusal(token: Any, method: str, path: str) -> str | None:
    if not (scope := TokenScope.objects.filter(token=token).first()):
        return None
    if scope.read_only and method not in READING:
        return "This token may only read."
    route = path.removeprefix("/api/v1/").partition("/")[0]
    area = next((name for name, routes in _ROUTES.items() if route in routes), "market")
    return f"This token does not cover the area {area!r}." if scope.areas and area not in scope.areas else None
