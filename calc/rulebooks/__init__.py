"""Rulebooks: the tariff's numbers as cited data, one TOML file for each text."""

import tomllib
from collections.abc import Mapping
from datetime import date, time
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any, Generic, Literal, Self, TypeVar

from pydantic import BaseModel

DEFAULT = "isone-2020"


class Entry(BaseModel, extra="forbid", frozen=True):
    pass


class Value(Entry):
    about: str
    value: Decimal
    unit: str
    section: str
    assumed: bool = False
    changes: dict[date, Decimal] = {}
    """Later values, each by the first Operating Day on which it holds."""

    def on(self, day: date) -> Self:
        begun = [since for since in self.changes if since <= day]
        return self.model_copy(update={"value": self.changes[max(begun)], "changes": {}}) if begun else self


class Clock(Entry):
    about: str
    trigger: str
    count: int
    """Negative to count back from the trigger."""
    unit: Literal["days", "Business Days", "months"]
    section: str
    ends_at: time | None = None
    carries_over: Literal["Business Day", "Commission day"] | None = None
    assumed: bool = False


class Holiday(Entry):
    """A fixed `day` of the month, or the `nth` `weekday` (Monday is 0, and -1 is the last) plus `then` days."""

    name: str
    month: int
    day: int | None = None
    weekday: int = 0
    nth: int = 1
    then: int = 0
    off_peak: bool = False
    """One of the six NERC holidays."""


class Values(Entry):
    general_conduct_percent: Value
    general_conduct_amount: Value
    general_conduct_floor: Value
    general_impact_percent: Value
    general_impact_amount: Value
    constrained_conduct_percent: Value
    constrained_conduct_amount: Value
    constrained_impact_percent: Value
    constrained_impact_amount: Value
    constrained_area_spread: Value
    manual_dispatch_ratio: Value
    general_commitment_ratio: Value
    constrained_commitment_ratio: Value
    reliability_commitment_ratio: Value
    fee_ratio: Value
    start_within: Value
    redispatch_spreads_no_load: Value
    mitigation_takes_lesser: Value
    reference_history: Value
    fuel_quote_age: Value
    lmp_level_share: Value
    flagged_hours_share: Value
    cost_based_above: Value
    on_peak_first: Value
    on_peak_last: Value
    summer_first: Value
    summer_last: Value
    unverified_offer_cap: Value
    price_setting_cap: Value
    fuel_price_floor_percent: Value
    fuel_price_floor_amount: Value
    preclusion_window: Value
    preclusion_delay: Value
    preclusion_first: Value
    preclusion_repeat: Value
    dual_fuel_ratio: Value
    oil_heat_content: Value
    day_ahead_close: Value
    re_offer_close: Value
    real_time_offer_lead: Value
    consultation_lead: Value
    consultation_hourly_lead: Value
    consultation_opens: Value
    consultation_closes: Value
    measure_life: Value
    virtual_restriction_life: Value
    redaction_group_size: Value
    redaction_dominance: Value
    withholding_percent: Value
    withholding_mw: Value
    portfolio_withholding_percent: Value
    portfolio_withholding_mw: Value
    dispatch_rate_percent: Value
    time_parameter_limit: Value
    time_parameters_limit: Value
    fee_limit_ratio: Value
    minimum_parameter_rise: Value
    maximum_parameter_fall: Value
    divergence_period: Value
    divergence_percent: Value
    under_bidding_period: Value
    under_bidding_percent: Value
    rolling_coverage: Value
    ftr_near_percent: Value
    concentration_top: Value


V = TypeVar("V", bound=Entry)


class Book(Entry, Generic[V]):
    name: str
    title: str
    values: V
    clocks: dict[str, Clock] = {}
    holidays: tuple[Holiday, ...] = ()

    def on(self, day: date) -> Self:
        """The rulebook with each dated value as it stands on `day`."""
        dated = {name: value.on(day) for name, value in self.values}
        return self.model_copy(update={"values": type(self.values)(**dated)})

    def with_values(self, changes: Mapping[str, Decimal]) -> Self:
        """The rulebook for a what-if, or for a replay: each named value is fixed for every day."""
        fixed = {
            name: value.model_copy(update={"value": changes[name], "changes": {}}) if name in changes else value
            for name, value in self.values
        }
        return self.model_copy(update={"values": type(self.values)(**fixed)})


class OfferReview(Entry):
    """The review of new resources' offers, which no screening reads."""

    table_period: date
    """The Capacity Commitment Period that the printed trigger prices are for."""
    recalculated_from: date
    recalculation_years: Value
    import_adder: Value
    model_years: Value
    new_generation_years: Value
    index_months: Value
    trigger_prices: dict[str, Value]
    capital_indices: dict[str, str]
    operating_indices: dict[str, str]
    counties: dict[str, str]

    @property
    def listed(self) -> list[Value]:
        return [*self.trigger_prices.values(), *(each for _, each in self if isinstance(each, Value))]


class Rulebook(Book[Values]):
    """The rules of monitoring and mitigation."""

    offer_review: OfferReview


class UnknownRulebook(LookupError):
    pass


def names() -> list[str]:
    """The rulebooks that a screening can run under."""
    return [DEFAULT]


def read(name: str) -> dict[str, Any]:
    text = (files(__name__) / f"{name}.toml").read_text(encoding="utf-8")
    return {"name": name, **tomllib.loads(text, parse_float=Decimal)}


@cache
def load(name: str = DEFAULT) -> Rulebook:
    if name not in names():
        raise UnknownRulebook(f"There is no rulebook named {name!r}. Choose from: {', '.join(names())}.")
    return Rulebook(**read(name))
