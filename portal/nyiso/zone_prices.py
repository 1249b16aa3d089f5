"""Mean zonal LBMPs over a range of days."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from calc.screens.divergence import Deviation
from calc.units import rounded_quotient
from portal.marketdata.nyiso import datasets as data


@dataclass(frozen=True)
class DayPrices:
    day: date
    day_ahead: Decimal | None
    real_time: Decimal | None


@dataclass(frozen=True)
class ZonePrices:
    """Means in $/MWh, each over the hours that have its price. NYISO publishes these, so no company makes them up."""

    zone: str
    title: str
    day_ahead: Decimal | None
    day_ahead_hours: int
    real_time: Decimal | None
    real_time_hours: int
    deviation_percent: Decimal | None
    """The average hourly deviation of 23.4.4.2.2, over the whole range."""
    days: tuple[DayPrices, ...]


def _mean(cents: list[int]) -> Decimal | None:
    return rounded_quotient(sum(cents), 100 * len(cents)) if cents else None


def zone_prices(first: date, last: date) -> Iterable[ZonePrices]:
    from portal.marketdata.store import Snapshot  # Polars must stay out of the parent that forks workers

    if (prices := Snapshot().between(data.PRICES, first, last)) is None:
        return
    columns = ("da_lbmp", "rt_lbmp")
    for zone, title in data.ZONES.items():
        if (own := prices.filter(location=zone)).height:
            day_ahead, real_time = (own[name].drop_nulls().to_list() for name in columns)
            deviation = Deviation.of(own[columns].drop_nulls().rows())
            days = tuple(
                DayPrices(rows["day"][0], *(_mean(rows[name].drop_nulls().to_list()) for name in columns))
                for rows in own.sort("day").partition_by("day")
            )
            percent = deviation.percent if deviation.hours else None
            yield ZonePrices(
                zone, title, _mean(day_ahead), len(day_ahead), _mean(real_time), len(real_time), percent, days
            )
