"""The columns of each file that the portal reads, and a template for each."""

import csv
import io
from collections.abc import Iterable, Sequence
from typing import Literal

from portal.marketdata.capacity_layouts import CAPACITY
from portal.marketdata.columns import Column, Kind, Layout
from portal.marketdata.datasets import SEGMENTS
from portal.marketdata.plain_layouts import PLAIN
from portal.marketdata.published_layouts import PUBLISHED


def _extra(heading: str, name: str, kind: Kind, example: str = "0") -> Column:
    return Column(heading, name, kind, example, needed=False, blank=True)


OFFER_REPORT = Layout(
    "offers",
    "ISO New England offer report",
    (
        Column("Day", "day", "day", "02/03/2025"),
        Column("Trading Interval", "hour", "hour", "01"),
        Column("Masked Lead Participant ID", "participant", "id", "1"),
        Column("Masked Asset ID", "asset", "id", "11"),
        _extra("Must Take Energy", "must_take", "mw"),
        _extra("Maximum Daily Energy Available", "daily_energy", "mw"),
        Column("Economic Maximum", "economic_max", "mw", "100.000", negative=False),
        _extra("Economic Minimum", "economic_min", "mw"),
        _extra("Cold Startup Price", "cold_start", "price"),
        _extra("Intermediate Startup Price", "intermediate_start", "price"),
        _extra("Hot Startup Price", "hot_start", "price"),
        _extra("No Load Price", "no_load", "price"),
        *(
            column
            for n in SEGMENTS
            for column in (
                Column(f"Segment {n} Price", f"price_{n}", "price", "35.00" * (n == 1), blank=True),
                Column(f"Segment {n} MW", f"mw_{n}", "mw", "100.000" * (n == 1), blank=True, negative=False),
            )
        ),
        _extra("Claim 10", "claim_10", "mw"),
        _extra("Claim 30", "claim_30", "mw"),
        Column("Unit Status", "status", "text", "ECONOMIC"),
        _extra("Max Daily Award Limit", "daily_award_limit", "mw", ""),
    ),
    tagged=True,
)
LAYOUTS = (OFFER_REPORT, *PLAIN, *CAPACITY, *PUBLISHED)


def write(layout: Layout, rows: Iterable[Sequence[object]]) -> str:
    """A row may leave out its last cells, which are then empty."""
    text, width = io.StringIO(), len(layout.columns)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(layout.headings)
    writer.writerows([*row, *[""] * (width - len(row))] for row in rows)
    return text.getvalue()


def write_offer_report(market: Literal["Day-Ahead", "Real-Time"], rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([["C", f"{market} Energy Market Historical Offer Report"], ["H", *OFFER_REPORT.headings]])
    writer.writerows(["D", *row] for row in rows)
    writer.writerow(["T", f"{len(rows)} lines"])
    return text.getvalue()


def example(layout: Layout) -> list[list[str]]:
    return [[column.example for column in layout.columns]]


TEMPLATES = {
    "day-ahead-offers": write_offer_report("Day-Ahead", example(OFFER_REPORT)),
    "real-time-offers": write_offer_report("Real-Time", example(OFFER_REPORT)),
    **{layout.name: write(layout, example(layout)) for layout in (*PLAIN, *CAPACITY)},
}
