"""An auction with some of its facts changed."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from enum import StrEnum
from typing import Any

from calc.auction.grid import SYSTEM
from calc.auction.model import Auction, Bid, BidKind, Pair, Resource
from calc.auction.steps import ZERO, Amount, mw, priced
from calc.registry import BadInput, Input
from calc.units import Number, show


class Switch(StrEnum):
    NO_MITIGATION = "no-mitigation"
    NO_FLOORS = "no-floors"
    NO_RELIABILITY = "no-reliability"
    NO_LUMPS = "no-lumps"


class Action(StrEnum):
    REMOVE = "remove"
    TAKE_PRICE = "take-any-price"
    PRICE = "price"
    CAPACITY = "capacity"
    MINIMUM = "minimum"


SWITCHES = {
    Switch.NO_MITIGATION: "De-list bids enter at the participants' own prices",
    Switch.NO_FLOORS: "New resources have no offer floors",
    Switch.NO_RELIABILITY: "No bid is rejected for reliability",
    Switch.NO_LUMPS: "Every bid and offer can be rationed, with no minimum",
}
ACTIONS = {
    Action.REMOVE: "Leave it out",
    Action.TAKE_PRICE: "It takes any price",
    Action.PRICE: "All of it leaves at ($/kW-month)",
    Action.CAPACITY: "Qualified Capacity (MW)",
    Action.MINIMUM: "Rationing Minimum Limit (MW)",
}
VALUED = (Action.PRICE, Action.CAPACITY, Action.MINIMUM)


class Change(Input):
    resource: str
    action: Action
    value: Amount | None = None


class Scenario(Input):
    switches: tuple[Switch, ...] = ()
    demand_shift_mw: Number = ZERO
    changes: tuple[Change, ...] = ()

    def described(self) -> Iterator[str]:
        yield from (SWITCHES[each] for each in self.switches)
        if self.demand_shift_mw:
            yield f"The system's demand curve and requirement move by {show(self.demand_shift_mw, 'MW')}"
        for each in self.changes:
            value = "" if each.value is None else (priced if each.action == Action.PRICE else mw)(each.value)
            yield f"Resource {each.resource}: {ACTIONS[each.action].partition(' (')[0]} {value}".strip()


def _with_floor(resource: Resource, price: Decimal) -> dict[str, Any]:
    return {"review": resource.review.model_copy(update={"directed": price})} if resource.review else {}


def _changed(resource: Resource, change: Change, auction: Auction) -> Resource:
    value = change.value or ZERO
    update: dict[str, Any] = {"mw": value} if change.action == Action.CAPACITY else {"minimum_mw": value}
    if change.action in (Action.TAKE_PRICE, Action.PRICE):
        kind = BidKind.STATIC if value >= auction.threshold else BidKind.DYNAMIC
        bids = (Bid(kind=kind, pairs=(Pair(price=value, mw=ZERO),)),) if value and not resource.new else ()
        update = {"bids": bids, "renewable": False, **_with_floor(resource, value)}
    return resource.model_copy(update=update)


def _switched(resource: Resource, switches: Sequence[Switch]) -> Resource:
    own: dict[str, Any] = {}
    each_bid: dict[str, Any] = {"rejected": ""} if Switch.NO_RELIABILITY in switches else {}
    each_pair = dict.fromkeys(("monitor_price", "directed_price")) if Switch.NO_MITIGATION in switches else {}
    if Switch.NO_FLOORS in switches and resource.review:
        # With no offer on file, the request is the best evidence of what it would have offered.
        asked = None if resource.bids else resource.review.requested
        own |= _with_floor(resource, asked or ZERO)
    if Switch.NO_LUMPS in switches:
        own |= {"rationable": True, "minimum_mw": ZERO}
        each_bid |= {"rationable": True}
    bids = tuple(
        bid.model_copy(update=each_bid | {"pairs": tuple(pair.model_copy(update=each_pair) for pair in bid.pairs)})
        for bid in resource.bids
    )
    return resource.model_copy(update=own | {"bids": bids})


def apply(auction: Auction, scenario: Scenario) -> Auction:
    resources = {each.id: _switched(each, scenario.switches) for each in auction.resources}
    for at, change in enumerate(scenario.changes):
        if change.resource not in resources:
            raise BadInput((("changes", at), f"resource {change.resource} is not in this run"))
        if (change.value is None) == (change.action in VALUED):
            raise BadInput((("changes", at), "give a value for a price or MW, and for nothing else"))
        if change.action == Action.REMOVE:
            del resources[change.resource]
        else:
            resources[change.resource] = _changed(resources[change.resource], change, auction)
    for name, each in resources.items():
        gone = {link: "" for link in ("repowers", "conditional_on") if getattr(each, link) not in resources}
        resources[name] = each.model_copy(update=gone)
    shift = scenario.demand_shift_mw
    points = [
        p.model_copy(update={"mw": p.mw + shift}) if p.zone == SYSTEM and p.mw else p for p in auction.demand_curve
    ]
    if auction.net_icr_mw + shift < 0 or any(point.mw < 0 for point in points):
        raise BadInput((("demand_shift_mw",), "it would take the demand curve or the requirement below zero MW"))
    update = {"resources": tuple(resources.values()), "demand_curve": tuple(points)}
    return auction.model_copy(update=update | {"net_icr_mw": auction.net_icr_mw + shift})
