from functools import cached_property

from django.conf import settings
from django.db import models
from django.db.models import F, Q
from django.urls import reverse

from calc.auction import model, review
from calc.auction.what_if import Scenario
from portal.accounts.models import Organisation
from portal.cases.models import Case, Event
from portal.core.confinement import Confined
from portal.core.roles import MONITORS, Role, Viewer
from portal.core.visibility import Record
from portal.files.models import StoredFile

BULKY = ("inputs", "outcome")


class Auction(Record):
    """Amounts are exact text. Its proceeding is a case, which holds its calendar and every decision about it."""

    name = models.CharField(max_length=60, unique=True)
    period = models.DateField(unique=True)  # the first day of the Capacity Commitment Period
    first_day = models.DateField()
    starting_price = models.CharField(max_length=20)
    threshold = models.CharField(max_length=20)
    net_icr_mw = models.CharField(max_length=20)
    round_ends = models.JSONField(default=list)
    interest_due = models.DateField()
    retirement_due = models.DateField()
    existing_due = models.DateField()
    new_due = models.DateField()
    determinations_due = models.DateField()
    dated_on = models.DateField()
    case = models.OneToOneField(Case, models.PROTECT, related_name="+")
    announced = models.BooleanField(default=False)
    notified = models.ForeignKey("Run", models.PROTECT, null=True, related_name="+")  # whose tests suppliers were told
    adopted = models.ForeignKey("Run", models.PROTECT, null=True, related_name="+")  # whose awards are the results
    posted = models.JSONField(default=dict)  # the rows last given to settlement, by layout

    class Meta:
        ordering = ["-period"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("auction", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS or (viewer.role is not None and Q(announced=True))

    @classmethod
    def taking_filings(cls) -> "models.QuerySet[Auction]":
        return cls.objects.filter(announced=True, adopted=None).order_by("first_day")

    @property
    def period_name(self) -> str:
        return f"June {self.period.year} to May {self.period.year + 1}"

    @property
    def stage(self) -> str:
        return self.case.workflow.states[self.case.shared_state].label

    @property
    def terms(self) -> model.Terms:
        return model.Terms.model_validate({name: getattr(self, name) for name in model.Terms.model_fields})


class Row(Record):
    """A row of one of an auction's tables, as text by heading."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="rows", db_index=False)
    table = models.CharField(max_length=30)
    key = models.CharField(max_length=200)
    values = models.JSONField()
    steps = models.JSONField(default=list)  # if the portal calculated it
    public = models.BooleanField()
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")

    class Meta:
        ordering = ["key"]
        constraints = [models.UniqueConstraint(fields=["auction", "table", "key"], name="one_auction_row_per_key")]

    def __str__(self) -> str:
        return f"{self.table}: {self.key}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        own = Q(organisation=viewer.organisation_id) if viewer.role == Role.PARTICIPANT else Q(pk=None)
        shared = Q(auction__announced=True) & (Q(public=True) | own)
        return viewer.role in MONITORS or (viewer.role is not None and shared)


class AuctionCase(Record):
    """Which auction a company's case is about."""

    case = models.OneToOneField(Case, models.PROTECT, related_name="about")
    auction = models.ForeignKey(Auction, models.PROTECT, related_name="+")
    resource = models.CharField(max_length=40, blank=True)

    def __str__(self) -> str:
        return str(self.case)


class RationingLimit(Record):
    """It holds for the auction of `period`, and for every later one until it is changed."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    resource = models.CharField(max_length=40, db_index=True)
    period = models.DateField()
    mw = models.CharField(max_length=20)
    sent_at = models.DateTimeField()

    class Meta:
        ordering = ["period", "sent_at"]

    def __str__(self) -> str:
        return str(self.case)


class RunKind(models.TextChoices):
    TESTS = "tests", "Tests before the auction"
    CLEARING = "clearing", "Clearing"
    WHAT_IF = "what-if", "What-if"


class Run(Record):
    """It pins all that it read, so it can be repeated whatever has changed since."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="runs")
    number = models.PositiveIntegerField()
    kind = models.CharField(max_length=10, choices=RunKind.choices)
    base = models.ForeignKey("self", models.PROTECT, null=True, related_name="+")
    scenario = models.JSONField(default=dict)
    inputs = models.JSONField()
    digest = models.CharField(max_length=64)
    rules = models.JSONField()
    software = models.CharField(max_length=40)
    outcome = models.JSONField()
    price = models.CharField(max_length=20)
    proven = models.BooleanField()
    notes = models.JSONField(default=list)
    created_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField()

    class Meta:
        ordering = ["auction", "-number"]
        constraints = [models.UniqueConstraint(fields=["auction", "number"], name="one_auction_run_per_number")]

    def __str__(self) -> str:
        return f"Run {self.number}: {self.get_kind_display().lower()}"

    def get_absolute_url(self) -> str:
        return reverse("auction-run", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS

    @cached_property
    def given(self) -> model.Auction:
        return model.Auction.model_validate(self.inputs["auction"])

    @cached_property
    def found(self) -> review.Outcome:
        return review.Outcome.model_validate(self.outcome)

    @property
    def changes(self) -> list[str]:
        return list(Scenario.model_validate(self.scenario).described())


class Award(Record):
    """One resource's part in a run. It tells what its cases decided, so a wall closes it too."""

    run = models.ForeignKey(Run, models.PROTECT, related_name="awards", db_index=False)
    resource = models.CharField(max_length=40)
    name = models.CharField(max_length=200, blank=True)
    zone = models.CharField(max_length=80)
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    data = models.JSONField()

    class Meta:
        ordering = ["resource", "id"]
        constraints = [models.UniqueConstraint(fields=["run", "resource"], name="one_award_per_resource")]

    def __str__(self) -> str:
        return f"{self.name} ({self.resource})" if self.name else f"Resource {self.resource}"

    def get_absolute_url(self) -> str:
        return reverse("auction-award", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role == Role.PARTICIPANT:
            return Q(organisation=viewer.organisation_id, run__auction__adopted=F("run"))
        return viewer.role in MONITORS and ~Q(organisation__in=viewer.walls)

    @cached_property
    def found(self) -> review.Award:
        return review.Award.model_validate(self.data)


class Filing(Record, Confined):
    """One file of a filing at the Commission. The monitors alone see it until it is recorded as filed."""

    auction = models.ForeignKey(Auction, models.PROTECT, related_name="filings")
    draft = models.ForeignKey(Event, models.PROTECT, related_name="+")
    public = models.BooleanField()
    name = models.CharField(max_length=200)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    digest = models.CharField(max_length=64)  # of the facts that it states
    leaks = models.JSONField(default=list)
    filed_on = models.DateField(null=True)

    class Meta:
        ordering = ["-draft__at", "public", "name"]
        constraints = [models.UniqueConstraint(fields=["draft", "name"], name="one_filing_per_name")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("auction-filing", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role in MONITORS:
            return cls.for_monitors(viewer)
        return Q(filed_on__isnull=False) & (Q() if viewer.role == Role.COMMISSION else Q(public=True))
