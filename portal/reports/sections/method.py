"""How the figures were made, and what data lay behind them."""

from collections.abc import Iterator
from decimal import Decimal

from portal.core.market import is_new_york
from portal.marketdata import datasets as data
from portal.reports.content import WITHHELD, Cell, Number, Piece, Table, Text
from portal.reports.sections import new_york
from portal.reports.sections.scope import Scope, ratio

HOURLY = (data.DAY_AHEAD_OFFERS, data.REAL_TIME_OFFERS, data.SCHEDULES, data.VIRTUAL_BIDS)


def _days_on_file(scope: Scope) -> dict[str, int]:
    def counted(*datasets: data.Dataset) -> dict[str, int]:
        return {each.title: len(scope.snapshot.partitions(each, *scope.period.span)) for each in datasets}

    if is_new_york():
        return counted(*new_york.COVERED)
    fuel = scope.snapshot.between(data.FUEL, *scope.period.span)
    return {
        "Hub prices": scope.hub["day"].n_unique(),
        "System load": scope.load["day"].n_unique(),
        "Fuel quotes": 0 if fuel is None else fuel["day"].n_unique(),
        **counted(*HOURLY),
        "Screening results": len(scope.screened),
    }


def _coverage(scope: Scope) -> Table:
    days = _days_on_file(scope)
    rows: list[list[Cell]] = [
        [name, Number(Decimal(n)), ratio(100 * n, scope.period.days, 0)] for name, n in days.items()
    ]
    headings = ["Data", "Days on file", f"Share of the {scope.period.days} days (%)"]
    return Table("Data coverage", headings, rows, source="the monitor's data store.")


def build(scope: Scope) -> Iterator[Piece]:
    values = scope.rules.values
    yield Text(
        "Every figure is computed from the data on file when this report was prepared, those of earlier periods "
        "included. A day without data is left out, and never counted as zero. Means weight each hour equally unless "
        "they are called load-weighted. Days and hours are in Eastern prevailing time, so a day on which the clocks "
        "change has 23 or 25 hours. A dash means that there is no data."
    )
    if not is_new_york():
        yield Text(
            "The monitor repeats the tariff's mitigation tests after the fact, and its results are estimates. "
            "Where start times are not on file, every available offer counts toward the supply margin. Where "
            "schedules are not, reference levels are inferred from offers at or below the LMP. Where the ISO's own "
            "LMPs are not, price impact comes from re-dispatch. Mitigation is called applied only once the ISO's "
            "record or a supervisor has confirmed it."
        )
    yield Text(
        "The stakeholder and public editions identify no company, resource, offer or cost. In them a figure reads "
        f"“{WITHHELD}” if it is made up by fewer than {values.redaction_group_size.value} participants, "
        f"if one of them makes up over {values.redaction_dominance.value}% of it, or if it would let such a figure be "
        "worked out from this report and earlier ones. Those limits are the monitor's own assumption."
    )
    yield _coverage(scope)
