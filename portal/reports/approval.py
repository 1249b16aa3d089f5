"""A draft's way out: review, approval by a second person, sharing, and one release."""

import uuid
from collections.abc import Sequence
from typing import Any

from django.db import transaction

from portal.accounts.models import Organisation, OrganisationKind, User
from portal.audit import log
from portal.core import clock
from portal.core.errors import Conflict, Refused
from portal.core.roles import MONITORS, Role, has_role, require_role
from portal.files import store
from portal.jobs import runner
from portal.reports import disclosure, offices, outline, wording
from portal.reports.content import Document
from portal.reports.editions import BOARD, COMMISSION, OWN_EDITION, PUBLIC, REDACTED, STAKEHOLDER, EditionKind
from portal.reports.models import Edition, Report, ReportState, Share, Stage
from portal.reports.periods import Frequency

SHARED_EDITION = {
    OrganisationKind.COMMISSION: COMMISSION,
    OrganisationKind.ISO: BOARD,
    OrganisationKind.STATE: STAKEHOLDER,
}
NOT_NOW = {
    ReportState.RENDERING: "The editions are not rendered yet.",
    ReportState.BLOCKED: "An edition gives something away. Remove the cause, and prepare the report again.",
    ReportState.DRAFT: "This draft has not been sent for review.",
    ReportState.REVIEW: "This draft is in review, and has not been approved.",
    ReportState.APPROVED: "This draft is approved already.",
    ReportState.RELEASED: "This report is already released.",
}


def outdated(report: Report) -> str | None:
    """Why nothing more can be done with a draft."""
    if report.state == ReportState.RELEASED:
        return None
    if report.publication.latest_id != report.pk:
        return "The report has been prepared again, or set aside, since this draft. Work on the latest one."
    if report.state != ReportState.RENDERING and report.wording != wording.digest(wording.written(report.publication)):
        return "The commentary or the recommendations have changed since this draft. Prepare it again."
    return None


def _take(user: User, report: Report, action: str, *states: ReportState, approving: bool = True) -> None:
    offices.take(user, report.publication, action, approving=approving)
    report.refresh_from_db()
    if reason := outdated(report) or (report.state not in states and NOT_NOW[ReportState(report.state)]):
        raise Conflict(reason)


def _move(user: User, report: Report, event: str, state: ReportState, **detail: Any) -> None:
    report.state = state
    report.save()
    offices.reach(report.publication, Stage.DRAFT if state == ReportState.BLOCKED else Stage(state))
    log.record(user, f"report.{event}", report, id=report.pk, version=report.version, **detail)


def _files(report: Report) -> dict[str, list[str]]:
    return {kind: files for kind, *files in report.editions.values_list("kind", "file", "sheet")}


def open_hits(report: Report) -> list[dict[str, Any]]:
    hits = (hit for leaks in report.editions.values_list("leaks", flat=True) for hit in leaks)
    return [hit for hit in hits if hit["passage"] or hit["found"] not in report.cleared]


@transaction.atomic
def clear(user: User, report: Report, found: str, reason: str) -> None:
    """A plant may share its name with a word of the report. The ruling holds for this draft alone."""
    _take(user, report, "clear a hit", ReportState.BLOCKED)
    if barred := second_person_barred(user, report):
        raise Conflict(barred)
    if found not in {hit["found"] for hit in open_hits(report) if not hit["passage"]}:
        raise Refused(
            f"“{found}” is not a name or ID that blocks this draft. A confidential passage cannot be cleared."
        )
    report.cleared[found] = f"{reason} ({user})"
    state = ReportState.BLOCKED if open_hits(report) else ReportState.DRAFT
    _move(user, report, "hit-cleared", state, found=found, reason=reason)


@transaction.atomic
def submit(user: User, report: Report) -> None:
    _take(user, report, "send a report for review", ReportState.DRAFT, approving=False)
    publication = report.publication
    written = set(publication.passages.values_list("section", flat=True))
    if publication.external and (
        missing := [x.title for key, x in outline.assessments().items() if key not in written]
    ):
        raise Refused(f"III.A.17.3 calls for five assessments, and these are not written: {'; '.join(missing)}.")
    if publication.frequency != Frequency.AD_HOC and clock.day_of(report.created_at) <= publication.last_day:
        raise Refused("This draft was prepared before its period ended. Prepare it again once the period is over.")
    report.submitted_by, report.review_note = user, ""
    if not (
        judges := [x for x in offices.people(offices.approvers(publication)) if not second_person_barred(x, report)]
    ):
        raise Refused(
            "Nobody could approve this draft. It needs an approver with no wall, who did not prepare it. "
            "If they all wrote some of it, one of them must send it to another."
        )
    _move(user, report, "submitted", ReportState.REVIEW)
    offices.tell(f"review {uuid.uuid4()}", "A draft awaits your review.", judges, report)


