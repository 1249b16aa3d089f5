from datetime import date
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from calc.rulebooks import settlement as rulebook
from calc.settlement import months
from calc.settlement.ledger import CAPTIONS, Caption, Kind
from calc.units import dollars
from portal.accounts.models import Organisation
from portal.core.roles import MONITORS, Role, Viewer
from portal.core.visibility import Guarded, Record
from portal.files.models import StoredFile
from portal.jobs.models import Job


class SettlementState(models.TextChoices):
    DRAFT = "draft"
    REVIEWED = "reviewed"
    ISSUED = "issued"
    SET_ASIDE = "set-aside", "Set aside"
    WHAT_IF = "what-if", "What-if"


OPEN = (SettlementState.DRAFT, SettlementState.REVIEWED)


def _person() -> Any:
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")


class MonthlyPer(Record):
    """One month's Peak Energy Rent at one price. Its key covers all that it was worked from, so it is worked once."""

    key = models.CharField(max_length=64, unique=True)
    month = models.DateField()
    place = models.TextField()
    value = models.TextField()  # $/kW, as an exact fraction
    working = models.JSONField()

    class Meta:
        ordering = ["-month", "place", "id"]

    def __str__(self) -> str:
        return f"Peak Energy Rent at {self.place}, {months.name(self.month)}"

    def get_absolute_url(self) -> str:
        return reverse("monthly-per", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return Q(pk__in=Statement.visible_to(viewer).values("settlement__monthly_pers"))
        return viewer.role in MONITORS


class Settlement(Record):
    """One run of a month. Its lines never change; only its state and its marks do."""

    month = models.DateField()
    version = models.PositiveIntegerField()  # one more than the month's issues before it, so drafts leave no gaps
    state = models.CharField(max_length=10, choices=SettlementState.choices)
    current = models.BooleanField(default=False)  # the month's latest issue
    previous = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    job = models.OneToOneField(Job, models.PROTECT, related_name="+")
    author = _person()
    created_at = models.DateTimeField()

    rulebook = models.CharField(max_length=40)
    rule_values = models.JSONField()
    changes = models.JSONField()  # the values that are not the rulebook's
    software = models.CharField(max_length=40)
    newest_input = models.BigIntegerField()
    drew_on = models.JSONField()  # by earlier month, the id of its settlement
    monthly_pers = models.ManyToManyField(MonthlyPer, related_name="+")

    charges = models.BigIntegerField()  # cents, like every amount here
    credits = models.BigIntegerField()
    zones = models.JSONField()
    rents = models.JSONField()
    notes = models.JSONField()
    carried = models.JSONField()
    carried_digest = models.CharField(max_length=64)
    digest = models.CharField(max_length=64)

    # What it was last found to agree with, and what has changed since. See `freshness`.
    reads = models.JSONField()
    seen = models.BigIntegerField()
    basis = models.JSONField()
    changed_inputs = models.JSONField(default=list)
    changed_months = models.JSONField(default=list)

    reviewed_by = _person()
    reviewed_at = models.DateTimeField(null=True)
    review_note = models.TextField(blank=True)
    reason = models.TextField(blank=True)  # for a resettlement; every company reads it
    issued_by = _person()
    issued_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-month", "-created_at", "-version"]
        constraints = [
            models.UniqueConstraint(fields=["month", "version"], condition=Q(state="issued"), name="one_issue"),
            models.UniqueConstraint(fields=["month"], condition=Q(current=True), name="one_current_settlement"),
            models.UniqueConstraint(fields=["month"], condition=Q(state__in=OPEN), name="one_open_settlement"),
        ]

    def __str__(self) -> str:
        return f"Capacity settlement, {months.name(self.month)}"

    def get_absolute_url(self) -> str:
        return reverse("settlement", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS

    @property
    def imbalance(self) -> int:
        return self.charges - self.credits

    @property
    def is_open(self) -> bool:
        return self.state in OPEN

    @property
    def marks(self) -> list[str]:
        """Why it should be settled again."""
        if not (self.current or self.is_open):
            return []
        earlier = months.names(map(date.fromisoformat, self.changed_months))
        return [f"It depends on {earlier}, settled differently since."] * bool(earlier) + [
            f"These inputs have changed: {'; '.join(self.changed_inputs)}."
        ] * bool(self.changed_inputs)

    @property
    def departures(self) -> list[str]:
        values = dict(rulebook.load().values)
        return [f"{name} = {value} ({values[name].about})" for name, value in self.changes.items()]


class Statement(Record):
    """A company's part of a settlement. The one with no company holds the month's own lines, such as rounding."""

    settlement = models.ForeignKey(Settlement, models.PROTECT, related_name="statements")
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    participant = models.CharField(max_length=40)
    cents = models.BigIntegerField()
    previous_cents = models.BigIntegerField(null=True)
    differences = models.JSONField()
    pdf = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")  # kept from its first download

    class Meta:
        ordering = ["-settlement__month", "-settlement__version", "participant", "id"]
        constraints = [models.UniqueConstraint(fields=["settlement", "participant"], name="one_statement_each")]

    def __str__(self) -> str:
        return f"Capacity statement for {months.name(self.settlement.month)}, version {self.settlement.version}"

    def get_absolute_url(self) -> str:
        return reverse("statement", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return Q(organisation=viewer.organisation_id, settlement__state=SettlementState.ISSUED)
        return viewer.role in MONITORS and (not viewer.walls or ~Q(organisation__in=viewer.walls))

    @property
    def holder(self) -> str:
        return str(self.organisation or "The month's own lines")

    @property
    def change(self) -> int | None:
        return None if self.previous_cents is None else self.cents - self.previous_cents


class Line(Guarded):
    """Found by its statement and number. Its own id is never shown, since it would count other companies' lines."""

    statement = models.ForeignKey(Statement, models.PROTECT, related_name="lines", db_index=False)
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=30)
    zone = models.CharField(max_length=80)
    resource = models.CharField(max_length=40)
    name = models.CharField(max_length=80)
    reference = models.CharField(max_length=80)
    mw = models.CharField(max_length=60)  # as text, since SQLite would keep a decimal as a float
    rate = models.CharField(max_length=60)
    cents = models.BigIntegerField()
    working = models.JSONField()

    class Meta:
        ordering = ["number"]
        constraints = [models.UniqueConstraint(fields=["statement", "number"], name="one_line_per_number")]

    def __str__(self) -> str:
        return self.caption.title

    def get_absolute_url(self) -> str:
        return reverse("statement-line", args=[self.statement_id, self.number])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return Q(statement__in=Statement.visible_to(viewer))

    @property
    def caption(self) -> Caption:
        return CAPTIONS[Kind(self.kind)]

    @property
    def amount(self) -> Decimal:
        return dollars(self.cents)


BULKY = ("carried", "zones", "rents", "rule_values")
"""A settlement's fields that a list has no use for."""
