"""Opens each period's report once the period has ended, and reminds its writers of the deadline."""

from collections.abc import Iterator
from datetime import date, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Max

from portal.audit import log
from portal.audit.models import Entry
from portal.core import clock, formats
from portal.core.market import is_new_york
from portal.reports import offices, periods, services
from portal.reports.models import UNDER_WAY, Publication
from portal.reports.periods import Frequency, Period

SERIES = ((Frequency.MONTHLY, False), (Frequency.QUARTERLY, False), (Frequency.ANNUAL, False), (Frequency.ANNUAL, True))
NOTICE = timedelta(days=7)


def _unopened(frequency: Frequency, external: bool, installed: date) -> Iterator[Period]:
    """Back to the last one that the calendar opened, but none that was due before the portal was in use."""
    series = Publication.objects.filter(frequency=frequency, external=external)
    done = series.filter(opened_by=None).aggregate(last=Max("last_day"))["last"] or date.min
    period = periods.holding(clock.today(), frequency, seasonal=settings.SEASONAL_REPORTS).previous
    while period.last > done and period.due.due >= installed:
        if not series.filter(period_name=period.name).exists():
            yield period
        period = period.previous


def open_reports() -> None:
    # New York's text calls for no periodic report.
    if is_new_york() or (first := Entry.objects.last()) is None:
        return
    for frequency, external in SERIES:
        for period in reversed(list(_unopened(frequency, external, clock.day_of(first.at)))):
            with transaction.atomic():
                log.take_turn()
                publication = services.open_publication(None, period, external=external)
                text = f"This report is open, and due {formats.due_time(period.due.due_at)}."
                offices.tell(
                    f"opened {publication.pk}", text, offices.people(offices.writers(publication)), publication
                )


def remind_of_reports() -> None:
    for each in Publication.objects.filter(stage__in=UNDER_WAY, version=0, due_at__lte=clock.now() + NOTICE):
        assert each.due_at
        key, tense = ("overdue", "was") if each.overdue else ("due", "is")
        text = f"This report {tense} due {formats.due_time(each.due_at)}, and is not released."
        offices.tell(f"{key} {each.pk}", text, offices.people(offices.writers(each)), each)
