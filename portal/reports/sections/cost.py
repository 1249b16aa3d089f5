"""What the period's energy cost at Hub prices."""

from collections.abc import Iterator
from operator import mul

import polars as pl

from portal.reports.content import Cell, Chart, Figure, Figures, Number, Piece, Series, Table, Text
from portal.reports.sections.scope import MARKETS, MILLION, Scope, ratio, within

SOURCE = "hourly LMPs and system load on file."
PER_DOLLAR = 100 * 1000  # prices are in cents, and load in kW


def _priced(scope: Scope, column: str) -> pl.DataFrame:
    if scope.hub.is_empty() or scope.load.is_empty():
        return pl.DataFrame(schema={"day": pl.Date, "load": pl.Int64, "price": pl.Int64})
    return scope.load.join(scope.hub.select("hour", price=column), on="hour").drop_nulls()


def _cost(hours: pl.DataFrame, *units: str, partial: bool = False) -> list[Number]:
    """In all, and for each MWh."""
    total, (whole, each) = sum(map(mul, hours["load"], hours["price"])), units or ("", "")
    return [
        ratio(total, PER_DOLLAR * MILLION * bool(hours.height), 1, whole, partial=partial),
        ratio(total, 100 * int(hours["load"].sum()), 2, each, partial=partial),
    ]


def _figures(scope: Scope, column: str) -> list[Figure]:
    hours, name = _priced(scope, column), MARKETS[column].lower()
    total, weighted = _cost(hours, "$ million", "$/MWh", partial=scope.lacks_hours(hours.height))
    return [Figure(f"Energy cost at {name} prices", total, sums=True), Figure(f"Load-weighted {name} price", weighted)]


def headline(scope: Scope) -> list[Figure]:
    return _figures(scope, "da_lmp")[:1]


def build(scope: Scope) -> Iterator[Piece]:
    priced = {name: _priced(scope, column) for column, name in MARKETS.items()}
    if not (most := max(priced.values(), key=len)).height:
        yield Text("No hour of this period has both a Hub price and a system load on file.")
        return
    yield Text(
        "Each hour's system load is valued at that hour's Hub price. The result estimates what energy cost; it is not "
        f"a sum of bills. {scope.covers(most['day'], most.height).text}"
    )
    yield Figures([each for column in MARKETS for each in _figures(scope, column)])
    if len(months := scope.period.months) > 1:
        costs = {name: [_cost(within(hours, month)) for month in months] for name, hours in priced.items()}
        series = [Series(f"At {name.lower()} prices", [each[0] for each in values]) for name, values in costs.items()]
        labels = [month.title for month in months]
        yield Chart("Energy cost, by month", "bars", "$ million", "Month", labels, series, source=SOURCE)
        rows: list[list[Cell]] = [
            [label, *(x for each in costs.values() for x in each[at])] for at, label in enumerate(labels)
        ]
        headings = [f"{name} {what}" for name in costs for what in ("cost ($ million)", "weighted price ($/MWh)")]
        yield Table("Energy cost and load-weighted price, by month", ["Month", *headings], rows, source=SOURCE)
