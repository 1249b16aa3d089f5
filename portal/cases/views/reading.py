from uuid import UUID

from django.db.models import Q
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import render

from portal.accounts.access import SignedIn, only
from portal.cases import display, engine
from portal.cases.kinds import KINDS
from portal.cases.models import Attachment, Case, Deadline, Event
from portal.core.forms import plain
from portal.core.pages import page_of
from portal.core.roles import MONITORS, PARTICIPANTS, has_role
from portal.files import store
from portal.jobs.models import Job

VIEWS = {"open": Q(closed=False), "closed": Q(closed=True), "all": Q()}


@only(MONITORS | PARTICIPANTS)
def index(request: SignedIn) -> HttpResponse:
    show, query = request.GET.get("show", "all"), plain(request.GET.get("q", "").strip())
    cases = display.listed(request.user).filter(VIEWS.get(show, Q()))
    if query:
        cases = cases.filter(
            Q(number__icontains=query) | Q(title__icontains=query) | Q(organisation__name__icontains=query)
        )
    startable = [kind for kind in KINDS.values() if has_role(request.user, kind.moves[kind.opening].by)]
    context = {"page": page_of(request, cases), "query": query, "show": show, "views": VIEWS, "startable": startable}
    return render(request, "cases/list.html", context)


def detail(request: SignedIn, number: str) -> HttpResponse:
    user = request.user
    case = Case.visible_or_404(user, number=number)
    events = display.timeline(user, case)
    moves = engine.moves_for(user, case)
    open_moves = {name: move for name, move in moves.items() if not move.bar(case, user)}
    main = {name: move for name, move in open_moves.items() if move.target or move.ruling}
    state = case.workflow.states[case.state_for(user)]
    working = None
    if not (state.waits_on or state.closed):
        working = Job.visible_to(user).filter(params__event=engine.seen_by(user, case)).first()
    context = {
        "case": case,
        "events": events[::-1],
        "deadlines": Deadline.visible_to(user).filter(case=case),
        "moves": main,
        "other_moves": {name: move for name, move in open_moves.items() if name not in main},
        "barred": {move.bar(case, user) for name, move in moves.items() if name not in open_moves and not move.ruling},
        "has_draft": has_role(user, PARTICIPANTS) and (case.draft or display.draft_files(user, case).exists()),
        "job": working,
    }
    return render(request, "cases/case.html", context)


def receipt(request: SignedIn, number: str, serial: int) -> HttpResponse:
    event = Event.visible_or_404(request.user, case__number=number, receipt=f"{number}/{serial}")
    deadlines = Deadline.visible_to(request.user).filter(case=event.case)
    return render(request, "cases/receipt.html", {"case": event.case, "event": event, "deadlines": deadlines})


def send_attachment(user: object, number: str, pk: UUID | str) -> HttpResponseBase:
    found = Attachment.visible_or_404(user, case__number=number, pk=pk)
    return store.download(user, found.file, found.name, topic="case", subject=number)


def attachment(request: SignedIn, number: str, pk: UUID) -> HttpResponseBase:
    return send_attachment(request.user, number, pk)
