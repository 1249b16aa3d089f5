"""The demo's capacity months: a year issued, one month resettled, and another resettlement waiting for review."""

from collections.abc import Mapping
from datetime import date

from django.core.files.base import ContentFile

from calc.clocks.hours import DAY
from calc.settlement import months
from portal.accounts.models import User
from portal.capacity import services
from portal.capacity.models import Settlement
from portal.demo.capacity_market import CORRECTED, EVENT_HOURS, POOL, CapacityMarket, event_day
from portal.demo.casework import on
from portal.demo.register import Rows
from portal.marketdata import capacity_layouts, layouts
from portal.marketdata.columns import Layout
from portal.marketdata.services import start_import


def _send(analyst: User, day: date, files: Mapping[Layout, Rows]) -> None:
    sent = [
        ContentFile(layouts.write(each, rows).encode(), f"demo-{each.name}.csv") for each, rows in files.items() if rows
    ]
    with on(day):
        start_import(analyst, sent)


def _issue(people: Mapping[str, User], month: date, day: date, reason: str = "") -> None:
    with on(day):
        services.start_settlement(people["analyst"], month)
    draft = Settlement.objects.get(month=month, state="draft")
    with on(day + DAY):
        services.review(people["analyst"], draft, "The zones' totals agree with the demo ISO's figures.", reason)
    with on(day + 2 * DAY):
        services.issue(people["supervisor"], draft)


def play(people: Mapping[str, User], today: date, hourly_from: date) -> None:
    year, analyst = months.preceding(today.replace(day=1), months.YEAR), people["analyst"]
    resettled = year[-3]
    short = sorted({year[-1], resettled, *(each for each in year if each.month == 7)})
    _send(analyst, year[0], CapacityMarket(year, hourly_from, short).rows)
    for month in year:
        _issue(people, month, months.shift(month, 1) + 4 * DAY)

    day = max(today - 4 * DAY, today.replace(day=7))
    _send(
        analyst,
        day,
        {capacity_layouts.AVAILABILITY: [[event_day(resettled), hour, CORRECTED, 640] for hour in EVENT_HOURS]},
    )
    _issue(people, resettled, day, "One resource's availability in the Shortage Event was corrected.")
    _send(analyst, today, {capacity_layouts.LOADS: [[year[-2], year[-2], "90130", POOL, 1210]]})
    with on(today):
        services.start_settlement(analyst, year[-2])
