"""Concentration, residual supply and the output gap."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from decimal import Decimal

from calc.rulebooks import Rulebook
from calc.screens import competition as rule
from calc.screens.rounding import percent, quotient
from calc.units import show
from portal.core import formats
from portal.reports import charts
from portal.reports.content import Chart, Figure, Figures, Piece, Section, Shares, Text
from portal.reports.editions import UNREDACTED
from portal.reports.periods import Period
from portal.screens.models import Measures

TITLE = "Competition"
Amounts = dict[str, Decimal]


def _summed(days: Iterable[Mapping[str, str]]) -> Amounts:
    """By participant, largest first."""
    total: Amounts = defaultdict(Decimal)
    for lead, mwh in (each for day in days for each in day.items()):
        total[lead] += Decimal(mwh)
    return dict(sorted(total.items(), key=lambda each: (-each[1], each[0])))


def _offered(days: Iterable[Measures]) -> Amounts:
    return _summed(each.concentration["offered_mwh"] for each in days if each.concentration)


def _split(market: Amounts, count: int) -> list[Shares]:
    """The largest suppliers, and the rest."""
    ranked = list(market.items())
    return [dict(ranked[:count]), dict(ranked[count:])]


def _covers(days: Iterable[Measures], period: Period) -> str:
    dates = [each.day for each in days]
    return f"This covers {len(dates)} of the period's {period.days} days: {formats.day_ranges(dates)}."


def _concentration(days: list[Measures], period: Period, rules: Rulebook) -> Iterator[Piece]:
    market, top = _offered(days), rule.top_count(rules)
    if (shares := rule.shares(market.values(), rules)) is None:
        return
    # Where one square makes up nearly all of the index, its root is that company's share.
    squares = {lead: mwh * mwh for lead, mwh in market.items()}
    yield Text(
        "Shares are of the energy offered in real time, by lead participant. The Herfindahl-Hirschman Index adds up "
        f"their squares, and is 10,000 for a single supplier. {_covers(days, period)}"
    )
    yield Figures(
        [
            Figure("Herfindahl-Hirschman Index", show(shares.hhi), groups=[market, squares]),
            Figure(f"Share of the {top} largest suppliers", show(shares.top_percent, "%"), groups=_split(market, top)),
            Figure("Share of the largest supplier", show(shares.largest_percent, "%"), audience=UNREDACTED),
        ]
    )


def _residual_supply(days: list[Measures], period: Period) -> Iterator[Piece]:
    indexes = {each.day: each.residual_supply for each in days if each.residual_supply}
    if not indexes:
        yield Text("The residual supply index could not be measured: it needs real-time offers and system load.")
        return
    days = [each for each in days if each.residual_supply]
    hours = sum(each["hours"] for each in indexes.values())
    mean = quotient(sum(Decimal(each["mean"]) * each["hours"] for each in indexes.values()), hours, 2)
    # The index is made up of everyone's offers but the largest supplier's.
    daily = [_split(_offered([each]), 1)[1] for each in days]
    lowest = {day: Decimal(each["lowest"]) for day, each in indexes.items()}
    yield Text(
        "The residual supply index is the part of an hour's load and reserves that can be met without the largest "
        f"supplier. Under 1, that supplier is pivotal. {_covers(days, period)}"
    )
    yield Figures(
        [
            Figure("Mean residual supply index", f"{mean}", groups=[_split(_offered(days), 1)[1]]),
            Figure("Lowest residual supply index", f"{min(lowest.values())}", groups=daily),
        ]
    )
    series = {
        "Daily mean": {day: float(each["mean"]) for day, each in indexes.items()},
        "Daily lowest": {day: float(each) for day, each in lowest.items()},
    }
    yield Chart("Residual supply index, by day", charts.daily_lines(series, "Index"), groups=daily)


def _output_gap(days: list[Measures], period: Period) -> Iterator[Piece]:
    if not (gaps := [each.output_gap for each in days if each.output_gap]):
        yield Text("The output gap could not be measured: it needs reference levels and real-time prices.")
        return
    whose = _summed(each["by_participant"] for each in gaps)
    total = sum(whose.values(), Decimal(0))
    figures = [Figure("Output gap", show(quotient(total, 1, 0), "MWh"), groups=[whose])]
    if all(each["percent_of_load"] is not None for each in gaps):
        share = percent(total, sum(Decimal(each["load_mwh"]) for each in gaps))
        figures.append(Figure("Output gap as a share of load", show(share, "%"), groups=[whose]))
    yield Text(
        "The output gap is energy that was economic at reference levels, but was offered above the real-time price and "
        "not produced. It is an estimate, and no finding of withholding. "
        + _covers((each for each in days if each.output_gap), period)
    )
    yield Figures(figures)


def competition(period: Period, rules: Rulebook) -> Section:
    rows = Measures.objects.filter(screened__current=True, day__range=(period.first, period.last)).order_by("day")
    if not (days := [each for each in rows if each.concentration]):
        return Section(TITLE, [Text("No real-time offers of this period have been screened.")])
    pieces = *_concentration(days, period, rules), *_residual_supply(days, period), *_output_gap(days, period)
    return Section(TITLE, pieces)
