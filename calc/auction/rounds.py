"""The descending clock: what is still offered at the end of each round, and which round is the last."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from calc.auction.clearing.filling import divisible, fill
from calc.auction.clearing.market import Area, Curve, Market, Offer
from calc.auction.entry import Entry
from calc.auction.grid import SYSTEM
from calc.auction.model import Auction
from calc.auction.steps import ZERO, thousandths, whole
from calc.registry import Result
from calc.rulebooks.auction import AuctionRules
from calc.units import Number

HALF_A_MILL = Fraction(1, 2000)


class Round(Result):
    number: int
    start_price: Number
    end_price: Number
    offered_mw: dict[str, Number]
    """By zone, at the End-of-Round Price."""
    supply_mw: Number
    """What counts toward the system's demand, after zonal curves and limits."""
    demand_mw: Number
    curve: list[tuple[Number, Number]]
    """Each price in the round at which supply changes, with the MW offered once the clock has passed it."""

    @property
    def excess_mw(self) -> Decimal:
        return self.supply_mw - self.demand_mw


class Clock:
    def __init__(self, auction: Auction, entries: Mapping[str, Entry], areas: Sequence[Area]) -> None:
        self.auction, self.entries, self.areas = auction, entries, areas
        self.yields_to: dict[str, list[Entry]] = defaultdict(list)
        for name, entry in entries.items():
            if entry.resource.repowers:
                self.yields_to[entry.resource.repowers].append(entry)
            while above := entry.resource.conditional_on:
                self.yields_to[name].append(entry := entries[above])

    def stands_aside(self, name: str, price: Decimal) -> bool:
        """While its repowering, or a resource ahead of it in the queue, still offers anything."""
        return any(other.mw_at(price) for other in self.yields_to.get(name, ()))

    def _offered(self, price: Decimal) -> dict[str, Decimal]:
        found = {zone.id: ZERO for zone in self.auction.zones}
        for name, entry in self.entries.items():
            if not self.stands_aside(name, price):
                found[self.auction.zone_of(entry.resource)] += entry.mw_at(price)
        return found

    def _counted(self, price: Decimal) -> Decimal:
        """A constrained zone's own price is the clock's plus that of its curve, so it keeps more supply, or less."""
        offers = [
            Offer(
                f"{name} {at}",
                entry.resource.at,
                thousandths(cost) - (cost in (entry.floor, 0)),
                thousandths(block.mw),
                0,
            )
            for name, entry in self.entries.items()
            if not self.stands_aside(name, price)
            for at, (cost, block) in enumerate(entry.offered)
        ]
        level = Fraction(price) - HALF_A_MILL
        flat = Curve([(0, level), (sum(each.kw for each in offers) + 1, level)])
        market = Market([replace(self.areas[0], curve=flat), *self.areas[1:]], offers)
        return whole(sum(fill(market, divisible(market)).values()))

    def _curve(self) -> list[tuple[Decimal, Decimal]]:
        """The whole auction's supply, from the starting price down."""
        changes: dict[Decimal, Decimal] = defaultdict(Decimal)
        for name, entry in self.entries.items():
            exits = [min((at for at, _ in each.offered), default=None) for each in self.yields_to.get(name, ())]
            enters = min((each for each in exits if each is not None), default=None)
            for price, block in entry.offered:
                if enters is None or price < enters:
                    changes[self.auction.starting_price if enters is None else enters] += block.mw
                    changes[price] -= block.mw if price else 0
        curve, total = [], ZERO
        for price in sorted(changes, reverse=True):
            curve.append((price, total := total + changes[price]))
        return curve

    def rounds(self, rules: AuctionRules) -> list[Round]:
        """Up to the first that ends with no more supply than demand."""
        demand, curve = next(each.curve for each in self.areas if each.id == SYSTEM), self._curve()
        assert demand
        found: list[Round] = []
        for number, end in enumerate(self.auction.ends(rules), 1):
            start = found[-1].end_price if found else self.auction.starting_price
            opening = next((size for price, size in reversed(curve) if price >= start), ZERO)
            found.append(
                Round(
                    number=number,
                    start_price=start,
                    end_price=end,
                    offered_mw=self._offered(end),
                    supply_mw=self._counted(end),
                    demand_mw=whole(demand.wanted(Fraction(end))),
                    curve=[(start, opening), *(each for each in curve if end <= each[0] < start)],
                )
            )
            if found[-1].excess_mw <= 0:
                break
        return found
