from django.conf import settings
from django.db import models
from django.urls import reverse

from portal.core.confinement import Confined
from portal.core.roles import Viewer
from portal.core.visibility import Guarded, Record


class JobState(models.TextChoices):
    QUEUED = "queued"
    RUNNING = "running"
    DONE = "done"
    FAILED = "failed"


class Job(Record, Confined):
    kind = models.CharField(max_length=40)
    title = models.CharField(max_length=200)
    params = models.JSONField(default=dict)
    state = models.CharField(max_length=10, choices=JobState.choices, default=JobState.QUEUED, db_index=True)
    attempts = models.PositiveIntegerField(default=0)
    retried_at_attempt = models.PositiveIntegerField(default=0)  # `attempts` never falls: it shuts out stale workers
    steps_done = models.PositiveIntegerField(default=0)
    steps = models.PositiveIntegerField(default=0)
    message = models.CharField(max_length=300, blank=True)
    result = models.JSONField(default=dict)
    error = models.TextField(blank=True)
    refused = models.BooleanField(default=False)  # it failed on its input, not on a fault
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(auto_now_add=True)
    heartbeat = models.DateTimeField(auto_now_add=True)
    finished_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-created_at"]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return reverse("job", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return cls.for_monitors(viewer)

    @property
    def pending(self) -> bool:
        return self.state in (JobState.QUEUED, JobState.RUNNING)


class Sweep(Guarded):
    """The latest, so that monitoring can tell when they stop."""

    at = models.DateTimeField()
    failures = models.PositiveIntegerField()

    def __str__(self) -> str:
        return f"Sweep of {self.at}"
