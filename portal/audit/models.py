import hashlib
import json
from datetime import UTC

from django.db import models

from portal.core.confinement import Confined
from portal.core.roles import Role, Viewer
from portal.core.visibility import Guarded

GENESIS = "0" * 64
ACCESS_TOPICS = ("organisation", "affiliation", "person", "session", "token")


class Entry(Confined):
    sequence = models.PositiveBigIntegerField(primary_key=True)
    at = models.DateTimeField()
    actor = models.CharField(max_length=150, db_index=True)
    topic = models.CharField(max_length=40)
    action = models.CharField(max_length=60)
    subject = models.CharField(max_length=200, db_index=True)
    # Text, since a JSON column may respell what was hashed.
    detail = models.TextField()
    previous = models.CharField(max_length=64)
    digest = models.CharField(max_length=64)

    class Meta:
        ordering = ["-sequence"]

    def __str__(self) -> str:
        return f"{self.sequence}: {self.topic} {self.action}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        if viewer.role == Role.ADMINISTRATOR:
            return models.Q(topic__in=ACCESS_TOPICS)
        return cls.for_monitors(viewer) & ~models.Q(topic="draft")  # a draft is its author's alone

    def expected_digest(self) -> str:
        at = self.at.astimezone(UTC).isoformat(timespec="microseconds")
        fields = [self.previous, self.sequence, at, self.actor, self.topic, self.action, self.subject, self.detail]
        return hashlib.sha256(json.dumps([*fields, self.companies, self.external_draft]).encode()).hexdigest()


class Head(Guarded):
    """The chain's one end. Writers queue on its lock, and it shows if the newest entries were removed."""

    sequence = models.PositiveBigIntegerField(default=0)
    digest = models.CharField(max_length=64, default=GENESIS)

    def __str__(self) -> str:
        return f"{self.sequence}: {self.digest}"
