"""Each area's Capacity Clearing Price, and why each offer got what it did."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from calc.auction.clearing.engine import Solution
from calc.auction.clearing.market import MILLS, Offer
from calc.auction.grid import SYSTEM
from calc.auction.steps import PRICE, mw, priced, rounded, say, whole
from calc.settlement.exact import decimal
from calc.units import show
from calc.working import Working

SECTION = "III.13.2.6"


class Prices:
    def __init__(self, solution: Solution, cap: Decimal | None, working: Working) -> None:
        self.solution, self.market, self.awards = solution, solution.market, solution.awards
        self.totals = self.market.totals(self.awards)
        self.by_area: dict[str, Decimal] = {}
        exact: dict[str, Fraction] = {}
        for name, area in self.market.areas.items():
            price = self._price(name, exact.get(area.parent or SYSTEM, Fraction(0)), working)
            if name in solution.short:
                say(working, f"{name} is short of its requirement", "It takes all its supply", section=SECTION)
                price = price if cap is None else Fraction(cap)
            exact[name] = price if cap is None else min(price, Fraction(cap))
            self.by_area[name] = rounded(exact[name])
            label = f"Clearing price, {name or 'system'}{', held to the starting price' * (exact[name] < price)}"
            say(working, label, self.by_area[name], PRICE, section=SECTION, assumed=True)

    def _inside(self, name: str) -> list[Offer]:
        """An import-constrained zone's dear offers do not set the price outside it."""
        paths, areas = self.market.paths, self.market.areas
        within = {
            at
            for at, path in paths.items()
            if name in path and all(areas[each].kind != "import" for each in path[: path.index(name)])
        }
        return [offer for offer in self.market.merit_order if offer.at in within]

    def _stopped_by(self, offer: Offer) -> str | None:
        """The area whose limit leaves no room for more of this offer."""
        needs = 1 if self.awards[offer.id] else max(offer.minimum, 1)
        for name in self.market.paths[offer.at]:
            if (most := self.market.areas[name].most) is not None and self.totals[name] + needs > most:
                return name
        return None

    def _price(self, name: str, outer: Fraction, working: Working) -> Fraction:
        area, title, offers, price = self.market.areas[name], name or "system", self._inside(name), outer
        say(working, f"Cleared, {title}", whole(self.totals[name]), "MW", section=SECTION, staff=True)
        if area.curve:
            price += (own := area.curve.price(self.totals[name]))
            say(working, f"Demand curve at that quantity, {title}", own, PRICE, section=SECTION, assumed=bool(name))
        left = (each for each in offers if self.awards[each.id] < each.kw and self._stopped_by(each) == name)
        if area.most is not None and (first := next(left, None)) and Fraction(first.price, MILLS) < price:
            price = Fraction(first.price, MILLS)
            say(working, f"Cheapest offer that {title}'s limit keeps out", price, PRICE, section=SECTION, staff=True)
        dearest = Fraction(max((each.price for each in offers if self.awards[each.id]), default=0), MILLS)
        if dearest > price:
            say(working, f"Dearest offer cleared, {title}", dearest, PRICE, section=SECTION, staff=True)
        return max(price, dearest)

    def reason(self, offer: Offer) -> str:
        """In words that show nothing of any other resource's offer."""
        kw, price, offered = self.awards[offer.id], self.by_area[offer.at], whole(offer.price)
        if kw == offer.kw:
            return f"Cleared in full, at a clearing price of {priced(price)}"
        if kw:
            limit = self._stopped_by(offer)
            why = "its minimum" if kw == offer.minimum else f"by the limit of {limit}" if limit else "at the margin"
            return f"Rationed to {mw(whole(kw))}, {why}"
        if offered > price:
            return f"Not cleared: above the clearing price of {priced(price)}"
        if any(self.awards[each.id] < each.kw for each in self.market.earlier(offer)):
            return "Not cleared: the resource's cheaper capacity did not all clear"
        if offer.site and any(
            each.site == offer.site and self.awards[name] for name, each in self.market.offers.items()
        ):
            return "Not cleared: only one resource at its location can"
        if limit := self._stopped_by(offer):
            return f"Not cleared: no room within the limit of {limit}"
        if offered < price:
            return f"Not cleared: it cannot be rationed below {mw(whole(offer.minimum))}, and that much adds no surplus"
        return "Not cleared: at the clearing price, and not needed"


def explain_search(solution: Solution, working: Working) -> None:
    for label, amount in (
        ("Surplus: the area under demand, less the cost of cleared offers", solution.surplus),
        ("Deadweight loss: the surplus that lumps and minimums cost", solution.deadweight_loss),
    ):
        say(working, label, decimal(amount, 2), "$ a month", section=SECTION, staff=True)
    verdict = "proven optimal" if solution.proven else "NOT CLOSED: better awards may exist"
    gap = show(decimal(solution.gap, 2), "$ a month")
    say(working, "Optimality gap", f"{gap}, {verdict}", section=SECTION, staff=True)


def stack(offers: Mapping[str, Offer], amounts: Mapping[str, int]) -> list[tuple[Decimal, Decimal]]:
    """A supply curve: each price, cheapest first, with the MW at it."""
    found: dict[int, int] = {}
    for name, kw in amounts.items():
        found[offers[name].price] = found.get(offers[name].price, 0) + kw
    return [(whole(price), whole(kw)) for price, kw in sorted(found.items()) if kw]
