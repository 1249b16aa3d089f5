"""What a consultation can be about, and which market run a request is in time for."""

from datetime import date, datetime
from typing import NamedTuple

from calc.clocks import market_runs
from calc.clocks.deadline import spell
from calc.clocks.hours import DAY
from calc.energy.items import COSTS, ELECTIONS, FUEL_PRICE, HIGHEST_BLOCK, PARAMETERS
from calc.working import Working
from portal.cases import deadlines


class Topic(NamedTuple):
    label: str
    clock: str
    """Blank for news that comes on the day, which III.A.3.1 times by the market run."""
    items: dict[str, str]


TOPICS = {
    "cost-data": Topic("Cost data", "consultation", COSTS),
    "adder": Topic(
        "An adder to quoted or published fuel prices", "consultation", {"fuel-adder": "Fuel adder ($/MMBtu)"}
    ),
    "parameters": Topic("Physical parameters", "consultation", PARAMETERS),
    "cost-based": Topic("A request for cost-based reference levels", "consultation", {}),
    "blocks": Topic(
        "A month's block allocation for a partial obligation",
        "partial-obligation-proposal",
        {HIGHEST_BLOCK: ELECTIONS[HIGHEST_BLOCK]},
    ),
    "event": Topic("A rise in cost within the day before the Operating Day, or on it", "", COSTS),
    "fuel-price": Topic("A change to the monitor's fuel price (III.A.7.5(e))", "", {FUEL_PRICE: ELECTIONS[FUEL_PRICE]}),
}
ITEMS = {name: label for topic in TOPICS.values() for name, label in topic.items.items()}


def first_day_in_time(topic: Topic, moment: datetime, since: date) -> date:
    """The first Operating Day, from `since`, whose deadline has not passed at `moment`."""
    day = since
    while (topic.clock != "consultation" and day.day != 1) or moment > deadlines.count(topic.clock, day).due_at:
        day += DAY
    return day


def in_time_for(name: str, received: datetime, day: date, working: Working) -> None:
    topic = TOPICS[name]
    if topic.clock:
        section = working.rules.clocks[topic.clock].section
        working.add("Received", market_runs.spell_time(received), section=section)
        deadlines.count(topic.clock, day, working)
        first = first_day_in_time(topic, received, max(day, received.date() - 2 * DAY))
        late = "" if first == day else f"Too late for {spell(day)}. "
        working.add("In time for", f"{late}Every market run from {spell(first)}", section=section)
    elif name == "fuel-price" and not market_runs.in_desk_hours(received, working.rules):
        working.add("Received", market_runs.spell_time(received), section="III.A.3.1")
        working.add(
            "In time for", "No run: it came outside the hours in which such a request is taken", section="III.A.3.1"
        )
    else:
        run = market_runs.run_in_time_for(received, day, working)
        working.add(
            "In time for",
            f"{run.name[0].upper()}{run.name[1:]}" if run else "No run of that Operating Day",
            section="III.A.3.1",
        )
