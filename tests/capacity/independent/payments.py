"""III.13.7.2.1 to 2.6: what a resource is paid before adjustments."""

from fractions import Fraction

from tests.capacity.independent.money import KW
from tests.capacity.independent.tables import DEMAND


def position_price(now, position):
    resource = position["resource"]
    if position["election_from"]:
        return now.indexed_price(position)
    if position["price"]:
        return Fraction(position["price"])
    if now.kind_of(resource) in DEMAND and now.kind_of(resource) != "emergency-generation":
        return now.price(now.zone_of(resource))
    return now.adjusted_price(now.zone_of(resource))


def paid_part(now, resource):
    row = now.resources[resource]
    if row["commercial"] != "audited":
        return int(now.is_commercial(resource))
    cleared, own = now.mw(resource, "auction"), now.mw(resource, "self-supply")
    return max(0, min(cleared, now.obligation(resource) - own, Fraction(row["audited_mw"]) - own)) / cleared


def auction_payments(now, resource):
    return {
        row["position"]: Fraction(row["position_mw"]) * paid_part(now, resource) * position_price(now, row) * KW
        for row in now.positions(resource, "auction")
    }


def payments(now):
    """Exact amounts, by ledger key."""
    amounts = {}
    for resource in now.resources:
        for position, amount in auction_payments(now, resource).items():
            amounts[now.key(resource, "auction", position)] = amount
        for row in now.positions(resource, "reconfiguration"):
            amount = Fraction(row["position_mw"]) * Fraction(row["price"]) * KW
            amounts[now.key(resource, "reconfiguration", row["position"])] = amount
    for row in now.bilaterals:
        amount = Fraction(row["bilateral_mw"]) * Fraction(row["price"]) * KW
        amounts[now.key(row["acquiring_resource"], "bilateral", row["bilateral"])] = amount
        amounts[now.key(row["shedding_resource"], "bilateral", row["bilateral"])] = -amount
    return amounts
