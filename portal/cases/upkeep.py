"""Changes that reach cases from outside: time, invoices, holidays and walls."""

import logging
from collections.abc import Iterable
from datetime import date
from typing import Any

from django.db import transaction
from django.db.models import Q
from django.dispatch import receiver

from calc.clocks import calendars
from calc.clocks.hours import DAY
from portal.accounts.conduct import wall_raised
from portal.accounts.models import User, Wall
from portal.accounts.services import invoices_changed
from portal.audit import log
from portal.cases import deadlines, engine
from portal.cases.models import Case, Deadline, Holiday
from portal.core import clock, formats, market
from portal.core.errors import Refused
from portal.core.roles import STAFF, require_role

logger = logging.getLogger(__name__)

LIVE = Q(closed=False) | Q(
    state__in=("lapsed", "waived", "expired", "determined")
)  # closed, but a right may remain or revive
REACH = 90 * DAY  # no clock skips or carries over a day further than this from its due day


def refresh(cases: Iterable[Case], cause: str) -> None:
    """Recompute deadlines, and put each change on the timeline, which tells those affected. Take the turn first."""
    for case in cases:
        if changes := deadlines.recompute(case):
            rows = [
                {
                    "deadline": about,
                    **{
                        key: formats.due_time(at) if at else "Not set"
                        for key, at in zip(("was", "now"), times, strict=True)
                    },
                }
                for about, *times in changes
            ]
            engine.make_move(None, case, "move-deadlines", {"cause": cause, "changes": rows})


@receiver(invoices_changed)
def _follow_invoices(organisation_id: Any, **_: Any) -> None:
    refresh(Case.objects.filter(LIVE, organisation=organisation_id), "An invoice was recorded or changed.")


@receiver(wall_raised)
def _unassign(wall: Wall, **_: Any) -> None:
    for case in Case.objects.filter(assignee=wall.person, companies__contains=wall.organisation_id.hex):
        engine.make_move(None, case, "unassign", {})


@transaction.atomic
def set_holiday(user: User, day: date, name: str) -> None:
    """Make `day` a holiday; with no `name`, a Business Day."""
    require_role(user, STAFF, "edit the holidays")
    if day.weekday() >= calendars.SATURDAY:
        raise Refused(f"{formats.day(day)} is on a weekend, which never counts. Give the weekday on which it is kept.")
    log.take_turn()
    before = calendars.business_days(market.rules(), deadlines.holiday_changes()).closed(day)
    Holiday.objects.update_or_create(day=day, defaults={"name": name})
    log.record(user, "holiday.changed", formats.day(day), before=before, after=name or None)
    near = Deadline.objects.filter(due_at__date__range=(day - REACH, day + REACH))
    cause = f"{formats.day(day)} is now {f'a holiday ({name})' if name else 'a Business Day'}."
    refresh(Case.objects.filter(LIVE, pk__in=near.values("case")), cause)


def pass_time() -> None:
    """Make each move that a passed time calls for, however long ago it passed."""
    for case in list(Case.objects.filter(wake_at__lte=clock.now()).order_by("wake_at")):
        try:
            with transaction.atomic():
                case = engine.lock(None, case)
                while (timer := case.workflow.timer(case)) and timer[0] <= clock.now():
                    case = engine.lock(None, engine.make_move(None, case, timer[1], {}).case)
                deadlines.recompute(case)
        except Exception:
            logger.exception("The timer of case %s failed.", case)  # and must not hold up the others
