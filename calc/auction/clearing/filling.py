"""The exact best awards, once it is settled which offers are on.

What is left is concave in the totals of nested areas. Such a problem has no local peak but the highest, so it is
enough to shift kW between areas, in halving steps, until not one kW can be shifted with gain.
"""

from bisect import bisect_left
from collections.abc import Collection, Mapping
from functools import cache
from itertools import accumulate, permutations
from math import lcm

from calc.auction.clearing.market import MILLS, Awards, Market, Offer

Bounds = Mapping[str, tuple[int, int]]


def divisible(market: Market) -> Bounds:
    """As if every offer could be rationed to any amount."""
    return {name: (0, offer.kw) for name, offer in market.offers.items()}


def bounds_with(market: Market, on: Collection[str]) -> Bounds:
    """Each offer's least and most kW, given the switched offers that are on."""
    bounds: dict[str, tuple[int, int]] = {}
    for name, offer in market.offers.items():
        shut = (offer.switched and name not in on) or (offer.after and not bounds[offer.after][1])
        bounds[name] = (0, 0) if shut else (offer.minimum, offer.kw)
        if offer.switched and not shut:
            bounds |= {each.id: (each.kw, each.kw) for each in market.earlier(offer)}
    return bounds


class _Stack:
    """The kW that are free to clear in one area, cheapest first."""

    def __init__(self, offers: list[Offer], bounds: Bounds) -> None:
        self.offers, self.sizes = offers, [bounds[each.id][1] - bounds[each.id][0] for each in offers]
        self.ends = list(accumulate(self.sizes))
        self.costs = list(accumulate(each.price * size for each, size in zip(offers, self.sizes, strict=True)))

    def cost(self, kw: int) -> int:
        at = bisect_left(self.ends, kw)
        return self.costs[at] - (self.ends[at] - kw) * self.offers[at].price


def fill(market: Market, bounds: Bounds) -> Awards:
    """Keeps to the limits as nearly as it can, then takes the most surplus, and then the most capacity."""
    awards = {name: low for name, (low, _) in bounds.items()}
    free: dict[str, list[Offer]] = {}
    for offer in market.merit_order:
        if bounds[offer.id][0] < bounds[offer.id][1]:
            free.setdefault(offer.at, []).append(offer)
    stacks = {at: _Stack(offers, bounds) for at, offers in free.items()}
    totals, taken = market.totals(awards), dict.fromkeys(stacks, 0)

    # One integer ranks outcomes: the least step in an earlier aim outweighs the whole range of a later one.
    curves = [area.curve for area in market.areas.values() if area.curve]
    scale, room = lcm(MILLS, *(each.denominator for each in curves)), sum(high for _, high in bounds.values()) + 1
    steepest = sum(int(max(abs(price) for _, price in each.points)) + 1 for each in curves)
    dearest = max((offer.price for offer in market.offers.values()), default=0)
    dollar = scale * room
    breach = 4 * dollar * room * (steepest + dearest + 1)

    @cache
    def value(name: str, kw: int) -> int:
        area = market.areas[name]
        worth = int(area.curve.area(kw) * dollar) if area.curve else 0
        return worth - breach * area.breach(kw) + (kw if area.parent is None else 0)

    def shifts(up: str | None, down: str | None) -> list[tuple[str, int]]:
        ups, downs = (() if each is None else market.paths[each] for each in (up, down))
        return [(name, 1) for name in ups if name not in downs] + [(name, -1) for name in downs if name not in ups]

    moves = [
        ([(at, sign) for at, sign in ((up, 1), (down, -1)) if at is not None], shifts(up, down))
        for up, down in permutations([None, *stacks], 2)
    ]
    step = 1 << room.bit_length()
    while step and moves:
        saved = {
            (at, sign): (stack.cost(taken[at]) - stack.cost(kw)) * (dollar // MILLS)
            for at, stack in stacks.items()
            for sign in (1, -1)
            if 0 <= (kw := taken[at] + sign * step) <= stack.ends[-1]
        }
        best, chosen = 0, None
        for own, path in moves:
            if all(each in saved for each in own):
                gain = sum(saved[each] for each in own)
                gain += sum(value(name, totals[name] + sign * step) - value(name, totals[name]) for name, sign in path)
                if gain > best:
                    best, chosen = gain, (own, path)
        if chosen is None:
            step //= 2
            continue
        for counts, changes in zip((taken, totals), chosen, strict=True):
            for name, sign in changes:
                counts[name] += sign * step

    for at, stack in stacks.items():
        for offer, size, end in zip(stack.offers, stack.sizes, stack.ends, strict=True):
            awards[offer.id] += max(0, min(size, taken[at] - end + size))
    return awards
