"""Which figure is a month's Demand Reduction Value (III.13.7.1.5.4 to 1.5.8)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import Literal

from dateutil.relativedelta import relativedelta
from pydantic import Field

from calc.registry import BadInput, Input, Result, calculator
from calc.settlement import months
from calc.settlement.exact import decimal, total
from calc.settlement.kinds import ResourceKind
from calc.settlement.market import Reduction
from calc.settlement.months import Month
from calc.settlement.sheet import Sheet
from calc.units import NonNegative, Number

SUMMER, WINTER, AFTER_WINTER = (6, 7, 8), (12, 1), (2, 3)
PEAK_MONTHS = (*SUMMER, *WINTER)
SECTIONS = {
    ResourceKind.ON_PEAK: "III.13.7.1.5.4",
    ResourceKind.SEASONAL_PEAK: "III.13.7.1.5.5",
    ResourceKind.CRITICAL_PEAK: "III.13.7.1.5.6",
    ResourceKind.REAL_TIME_RESPONSE: "III.13.7.1.5.7",
    ResourceKind.EMERGENCY_GENERATION: "III.13.7.1.5.8",
}
SEASON_ALONE = frozenset({ResourceKind.ON_PEAK, ResourceKind.SEASONAL_PEAK})
"""Kinds that are measured only in the peak months."""


class NoValue(Exception):
    """The message says what is lacking."""


def season_of(month: date) -> list[date]:
    """The latest months of the season whose mean holds in this one."""
    season = WINTER if month.month in AFTER_WINTER else SUMMER
    return [each for each in months.preceding(month, months.YEAR) if each.month in season]


def mean(values: Sequence[Reduction]) -> Reduction:
    count = len(values)
    return Reduction(total(each.mw for each in values) / count, total(each.beyond_load for each in values) / count)


@dataclass
class Valuation:
    """One resource's month."""

    kind: ResourceKind
    month: date
    measured: Reduction | None
    earlier: Callable[[date], Reduction | None]
    audits: Sequence[Reduction]
    """In order of date."""
    last_measured: date | None
    """The last day before the month that had hours to measure."""
    sheet: Sheet
    private: Callable[[date], bool] = lambda month: False

    def lapsed(self, audit: date | None) -> bool:
        life = relativedelta(months=int(self.sheet.rules.values.audit_life.value))
        return audit is not None and self.month > audit + life

    def _note(self, label: str, value: Reduction, private: bool = False) -> Reduction:
        self.sheet.add(label, value.mw, "MW", section=SECTIONS[self.kind], private=private)
        return value

    def _audit(self) -> Reduction | None:
        latest = next((each for each in reversed(self.audits) if each.audit and each.audit < self.month), None)
        if self.kind is ResourceKind.ON_PEAK or latest is None or latest.audit is None:
            return None
        if self.lapsed(latest.audit) or (self.last_measured or latest.audit) > latest.audit:
            return None
        label = f"No hours to measure since the audit of {latest.audit.day} {latest.audit:%b %Y}"
        return self._note(label, latest, self.private(latest.audit.replace(day=1)))

    def _values_of(self, wanted: Sequence[date]) -> list[Reduction]:
        found = {month: self.earlier(month) for month in wanted}
        if missing := [month for month, value in found.items() if value is None]:
            raise NoValue(f"it rests on {months.names(missing)}, for which there is no value")
        return [
            self._note(
                f"Value for {months.name(month)}{', from an audit' * bool(each.audit)}", each, self.private(month)
            )
            for month, each in found.items()
            if each
        ]

    def _unless_lapsed(self, values: Sequence[Reduction]) -> None:
        if all(self.lapsed(each.audit) for each in values):
            raise NoValue(f"it rests on an audit more than {self.sheet.rules.values.audit_life.value} months old")

    def _peak_month(self) -> Reduction:
        if found := self.measured or self._audit():
            return found
        if self.kind is ResourceKind.ON_PEAK:
            raise NoValue("an on-peak resource is measured in every peak month, and it has no figure")
        if self.month.month in (SUMMER[0], WINTER[0]):
            raise NoValue("it had no hours to measure, and has no usable audit")
        self._unless_lapsed(before := self._values_of([months.shift(self.month, -1)]))
        return before[0]

    def _other_month(self) -> Reduction:
        measured = None if self.kind in SEASON_ALONE else self.measured
        if measured and self.kind is ResourceKind.EMERGENCY_GENERATION:
            return measured
        wanted = season_of(self.month)
        unmeasured = all((value := self.earlier(month)) and value.audit for month in wanted)
        if unmeasured and not measured and (audit := self._audit()):
            return audit
        self._unless_lapsed(values := self._values_of(wanted))
        season = self._note("Mean of the season", mean(values), any(map(self.private, wanted)))
        return mean([season, measured]) if measured else season

    def value(self) -> Reduction:
        found = self._peak_month() if self.month.month in PEAK_MONTHS else self._other_month()
        return self._note("Demand Reduction Value", found)


class ReductionInput(Input):
    kind: Literal["on-peak", "seasonal-peak", "critical-peak", "real-time-response", "emergency-generation"] = Field(
        title="Kind of Demand Resource"
    )
    month: Month = Field(title="Obligation Month", description="As YYYY-MM.")
    earlier_months: dict[Month, Number] = Field(
        {},
        title="Values of earlier months",
        description="Measured ones. Leave out any that came from the audit.",
        json_schema_extra={"x-columns": ["Month (YYYY-MM)", "MW"]},
    )
    measured_mw: Number | None = Field(None, title="Measured this month (MW)", description="Blank if it had no hours.")
    audit_day: date | None = Field(None, title="Day of the latest audit")
    audit_mw: NonNegative | None = Field(None, title="Its result (MW)")


class ReductionValue(Result):
    value_mw: Number


@calculator("demand-reduction-value", "Demand Reduction Value", "III.13.7.1.5.3")
def demand_reduction_value(given: ReductionInput, working: Sheet) -> ReductionValue:
    """The reduction that a Demand Resource is credited with in a month."""
    if (given.audit_day is None) != (given.audit_mw is None):
        raise BadInput((("audit_mw",), "give both the audit's day and its result, or neither"))
    kind, known = ResourceKind(given.kind), {m: Reduction(Fraction(mw)) for m, mw in given.earlier_months.items()}
    audits = [] if given.audit_mw is None else [Reduction(Fraction(given.audit_mw), audit=given.audit_day)]
    measured = None if given.measured_mw is None else Reduction(Fraction(given.measured_mw))

    def earlier(month: date) -> Reduction | None:
        return known.get(month) or next((each for each in audits if each.audit and each.audit < month), None)

    if measured:
        working.add("Measured in the month", measured.mw, "MW", section=SECTIONS[kind])
    last = max((month for month in known if month < given.month), default=None)
    try:
        value = Valuation(kind, given.month, measured, earlier, audits, last, working).value()
    except NoValue as error:
        raise BadInput((("earlier_months",), f"{months.name(given.month)} has no value: {error}")) from None
    return ReductionValue(value_mw=decimal(value.mw))
