"""Shortcuts for settling a month in a test."""

from decimal import Decimal

from portal.capacity import services
from portal.capacity.models import Line, Settlement
from tests.support import finish


def settle(month, user=None, **changes):
    """Run the job. It raises `Refused`, with one problem on each line, if the inputs are not fit."""
    job = services.start_settlement(user, month, {name: Decimal(value) for name, value in changes.items()})
    return Settlement.objects.get(pk=finish(job)["settlement"])


def ledger(settlement):
    """Dollars by participant, kind, zone, resource and reference, without the lines that come to nothing."""
    lines = Line.objects.filter(statement__settlement=settlement).exclude(cents=0)
    rows = lines.values_list("statement__participant", "kind", "zone", "resource", "reference", "cents")
    return {tuple(key): Decimal(cents) / 100 for *key, cents in rows}
