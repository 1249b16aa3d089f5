"""The pivotal supplier test (III.A.5.2.1)."""

from decimal import Decimal

from pydantic import Field

from calc.registry import Input, Result, calculator
from calc.units import NonNegative, Number
from calc.working import Audience, Working

SECTION = "III.A.5.2.1"


class PivotalInput(Input):
    offered_mw: dict[str, NonNegative] = Field(
        title="Offers by participant",
        description="Economic Maximum, summed over each participant's available resources.",
        min_length=1,
        json_schema_extra={"x-columns": ["Participant", "Offered (MW)"]},
    )
    load_mw: NonNegative = Field(title="System load (MW)")
    net_import_mw: Number = Field(title="Net imports (MW)", description="Negative for a net export.")
    reserve_mw: NonNegative = Field(title="Operating Reserve (MW)")


class Pivotal(Result):
    supply_margin_mw: Number
    pivotal: list[str]


def supply_margin(given: PivotalInput, working: Working, section: str = SECTION) -> Decimal:
    offered = sum(given.offered_mw.values(), Decimal(0))
    margin = offered - (given.load_mw - given.net_import_mw + given.reserve_mw)
    for label, mw in (
        ("Offered by all available resources", offered),
        ("Less system load", given.load_mw),
        ("Plus net imports", given.net_import_mw),
        ("Less Operating Reserve", given.reserve_mw),
        ("Supply margin", margin),
    ):
        working.add(label, mw, "MW", section=section, audience=Audience.STAFF)
    return margin


def is_pivotal(offered_mw: Decimal, margin_mw: Decimal) -> bool:
    # When the margin is negative, a participant that offers nothing still has nothing to withhold.
    return offered_mw > max(margin_mw, Decimal(0))


@calculator("pivotal-supplier", "Pivotal supplier test", SECTION)
def pivotal_supplier(given: PivotalInput, working: Working) -> Pivotal:
    """Which participants offer more than the hour's supply margin."""
    margin = supply_margin(given, working)
    pivotal = sorted(name for name, mw in given.offered_mw.items() if is_pivotal(mw, margin))
    for name in pivotal:
        working.add(
            f"{name} is pivotal, offering", given.offered_mw[name], "MW", section=SECTION, audience=Audience.STAFF
        )
    if not pivotal:
        working.add("Pivotal suppliers", "None", section=SECTION, audience=Audience.STAFF)
    return Pivotal(supply_margin_mw=margin, pivotal=pivotal)
