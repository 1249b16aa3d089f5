from dataclasses import replace
from typing import Any

from django.db import transaction

from portal.audit import log
from portal.core.errors import Refused
from portal.files import store
from portal.jobs.models import Job
from portal.jobs.runner import Progress, every_sweep, handles
from portal.reports import offices, schedule, services, wording
from portal.reports.content import Document
from portal.reports.editions import OWN_EDITION, EditionKind
from portal.reports.models import Edition, Report, ReportState, Share

every_sweep(schedule.open_reports)
every_sweep(schedule.remind_of_reports)


@handles("report", queue="pdf")
def render_report(job: Job, progress: Progress) -> dict[str, Any]:
    # Polars must stay out of the parent that forks workers.
    from portal.reports.rendering import Draft

    report = Report.objects.get(pk=job.params["report"])
    progress(0, len(EditionKind), "Computing the figures")
    draft, editions = Draft(report.publication, report), []
    for rank, kind in enumerate(draft.editions, 1):
        done = draft.render(kind)
        files = {"file": store.keep(done.pdf), "sheet": store.keep(done.sheet), "document": done.document.stored()}
        edition = Edition(report=report, kind=kind, rank=rank, leaks=[each._asdict() for each in done.leaks], **files)
        editions.append(edition)
        progress(rank, len(draft.editions), f"Rendered the {kind.label} edition")
    state = ReportState.BLOCKED if any(edition.leaks for edition in editions) else ReportState.DRAFT
    with transaction.atomic():
        log.take_turn()
        waiting = Report.objects.filter(pk=report.pk, state=ReportState.RENDERING)
        if waiting.update(state=state, wording=draft.wording, shown=draft.shown):
            Edition.objects.bulk_create(editions)
            log.record(None, "report.rendered", report, id=report.pk, state=state)
    return {"report": str(report.pk)}


@handles("report-preview", queue="pdf")
def render_preview(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.reports.rendering import Draft

    progress(0, 1, "Rendering")
    kind = EditionKind(job.params["edition"])
    done = Draft(services.publication_of(job.params["quarter"])).render(kind)
    if done.leaks:
        raise Refused(
            f"The {kind} edition was not written, because of what it gives away. {' '.join(map(str, done.leaks))}"
        )
    return {"sha256": store.keep(done.pdf).sha256, "sheet": store.keep(done.sheet).sha256}


@handles("report-share", queue="pdf")
def render_share(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.reports import leaks
    from portal.reports.rendering import to_pdf

    progress(0, 1, "Rendering")
    share = Share.objects.get(pk=job.params["share"])
    whole = Document.of(share.edition.document)
    # The list of changes quotes every section, so it goes only with the whole report.
    keys = {*share.sections, *[wording.CHANGES] * (share.sections == share.edition.report.publication.sections)}
    stamp = f"DRAFT: not released. Shared with {share.organisation} for comment"
    copy = replace(whole, draft=stamp, sections=[each for each in whole.sections if each.key in keys])
    pdf, report = to_pdf(copy), share.edition.report
    hits = leaks.Check(copy.edition, wording.of_report(report), leaks.identifiers(report.period)).of(copy, pdf)
    if hits := [each for each in hits if each.passage or each.found not in report.cleared]:
        raise Refused(f"The draft was not shared, because of what it gives away. {' '.join(map(str, hits))}")
    file = store.keep(pdf)
    with transaction.atomic():
        if Share.objects.filter(pk=share.pk, file=None, withdrawn_at=None).update(file=file):
            told = offices.people([role for role in OWN_EDITION if role]).filter(organisation=share.organisation)
            offices.tell(f"share {share.pk}", "A draft is shared with you.", told, share.edition.report.publication)
    return {"report": str(share.edition.report_id)}
