"""New York's prices, measures and penalties."""

from collections.abc import Iterator
from decimal import Decimal

from django.db.models import F

from portal.core import clock, formats
from portal.marketdata.nyiso import datasets as data
from portal.nyiso import terms
from portal.nyiso.models import Measure, Penalty
from portal.nyiso.zone_prices import zone_prices
from portal.reports.content import Cell, Chart, Figure, Number, Piece, Table, Text
from portal.reports.sections.casework import SOURCE
from portal.reports.sections.scope import Entry, Scope, Tally

PRICES = "zonal LBMPs on file."
CHARTED = ("WEST", "CAPITL", "N.Y.C.", "LONGIL")


def prices(scope: Scope) -> Iterator[Piece]:
    if not (zones := list(zone_prices(*scope.period.span))):
        yield Text("No zonal LBMPs are on file for this period.")
        return
    yield scope.covers(
        {each.day for zone in zones for each in zone.days},
        max(max(x.day_ahead_hours, x.real_time_hours) for x in zones),
    )
    rows: list[list[Cell]] = [
        [
            zone.title,
            Number(zone.day_ahead, partial=scope.lacks_hours(zone.day_ahead_hours)),
            Number(zone.real_time, partial=scope.lacks_hours(zone.real_time_hours)),
            Number(zone.deviation_percent),
        ]
        for zone in zones
    ]
    yield Table(
        "Mean LBMP, by zone",
        ["Zone", "Day-Ahead ($/MWh)", "Real-time ($/MWh)", "Mean hourly deviation (%)"],
        rows,
        source=PRICES,
    )
    if priced := [zone for zone in zones if zone.day_ahead_hours]:
        charted = [zone for zone in priced if zone.zone in CHARTED] or priced[: len(CHARTED)]
        series = [scope.daily(zone.title, {each.day: Number(each.day_ahead) for each in zone.days}) for zone in charted]
        yield Chart("Daily mean Day-Ahead LBMP", "lines", "$/MWh", "Day", scope.day_labels, series, source=PRICES)


def price_headline(scope: Scope) -> list[Figure]:
    return [
        Figure(
            f"Mean Day-Ahead LBMP, {zone.title}",
            Number(zone.day_ahead, "$/MWh", scope.lacks_hours(zone.day_ahead_hours)),
        )
        for zone in zone_prices(*scope.period.span)
        if zone.zone in CHARTED
    ]


def _measures(scope: Scope) -> list[Measure]:
    """In force on any day of the period."""
    rows = Measure.visible_to(scope.viewer) if scope.viewer else Measure.objects.all()
    rows = rows.filter(last_day__gte=F("first_day"), first_day__lte=scope.period.last)
    return list(
        rows.filter(last_day__gte=scope.period.first).select_related("organisation", "resource").order_by("first_day")
    )


def _penalties(scope: Scope) -> list[Penalty]:
    rows = Penalty.visible_to(scope.viewer) if scope.viewer else Penalty.objects.all()
    return list(
        rows.filter(recorded_at__date__range=scope.period.span).select_related("organisation").order_by("recorded_at")
    )


def enforcement(scope: Scope) -> Iterator[Piece]:
    period = scope.period
    begun = [Entry(x.first_day, x.type, x.organisation_id, 1) for x in _measures(scope) if x.first_day >= period.first]
    if begun:
        rows = Tally("measures", begun).rows(period, {name: each.title for name, each in terms.MEASURES.items()})
        yield Table("Mitigation measures begun", ["Measure", "Number"], rows, total=True, source=SOURCE)
    else:
        yield Text("No mitigation measure began in this period.")
    if not (imposed := _penalties(scope)):
        yield Text("No penalty was imposed in this period.")
        return
    amounts = [Entry(clock.day_of(x.recorded_at), x.conduct, x.organisation_id, Decimal(x.amount)) for x in imposed]
    rows = Tally("penalties", amounts, 1, 2).rows(period, {name: each.title for name, each in terms.CONDUCT.items()})
    yield Table(
        "Penalties imposed, as they stand after any dispute", ["Conduct", "Amount ($)"], rows, total=True, source=SOURCE
    )


def annex(scope: Scope) -> Iterator[Piece]:
    rows: list[list[Cell]] = [
        [
            formats.day(x.first_day),
            str(x.organisation or "Every Market Participant"),
            f"{x.title}, {x.subject}",
            f"{x.summary}, to {formats.day(x.last_day)}",
        ]
        for x in _measures(scope)
    ]
    rows += [
        [
            formats.day(x.day),
            str(x.organisation),
            f"{x.about.title} ({x.about.section})",
            f"Penalty of {formats.money(x.amount)}",
        ]
        for x in _penalties(scope)
    ]
    table = Table(
        "Measures in force, and penalties imposed", ["Day", "Company", "Subject", "Remedy"], rows, source=SOURCE
    )
    yield table if rows else Text("No measure was in force, and no penalty was imposed, in this period.")


COVERED = (data.PRICES, data.BIDS, data.LOADS, data.VIRTUALS)
