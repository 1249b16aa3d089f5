from typing import Any

from django.conf import settings
from django.db import models
from django.db.models import Exists, OuterRef, Q
from django.urls import reverse

from portal.accounts.models import COMPANIES, Organisation
from portal.cases.identifiers import LEGAL_FORM, Phrases
from portal.core import clock, market
from portal.core.roles import MONITORS, STAFF, Role, Viewer
from portal.core.visibility import Record
from portal.files.models import StoredFile
from portal.jobs.models import Job
from portal.reports import marking, outline, periods
from portal.reports.editions import AUDIENCE_CHOICES, COMMISSION, OWN_EDITION, PUBLIC, READERS, EditionKind
from portal.reports.periods import Frequency


def _person() -> Any:
    return models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")


def _audience() -> Any:
    return models.CharField(max_length=20, choices=AUDIENCE_CHOICES, default=PUBLIC.value)


def insider(viewer: Viewer, external: str) -> Q:
    """Unreleased work is the monitors' alone, and the external monitor's is closed to staff too."""
    if viewer.role in STAFF:
        return Q(**{external: False})
    return Q(pk__isnull=False) if viewer.role == Role.EXTERNAL else Q(pk__in=[])


def _past_walls(viewer: Viewer, edition: str) -> Q:
    """Whatever it holds: if it were closed only when it told of their company, that would tell them."""
    return ~Q(**{edition: COMMISSION}) if viewer.walls else Q()


class Stage(models.TextChoices):
    OPEN = "open", "Opened"
    DRAFT = "draft", "Being drafted"
    REVIEW = "review", "In review"
    APPROVED = "approved", "Approved"
    RELEASED = "released", "Released"
    SET_ASIDE = "set-aside", "Set aside"


UNDER_WAY = (Stage.OPEN, Stage.DRAFT, Stage.REVIEW, Stage.APPROVED)


