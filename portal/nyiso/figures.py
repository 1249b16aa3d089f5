"""New York's figures for a range of days, for reports. Nothing here is redacted."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from uuid import UUID

from django.db.models import F

from calc.clocks.hours import days_between, hours_of
from calc.nyiso.periods import CapabilityPeriod
from calc.rulebooks import nyiso
from calc.screens.divergence import Deviation
from calc.units import rounded_quotient
from portal.marketdata.nyiso import datasets as data
from portal.nyiso import terms
from portal.nyiso.models import Measure, Penalty

ZERO = Decimal(0)


@dataclass(frozen=True)
class Figure:
    value: Decimal
    by_organisation: Mapping[UUID | None, Decimal]
    """By `Organisation.pk`; it adds up to the value. None is a measure that binds every Market Participant."""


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


@dataclass(frozen=True)
class MeasureFigures:
    title: str
    section: str
    begun: Figure
    in_force: Figure
    """On any day of the range."""


@dataclass(frozen=True)
class PenaltyFigures:
    """Of penalties imposed in the range, as they now stand. All but `count` are in dollars."""

    title: str
    section: str
    count: Figure
    imposed: Figure
    upheld: Figure
    collected: Figure
    refunded: Figure


@dataclass(frozen=True)
class Figures:
    rulebook: str
    capability_periods: tuple[str, ...]
    hours: int
    prices: tuple[ZonePrices, ...]
    """Each zone that has a price, from A to K."""
    measures: tuple[MeasureFigures, ...]
    """Every type, even with none; and the same for `penalties`."""
    all_measures: MeasureFigures
    penalties: tuple[PenaltyFigures, ...]
    all_penalties: PenaltyFigures


def _figure(parts: Iterable[tuple[UUID | None, Decimal | int | str]]) -> Figure:
    sums: dict[UUID | None, Decimal] = defaultdict(Decimal)
    for organisation, value in parts:
        sums[organisation] += Decimal(value)
    return Figure(sum(sums.values(), ZERO), {each: value for each, value in sums.items() if value})


def _mean(cents: list[int]) -> Decimal | None:
    return rounded_quotient(sum(cents), 100 * len(cents)) if cents else None


def _prices(first: date, last: date) -> Iterable[ZonePrices]:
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


def _measures(title: str, section: str, rows: list[Measure], first: date) -> MeasureFigures:
    begun = _figure((each.organisation_id, 1) for each in rows if each.first_day >= first)
    return MeasureFigures(title, section, begun, _figure((each.organisation_id, 1) for each in rows))


def _penalties(title: str, section: str, rows: list[Penalty]) -> PenaltyFigures:
    amounts = (
        _figure((each.organisation_id, getattr(each, name)) for each in rows)
        for name in ("imposed", "amount", "collected", "refunded")
    )
    return PenaltyFigures(title, section, _figure((each.organisation_id, 1) for each in rows), *amounts)


def figures_between(first: date, last: date) -> Figures:
    """Zonal prices, measures and penalties from `first` to `last`, both included. Call it from a job or a view."""
    days = list(days_between(first, last))
    lived = Measure.objects.filter(last_day__gte=F("first_day"))
    measures = list(lived.filter(first_day__lte=last, last_day__gte=first))
    penalties = list(Penalty.objects.filter(recorded_at__date__range=(first, last)))
    return Figures(
        rulebook=nyiso.NAME,
        capability_periods=tuple(dict.fromkeys(str(CapabilityPeriod.of(day)) for day in days)),
        hours=sum(len(hours_of(day)) for day in days),
        prices=tuple(_prices(first, last)),
        measures=tuple(
            _measures(each.title, each.section, [row for row in measures if row.type == name], first)
            for name, each in terms.MEASURES.items()
        ),
        all_measures=_measures("All measures", "23.4", measures, first),
        penalties=tuple(
            _penalties(each.title, each.section, [row for row in penalties if row.conduct == name])
            for name, each in terms.CONDUCT.items()
        ),
        all_penalties=_penalties("All penalties", "23.4.3", penalties),
    )
