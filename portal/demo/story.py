"""Loads the demo: the last whole quarter and the latest weeks, through the services that real data goes through."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal

from django.conf import settings
from django.contrib.auth.hashers import make_password
from django.core.files.base import ContentFile
from django.db import transaction

from calc.clocks.hours import DAY, days_between
from calc.energy.kinds import Type
from calc.settlement import months
from portal.accounts import forms
from portal.accounts import services as accounts
from portal.accounts.models import Affiliation, Organisation, OrganisationKind, User, holds_demo
from portal.core import clock
from portal.core.errors import Refused
from portal.core.market import is_new_york
from portal.demo import auctions, backdrop, cast, earlier_rules, nyiso, proceedings, reporting, settlements
from portal.demo.casework import Request, on, play
from portal.demo.episodes import episodes
from portal.demo.market import Market
from portal.jobs import runner
from portal.marketdata import layouts, plain_layouts
from portal.marketdata.models import Upload
from portal.marketdata.services import start_import
from portal.mitigation import services as mitigation
from portal.mitigation.models import Finding
from portal.notifications.models import Notification
from portal.reports import periods

WEEK = 7 * DAY
RECENT = 22 * DAY  # leaving out the days between keeps the demo quick to load late in a quarter
FILERS = ("participant", "rival", "third")


def _directory(first: date) -> dict[str, User]:
    def organisation(name: str, kind: str, market_id: str = "") -> Organisation:
        return accounts.save(
            None, forms.OrganisationForm({"name": name, "kind": kind, "market_id": market_id}), "organisation"
        )

    employers = {key: organisation(name, OrganisationKind.PARTICIPANT, key) for key, name in cast.COMPANIES.items()}
    employers |= {kind: organisation(name, kind) for kind, name in cast.OFFICES.items()}
    one, other = (employers[key] for key in cast.AFFILIATES)
    link = forms.AffiliationForm({"affiliate": other.pk, "first_day": first}, instance=Affiliation(organisation=one))
    accounts.save(None, link, "affiliation")
    for plant in cast.PLANTS:
        accounts.save(
            None,
            forms.ResourceForm({"name": plant.name, "market_id": plant.asset, "fuel_index": plant.fuel}),
            "resource",
        )

    people, password = {}, make_password(cast.PASSWORD)
    for person in cast.PEOPLE:
        values = {**person._asdict(), "organisation": employers[person.employer].pk, "is_active": True}
        values |= {"email": f"{person.username}@demo.invalid", "is_contact": person.username in FILERS}
        form = forms.PersonForm(values, manager=None)
        form.instance.is_demo, form.instance.password = True, password
        people[person.username] = accounts.save(None, form, "person")
    return people


def _invoices(people: dict[str, User], first: date, today: date) -> None:
    while (issued := first + WEEK + DAY) <= today:
        for username in FILERS:
            days = {"first_day": first, "last_day": first + WEEK - DAY, "issued_on": issued, "received_on": issued}
            values = {"organisation": people[username].organisation_id, "number": f"DEMO-{first:%Y%m%d}", **days}
            accounts.save(people["analyst"], forms.InvoiceForm(values), "invoice")
        first += WEEK


def _take_in_record(analyst: User, findings: list[Finding], today: date) -> None:
    """The demo ISO's own record. Its latest manual dispatch runs an hour too long, which shows as a possible error."""
    rows: list[list[object]] = [
        [each.day, hour["hour_ending"], hour["market"], each.resource.market_id, kind]
        for each in findings
        for hour in each.hours
        for kind in each.mitigated_types.get(hour["key"], ())
    ]
    day, hour, *rest = max(
        (row for row in rows if row[-1] == Type.MANUAL_DISPATCH), key=lambda row: (str(row[0]), int(str(row[1])))
    )
    rows.append([day, int(str(hour)) + 1, *rest])
    for day in sorted({each.day for each in findings}):
        text = layouts.write(plain_layouts.APPLIED, [row for row in rows if row[0] == day])
        with on(min(day + DAY, today)):
            start_import(analyst, [ContentFile(text.encode(), f"demo-applied-mitigation-{day}.csv")])


