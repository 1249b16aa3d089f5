from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from calc.working import Audience
from portal.accounts.models import Organisation, Resource, own_resource_day
from portal.core import formats
from portal.core.roles import MONITORS, Role, Viewer
from portal.core.visibility import Record
from portal.jobs.models import Job


class ScreenedDay(Record):
    """One version of an Operating Day's screening, with all that is needed to repeat it."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    day = models.DateField()
    version = models.PositiveIntegerField()
    current = models.BooleanField(default=True)
    screened_at = models.DateTimeField()
    rulebook = models.CharField(max_length=40)
    rule_values = models.JSONField()
    software = models.CharField(max_length=40)
    inputs = models.JSONField()  # ids of market data partitions
    newest_input = models.PositiveBigIntegerField()  # the latest partition that existed, read or not
    rests_on = models.DateField()  # the earliest day whose mitigation could have run on into this one
    sites = models.JSONField()  # each asset's fuel index and node, where known
    hours = models.JSONField()
    offered_mwh = models.JSONField()  # by participant, over the tested hours
    tested_hours = models.PositiveIntegerField()
    pivotal_hours = models.PositiveIntegerField()
    conduct_failures = models.PositiveIntegerField()
    mitigated_offer_hours = models.PositiveIntegerField()
    untested_offers = models.PositiveIntegerField()

    class Meta:
        ordering = ["-day", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["day", "version"], name="one_screening_per_version"),
            models.UniqueConstraint(fields=["day"], condition=models.Q(current=True), name="one_current_screening"),
        ]

    def __str__(self) -> str:
        return f"Screening of {formats.day(self.day)}"

    def get_absolute_url(self) -> str:
        return reverse("screened-day", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role in MONITORS

    @property
    def gaps(self) -> str:
        """What could not be tested, and why."""
        reasons = [hour["not_tested"] for hour in self.hours if hour["not_tested"]]
        notes = [
            f"{formats.count(reasons.count(why), 'hour')} could not be tested: {why}." for why in sorted(set(reasons))
        ]
        if self.untested_offers:
            notes.append(f"{formats.count(self.untested_offers, 'offer-hour')} had a block with no reference level.")
        if self.untested_impact:
            failing = formats.count(self.untested_impact, "offer-hour")
            notes.append(f"{failing} failed conduct, but no LMP could be worked out to test for impact.")
        return " ".join(notes)

    @property
    def untested_impact(self) -> int:
        return sum(hour["untested_impact"] for hour in self.hours)


class ResourceDay(Record):
    day = models.DateField(db_index=True)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")  # the lead that made the offers

    class Meta:
        abstract = True
        ordering = ["-day", "resource__name", "id"]

    def __str__(self) -> str:
        return f"{self.resource}, {formats.day(self.day)}"


class ReferenceLevel(ResourceDay):
    screened = models.ForeignKey(ScreenedDay, models.PROTECT, related_name="+")
    fuel_index = models.CharField(max_length=80, blank=True)
    fuel_price = models.CharField(max_length=30, blank=True)
    node = models.CharField(max_length=80, blank=True)
    blocks = models.JSONField()

    def get_absolute_url(self) -> str:
        return reverse("reference-level", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return own_resource_day(viewer) & models.Q(screened__current=True)
        return viewer.role in MONITORS

    def blocks_for(self, user: Any) -> list[dict[str, Any]]:
        """A buyer is given its level, but not the statistics of the seller's offers behind it."""
        staff = Viewer.of(user).role in MONITORS
        hidden = dict.fromkeys(("mean", "median", "hours", "days"))
        return [block if staff or not block.get("earlier_owner") else block | hidden for block in self.blocks]


class Finding(ResourceDay):
    """A resource's hours that failed the conduct test or were screened as mitigated. It is the monitor's alone."""

    screened = models.ForeignKey(ScreenedDay, models.PROTECT, related_name="findings")
    conduct_failures = models.PositiveIntegerField()
    mitigated_hours = models.PositiveIntegerField()
    hours = models.JSONField()

    def get_absolute_url(self) -> str:
        return reverse("finding", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role in MONITORS

    @property
    def mitigated_names(self) -> list[str]:
        return [hour["hour_ending"] for hour in self.hours if hour["mitigated"]]


class AppliedMitigation(ResourceDay):
    """A supervisor's word that the ISO did mitigate these hours. A rerun does not change it."""

    finding = models.ForeignKey(Finding, models.PROTECT, related_name="+")
    hours_ending = models.JSONField()
    basis = models.TextField()
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    confirmed_at = models.DateTimeField()
    removed_on = models.DateField(null=True)  # by an ADR Neutral

    class Meta(ResourceDay.Meta):
        constraints = [models.UniqueConstraint(fields=["resource", "day"], name="one_mitigation_per_resource_day")]

    def get_absolute_url(self) -> str:
        return reverse("applied-mitigation", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return own_resource_day(viewer)
        return viewer.role in MONITORS

    @property
    def hours(self) -> list[dict[str, Any]]:
        """The confirmed hours, with only the steps that their owner may read."""
        return [
            {**hour, "steps": [step for step in hour["steps"] if step["audience"] == Audience.OWNER]}
            for hour in self.finding.hours
            if hour["hour_ending"] in self.hours_ending
        ]
