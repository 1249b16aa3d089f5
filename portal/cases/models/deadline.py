from datetime import datetime

from django.db import models
from django.db.models import Q

from portal.cases.models.case import Case, of_visible_case
from portal.core import clock, formats
from portal.core.roles import Viewer
from portal.core.visibility import Record


class Side(models.TextChoices):
    PARTICIPANT = "participant", "company"
    MONITOR = "monitor", "monitor"
    NEUTRAL = "neutral", "Neutral"


class Deadline(Record):
    """A clock as last computed from its trigger, its rule and the calendar."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="deadlines", db_index=False)
    clock = models.CharField(max_length=60)
    about = models.CharField(max_length=200)
    section = models.CharField(max_length=30)
    owed_by = models.CharField(max_length=20, choices=Side.choices)
    optional = models.BooleanField(default=False)  # a right that may be left to lapse, and not a duty
    trigger = models.DateField(null=True)
    due_at = models.DateTimeField(null=True)
    carries_to = models.DateTimeField(null=True)
    met_at = models.DateTimeField(null=True)
    running = models.BooleanField()
    note = models.CharField(max_length=300, blank=True)  # what it waits for, or why it may yet change
    steps = models.JSONField(default=list)
    remind_at = models.DateTimeField(null=True, db_index=True)  # when the sweep should next look at it

    class Meta:
        ordering = [models.F("due_at").asc(nulls_last=True), "clock"]
        constraints = [models.UniqueConstraint(fields=["case", "clock"], name="one_deadline_per_clock")]
        indexes = [models.Index(fields=["due_at"], condition=Q(running=True), name="running_deadlines")]

    def __str__(self) -> str:
        return self.about

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return of_visible_case(viewer)

    def standing_at(self, moment: datetime) -> str:
        # A deadline includes the whole of its last second.
        moment = moment.replace(microsecond=0)
        if self.due_at is None or moment <= self.due_at:
            return "on time"
        return "carried over" if self.carries_to and moment <= self.carries_to else "late"

    @property
    def owed_by_label(self) -> str:
        return self.get_owed_by_display().capitalize()

    @property
    def passed(self) -> bool:
        return self.standing_at(clock.now()) != "on time"

    @property
    def status(self) -> str:
        if self.met_at:
            return {"on time": "met", "carried over": "carried-over", "late": "late"}[self.standing_at(self.met_at)]
        if self.optional and self.passed:
            return "lapsed"
        if not self.running:
            return "stopped"
        return "waiting" if self.due_at is None else "overdue" if self.passed else "running"

    @property
    def summary(self) -> str:
        if self.status in ("running", "overdue"):
            assert self.due_at
            left = (clock.day_of(self.due_at) - clock.today()).days
            if self.status == "overdue":
                return f"Overdue by {formats.count(-left, 'day')}" if left else "Overdue"
            return f"{formats.count(left, 'day')} left" if left else "Due today"
        stopped = "No reminders" if self.optional else "No longer runs"
        labels = {"carried-over": "In the carry-over", "stopped": stopped, "waiting": "Not started"}
        return labels.get(self.status, self.status.capitalize())


class Holiday(Record):
    """Staff's change to the rulebook's list of holidays."""

    day = models.DateField(unique=True)
    name = models.CharField(max_length=80, blank=True)  # blank makes it a Business Day

    def __str__(self) -> str:
        return formats.day(self.day)

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role is not None
