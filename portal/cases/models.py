import hashlib
import json
from datetime import datetime
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal.accounts.models import Organisation, Resource
from portal.core import clock, formats
from portal.core.roles import MONITORS, Role, Viewer
from portal.core.visibility import Record
from portal.files.models import StoredFile
from portal.mitigation.models import Finding

if TYPE_CHECKING:
    from portal.cases.workflow import Kind


class Case(Record):
    number = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=40)
    state = models.CharField(max_length=40)
    shared_state = models.CharField(max_length=40)  # as the last move that was not internal left it
    closed = models.BooleanField(default=False)
    title = models.CharField(max_length=300)
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    is_party = models.BooleanField()  # the organisation takes part in the case, and is not merely its subject
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, related_name="+")
    day = models.DateField(null=True)
    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="cases")
    draft = models.JSONField(default=dict)  # the party's unsent form, exactly as typed
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    opened_at = models.DateTimeField(null=True)  # until then it is a draft, and its party's alone
    assignee = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["-created_at", "number"]
        indexes = [models.Index(fields=["closed", "-created_at"]), models.Index(fields=["-created_at"])]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.number])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return Q(organisation=viewer.organisation_id, is_party=True)
        return viewer.role in MONITORS and Q(opened_at__isnull=False)

    @property
    def workflow(self) -> "Kind":
        from portal.cases.kinds import KINDS

        return KINDS[self.kind]

    def state_for(self, user: Any) -> str:
        """A party sees, and acts on, the case as if the monitor's internal moves had not been made."""
        return self.shared_state if Viewer.of(user).role == Role.PARTICIPANT else self.state

    def latest(self, *moves: str) -> "Event | None":
        return self.events.filter(move__in=moves).last()


class Event(Record):
    """One move on a case's timeline. It is never edited, only superseded by a later one."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="events")
    sequence = models.PositiveIntegerField()  # counts internal events too, so it is never shown
    move = models.CharField(max_length=40)
    state = models.CharField(max_length=40, blank=True)  # blank if the move left it as it was
    internal = models.BooleanField()
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    at = models.DateTimeField()
    key = models.UUIDField(null=True)  # the sender's own, so that a double click moves once
    receipt = models.CharField(max_length=30, blank=True)
    values = models.JSONField(default=dict)
    steps = models.JSONField(default=list)

    class Meta:
        ordering = ["sequence"]
        constraints = [
            models.UniqueConstraint(fields=["case", "sequence"], name="one_event_per_place"),
            models.UniqueConstraint(fields=["case", "key"], name="one_event_per_key"),
        ]

    def __str__(self) -> str:
        return f"{self.case}: {self.move}"

    @property
    def receipt_url(self) -> str:
        return reverse("receipt", args=self.receipt.split("/"))

    @property
    def digest(self) -> str:
        """Goes into the audit chain, which so vouches for the contents without holding them."""
        return hashlib.sha256(json.dumps(self.values, sort_keys=True).encode()).hexdigest()

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return Q(case__in=Case.visible_to(viewer)) & (Q() if viewer.role in MONITORS else Q(internal=False))


class Attachment(Record):
    case = models.ForeignKey(Case, models.PROTECT, related_name="attachments")
    event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="attachments")  # none while in a draft
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    added_at = models.DateTimeField()

    class Meta:
        ordering = ["added_at", "name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("attachment", args=[self.case.number, self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        sent = Q(event__in=Event.visible_to(viewer))
        return sent | Q(event=None, case__in=Case.visible_to(viewer)) if viewer.role == Role.PARTICIPANT else sent


class Side(models.TextChoices):
    PARTICIPANT = "participant"
    MONITOR = "monitor"


class Deadline(Record):
    """A clock as last computed from its trigger, its rule and the calendar."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="deadlines")
    clock = models.CharField(max_length=60)
    about = models.CharField(max_length=200)
    section = models.CharField(max_length=30)
    owed_by = models.CharField(max_length=20, choices=Side.choices)
    trigger = models.DateField(null=True)
    due_at = models.DateTimeField(null=True)
    carries_to = models.DateTimeField(null=True)
    met_at = models.DateTimeField(null=True)
    running = models.BooleanField()
    note = models.CharField(max_length=300, blank=True)  # what it waits for, or why it may yet change
    steps = models.JSONField(default=list)

    class Meta:
        ordering = [models.F("due_at").asc(nulls_last=True), "clock"]
        constraints = [models.UniqueConstraint(fields=["case", "clock"], name="one_deadline_per_clock")]
        indexes = [models.Index(fields=["running", "owed_by", "due_at"])]

    def __str__(self) -> str:
        return self.about

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return Q(case__in=Case.visible_to(viewer))

    def standing_at(self, moment: datetime) -> str:
        # A deadline includes the whole of its last second.
        moment = moment.replace(microsecond=0)
        if self.due_at is None or moment <= self.due_at:
            return "on time"
        return "carried over" if self.carries_to and moment <= self.carries_to else "late"

    @property
    def status(self) -> str:
        if self.met_at:
            return {"on time": "met", "carried over": "carried-over", "late": "late"}[self.standing_at(self.met_at)]
        if not self.running:
            return "stopped"
        if self.due_at is None:
            return "waiting"
        return "running" if self.standing_at(clock.now()) == "on time" else "overdue"

    @property
    def summary(self) -> str:
        if self.status in ("running", "overdue"):
            assert self.due_at
            left = (clock.day_of(self.due_at) - clock.today()).days
            if self.status == "overdue":
                return f"Overdue by {formats.count(-left, 'day')}" if left else "Overdue"
            return f"{formats.count(left, 'day')} left" if left else "Due today"
        labels = {"met": "Met", "late": "Late", "carried-over": "In the carry-over", "stopped": "No longer runs"}
        return labels.get(self.status, "Not started")
