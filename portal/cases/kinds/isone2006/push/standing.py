"""Which PUSH level is in effect on a day. It follows from the case's facts, so a missed sweep changes nothing."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from calc.energy.isone2006.reference import PushInput
from portal.cases.kinds.isone2006.common import count
from portal.cases.kinds.isone2006.push.forms import costs_in
from portal.cases.models import Case, Event
from portal.core import clock

SETTING = ("deliver", "record-order")
"""The moves that set a level."""


class Duty(NamedTuple):
    """To file in support of a level. One filing answers every level delivered before it."""

    delivered: date
    filing: Event | None

    def suspends(self, day: date) -> bool:
        deadline = count("push-filing", self.delivered)
        if self.filing is None:
            return day > deadline.due
        late = self.filing.at.replace(microsecond=0) > deadline.due_at
        return late and deadline.due < day < count("push-resumption", clock.day_of(self.filing.at)).due


def duties(case: Case) -> Iterator[Duty]:
    since = None
    for event in Event.objects.filter(case=case.pk, move__in=("deliver", "file")):
        if event.move == "deliver":
            since = since or clock.day_of(event.at)
        elif since:
            yield Duty(since, event)
            since = None
    if since:
        yield Duty(since, None)


def _first_day(event: Event) -> date:
    if event.move == "record-order":
        return date.fromisoformat(event.values["first_day"])
    return count("push-effective", clock.day_of(event.at)).due


def costs_on(case: Case, day: date) -> PushInput | None:
    begun = [each for each in case.events.filter(move__in=SETTING) if _first_day(each) <= day]
    ended = day.isoformat() > case.said("end").get("last_day", "9999")
    if not begun or ended or any(duty.suspends(day) for duty in duties(case)):
        return None
    return costs_in(begun[-1].values)
