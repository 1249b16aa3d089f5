"""The monitor's whole review of an auction: its two tests, and then the clearing that they bear on."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from decimal import Decimal

from calc.auction import pivotal, portfolio
from calc.auction.clearing import prices
from calc.auction.grid import SYSTEM
from calc.auction.holding import Held, entries_of, hold
from calc.auction.model import EXPORTS, FOR_GOOD, Auction, BidKind, Resource
from calc.auction.rounds import Round
from calc.auction.steps import ZERO, fresh, mw, priced, say, whole
from calc.registry import Result
from calc.rulebooks.auction import AuctionRules
from calc.settlement.exact import decimal
from calc.units import Number
from calc.working import Step

Stack = list[tuple[Number, Number]]


class Retirement(portfolio.Benefit):
    lead: str
    members: list[str]
    leaving_mw: Number
    proven: bool
    steps: list[Step]


class Award(Result):
    resource: Resource
    zone: str
    standing: pivotal.Standing | None
    floor: Number | None
    price: Number
    cleared_mw: Number
    obligation_mw: Number
    """What cleared, less any Proxy De-List Bid that only stood in for it."""
    retained_mw: Number
    mitigated_mw: Number
    exported_mw: dict[str, Number]
    entry_steps: list[Step]
    steps: list[Step]


class Place(Result):
    id: str
    kind: str
    price: Number
    cleared_mw: Number
    """With the zones and interfaces inside it."""
    short: bool


class Outcome(Result):
    places: list[Place]
    rounds: list[Round]
    surplus: Number
    deadweight_loss: Number
    gap: Number
    proven: bool
    offered: Stack
    ideal: Stack
    cleared: Stack
    steps: list[Step]
    supply_steps: list[Step]
    suppliers: list[pivotal.Supplier]
    retirements: list[Retirement]


def _all_or_nothing(resource: Resource) -> bool:
    pairs = [(bid, pair) for bid in resource.bids if bid.kind != BidKind.DYNAMIC for pair in bid.pairs]
    if len(pairs) != 1 or resource.new:
        return False
    bid, pair = pairs[0]
    # An export can always be rationed at its interface (III.13.2.6).
    return not (bid.rationable or bid.kind in EXPORTS or pair.mw or pair.withdrawn)


def pivotal_test(auction: Auction) -> tuple[pivotal.Pivotal, list[Step]]:
    holdings = [
        pivotal.Holding(
            id=each.id,
            supplier=each.lead,
            controlled_by=each.controller or None,
            at=each.at,
            mw=each.mw,
            all_or_nothing=_all_or_nothing(each),
        )
        for each in auction.resources
        if each.plain_import or not each.new
    ]
    given = pivotal.PivotalInput(
        net_icr_mw=auction.net_icr_mw,
        zones=list(auction.zones),
        interfaces=list(auction.interfaces),
        resources=holdings,
        affiliates=[pivotal.Affiliates(supplier=one, affiliate=other) for one, other in auction.affiliates],
    )
    found = pivotal.capacity_pivotal(given, working := fresh())
    # The rest name suppliers, and the result holds the same facts.
    return found, working.steps[: len(auction.interfaces) + len(auction.zones) + len(found.zone_supply_mw) + 1]


def _estimate(auction: Auction, lead: str, failing: Collection[str], rules: AuctionRules, *, stays: bool) -> Held:
    """The auction with a participant's retiring capacity taking any price, or gone."""
    resources = []
    for each in auction.resources:
        if each.lead == lead:
            unbound = {"rejected": "", "election": None}
            bids = tuple(bid.model_copy(update=unbound) if bid.kind in FOR_GOOD else bid for bid in each.bids)
            each = each.model_copy(update={"bids": bids})
        resources.append(each)
    entries = entries_of(auction.model_copy(update={"resources": tuple(resources)}), failing, ())
    for entry in (each for each in entries.values() if each.resource.lead == lead):
        entry.blocks = [
            replace(block, price=ZERO if stays else None) if block.bid and block.bid.kind in FOR_GOOD else block
            for block in entry.blocks
        ]
    return hold(auction, entries, rules)


def portfolio_test(auction: Auction, lead: str, failing: Collection[str], rules: AuctionRules) -> Retirement:
    members = pivotal.families(auction.affiliates).get(lead, frozenset([lead]))
    held: dict[str, Decimal] = defaultdict(Decimal)
    leaving: dict[str, Decimal] = defaultdict(Decimal)
    for each in (each for each in auction.resources if not each.new):
        bids = each.bids_of(*FOR_GOOD) if each.lead == lead else []
        if bids or (each.controller or each.lead) in members:
            held[each.at] += each.mw
            leaving[each.at] += sum((bid.total(each.mw) for bid in bids), ZERO)
    with_it, without = (_estimate(auction, lead, failing, rules, stays=stays) for stays in (True, False))
    stakes = [
        portfolio.Stake(at, size, leaving[at], with_it.prices.by_area[at], without.prices.by_area[at])
        for at, size in held.items()
    ]
    found = portfolio.weigh(stakes, auction.starting_price, working := fresh())
    return Retirement(
        **dict(found),
        lead=lead,
        members=sorted(members),
        leaving_mw=sum(leaving.values(), ZERO),
        proven=with_it.solution.proven and without.solution.proven,
        steps=working.steps,
    )


