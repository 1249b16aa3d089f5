"""What cases decide, in the form that other work reads."""

from datetime import date
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import Q

from portal.accounts.models import Organisation, Resource, covering
from portal.cases.models.case import Case, of_visible_case
from portal.core.roles import MONITORS, PARTICIPANTS, Viewer
from portal.core.visibility import Record


class Outcome(Record):
    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, related_name="+")
    recorded_at = models.DateTimeField()

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self.case)

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS | PARTICIPANTS and of_visible_case(viewer)


class Incident(Outcome):
    """An undocumented fuel price that counts toward a bar (III.A.3.4(c))."""

    day = models.DateField()


class CostData(Outcome):
    """One approved consultation. On a given day, later versions override earlier ones item by item."""

    version = models.PositiveIntegerField()
    first_day = models.DateField()
    last_day = models.DateField(null=True)
    items = models.JSONField()

    class Meta:
        ordering = ["resource__name", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["resource", "organisation", "version"], name="one_cost_data_per_version")
        ]

    @classmethod
    def in_effect(cls, resource_id: Any, organisation_id: Any, day: date) -> dict[str, Decimal]:
        versions = cls.objects.filter(covering(day), resource=resource_id, organisation=organisation_id)
        return {item: Decimal(value) for each in versions.order_by("version") for item, value in each.items.items()}


class Resettlement(Outcome):
    """An instruction for the ISO's settlement. A later line reverses one; none is removed."""

    day = models.DateField(null=True)
    section = models.CharField(max_length=30)
    instruction = models.TextField()
    amount = models.CharField(max_length=30, blank=True)  # dollars, as exact text

    class Meta:
        ordering = ["-recorded_at", "id"]
