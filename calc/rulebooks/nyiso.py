"""The rulebook of New York's mitigation measures."""

from datetime import date
from functools import cache

from calc.rulebooks import Book, Entry, Value, read

NAME = "nyiso-2010"


class NewYorkValues(Entry):
    conduct_percent: Value
    conduct_amount: Value
    conduct_floor: Value
    start_up_percent: Value
    impact_percent: Value
    impact_amount: Value
    reference_history: Value
    small_supplier: Value
    dispatch_multiplier: Value
    fuel_multiplier_least: Value
    fuel_multiplier_most: Value
    fuel_penalty_optional: Value
    first_multiplier: Value
    repeat_instance: Value
    repeat_periods: Value
    repeat_multiplier: Value
    persistent_instance: Value
    persistent_periods: Value
    persistent_multiplier: Value
    interest_year: Value
    load_period: Value
    virtual_period: Value
    deviation_percent: Value
    rolling_coverage: Value
    under_bidding_percent: Value
    raised_bid_percent: Value
    raised_bid_amount: Value
    measure_life: Value
    summer_first: Value
    control_percent: Value
    pivotal_mw: Value
    going_forward_life: Value
    capacity_multiplier: Value
    external_revenue_percent: Value
    external_revenue_amount: Value
    external_price_percent: Value
    external_price_amount: Value
    removal_percent: Value
    removal_amount: Value
    floor_percent: Value
    floor_periods: Value
    exemption_near_periods: Value
    exemption_long_periods: Value
    escalation_years: Value
    special_case_months: Value
    special_case_percent: Value
    special_case_amount: Value


class NewYorkRules(Book[NewYorkValues]):
    existing_by: date


@cache
def load() -> NewYorkRules:
    return NewYorkRules(**read(NAME))
