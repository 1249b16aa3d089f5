from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from django.db import models
from django.db.models import Q
from django.urls import reverse

from calc.nyiso.interest import Payment
from calc.nyiso.periods import CapabilityPeriod
from calc.nyiso.spot import PRICE
from calc.settlement import months
from portal.accounts.models import Organisation, Resource
from portal.cases.models import Case
from portal.cases.models.case import of_visible_case
from portal.cases.models.outcomes import Outcome
from portal.core import clock, formats
from portal.core.roles import MONITORS, PARTICIPANTS, Viewer
from portal.core.visibility import Record
from portal.jobs.models import Job
from portal.marketdata.nyiso.datasets import ZONES
from portal.nyiso import terms

DAY, MONTH = "day", "month"


class Review(Record):
    """One version of a day's screening, or of a month's capacity auction."""

    span = models.CharField(max_length=5)
    day = models.DateField()  # a month's first
    version = models.PositiveIntegerField()
    current = models.BooleanField(default=True)
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    newest_input = models.PositiveBigIntegerField()
    rulebook = models.CharField(max_length=40)
    software = models.CharField(max_length=40)
    figures = models.JSONField()
    steps = models.JSONField()
    tables = models.JSONField()
    not_tested = models.JSONField()

    class Meta:
        ordering = ["-day", "-version"]
        constraints = [models.UniqueConstraint(fields=["span", "day", "version"], name="one_review_per_version")]

    def __str__(self) -> str:
        return (
            f"Screening of {formats.day(self.day)}" if self.span == DAY else f"Spot auction for {months.name(self.day)}"
        )

    def get_absolute_url(self) -> str:
        return reverse(f"ny-{self.span}", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS

    @property
    def capability_period(self) -> str:
        return str(CapabilityPeriod.of(self.day))


class Finding(Record):
    """A lead for staff. It binds nobody until a case has decided it."""

    review = models.ForeignKey(Review, models.PROTECT, related_name="findings")
    day = models.DateField(db_index=True)
    position = models.PositiveIntegerField()
    kind = models.CharField(max_length=30)
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, related_name="+")
    zone = models.CharField(max_length=10, blank=True)
    market = models.CharField(max_length=10, blank=True)
    summary = models.TextField()
    amount = models.CharField(max_length=40, blank=True)  # dollars, as exact text
    facts = models.JSONField()  # what a case's form starts from
    steps = models.JSONField()
    tables = models.JSONField()
    cases = models.ManyToManyField(Case, related_name="nyiso_findings")

    class Meta:
        ordering = ["-day", "position", "id"]

    def __str__(self) -> str:
        return f"{self.about.title}: {self.subject}, {self.when}"

    def get_absolute_url(self) -> str:
        return reverse("ny-finding", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        # Some findings tell of a measure in force, so a wall hides all of a company's.
        return viewer.role in MONITORS and ~Q(organisation__in=viewer.walls)

    @property
    def about(self) -> terms.FindingKind:
        return terms.FINDINGS[self.kind]

    @property
    def subject(self) -> str:
        return ", ".join(str(each) for each in (self.resource or self.organisation, ZONES.get(self.zone)) if each)

    @property
    def when(self) -> str:
        return months.name(self.day) if self.market == "capacity" else formats.day(self.day)


class Penalty(Outcome):
    """An imposed penalty and its account. Its case's timeline holds every change."""

    conduct = models.CharField(max_length=20)
    market = models.CharField(max_length=10)
    day = models.DateField()
    multiplier = models.PositiveSmallIntegerField(null=True)
    imposed = models.CharField(max_length=40)  # dollars, as exact text
    amount = models.CharField(max_length=40)  # as it stands after any dispute
    rate_percent = models.CharField(max_length=20)
    withheld = models.BooleanField(default=False)
    payments = models.JSONField(default=list)  # less whatever was refunded
    refunded = models.CharField(max_length=40, default="0")
    recipients = models.JSONField(default=dict)  # each one's weight; for the monitors alone

    class Meta:
        ordering = ["-day", "id"]

    def get_absolute_url(self) -> str:
        return reverse("ny-penalty", args=[self.pk])

    @property
    def about(self) -> terms.Conduct:
        return terms.CONDUCT[self.conduct]

    @property
    def capability_period(self) -> str:
        return str(CapabilityPeriod.of(self.day))

    @property
    def received(self) -> list[Payment]:
        return [Payment(**each) for each in self.payments]

    @property
    def unpaid(self) -> Decimal:
        """Below zero while a refund is due."""
        return Decimal(self.amount) - sum(each.principal for each in self.received)

    @property
    def collected(self) -> Decimal:
        return sum((each.principal + each.interest for each in self.received), Decimal(0))

    def rate_on(self, day: date) -> Decimal:
        """A payment on this day bears interest if, by then, payment was withheld or a date for it had passed."""
        since = date.max
        for event in self.case.events.filter(move__in=("impose", "resolve", "set-payment-date", "dispute")):
            if since <= (made := clock.day_of(event.at)):
                break
            if self.withheld and event.values.get("withhold"):
                since = made
            elif due := event.values.get("due"):
                since = date.fromisoformat(due) + timedelta(days=1)
        return Decimal(self.rate_percent if since <= day else 0)

    @property
    def running_rate(self) -> Decimal:
        return self.rate_on(clock.today()) if self.unpaid > 0 else Decimal(0)


class Measure(Record):
    """A measure as imposed. With no organisation, it binds every Market Participant."""

    case = models.ForeignKey(Case, models.PROTECT, related_name="+")
    organisation = models.ForeignKey(Organisation, models.PROTECT, null=True, related_name="+")
    resource = models.ForeignKey(Resource, models.PROTECT, null=True, related_name="+")
    type = models.CharField(max_length=20)
    zone = models.CharField(max_length=10, blank=True)
    first_day = models.DateField()
    last_day = models.DateField()  # before the first, if it was rescinded before it began
    terms = models.JSONField()
    recorded_at = models.DateTimeField()

    class Meta:
        ordering = ["-first_day", "id"]

    def __str__(self) -> str:
        return f"{self.title} ({self.case})"

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS | PARTICIPANTS and of_visible_case(viewer)

    @property
    def title(self) -> str:
        return terms.MEASURES[self.type].title

    @property
    def subject(self) -> str:
        return str(self.resource or ZONES.get(self.zone, "Every zone"))

    @property
    def status(self) -> str:
        today = clock.today()
        if self.last_day < max(today, self.first_day):
            return "ended"
        return "in force" if self.first_day <= today else "noticed"

    @property
    def summary(self) -> str:
        said: dict[str, Any] = self.terms
        if self.type == "default-bid":
            level = formats.quantity(said["level"], "$" if said["component"] == "start-up" else "$/MWh")
            return f"{said['component'].replace('-', ' ').capitalize()} at most {level}, {said['market']}"
        if self.type == "load-bid":
            return f"Allowance Level {said['allowance_percent']}%; premium {said['premium_percent']}% of the LBMP"
        if self.type == "virtual-limit":
            side = "supply or load" if said["side"] == "both" else said["side"]
            return f"Virtual {side} of at most {formats.quantity(said['limit_mw'], 'MW')} an hour"
        if self.type == "raised-bid":
            return "No real-time bid above the day-ahead bid for scheduled capacity"
        return (
            f"{'At most' if self.type == 'offer-cap' else 'At least'} {formats.quantity(said['capacity_price'], PRICE)}"
        )


class Determination(Outcome):
    """What a request settled about a capacity supplier. Of two of one kind, the later holds."""

    kind = models.CharField(max_length=20)
    first_day = models.DateField()
    last_day = models.DateField(null=True)
    values = models.JSONField()

    class Meta:
        ordering = ["-recorded_at", "id"]

    @property
    def title(self) -> str:
        return terms.DETERMINATIONS[self.kind]

    @property
    def summary(self) -> str:
        said = self.values
        parts = ["Exempt" if said["exempt"] else "Not exempt"] if "exempt" in said else []
        labels = {"summer": "Summer", "winter": "Winter", "unit_net_cone": "Unit Net CONE"}
        parts += [f"{label} {formats.quantity(said[key], PRICE)}" for key, label in labels.items() if said.get(key)]
        parts += [formats.quantity(said["justified_mw"], "MW")] if "justified_mw" in said else []
        return "; ".join(parts) or "Accepted"

    def seasonal(self, month: date) -> Decimal:
        return Decimal(self.values["summer" if CapabilityPeriod.of(month).is_summer else "winter"])
