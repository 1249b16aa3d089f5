"""Opening, preparing and downloading reports."""

import uuid
from collections.abc import Sequence
from datetime import date, datetime, time
from typing import Any

from django.db import transaction
from django.db.models import F, Prefetch, QuerySet
from django.http import FileResponse, Http404

from calc.clocks.hours import EASTERN
from portal.accounts.models import User
from portal.audit import log
from portal.core import clock
from portal.core.errors import Conflict, Refused
from portal.core.roles import MONITORS, require_role
from portal.files import store
from portal.jobs import runner
from portal.jobs.models import Job
from portal.reports import offices, outline, periods
from portal.reports.editions import EditionKind
from portal.reports.models import UNDER_WAY, Edition, Publication, Report, Share, Stage
from portal.reports.periods import Frequency, Period


def _begun(name: str) -> Period:
    period = periods.parse(name)
    if period.first > clock.today():
        raise Refused(f"{period.title} has not begun. Choose an earlier period.")
    return period


def _publication(period: Period, external: bool) -> Publication:
    """The period's own, or a new one that is not saved yet."""
    regular = period.frequency != Frequency.AD_HOC
    if regular and (found := Publication.objects.filter(external=external, period_name=period.name).first()):
        return found
    return Publication(
        external=external,
        frequency=period.frequency,
        period_name=period.name,
        first_day=period.first,
        last_day=period.last,
        due_at=period.due.due_at if regular else None,
        opened_at=clock.now(),
        changed_at=clock.now(),
    )


def publication_of(name: str) -> Publication:
    return _publication(periods.parse(name), False)


def open_publication(user: User | None, period: Period, *, external: bool, **ad_hoc: Any) -> Publication:
    """The caller has taken its turn."""
    if external and period.frequency not in (Frequency.ANNUAL, Frequency.AD_HOC):
        raise Refused("The external monitor's reports are annual or ad hoc. Give a year, such as 2025.")
    publication = _publication(period, external)
    if publication._state.adding:
        for name, value in {"opened_by": user, **ad_hoc}.items():
            setattr(publication, name, value)
        publication.save()
        log.record(user, "report.opened", publication, id=publication.pk)
    return publication


@transaction.atomic
def open_ad_hoc(
    user: User, subject: str, first_day: date, last_day: date, sections: Sequence[str], due_on: date | None = None
) -> Publication:
    from portal.reports.leaks import identifiers

    require_role(user, MONITORS, "open a report")
    period = _begun(periods.between(first_day, last_day).name)
    if found := identifiers(period).found_in(subject):
        raise Refused(f"Every participant will see this title, and it names {', '.join(found)}. Reword it.")
    log.take_turn()
    due_at = datetime.combine(due_on, time(23, 59, 59), EASTERN) if due_on else None
    chosen = [*outline.ALWAYS, *sections]
    return open_publication(
        user, period, external=offices.is_external(user), subject=subject, chosen=chosen, due_at=due_at
    )


@transaction.atomic
def prepare(user: User, quarter: str, correction: str = "") -> Report:
    """`quarter` names a period of any length."""
    require_role(user, MONITORS, "prepare a report")
    log.take_turn()
    return prepare_draft(user, open_publication(user, _begun(quarter), external=offices.is_external(user)), correction)


@transaction.atomic
def prepare_draft(user: User, publication: Publication, correction: str = "") -> Report:
    offices.take(user, publication, "prepare this report")
    if publication.version and not correction.strip():
        raise Refused("This report has been released, so a new version must tell its readers what it corrects.")
    if correction and not publication.version:
        raise Refused("This report has not been released, so there is nothing to correct. Leave the correction empty.")
    pk = uuid.uuid4()
    report = Report.objects.create(
        pk=pk,
        publication=publication,
        quarter=publication.period_name,
        first_day=publication.first_day,
        version=publication.version + 1,
        correction=correction,
        author=user,
        created_at=clock.now(),
        job=runner.enqueue(user, "report", f"Render: {publication}", publication, report=pk),
    )
    publication.latest = report
    offices.reach(publication, Stage.DRAFT)
    log.record(user, "report.prepared", report, id=pk)
    return report


@transaction.atomic
def set_aside(user: User, publication: Publication, reason: str) -> None:
    """Preparing a draft takes it up again."""
    offices.take(user, publication, "set a report aside", approving=True)
    if publication.stage not in UNDER_WAY:
        raise Conflict("No work on this report is under way.")
    publication.latest = None
    offices.reach(publication, Stage.RELEASED if publication.version else Stage.SET_ASIDE)
    log.record(user, "report.set-aside", publication, id=publication.pk, reason=reason)


@transaction.atomic
def start_preview(quarter: str, edition: EditionKind) -> Job:
    """One edition, marked as a draft, that belongs to no report and cannot be released."""
    period = _begun(quarter)
    if edition not in outline.editions(period.frequency):
        raise Refused("The monthly report has only a public edition. Ask for that one.")
    title = f"Draft of {period.title}"
    return runner.enqueue(None, "report-preview", title, quarter=period.name, edition=edition.value)


def library(user: Any) -> QuerySet[Report]:
    editions = Prefetch("editions", Edition.visible_to(user).defer("document"), "readable")
    return Report.visible_to(user).defer("shown").select_related("publication").prefetch_related(editions)


def under_way(user: Any) -> QuerySet[Publication]:
    return (
        Publication.visible_to(user).filter(stage__in=UNDER_WAY).order_by(F("due_at").asc(nulls_last=True), "external")
    )


def shares(user: Any) -> QuerySet[Share]:
    rows = Share.visible_to(user).select_related("edition__report__publication", "organisation", "job")
    return rows.defer("edition__document", "edition__report__shown")


def download(user: Any, report_id: Any, kind: str, *, sheet: bool = False) -> FileResponse:
    edition = Edition.visible_or_404(user, report=report_id, kind=kind)
    if (file := edition.sheet if sheet else edition.file) is None:
        raise Http404
    report = edition.report
    name = f"{report.publication.stem(report.version, kind)}{'' if report.released_at else '-draft'}"
    return store.download(user, file, f"{name}.{'xlsx' if sheet else 'pdf'}", topic="report", subject=edition)


def download_share(user: Any, pk: Any) -> FileResponse:
    share = Share.visible_or_404(user, pk=pk)
    if share.file is None:
        raise Http404
    report = share.edition.report
    name = f"{report.publication.stem(report.version, share.edition.kind)}-draft.pdf"
    return store.download(user, share.file, name, topic="report", subject=share)
