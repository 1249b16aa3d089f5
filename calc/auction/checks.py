"""Whether an auction's parts fit together."""

from collections.abc import Iterator, Mapping
from itertools import pairwise

from calc.auction import curves, grid
from calc.auction.model import EXPORTS, Auction, Resource
from calc.rulebooks.auction import AuctionRules
from calc.settlement.kinds import ResourceKind


def _links(resource: Resource, auction: Auction, known: Mapping[str, Resource]) -> Iterator[str]:
    if resource.kind == ResourceKind.IMPORT and resource.at not in auction.ties:
        yield f"It is an import over {resource.at}, which is not one of the auction's interfaces."
    if resource.kind != ResourceKind.IMPORT and resource.at not in {zone.id for zone in auction.zones}:
        yield f"It is in {resource.at}, which is not one of the auction's zones."
    if resource.self_supplied_mw + resource.elected_mw > resource.mw:
        yield "Its self-supplied and elected MW exceed its Qualified Capacity."
    for bid in resource.bids_of(*EXPORTS):
        if bid.interface and bid.interface not in auction.ties:
            yield f"It exports over {bid.interface}, which is not one of the auction's interfaces."
    old = known.get(resource.repowers)
    if resource.repowers and not (old and not old.new and old.generates):
        yield f"It repowers {resource.repowers}, which is not an existing generator in this auction."
    seen, above = {resource.id}, resource.conditional_on
    while above:
        if above in seen or above not in known or not known[above].new:
            yield f"It is conditional on {above}, which must be another new resource, ahead of it in the queue."
            break
        seen.add(above)
        above = known[above].conditional_on


def problems(auction: Auction, rules: AuctionRules) -> Iterator[tuple[str, str]]:
    """Each with the participant that it concerns, if it concerns one."""
    faults = (
        *grid.problems(auction.zones, auction.interfaces),
        *grid.curve_problems(auction.demand_curve, auction.zones),
    )
    yield from (("", f"Zones and curves: {text}.") for _, text in faults)
    if any(end >= start for start, end in pairwise((auction.starting_price, *auction.round_ends))):
        yield "", "Each round must end at a lower price than the one before, and below the starting price."
    known = {each.id: each for each in auction.resources}
    if all(each.new and not each.plain_import for each in auction.resources):
        yield "", "No existing resource is qualified. Enter or import the qualified resources."
    for name in grid.repeated([each.repowers for each in auction.resources if each.repowers]):
        yield "", f"Two new resources repower {name}. Keep one."
    for each in auction.resources:
        for text in (*_links(each, auction, known), *curves.problems(each, auction, rules)):
            yield each.lead, f"Resource {each.id}: {text}"
