from collections.abc import Iterable
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from calc.energy.kinds import Market, Type
from calc.working import Audience
from portal.accounts.models import Organisation, Resource, own_resource_day
from portal.core import formats
from portal.core.roles import MONITORS, Role, Viewer
from portal.core.visibility import Record
from portal.jobs.models import Job


def hour_key(market: Market, name: str) -> str:
    """A real-time hour goes by its hour ending, as in "12", and a day-ahead one as in "DA12"."""
    return name if market is Market.REAL_TIME else formats.DAY_AHEAD + name


def market_of(key: str) -> Market:
    return Market.DAY_AHEAD if key.startswith(formats.DAY_AHEAD) else Market.REAL_TIME


def in_order(keys: Iterable[str]) -> list[str]:
    return sorted(keys, key=lambda key: (market_of(key), int(key.removeprefix(formats.DAY_AHEAD).rstrip("X")), key))


def mitigated_types(hours: Iterable[dict[str, Any]]) -> dict[str, list[str]]:
    return {hour["key"]: [t["type"] for t in hour["tests"] if t["mitigated"]] for hour in hours if hour["mitigated"]}


class MonitorsOnly(Record):
    class Meta:
        abstract = True

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role in MONITORS


class ScreenedDay(MonitorsOnly):
    """One version of an Operating Day's screening, with all that is needed to repeat it."""

    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    day = models.DateField()
    version = models.PositiveIntegerField()
    current = models.BooleanField(default=True)
    screened_at = models.DateTimeField()

    # Its inputs.
    rulebook = models.CharField(max_length=40)
    rule_values = models.JSONField()
    software = models.CharField(max_length=40)
    newest_input = models.PositiveBigIntegerField()  # it read each dataset's latest version up to this partition
    rests_on = models.DateField()  # the earliest day whose mitigation could have run on into this one
    reads_to = models.DateField()  # the last day of any commitment that starts on this one
    sites = models.JSONField()  # the directory's fuel index and node for each asset
    terms = models.JSONField()
    carried_in = models.JSONField()

    # Its results.
    hours = models.JSONField()
    day_ahead_hours = models.JSONField()
    offered_mwh = models.JSONField()  # by participant, over the tested hours
    tested = models.BooleanField()  # any test of either market could be run
    tested_hours = models.PositiveIntegerField()  # by the pivotal supplier test
    pivotal_hours = models.PositiveIntegerField()
    conduct_failures = models.PositiveIntegerField()
    mitigated_offer_hours = models.PositiveIntegerField()
    by_type = models.JSONField()
    untested_offers = models.PositiveIntegerField()
    untested_impact = models.PositiveIntegerField()
    gaps = models.TextField(blank=True)
    not_tested = models.JSONField()
    estimates = models.JSONField()
    carried_out = models.JSONField()

    # What has been learnt since.
    reviewed_to = models.PositiveBigIntegerField()  # the latest partition that it was checked against
    outdated = models.TextField(blank=True)  # why
    due = models.BooleanField(default=False)  # to run again by itself
    reconciled = models.JSONField(default=list)  # the markets for which the ISO's record is on file
    disagreements = models.JSONField(default=list)
    possible_errors = models.PositiveIntegerField(default=0)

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


class WhatIf(MonitorsOnly):
    """A period under the rulebook and under other values. It makes no finding, and no participant sees it."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField()
    rulebook = models.CharField(max_length=40)
    changes = models.JSONField()
    newest_input = models.PositiveBigIntegerField(null=True)  # once it has run
    days = models.JSONField(default=list)
    differences = models.JSONField(default=list)

    class Meta:
        ordering = ["-job__created_at"]

    def __str__(self) -> str:
        return f"What-if for {formats.day_range(self.first_day, self.last_day)}"

    def get_absolute_url(self) -> str:
        return reverse("what-if", args=[self.pk])


class ResourceDay(Record):
    day = models.DateField(db_index=True)
    resource = models.ForeignKey(Resource, models.PROTECT, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")  # the lead that made the offers

    class Meta:
        abstract = True
        ordering = ["-day", "resource__name", "id"]

    def __str__(self) -> str:
        return f"{self.resource}, {formats.day(self.day)}"


def without_history(block: dict[str, Any]) -> dict[str, Any]:
    """A buyer is given its level, but nothing of the seller's offers or dispatch behind it."""
    hidden = ("mean", "median", "by_lmp", "hours", "days", "lowest")
    shown = {name: value for name, value in block.items() if name not in hidden}
    return shown | ({"required": "III.A.7.2.2 calls for it"} if "required" in block else {})


