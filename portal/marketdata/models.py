from django.conf import settings
from django.db import models

from portal.core.roles import MONITORS, Viewer
from portal.core.visibility import Guarded, Record
from portal.files.models import StoredFile
from portal.marketdata import markets


class Upload(Record):
    """An imported file, kept as it was sent."""

    name = models.CharField(max_length=200)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    dataset = models.CharField(max_length=40)
    # What the file's name added to its content, such as the zone of an hourly sheet.
    read_as = models.CharField(max_length=80, blank=True)
    rows = models.PositiveIntegerField()
    first_day = models.DateField(null=True)
    last_day = models.DateField(null=True)
    imported_by = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    imported_at = models.DateTimeField()

    class Meta:
        ordering = ["-imported_at", "name"]
        constraints = [models.UniqueConstraint(fields=["file", "dataset", "read_as"], name="one_upload_per_file")]

    def __str__(self) -> str:
        return self.name

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role in MONITORS

    @property
    def title(self) -> str:
        return markets.datasets()[self.dataset].title


class Partition(Guarded):
    """One version of a dataset's day (for daily data, its month): a Parquet file that never changes."""

    dataset = models.CharField(max_length=40)
    period = models.DateField()
    version = models.PositiveIntegerField()
    current = models.BooleanField(default=True)
    file = models.ForeignKey(StoredFile, models.PROTECT, related_name="+")
    # Of the files of one import that changed this period, the last.
    upload = models.ForeignKey(Upload, models.PROTECT, related_name="partitions")
    rows = models.PositiveIntegerField()
    # By ISO date: the complete hours of data that is due every hour, or else the rows. A nil row counts as none.
    filled = models.JSONField()
    # The Operating Days whose data this version can change.
    changed_from = models.DateField()
    changed_to = models.DateField()

    class Meta:
        ordering = ["dataset", "period", "version"]
        constraints = [
            models.UniqueConstraint(fields=["dataset", "period", "version"], name="one_partition_per_version"),
            models.UniqueConstraint(
                fields=["dataset", "period"], condition=models.Q(current=True), name="one_current_partition"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.dataset} {self.period} v{self.version}"

    @classmethod
    def visibility(cls, viewer: Viewer) -> models.Q | bool:
        return viewer.role in MONITORS


def newest_partition() -> int:
    """Imports take turns, so whatever arrives later has a higher id."""
    return Partition.objects.order_by("pk").values_list("pk", flat=True).last() or 0
