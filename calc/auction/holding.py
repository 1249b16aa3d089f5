"""One pass through an auction: entry, the rounds, and then the clearing engine."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal

from calc.auction import entry as entering
from calc.auction.clearing import engine
from calc.auction.clearing.market import Market, Offer, areas_of
from calc.auction.clearing.prices import Prices
from calc.auction.entry import SECTION, Block, Entry
from calc.auction.model import Auction
from calc.auction.rounds import Clock, Round
from calc.auction.steps import ZERO, fresh, priced, say, thousandths
from calc.rulebooks.auction import AuctionRules
from calc.working import Working


@dataclass
class Held:
    entries: dict[str, Entry]
    rounds: list[Round]
    solution: engine.Solution
    prices: Prices
    parts: dict[str, list[tuple[Offer, Block]]]
    """By resource, what was put to the engine."""
    working: Working


def entries_of(auction: Auction, pivotal: Collection[str], benefits: Collection[str]) -> dict[str, Entry]:
    """`pivotal` names resources, and `benefits` the participants that have a portfolio benefit."""
    return {
        each.id: entering.enter(each, auction, pivotal=each.id in pivotal, benefit=each.lead in benefits)
        for each in auction.resources
    }


def _parts(auction: Auction, entry: Entry, site: str) -> Iterator[tuple[Offer, Block]]:
    resource, below, after = entry.resource, ZERO, ""
    least = entering.least_award(auction, resource)
    for number, (price, block) in enumerate(entry.offered):
        minimum = min(block.mw, max(least - below, ZERO)) if block.rationable else block.mw
        figures = thousandths(price), thousandths(block.mw), thousandths(minimum)
        offer = Offer(f"{resource.id} {number}", resource.at, *figures, after, "" if after else site)
        yield offer, block
        below, after = below + block.mw, offer.id


def _sites(entries: Mapping[str, Entry]) -> dict[str, str]:
    """Each resource that shares a place in the queue, with the first resource there."""
    sites = {}
    for name, entry in entries.items():
        while above := entry.resource.conditional_on:
            entry = entries[above]
        if entry.resource.id != name:
            sites[name] = sites[entry.resource.id] = entry.resource.id
    return sites


def _tell_waiting(entry: Entry, last: Decimal, price: Decimal) -> None:
    """The offer ahead of it is a rival's, so its owner hears of that only if nothing else explains the award."""
    label = f"A resource ahead of it in the queue still offered at {priced(last)}, as the last round ended"
    say(entry.working, label, "It cannot clear", section=f"{SECTION}(f)", staff=True)
    wanted = any(offered <= price for offered, _ in entry.offered)
    why = (
        "It cannot clear, for its place in the queue"
        if wanted
        else f"Not cleared: above the clearing price of {priced(price)}"
    )
    say(entry.working, "Its conditional offer", why, section=f"{SECTION}(f)")


def hold(auction: Auction, entries: dict[str, Entry], rules: AuctionRules) -> Held:
    # Not part of entry, whose working goes out before the auction: a cut tells of rivals' dearer Export Bids.
    entering.limit_exports(auction, list(entries.values()))
    areas, sites = areas_of(auction.zones, auction.interfaces, auction.demand_curve), _sites(entries)
    clock = Clock(auction, entries, areas)
    rounds = clock.rounds(rules)
    last = rounds[-1].end_price
    waiting = [name for name, it in entries.items() if it.resource.conditional_on and clock.stands_aside(name, last)]
    out = set(waiting)

    # A repowering is tried first. Each that fails gives way to its existing resource, the dearest first.
    repowerings = {each.resource.repowers: each for each in entries.values() if each.resource.repowers}
    while True:
        parts = {
            name: list(_parts(auction, each, sites.get(name, "")))
            for name, each in entries.items()
            if name not in out and name not in repowerings
        }
        solution = engine.clear(Market(areas, [offer for each in parts.values() for offer, _ in each]), rules)
        failed = {
            old: new.offered[0][0] if new.offered else Decimal("Infinity")
            for old, new in repowerings.items()
            if not any(solution.awards[offer.id] for offer, _ in parts.get(new.resource.id, ()))
        }
        if not failed:
            break
        new = repowerings.pop(old := max(failed, key=failed.__getitem__))
        out.add(new.resource.id)
        say(new.working, "It did not clear", "The existing resource takes its place", section=f"{SECTION}(e)")
        say(entries[old].working, "Its repowering did not clear", "It takes part itself", section=f"{SECTION}(e)")
    for old in repowerings:
        say(entries[old].working, "Its repowering cleared", "It is permanently de-listed", section=f"{SECTION}(e)")
        entries[old].blocks, entries[old].retained = [], []  # so it neither exports nor is retained
    prices = Prices(solution, auction.starting_price, working := fresh())
    for name in waiting:
        _tell_waiting(entries[name], last, prices.by_area[entries[name].resource.at])
    return Held(entries, rounds, solution, prices, parts, working)
