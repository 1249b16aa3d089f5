import hashlib
import json
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any, NoReturn

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from portal.accounts.models import Organisation, Resource
from portal.core import market
from portal.core.confinement import Confined
from portal.core.roles import MONITORS, PARTICIPANTS, REGULATORS, STAFF, Role, Viewer
from portal.core.visibility import Record
from portal.files.models import StoredFile
from portal.mitigation.models import AppliedMitigation, Finding
from portal.screens.models import Flag

if TYPE_CHECKING:
    from portal.cases.workflow import Kind

NEVER = datetime(9000, 1, 1, tzinfo=UTC)  # sorts last in an index on every database, as a null does not

# Roles that read a case without being its party.
AUDIENCES = {
    "commission": frozenset({Role.COMMISSION}),
    "commission-and-iso": frozenset({Role.COMMISSION, Role.BOARD}),
    "stakeholders": frozenset({Role.STATE, Role.PARTICIPANT}),
}


class Case(Record, Confined):
    """Each case has one outside audience. What must reach another goes in a child case of its own."""

    number = models.CharField(max_length=20, unique=True)
    kind = models.CharField(max_length=40)
    state = models.CharField(max_length=40)
    shared_state = models.CharField(max_length=40)  # as the last move that was not internal left it
    closed = models.BooleanField(default=False)
    title = models.CharField(max_length=300)
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+", db_index=False)
    is_party = models.BooleanField(default=False)  # the organisation takes part, and is not merely the subject
    audience = models.CharField(max_length=30, blank=True)
    neutral = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    external = models.BooleanField(default=False)  # the external monitor's own
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, related_name="+", db_index=False)
    day = models.DateField(null=True)
    parent = models.ForeignKey("self", models.PROTECT, null=True, related_name="children")
    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="cases")
    flag = models.ForeignKey(Flag, models.PROTECT, null=True, related_name="cases")
    applied = models.ForeignKey(AppliedMitigation, models.PROTECT, null=True, related_name="cases")
    draft = models.JSONField(default=dict)  # the party's unsent form, exactly as typed
    created_by = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False
    )
    created_at = models.DateTimeField()
    opened_at = models.DateTimeField(null=True)  # until then it is a draft, and its party's alone
    assignee = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False)
    next_due = models.DateTimeField(default=NEVER)
    wake_at = models.DateTimeField(null=True, db_index=True)  # when time alone will move it

    class Meta:
        ordering = ["-created_at", "number"]
        # Every queue reads its first page straight off one of these.
        indexes = [
            *(
                models.Index(fields=[*lead, *order])
                for lead in ([], ["kind"], ["organisation"], ["assignee"], ["audience"])
                for order in (["-created_at", "number"], ["next_due", "-created_at", "number"])
            ),
            models.Index(fields=["next_due", "-created_at", "number"], condition=Q(closed=False), name="open_cases"),
            models.Index(fields=["resource", "day"]),
        ]

    def __str__(self) -> str:
        return self.number

    def get_absolute_url(self) -> str:
        return reverse("case", args=[self.number])

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("Cases are never deleted.")

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role in MONITORS:
            return Q(opened_at__isnull=False) & cls.for_monitors(viewer)
        if viewer.role == Role.NEUTRAL:
            return Q(neutral=viewer.user_id)
        rule = Q(audience__in=[name for name, roles in AUDIENCES.items() if viewer.role in roles])
        if viewer.role in PARTICIPANTS | REGULATORS:
            rule |= Q(organisation=viewer.organisation_id, is_party=True)
        return rule

    @property
    def workflow(self) -> "Kind":
        from portal.cases.kinds import KINDS

        return KINDS[self.kind]

    @property
    def office(self) -> str:
        return market.office(external=self.external)

    def state_for(self, user: Any) -> str:
        """An outsider sees, and acts on, the case as if the monitor's internal moves had not been made."""
        inside = {Role.EXTERNAL} if self.external else MONITORS
        return self.state if user is None or Viewer.of(user).role in inside else self.shared_state

    def latest(self, *moves: str) -> "Event | None":
        return Event.objects.filter(case=self.pk, move__in=moves).last()

    def said(self, *moves: str) -> dict[str, Any]:
        """The values of the latest of these moves, if any was made."""
        event = self.latest(*moves)
        return dict(event.values) if event else {}

    def when(self, *moves: str) -> datetime | None:
        """When the first of these moves was made."""
        return Event.objects.filter(case=self.pk, move__in=moves).values_list("at", flat=True).first()


