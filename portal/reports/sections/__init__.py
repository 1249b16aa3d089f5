"""Each section is computed from stored data, whole. `content.cut` then decides who sees what."""

from calc.rulebooks import Rulebook
from portal.marketdata.store import Snapshot
from portal.reports.content import Section
from portal.reports.periods import Period
from portal.reports.sections import casework, competition, market, method, mitigation


def build(period: Period, rules: Rulebook) -> list[Section]:
    snapshot = Snapshot()
    return [
        market.prices(snapshot, period),
        market.load(snapshot, period),
        competition.competition(period, rules),
        mitigation.structure(period),
        mitigation.mitigation(period),
        casework.cases(period),
        method.method(rules),
        mitigation.annex(period),
    ]
