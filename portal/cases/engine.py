"""Every move on a case is made here."""

import secrets
import uuid
from collections.abc import Mapping, Sequence
from typing import Any

from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.dispatch import Signal
from django.http import Http404, QueryDict

from calc.working import Working
from portal.accounts.models import User
from portal.audit import log
from portal.cases import deadlines, evidence, search
from portal.cases.models import Attachment, Case, Event
from portal.cases.workflow import BACK, PROPOSE, SYSTEM, Kind, Move, Values
from portal.core import clock, market
from portal.core.errors import Conflict, cleaned
from portal.core.forms import plain
from portal.core.roles import MONITORS, Role, has_role, require_role
from portal.jobs import runner

ALPHABET = "23456789BCDFGHJKMNPQRSTVWXZ"  # no vowels, and nothing that is misread over the phone

moved = Signal()
"""Sent with `event`, inside the move's transaction."""


def _own_office(user: User, case: Case) -> bool:
    """The two monitors read each other's cases, but work only their own."""
    return not has_role(user, MONITORS) or case.external == (user.role == Role.EXTERNAL)


def moves_for(user: User, case: Case) -> dict[str, Move]:
    """The moves that role and state allow. Some may still be barred for a reason that the person should hear."""
    moves = case.workflow.moves.items() if _own_office(user, case) else ()
    return {name: move for name, move in moves if has_role(user, move.by) and case.state_for(user) in move.sources}


def move_named(user: User, kind: Kind, name: str) -> Move:
    move = kind.moves.get(name)
    # An outsider is not told which moves the monitor has.
    if move is None or not has_role(user, move.by | MONITORS):
        raise Http404
    if move.by == SYSTEM:
        raise PermissionDenied("The portal makes this move itself.")
    require_role(user, move.by, move.label[0].lower() + move.label[1:])
    return move


def seen_by(user: User, case: Case) -> str:
    """Names the last step that this person could see, so that a stale page is caught."""
    asides = [name for name, move in case.workflow.moves.items() if move.aside and name != "assign"]
    last = Event.visible_to(user).filter(case=case.pk).exclude(move__in=asides).values_list("pk", flat=True).last()
    return str(last or "new")


def unapproved(case: Case, name: str) -> Event | None:
    """The last proposal of this name, if it never took effect. The next starts from its answers and its files."""
    last = case.latest(name) if name.startswith(PROPOSE) else None
    return last if last and not case.events.filter(move="approve", sequence__gt=last.sequence).exists() else None


def _kept_files(earlier: Event | None, data: Mapping[str, Any]) -> list[Attachment]:
    dropped = data.getlist("drop_files") if isinstance(data, QueryDict) else data.get("drop_files", ())
    return [each for each in earlier.attachments.all() if str(each.pk) not in str(dropped)] if earlier else []


def as_text(data: Mapping[str, Any]) -> Any:
    return data if isinstance(data, QueryDict) else plain(data)


def lock(user: User | None, case: Case) -> Case:
    log.take_turn()
    return (Case.visible_to(user) if user else Case.objects).select_for_update().get(pk=case.pk)


def check_open(user: User | None, case: Case, move: Move) -> None:
    if user and not _own_office(user, case):
        raise PermissionDenied(f"This case is the {case.office}'s to work.")
    if case.state_for(user) not in move.sources:
        now = case.workflow.states[case.state_for(user)]
        raise Conflict(f"“{move.label}” is not possible while the case is “{now.label}”. Open it to see what is.")
    if reason := move.bar(case, user):
        raise Conflict(reason)


def blank(user: User | None, kind: Kind, key: uuid.UUID | None = None, **subject: Any) -> Case:
    """A case that is not saved. The same `key` gives the same id."""
    code, first = "".join(secrets.choice(ALPHABET) for _ in range(8)), next(iter(kind.states))
    case = Case(
        pk=uuid.uuid5(key, f"{user and user.key} {kind.name}") if key else uuid.uuid4(),
        number=f"{kind.prefix}-{code[:4]}-{code[4:]}",
        kind=kind.name,
        state=first,
        shared_state=first,
        title=kind.title,
        created_by=user,
        created_at=clock.now(),
        **subject,
    )
    case.external = user.role == Role.EXTERNAL if user else bool(case.parent and case.parent.external)
    case.external_draft = case.external
    if user and not has_role(user, MONITORS):
        case.organisation, case.is_party = user.organisation, True
    if case.parent:
        if case.parent.kind not in kind.parents:
            raise Conflict(f"A {kind.title.lower()} cannot be started from {case.parent}.")
        case.companies = case.parent.companies
    elif not kind.stands_alone:
        raise Conflict(f"A {kind.title.lower()} is started from the page of the case that gives rise to it.")
    return case