def of_visible_case(viewer: Viewer, field: str = "case") -> Q:
    # Correlated, since `case__in` would list every visible case first.
    return Q(Exists(Case.visible_to(viewer).filter(pk=OuterRef(field))))


def of_visible_move(viewer: Viewer) -> Q:
    """For rows with `case` and `internal`. The external monitor's internal work is closed even to staff."""
    if viewer.role == Role.EXTERNAL:
        return of_visible_case(viewer)
    return of_visible_case(viewer) & (Q(internal=False) | (Q(case__external=False) if viewer.role in STAFF else Q()))


class Event(Record):
    """One move on a case's timeline. It is never edited, only superseded by a later one."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="events", db_index=False)
    sequence = models.PositiveIntegerField()  # counts internal events too, so it is never shown
    move = models.CharField(max_length=40)
    state = models.CharField(max_length=40, blank=True)  # blank if the move left it as it was
    internal = models.BooleanField()
    actor = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+", db_index=False)
    at = models.DateTimeField()
    key = models.UUIDField(null=True)  # the sender's own, so that a double click moves once
    receipt = models.CharField(max_length=30, blank=True)
    values = models.JSONField(default=dict)
    steps = models.JSONField(default=list)

    class Meta:
        ordering = ["sequence"]
        constraints = [
            models.UniqueConstraint(fields=["case", "sequence"], name="one_event_per_place"),
            models.UniqueConstraint(fields=["key", "case"], name="one_event_per_key"),
        ]

    def __str__(self) -> str:
        return str(self.case)  # which the audit log takes as a move's subject

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return of_visible_move(viewer)

    @property
    def confinement(self) -> dict[str, Any]:
        return self.case.confinement | ({"external_draft": True} if self.internal and self.case.external else {})

    @property
    def receipt_url(self) -> str:
        return reverse("receipt", args=self.receipt.split("/"))

    @property
    def digest(self) -> str:
        """Goes into the audit chain, which so vouches for the contents without holding them."""
        return hashlib.sha256(json.dumps(self.values, sort_keys=True).encode()).hexdigest()


class Scan(models.TextChoices):
    NONE = "", "Not scanned"
    PENDING = "pending", "Awaiting its virus scan"
    CLEAN = "clean", "Scanned"
    INFECTED = "infected", "Blocked by the virus scan"


class Attachment(Record):
    case = models.ForeignKey(Case, models.PROTECT, related_name="attachments")
    event = models.ForeignKey(Event, models.PROTECT, null=True, related_name="attachments")  # none while in a draft
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    name = models.CharField(max_length=200)
    added_at = models.DateTimeField()
    scan = models.CharField(max_length=10, choices=Scan.choices, blank=True)

    class Meta:
        ordering = ["added_at", "name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("attachment", args=[self.case.number, self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        sent = Q(Exists(Event.visible_to(viewer).filter(pk=OuterRef("event"))))
        if viewer.role in PARTICIPANTS | REGULATORS:
            return sent | Q(event=None, case__organisation=viewer.organisation_id, case__is_party=True)
        return sent

    @property
    def held(self) -> bool:
        return self.scan in (Scan.PENDING, Scan.INFECTED)


class Link(Record):
    """Staff's note that a case bears on another, or on a finding."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    other = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    finding = models.ForeignKey(Finding, models.PROTECT, null=True, related_name="+")

    def __str__(self) -> str:
        return f"{self.case} and {self.other or self.finding}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS and of_visible_case(viewer) & (Q(other=None) | of_visible_case(viewer, "other"))


class SavedView(Record):
    """A person's name for a set of queue filters."""

    person = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    name = models.CharField(max_length=60)
    query = models.CharField(max_length=1000, blank=True)

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["person", "name"], name="one_view_per_name")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role is not None and Q(person=viewer.user_id)
