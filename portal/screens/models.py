from django.db import models
from django.urls import reverse

from calc.screens.kinds import Kind
from portal.accounts.models import Organisation, Resource
from portal.core import formats
from portal.mitigation.models import MonitorsOnly, ScreenedDay


class Flag(MonitorsOnly):
    """Conduct that passed a screen's threshold on a day, with the working. It is a lead, and changes nothing."""

    screened = models.ForeignKey(ScreenedDay, models.PROTECT, related_name="flags")
    day = models.DateField(db_index=True)
    position = models.PositiveIntegerField()  # among its screening's flags
    kind = models.CharField(max_length=40)

    # As the files name them. A trader, or an asset that never offered, need not be in the directory.
    asset = models.CharField(max_length=40, blank=True)
    participant = models.CharField(max_length=40, blank=True)
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")

    summary = models.TextField()
    hours = models.JSONField()  # their keys; none for a rolling average or a daily parameter
    price_impact = models.BooleanField(null=True)  # of withholding, where it could be tested
    amount = models.CharField(max_length=40, blank=True)  # dollars over the cap on FTR revenues
    estimated = models.BooleanField()
    steps = models.JSONField()
    tables = models.JSONField()

    class Meta:
        ordering = ["-day", "position", "id"]

    def __str__(self) -> str:
        whose = self.resource_name or self.company_name
        return f"{self.screen.label}: {f'{whose}, ' if whose else ''}{formats.day(self.day)}"

    def get_absolute_url(self) -> str:
        return reverse("flag", args=[self.pk])

    @property
    def screen(self) -> Kind:
        return Kind(self.kind)

    @property
    def resource_name(self) -> str:
        return str(self.resource or (self.asset and f"Asset {self.asset}"))

    @property
    def company_name(self) -> str:
        return str(self.organisation or (self.participant and f"Participant {self.participant}"))


class Measures(MonitorsOnly):
    """How competitive a screened day was, and what its screens could not test. A null was not measured."""

    screened = models.OneToOneField(ScreenedDay, models.PROTECT, related_name="measures")
    day = models.DateField(db_index=True)
    concentration = models.JSONField(null=True)
    residual_supply = models.JSONField(null=True)
    output_gap = models.JSONField(null=True)
    not_tested = models.JSONField()

    class Meta:
        ordering = ["-day", "id"]

    def __str__(self) -> str:
        return f"Measures of {formats.day(self.day)}"
