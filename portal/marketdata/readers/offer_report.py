"""ISO New England's Historical Offer Reports, day-ahead and real-time."""

import re

import polars as pl

from portal.marketdata.datasets import DAY_AHEAD_OFFERS, REAL_TIME_OFFERS, SEGMENTS
from portal.marketdata.readers import report, table
from portal.marketdata.readers.contents import Contents, Reading
from portal.marketdata.readers.sheet import Sheet

STATUSES = ("ECONOMIC", "MUST_RUN", "UNAVAILABLE")
MARKETS = {"dayaheadenergy": DAY_AHEAD_OFFERS, "realtimeenergy": REAL_TIME_OFFERS}


def _status(text: str) -> str:
    status = re.sub(r"[\s-]+", "_", text.upper())
    if status not in STATUSES:
        raise ValueError(f"is not a unit status. Use one of {', '.join(STATUSES)}.")
    return status


def _segment_rules(n: int) -> list[table.Rule]:
    price, mw = pl.col(f"price_{n}"), pl.col(f"mw_{n}")
    return [
        (price.is_null() & (mw > 0), f"price_{n}", "the segment has MW but no price. Add it."),
        (price.is_not_null() & mw.is_null(), f"mw_{n}", "the segment has no MW. Add it."),
    ]


RULES = [
    *(rule for n in SEGMENTS for rule in _segment_rules(n)),
    (
        pl.col("participant") != pl.col("participant").first().over("day", "asset"),
        "participant",
        "the asset has another lead participant earlier that day. Give it one for the whole Operating Day.",
    ),
]


def read(sheet: Sheet) -> Contents:
    comments = report.comments(sheet)
    dataset = report.market(sheet.source, comments, MARKETS)
    if sheet.cells.is_empty():
        return report.nothing(sheet.source, dataset)
    frame = table.typed(sheet, dataset.key, {"status": _status}, report.date_order(sheet, comments))
    table.forbid(sheet, frame, *RULES)
    return Contents(frame.height, [Reading(sheet.file, dataset, frame)], report.short_days(frame, "offers"))
