"""Mitigation, as applied and as screened."""

from collections.abc import Iterator
from decimal import Decimal

from calc.energy.kinds import Type
from portal.reports.content import Cell, Chart, Figure, Figures, Number, Piece, Series, Table, Text
from portal.reports.editions import BOARD
from portal.reports.sections.scope import Entry, Scope, Tally

APPLIED = "the ISO's record of mitigation, and the monitor's confirmations."
SCREENED = "the monitor's screening. These are unconfirmed estimates."
TYPES = {kind.value: f"{kind.label} ({kind.section})" for kind in Type}


def _hours(scope: Scope) -> Tally:
    """An hour that several types caught counts once, under the first, so that the types add up to the total."""
    entries = (
        Entry(each.day, next(kind for kind in TYPES if kind in each.types[key]), each.organisation_id, 1)
        for each in scope.applied
        for key in each.hours_ending
    )
    return Tally("mitigated-hours", entries)


def headline(scope: Scope) -> list[Figure]:
    if not (scope.applied or scope.screened):
        return []
    hours = _hours(scope).sum(scope.period, partial=scope.partial(day.day for day in scope.screened))
    return [Figure("Offer-hours mitigated", hours, sums=True)]


def _screened(scope: Scope) -> Iterator[Piece]:
    days = scope.screened
    counts = {
        "Offer-hours that failed a conduct test": sum(day.conduct_failures for day in days),
        "Offer-hours screened as mitigated": sum(day.mitigated_offer_hours for day in days),
        "Offer-hours whose price impact could not be tested": sum(day.untested_impact for day in days),
        "Offer-hours with a block that had no reference level": sum(day.untested_offers for day in days),
    }
    yield Text(f"The monitor repeats the tests itself. {scope.covers(day.day for day in days).text}")
    rows: list[list[Cell]] = [[label, Number(Decimal(count))] for label, count in counts.items()]
    yield Table("Results of screening", ["Result", "Offer-hours"], rows, source=SCREENED, audience=BOARD)
    rows = [
        [
            label,
            *(
                Number(sum((Decimal(day.by_type.get(kind, {}).get(name, 0)) for day in days), Decimal(0)))
                for name in ("conduct_failures", "mitigated")
            ),
        ]
        for kind, label in TYPES.items()
    ]
    headings = ["Type", "Conduct failures", "Screened as mitigated"]
    yield Table("Results of screening, by type", headings, rows, source=SCREENED, audience=BOARD)
    series = [scope.daily("Conduct failures", {day.day: Number(Decimal(day.conduct_failures)) for day in days})]
    caption = "Conduct test failures, by day"
    yield Chart(caption, "bars", "Offer-hours", "Day", scope.day_labels, series, source=SCREENED, audience=BOARD)


def build(scope: Scope) -> Iterator[Piece]:
    if not (figures := headline(scope)):
        yield Text("No mitigation is on record for this period, and none of its days has been screened.")
        return
    period, hours = scope.period, _hours(scope)
    days = Tally("mitigated-days", (Entry(each.day, "any", each.organisation_id, 1) for each in scope.applied))
    yield Text(
        "These count mitigation that the ISO's record shows, or the monitor has confirmed, as applied. An offer-hour "
        "that was mitigated under several types counts once, under the first of them in the table."
    )
    yield Figures([*figures, Figure("Resource-days with mitigation", days.sum(period))])
    rows = hours.rows(period, TYPES)
    yield Table("Mitigation applied, by type", ["Type", "Offer-hours"], rows, total=True, source=APPLIED)
    if len(months := period.months) > 1 and scope.applied:
        labels, series = [each.title for each in months], [Series("Mitigated", [hours.sum(each) for each in months])]
        yield Chart("Mitigation applied, by month", "bars", "Offer-hours", "Month", labels, series, source=APPLIED)
    if scope.screened:
        yield from _screened(scope)
