"""Which of a resource's capacity enters the auction, and at what price (III.13.2.3.2)."""

from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from calc.auction import triggers
from calc.auction.model import FOR_GOOD, IN_ROUNDS, Auction, Bid, BidKind, Election, Pair, Resource, Terms
from calc.auction.steps import PRICE, ZERO, fresh, mw, priced, say, thousandths, whole
from calc.settlement.allocation import split
from calc.settlement.kinds import ResourceKind
from calc.working import Working

SECTION = "III.13.2.3.2"


@dataclass(frozen=True)
class Block:
    """Capacity that leaves the auction at a price."""

    mw: Decimal
    price: Decimal | None
    """None if it leaves before the first round."""
    rationable: bool
    bid: Bid | None = None
    proxy: bool = False
    own_price: Decimal | None = None
    """For a proxy under conditional treatment: what the participant itself bid."""
    mitigated: bool = False


@dataclass
class Entry:
    resource: Resource
    blocks: list[Block] = field(default_factory=list)
    """Together they are all its capacity."""
    retained: list[Block] = field(default_factory=list)
    """Bids rejected for reliability."""
    floor: Decimal | None = None
    working: Working = field(default_factory=fresh)

    @property
    def offered(self) -> list[tuple[Decimal, Block]]:
        """Cheapest first."""
        blocks = [(block.price, block) for block in self.blocks if block.price is not None and block.mw]
        return sorted(blocks, key=lambda each: (each[0], each[1].bid is not None))

    def mw_at(self, price: Decimal) -> Decimal:
        """A bid is out at its own price. A floor is not a bid, so capacity is still offered at it."""
        return sum((b.mw for at, b in self.offered if at < price or (at == price and at in (self.floor, 0))), ZERO)


def price_entered(bid: Bid, pair: Pair, *, pivotal: bool) -> tuple[Decimal, str]:
    if pair.directed_price is not None:
        return pair.directed_price, "the Commission's price"
    own = (pair.price, "as bid") if pair.revised_price is None else (pair.revised_price, "as lowered")
    if pair.monitor_price is None:
        return own
    if bid.kind in FOR_GOOD:
        return pair.monitor_price, "the monitor's price, which stands unless the Commission changes it"
    if not pivotal:
        return own[0], f"{own[1]}, since the capacity is not pivotal"
    if own[0] < pair.monitor_price:
        return own[0], f"{own[1]}, which is below the monitor's price"
    return pair.monitor_price, "the monitor's price, since the capacity is pivotal"


def _for_good(block: Block, pair: Pair, terms: Terms, benefit: bool) -> tuple[Block, str]:
    assert block.bid
    assert block.price is not None
    if block.price >= terms.starting_price:
        return replace(block, price=None), "It is at or above the starting price, so the capacity leaves"
    proxy = replace(block, proxy=True, rationable=False)
    if block.bid.election == Election.RETIRE:
        if benefit:
            return proxy, "It retires with a portfolio benefit, so a Proxy De-List Bid stands in"
        return replace(block, price=None), "It retires with no portfolio benefit, so the capacity leaves"
    if block.bid.election == Election.CONDITIONAL and block.price < pair.price:
        return replace(proxy, own_price=pair.price), "Its treatment is conditional, so a Proxy De-List Bid stands in"
    return block, ""


def _qualified(entry: Entry, bid: Bid, terms: Terms, *, pivotal: bool, benefit: bool) -> list[Block]:
    blocks, working = [], entry.working
    for pair, size in bid.drops(entry.resource.mw):
        label = f"{bid.kind.term}, {mw(size)}" + f" at {priced(pair.price)}" * (bid.kind != BidKind.ADMINISTRATIVE)
        if not size:
            continue
        if pair.withdrawn or bid.unverified:
            why = "Withdrawn" if pair.withdrawn else "For ambient air conditions, and not verified"
            say(working, label, f"{why}, so the capacity takes any price", section=f"{SECTION}(b)")
        elif bid.kind == BidKind.ADMINISTRATIVE:
            say(working, label, "It leaves at any price", section="III.13.1.2.3.1.4", assumed=True)
            blocks.append(Block(size, None, False, bid))
        else:
            price, why = price_entered(bid, pair, pivotal=pivotal)
            say(working, label, f"{priced(price)}: {why}", section=f"{SECTION}(b)")
            lowered = price < pair.own_price
            block = Block(size, price, bid.rationable, bid, mitigated=lowered)
            if bid.kind in FOR_GOOD and not bid.rejected:
                block, how = _for_good(block, pair, terms, benefit)
                if how:
                    say(working, "Its treatment", how, section=f"{SECTION}(b)(ii)")
            blocks.append(replace(block, price=None) if price > terms.starting_price else block)
    return blocks


def _in_rounds(bid: Bid, capacity: Decimal, earlier: list[Block], *, rationable: bool) -> list[Block]:
    """Each quantity is what the resource still offers, after whatever its other bids took out at higher prices."""
    blocks: list[Block] = []
    for pair in bid.falling:
        gone = sum((each.mw for each in (*earlier, *blocks) if each.price is None or each.price > pair.price), ZERO)
        free = capacity - sum((each.mw for each in (*earlier, *blocks)), ZERO)
        if (size := min(capacity - gone - pair.mw, free)) > 0:
            blocks.append(Block(size, pair.price, rationable, bid))
    return blocks


