"""Letters, from the contents of the moves that they record."""

from typing import Any

from django.core.files.base import ContentFile
from django.db import transaction

from portal import VERSION
from portal.accounts.models import User, holds_demo
from portal.audit import log
from portal.cases import engine, evidence
from portal.cases.models import Case, Event
from portal.cases.workflow import Letter
from portal.core import market
from portal.core.pdf import render_pdf


def stationery(case: Case) -> dict[str, Any]:
    rules = case.workflow.rulebook() if case.workflow.rulebook else market.rules()
    return {"case": case, "issuer": case.office, "rulebook": rules, "version": VERSION, "demo": holds_demo()}


def _render(event: Event, letter: Letter) -> bytes:
    case = event.case
    earlier = case.events.filter(sequence__lt=event.sequence)
    approval = earlier.filter(sequence=event.sequence - 1, move="approve").first()
    contacts = User.objects.filter(organisation=case.organisation_id, is_contact=True, is_active=True)
    parts = [found for name in letter.also if (found := earlier.filter(move=name).last())]
    context = {
        **stationery(case),
        "letter": letter,
        "event": event,
        "to": letter.to or case.organisation,
        "contacts": () if letter.to else contacts,
        "parts": [*parts, event],
        # A revision replaces the answers before it, but not the evidence.
        "enclosures": case.attachments.filter(
            event__move__in=[*letter.also, event.move], event__sequence__lte=event.sequence
        ),
        "approval": approval,
        "deadlines": case.deadlines.filter(running=True) if not letter.to else (),
    }
    return render_pdf("letters/letter.html", context)


def write(event: Event) -> None:
    letters = {f"{letter.title} {event.case}.pdf": letter for letter in event.case.workflow.moves[event.move].letters}
    written = [ContentFile(_render(event, letter), name) for name, letter in letters.items()]
    with transaction.atomic():
        case = engine.lock(None, event.case)
        if not event.attachments.filter(name__in=letters).exists():
            files = evidence.attach(case, event, written)
            log.record(None, "case.letters-written", case, files=[[each.name, each.file_id] for each in files])
