"""How long a Default Offer lasts, and the rule against raising the day's average price (III.A.5.7.4)."""

from collections.abc import Sequence
from decimal import Decimal
from math import ceil
from typing import Literal

from pydantic import Field

from calc.energy.isone2006.working import Working2006
from calc.registry import BadInput, Input, Result, calculator
from calc.units import NonNegative, Number, to_cent
from calc.working import Audience

SPAN, WHOLE_DAY, AVERAGE = "III.A.5.7.4(d)", "III.A.5.7.4(g)", "III.A.5.7.4(c)"


class DurationHour(Input):
    impact_failed: bool = Field(title="Offer fails impact")
    price_as_offered: Number | None = Field(None, title="Day-ahead price as offered ($/MWh)")
    price_as_mitigated: Number | None = Field(None, title="With the Default Offer ($/MWh)")


class DurationInput(Input):
    market: Literal["day-ahead", "real-time"] = Field(title="Market")
    hours: list[DurationHour] = Field(title="Each hour of the Operating Day", min_length=1, max_length=25)
    minimum_run_hours: NonNegative | None = Field(None, title="Minimum run time (hours)")
    constrained: bool = Field(False, title="It is mitigated in a constrained area")
    partly_delisted: bool = Field(False, title="The resource is partly de-listed")


class Duration(Result):
    mitigated_hours: list[int]
    raises_average_price: bool = False


def raises_average(offered: Sequence[Decimal], mitigated: Sequence[Decimal], working: Working2006) -> bool:
    """The sums decide, so no rounding of the averages can."""
    totals = sum(offered, Decimal(0)), sum(mitigated, Decimal(0))
    for label, total in zip(("as offered", "with the Default Offers"), totals, strict=True):
        label = f"Average day-ahead price {label}, to the cent"
        working.add(label, to_cent(total / len(offered)), "$/MWh", section=AVERAGE, audience=Audience.STAFF)
    rises = totals[1] > totals[0]
    outcome = "It would rise, so no Default Offer is applied" if rises else "It does not rise"
    working.add("The day's average price", outcome, section=AVERAGE)
    return rises


def _span(given: DurationInput, failed: list[int], working: Working2006) -> range:
    end, day_ahead = len(given.hours), given.market == "day-ahead"
    if day_ahead and (given.constrained or given.partly_delisted):
        why = "in a constrained area" if given.constrained else "partly de-listed"
        section = WHOLE_DAY if given.constrained else "III.A.5.2.1.1(d)"
        working.add("Duration", f"The whole day, since the resource is {why}", section=section)
        return range(1, end + 1)
    if given.constrained:
        working.add("Duration", "From the first hour with an impact to the end of the day", section=WHOLE_DAY)
        return range(failed[0], end + 1)
    known = given.minimum_run_hours
    working.add("Minimum run time", "Not known" if known is None else known, "hours", section=SPAN)
    by_run = failed[0] + ceil(known or 0) - 1
    outcome = "From the first hour with an impact to the last"
    if by_run > failed[-1]:
        outcome = "The minimum run time, from the first hour with an impact" + ", until midnight" * (by_run > end)
    working.add("Duration", outcome, section=SPAN)
    return range(failed[0], min(end, max(by_run, failed[-1])) + 1)


@calculator("default-offer-duration", "Duration of a Default Offer (2006)", "III.A.5.7.4")
def default_offer_duration(given: DurationInput, working: Working2006) -> Duration:
    """Which of a day's hours get a Default Offer; none, if it would raise the average day-ahead price."""
    offered = [hour.price_as_offered for hour in given.hours if hour.price_as_offered is not None]
    mitigated = [hour.price_as_mitigated for hour in given.hours if hour.price_as_mitigated is not None]
    if (offered or mitigated) and not (
        given.market == "day-ahead" and len(offered) == len(mitigated) == len(given.hours)
    ):
        raise BadInput((("hours",), "give both prices for every hour of a day-ahead market, or give none"))
    failed = [number for number, hour in enumerate(given.hours, 1) if hour.impact_failed]
    if not failed:
        working.add("Duration", "No hour fails the impact test", section=SPAN)
        return Duration(mitigated_hours=[])
    span = _span(given, failed, working)
    if offered and raises_average(offered, mitigated, working):
        return Duration(mitigated_hours=[], raises_average_price=True)
    return Duration(mitigated_hours=list(span))
