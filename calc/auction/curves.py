"""What a resource's bids must satisfy, each alone and all together."""

from collections import Counter
from collections.abc import Iterator
from itertools import combinations, pairwise

from calc.auction.grid import repeated
from calc.auction.model import EXPORTS, FOR_GOOD, IN_ROUNDS, Bid, BidKind, Resource, Terms
from calc.auction.steps import ZERO, mw, priced
from calc.rulebooks.auction import AuctionRules
from calc.settlement.kinds import ResourceKind

SECTIONS = {
    BidKind.STATIC: "III.13.1.2.3.1.1",
    BidKind.EXPORT: "III.13.1.2.3.1.3",
    BidKind.ADMINISTRATIVE: "III.13.1.2.3.1.4",
    BidKind.PERMANENT: "III.13.1.2.3.1.5",
    BidKind.RETIREMENT: "III.13.1.2.3.1.5",
    BidKind.DYNAMIC: "III.13.2.3.2(d)",
    BidKind.NEW_OFFER: "III.13.2.3.2(a)",
}
EXPORTERS = (ResourceKind.GENERATOR, ResourceKind.SETTLEMENT_ONLY)


def _shape(bid: Bid, resource: Resource, terms: Terms, rules: AuctionRules) -> Iterator[str]:
    most, prices = int(rules.values.curve_pairs.value), [pair.price for pair in bid.pairs]
    if bid.kind in IN_ROUNDS:
        ends = terms.ends(rules)
        if max(Counter(sum(end > price for end in ends) for price in prices).values()) > most:
            yield f"has more than {most} prices in one round"
    elif bid.kind == BidKind.ADMINISTRATIVE and len(prices) > 1:
        yield "has one quantity and no price"
    elif len(prices) > most:
        yield f"has {len(prices)} price-quantity pairs, and may have {most}"
    for price in repeated([priced(each) for each in prices]):
        yield f"has two pairs at {price}"
    for pair, lower in pairwise(bid.falling):
        if lower.mw > pair.mw and lower.price < pair.price:
            yield f"offers more at {priced(lower.price)} than at {priced(pair.price)}; it must not rise as price falls"
    if max(pair.mw for pair in bid.pairs) > resource.mw:
        yield f"offers more than the Qualified Capacity of {mw(resource.mw)}"
    elif bid.kind not in IN_ROUNDS and bid.falling[-1].mw == resource.mw:
        yield f"takes nothing out; give the MW still offered, below {mw(resource.mw)}"


def _prices(bid: Bid, resource: Resource, terms: Terms) -> Iterator[str]:
    highest, threshold = bid.falling[0].price, f"the Dynamic De-List Bid Threshold of {priced(terms.threshold)}"
    if bid.kind == BidKind.STATIC:
        if any(each < terms.threshold for p in bid.pairs for each in (p.price, p.revised_price) if each is not None):
            yield f"has a price below {threshold}"
        if any(pair.revised_price is not None and pair.revised_price > pair.price for pair in bid.pairs):
            yield "can be lowered after its review, but not raised"
        standing = [pair.own_price for pair in bid.falling if not pair.withdrawn]
        if standing != sorted(standing, reverse=True):
            yield "would offer more as the price falls; lower a pair no further than the one below it"
    elif bid.kind == BidKind.DYNAMIC or (bid.kind == BidKind.NEW_OFFER and resource.plain_import):
        if highest >= terms.threshold:
            yield f"must be priced below {threshold}"
    elif bid.kind in (BidKind.EXPORT, BidKind.NEW_OFFER) and highest >= terms.starting_price:
        yield f"must be priced below the starting price of {priced(terms.starting_price)}"


def _standing(bid: Bid, resource: Resource) -> Iterator[str]:
    if resource.new != (bid.kind == BidKind.NEW_OFFER):
        yield f"is not open to {'a new' if resource.new else 'an existing'} resource"
    if bid.kind in EXPORTS and (resource.kind not in EXPORTERS or resource.renewable):
        yield "is open only to a generator that is neither intermittent nor a Renewable Technology Resource"
    if bid.kind in EXPORTS and not bid.interface:
        yield "must name the interface that the capacity leaves over"
    if bid.kind in IN_ROUNDS and any(0 < pair.mw < resource.minimum_mw for pair in bid.pairs):
        yield f"must offer nothing, or at least the Rationing Minimum Limit of {mw(resource.minimum_mw)}"
    if bid.kind == BidKind.DYNAMIC and bid.falling[-1].mw < (held := resource.self_supplied_mw + resource.elected_mw):
        yield f"cannot take out the {mw(held)} that is self-supplied or under a multi-year election"


def _together(resource: Resource) -> Iterator[str]:
    qualifying = [bid for bid in resource.bids if bid.kind not in IN_ROUNDS]
    left = resource.mw - sum((bid.total(resource.mw) for bid in qualifying), ZERO)
    left_for_good = resource.mw - sum((bid.total(resource.mw) for bid in resource.bids_of(*FOR_GOOD)), ZERO)
    if left < 0:
        yield f"Together the bids take out {mw(resource.mw - left)}, of a Qualified Capacity of {mw(resource.mw)}."
    elif short := next((each for each in (left, left_for_good) if 0 < each < resource.minimum_mw), None):
        yield (
            f"The bids would leave {mw(short)}, below the Rationing Minimum Limit of {mw(resource.minimum_mw)}. "
            "Leave at least that, or take out the whole resource (III.13.1.2.3.1)."
        )
    elif left < resource.self_supplied_mw:
        yield f"The bids cannot take out the {mw(resource.self_supplied_mw)} that is self-supplied (III.13.2.3.2(c))."
    for one, other in combinations(resource.bids_of(BidKind.STATIC, BidKind.EXPORT, BidKind.DYNAMIC), 2):
        ours, theirs = ({pair.own_price for pair in bid.pairs if not pair.withdrawn} for bid in (one, other))
        for price in sorted(ours & theirs):
            yield (
                f"The {one.kind.term} and the {other.kind.term} share the price {priced(price)}. "
                "Change one of them (III.13.2.3.2(d))."
            )


def problems(resource: Resource, terms: Terms, rules: AuctionRules) -> list[str]:
    """Each is a sentence."""
    found = [
        f"The {bid.kind.term} {text} ({SECTIONS[bid.kind]})."
        for bid in resource.bids
        for text in (*_shape(bid, resource, terms, rules), *_prices(bid, resource, terms), *_standing(bid, resource))
    ]
    if resource.minimum_mw > resource.mw:
        found.append(f"The Rationing Minimum Limit exceeds the Qualified Capacity of {mw(resource.mw)}.")
    return found or list(_together(resource))
