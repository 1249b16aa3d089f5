"""When offering the dearer of two fuels needs evidence (III.A.3.2)."""

from decimal import Decimal
from typing import Literal

from pydantic import Field

from calc.registry import Input, Result, calculator
from calc.units import Number, Positive
from calc.working import Working

SECTION = "III.A.3.2"
FuelUnit = Literal["$/MMBtu", "$/gallon"]
SHOWN = Decimal("0.0001")


class DualFuelInput(Input):
    offered_fuel_index: Positive = Field(title="Index of the offered fuel")
    other_fuel_index: Positive = Field(title="Index of the other fuel")
    offered_unit: FuelUnit = Field(
        "$/MMBtu", title="Unit of the offered fuel's index", description="By default $/MMBtu."
    )
    other_unit: FuelUnit = Field("$/MMBtu", title="Unit of the other fuel's index", description="By default $/MMBtu.")


class DualFuel(Result):
    evidence_required: bool
    ratio: Number = Field(description="Offered over other, to four places. The test uses the exact ratio.")


def heat_in(unit: str, working: Working) -> Decimal:
    """MMBtu in the quantity that an index prices."""
    if unit != "$/gallon":
        return Decimal(1)
    working.cite(working.rules.values.oil_heat_content)
    return working.rules.values.oil_heat_content.value


@calculator("dual-fuel", "Dual fuel evidence", SECTION)
def dual_fuel(given: DualFuelInput, working: Working) -> DualFuel:
    """Whether an offer on the dearer fuel must be backed by evidence."""
    limit = working.rules.values.dual_fuel_ratio
    working.add("Index of the offered fuel", given.offered_fuel_index, given.offered_unit, section=SECTION)
    working.add("Index of the other fuel", given.other_fuel_index, given.other_unit, section=SECTION)
    # Cross-multiplied, so that no division is rounded.
    offered = given.offered_fuel_index * heat_in(given.other_unit, working)
    other = given.other_fuel_index * heat_in(given.offered_unit, working)
    ratio, required = (offered / other).quantize(SHOWN), offered > limit.value * other
    working.add("Ratio, for the same heat", ratio, section=SECTION)
    working.cite(limit)
    working.add("Evidence required", "Yes" if required else "No", section=SECTION)
    return DualFuel(evidence_required=required, ratio=ratio)
