"""Which new cases a person can start, and from what."""

from collections.abc import Iterator, Mapping
from typing import Any

from portal.accounts.models import User
from portal.cases import engine
from portal.cases.kinds import KINDS
from portal.cases.models import Case
from portal.cases.workflow import Kind
from portal.core.roles import MONITORS, Role, has_role
from portal.mitigation.models import AppliedMitigation, Finding
from portal.screens.models import Flag


def startable(user: User) -> dict[str, Kind]:
    return {name: kind for name, kind in KINDS.items() if has_role(user, kind.moves[kind.opening].by)}


def subject(user: User, kind: Kind, given: Mapping[str, Any]) -> dict[str, Any]:
    """What a new case arises from. Each must be something that the person may see."""
    found: dict[str, Any] = {}
    if "parent" in given:
        found["parent"] = Case.visible_or_404(user, number=given["parent"])
    if "finding" in given and kind.name == "investigation":
        found["finding"] = Finding.visible_or_404(user, pk=given["finding"])
    if "flag" in given and kind.name == "investigation":
        found["flag"] = Flag.visible_or_404(user, pk=given["flag"])
    if "applied" in given and kind.name == "correction":
        found["applied"] = AppliedMitigation.visible_or_404(user, pk=given["applied"])
    return found


def next_steps(user: User, case: Case) -> Iterator[tuple[Kind, str | None]]:
    """The kinds that can follow from this case, each with the reason, if any, why it cannot just now."""
    if has_role(user, MONITORS) and case.external != (user.role == Role.EXTERNAL):
        return
    for kind in startable(user).values():
        if case.kind in kind.parents:
            yield kind, kind.moves[kind.opening].bar(engine.blank(user, kind, parent=case), user)
