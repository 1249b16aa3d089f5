"""An Operating Day's reference levels and offers under the 2006 text (III.A.5.2.1, 5.6, Exhibit 2)."""

from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal

from calc.energy.cost_based import Cost
from calc.energy.isone2006 import agreements, delisting, reference
from calc.energy.isone2006.working import Working2006
from calc.energy.kinds import Market
from calc.energy.offers import Fees, Offer, is_evaluated
from calc.energy.reference import Method, mostly_out_of_merit
from calc.rulebooks.isone_2006 import Rules2006
from calc.units import PRICE_PLACES, megawatts, show, to_cent
from portal.core import formats
from portal.marketdata import datasets as data
from portal.mitigation.history import AcceptedHistory, History, Midpoint
from portal.mitigation.inputs import UNKNOWN
from portal.mitigation.isone2006.fees import FeeHistory, place_of
from portal.mitigation.isone2006.terms import Agreement, Terms2006
from portal.mitigation.levels import Basis, Level, Levels
from portal.mitigation.offers import EVERYTHING, OfferMaker, Shape

FLAGGED = "Only a negotiated level counts, since it has run mostly out of merit on flagged days (III.A.5.6.1(b)(iv))."
NOTHING = "Could not be calculated: no accepted offer, dispatch or cost is on file"
NO_QUOTE = "Could not be calculated: its history needs a fuel quote for this day, and no cost stands in"


def _averaged(history: AcceptedHistory, averages: tuple[Decimal, Decimal]) -> str:
    counts = f"{formats.count(history.offers.hours, 'hour')} on {formats.count(history.days, 'day')}"
    mean, median = (show(each, "$") for each in averages)
    return f"Accepted-offer{', inferred' * history.inferred}: {counts}; mean {mean}, median {median}"


class Levels2006(Levels):
    """A level's `cost` holds the figure that was chosen, with its whole derivation."""

    def __init__(
        self,
        histories: tuple[History, FeeHistory],
        day: date,
        midpoints: Collection[Midpoint],
        assets: Collection[str],
        book: Rules2006,
        terms: Terms2006,
    ) -> None:
        super().__init__(histories[0], day, midpoints, assets)
        places = {(asset, place_of(index)) for asset in assets for index in range(len(Fees._fields))}
        self.book, self.fee_history = book, histories[1].before(day, places, self.usual_indexes).accepted
        self.push = {(e.asset, e.participant): e.costs for e in terms.push if self._designated(e.asset, terms)}
        self.outside = sorted({each.asset for each in terms.push if not self._designated(each.asset, terms)})
        self.agreements = {(e.asset, e.participant): (e.limits, self._stipulated(e)) for e in terms.agreements}

    def _designated(self, asset: str, terms: Terms2006) -> bool:
        site = self.sites.get(asset, UNKNOWN)
        return bool({site.node, site.zone} & set(terms.designated))

    def _stipulated(self, agreement: Agreement) -> agreements.Stipulated:
        """At the day's index price, or else at the price in the agreement."""
        costs, fuel = agreement.costs, self.inputs.fuel(agreement.fuel_index, self.day)
        today = costs.model_copy(update={"fuel_price": fuel.price / fuel.heat}) if fuel else costs
        exact = agreements.stipulated_cost(today, Working2006(self.book))
        return agreements.Stipulated(**{name: to_cent(amount) for name, amount in exact})

    def _held(self, basis: Basis, level: Cost, part: str) -> Cost:
        limits, costs = self.agreements.get((basis.asset, basis.participant), ("", None))
        most: Decimal | None = getattr(costs, part) if limits == "levels" else None
        if most is None or (level.price is not None and level.price <= most):
            return level
        return Cost(most, f"{level.derivation}. Its agreement holds it to the stipulated cost (Exhibit 2, 3.2.4)")

    def _whole_day(self, asset: str, participant: str) -> Basis:
        flagged = mostly_out_of_merit(*self.past.flagged.get(asset, (0, 0)), self.rules)
        return Basis(asset, participant, self.indexes[asset], required=FLAGGED * flagged)

    def basis(self, asset: str, participant: str, market: Market, hour: datetime, top_price: Decimal | None) -> Basis:
        return self._all_day(asset, participant)._replace(on_peak=self._on_peak(hour) and asset in self._by_lmp)

    def _chosen(self, basis: Basis, level: Level) -> tuple[Cost, Method | None]:
        accepted = min(level.averages) if level.averages else None
        price, method = reference.choose(accepted, level.by_lmp, level.cost.price, flagged=bool(basis.required))
        text = (
            f"Negotiated: {level.cost.derivation}" if method else level.cost.derivation if basis.required else NOTHING
        )
        if not (method or basis.required) and (level.accepted or level.dispatched):
            text = NO_QUOTE
        elif method is Method.ACCEPTED_OFFER and level.accepted and level.averages:
            text = _averaged(level.accepted, level.averages)
        elif method is Method.LMP and level.dispatched:
            hours = f"{level.dispatched.lowest:,} of {formats.count(level.dispatched.dispatched, 'similar hour')}"
            text = f"LMP-based: the lowest-priced {hours}"
        return Cost(price, f"{basis.required} {text}".strip()), method

    def _block(self, basis: Basis, twice: int) -> Level:
        level = super()._block(basis, twice)
        chosen, method = self._chosen(basis, level)
        if push := self.push.get((basis.asset, basis.participant)):
            variable = push.variable_cost if level.cost.price is None else level.cost.price
            price = reference.push_level(push.net_fixed_cost, push.mwh_in_2002, variable, self.book)
            fixed = f"{show(push.net_fixed_cost, '$')} over {show(push.mwh_in_2002, 'MWh')}"
            cap = show(self.book.values.push_cap.value, "$/MWh")
            chosen, method = Cost(price, f"PUSH: {fixed}, plus {show(variable, '$/MWh')}; at most {cap}"), Method.COST
        chosen = self._held(basis, chosen, "marginal")
        return level._replace(price=chosen.price, method=method, cost=chosen)

    def _fees(self, basis: Basis) -> dict[str, Cost]:
        costs, today, found = super()._fees(basis), self.inputs.fuel_for_ratio(basis.fuel_index, self.day), {}
        for index, name in enumerate(Fees._fields):
            history = self.fee_history.get((basis.asset, place_of(index)))
            averages = history.offers.mean_and_median(today, PRICE_PLACES) if history and today else None
            chosen, _ = self._chosen(basis, Level(None, None, costs[name], history, averages, None, None))
            found[name] = self._held(basis, chosen, "no_load" if name == "no_load" else "start_up")
        return found


