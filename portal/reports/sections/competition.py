"""Concentration, residual supply and pivotal hours."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from calc.disclosure import Shares
from calc.screens import competition as rule
from portal.core import formats
from portal.mitigation.freshness import outdated_days
from portal.mitigation.models import ScreenedDay
from portal.reports.content import Chart, Figure, Figures, Number, Piece, Text
from portal.reports.editions import BOARD
from portal.reports.sections.scope import Scope, ratio
from portal.screens.models import Measures

SOURCE = "the monitor's screening of real-time offers."
Amounts = dict[str, Decimal]


def _summed(days: Iterable[Mapping[str, str]]) -> Amounts:
    """By participant, largest first."""
    total: Amounts = defaultdict(Decimal)
    for lead, mwh in (each for day in days for each in day.items()):
        total[lead] += Decimal(mwh)
    return dict(sorted(total.items(), key=lambda each: -each[1]))


def _offered(days: Iterable[Measures]) -> Amounts:
    return _summed(each.concentration["offered_mwh"] for each in days if each.concentration)


def _split(market: Amounts, count: int) -> list[Shares]:
    """The largest suppliers, and the rest."""
    ranked = list(market.items())
    return [dict(ranked[:count]), dict(ranked[count:])]


def _concentration(scope: Scope) -> list[Figure]:
    market, top = _offered(scope.measures), rule.top_count(scope.rules)
    if (shares := rule.shares(market.values(), scope.rules)) is None:
        return []
    # Where one square makes up nearly all of the index, its root is that company's share.
    squares = {lead: mwh * mwh for lead, mwh in market.items()}
    partial = scope.partial(each.day for each in scope.measures if each.concentration)
    return [
        Figure("Herfindahl-Hirschman Index", Number(shares.hhi, partial=partial, groups=[market, squares])),
        Figure(
            f"Share of the {top} largest suppliers",
            ratio(shares.top_percent, 1, 2, "%", partial=partial, groups=_split(market, top)),
        ),
        Figure(
            "Share of the largest supplier", ratio(shares.largest_percent, 1, 2, "%", partial=partial, audience=BOARD)
        ),
    ]


def _tested(scope: Scope) -> list[ScreenedDay]:
    return [day for day in scope.screened if day.tested_hours]


def _pivotal(scope: Scope) -> list[Figure]:
    if not (days := _tested(scope)):
        return []
    tested, pivotal = sum(day.tested_hours for day in days), sum(day.pivotal_hours for day in days)
    # Whether anyone is pivotal is a fact about everyone's offers, so everyone who offered makes up the figure.
    groups, partial = [_summed(day.offered_mwh for day in days)], scope.lacks_hours(tested)
    share = ratio(100 * pivotal, tested, 1, "%", partial=partial, groups=groups)
    return [
        Figure("Real-time hours with a pivotal supplier", replace(share, value=Decimal(pivotal), unit=""), sums=True),
        Figure("Share of hours with a pivotal supplier", share),
    ]


def headline(scope: Scope) -> list[Figure]:
    return [*_concentration(scope)[:1], *_pivotal(scope)[1:]]


def _residual_supply(scope: Scope) -> Iterator[Piece]:
    indexes = {each.day: each.residual_supply for each in scope.measures if each.residual_supply}
    if not indexes:
        yield Text("The residual supply index could not be measured: it needs real-time offers and system load.")
        return
    days = [each for each in scope.measures if each.residual_supply]
    hours, weighted = (
        sum(x["hours"] for x in indexes.values()),
        sum(Decimal(x["mean"]) * x["hours"] for x in indexes.values()),
    )
    # The index is made up of everyone's offers but the largest supplier's.
    daily = [_split(_offered([each]), 1)[1] for each in days]
    yield Text(
        "The residual supply index is the part of an hour's load and reserves that can be met without the largest "
        f"supplier. Under 1, that supplier is pivotal. {scope.covers(indexes).text}"
    )
    lowest = min(Decimal(each["lowest"]) for each in indexes.values())
    yield Figures(
        [
            Figure("Mean residual supply index", ratio(weighted, hours, 2, groups=[_split(_offered(days), 1)[1]])),
            Figure("Lowest residual supply index", Number(lowest, groups=daily)),
        ]
    )
    series = [
        scope.daily(f"Daily {name}", {day: Number(Decimal(each[name])) for day, each in indexes.items()})
        for name in ("mean", "lowest")
    ]
    yield Chart(
        "Residual supply index, by day", "lines", "Index", "Day", scope.day_labels, series, daily, source=SOURCE
    )


def _pivotal_hours(scope: Scope) -> Iterator[Piece]:
    if not (days := _tested(scope)):
        return
    covered = scope.covers((day.day for day in days), sum(day.tested_hours for day in days))
    yield Text(f"A supplier is pivotal when it offers more than the hour's supply margin (III.A.5.2.1). {covered.text}")
    if stale := outdated_days(days):
        yield Text(f"Data has changed since these days were screened: {formats.day_ranges(stale)}.")
    yield Figures(_pivotal(scope))
    series = [scope.daily("Pivotal hours", {day.day: Number(Decimal(day.pivotal_hours)) for day in days})]
    groups, caption = [_summed([day.offered_mwh]) for day in days], "Real-time hours with a pivotal supplier, by day"
    yield Chart(caption, "bars", "Hours", "Day", scope.day_labels, series, groups, source=SOURCE)


def build(scope: Scope) -> Iterator[Piece]:
    if figures := _concentration(scope):
        yield Text(
            "Shares are of the energy offered in real time, by lead participant. The Herfindahl-Hirschman Index adds "
            "up their squares, and is 10,000 for a single supplier. "
            + scope.covers(each.day for each in scope.measures if each.concentration).text
        )
        yield Figures(figures)
        yield from _residual_supply(scope)
    elif not _tested(scope):
        yield Text("No real-time offers of this period have been screened.")
    yield from _pivotal_hours(scope)
