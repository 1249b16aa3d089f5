from typing import Any

from django.db import transaction

from portal.audit import log
from portal.core.errors import Refused
from portal.files import store
from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles
from portal.reports import periods
from portal.reports.content import make_up
from portal.reports.editions import EditionKind
from portal.reports.models import Edition, Report, ReportState


@handles("report", queue="pdf")
def render_report(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.reports.rendering import compute, render  # Polars must stay out of the parent that forks workers

    report = Report.objects.get(pk=job.params["report"])
    editions: list[Edition] = []
    progress(0, len(EditionKind), "Computing the figures")
    whole = compute(report.period)
    for rank, (kind, pdf, leaks) in enumerate(render(report.period, whole, EditionKind, report.version), 1):
        editions.append(Edition(report=report, kind=kind, rank=rank, file=store.keep(pdf), leaks=leaks))
        progress(rank, len(EditionKind), f"Rendered the {kind.label} edition")
    state = ReportState.BLOCKED if any(edition.leaks for edition in editions) else ReportState.DRAFT
    with transaction.atomic():
        if Report.objects.filter(pk=report.pk, state=ReportState.RENDERING).update(state=state, make_up=make_up(whole)):
            Edition.objects.bulk_create(editions)
            log.record(None, "report.rendered", report.quarter, id=report.pk, state=state)
    return {"report": str(report.pk)}


@handles("report-preview", queue="pdf")
def render_preview(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.reports.rendering import compute, render

    progress(0, 1, "Rendering")
    period = periods.parse(job.params["quarter"])
    [(kind, pdf, leaks)] = render(period, compute(period), [EditionKind(job.params["edition"])], None)
    if leaks:
        raise Refused(f"The {kind} edition was not written, because it identifies a company. {' '.join(leaks)}")
    return {"sha256": store.keep(pdf).sha256}
