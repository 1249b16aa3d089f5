"""Capacity payments, Peak Energy Rent and penalties, from the settlements that have been issued."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

from django.db.models import Sum

from calc.settlement.ledger import CAPTIONS, RESOURCES
from portal.capacity.models import Line, Settlement
from portal.marketdata import locations
from portal.reports.content import Cell, Chart, Figure, Figures, Number, Piece, Series, Table, Text
from portal.reports.sections.scope import MILLION, Entry, Scope, Tally, ratio

SOURCE = "issued capacity settlements."
KINDS = {kind.value: caption.title for kind, caption in CAPTIONS.items() if caption.part == RESOURCES}
MEASURE = "capacity-payments"


def _settled(scope: Scope) -> list[Settlement]:
    months = [each.first for each in scope.period.whole_months]
    return list(Settlement.objects.filter(current=True, month__in=months).only("month", "zones").order_by("month"))


def _entries(settled: list[Settlement]) -> list[Entry]:
    lines = Line.objects.filter(statement__settlement__in=settled, kind__in=KINDS).order_by()
    sums = lines.values_list("statement__settlement__month", "kind", "statement__participant").annotate(Sum("cents"))
    return [Entry(*row) for row in sums]


def _net(scope: Scope, settled: list[Settlement], entries: list[Entry]) -> Figure:
    months = scope.period.whole_months
    span, partial = replace(months[0], last=months[-1].last), len(settled) < len(scope.period.months)
    number = Tally(MEASURE, entries, 100 * MILLION, 2).sum(span, unit="$ million", partial=partial)
    return Figure("Net capacity payments to resources", number, sums=True)


def headline(scope: Scope) -> list[Figure]:
    return [_net(scope, settled, _entries(settled))] if (settled := _settled(scope)) else []


def _rate(text: str | None) -> Number:
    return ratio(Decimal(text), 1, 3) if text else Number(None)


def build(scope: Scope) -> Iterator[Piece]:
    if not (settled := _settled(scope)):
        yield Text("No capacity settlement has been issued for a whole month of this period.")
        return
    entries, months, issued = _entries(settled), scope.period.whole_months, {each.month for each in settled}
    named = ", ".join(each.title for each in months if each.first in issued)
    yield Text(f"Payments to resources are positive, and deductions and penalties negative. This covers {named}.")
    yield Figures([_net(scope, settled, entries)])
    rows = Tally(MEASURE, entries, 100).rows(replace(months[0], last=months[-1].last), KINDS)
    yield Table("Payments to resources, by kind", ["Kind", "Amount ($)"], rows, total=True, source=SOURCE)
    if len(months) > 1:
        tally = Tally(MEASURE, entries, 100 * MILLION, 2)
        series = [Series("Net payments", [tally.sum(x) if x.first in issued else Number(None) for x in months])]
        labels = [each.title for each in months]
        yield Chart("Net payments to resources, by month", "bars", "$ million", "Month", labels, series, source=SOURCE)
    rates: list[list[Cell]] = [
        [
            f"{each.month:%b %Y}, {locations.title(zone['name'])}",
            _rate(zone["clearing_price"]),
            _rate(zone["average_per"]),
        ]
        for each in settled
        for zone in each.zones
    ]
    headings = [
        "Month and Capacity Zone",
        "Clearing price ($/kW-month)",
        "Peak Energy Rent, 12-month mean ($/kW-month)",
    ]
    yield Table("Clearing price and Peak Energy Rent", headings, rates, source=SOURCE)
