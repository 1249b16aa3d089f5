"""Every change to a case goes through here."""

import secrets
import uuid
from collections.abc import Mapping
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, QueryDict

from portal.accounts.models import User
from portal.audit import log
from portal.cases import deadlines, evidence
from portal.cases.models import Attachment, Case, Event
from portal.cases.workflow import BACK, SYSTEM, Kind, Move
from portal.core import clock
from portal.core.errors import Conflict, cleaned
from portal.core.forms import plain
from portal.core.roles import MONITORS, PARTICIPANTS, has_role, require_role

ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"  # no vowels, and nothing that is misread over the phone


def moves_for(user: User, case: Case) -> dict[str, Move]:
    """The moves that role and state allow. Some may still be barred for a reason that the person should hear."""
    moves = case.workflow.moves.items()
    return {name: move for name, move in moves if has_role(user, move.by) and case.state_for(user) in move.sources}


def move_named(user: User, kind: Kind, name: str) -> Move:
    move = kind.moves.get(name)
    # A party is not told which moves the monitor has.
    if move is None or not has_role(user, move.by | MONITORS):
        raise Http404
    if move.by == SYSTEM:
        raise PermissionDenied("The portal makes this move itself.")
    require_role(user, move.by, move.label[0].lower() + move.label[1:])
    return move


def seen_by(user: User, case: Case) -> str:
    """Names the last change of state that this person could see, so that a stale page is caught."""
    last = Event.visible_to(user).filter(case=case).exclude(state="").values_list("pk", flat=True).last()
    return str(last or "new")


def _as_text(data: Mapping[str, Any]) -> Any:
    return data if isinstance(data, QueryDict) else plain(data)


def _lock(user: User | None, case: Case) -> Case:
    return (Case.visible_to(user) if user else Case.objects).select_for_update().get(pk=case.pk)


def check_open(user: User | None, case: Case, move: Move) -> None:
    if case.state_for(user) not in move.sources:
        now = case.workflow.states[case.state_for(user)]
        raise Conflict(f"“{move.label}” is not possible while the case is “{now.label}”. Open it to see what is.")
    if reason := move.bar(case, user):
        raise Conflict(reason)


@transaction.atomic
def create(user: User, kind: Kind, key: uuid.UUID | None = None, **subject: Any) -> Case:
    """A case that is not yet opened. Sending the same `key` again finds the same case."""
    move_named(user, kind, kind.opening)
    code = "".join(secrets.choice(ALPHABET) for _ in range(8))
    fields = {
        "number": f"{kind.prefix}-{code[:4]}-{code[4:]}",
        "kind": kind.name,
        "state": next(iter(kind.states)),
        "shared_state": next(iter(kind.states)),
        "title": kind.title,
        "is_party": kind.has_party,
        "organisation": user.organisation if kind.has_party else None,
        "created_by": user,
        "created_at": clock.now(),
    }
    pk = uuid.uuid5(key, f"{user.key} {kind.name}") if key else uuid.uuid4()
    return Case.objects.get_or_create(pk=pk, defaults=fields | subject)[0]


@transaction.atomic
def save_draft(
    user: User,
    case: Case,
    name: str,
    data: Mapping[str, Any] | None,
    files: evidence.Files = (),
    key: uuid.UUID | None = None,
) -> Case:
    """Keep a filing as typed, right or wrong, with its files. With no `data`, only add the files."""
    move = move_named(user, case.workflow, name)
    if not move.filing:
        raise Conflict("This kind of case has no drafts.")
    case = _lock(user, case)
    if key and case.events.filter(key=key).exists():
        return case  # a second click on a form that is already submitted
    check_open(user, case, move)
    evidence.check(files)
    if data is not None:
        form = move.form(_as_text(data), case=case, user=user)
        case.draft = plain({field.name: field.data for field in form})
        if case.opened_at is None:
            form.is_valid()
            case.workflow.describe(case, form.cleaned_data)
        case.save()
        deadlines.recompute(case)
    log.record(user, "case.draft-saved", case, files=evidence.for_audit(evidence.attach(case, None, files)))
    return case


@transaction.atomic
def start_draft(
    user: User, kind: Kind, data: Mapping[str, Any], files: evidence.Files = (), key: uuid.UUID | None = None
) -> Case:
    case = create(user, kind, key)
    return case if case.opened_at else save_draft(user, case, kind.opening, data, files, key)


@transaction.atomic
def remove_from_draft(user: User, attachment: Attachment) -> None:
    require_role(user, PARTICIPANTS, "change a draft")
    case = _lock(user, attachment.case)
    if not Attachment.visible_to(user).filter(pk=attachment.pk, event=None).delete()[0]:
        raise Conflict(f"{attachment} has been submitted, so it stays on the record.")
    log.record(user, "case.draft-file-removed", case, files=evidence.for_audit([attachment]))


@transaction.atomic
def make_move(
    user: User | None,
    case: Case,
    name: str,
    data: Mapping[str, Any],
    files: evidence.Files = (),
    *,
    key: uuid.UUID | None = None,
    seen: str = "",
    steps: list[dict[str, Any]] | None = None,
) -> Event:
    """Check role and state under the case's lock, then write the timeline, the deadlines and the audit log."""
    kind = case.workflow
    move = move_named(user, kind, name) if user else kind.moves[name]
    assert user or move.by == SYSTEM
    case = _lock(user if case.opened_at or kind.has_party else None, case)
    if key and (repeat := case.events.filter(key=key).first()):
        if (repeat.move, repeat.actor) != (name, user):
            raise Conflict("This key was used for another move. Send a new one.")
        return repeat
    check_open(user, case, move)
    if user and seen and move.target and seen != seen_by(user, case):
        raise Conflict("The case has moved on since you opened this page. Read its timeline, then send this again.")
    values = cleaned(move.form(_as_text(data), case=case, user=user))
    if files and user and not move.files:
        raise Conflict(f"“{move.label}” takes no files. Send them with a message.")
    evidence.check(files)

    now, before = clock.now(), case.state
    target = case.shared_state if move.target == BACK else move.target
    event = Event.objects.create(
        case=case,
        sequence=case.events.count() + 1,
        move=name,
        state=target,
        internal=move.internal,
        actor=user,
        at=now,
        key=key,
        receipt=f"{case.number}/{case.events.exclude(receipt='').count() + 1}" if move.filing else "",
        values=plain(values),
        steps=steps or [],
    )
    if move.filing:
        case.attachments.filter(event=None).update(event=event)
        case.draft = {}
    evidence.attach(case, event, files)
    if name == kind.opening and case.opened_at is None:
        case.opened_at = now
        kind.describe(case, values)
    if target:
        case.state, case.shared_state = target, case.shared_state if move.internal else target
    case.closed = kind.states[case.state].closed
    move.then(case, event)
    case.save()
    detail = {"states": [before, case.state], "deadlines": deadlines.recompute(case), "event": event.pk}
    sent = evidence.for_audit(list(event.attachments.all()))
    log.record(user, f"case.{name}", case, **detail, files=sent, values_sha256=event.digest)
    return event


@transaction.atomic
def open_case(
    user: User,
    kind: Kind,
    data: Mapping[str, Any],
    files: evidence.Files = (),
    key: uuid.UUID | None = None,
    **subject: Any,
) -> Event:
    """Create a case and make its first move, or do neither."""
    return make_move(user, create(user, kind, key, **subject), kind.opening, data, files, key=key)