def _confirm(people: dict[str, User], today: date) -> Finding:
    """Leaves the newest finding, which it returns, and the Forward Reserve Resource's, for a supervisor."""
    findings = list(Finding.objects.filter(mitigated_hours__gt=0))
    waiting = [each for each in findings if each.day != findings[0].day and not each.consult_first]
    by_hand = {each.day for each in waiting if Type.GENERAL_ENERGY in each.types}
    _take_in_record(people["analyst"], [each for each in waiting if each.day not in by_hand], today)
    for finding in (each for each in waiting if each.day in by_hand):
        with on(finding.day + 2 * DAY):
            mitigation.confirm(
                people["supervisor"], finding, finding.mitigated_names, "The demo ISO's log shows these hours."
            )
    return findings[0]


def _requests(start: date, today: date) -> list[Request]:
    return [
        Request("participant", "71013", start + 10 * DAY, "responded", verified=1390),
        Request("rival", "71023", start + 11 * DAY, "responded"),
        Request("third", "71033", start + 30 * DAY, "responded", verified=1275),
        Request("third", "71033", today - 36 * DAY, "submitted", days_after_invoice=26),
        Request("rival", "71023", today - 22 * DAY, "awaiting-approval"),
        Request("participant", "71012", today - 19 * DAY, "under-review"),
        Request("participant", "71013", today - 17 * DAY, "incomplete"),
        Request("rival", "71022", today - 13 * DAY, "submitted"),
        Request("participant", "71011", today - 12 * DAY, "draft"),
    ]


def load(say: Callable[[str], None]) -> None:
    today = clock.today()
    quarter = periods.last_ended(today)
    first, last = quarter.first - WEEK, today - DAY  # a week's history lies behind the first reference levels

    say("Importing a made-up market…")
    with transaction.atomic():
        people = _directory(first)
        _invoices(people, first, today)
    analyst = people["analyst"]
    days = [day for day in days_between(first, last) if day <= quarter.last or day > last - RECENT]
    market, hourly_from = Market(days, episodes(quarter.first, today), today - RECENT), months.shift(quarter.first, -12)
    backdrop.fill(market, sorted(set(days_between(hourly_from, last)) - set(days)))
    market.rows[plain_layouts.MARKET_TOTALS] += reporting.totals(hourly_from, today)
    files = market.files()
    with on(today):
        start_import(analyst, [ContentFile(text.encode(), name) for name, text in files.items()])

    proceedings.play_fuel(people)

    say("Screening its offers…")
    with on(today):
        mitigation.start_run(analyst, first, last)
        mitigation.start_what_if(
            analyst,
            today - 9 * DAY,
            today - 9 * DAY,
            {"general_impact_amount": Decimal(400), "general_impact_percent": Decimal(1000)},
        )
    newest = _confirm(people, today)

    say("Working its cases…")
    for request in _requests(quarter.first, today):
        play(request, people)
    proceedings.play_all(people, newest)
    earlier_rules.play(people)

    say("Settling a year of its capacity market…")
    settlements.play(people, today, hourly_from)

    say("Holding a capacity auction…")
    auctions.play(people, quarter.first, today)

    say("Releasing its quarterly report…")
    reporting.play(people, quarter)
    with on(today, 23):
        runner.sweep()
    Notification.objects.filter(created_at__lt=clock.now() - 3 * DAY).update(read=True)


def load_once(say: Callable[[str], None]) -> None:
    loaded = settings.DATA_DIR / "demo-loaded"
    if holds_demo():
        if not loaded.exists():
            raise Refused(
                f"The demo in {settings.DATA_DIR} was stopped while it loaded. Delete that folder, and start again."
            )
    elif Organisation.objects.exists() or Upload.objects.exists():
        raise Refused(
            f"{settings.DATA_DIR} holds real data, which the demo must not join. Set IMM_DATA_DIR to a new folder."
        )
    else:
        nyiso.load(say, _directory) if is_new_york() else load(say)
        loaded.touch()
