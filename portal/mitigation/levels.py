"""An Operating Day's reference levels, for any block in any hour (III.A.7)."""

from collections.abc import Collection
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import NamedTuple

from calc.clocks.calendars import is_on_peak
from calc.clocks.hours import HOUR
from calc.energy import cost_based, reference
from calc.energy.cost_based import Cost, Fuel
from calc.energy.items import COST_BASED, FUEL_PRICE, PARAMETERS
from calc.energy.kinds import Market
from calc.units import PRICE_PLACES, show
from portal.marketdata import datasets as data
from portal.mitigation.extensions import SubmittedFuelPrice
from portal.mitigation.history import AcceptedHistory, History, LmpHistory, Midpoint
from portal.mitigation.inputs import UNKNOWN, Items

REQUESTED = "the lead participant asked for it (III.A.7.2.2(c))"
FLAGGED = "the resource has run mostly out of merit on flagged days (III.A.7.2.2(d))"
SUBMITTED = "a fuel price was submitted (III.A.7.2.2(e))"
CHANGED = "the offer was changed after the Re-Offer Period (III.A.7.2.2(f))"


class Basis(NamedTuple):
    """All about an hour that bears on a resource's levels."""

    asset: str
    participant: str
    fuel_index: str
    on_peak: bool = False
    required: str = ""
    """Why cost-based levels must be used, if they must."""
    submitted: Decimal | None = None


class Level(NamedTuple):
    price: Decimal | None
    method: reference.Method | None
    cost: Cost
    accepted: AcceptedHistory | None
    averages: tuple[Decimal, Decimal] | None
    dispatched: LmpHistory | None
    by_lmp: Decimal | None

    @property
    def inferred(self) -> bool:
        return bool(self.accepted and self.accepted.inferred and self.method is reference.Method.ACCEPTED_OFFER)


class Levels:
    def __init__(self, history: History, day: date, midpoints: Collection[Midpoint], assets: Collection[str]) -> None:
        self.inputs, self.day, self.use_cache = history.inputs, day, history.use_cache
        self.rules, self.sites = self.inputs.rules_on(day), self.inputs.sites(day)
        self.costs, terms = self.inputs.cost_items(day), self.inputs.terms(day)
        offered = dict(self.inputs.rows(data.OFFERED_FUELS, day, "asset", "offered_index"))
        usual = {asset: self.sites.get(asset, UNKNOWN).fuel_index or offered.get(asset, "") for asset in assets}
        self.usual_indexes, self.indexes = usual, usual | offered
        self.past = history.before(day, midpoints, usual)
        self._by_lmp = {asset for asset, _ in self.past.lmps}
        self.lower_cost_fuels = terms.lower_cost_fuels
        self._fuel_prices: dict[tuple[str, str], list[SubmittedFuelPrice]] = {}
        for each in terms.fuel_prices:
            self._fuel_prices.setdefault((each.asset, each.participant), []).append(each)
        self.changed: dict[str, datetime] = dict(reversed(self.inputs.rows(data.OFFER_CHANGES, day, "asset", "hour")))
        self._on_peak = cache(lambda hour: is_on_peak(hour, self.rules))
        self.block, self.fees, self._all_day = cache(self._block), cache(self._fees), cache(self._whole_day)

    def items(self, asset: str, participant: str) -> Items:
        return self.costs.get((asset, participant), {})

    def parameters(self, asset: str, participant: str) -> dict[str, Decimal]:
        """The physical parameters' levels, which are as approved (III.A.7.1)."""
        items = self.items(asset, participant)
        return {name: items[name] for name in PARAMETERS if name in items}

    def _whole_day(self, asset: str, participant: str) -> Basis:
        required = ""
        if self.items(asset, participant).get(COST_BASED):
            required = REQUESTED
        elif reference.mostly_out_of_merit(*self.past.flagged.get(asset, (0, 0)), self.rules):
            required = FLAGGED
        return Basis(asset, participant, self.indexes[asset], required=required)

    def varies(self, asset: str, participant: str) -> bool:
        """Whether the same offer can have other levels in another hour."""
        return asset in self._by_lmp or asset in self.changed or (asset, participant) in self._fuel_prices

    def basis(self, asset: str, participant: str, market: Market, hour: datetime, top_price: Decimal | None) -> Basis:
        basis = self._all_day(asset, participant)
        required, submitted, real_time = basis.required, None, market is Market.REAL_TIME
        for each in self._fuel_prices.get((asset, participant), ()):
            in_force = each.market != "real-time" or hour + HOUR > each.submitted_at
            if in_force and (real_time or each.market == "day-ahead"):
                required = required or SUBMITTED
                submitted = each.price if each.first_hour <= hour <= each.last_hour else submitted
        if real_time and asset in self.changed and hour >= self.changed[asset]:
            required = required or CHANGED
        if top_price is not None and top_price > (limit := self.rules.values.cost_based_above.value):
            required = required or f"a block is priced above {show(limit, '$/MWh')} (III.A.7.2.2(e))"
        on_peak = self._on_peak(hour) and asset in self._by_lmp
        return Basis(asset, participant, basis.fuel_index, on_peak, required, submitted)

    def fuel(self, basis: Basis) -> Fuel | None:
        """The price in cost-based levels."""
        if basis.submitted is None:
            return self.inputs.fuel(basis.fuel_index, self.day)
        return cost_based.adjusted_fuel(basis.submitted, self.items(basis.asset, basis.participant).get(FUEL_PRICE))

    def for_settlement(self, basis: Basis) -> Basis | None:
        """The basis on the lower-cost fuel, if the day settles on it (III.A.3.2)."""
        index = self.lower_cost_fuels.get(basis.asset)
        return basis._replace(fuel_index=index, submitted=None) if index else None

    def _block(self, basis: Basis, twice: int) -> Level:
        today = self.inputs.fuel_for_ratio(basis.fuel_index, self.day)
        accepted = self.past.accepted.get((basis.asset, twice))
        dispatched = None if accepted else self.past.lmps.get((basis.asset, basis.on_peak))
        averages = accepted.offers.mean_and_median(today, PRICE_PLACES) if accepted and today else None
        by_lmp = None
        if dispatched and today:
            by_lmp = reference.adjusted_mean(dispatched.sums, dispatched.lowest, today, PRICE_PLACES)
        cost = cost_based.block_cost(
            self.items(basis.asset, basis.participant), self.fuel(basis), Decimal(twice) / 2000
        )
        price, method = reference.choose(
            min(averages) if averages else None, by_lmp, cost.price, cost_required=bool(basis.required)
        )
        return Level(price, method, cost, accepted, averages, dispatched, by_lmp)

    def _fees(self, basis: Basis) -> dict[str, Cost]:
        """Always cost-based (III.A.7.2.2(b))."""
        items, fuel = self.items(basis.asset, basis.participant), self.fuel(basis)
        return {fee: cost_based.fee_cost(fee, items, fuel) for fee in cost_based.FEES}
