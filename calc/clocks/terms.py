"""How long a bar or a measure lasts."""

from datetime import date

from dateutil.relativedelta import relativedelta

from calc.clocks.deadline import spell
from calc.clocks.hours import DAY
from calc.working import Working


def last_day_of_term(first: date, months: int) -> date:
    """Whole months from `first`. Where the last month has no matching day, the term runs to that month's end."""
    after = first + relativedelta(months=months)
    return after - DAY if after.day == first.day else after


def last_day_of_measure(conduct: date, first: date, *, virtual: bool, working: Working) -> date:
    """The latest day on which a measure may be in force."""
    values = working.rules.values
    rule = values.virtual_restriction_life if virtual else values.measure_life
    # III.A.2.4.5 yields to a section with its own term, as III.A.11.3 has.
    last = last_day_of_term(first if virtual else conduct, int(rule.value))
    working.cite(rule)
    working.add("Counted from", spell(first if virtual else conduct), section=rule.section)
    working.add("Latest last day", spell(last), section=rule.section)
    return last
