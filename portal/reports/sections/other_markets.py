"""Reserves, regulation, NCPC and FTRs, from uploaded totals (III.A.17.2.4)."""

from collections.abc import Iterator
from dataclasses import replace

from portal.marketdata import datasets as data
from portal.reports.content import Chart, Number, Piece, Series, Table, Text
from portal.reports.sections.scope import MILLION, Entry, Scope, Tally

SOURCE = "monthly totals, as uploaded."
SERVICES = {
    "reserve": "Reserve payments",
    "regulation": "Regulation payments",
    "ncpc": "NCPC payments",
    "ftr": "FTR amounts",
}


def build(scope: Scope) -> Iterator[Piece]:
    months = scope.period.whole_months
    frame = scope.snapshot.between(data.MARKET_TOTALS, months[0].first, months[-1].last) if months else None
    if frame is None or frame.is_empty():
        yield Text("No reserve, regulation, NCPC or FTR totals are on file for a whole month of this period.")
        return
    span = replace(months[0], last=months[-1].last)
    for service, title in SERVICES.items():
        entries = [
            Entry(*row) for row in frame.filter(service=service).select("day", "item", "participant", "amount").rows()
        ]
        if not entries:
            yield Text(f"{title}: no totals are on file.")
            continue
        tally, known = Tally(service, entries, 100), {each.day for each in entries}
        if missing := [each.title for each in months if each.first not in known]:
            yield Text(f"{title}: no totals are on file for {', '.join(missing)}.")
        rows = tally.rows(span, {item: item for item in sorted(tally.parts)})
        yield Table(title, ["Item", "Amount ($)"], rows, total=True, source=SOURCE)
        # An FTR's price and its credits go opposite ways, so their sum by month would say little.
        if len(months) > 1 and service != "ftr":
            monthly = Tally(service, entries, 100 * MILLION, 2)
            series = [Series(title, [monthly.sum(each) if each.first in known else Number(None) for each in months])]
            labels = [each.title for each in months]
            yield Chart(f"{title}, by month", "bars", "$ million", "Month", labels, series, source=SOURCE)
