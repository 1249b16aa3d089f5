"""Keeps each case's stored deadlines in step with its facts."""

from datetime import date, datetime, timedelta
from typing import NamedTuple

from calc.clocks import deadline as counting
from calc.clocks.hours import EASTERN
from calc.working import Working
from portal.cases.models import NEVER, Case, Deadline, Holiday
from portal.cases.workflow import Clock
from portal.core import clock as present
from portal.core import formats, market

SECOND = timedelta(seconds=1)


class Moved(NamedTuple):
    about: str
    before: datetime | None
    after: datetime | None


def holiday_changes() -> dict[date, str]:
    return dict(Holiday.objects.values_list("day", "name"))


def count(name: str, trigger: date, working: Working | None = None) -> counting.Deadline:
    """One of the rulebook's clocks, on the calendar as staff keep it."""
    working = working or Working(market.rules())
    rule = counting.clocks(working.rules)[name]
    return counting.count(rule, trigger, counting.calendar_for(rule, working.rules, holiday_changes()), working)


def _fill(row: Deadline, clock: Clock, section: str) -> None:
    working = Working(clock.rules or market.rules())
    row.due_at = row.carries_to = None
    if due := clock.set_for:
        row.about, row.section = clock.about, section
        row.due_at = due if isinstance(due, datetime) else datetime.combine(due, counting.END_OF_DAY, EASTERN)
        working.add("Set on", counting.spell(clock.trigger or due), section=section)
        working.add("Rule", "The tariff has no clock for this step, so its date is set case by case", section=section)
        working.add("Due", formats.due_time(row.due_at), section=section)
    else:
        rule = counting.clocks(working.rules)[clock.rule or clock.name]
        row.about, row.section = clock.about or rule.about, rule.section
        if clock.trigger:
            found = count(clock.rule or clock.name, clock.trigger, working)
            row.due_at, row.carries_to = found.due_at, found.carries_to
    row.owed_by, row.note, row.optional = clock.owed_by, clock.note[:300], clock.optional
    row.trigger, row.met_at, row.steps = clock.trigger, clock.met_at, working.as_json()


def preview(clock: Clock, section: str) -> Deadline:
    """The deadline that a clock would give, without storing it."""
    row = Deadline(clock=clock.name, running=not clock.met_at)
    _fill(row, clock, section)
    return row


def recompute(case: Case) -> list[Moved]:
    """Store the case's deadlines and its timer, and save it. Returns the deadlines whose time changed."""
    moved, now, running = [], present.now(), []
    wakes: list[datetime] = []
    stored = {each.clock: each for each in Deadline.objects.filter(case=case)}
    for clock in case.workflow.clocks(case):
        row = stored.pop(clock.name, None) or Deadline(case=case, clock=clock.name, running=False)
        before, was_running = (row.due_at, row.carries_to), row.running
        _fill(row, clock, case.workflow.section)
        row.running = not clock.met_at and (not case.closed or (clock.outlives and not row.passed))
        if (row.due_at, row.carries_to) != before:
            moved.append(
                Moved(row.about, *((before[0], row.due_at) if before[0] != row.due_at else (before[1], row.carries_to)))
            )
        if not (row.running and row.due_at):
            row.remind_at = None
        elif row.due_at != before[0] or not was_running:
            row.remind_at = now
        row.save()
        if row.running and row.due_at and row.status != "lapsed":
            running.append(row.due_at)
            wakes += [row.due_at + SECOND] * row.optional  # when the next deadline must take its place
    Deadline.objects.filter(pk__in=[each.pk for each in stored.values()]).delete()  # a revision changed which apply
    timer = case.workflow.timer(case) if case.opened_at else None
    case.next_due, case.wake_at = min(running, default=NEVER), min([*wakes, *(timer or ())[:1]], default=None)
    case.save()
    return moved