class OfferMaker2006(OfferMaker):
    """The part of a resource's capability that has no obligation on file stands for its de-listed MW."""

    def __init__(self, levels: Levels2006) -> None:
        super().__init__(levels)
        self.all_listed = not self.obligations.on_file and bool(levels.book.values.listed_without_obligations.value)
        rows = levels.inputs.rows(data.SCHEDULES, levels.day, "market", "asset", "mode")
        self.self_scheduled = {a for market, a, mode in rows if (market, mode) == (Market.DAY_AHEAD, "self-scheduled")}
        self.largest: dict[str, Decimal] = {}
        self._push = levels.push

    def offer(self, shape: Shape, market: Market, basis: Basis) -> Offer:
        offer = super().offer(shape, market, basis)
        offer.levels_are_ceilings = (shape.asset, shape.participant) in self._push
        return offer

    def note_day_ahead(self, shapes: list[Shape]) -> None:
        self.self_scheduled |= {shape.asset for shape in shapes if shape.must_run}
        for shape in shapes:
            self.largest[shape.asset] = max(megawatts(shape.economic_max), self.largest.get(shape.asset, Decimal(0)))

    def listing(self, asset: str, market: Market) -> tuple[Decimal, Decimal | None] | None:
        """Its de-listed MW and its capability. None if it need not offer in this market."""
        listed = EVERYTHING if market is Market.REAL_TIME or self.all_listed else self.obligations.mw.get(asset)
        if listed is None:
            return None
        if listed is EVERYTHING or asset in self.self_scheduled:
            return Decimal(0), None
        site = self.levels.sites.get(asset, UNKNOWN)
        capability = site.capability(self.levels.day, self.levels.rules) or self.largest[asset]
        return max(Decimal(0), capability - listed), capability

    def _evaluated(self, shape: Shape, market: Market, economic_min: Decimal) -> list[bool]:
        listing = self.listing(shape.asset, market)
        if listing is None or not (listing[0] and listing[1]):
            return [listing is not None] * len(shape.blocks)
        most = megawatts(shape.economic_max)
        listed = most - delisting.prorated(listing[0], most, listing[1])
        return [is_evaluated(megawatts(low), economic_min, listed) for _, low, _ in shape.blocks]
