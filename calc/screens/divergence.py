"""The average hourly deviation of real-time from day-ahead LMPs (III.A.10(b), 11), and load under-bidding (10(c))."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from pydantic import Field

from calc.registry import Input, Result, calculator
from calc.rulebooks import Rulebook
from calc.screens.rounding import percent, quotient
from calc.units import Number, show
from calc.working import Working

SECTION = "III.A.10(b)"
PLACES = 12


class Deviation(NamedTuple):
    """The hourly ratios of real-time to day-ahead LMP add up to `total` over `scale`."""

    total: int
    scale: int
    hours: int
    left_out: int
    """Hours with a day-ahead LMP of zero, which have no ratio."""

    @classmethod
    def of(cls, lmps: Iterable[tuple[Decimal | int, Decimal | int]]) -> "Deviation":
        """From each hour's day-ahead and real-time LMP."""
        pairs = list(lmps)
        ratios = [Fraction(real_time) / Fraction(day_ahead) for day_ahead, real_time in pairs if day_ahead]
        return cls(*sum(ratios, Fraction(0)).as_integer_ratio(), len(ratios), len(pairs) - len(ratios))

    @property
    def mean(self) -> tuple[int, int]:
        """As a numerator and a denominator."""
        return self.total - self.scale * self.hours, self.scale * self.hours

    @property
    def percent(self) -> Decimal:
        return percent(*self.mean)

    def direction(self, rules: Rulebook) -> int:
        """1 if real-time LMPs are too far above day-ahead ones, -1 if too far below, else 0."""
        (top, bottom), (limit, per) = self.mean, rules.values.divergence_percent.value.as_integer_ratio()
        return 0 if abs(top) * 100 * per <= limit * bottom else 1 if top > 0 else -1


def widens(direction: int, increments_less_decrements: int) -> bool:
    """Virtual supply lowers the day-ahead LMP and virtual load raises it."""
    return direction * increments_less_decrements > 0


def is_covered(hours: int, period_hours: int, rules: Rulebook) -> bool:
    """Whether enough of a rolling period is on file for its average to stand for the whole."""
    return hours * 100 >= rules.values.rolling_coverage.value * period_hours


def explain(deviation: Deviation, working: Working) -> None:
    limit = working.rules.values.divergence_percent
    working.add("Hours averaged", deviation.hours, section=SECTION)
    working.add("Hours left out for a day-ahead LMP of zero", deviation.left_out, section=SECTION)
    if not deviation.hours:
        working.add("Divergence test", "Could not be tested: no hour has a ratio", section=limit.section)
        return
    working.add("Average hourly deviation, to two places", deviation.percent, "%", section=SECTION)
    working.cite(limit)
    outcomes = {1: "Exceeds it, with real time dearer", -1: "Exceeds it, with real time cheaper", 0: "Passes"}
    working.add("Divergence test", outcomes[deviation.direction(working.rules)], section=limit.section)


def under_bids(day_ahead_mwh: Decimal, real_time_mwh: Decimal, rules: Rulebook) -> bool:
    return day_ahead_mwh * 100 < rules.values.under_bidding_percent.value * real_time_mwh


def explain_under_bidding(day_ahead_mwh: Decimal, real_time_mwh: Decimal, working: Working) -> None:
    limit = working.rules.values.under_bidding_percent
    working.add("Load scheduled day-ahead", day_ahead_mwh, "MWh", section=limit.section)
    working.add("Load in real time", real_time_mwh, "MWh", section=limit.section)
    working.cite(limit)
    verdict = "is flagged" if under_bids(day_ahead_mwh, real_time_mwh, working.rules) else "passes"
    share = show(percent(day_ahead_mwh, real_time_mwh), "%")
    working.add(f"The share scheduled day-ahead {verdict}", share, section=limit.section, assumed=limit.assumed)


class PricedHour(Input):
    day_ahead: Number = Field(title="Day-ahead LMP ($/MWh)")
    real_time: Number = Field(title="Real-time LMP ($/MWh)")


class DivergenceInput(Input):
    hours: list[PricedHour] = Field(title="Hours at one location", min_length=1, max_length=8784)


class Divergence(Result):
    mean_deviation: Number | None
    exceeds: bool | None
    hours_left_out: int


@calculator("price-divergence", "Price divergence", "III.A.11.3")
def price_divergence(given: DivergenceInput, working: Working) -> Divergence:
    """Whether real-time LMPs at a location stray too far, on average, from day-ahead ones."""
    found = Deviation.of((each.day_ahead, each.real_time) for each in given.hours)
    explain(found, working)
    return Divergence(
        mean_deviation=quotient(*found.mean, PLACES) if found.hours else None,
        exceeds=bool(found.direction(working.rules)) if found.hours else None,
        hours_left_out=found.left_out,
    )
