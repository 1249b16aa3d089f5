from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self
from uuid import UUID

from django.core.exceptions import PermissionDenied
from django.db import models


class Role(models.TextChoices):
    PARTICIPANT = "participant", "Participant"
    ANALYST = "analyst", "Analyst"
    SUPERVISOR = "supervisor", "Supervisor"
    EXTERNAL = "external", "External monitor"
    ADMINISTRATOR = "administrator", "Administrator"
    NEUTRAL = "neutral", "ADR Neutral"
    COMMISSION = "commission", "Commission"
    STATE = "state", "State regulator"
    BOARD = "board", "ISO board"


STAFF = frozenset({Role.ANALYST, Role.SUPERVISOR})
MONITORS = STAFF | {Role.EXTERNAL}
SUPERVISORS = frozenset({Role.SUPERVISOR})
PARTICIPANTS = frozenset({Role.PARTICIPANT})
REGULATORS = frozenset({Role.COMMISSION, Role.STATE})


@dataclass(frozen=True)
class Viewer:
    """All that a visibility rule may know of a person. The public has no role."""

    role: Role | None = None
    user_id: int | None = None
    organisation_id: Any = None
    find_walls: Callable[[], list[UUID]] = list
    administers_company: bool = False

    @cached_property
    def walls(self) -> list[UUID]:
        """The companies whose cases are closed to this person."""
        return self.find_walls()

    @classmethod
    def of(cls, user: Any) -> Self:
        if not getattr(user, "may_sign_in", False):
            return cls()
        return cls(Role(user.role), user.pk, user.organisation_id, user.walled_off_from, user.administers_company)


def has_role(user: Any, roles: Collection[Role]) -> bool:
    return Viewer.of(user).role in roles


def require_role(user: Any, roles: Collection[Role], action: str) -> None:
    if not has_role(user, roles):
        names = " or ".join(role.label for role in Role if role in roles)
        raise PermissionDenied(f"To {action} you need the role {names}.")
