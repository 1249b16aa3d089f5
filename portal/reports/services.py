"""Preparing, releasing and downloading reports."""

import uuid
from typing import Any

from django.db import transaction
from django.db.models import Prefetch, QuerySet
from django.http import FileResponse

from portal.accounts.models import User
from portal.audit import log
from portal.core import clock, locks
from portal.core.errors import Conflict, Refused
from portal.core.roles import STAFF, SUPERVISORS, require_role
from portal.files import store
from portal.jobs import runner
from portal.jobs.models import Job
from portal.reports import periods
from portal.reports.editions import EditionKind
from portal.reports.models import Edition, Report, ReportState


def _begun(quarter: str) -> periods.Period:
    period = periods.parse(quarter)
    if period.first > clock.today():
        raise Refused(f"{period.title} has not begun. Choose an earlier quarter.")
    return period


@transaction.atomic
def prepare(user: User, quarter: str) -> Report:
    require_role(user, STAFF, "prepare a report")
    period, pk = _begun(quarter), uuid.uuid4()
    locks.hold(f"report {period.name}")
    report = Report.objects.create(
        pk=pk,
        quarter=period.name,
        first_day=period.first,
        version=Report.objects.filter(quarter=period.name, state=ReportState.RELEASED).count() + 1,
        author=user,
        created_at=clock.now(),
        job=runner.enqueue(user, "report", f"Render the report for {period.title}", report=pk),
    )
    log.record(user, "report.prepared", period.name, id=pk)
    return report


@transaction.atomic
def start_preview(quarter: str, edition: EditionKind) -> Job:
    """One edition, marked as a draft, that belongs to no report and cannot be released."""
    period = _begun(quarter)
    return runner.enqueue(
        None, "report-preview", f"Draft of {period.title}", quarter=period.name, edition=edition.value
    )


def release_barred(user: User, report: Report) -> str | None:
    if report.state != ReportState.DRAFT:
        return {
            ReportState.RENDERING: "The editions are not rendered yet.",
            ReportState.BLOCKED: "An edition identifies a company. Remove the cause, and prepare the report again.",
            ReportState.RELEASED: "This report is already released.",
        }[ReportState(report.state)]
    others = Report.objects.filter(quarter=report.quarter).exclude(pk=report.pk)
    if others.filter(created_at__gt=report.created_at).exists():
        return "The quarter's report has been prepared again since. Release the latest draft."
    if Report.released_over(report.period).filter(released_at__gt=report.created_at).exists():
        return "A report that overlaps this one was released since. Prepare this one again, to redact it to match."
    return "You prepared this report, so another supervisor must release it." if report.author == user else None


@transaction.atomic
def release(user: User, report: Report) -> None:
    """One change of state opens every edition to its readers at the same instant (III.A.17.2.2)."""
    require_role(user, SUPERVISORS, "release a report")
    locks.hold(f"report {report.quarter}")
    report.refresh_from_db()
    if reason := release_barred(user, report):
        raise Conflict(reason)
    report.state, report.released_by, report.released_at = ReportState.RELEASED, user, clock.now()
    report.save()
    files = dict(report.editions.values_list("kind", "file"))
    log.record(user, "report.released", report.quarter, id=report.pk, version=report.version, files=files)


def library(user: Any) -> QuerySet[Report]:
    editions = Prefetch("editions", Edition.visible_to(user).select_related("file"), "readable")
    return Report.visible_to(user).prefetch_related(editions)


def download(user: Any, report_id: Any, kind: str) -> FileResponse:
    edition = Edition.visible_or_404(user, report=report_id, kind=kind)
    report = edition.report
    draft = "" if report.state == ReportState.RELEASED else "-draft"
    name = f"quarterly-report-{report.quarter}-v{report.version}-{kind}{draft}.pdf"
    return store.download(user, edition.file, name, topic="report", subject=edition)