def second_person_barred(user: User, report: Report) -> str | None:
    """A writer can judge only a draft that another approver has put forward, and so vouched for."""
    publication = report.publication
    vouched = has_role(report.submitted_by, offices.approvers(publication))
    if user.pk in (report.author_id, report.submitted_by_id) or (not vouched and wording.had_a_hand(user, publication)):
        who = "someone else at the external monitor" if publication.external else "another supervisor"
        return f"You wrote, prepared or submitted this report, so {who} must judge it."
    if Edition.visible_to(user).filter(report=report).count() < report.editions.count():
        return "A wall keeps you from the Commission's edition, so someone else must judge this report."
    return None


def _tell_authors(user: User, report: Report, text: str) -> None:
    told = offices.people(offices.writers(report.publication)).filter(pk__in=[report.author_id, report.submitted_by_id])
    offices.tell(f"reviewed {uuid.uuid4()}", text, told.exclude(pk=user.pk), report)


@transaction.atomic
def send_back(user: User, report: Report, note: str) -> None:
    _take(user, report, "send a report back", ReportState.REVIEW, ReportState.APPROVED)
    report.review_note, report.approved_by, report.approved_at = note, None, None
    _move(user, report, "sent-back", ReportState.DRAFT, note=note)
    _tell_authors(user, report, "Your draft was sent back.")


@transaction.atomic
def approve(user: User, report: Report) -> None:
    _take(user, report, "approve a report", ReportState.REVIEW)
    if barred := second_person_barred(user, report):
        raise Conflict(barred)
    report.approved_by, report.approved_at = user, clock.now()
    _move(user, report, "approved", ReportState.APPROVED, files=_files(report))
    _tell_authors(user, report, "Your draft was approved.")


def _read_back(user: User, report: Report, action: str, *states: ReportState) -> None:
    """Once more as the files leave, since the directory may have gained a name. A hit outlasts the refusal."""
    from portal.reports import leaks

    with transaction.atomic():
        _take(user, report, action, *states)
    written, known, found = wording.of_report(report), leaks.identifiers(report.period), {}
    for edition in report.editions.exclude(kind=COMMISSION):
        files = (store.read(each) for each in (edition.file, edition.sheet) if each)
        hits = leaks.Check(EditionKind(edition.kind), written, known).of(Document.of(edition.document), *files)
        found[edition.pk] = [each._asdict() for each in hits]
    with transaction.atomic():
        _take(user, report, action, *states)
        for pk, leaked in found.items():
            Edition.objects.filter(pk=pk).update(leaks=leaked)
        if blocked := bool(open_hits(report)):
            report.approved_by, report.approved_at = None, None
            Share.objects.filter(edition__report=report, withdrawn_at=None).update(withdrawn_at=clock.now())
            _move(user, report, "blocked", ReportState.BLOCKED)
    if blocked:
        raise Conflict(NOT_NOW[ReportState.BLOCKED])


def _check_overlaps(report: Report) -> None:
    if not disclosure.still_safe(report):
        raise Conflict(
            "A report that overlaps this one has gone out since. Prepare this one again, to redact it to match."
        )


def release(user: User, report: Report) -> None:
    """One change of state opens every edition to its readers at the same instant (III.A.17.2.2)."""
    _read_back(user, report, "release a report", ReportState.APPROVED)
    with transaction.atomic():
        _take(user, report, "release a report", ReportState.APPROVED)
        _check_overlaps(report)
        report.released_by, report.released_at, report.publication.version = user, clock.now(), report.version
        _move(user, report, "released", ReportState.RELEASED, files=_files(report))
        text = f"Version {report.version} corrects this report." if report.version > 1 else "This report is released."
        readers = offices.people([*MONITORS, *(role for role in Role if role in OWN_EDITION)])
        offices.tell(f"released {report.pk}", text, readers, report.publication)


def share(user: User, report: Report, organisation: Organisation, sections: Sequence[str] = ()) -> Share:
    """A regulator gets the edition that it would get on release. With no `sections`, all of it."""
    states, action = (ReportState.DRAFT, ReportState.REVIEW, ReportState.APPROVED), "share a draft"
    _read_back(user, report, action, *states)
    with transaction.atomic():
        _take(user, report, action, *states)
        kind = SHARED_EDITION[OrganisationKind(organisation.kind)]
        kind = kind if kind in outline.editions(report.period.frequency) else PUBLIC
        if not (edition := Edition.visible_to(user).filter(report=report, kind=kind).first()):
            raise Conflict("A wall keeps you from their edition, so someone else must share it.")
        if kind in REDACTED:
            _check_overlaps(report)
        pk, publication = uuid.uuid4(), report.publication
        shared = Share.objects.create(
            pk=pk,
            edition=edition,
            organisation=organisation,
            sections=[key for key in publication.sections if key in sections or not sections],
            job=runner.enqueue(user, "report-share", f"Render a draft to share: {publication}", publication, share=pk),
            shared_by=user,
            shared_at=clock.now(),
        )
        log.record(user, "report.shared", shared, id=pk, organisation=organisation.name, sections=shared.sections)
    return shared


@transaction.atomic
def withdraw(user: User, shared: Share) -> None:
    require_role(user, offices.approvers(shared.edition.report.publication), "withdraw a shared draft")
    log.take_turn()
    if Share.objects.filter(pk=shared.pk, withdrawn_at=None).update(withdrawn_at=clock.now()):
        log.record(user, "report.share-withdrawn", shared, id=shared.pk)
