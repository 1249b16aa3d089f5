"""Shortcuts for settling a month in a test."""

from datetime import date
from decimal import Decimal

from portal.capacity import services
from portal.capacity.models import Line, Settlement
from tests.support import finish, load

JUNE, JULY = date(2011, 6, 1), date(2011, 7, 1)


def settle(month, user=None, **changes):
    """Run the job. It raises `Refused`, with one problem on each line, if the inputs are not fit."""
    job = services.start_settlement(user, month, {name: Decimal(value) for name, value in changes.items()})
    return Settlement.objects.get(pk=finish(job)["settlement"])


def issue(draft, people):
    services.review(people.analyst, draft, "Checked", "A meter was misread")
    services.issue(people.supervisor, draft)
    return draft


def fresh(settlement):
    return Settlement.objects.get(pk=settlement.pk)


def ledger(settlement):
    """Dollars by participant, kind, zone, resource and reference, without the lines that come to nothing."""
    lines = Line.objects.filter(statement__settlement=settlement).exclude(cents=0)
    rows = lines.values_list("statement__participant", "kind", "zone", "resource", "reference", "cents")
    return {tuple(key): Decimal(cents) / 100 for *key, cents in rows}


def availability(mw):
    """A correction to the worked month's one short hour."""
    return f"date,hour_ending,resource,available_mw\n2011-06-21,15,G1,{mw}\n"


def load_july():
    """What the worked market needs for a second month."""
    load(
        "month,resource,basis,value_mw\n2011-07,D1,measured,7\n2011-07,D2,measured,8\n",
        "month,zone,monthly_per\n2011-06,Rest-of-Pool,0.01\n2011-06,NEMA/Boston,0.01\n2011-06,Maine,0.01\n",
    )