def _award(auction: Auction, held: Held, name: str, standing: pivotal.Standing | None, entered: int) -> Award:
    entry, working = held.entries[name], held.entries[name].working
    price, cleared, stood_in = held.prices.by_area[entry.resource.at], ZERO, ZERO
    exported: dict[str, Decimal] = defaultdict(Decimal)
    for block in entry.blocks:
        if block.bid and block.bid.kind in EXPORTS:
            exported[block.bid.interface] += block.mw
    for offer, block in held.parts.get(name, ()):
        cleared += (size := whole(held.solution.awards[offer.id]))
        terms = f"at {priced(whole(offer.price))}" if offer.price else "at any price"
        least = "in whole" if offer.minimum == offer.kw else f"rationable to {mw(whole(offer.minimum))}"
        label = f"{'Proxy De-List Bid' if block.proxy else 'Offered'}: {mw(block.mw)} {terms}, {least}"
        say(working, label, held.prices.reason(offer), section=prices.SECTION)
        if block.bid and block.bid.kind in EXPORTS:
            exported[block.bid.interface] -= size
        if block.proxy and size and (block.own_price is None or price <= block.own_price):
            stood_in += size
            say(
                working,
                "Cleared by proxy only, with no obligation",
                size,
                "MW",
                section="III.13.2.3.2(b)(ii)",
                assumed=True,
            )
    say(working, "Capacity Supply Obligation", cleared - stood_in, "MW", section=prices.SECTION)
    tested = fresh()
    if standing:
        pivotal.tell(standing, tested)
    return Award(
        resource=entry.resource,
        zone=auction.zone_of(entry.resource),
        standing=standing,
        floor=entry.floor,
        price=price,
        cleared_mw=cleared,
        obligation_mw=cleared - stood_in,
        retained_mw=sum((each.mw for each in entry.retained), ZERO),
        mitigated_mw=sum((each.mw for each in entry.blocks if each.mitigated and each.price is not None), ZERO),
        exported_mw={at: size for at, size in exported.items() if size},
        entry_steps=tested.steps + working.steps[:entered],
        steps=working.steps[entered:],
    )


def review(
    auction: Auction,
    rules: AuctionRules,
    retirements: Sequence[Retirement] | None = None,
    progress: Callable[[int, int, str], None] = lambda *_: None,
) -> tuple[Outcome, list[Award]]:
    """`retirements` are portfolio tests already made, which then stand."""
    tested, supply_steps = pivotal_test(auction)
    standings = {each.resource: each for each in tested.resources}
    failing = {name for name, each in standings.items() if each.pivotal}
    made = {each.lead: each for each in retirements or ()}
    leads = sorted({each.lead for each in auction.resources if each.bids_of(*FOR_GOOD)})
    for done, lead in enumerate(leads):
        if lead not in made:
            progress(done, len(leads) + 1, "Testing retirement portfolios")
            made[lead] = portfolio_test(auction, lead, failing, rules)
    progress(len(leads), len(leads) + 1, "Clearing")
    entries = entries_of(auction, failing, {lead for lead in leads if made[lead].portfolio_benefit})
    entered = {name: len(each.working.steps) for name, each in entries.items()}
    held = hold(auction, entries, rules)
    solution, offers = held.solution, held.solution.market.offers
    prices.explain_search(solution, held.working)
    outcome = Outcome(
        places=[
            Place(
                id=name,
                kind=area.kind,
                price=held.prices.by_area[name],
                cleared_mw=whole(held.prices.totals[name]),
                short=name in solution.short,
            )
            for name, area in solution.market.areas.items()
        ],
        rounds=held.rounds,
        surplus=decimal(solution.surplus, 2),
        deadweight_loss=decimal(solution.deadweight_loss, 2),
        gap=decimal(solution.gap, 2),
        proven=solution.proven,
        offered=prices.stack(offers, {name: each.kw for name, each in offers.items()}),
        ideal=prices.stack(offers, solution.ideal),
        cleared=prices.stack(offers, solution.awards),
        steps=held.working.steps,
        supply_steps=supply_steps,
        suppliers=tested.suppliers,
        retirements=[made[lead] for lead in leads],
    )
    assert outcome.places[0].id == SYSTEM
    return outcome, [_award(auction, held, name, standings.get(name), entered[name]) for name in entries]
