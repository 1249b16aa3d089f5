"""Conduct attestations and walls (III.A.18)."""

from datetime import timedelta

from django.db import transaction
from django.dispatch import Signal

from portal.accounts.models import Attestation, Organisation, User, Wall
from portal.audit import log
from portal.core import clock
from portal.core.errors import Conflict, Refused
from portal.core.roles import MONITORS, SUPERVISORS, Role, require_role

RENEWAL = timedelta(days=365)
STATEMENTS = (
    "I have signed the ISO's Code of Conduct, and I follow it (III.A.18.1).",
    "I hold no office, directorship, job or partnership with a Market Participant (III.A.18.2.1).",
    "Nobody but my employer pays me for testimony or other commercial services in any proceeding or deal that "
    "concerns the ISO or its markets (III.A.18.2.2).",
)
EXTERNAL_STATEMENT = (
    "I follow the conduct standards of the External Market Monitor's agreement with the ISO (III.A.18.2.3)."
)

wall_raised = Signal()
"""Sent with `wall`, inside the change's transaction."""


def statements_for(user: User) -> list[str]:
    return [*STATEMENTS, *[EXTERNAL_STATEMENT] * (user.role == Role.EXTERNAL)]


def attestation_due(user: User) -> bool:
    return not Attestation.objects.filter(person=user, signed_at__gt=clock.now() - RENEWAL).exists()


@transaction.atomic
def attest(user: User, signature: str, disclosures: str = "") -> Attestation:
    require_role(user, MONITORS, "sign the attestation")
    if signature.casefold().split() != user.name.casefold().split():
        raise Refused(f"To sign, type your name as the portal has it: {user.name}.")
    signed = {"statements": statements_for(user), "signature": signature, "disclosures": disclosures}
    record = Attestation.objects.create(person=user, signed_at=clock.now(), **signed)
    log.record(user, "attestation.signed", user.username, statements=signed["statements"], signature=signature)
    return record


@transaction.atomic
def raise_wall(user: User, person: User, organisation: Organisation, reason: str) -> Wall:
    require_role(user, SUPERVISORS, "wall a person off")
    log.take_turn()
    if Wall.objects.filter(person=person, organisation=organisation, lifted_at=None).exists():
        raise Conflict(f"{person} is already walled off from {organisation}.")
    wall = Wall.objects.create(
        person=person, organisation=organisation, reason=reason, raised_by=user, raised_at=clock.now()
    )
    log.record(user, "wall.raised", wall, reason=reason)
    wall_raised.send(Wall, wall=wall)
    return wall


@transaction.atomic
def lift_wall(user: User, wall: Wall) -> None:
    require_role(user, SUPERVISORS, "lift a wall")
    if wall.person == user:
        raise Conflict("Another supervisor must lift your own wall.")
    if Wall.objects.filter(pk=wall.pk, lifted_at=None).update(lifted_at=clock.now()):
        log.record(user, "wall.lifted", wall)
