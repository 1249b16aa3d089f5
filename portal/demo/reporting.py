"""The demo's quarterly report, with its commentary and recommendations, and the totals for an annual one."""

import random
from datetime import date

from django.db import transaction

from calc.clocks.hours import DAY
from portal.accounts.models import User
from portal.audit import log
from portal.demo.casework import on
from portal.demo.market import SEED
from portal.demo.register import Rows
from portal.reports import approval, periods, services, writing
from portal.reports.forms import PassageForm, RecommendationForm
from portal.reports.models import Passage

TOTALS = {
    "reserve": {"Forward reserve": 310_000, "Real-time reserve": 95_000},
    "regulation": {"Regulation capacity": 210_000, "Regulation service": 28_000},
    "ncpc": {"Economic": 240_000, "Local second contingency": 60_000, "Voltage and distribution": 22_000},
    "ftr": {"Paid at auction": -330_000, "Congestion credits": 360_000},
}
COMMENTARY = (
    (
        "summary",
        "",
        "This is a made-up market, and these words are a sample of an analyst's commentary. The figures below are "
        "computed from the demo's data, just as a real report's are from real data.",
        "public",
    ),
    (
        "mitigation",
        "Offers in tight hours",
        "Mitigation is rare in this market. [[Example Ridge Turbine raised its offers when the harbor area was "
        "constrained.]] The monitor keeps reference levels under review.",
        "public",
    ),
    (
        "competition",
        "",
        "The largest suppliers' portfolios are due a fresh look before the next winter.",
        "stakeholder",
    ),
)
RECOMMENDATIONS = (
    ("Let suppliers update fuel prices closer to the operating hour.", "high", "under-way"),
    ("Publish which constraints bound in each hour.", "medium", "open"),
)


def totals(first: date, today: date) -> Rows:
    dice = random.Random(SEED + 2)  # noqa: S311
    return [
        [month.name, service, item, round(usual * dice.uniform(0.6, 1.4)), ""]
        for month in periods.between(first, today - DAY).whole_months
        for service, items in TOTALS.items()
        for item, usual in items.items()
    ]


def play(people: dict[str, User], quarter: periods.Period) -> None:
    analyst, supervisor = people["analyst"], people["supervisor"]
    with on(quarter.last + DAY), transaction.atomic():
        log.take_turn()
        publication = services.open_publication(None, quarter, external=False)
    with on(quarter.last + 28 * DAY):
        for text, priority, status in RECOMMENDATIONS:
            days = {"made_on": quarter.year_before.first, "status_on": quarter.first}
            values = {"text": text, "priority": priority, "status": status, "audience": "public", **days}
            writing.save_recommendation(analyst, RecommendationForm(values))
        for passage in COMMENTARY:
            said = dict(zip(("section", "heading", "text", "audience"), passage, strict=True))
            writing.save_passage(analyst, PassageForm(said, Passage(publication=publication)))
        report = services.prepare(analyst, quarter.name)
    with on(quarter.last + 30 * DAY):
        approval.submit(analyst, report)
        approval.approve(supervisor, report)
        approval.release(supervisor, report)
