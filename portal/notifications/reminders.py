"""Reminders before, on and after a deadline's day, and then to a supervisor."""

from datetime import datetime, time

from django.db import transaction

from calc.clocks.hours import DAY, EASTERN
from portal.audit import log
from portal.cases.models import Deadline, Side
from portal.core import clock, formats
from portal.notifications import telling

MORNING = time(7)
STAGES = {"coming": -3, "today": 0, "missed": 1, "escalated": 2}
"""Each goes out on the morning of this many days after the due day."""
OWING = {Side.PARTICIPANT: telling.party, Side.MONITOR: telling.handlers, Side.NEUTRAL: telling.neutral}


def _remind(deadline: Deadline) -> None:
    assert deadline.due_at
    now, case, due = clock.now(), deadline.case, deadline.due_at
    times = {
        stage: datetime.combine(clock.day_of(due) + days * DAY, MORNING, EASTERN) for stage, days in STAGES.items()
    }
    reached = [stage for stage, at in times.items() if at <= now]
    what = f"{deadline.about}: {'was due' if deadline.passed else 'due'} {formats.due_time(due)}."
    if deadline.passed and deadline.carries_to and deadline.standing_at(now) == "carried over":
        what += f" It may carry over to {formats.due_time(deadline.carries_to)}."

    # After downtime, only the stage that now holds is sent: "due in three days" would by then be false.
    stage = "missed" if deadline.passed else next(reversed(reached), None)
    if stage:
        telling.tell(OWING[Side(deadline.owed_by)](case), case, f"{deadline.pk} {due} {stage}", what, is_reminder=True)
    if "escalated" in reached and not deadline.optional:
        text = f"Still not done by the {deadline.get_owed_by_display()}. {what}"
        telling.tell(telling.supervisors(case), case, f"{deadline.pk} {due} escalated", text, is_reminder=True)
    deadline.remind_at = min((at for at in times.values() if at > now), default=None)
    deadline.save(update_fields=["remind_at"])


def send_reminders() -> None:
    due = Deadline.objects.filter(remind_at__lte=clock.now())
    for pk in list(due.values_list("pk", flat=True)):
        with transaction.atomic():
            log.take_turn()
            if deadline := due.filter(pk=pk).select_related("case").first():
                _remind(deadline)
