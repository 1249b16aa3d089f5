"""The part of a partly de-listed resource that is exempt day-ahead (III.A.5.2.1.1)."""

from decimal import Decimal

from pydantic import Field

from calc.energy.isone2006.working import Working2006
from calc.energy.offers import is_evaluated
from calc.registry import BadInput, Input, Result, calculator
from calc.units import MW_PLACES, NonNegative, Number, Positive, show

SECTION = "III.A.5.2.1.1"


def prorated(delisted: Decimal, economic_max: Decimal, capability: Decimal) -> Decimal:
    return min(delisted, delisted * economic_max / capability)


class DelistingInput(Input):
    delisted_mw: NonNegative = Field(title="De-listed (MW)")
    capability_mw: Positive = Field(title="Seasonal Claimed Capability (MW)")
    economic_max_mw: NonNegative = Field(title="Economic Maximum (MW)")
    economic_min_mw: NonNegative = Field(Decimal(0), title="Economic Minimum (MW)")
    block_mw: list[Positive] = Field(title="Sizes of the offer's blocks (MW)", min_length=1)
    self_scheduled: bool = Field(False, title="Its day-ahead schedule has self-scheduled MW")


class Delisting(Result):
    prorated_mw: Number
    exempt_blocks: list[int]


@calculator("delisted-capacity", "Partly de-listed capacity (2006)", SECTION)
def delisted_capacity(given: DelistingInput, working: Working2006) -> Delisting:
    """Which of a day-ahead offer's blocks hold only de-listed capacity, and so are not tested."""
    if given.delisted_mw > given.capability_mw:
        raise BadInput((("delisted_mw",), "this cannot be more than the capability"))
    exempt_mw = prorated(given.delisted_mw, given.economic_max_mw, given.capability_mw)
    listed, shown = given.economic_max_mw - exempt_mw, round(exempt_mw, MW_PLACES)
    of = f"{show(given.delisted_mw, 'MW')} of {show(given.capability_mw, 'MW')}"
    working.add("De-listed capability", of, section=SECTION)
    working.add("Prorated to Economic Maximum, to the nearest kW", shown, "MW", section=SECTION)
    if given.self_scheduled:
        working.add("Exempt blocks", "None: the resource self-scheduled", section=f"{SECTION}(b)")
        return Delisting(prorated_mw=shown, exempt_blocks=[])
    low, exempt = Decimal(0), []
    for number, mw in enumerate(given.block_mw, 1):
        if is_evaluated(low, given.economic_min_mw, listed):
            why, part = ("It holds listed MW", "c") if low < listed else ("It reaches Economic Minimum", "a")
            working.add(f"Block {number} is tested", why, section=f"{SECTION}({part})")
        else:
            exempt.append(number)
            working.add(f"Block {number} is exempt", f"It starts at {show(low, 'MW')}", section=SECTION)
        low += mw
    return Delisting(prorated_mw=shown, exempt_blocks=exempt)
