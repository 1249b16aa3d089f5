from django.conf import settings
from django.db import models

from portal.accounts.models import Organisation
from portal.cases.models import Case
from portal.cases.models.case import of_visible_case
from portal.core.roles import Viewer
from portal.core.visibility import Record


class Notification(Record):
    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+", db_index=False)
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    # For a notice that is about no case: the name and address of what it is about.
    subject = models.CharField(max_length=200, blank=True)
    link = models.CharField(max_length=200, blank=True)
    # What the person was when told of it, since a change of role or employer closes it to them.
    role = models.CharField(max_length=20, blank=True)
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", db_index=False)
    key = models.CharField(max_length=120)  # what it is about, so that nothing is told twice
    text = models.CharField(max_length=400)
    is_reminder = models.BooleanField()
    created_at = models.DateTimeField()
    read = models.BooleanField(default=False)
    mail_after = models.DateTimeField(null=True, db_index=True)  # none once it is mailed, or if it never will be

    class Meta:
        ordering = ["-created_at", "id"]
        constraints = [models.UniqueConstraint(fields=["person", "key"], name="one_notification_per_key")]
        indexes = [models.Index(fields=["person", "read"]), models.Index(fields=["person", "-created_at", "id"])]

    def __str__(self) -> str:
        return self.text

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        if viewer.role is None:
            return False
        other = models.Q(case=None, role=viewer.role, organisation=viewer.organisation_id)
        return models.Q(person=viewer.user_id) & (of_visible_case(viewer) | other)


class Feed(Record):
    """A person's private calendar address. Only its hash is kept."""

    person = models.OneToOneField(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    digest = models.CharField(max_length=64, unique=True)
    created_at = models.DateTimeField()

    def __str__(self) -> str:
        return f"Calendar feed of {self.person}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role is not None and models.Q(person=viewer.user_id)
