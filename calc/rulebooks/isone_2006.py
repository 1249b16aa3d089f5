"""The rulebook of New England's earlier mitigation rules."""

from functools import cache
from typing import cast

from calc.rulebooks import Book, Entry, Rulebook, Value, read

NAME = "isone-2006"


class Values2006(Entry):
    general_conduct_percent: Value
    general_conduct_amount: Value
    general_conduct_floor: Value
    general_fee_percent: Value
    time_parameter_limit: Value
    time_parameters_limit: Value
    minimum_parameter_rise: Value
    maximum_parameter_fall: Value
    constrained_conduct_percent: Value
    constrained_conduct_amount: Value
    constrained_fee_percent: Value
    uneconomic_lmp_percent: Value
    uneconomic_output_percent: Value
    general_impact_percent: Value
    general_impact_amount: Value
    other_market_impact_amount: Value
    ncpc_impact_percent: Value
    ncpc_impact_amount: Value
    mitigation_takes_lesser: Value
    listed_without_obligations: Value
    offer_cap: Value
    reference_history: Value
    fuel_quote_age: Value
    oil_heat_content: Value
    lmp_level_share: Value
    flagged_hours_share: Value
    on_peak_first: Value
    on_peak_last: Value
    summer_first: Value
    summer_last: Value
    push_cap: Value
    withholding_percent: Value
    withholding_mw: Value
    portfolio_withholding_percent: Value
    portfolio_withholding_mw: Value
    dispatch_rate_percent: Value
    wear_and_tear_percent: Value
    avoided_cost_percent: Value
    agreement_term: Value
    bilateral_notice: Value


class Rules2006(Book[Values2006]):
    @property
    def shared(self) -> Rulebook:
        """Itself, for the code that both texts share, whose values have the same names in each.

        Code that reads a value of the 2020 text alone fails on it, and so cannot bring that value in unseen.
        """
        return cast(Rulebook, self)


@cache
def load() -> Rules2006:
    return Rules2006(**read(NAME))
