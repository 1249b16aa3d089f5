"""An auction as it stands after qualification. A stored run keeps this whole, and so can be repeated."""

from decimal import Decimal
from enum import StrEnum
from functools import cached_property

from calc.auction import grid
from calc.auction.steps import ZERO, Amount
from calc.registry import Input
from calc.rulebooks.auction import AuctionRules
from calc.settlement.kinds import DEMAND, ResourceKind


class BidKind(StrEnum):
    STATIC = "static"
    PERMANENT = "permanent"
    RETIREMENT = "retirement"
    EXPORT = "export"
    ADMINISTRATIVE = "administrative-export"
    DYNAMIC = "dynamic"
    NEW_OFFER = "new-offer"

    @property
    def term(self) -> str:
        others = {
            "export": "Export Bid",
            "administrative-export": "Administrative Export De-List Bid",
            "new-offer": "New Capacity Offer",
        }
        return others.get(self.value, f"{self.value.capitalize()} De-List Bid")


FOR_GOOD = frozenset({BidKind.PERMANENT, BidKind.RETIREMENT})
EXPORTS = frozenset({BidKind.EXPORT, BidKind.ADMINISTRATIVE})
IN_ROUNDS = frozenset({BidKind.DYNAMIC, BidKind.NEW_OFFER})
"""Made during the auction, and not in qualification."""


class Election(StrEnum):
    RETIRE = "retire"
    CONDITIONAL = "conditional"


class Backing(StrEnum):
    """What stands behind a new import."""

    NEW_RESOURCE = "new-resource-and-transmission"
    UPGRADE = "elective-transmission-upgrade"
    OTHER = "other"


class Pair(Input):
    price: Amount
    mw: Amount
    """What the resource still offers at this price and below."""
    monitor_price: Amount | None = None
    revised_price: Amount | None = None
    directed_price: Amount | None = None
    withdrawn: bool = False

    @property
    def own_price(self) -> Decimal:
        return self.price if self.revised_price is None else self.revised_price


class Bid(Input):
    kind: BidKind
    pairs: tuple[Pair, ...]
    rationable: bool = False
    interface: str = ""
    election: Election | None = None
    unverified: bool = False
    """It is for ambient air conditions, and has not been verified."""
    rejected: str = ""
    """Why it is rejected for reliability."""

    @property
    def falling(self) -> list[Pair]:
        return sorted(self.pairs, key=lambda pair: -pair.price)

    def drops(self, qualified: Decimal) -> list[tuple[Pair, Decimal]]:
        """The MW that each pair takes out, dearest first, were this the resource's only bid."""
        before = [qualified, *(pair.mw for pair in self.falling)]
        return [(pair, standing - pair.mw) for pair, standing in zip(self.falling, before, strict=False)]

    def total(self, qualified: Decimal) -> Decimal:
        return sum((size for pair, size in self.drops(qualified) if not pair.withdrawn), ZERO)


class Review(Input):
    """What a new resource's offer floor is drawn from."""

    trigger: Amount
    requested: Amount | None = None
    estimate: Amount | None = None
    """None if the request could not be reviewed, or has not been."""
    consistent: bool = False
    """The monitor finds the request consistent with an estimate above it."""
    revised: Amount | None = None
    directed: Amount | None = None


class Resource(Input):
    id: str
    name: str = ""
    lead: str
    controller: str = ""
    """Who decides its offers by contract, if the lead does not."""
    at: str
    """Its zone; for an import, its interface."""
    kind: ResourceKind = ResourceKind.GENERATOR
    mw: Amount
    minimum_mw: Amount = ZERO
    """The Rationing Minimum Limit."""
    self_supplied_mw: Amount = ZERO
    elected_mw: Amount = ZERO
    """Under a multi-year election from an earlier auction."""
    renewable: bool = False
    bids: tuple[Bid, ...] = ()

    review: Review | None = None
    """Only a new resource has one."""
    rationable: bool = False
    backing: Backing | None = None
    repowers: str = ""
    conditional_on: str = ""
    long_lead: bool = False

    @property
    def new(self) -> bool:
        return self.review is not None

    @property
    def plain_import(self) -> bool:
        """A new import that III.A.23 tests, and whose offer prices are set in qualification."""
        return self.new and self.kind == ResourceKind.IMPORT and self.backing in (None, Backing.OTHER)

    @property
    def generates(self) -> bool:
        return self.kind != ResourceKind.IMPORT and self.kind not in DEMAND

    def bids_of(self, *kinds: BidKind) -> list[Bid]:
        return [bid for bid in self.bids if bid.kind in kinds]


class Tie(grid.Interface):
    export_limit_mw: Amount | None = None
    minimum_flow_mw: Amount = ZERO


class Terms(Input):
    starting_price: Amount
    threshold: Amount
    """The Dynamic De-List Bid Threshold."""
    round_ends: tuple[Amount, ...] = ()

    def ends(self, rules: AuctionRules) -> list[Decimal]:
        """Every round's End-of-Round Price, down to zero."""
        ends = list(self.round_ends)
        while (last := ends[-1] if ends else self.starting_price) > 0:
            ends.append(max(last - rules.values.round_step.value, ZERO))
        return ends


class Auction(Terms):
    net_icr_mw: Amount
    zones: tuple[grid.Zone, ...]
    interfaces: tuple[Tie, ...] = ()
    demand_curve: tuple[grid.Point, ...]
    resources: tuple[Resource, ...]
    affiliates: tuple[tuple[str, str], ...] = ()

    @cached_property
    def ties(self) -> dict[str, Tie]:
        return {each.id: each for each in self.interfaces}

    def zone_of(self, resource: Resource) -> str:
        return self.ties[resource.at].zone if resource.at in self.ties else resource.at
