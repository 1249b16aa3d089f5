"""One month's In-City auction under every measure of 23.4.5: who is pivotal, each cap and floor, and each breach."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from calc.nyiso import control, spot, withholding
from calc.nyiso.control import Affiliates, Holding
from calc.nyiso.penalties import Penalty
from calc.nyiso.spot import PRICE, Curve, Offer
from calc.nyiso.working import NyWorking
from calc.registry import Input
from calc.units import show
from calc.working import Step

ZERO = Decimal(0)


@dataclass(eq=False)
class Supplier:
    holding: Holding
    offers: list[Offer] = field(default_factory=list)
    self_supplied_mw: Decimal = ZERO
    """Certified against an In-City obligation, or sold bilaterally for one."""
    external: list[Offer] = field(default_factory=list)
    """Sales outside the Locality, at the external price."""
    removed_mw: Decimal = ZERO
    """Retired or de-rated with no justification accepted. It is not part of its UCAP."""
    going_forward: Decimal | None = None
    floor: Decimal | None = None
    floor_steps: list[Step] = field(default_factory=list)
    special_case: bool = False
    ptid: str = ""

    @property
    def name(self) -> str:
        return self.holding.supplier

    @property
    def party(self) -> str:
        return self.holding.responsible_party or self.holding.owner

    @property
    def committed_mw(self) -> Decimal:
        return (self.holding.sold_mw or ZERO) + self.self_supplied_mw

    @property
    def external_mw(self) -> Decimal:
        return sum((each.mw for each in self.external), ZERO)

    @property
    def unoffered_mw(self) -> Decimal:
        return self.holding.ucap_mw - self.committed_mw - self.external_mw - sum(each.mw for each in self.offers)


@dataclass
class Breach:
    kind: str
    party: str
    suppliers: list[str]
    summary: str
    working: NyWorking
    penalty: Decimal | None = None
    given: Input | None = None
    """What the penalty's calculator was given."""


def as_offered(curve: Curve, suppliers: Collection[Supplier]) -> spot.Cleared:
    offers = [offer for each in suppliers for offer in each.offers]
    return spot.clear(curve, offers, sum((each.committed_mw for each in suppliers), ZERO))


