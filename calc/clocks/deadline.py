"""When a deadline falls, from its trigger, its rule and a calendar."""

from collections.abc import Mapping
from datetime import date, datetime, time
from functools import partial
from typing import Annotated

from dateutil.relativedelta import relativedelta
from pydantic import Field

from calc import rulebooks
from calc.clocks import calendars
from calc.clocks.hours import DAY, EASTERN, FIRST_DAY, LAST_DAY
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks import auction
from calc.working import Working

END_OF_DAY = time(23, 59, 59)

Day = Annotated[date, Field(ge=FIRST_DAY, le=LAST_DAY)]


def clocks(rules: rulebooks.Rulebook) -> dict[str, rulebooks.Clock]:
    """The rulebook's own, and those of the auction's."""
    return rules.clocks | auction.load().clocks


class DeadlineInput(Input):
    clock: str = Field(title="Clock", json_schema_extra={"enum": list(clocks(rulebooks.load()))})
    trigger: Day = Field(title="Day of the trigger")
    holidays: list[Day] | None = Field(None, title="Holidays", description="Leave out to use the built-in list.")


class Deadline(Result):
    due: date
    due_at: datetime
    carries_to: datetime | None = Field(description="The later time that may still count, when `due` is a closed day.")
    skipped: dict[date, str]


def _count_open_days(calendar: calendars.Calendar, trigger: date, days: int) -> tuple[date, dict[date, str]]:
    day, left, skipped = trigger, abs(days), {}
    while left:
        day += DAY if days > 0 else -DAY
        if reason := calendar.closed(day):
            skipped[day] = reason
        else:
            left -= 1
    return day, skipped


def spell(day: date) -> str:
    return f"{day:%A} {day.day} {day:%B %Y}"


@calculator("deadline", "Deadline", "Appendix A")
def deadline(given: DeadlineInput, working: Working) -> Deadline:
    """The day and time at which one of the tariff's clocks runs out."""
    known = clocks(working.rules)
    clock = known.get(given.clock)
    if clock is None:
        raise BadInput((("clock",), f"no clock is named {given.clock!r}; choose from {', '.join(known)}"))
    if given.holidays is None:
        return count(clock, given.trigger, calendar_for(clock, working.rules), working)
    return count(clock, given.trigger, calendars.with_holidays(given.holidays), working, built_in=False)


def calendar_for(
    clock: rulebooks.Clock, rules: rulebooks.Rulebook, changes: Mapping[date, str] | None = None
) -> calendars.Calendar:
    if clock.carries_over == "Commission day":
        return calendars.commission_days()
    return calendars.business_days(rules, changes)


def count(
    clock: rulebooks.Clock, trigger: date, calendar: calendars.Calendar, working: Working, *, built_in: bool = True
) -> Deadline:
    skipped: dict[date, str] = {}
    if clock.unit == "Business Days":
        due, skipped = _count_open_days(calendar, trigger, clock.count)
    elif clock.unit == "months":
        due = trigger + relativedelta(months=clock.count)
    else:
        due = trigger + clock.count * DAY

    book = auction.NAME if clock in auction.load().clocks.values() else ""
    add = partial(working.add, section=clock.section, rulebook=book)
    direction = "after" if clock.count > 0 else "before"
    add(clock.trigger, spell(trigger))
    rule = f"{abs(clock.count)} {clock.unit} {direction}, not counting that day"
    add(clock.about, rule, assumed=clock.assumed)
    for day, reason in skipped.items():
        assumed = built_in and day.weekday() < calendars.SATURDAY
        add("Skipped", f"{spell(day)} ({reason})", assumed=assumed)
    ends = clock.ends_at or END_OF_DAY
    hour = f"{clock.ends_at:%H:%M}" if clock.ends_at else "end of day"
    add("Due", f"{spell(due)}, {hour} Eastern")

    carries_to = None
    if clock.carries_over and calendar.closed(due):
        later = calendar.next_open(due)
        carries_to = datetime.combine(later, ends, EASTERN)
        add(f"May carry over to the next {clock.carries_over}", spell(later), assumed=True)
    return Deadline(due=due, due_at=datetime.combine(due, ends, EASTERN), carries_to=carries_to, skipped=skipped)
