"""The four editions (III.A.17.2.2, 17.4.3), and who reads which."""

from django.db import models

from portal.core.roles import Role


class EditionKind(models.TextChoices):
    COMMISSION = "commission"
    BOARD = "board"
    STAKEHOLDER = "stakeholder"
    PUBLIC = "public"


EVERYONE = frozenset(EditionKind)
CONFIDENTIAL = EVERYONE - {EditionKind.PUBLIC}
UNREDACTED = frozenset({EditionKind.COMMISSION, EditionKind.BOARD})
COMMISSION_ONLY = frozenset({EditionKind.COMMISSION})

OWN_EDITION: dict[Role | None, EditionKind] = {
    Role.COMMISSION: EditionKind.COMMISSION,
    Role.BOARD: EditionKind.BOARD,
    Role.STATE: EditionKind.STAKEHOLDER,
    Role.PARTICIPANT: EditionKind.STAKEHOLDER,
}
READERS = {
    EditionKind.COMMISSION: "the Federal Energy Regulatory Commission",
    EditionKind.BOARD: "the ISO's Board of Directors",
    EditionKind.STAKEHOLDER: "state regulators and Market Participants",
    EditionKind.PUBLIC: "the public",
}
