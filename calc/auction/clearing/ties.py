"""Sharing among offers at one price: in proportion to their MW, and none below its minimum (III.13.2.6)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import groupby

from calc.auction.clearing.market import Area, Awards, Market, Offer
from calc.auction.grid import SYSTEM
from calc.settlement.allocation import split

WHOLE = 1 << 64
"""A share is sought in this many parts, far finer than a kW of any offer."""
MOST_BITS = 2 * 10**9


def _reaching(totals: int, offer: Offer, mask: int) -> int:
    """Totals are a set of bits. Returns those that can be reached by adding an award to this offer."""
    reached, width, span = totals << offer.minimum, 1, offer.kw - offer.minimum + 1
    while width < span:
        reached |= reached << min(width, span - width)
        width *= 2
    return reached & mask


def _kept(offers: Sequence[Offer], total: int, awards: Awards) -> list[Offer]:
    """All of them if their minimums fit. If not, each in order of ID that still lets the total be met."""
    if sum(each.minimum for each in offers) <= total:
        return list(offers)
    if len(offers) * total > MOST_BITS:
        return [each for each in offers if awards[each.id]]
    mask, later = (2 << total) - 1, [1]
    for offer in reversed(offers):
        later.append(later[-1] | _reaching(later[-1], offer, mask))
    kept, low, high = [], 0, 0
    for offer, rest in zip(offers, reversed(later[:-1]), strict=True):
        most, least = total - low - offer.minimum, max(total - high - offer.kw, 0)
        if most >= 0 and (rest & ((2 << most) - 1)) >> least:
            kept.append(offer)
            low, high = low + offer.minimum, high + offer.kw
    return kept


def _leeway(area: Area, kw: int, most: int) -> tuple[int, int]:
    """The range that an area's total can take with no limit broken and no surplus changed."""
    low, high = area.least, most if area.most is None else area.most
    if curve := area.curve:
        if curve.area(kw + 1) != curve.area(kw) and (not kw or curve.area(kw - 1) != curve.area(kw)):
            return kw, kw
        flat = [end for end, price in curve.points if price == 0] or [curve.ends[-1]]
        low, high = max(low, flat[0]), min(high, flat[-1]) if curve.beyond else high
    return low, high


class _Sharing:
    def __init__(self, market: Market, kept: Sequence[Offer], leeway: Mapping[str, tuple[int, int]]) -> None:
        self.leeway, self.own, self.inner = leeway, defaultdict(list), defaultdict(list)
        for offer in kept:
            self.own[offer.at].append(offer)
        for area in market.areas.values():
            self.inner[area.parent].append(area.id)

    def claims(self, area: str, share: int) -> dict[tuple[bool, str], int]:
        """What each offer, and each area inside, would take at this share of its MW."""
        found = {(False, each.id): max(each.minimum * WHOLE, each.kw * share) for each in self.own[area]}
        for name in self.inner[area]:
            low, high = self.leeway[name]
            found[True, name] = min(max(sum(self.claims(name, share).values()), low * WHOLE), high * WHOLE)
        return found

    def spread(self, area: str, total: int) -> Awards:
        low, high = 0, WHOLE
        while low < high:
            middle = (low + high) // 2
            low, high = (middle + 1, high) if sum(self.claims(area, middle).values()) < total * WHOLE else (low, middle)
        claims, awards = {key: each for key, each in self.claims(area, low).items() if each}, Awards()
        parts = (
            split(total, {f"{inner:d}{name}": Fraction(each) for (inner, name), each in claims.items()})
            if claims
            else {}
        )
        for key, kw in parts.items():
            awards |= self.spread(key[1:], kw) if key[0] == "1" else {key[1:]: kw}
        return awards


def _share(market: Market, tied: Sequence[Offer], awards: Awards) -> Awards | None:
    """None if they cannot share without breaking a limit or losing surplus."""
    totals, theirs = market.totals(awards), market.totals({each.id: awards[each.id] for each in tied})
    leeway = {}
    for name, area in market.areas.items():
        low, high = _leeway(area, totals[name], totals[SYSTEM])
        others = totals[name] - theirs[name]
        leeway[name] = max(low - others, 0), high - others
    shares = _Sharing(market, _kept(tied, theirs[SYSTEM], awards), leeway).spread(SYSTEM, theirs[SYSTEM])
    shared = awards | dict.fromkeys((each.id for each in tied), 0) | shares
    return shared if market.allows(shared) and market.surplus(shared) >= market.surplus(awards) else None


def share_ties(market: Market, awards: Awards) -> Awards:
    for price, group in groupby(market.merit_order, lambda offer: offer.price):
        offers = sorted(group, key=lambda offer: offer.id)
        if len(offers) == 1 or not 0 < sum(awards[each.id] for each in offers) < sum(each.kw for each in offers):
            continue
        cleared = [market.offers[name] for name, kw in awards.items() if kw]
        held, taken = {each.after for each in cleared}, {each.site for each in cleared}
        tied = [
            each
            for each in offers
            if each.id not in held
            and (awards[each.id] or not each.site or each.site not in taken)
            and all(awards[before.id] == before.kw for before in market.earlier(each))
            and (awards[each.id] or not each.after or market.offers[each.after].price < price)
        ]
        if shared := _share(market, tied, awards):
            awards = shared
            continue
        for at in sorted({each.at for each in tied}):
            awards = _share(market, [each for each in tied if each.at == at], awards) or awards
    return awards