class ReferenceLevel(ResourceDay):
    screened = models.ForeignKey(ScreenedDay, models.PROTECT, related_name="+")
    fuel_index = models.CharField(max_length=80, blank=True)
    fuel_price = models.CharField(max_length=30, blank=True)
    node = models.CharField(max_length=80, blank=True)
    settlement_index = models.CharField(max_length=80, blank=True)  # the lower-cost fuel, if the day settles on it
    earlier_owner = models.BooleanField()  # its history holds another lead's offers
    flagged_hours = models.PositiveIntegerField()
    operating_hours = models.PositiveIntegerField()
    blocks = models.JSONField()
    fees = models.JSONField()
    parameters = models.JSONField()

    def get_absolute_url(self) -> str:
        return reverse("reference-level", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return own_resource_day(viewer) & models.Q(screened__current=True)
        # A level shows what its company's cases settled, so a wall hides it too.
        return viewer.role in MONITORS and ~models.Q(organisation__in=viewer.walls)

    def shows_history(self, user: Any) -> bool:
        return not self.earlier_owner or Viewer.of(user).role in MONITORS

    def blocks_for(self, user: Any) -> list[dict[str, Any]]:
        return list(self.blocks if self.shows_history(user) else map(without_history, self.blocks))


class Finding(ResourceDay):
    """A resource's hours that failed a conduct test, or were screened as mitigated or adjusted. The monitor's alone."""

    screened = models.ForeignKey(ScreenedDay, models.PROTECT, related_name="findings")
    conduct_failures = models.PositiveIntegerField()
    mitigated_hours = models.PositiveIntegerField()
    types = models.JSONField()
    adjustments = models.JSONField()
    consult_first = models.BooleanField()  # a Forward Reserve Resource (III.A.13.4)
    hours = models.JSONField()

    def get_absolute_url(self) -> str:
        return reverse("finding", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role in MONITORS

    @property
    def mitigated_types(self) -> dict[str, list[str]]:
        return mitigated_types(self.hours)

    @property
    def mitigated_names(self) -> list[str]:
        return list(self.mitigated_types)

    @property
    def labels(self) -> list[str]:
        return [Type(kind).label for kind in self.types] + list(self.adjustments)


def _for_owner(part: dict[str, Any]) -> dict[str, Any]:
    return part | {"steps": [step for step in part["steps"] if step["audience"] == Audience.OWNER]}


def _as_applied(hour: dict[str, Any], tests: list[dict[str, Any]]) -> dict[str, Any]:
    """An hour with nothing in it from any test but these, nor from an adjustment that awaits consultation."""
    kinds = {test["type"] for test in tests}
    unconfirmed = {} if hour["block_test"] in kinds else {"threshold": None, "verdict": None}
    blocks = [
        {name: block[name] for name in ("price", "mw", "reference", "threshold", "verdict")}
        | {"mitigated_to": block.get("before_agreement", block["mitigated_to"]), **unconfirmed}
        for block in hour["blocks"]
    ]
    return {
        **{name: hour[name] for name in ("key", "market", "hour_ending", "mitigated", "inferred")},
        "conduct_failed": any(test["conduct_failed"] for test in tests),
        "tests": [_for_owner(test) for test in tests],
        "blocks": blocks,
        "fees": [fee | {"fails": fee["fails"] and Type.FEES in kinds} for fee in hour["fees"]],
        "steps": _for_owner(hour)["steps"],
    }


class AppliedMitigation(ResourceDay):
    """The ISO's record, or a supervisor's word, that these hours were mitigated. A rerun does not change it."""

    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="+")
    hours_ending = models.JSONField()  # their keys, in order
    types = models.JSONField()  # by key
    confirmed_types = models.JSONField(default=dict)  # the part of those that a supervisor confirmed
    basis = models.TextField()
    consultation = models.TextField(blank=True)
    confirmed_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    confirmed_at = models.DateTimeField()
    removed_on = models.DateField(null=True)  # by an ADR Neutral

    class Meta(ResourceDay.Meta):
        constraints = [
            models.UniqueConstraint(fields=["resource", "day", "organisation"], name="one_mitigation_per_lead_day")
        ]

    def get_absolute_url(self) -> str:
        return reverse("applied-mitigation", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return own_resource_day(viewer)
        return viewer.role in MONITORS

    @property
    def from_record(self) -> bool:
        return self.confirmed_by_id is None

    @property
    def by_type(self) -> dict[Type, list[str]]:
        hours = {kind: [key for key in self.hours_ending if kind in self.types[key]] for kind in Type}
        return {kind: keys for kind, keys in hours.items() if keys}

    @property
    def hours(self) -> list[dict[str, Any]]:
        """The working of the hours and types that were both applied and screened, as their owner may read it."""
        shown = []
        for hour in self.finding.hours if self.finding else ():
            tests = [t for t in hour["tests"] if t["mitigated"] and t["type"] in self.types.get(hour["key"], ())]
            if tests:
                shown.append(_as_applied(hour, tests))
        return shown


class Run2006(MonitorsOnly):
    """A period under the 2006 text. It replaces no screening, and nothing but its own pages and cases reads it."""

    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    first_day = models.DateField()
    last_day = models.DateField()
    rulebook = models.CharField(max_length=40)
    compared_with = models.CharField(max_length=40, blank=True)  # the rulebook in force, in a comparison

    # Pinned as it starts.
    software = models.CharField(max_length=40, blank=True)
    newest_input = models.PositiveBigIntegerField(null=True)
    sites = models.JSONField(default=dict)

    class Meta:
        ordering = ["-job__created_at", "id"]

    def __str__(self) -> str:
        rules = "2006 and 2020" if self.compared_with else "2006"
        return f"{formats.day_range(self.first_day, self.last_day)} under the {rules} rules"

    def get_absolute_url(self) -> str:
        return reverse("run-2006", args=[self.pk])


class Day2006(MonitorsOnly):
    run = models.ForeignKey(Run2006, models.PROTECT, related_name="days")
    day = models.DateField(db_index=True)
    rule_values = models.JSONField()
    terms = models.JSONField()
    summary = models.JSONField()
    hours = models.JSONField()
    day_ahead_hours = models.JSONField()
    in_force = models.JSONField(default=dict)  # in a comparison, the other side's counts
    differences = models.JSONField(default=list)

    class Meta:
        ordering = ["day", "-run__job__created_at", "id"]
        constraints = [models.UniqueConstraint(fields=["run", "day"], name="one_day_per_2006_run")]

    def __str__(self) -> str:
        return f"{formats.day(self.day)} under the 2006 rules"

    def get_absolute_url(self) -> str:
        return reverse("day-2006", args=[self.pk])


class Finding2006(ResourceDay):
    """A resource's hours that failed conduct, or would get a Default Offer, under the 2006 text."""

    screened = models.ForeignKey(Day2006, models.PROTECT, related_name="findings")
    conduct_failures = models.PositiveIntegerField()
    mitigated_hours = models.PositiveIntegerField()
    types = models.JSONField()
    hours = models.JSONField()
    levels = models.JSONField()

    def get_absolute_url(self) -> str:
        return reverse("finding-2006", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role in MONITORS

    def levels_for(self, user: Any) -> list[dict[str, Any]]:
        """Their derivations show what the company's cases settled, so a wall hides them."""
        return [] if self.organisation_id in Viewer.of(user).walls else list(self.levels)