class Auction:
    def __init__(self, curve: Curve, suppliers: Sequence[Supplier], affiliates: Affiliates, working: NyWorking) -> None:
        self.curve, self.suppliers, self.affiliates, self.book = curve, suppliers, affiliates, working.book
        self.holdings = [each.holding for each in suppliers]
        curve.explain(working)
        self.parties = control.pivotal_parties(self.holdings, affiliates, curve.requirement_mw, working)
        self.reference = spot.reference_level(curve, sum((each.ucap_mw for each in self.holdings), ZERO), working)
        self.floors = {each.name: self._floor(each) for each in suppliers}
        self.caps = {
            each.name: spot.offer_cap(self.reference, each.going_forward, self.floors[each.name])
            for each in suppliers
            if any(self.parties[party][1] for party in each.holding.controllers)
        }
        self.cleared = as_offered(curve, suppliers)
        self.conforming = self._price(suppliers, lambda each: each.unoffered_mw * (each.name in self.caps))
        working.add("Market-Clearing Price as offered", self.cleared.price, PRICE, section="23.4.5.4.2")
        label = "With every offer inside its cap and floor, and all Mitigated UCAP offered or sold"
        working.add(label, self.conforming, PRICE, section="23.4.5.4.2")

    def _floor(self, supplier: Supplier) -> Decimal | None:
        """One price for a whole PTID must meet the highest floor there; a curve need only meet each resource's own."""
        if not (supplier.special_case and supplier.ptid):
            return supplier.floor
        here = [each for each in self.suppliers if (each.party, each.ptid) == (supplier.party, supplier.ptid)]
        if len({offer.price for each in here for offer in each.offers}) > 1:
            return supplier.floor
        return max((each.floor for each in here if each.floor is not None), default=None)

    def _conform(self, offer: Offer) -> Offer:
        price = max(min(offer.price, self.caps.get(offer.supplier, offer.price)), self.floors[offer.supplier] or ZERO)
        return offer.model_copy(update={"price": price})

    def _price(self, conformed: Collection[Supplier], restored: Callable[[Supplier], Decimal]) -> Decimal:
        """The price with some suppliers' offers made to conform, and capacity put back as low as it may be offered."""
        offers = [self._conform(o) if each in conformed else o for each in self.suppliers for o in each.offers]
        offers += (Offer(supplier=each.name, mw=restored(each), price=each.floor or ZERO) for each in self.suppliers)
        return spot.clear(self.curve, offers, sum((each.committed_mw for each in self.suppliers), ZERO)).price

    def _offer_breaches(self, supplier: Supplier) -> Iterator[Breach]:
        cap, floor = self.caps.get(supplier.name), self.floors[supplier.name]
        if cap is not None and (over := [each for each in supplier.offers if each.price > cap]):
            working = NyWorking(self.book)
            working.add("UCAP Offer Reference Level", self.reference, PRICE, section="23.4.5.2")
            costs = "None in effect" if supplier.going_forward is None else supplier.going_forward
            working.add("Going-Forward Costs", costs, PRICE, section="23.4.5.3")
            working.add("Offer cap", cap, PRICE, section="23.4.5.2")
            yield self._out_of_bounds("above-cap", supplier, over, f"above its cap of {show(cap, PRICE)}", working)
        if floor is not None and (under := [each for each in supplier.offers if each.price < floor]):
            working = NyWorking(self.book)
            working.steps += supplier.floor_steps
            if floor != supplier.floor:
                working.add("Highest Offer Floor at its PTID", floor, PRICE, section="23.4.5.7.5")
            yield self._out_of_bounds(
                "below-floor", supplier, under, f"below its floor of {show(floor, PRICE)}", working
            )
        if supplier.floor is not None and supplier.committed_mw:
            working = NyWorking(self.book)
            working.steps += supplier.floor_steps
            working.add("Committed outside the spot auction", supplier.committed_mw, "MW", section="23.4.5.7.1")
            text = f"{show(supplier.committed_mw, 'MW')} under an Offer Floor was committed outside the spot auction."
            yield Breach("outside-auction", supplier.party, [supplier.name], text, working)

    def _out_of_bounds(
        self, kind: str, supplier: Supplier, offers: list[Offer], how: str, working: NyWorking
    ) -> Breach:
        section = "23.4.5.2" if kind == "above-cap" else "23.4.5.7"
        for each in offers:
            working.add(f"Offer of {show(each.mw, 'MW')}", each.price, PRICE, section=section)
        working.add("Spot price as offered", self.cleared.price, PRICE, section=section)
        working.add("With its offers conforming", self._price([supplier], lambda _: ZERO), PRICE, section=section)
        text = f"{show(sum((each.mw for each in offers), ZERO), 'MW')} was offered {how}."
        return Breach(kind, supplier.party, [supplier.name], text, working)

    def _penalised(
        self, kind: str, own: list[Supplier], text: str, rule: Callable[[Any, NyWorking], Penalty], given: Input
    ) -> Breach:
        working = NyWorking(self.book)
        penalty = rule(given, working).penalty
        return Breach(kind, own[0].party, [each.name for each in own], text, working, penalty, given)

    def _withheld(
        self, own: list[Supplier], mw: Callable[[Supplier], Decimal], *, in_ucap: bool = True
    ) -> withholding.WithheldInput:
        withheld = sum(map(mw, own), ZERO)
        group = {each for one in own for party in one.holding.controllers for each in self.affiliates.group(party)}
        return withholding.WithheldInput(
            price_with_capacity=self._price((), lambda each: mw(each) * (each in own)),
            price_without_capacity=self.cleared.price,
            withheld_mw=withheld,
            other_controlled_mw=control.controlled(group, self.holdings) - withheld * in_ucap,
        )

    def _external(self, own: list[Supplier]) -> Breach:
        """An indication, on one month and with no costs netted off. Staff supply the rest in the case."""
        found, sales = self._withheld(own, lambda each: each.external_mw), [o for each in own for o in each.external]
        price = round(sum((each.price * each.mw for each in sales), ZERO) / found.withheld_mw, 6)
        month = withholding.ExternalMonth(
            **found.model_dump(include=set(withholding.Prices.model_fields)),
            external_price=price,
            city_net_revenue=found.price_with_capacity,
            external_net_revenue=price,
        )
        sizes = found.model_dump(include=set(withholding.Controlled.model_fields))
        given = withholding.ExternalInput(**sizes, could_buy_out=True, months=[month])
        text = (
            f"{show(found.withheld_mw, 'MW')} of Mitigated UCAP was sold outside New York City. The estimate takes "
            "this month as the Comparison Period, nets off no costs, and supposes that a buy-out was possible."
        )
        return self._penalised("external-sale", own, text, withholding.external_sale, given)

    def _party_breaches(self, party: str) -> Iterator[Breach]:
        mine = [each for each in self.suppliers if each.party == party]
        if own := [each for each in mine if each.name in self.caps and each.unoffered_mw]:
            given = self._withheld(own, lambda each: each.unoffered_mw)
            text = f"{show(given.withheld_mw, 'MW')} of Mitigated UCAP was neither offered nor sold."
            yield self._penalised("not-offered", own, text, withholding.must_offer, given)
        if own := [each for each in mine if each.name in self.caps and each.external_mw]:
            yield self._external(own)
        if own := [each for each in mine if each.removed_mw]:
            given = self._withheld(own, lambda each: each.removed_mw, in_ucap=False)
            text = f"{show(given.withheld_mw, 'MW')} is retired or de-rated, and no justification has been accepted."
            yield self._penalised("retirement", own, text, withholding.retirement, given)

    def _special_case_breaches(self) -> Iterator[Breach]:
        """The penalty covers a whole group, so it is raised once, on the first of its parties at fault."""
        left = [
            s for s in self.suppliers if s.special_case and any(o.price < (self.floors[s.name] or 0) for o in s.offers)
        ]
        while left:
            group = self.affiliates.group(min(each.party for each in left))
            ours = [each for each in self.suppliers if each.party in group]
            low, left = [each for each in left if each in ours], [each for each in left if each not in ours]
            offered = withholding.BelowFloorInput(
                price_as_offered=self.cleared.price,
                price_at_floors=self._price(low, lambda _: ZERO),
                sold_mw=sum((self.cleared.awards.get(each.name, ZERO) for each in ours), ZERO),
            )
            low.sort(key=lambda each: each.party)
            text = "Special Case Resources were offered below their Offer Floors."
            yield self._penalised("special-case", low, text, withholding.below_floor, offered)

    def breaches(self) -> list[Breach]:
        found = [breach for each in self.suppliers for breach in self._offer_breaches(each)]
        found += (breach for party in self.parties for breach in self._party_breaches(party))
        return [*found, *self._special_case_breaches()]
