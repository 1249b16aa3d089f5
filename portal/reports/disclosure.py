"""What readers of redacted editions have been shown already."""

from collections import defaultdict
from typing import Any

from dateutil.relativedelta import relativedelta
from django.db.models import Q

from calc import rulebooks
from portal.reports.editions import REDACTED
from portal.reports.models import Publication, Report, ReportState, Share
from portal.reports.suppression import Fact, decide

# A report shows the period before and the year before, and a year's report holds both of those in turn.
NEIGHBOURHOOD = relativedelta(years=3)


def shown_before(publication: Publication, but: Report | None = None) -> list[Fact]:
    """By both monitors, in releases and in shared drafts."""
    shared: dict[Any, set[str]] = defaultdict(set)
    shares = Share.objects.filter(edition__kind__in=REDACTED).exclude(file=None, withdrawn_at__isnull=False)
    for report, sections in shares.values_list("edition__report", "sections"):
        shared[report].update(sections)
    reports = Report.objects.filter(
        Q(state=ReportState.RELEASED) | Q(pk__in=shares.values("edition__report")),
        first_day__lte=publication.last_day + NEIGHBOURHOOD,
        publication__last_day__gte=publication.first_day - NEIGHBOURHOOD,
    ).exclude(pk__in=[but.pk] if but else [])
    return [
        Fact.of(each)
        for pk, state, shown in reports.order_by("created_at").values_list("pk", "state", "shown")
        for each in shown
        if state == ReportState.RELEASED or shared[pk].intersection(each[-1])
    ]


def still_safe(report: Report) -> bool:
    """False if something has gone out since it was prepared that a reader could subtract from it."""
    ours = [Fact.of(each) for each in report.shown]
    return set(decide(ours, shown_before(report.publication, report), rulebooks.load())) == set(ours)
