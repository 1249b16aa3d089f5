"""Offer deadlines, and which market run cost information is in time for (III.A.3.1, 3.4(a)(i))."""

from datetime import UTC, date, datetime, time, timedelta
from typing import Literal, NamedTuple

from calc.clocks.hours import DAY, EASTERN, hour_ending, hours_of, operating_day
from calc.rulebooks import Rulebook, Value
from calc.working import Working

Market = Literal["day-ahead", "re-offer", "real-time"]


def _at(day: date, hour: Value) -> datetime:
    return datetime.combine(day, time(int(hour.value)), EASTERN).astimezone(UTC)


def _minutes(value: Value) -> timedelta:
    return timedelta(minutes=int(value.value))


def spell_time(moment: datetime) -> str:
    local = moment.astimezone(EASTERN)
    return f"{local.day} {local:%B %Y, %H:%M:%S %Z}"


def offer_deadline(market: Market, first_hour: datetime, working: Working) -> datetime:
    """When offers close for the hour that starts at `first_hour`."""
    values = working.rules.values
    if market == "real-time":
        rule = values.real_time_offer_lead
        closes = first_hour - _minutes(rule)
    else:
        rule = values.day_ahead_close if market == "day-ahead" else values.re_offer_close
        closes = _at(operating_day(first_hour) - DAY, rule)
    working.cite(rule)
    working.add("Offer deadline", spell_time(closes), section=rule.section, assumed=True)
    return closes


def in_desk_hours(moment: datetime, rules: Rulebook) -> bool:
    day = operating_day(moment)
    return _at(day, rules.values.consultation_opens) <= moment <= _at(day, rules.values.consultation_closes)


class Run(NamedTuple):
    name: str
    closes: datetime


def run_in_time_for(received: datetime, day: date, working: Working) -> Run | None:
    """The first market run for the Operating Day that can use news of a rise in cost, if any can."""
    values, section = working.rules.values, "III.A.3.1"
    working.add("Received", spell_time(received), section=section)
    runs = {
        "the Day-Ahead Energy Market": values.day_ahead_close,
        "the first commitment analysis after the Re-Offer Period": values.re_offer_close,
    }
    for run, close in runs.items():
        last = _at(day - DAY, close) - _minutes(values.consultation_lead)
        working.add(f"Last moment for {run}", spell_time(last), section=section, assumed=True)
        if received <= last:
            return Run(run, _at(day - DAY, close))
    if not in_desk_hours(received, working.rules):
        opens = _at(operating_day(received), values.consultation_opens)
        received = opens if received < opens else _at(operating_day(received) + DAY, values.consultation_opens)
        working.add("Outside the desk's hours, so taken as received", spell_time(received), section=section)
    lead = _minutes(values.real_time_offer_lead) + _minutes(values.consultation_hourly_lead)
    working.cite(values.consultation_hourly_lead)
    working.cite(values.real_time_offer_lead)
    hour = next((start for start in hours_of(day) if received <= start - lead), None)
    if hour is None:
        return None
    return Run(
        f"commitment and dispatch from hour ending {hour_ending(hour)}", hour - _minutes(values.real_time_offer_lead)
    )
