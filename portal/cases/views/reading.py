from typing import Any
from uuid import UUID

from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.accounts.access import SignedIn
from portal.cases import display, engine, record, starting
from portal.cases.models import Attachment, Case, Deadline, Event, Link
from portal.core.errors import Conflict
from portal.core.roles import MONITORS, has_role
from portal.files import store
from portal.jobs.models import Job, JobState


def _actions(request: SignedIn, case: Case) -> dict[str, Any]:
    moves = engine.moves_for(request.user, case)
    bars = {name: move.bar(case, request.user) for name, move in moves.items()}
    offered = {name: move for name, move in moves.items() if not bars[name]}
    following = list(starting.next_steps(request.user, case))
    reasons = [bars[name] for name, move in moves.items() if not move.ruling] + [reason for _, reason in following]
    return {
        "moves": {name: move for name, move in offered.items() if not move.aside},
        "asides": {name: move for name, move in offered.items() if move.aside},
        "next_kinds": [kind for kind, reason in following if not reason],
        "barred": dict.fromkeys(filter(None, reasons)),
    }


def detail(request: SignedIn, number: str) -> HttpResponse:
    user = request.user
    case = Case.visible_or_404(user, number=number)
    events = display.timeline(user, case)
    unfinished = Job.visible_to(user).filter(state__in=(JobState.QUEUED, JobState.RUNNING, JobState.FAILED))
    context = {
        **_actions(request, case),
        "case": case,
        "events": events[::-1],
        "deadlines": Deadline.visible_to(user).filter(case=case),
        "links": list(case.workflow.links(case, user)),
        "related": display.related(user, case),
        "findings": Link.visible_to(user).filter(case=case).exclude(finding=None).select_related("finding__resource"),
        "has_draft": not has_role(user, MONITORS)
        and case.organisation_id == user.organisation_id
        and (case.draft or display.draft_files(user, case).exists()),
        "job": unfinished.filter(params__event__in=[str(event.pk) for event in events]).first(),
    }
    return render(request, "cases/case.html", context)


def receipt(request: SignedIn, number: str, serial: int) -> HttpResponse:
    event = Event.visible_or_404(request.user, case__number=number, receipt=f"{number}/{serial}")
    deadlines = Deadline.visible_to(request.user).filter(case=event.case)
    return render(request, "cases/receipt.html", {"case": event.case, "event": event, "deadlines": deadlines})


def send_attachment(user: object, number: str, pk: UUID | str) -> HttpResponseBase:
    found = Attachment.visible_or_404(user, case__number=number, pk=pk)
    if found.held:
        raise Conflict(f"{found} cannot be downloaded. {found.get_scan_display()}.")
    return store.download(
        user, found.file, found.name, topic="case" if found.event_id else "draft", subject=found.event or found.case
    )


def attachment(request: SignedIn, number: str, pk: UUID) -> HttpResponseBase:
    try:
        return send_attachment(request.user, number, pk)
    except Conflict as error:
        return render(request, "403.html", {"exception": str(error)}, status=409)


def export(request: SignedIn, number: str) -> HttpResponseBase:
    return record.export(request.user, Case.visible_or_404(request.user, number=number))
