"""The thresholds of uneconomic production (III.A.5.4)."""

from decimal import Decimal

from pydantic import Field

from calc.energy.isone2006.working import Working2006
from calc.registry import BadInput, Input, Result, calculator
from calc.units import NonNegative, Number, show

SECTION = "III.A.5.4"


class ProductionInput(Input):
    output_mw: NonNegative = Field(title="Scheduled or metered output (MW)")
    lmp: Number = Field(title="LMP at its node ($/MWh)")
    reference: Number | None = Field(None, title="Reference level at that output ($/MWh)")
    dispatch_mw: NonNegative | None = Field(None, title="Dispatch Rate (MW)", description="In real time.")
    causes_congestion: bool = Field(title="The output causes transmission congestion")


class Production(Result):
    fails: bool
    below_reference: bool
    above_dispatch: bool


@calculator("uneconomic-production", "Uneconomic production (2006)", SECTION)
def uneconomic_production(given: ProductionInput, working: Working2006) -> Production:
    """Whether a resource caused congestion by running at a loss, or well above its dispatch."""
    if given.reference is None and given.dispatch_mw is None:
        raise BadInput((("reference",), "give a reference level, a Dispatch Rate, or both"))
    below = above = False
    working.add("Output", given.output_mw, "MW", section=SECTION)
    if given.reference is not None:
        rule = working.values.uneconomic_lmp_percent
        # A share of a level below zero would lie above the level, and fail a resource that runs at a profit.
        lowest = min(given.reference, given.reference * rule.value / Decimal(100))
        below = given.output_mw > 0 and given.lmp < lowest
        figures = (show(each, "$/MWh") for each in (given.lmp, given.reference, lowest))
        working.cite(rule)
        detail = "{}; reference level {}; threshold {}".format(*figures)
        working.add(f"The LMP {'fails' if below else 'passes'}", detail, section=rule.section)
    if given.dispatch_mw is not None:
        rule = working.values.uneconomic_output_percent
        highest = given.dispatch_mw * rule.value / 100
        above = given.output_mw > highest
        working.cite(rule)
        detail = f"Dispatch Rate {show(given.dispatch_mw, 'MW')}; threshold {show(highest, 'MW')}"
        working.add(f"The output {'fails' if above else 'passes'}", detail, section=rule.section)
    fails = given.causes_congestion and (below or above)
    working.add("It causes congestion", "Yes" if given.causes_congestion else "No", section=SECTION)
    working.add("Conduct test", "Fails" if fails else "Passes", section=SECTION)
    return Production(fails=fails, below_reference=below, above_dispatch=above)
