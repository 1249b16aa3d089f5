"""A Supply Offer beside its reference levels, and what mitigation or a cap makes of it."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from calc.rulebooks import Rulebook
from calc.units import to_cent


class Block(NamedTuple):
    price: Decimal
    low: Decimal
    high: Decimal
    reference: Decimal | None
    cost: Decimal | None = None
    """The cost-based level, which verifies a price above the cap."""
    evaluated: bool = True
    """False above a partial Capacity Supply Obligation (III.A.5.1.1)."""


class Fees(NamedTuple):
    hot: Decimal | None = None
    intermediate: Decimal | None = None
    cold: Decimal | None = None
    no_load: Decimal | None = None


@dataclass(eq=False)
class Offer:
    """One object stands for every hour in which a resource offers the same thing against the same levels."""

    asset: str
    participant: str
    economic_min: Decimal
    economic_max: Decimal
    blocks: tuple[Block, ...]
    fees: Fees = field(default_factory=Fees)
    fee_levels: Fees = field(default_factory=Fees)
    must_run: bool = False
    zone: str = ""
    stipulated_cost: Decimal | None = None
    inferred: bool = False
    """A level rests on history that was inferred from prices."""
    levels_are_ceilings: bool = False
    """Its blocks have a PUSH level (2006), which a unit may offer up to and is never raised to."""
    known: dict[Any, Any] = field(default_factory=dict, repr=False)
    """Results already worked out for this offer."""

    def block_at(self, mw: Decimal) -> Block:
        return next((block for block in self.blocks if mw <= block.high), self.blocks[-1])


def _replaced(offered: Decimal, level: Decimal | None, rules: Rulebook) -> Decimal:
    if level is None:
        return offered
    return min(offered, level) if rules.values.mitigation_takes_lesser.value else level


def mitigated_price(block: Block, rules: Rulebook) -> Decimal:
    return _replaced(block.price, block.reference if block.evaluated else None, rules)


def mitigated_fees(offer: Offer, rules: Rulebook) -> Fees:
    pairs = zip(offer.fees, offer.fee_levels, strict=True)
    return Fees(*(level if fee is None else _replaced(fee, level, rules) for fee, level in pairs))


def verified(price: Decimal, block: Block, rules: Rulebook) -> Decimal:
    """A price above the cap counts only as far as the block's cost-based level bears it out."""
    cap = to_cent(rules.values.unverified_offer_cap.value)
    return min(price, cap if block.cost is None else max(cap, block.cost))


def obligation_share(obligation: Decimal, capability: Decimal, resource_capability: Decimal) -> Decimal:
    """An asset's part of its resource's obligation (III.A.5.1.1(c))."""
    return obligation * capability / resource_capability


def is_evaluated(low: Decimal, economic_min: Decimal, obligation: Decimal) -> bool:
    """Whether the block that starts at `low` holds any of the Economic Minimum or the obligation (III.A.5.1.1(b))."""
    return low < max(economic_min, obligation)
