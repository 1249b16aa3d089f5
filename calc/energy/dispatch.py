"""Re-dispatch on one price-ordered stack, with no network and no unit commitment."""

from collections.abc import Iterable
from decimal import Decimal


def clearing_price(blocks: Iterable[tuple[Decimal, Decimal]], demand_mw: Decimal) -> Decimal | None:
    """The price of the last `(price, MW)` block needed. None if there is no demand, or too little supply."""
    if demand_mw <= 0:
        return None
    for price, mw in sorted(blocks):
        demand_mw -= mw
        if demand_mw <= 0:
            return price
    return None