class Publication(Record):
    """One report, through all its drafts and versions. Anyone signed in may follow its progress (III.A.17.2.2)."""

    external = models.BooleanField(default=False)
    frequency = models.CharField(max_length=10, choices=Frequency.choices)
    period_name = models.CharField(max_length=30)
    first_day = models.DateField()
    last_day = models.DateField()
    subject = models.CharField(max_length=120, blank=True)  # of an ad hoc report, as are its sections
    chosen = models.JSONField(default=list)
    due_at = models.DateTimeField(null=True)
    stage = models.CharField(max_length=10, choices=Stage.choices, default=Stage.OPEN)
    version = models.PositiveIntegerField(default=0)  # the latest released
    latest = models.ForeignKey("Report", models.PROTECT, null=True, related_name="+")  # the only draft that can go on
    opened_by = _person()  # nobody, if the calendar opened it
    opened_at = models.DateTimeField()
    changed_at = models.DateTimeField()

    class Meta:
        ordering = ["-last_day", "first_day", "external", "-opened_at"]
        constraints = [
            models.UniqueConstraint(
                fields=["external", "period_name"], condition=~Q(frequency="ad-hoc"), name="one_publication_per_period"
            )
        ]

    def __str__(self) -> str:
        return f"{self.title} ({self.office})" if self.external else self.title

    def get_absolute_url(self) -> str:
        return reverse("publication", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role is not None or Q(version__gt=0)

    @property
    def confinement(self) -> dict[str, Any]:
        return {"external_draft": self.external}

    @property
    def period(self) -> periods.Period:
        return periods.parse(self.period_name)

    @property
    def title(self) -> str:
        return self.subject or f"{self.get_frequency_display()} report, {self.period.title}"

    @property
    def office(self) -> str:
        return market.office(external=self.external)

    @property
    def sections(self) -> list[str]:
        return outline.sections(Frequency(self.frequency), external=self.external, chosen=self.chosen)

    def stem(self, version: int, edition: str) -> str:
        """Its files' name, which holds nothing that a person typed."""
        period = self.period_name.replace("..", "-to-")
        return f"{'external-' * self.external}{self.frequency}-report-{period}-v{version}-{edition}"

    @property
    def overdue(self) -> bool:
        waiting = self.stage in UNDER_WAY and not self.version
        return waiting and self.due_at is not None and self.due_at < clock.now().replace(microsecond=0)


class Passage(Record):
    """Commentary on a section."""

    publication = models.ForeignKey(Publication, models.PROTECT, related_name="passages")
    section = models.CharField(max_length=30)
    heading = models.CharField(max_length=200, blank=True, validators=[marking.validate])
    text = models.TextField(validators=[marking.validate])
    audience = _audience()
    writers = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+")
    created_at = models.DateTimeField()
    revision = models.PositiveIntegerField(default=1)

    class Meta:
        ordering = ["created_at", "id"]

    def __str__(self) -> str:
        return f"Commentary on {self.publication.period_name}, {self.section}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        annex = ~Q(section="annex") if viewer.walls else Q()
        return insider(viewer, "publication__external") & _past_walls(viewer, "audience") & annex

    @property
    def confinement(self) -> dict[str, Any]:
        companies = dict(Organisation.objects.filter(kind__in=COMPANIES).values_list("name", "pk"))
        names = {spelling: pk for name, pk in companies.items() for spelling in (name, LEGAL_FORM.sub("", name))}
        named = {names[hit.found].hex for hit in Phrases(names).hits(f"{self.heading}\n{self.text}")}
        return {**self.publication.confinement, "companies": " ".join(sorted(named))}


class ReportState(models.TextChoices):
    RENDERING = "rendering"
    DRAFT = "draft"
    BLOCKED = "blocked"
    REVIEW = "review", "In review"
    APPROVED = "approved"
    RELEASED = "released"


class Report(Record):
    """One preparation of a publication. Its files never change; a correction is a new report."""

    publication = models.ForeignKey(Publication, models.PROTECT, related_name="reports")
    quarter = models.CharField(max_length=30)  # the name of its period, of whatever length
    first_day = models.DateField()
    shown = models.JSONField(default=list)  # its redacted editions' sums, so that no later report gives one away
    wording = models.CharField(max_length=64, blank=True)  # a digest of what people had written for it
    version = models.PositiveIntegerField()  # one more than the releases before it, so drafts leave no gaps
    correction = models.TextField(blank=True)
    state = models.CharField(max_length=10, choices=ReportState.choices, default=ReportState.RENDERING)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    cleared = models.JSONField(default=dict)  # by hit, why a supervisor found it a coincidence
    submitted_by = _person()
    review_note = models.TextField(blank=True)
    approved_by = _person()
    approved_at = models.DateTimeField(null=True)
    released_by = _person()
    released_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-publication__last_day", "first_day", "-created_at", "-version"]
        constraints = [
            models.UniqueConstraint(
                fields=["publication", "version"], condition=Q(state="released"), name="one_release"
            )
        ]

    def __str__(self) -> str:
        return str(self.publication)

    def get_absolute_url(self) -> str:
        return reverse("report", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return Q(state=ReportState.RELEASED) | insider(viewer, "publication__external")

    @property
    def confinement(self) -> dict[str, Any]:
        return {"external_draft": self.publication.external and self.state != ReportState.RELEASED}

    @property
    def period(self) -> periods.Period:
        return periods.parse(self.quarter)

    @property
    def replaced(self) -> bool:
        return self.state == ReportState.RELEASED and self.version < self.publication.version


class Edition(Record):
    report = models.ForeignKey(Report, models.PROTECT, related_name="editions")
    kind = models.CharField(max_length=20, choices=EditionKind.choices)
    rank = models.PositiveSmallIntegerField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    sheet = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    document = models.JSONField(null=True)
    leaks = models.JSONField(default=list)

    class Meta:
        ordering = ["rank"]
        constraints = [models.UniqueConstraint(fields=["report", "kind"], name="one_edition_per_kind")]

    def __str__(self) -> str:
        return f"{self.report.quarter} v{self.report.version} {self.kind}"

    def get_absolute_url(self) -> str:
        return reverse("edition", args=[self.report_id, self.kind])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        released = Q(report__state=ReportState.RELEASED)
        if viewer.role in MONITORS:
            return (released | insider(viewer, "report__publication__external")) & _past_walls(viewer, "kind")
        return released & Q(kind__in={PUBLIC, OWN_EDITION.get(viewer.role, PUBLIC)})

    @property
    def confinement(self) -> dict[str, Any]:
        return self.report.confinement

    @property
    def readers(self) -> str:
        return READERS[EditionKind(self.kind)]


class Share(Record):
    """A copy of one edition, stamped as a draft, for one regulator to check (III.A.17.2.2)."""

    edition = models.ForeignKey(Edition, models.PROTECT, related_name="shares")
    organisation = models.ForeignKey(Organisation, models.PROTECT, related_name="+")
    sections = models.JSONField()
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    file = models.ForeignKey(StoredFile, models.PROTECT, null=True, related_name="+")
    shared_by = _person()
    shared_at = models.DateTimeField()
    withdrawn_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-shared_at", "id"]

    def __str__(self) -> str:
        return f"Draft of {self.edition.report}"

    def get_absolute_url(self) -> str:
        return reverse("report-share", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        if viewer.role in MONITORS:
            readable = Exists(Edition.visible_to(viewer).filter(pk=OuterRef("edition")))
            return Q(readable) & insider(viewer, "edition__report__publication__external")
        own = Q(organisation=viewer.organisation_id, edition__kind__in={PUBLIC, OWN_EDITION.get(viewer.role, PUBLIC)})
        return viewer.role in OWN_EDITION and own & Q(file__isnull=False, withdrawn_at=None)

    @property
    def confinement(self) -> dict[str, Any]:
        return self.edition.report.publication.confinement


class Priority(models.TextChoices):
    HIGH = "high"
    MEDIUM = "medium"
    LOW = "low"


class RecommendationStatus(models.TextChoices):
    OPEN = "open"
    UNDER_WAY = "under-way", "Under way"
    ADOPTED = "adopted"
    DECLINED = "declined"
    WITHDRAWN = "withdrawn"


class Recommendation(Record):
    external = models.BooleanField(default=False, editable=False)
    text = models.TextField("recommendation", max_length=2000, validators=[marking.validate])
    made_on = models.DateField("first made on")
    priority = models.CharField(max_length=10, choices=Priority.choices, default=Priority.MEDIUM)
    status = models.CharField(max_length=10, choices=RecommendationStatus.choices, default=RecommendationStatus.OPEN)
    status_on = models.DateField("status since")
    audience = _audience()
    writers = models.ManyToManyField(settings.AUTH_USER_MODEL, related_name="+", editable=False)

    class Meta:
        ordering = ["made_on", "text", "id"]

    def __str__(self) -> str:
        return f"Recommendation of {self.made_on}"

    def get_absolute_url(self) -> str:
        return reverse("recommendation", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return insider(viewer, "external")

    @property
    def confinement(self) -> dict[str, Any]:
        return {"external_draft": self.external}


class Alias(Record):
    """Another name by which readers would know a company or a plant."""

    text = models.CharField("name", max_length=200, unique=True)
    stands_for = models.CharField(max_length=200)

    class Meta:
        ordering = ["text"]

    def __str__(self) -> str:
        return self.text

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS
