"""The rulebook of capacity settlement."""

from datetime import date
from decimal import Decimal
from functools import cache

from calc.rulebooks import Book, Entry, Value, read

NAME = "isone-fcm-2009"
SWITCHES = (
    "per_higher_fuel",
    "non_commercial_penalised",
    "supplemental_raises_score",
    "price_counts_self_supply",
    "price_includes_exports",
)
"""Each chooses between two readings of the text."""


class SettlementValues(Entry):
    per_heat_rate: Value
    per_oil_mark_up: Value
    per_availability: Value
    per_months: Value
    per_higher_fuel: Value
    oil_heat_content: Value
    penalty_factor: Value
    penalty_factor_hours: Value
    penalty_factor_step: Value
    day_cap: Value
    month_cap: Value
    outage_cap_days: Value
    non_commercial_penalised: Value
    supplemental_raises_score: Value
    election_periods: Value
    reserve_ratio_applies: Value
    netting_by_dispatch_zone: Value
    response_allowance: Value
    audit_life: Value
    summer_on_peak_first: Value
    summer_on_peak_last: Value
    winter_on_peak_first: Value
    winter_on_peak_last: Value
    price_counts_self_supply: Value
    price_includes_exports: Value
    casco_bay: Value
    summer_first: Value
    summer_last: Value
    group_size: Value


class Multipliers(Entry):
    reserve_ratio: Decimal
    loss_factor: Decimal
    binding: bool
    """The text fixes them for every resource, and not only for those with a multi-year election."""


class Seasonal(Entry):
    summer: Decimal
    winter: Decimal


class Entitlement(Seasonal):
    shares: dict[str, Decimal]
    """Per cent of each unit."""


class PoolPlanned(Entry):
    last_day: date
    units: dict[str, Seasonal]
    left_out_of_winter: tuple[str, ...]
    entitlements: dict[str, Entitlement]


class SettlementRules(Book[SettlementValues]):
    multipliers: dict[date, Multipliers]
    """By the first day of the Capacity Commitment Period."""
    pool_planned: PoolPlanned


@cache
def load() -> SettlementRules:
    return SettlementRules(**read(NAME))
