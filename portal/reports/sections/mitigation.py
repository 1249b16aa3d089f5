"""Pivotal hours, mitigation, and the Commission's annex."""

from collections import Counter, defaultdict
from decimal import Decimal

from portal.core import formats
from portal.mitigation.freshness import outdated_days
from portal.mitigation.models import AppliedMitigation, ScreenedDay
from portal.reports import charts
from portal.reports.content import Chart, Figure, Figures, Piece, Section, Shares, Table, Text
from portal.reports.editions import COMMISSION_ONLY, UNREDACTED
from portal.reports.periods import Period
from portal.reports.sections.method import covers


def _screened(period: Period) -> list[ScreenedDay]:
    days = ScreenedDay.objects.filter(current=True, day__range=(period.first, period.last), tested_hours__gt=0)
    return list(days.order_by("day"))


def _applied(period: Period) -> list[AppliedMitigation]:
    rows = AppliedMitigation.objects.filter(day__range=(period.first, period.last))
    rows = rows.select_related("organisation", "resource", "finding").order_by("day", "resource__name")
    return [each for each in rows if each.hours_ending]


def _offered(days: list[ScreenedDay]) -> Shares:
    total: dict[str, Decimal] = defaultdict(Decimal)
    for day in days:
        for lead, mwh in day.offered_mwh.items():
            total[lead] += Decimal(mwh)
    return total


def structure(period: Period) -> Section:
    title, days = "Pivotal suppliers", _screened(period)
    if not days:
        return Section(title, [Text("No hour of this period has been screened.")])
    tested, pivotal = sum(day.tested_hours for day in days), sum(day.pivotal_hours for day in days)
    # Whether anyone is pivotal is a fact about everyone's offers, so everyone who offered makes up the figure.
    market, stale = _offered(days), outdated_days(days)
    figures = [
        Figure("Real-time hours with a pivotal supplier", f"{pivotal:,}", groups=[market]),
        Figure("Share of the hours tested", f"{pivotal / tested:.1%}", groups=[market]),
    ]
    by_day = charts.daily_counts({day.day: day.pivotal_hours for day in days}, "Hours")
    return Section(
        title,
        [
            covers(period, [day.day for day in days], tested),
            *[Text(f"Data has changed since these days were screened: {formats.day_ranges(stale)}.")] * bool(stale),
            Text("A supplier is pivotal when it offers more than the hour's supply margin (III.A.5.2.1)."),
            Figures(figures),
            Chart("Real-time hours with a pivotal supplier, by day", by_day, groups=[_offered([day]) for day in days]),
        ],
    )


def mitigation(period: Period) -> Section:
    days, applied = _screened(period), _applied(period)
    hours: Counter[object] = Counter()
    for each in applied:
        hours[each.organisation_id] += len(each.hours_ending)
    resource_days = Counter(each.organisation_id for each in applied)
    span = formats.day_range(period.first, period.last)
    pieces: list[Piece] = [
        Text(
            f"These count mitigation from {span} that the ISO's record shows, or the monitor has confirmed, as applied."
        ),
        Figures(
            [
                Figure("Offer-hours mitigated", f"{hours.total():,}", groups=[hours]),
                Figure("Resource-days with mitigation", f"{len(applied):,}", groups=[resource_days]),
            ]
        ),
    ]
    if days:
        counts = {
            "Offer-hours that failed a conduct test": sum(day.conduct_failures for day in days),
            "Offer-hours screened as mitigated": sum(day.mitigated_offer_hours for day in days),
            "Offer-hours whose price impact could not be tested": sum(day.untested_impact for day in days),
            "Offer-hours with a block that had no reference level": sum(day.untested_offers for day in days),
        }
        by_day = charts.daily_counts({day.day: day.conduct_failures for day in days}, "Offer-hours")
        note = "The monitor's own screening of the days in the previous section gave these unconfirmed estimates."
        pieces += [
            Text(note, audience=UNREDACTED),
            Figures([Figure(label, f"{count:,}") for label, count in counts.items()], audience=UNREDACTED),
            Chart("Conduct test failures, by day", by_day, audience=UNREDACTED),
        ]
    return Section("Mitigation", pieces)


def annex(period: Period) -> Section:
    rows = []
    for each in _applied(period):
        failed = [block for hour in each.hours for block in hour["blocks"] if block["verdict"] == "fails"]
        conduct = "; ".join(f"{kind.label} ({kind.section})" for kind in each.by_type)
        if block := max(failed, key=lambda block: Decimal(block["price"]), default=None):
            offer, level = (formats.quantity(block[key], "$/MWh") for key in ("price", "reference"))
            conduct += f". Offered up to {offer} against a reference level of {level}"
        remedy = f"Set to reference levels in hours ending {formats.hour_ranges(each.hours_ending, each.day)}"
        if each.removed_on:
            remedy += f"; removed on ADR review, {formats.day(each.removed_on)}"
        rows.append([formats.day(each.day), str(each.organisation), str(each.resource), conduct, remedy])
    table = Table("Mitigation applied (III.A.17.4.3)", ["Day", "Company", "Resource", "Conduct", "Remedy"], rows, False)
    piece = table if rows else Text("No mitigation in this period has been confirmed as applied.")
    return Section("Confidential annex: companies mitigated", [piece], COMMISSION_ONLY)
