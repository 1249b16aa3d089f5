"""The four editions (III.A.17.2.2, 17.4.3), and who reads which."""

from django.db import models

from portal.core.roles import Role


class EditionKind(models.TextChoices):
    """From the narrowest readership to the widest. Each holds all that the next one does."""

    COMMISSION = "commission"
    BOARD = "board"
    STAKEHOLDER = "stakeholder"
    PUBLIC = "public"


COMMISSION, BOARD, STAKEHOLDER, PUBLIC = ORDER = tuple(EditionKind)
REDACTED = frozenset({STAKEHOLDER, PUBLIC})

OWN_EDITION: dict[Role | None, EditionKind] = {
    Role.COMMISSION: COMMISSION,
    Role.BOARD: BOARD,
    Role.STATE: STAKEHOLDER,
    Role.PARTICIPANT: STAKEHOLDER,
}
READERS = {
    COMMISSION: "the Federal Energy Regulatory Commission",
    BOARD: "the ISO's Board of Directors",
    STAKEHOLDER: "state regulators and Market Participants",
    PUBLIC: "the public",
}
AUDIENCE_CHOICES = [
    (PUBLIC.value, "Everyone"),
    (STAKEHOLDER.value, "Everyone but the public"),
    (BOARD.value, "The Commission and the Board"),
    (COMMISSION.value, "The Commission alone"),
]
"""An audience goes by the widest edition that reaches it."""


def reaches(audience: str, edition: str) -> bool:
    return ORDER.index(EditionKind(edition)) <= ORDER.index(EditionKind(audience))
