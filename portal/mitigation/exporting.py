"""Reference levels as the rows of a spreadsheet, each with its derivation."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from calc.energy.items import PARAMETERS
from portal.accounts.models import User
from portal.mitigation.models import ReferenceLevel

_WHOSE = ("Operating Day", "Asset", "Resource", "Lead participant", "Fuel index", "Index price")
_PARTS = {
    "name": "Parameter",
    "from_mw": "From (MW)",
    "to_mw": "To (MW)",
    "day_ahead": "Day-ahead hours ending",
    "real_time": "Real-time hours ending",
    "price": "Reference level",
    "unit": "Unit",
    "method": "Method",
    "required": "Cost-based level required because",
    "days": "Days of history",
    "hours": "Hours of history",
    "inferred": "Inferred from prices",
    "mean": "Mean accepted offer",
    "median": "Median accepted offer",
    "lowest": "Lowest-priced hours averaged",
    "by_lmp": "LMP-based level",
    "cost": "Cost-based level",
    "costs": "Costs",
    "submitted_fuel_price": "Submitted fuel price ($/MMBtu)",
    "settlement": "Level on the lower-cost fuel",
}
_NUMBERS = {"from_mw", "to_mw", "price", "mean", "median", "by_lmp", "cost", "submitted_fuel_price", "settlement"}
HEADINGS = [*_WHOSE, *_PARTS.values()]


def _cell(name: str, value: Any) -> object:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return Decimal(value) if name in _NUMBERS and value is not None else value


def rows(user: User, levels: Iterable[ReferenceLevel]) -> Iterator[list[object]]:
    for level in levels:
        fuel_price = Decimal(level.fuel_price) if level.fuel_price else None
        whose = [level.day, level.resource.market_id, level.resource, level.organisation, level.fuel_index, fuel_price]
        parts = [
            *({"name": "Offer block", "unit": "$/MWh", **block} for block in level.blocks_for(user)),
            *({"method": fee["price"] and "cost", "cost": fee["price"], **fee} for fee in level.fees),
            *(
                {"name": PARAMETERS[name], "price": value, "method": "approved"}
                for name, value in level.parameters.items()
            ),
        ]
        yield from ([*whose, *(_cell(name, part.get(name)) for name in _PARTS)] for part in parts)
