"""What the engine clears: offers, in a tree of areas that each may have a demand curve and limits."""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import accumulate, pairwise
from math import lcm

from calc.auction import grid
from calc.auction.grid import SYSTEM
from calc.auction.steps import thousandths

MILLS = 1000

Awards = dict[str, int]


class Curve:
    """Flat before its first point. Past its last, capacity is worth nothing, or stays as costly as it had become."""

    def __init__(self, points: Sequence[tuple[int, Fraction]]) -> None:
        self.points = list(points) if points[0][0] == 0 else [(0, points[0][1]), *points]
        self.ends, self.beyond = [kw for kw, _ in self.points], min(points[-1][1], Fraction(0))
        self.slopes = [(lower - price) / (end - start) for (start, price), (end, lower) in pairwise(self.points)]
        pieces = ((price + lower) * (end - start) / 2 for (start, price), (end, lower) in pairwise(self.points))
        self.areas = list(accumulate(pieces, initial=Fraction(0)))

    @property
    def denominator(self) -> int:
        """Times this, the area up to any whole kW is whole."""
        return 2 * lcm(*(each.denominator for each in (*self.slopes, *(price for _, price in self.points))))

    def price(self, kw: int) -> Fraction:
        if kw > self.ends[-1]:
            return self.beyond
        at = max(bisect_left(self.ends, kw) - 1, 0)
        return self.points[at][1] + self.slopes[at] * (kw - self.ends[at])

    def area(self, kw: int) -> Fraction:
        if kw > self.ends[-1]:
            return self.areas[-1] + self.beyond * (kw - self.ends[-1])
        at = max(bisect_left(self.ends, kw) - 1, 0)
        return self.areas[at] + (self.points[at][1] + self.price(kw)) * (kw - self.ends[at]) / 2

    def wanted(self, price: Fraction) -> int:
        """The most kW on the curve that are worth this price."""
        for (start, high), (end, low) in reversed(list(pairwise(self.points))):
            if high >= price:
                return end if low >= price else start + int((end - start) * (high - price) / (high - low))
        return 0


@dataclass(frozen=True)
class Area:
    id: str
    kind: str
    parent: str | None = SYSTEM
    curve: Curve | None = None
    least: int = 0
    most: int | None = None

    def breach(self, kw: int) -> int:
        return max(self.least - kw, 0 if self.most is None else kw - self.most, 0)


@dataclass(frozen=True)
class Offer:
    id: str
    at: str
    price: int
    kw: int
    minimum: int
    after: str = ""
    """The same resource's next cheaper offer, which must clear in full before this one clears at all."""
    site: str = ""
    """Of the offers that name one site, at most one clears."""

    @property
    def switched(self) -> bool:
        """Whether it is on or off is a choice of its own."""
        return bool(self.minimum or self.site)


def areas_of(zones: Sequence[grid.Zone], ties: Sequence[grid.Interface], points: Sequence[grid.Point]) -> list[Area]:
    """Each after its parent. A zone's requirement or limit binds only where no demand curve stands in for it."""

    def curve(zone: str) -> Curve | None:
        own = [(thousandths(each.mw), Fraction(each.price)) for each in points if each.zone == zone]
        return Curve(own) if own else None

    areas = [Area(SYSTEM, "system", None, curve(SYSTEM))]
    for zone in sorted(zones, key=lambda each: bool(each.nested_in)):
        own = curve(zone.id)
        least, most = (
            None if own or each is None else thousandths(each) for each in (zone.local_sourcing_mw, zone.maximum_mw)
        )
        areas.append(Area(zone.id, zone.kind, zone.nested_in or SYSTEM, own, least or 0, most))
    return areas + [Area(each.id, "interface", each.zone, most=thousandths(each.net_mw)) for each in ties]


class Market:
    def __init__(self, areas: Sequence[Area], offers: Sequence[Offer]) -> None:
        """An offer is listed after the one that it follows."""
        self.areas, self.offers = {each.id: each for each in areas}, {each.id: each for each in offers}
        self.paths: dict[str, tuple[str, ...]] = {}
        for area in areas:
            self.paths[area.id] = (area.id, *(() if area.parent is None else self.paths[area.parent]))

    def earlier(self, offer: Offer) -> Iterator[Offer]:
        while offer.after:
            yield (offer := self.offers[offer.after])

    @cached_property
    def merit_order(self) -> list[Offer]:
        return sorted(self.offers.values(), key=lambda each: (each.price, len(list(self.earlier(each))), each.id))

    def totals(self, awards: Mapping[str, int]) -> dict[str, int]:
        """Each area's kW, with that of the areas inside it."""
        totals = dict.fromkeys(self.areas, 0)
        for name, kw in awards.items():
            totals[self.offers[name].at] += kw
        for area in reversed(self.areas.values()):
            if area.parent is not None:
                totals[area.parent] += totals[area.id]
        return totals

    def worth(self, totals: Mapping[str, int]) -> Fraction:
        return sum((area.curve.area(totals[name]) for name, area in self.areas.items() if area.curve), Fraction(0))

    def surplus(self, awards: Mapping[str, int]) -> Fraction:
        cost = sum(self.offers[name].price * kw for name, kw in awards.items())
        return self.worth(self.totals(awards)) - Fraction(cost, MILLS)

    def allows(self, awards: Mapping[str, int]) -> bool:
        cleared = [self.offers[name] for name, kw in awards.items() if kw]
        sites = [each.site for each in cleared if each.site]
        return (
            all(each.minimum <= awards[each.id] <= each.kw for each in cleared)
            and all(awards[each.after] == self.offers[each.after].kw for each in cleared if each.after)
            and len(sites) == len(set(sites))
            and not any(self.areas[name].breach(kw) for name, kw in self.totals(awards).items())
        )
