from dateutil.relativedelta import relativedelta
from django.conf import settings
from django.db import models
from django.db.models import Q
from django.urls import reverse

from portal.core.roles import MONITORS, Viewer
from portal.core.visibility import Record
from portal.files.models import StoredFile
from portal.jobs.models import Job
from portal.reports import periods
from portal.reports.editions import OWN_EDITION, READERS, EditionKind


class ReportState(models.TextChoices):
    RENDERING = "rendering"
    DRAFT = "draft"
    BLOCKED = "blocked"
    RELEASED = "released"


class Report(Record):
    """One preparation of a quarter's report. Its files never change; a correction is a new report."""

    quarter = models.CharField(max_length=20)
    first_day = models.DateField()
    make_up = models.JSONField(default=dict)  # who makes up each figure, so that a later report cannot give one away
    version = models.PositiveIntegerField()  # one more than the quarter's releases before it, so drafts leave no gaps
    state = models.CharField(max_length=10, choices=ReportState.choices, default=ReportState.RENDERING)
    author = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    created_at = models.DateTimeField()
    job = models.ForeignKey(Job, models.PROTECT, related_name="+")
    released_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    released_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-first_day", "-created_at"]
        constraints = [
            models.UniqueConstraint(fields=["quarter", "version"], condition=Q(state="released"), name="one_release")
        ]

    def __str__(self) -> str:
        return f"Quarterly report, {self.period.title}"

    def get_absolute_url(self) -> str:
        return reverse("report", args=[self.pk])

    @classmethod
    def visibility(cls, viewer: Viewer) -> Q | bool:
        return viewer.role in MONITORS or Q(state=ReportState.RELEASED)

    @classmethod
    def released_over(cls, period: periods.Period) -> models.QuerySet["Report"]:
        """The released reports whose periods share a day with this one."""
        overlapping = Q(first_day__gt=period.first - relativedelta(months=3), first_day__lte=period.last)
        return cls.objects.filter(overlapping, state=ReportState.RELEASED)

    @property
    def period(self) -> periods.Period:
        return periods.parse(self.quarter)


class Edition(Record):
    report = models.ForeignKey(Report, models.PROTECT, related_name="editions")
    kind = models.CharField(max_length=20, choices=EditionKind.choices)
    rank = models.PositiveSmallIntegerField()
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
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
        kinds = {EditionKind.PUBLIC, OWN_EDITION.get(viewer.role, EditionKind.PUBLIC)}
        return viewer.role in MONITORS or Q(report__state=ReportState.RELEASED, kind__in=kinds)

    @property
    def readers(self) -> str:
        return READERS[EditionKind(self.kind)]
