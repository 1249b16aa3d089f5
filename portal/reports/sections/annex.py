"""The confidential report to the Commission: companies, their conduct and the remedy (III.A.17.4.2(d), 17.4.3)."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import QuerySet

from portal.cases.kinds import measure
from portal.cases.kinds.sanction import TYPES
from portal.cases.models import Event
from portal.core import clock, formats
from portal.mitigation.models import AppliedMitigation, Finding
from portal.reports.content import Cell, Number, Piece, Table, Text
from portal.reports.periods import Period
from portal.reports.sections.mitigation import APPLIED
from portal.reports.sections.scope import Scope

CASES = "the monitor's case records."
PRINTED = 60
BATCH = 200


def _notices(kind: str, period: Period) -> QuerySet[Event]:
    notices = Event.objects.filter(case__kind=kind, move="notify", at__date__lte=period.last)
    return notices.select_related("case__organisation").order_by("at")


def _conduct(applied: AppliedMitigation) -> str:
    failed = [block for hour in applied.hours for block in hour["blocks"] if block["verdict"] == "fails"]
    conduct = "; ".join(f"{kind.label} ({kind.section})" for kind in applied.by_type)
    if block := max(failed, key=lambda block: Decimal(block["price"]), default=None):
        offer, level = (formats.quantity(block[key], "$/MWh") for key in ("price", "reference"))
        conduct += f". Offered up to {offer} against a reference level of {level}"
    return conduct


def _days(applied: list[AppliedMitigation]) -> Iterator[list[Cell]]:
    # A finding holds a day's working, so only a few are in memory at once.
    for start in range(0, len(applied), BATCH):
        batch = applied[start : start + BATCH]
        findings = Finding.objects.only("hours").in_bulk([each.finding_id for each in batch if each.finding_id])
        for each in batch:
            worked = AppliedMitigation(
                finding=findings.get(each.finding_id), hours_ending=each.hours_ending, types=each.types
            )
            remedy = f"Set to reference levels in hours ending {formats.hour_ranges(each.hours_ending, each.day)}"
            if each.removed_on:
                remedy += f"; removed on ADR review, {formats.day(each.removed_on)}"
            yield [formats.day(each.day), str(each.organisation), str(each.resource), _conduct(worked), remedy]


def _companies(applied: list[AppliedMitigation]) -> Iterator[list[Cell]]:
    companies = defaultdict(list)
    for each in applied:
        companies[each.organisation].append(each)
    for company, own in sorted(companies.items(), key=lambda each: each[0].name):
        types = Counter(kind for each in own for kind in each.by_type)
        conduct = "; ".join(f"{kind.label}, on {formats.count(days, 'resource-day')}" for kind, days in types.items())
        remedy = "Offers set to reference levels"
        if removed := sum(bool(each.removed_on) for each in own):
            remedy += f"; removed on ADR review for {formats.count(removed, 'resource-day')}"
        yield [company.name, conduct, remedy, Number(Decimal(sum(len(each.hours_ending) for each in own)))]


def _sanction(notice: Event) -> list[Cell]:
    said = notice.values
    remedy = TYPES[said["type"]] + (f" of {formats.money(said['amount'])}" if said.get("amount") else "")
    return [
        formats.day(clock.day_of(notice.at)),
        str(notice.case.organisation),
        said["provision"],
        said["conduct"],
        remedy,
    ]


def _measures(period: Period) -> Iterator[list[Cell]]:
    """Those noticed in the period, or in force during it."""
    for notice in _notices("measure", period):
        said, case = notice.values, notice.case
        first, last = (date.fromisoformat(said[name]) for name in ("first_day", "last_day"))
        lifted = case.events.filter(state="lifted").values_list("at", flat=True).first()
        if (clock.day_of(lifted) if lifted else last) >= period.first:
            terms = f"{said['limit']} MW at {said['locations']}" if said["type"] == "virtual" else said["authority"]
            remedy = f"{measure.TYPES[said['type']]}: {terms}, {formats.day_range(first, last)}"
            remedy += f"; lifted {formats.day(clock.day_of(lifted))}" if lifted else ""
            yield [formats.day(clock.day_of(notice.at)), str(case.organisation), said["grounds"], remedy]


def build(scope: Scope) -> Iterator[Piece]:
    yield Text("This annex is filed in confidence under 18 CFR 388.112.")
    if applied := scope.applied:
        headings = ["Company", "Conduct", "Remedy", "Offer-hours"]
        yield Table("Companies mitigated", headings, list(_companies(applied)), source=APPLIED)
        headings = ["Day", "Company", "Resource", "Conduct", "Remedy"]
        yield Table("Mitigation applied, by day", headings, list(_days(applied)), printed=PRINTED, source=APPLIED)
    else:
        yield Text("No mitigation of an offer in this period has been confirmed as applied.")
    if rows := list(_measures(scope.period)):
        yield Table("Mitigation measures", ["Notice", "Company", "Conduct", "Remedy"], rows, source=CASES)
    if rows := [_sanction(x) for x in _notices("sanction", scope.period).filter(at__date__gte=scope.period.first)]:
        headings = ["Day", "Company", "Provision", "Conduct", "Remedy"]
        yield Table("Warnings and sanctions", headings, rows, source=CASES)
    else:
        yield Text("No warning or sanction was given in this period.")