def _existing(entry: Entry, terms: Terms, *, pivotal: bool, benefit: bool) -> None:
    resource, blocks = entry.resource, []
    for bid in (each for each in resource.bids if each.kind not in IN_ROUNDS):
        blocks += _qualified(entry, bid, terms, pivotal=pivotal, benefit=benefit)
    for bid in resource.bids_of(BidKind.DYNAMIC):
        for block in _in_rounds(bid, resource.mw, blocks, rationable=True):
            say(entry.working, f"{bid.kind.term}, {mw(block.mw)}", block.price or ZERO, PRICE, section=f"{SECTION}(d)")
            blocks.append(block)
    entry.retained = [each for each in blocks if each.bid and each.bid.rejected]
    for bid in (each for each in resource.bids if each.rejected):
        say(entry.working, f"{bid.kind.term} rejected for reliability", bid.rejected, section="III.13.2.5.2.5")
    entry.blocks = [each for each in blocks if each not in entry.retained]
    entry.blocks.append(Block(resource.mw - sum((each.mw for each in entry.blocks), ZERO), ZERO, True))


def _new(entry: Entry, terms: Terms, *, pivotal: bool) -> None:
    resource, working = entry.resource, entry.working
    assert resource.review
    floor = triggers.offer_floor(
        resource.review, terms.starting_price, working, plain_import=resource.plain_import, pivotal=pivotal
    )
    offers = [] if resource.self_supplied_mw else resource.bids_of(BidKind.NEW_OFFER)
    if resource.renewable and floor <= terms.starting_price:
        say(working, "Renewable Technology Resource", "It may offer below its floor", section=f"{SECTION}(a)(iv)")
        floor = ZERO
    elif resource.plain_import and offers:
        offers, floor = (offers, ZERO) if floor < terms.threshold else ([], floor)
    entry.floor, capacity = floor, resource.self_supplied_mw or resource.mw
    if floor > terms.starting_price:
        entry.blocks = [Block(capacity, None, False)]
        return
    rationable = resource.rationable or resource.plain_import
    steps = [block for bid in offers for block in _in_rounds(bid, capacity, [], rationable=rationable)]
    entry.blocks = [block for block in steps if block.price is not None and block.price > floor]
    held = bool(offers) and floor > 0 and len(entry.blocks) < len(steps) + (sum(each.mw for each in steps) < capacity)
    entry.blocks.append(Block(capacity - sum((each.mw for each in entry.blocks), ZERO), floor, rationable))
    if entry.blocks[-1].mw and floor:
        label = (
            "Its offer goes below the floor, and is raised to it"
            if held
            else "No offer is on file: it stays to its floor"
        )
        say(working, label, entry.blocks[-1].mw, "MW", section=f"{SECTION}(a)(iv)", assumed=not offers)


def enter(resource: Resource, terms: Terms, *, pivotal: bool, benefit: bool) -> Entry:
    entry = Entry(resource)
    if resource.new:
        _new(entry, terms, pivotal=pivotal)
    else:
        _existing(entry, terms, pivotal=pivotal, benefit=benefit)
    return entry


def _cut(entry: Entry, block: Block, kept: Decimal, interface: str) -> None:
    """Return to the auction the part of an Export Bid that its interface has no room for."""
    *bids, rest = entry.blocks
    back = min(block.mw, max(block.mw - kept, entry.resource.minimum_mw - rest.mw))
    bids[bids.index(block)] = replace(block, mw=block.mw - back)
    entry.blocks = [*bids, replace(rest, mw=rest.mw + back)]
    label = f"Export Bid beyond the limit of {interface}, which takes any price instead"
    say(entry.working, label, back, "MW", section=f"{SECTION}(b)(i)")


def limit_exports(auction: Auction, entries: list[Entry]) -> None:
    """Administrative exports take an interface first, and then the dearest Export Bids."""
    for tie in (each for each in auction.interfaces if each.export_limit_mw is not None):
        over = [(entry, b) for entry in entries for b in entry.blocks if b.bid and b.bid.interface == tie.id]
        room = (tie.export_limit_mw or ZERO) - sum((block.mw for _, block in over if block.price is None), ZERO)
        bids = sorted((each for each in over if each[1].price is not None), key=lambda each: -(each[1].price or 0))
        for _, group in groupby(bids, lambda each: each[1].price):
            tied = {f"{entry.resource.id} {at}": (entry, block) for at, (entry, block) in enumerate(group)}
            wanted = sum((block.mw for _, block in tied.values()), ZERO)
            if wanted > room:
                shares = split(thousandths(max(room, ZERO)), {key: Fraction(each[1].mw) for key, each in tied.items()})
                for key, (entry, block) in tied.items():
                    _cut(entry, block, whole(shares[key]), tie.id)
            room -= wanted


def least_award(auction: Auction, resource: Resource) -> Decimal:
    flow = auction.ties[resource.at].minimum_flow_mw if resource.kind == ResourceKind.IMPORT else ZERO
    return max(resource.minimum_mw, flow)