def create(user: User | None, kind: Kind, key: uuid.UUID | None, subject: dict[str, Any]) -> Case:
    if user:
        move_named(user, kind, kind.opening)
    log.take_turn()
    case = blank(user, kind, key, **subject)
    if earlier := Case.objects.filter(pk=case.pk).first():
        return earlier
    case.save(force_insert=True)
    return case


def describe(case: Case, values: Values) -> None:
    case.workflow.describe(case, values)
    case.title = case.title[:300]
    case.concern(case.organisation_id)


def _target(case: Case, move: Move, values: Values) -> str:
    if move.target != BACK:
        return move.target if isinstance(move.target, str) else move.target(case, values)
    states = case.workflow.states
    settled = case.events.filter(state__in=[name for name, state in states.items() if not state.passing]).last()
    return settled.state if settled else next(iter(states))


def _advance(case: Case, move: Move, event: Event) -> None:
    kind = case.workflow
    if event.state:
        case.state, case.shared_state = event.state, case.shared_state if move.internal else event.state
        case.closed = kind.states[case.state].closed
    if event.state and not move.internal:
        case.is_party, case.audience, case.external_draft = kind.has_party, kind.audience, False
    move.then(case, event)
    if case.assignee and any(company.hex in case.companies for company in case.assignee.walled_off_from()):
        case.assignee = None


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
    carry: Sequence[Attachment] = (),
) -> Event:
    """Check role and state under the case's lock, then write the timeline, the deadlines and the audit log."""
    kind = case.workflow
    move = move_named(user, kind, name) if user else kind.moves[name]
    assert user or move.by == SYSTEM
    is_new = case.opened_at is None and not case.is_party and case.created_by == user
    case = lock(None if is_new else user, case)
    if key and (repeat := case.events.filter(key=key).first()):
        if (repeat.move, repeat.actor) != (name, user):
            raise Conflict("This key was used for another move. Send a new one.")
        return repeat
    check_open(user, case, move)
    if user and seen and (name == "assign" or not move.aside) and seen != seen_by(user, case):
        raise Conflict("The case has moved on since you opened this page. Read its timeline, then send this again.")
    values = cleaned(move.form(as_text(data), case=case, user=user))
    if files and user and not move.files:
        raise Conflict(f"“{move.label}” takes no files.")
    evidence.check(files)

    now, before, carry = clock.now(), case.state, carry or _kept_files(unapproved(case, name), data)
    if name == kind.opening and (case.opened_at is None or not move.filing):
        case.opened_at = case.opened_at or now
        describe(case, values)
    working = Working(market.rules())
    move.explain(case, values, working)
    event = Event.objects.create(
        case=case,
        sequence=case.events.count() + 1,
        move=name,
        state=_target(case, move, values),
        internal=move.internal,
        actor=user,
        at=now,
        key=key,
        receipt=f"{case.number}/{case.events.exclude(receipt='').count() + 1}" if move.filing else "",
        values=plain(values),
        steps=steps or working.as_json(),
    )
    if move.filing:
        case.attachments.filter(event=None).update(event=event)
        case.draft = {}
    evidence.carry(carry, event)
    evidence.attach(case, event, files)
    _advance(case, move, event)
    changed = deadlines.recompute(case)
    if user and case.opened_at and not Case.visible_to(user).filter(pk=case.pk).exists():
        raise Conflict("This concerns a company that you are walled off from. Ask a colleague to do it.")

    sent = list(event.attachments.all())
    detail = {
        "states": [before, case.state],
        "deadlines": changed,
        "files": [[each.name, each.file_id] for each in sent],
    }
    log.record(
        user,
        f"{'case' if case.opened_at else 'draft'}.{name}",
        event,
        **detail,
        event=event.pk,
        values_sha256=event.digest,
    )
    search.index_event(event)
    evidence.examine_later(event, sent, trusted=user is None)
    if move.letters:
        runner.enqueue(user, "letters", f"Write letters for {case}", case, event=event.pk)
    move.after(case, event)
    moved.send(Case, event=event)
    return event


@transaction.atomic
def open_case(
    user: User | None,
    kind: Kind,
    data: Mapping[str, Any],
    files: evidence.Files = (),
    key: uuid.UUID | None = None,
    steps: list[dict[str, Any]] | None = None,
    **subject: Any,
) -> Event:
    """Create a case and make its first move, or do neither."""
    return make_move(user, create(user, kind, key, subject), kind.opening, data, files, key=key, steps=steps)
