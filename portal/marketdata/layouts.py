"""The columns of each file that the portal reads, and a template for each."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from portal.marketdata.datasets import HUB, SEGMENTS

Kind = Literal["day", "hour", "id", "text", "price", "mw", "fuel"]


def normal(heading: str) -> str:
    """A heading without its case, spacing or punctuation."""
    return re.sub(r"[^a-z0-9]", "", heading.lower())


@dataclass(frozen=True)
class Column:
    heading: str
    name: str
    kind: Kind
    example: str = ""
    needed: bool = True
    """The file must have the column."""
    blank: bool = False
    negative: bool = True


@dataclass(frozen=True)
class Layout:
    name: str
    title: str
    columns: tuple[Column, ...]

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]


def _extra(heading: str, name: str, kind: Kind, example: str = "0") -> Column:
    return Column(heading, name, kind, example, needed=False, blank=True)


_DATE = Column("date", "day", "day", "2025-02-03")
_HOUR = Column("hour_ending", "hour", "hour", "1")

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
)
PRICES = Layout(
    "prices",
    "Prices",
    (
        _DATE,
        _HOUR,
        Column("location", "location", "text", HUB),
        Column("da_lmp", "da_lmp", "price", "36.10", blank=True),
        Column("rt_lmp", "rt_lmp", "price", "29.85", blank=True),
    ),
)
SYSTEM = Layout(
    "system",
    "System hours",
    (
        _DATE,
        _HOUR,
        Column("load_mw", "load", "mw", "13200", negative=False),
        Column("net_import_mw", "net_import", "mw", "2400"),
        Column("reserve_mw", "reserve", "mw", "2200", negative=False),
    ),
)
FUEL = Layout(
    "fuel-prices",
    "Fuel prices",
    (
        _DATE,
        Column("index", "index", "text", "henry-hub"),
        Column("price", "price", "fuel", "3.25"),
        Column("unit", "unit", "text", "$/MMBtu"),
    ),
)
OFFERED_FUELS = Layout(
    "offered-fuels",
    "Offered fuels",
    (
        _DATE,
        Column("asset", "asset", "id", "11"),
        Column("offered_index", "offered_index", "text", "ny-harbor-ulsd"),
        Column("other_index", "other_index", "text", "henry-hub"),
    ),
)
LAYOUTS = (OFFER_REPORT, PRICES, SYSTEM, FUEL, OFFERED_FUELS)


def write(layout: Layout, rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows([layout.headings, *rows])
    return text.getvalue()


def write_offer_report(market: Literal["Day-Ahead", "Real-Time"], rows: Sequence[Sequence[object]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerows([["C", f"{market} Energy Market Historical Offer Report"], ["H", *OFFER_REPORT.headings]])
    writer.writerows(["D", *row] for row in rows)
    writer.writerow(["T", f"{len(rows)} lines"])
    return text.getvalue()


def _example(layout: Layout) -> list[list[str]]:
    return [[column.example for column in layout.columns]]


TEMPLATES = {
    "day-ahead-offers": write_offer_report("Day-Ahead", _example(OFFER_REPORT)),
    "real-time-offers": write_offer_report("Real-Time", _example(OFFER_REPORT)),
    **{layout.name: write(layout, _example(layout)) for layout in LAYOUTS[1:]},
}
