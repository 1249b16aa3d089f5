"""Re-dispatch with no unit commitment: on one price-ordered stack, or by zone within interface limits."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from functools import lru_cache
from itertools import chain
from operator import itemgetter
from typing import NamedTuple

from calc.energy.offers import Offer, mitigated_fees, mitigated_price, verified
from calc.rulebooks import Rulebook
from calc.units import MW_PLACES, PRICE_PLACES, to_cent

Supply = tuple[Decimal, Decimal, str]
"""A block's price, MW and zone."""


class Network(NamedTuple):
    demand: Mapping[str, Decimal]
    """Each zone's load less its net imports from outside."""
    limits: Mapping[tuple[str, str], Decimal]


def supply_of(offer: Offer, rules: Rulebook, *, mitigated: bool = False) -> list[Supply]:
    """The offer's blocks at the prices with which they can set the LMP."""
    if (key := ("supply", mitigated)) not in offer.known:
        no_load = (mitigated_fees(offer, rules) if mitigated else offer.fees).no_load
        spread, cap = Decimal(0), to_cent(rules.values.price_setting_cap.value)
        if rules.values.redispatch_spreads_no_load.value and no_load and offer.blocks and not offer.must_run:
            spread = to_cent(no_load / offer.economic_max)
        prices = (verified(mitigated_price(b, rules) if mitigated else b.price, b, rules) for b in offer.blocks)
        offer.known[key] = [
            (min(price + spread, cap), block.high - block.low, offer.zone)
            for price, block in zip(prices, offer.blocks, strict=True)
        ]
    supply: list[Supply] = offer.known[key]
    return supply


def clearing_price(blocks: Iterable[tuple[Decimal, Decimal] | Supply], demand_mw: Decimal) -> Decimal | None:
    """The price of the last block needed. None if there is no demand, or too little supply."""
    if demand_mw <= 0:
        return None
    for block in sorted(blocks, key=itemgetter(0)):
        demand_mw -= block[1]
        if demand_mw <= 0:
            return block[0]
    return None


@lru_cache(maxsize=65536)
def _kw(mw: Decimal) -> float:
    return float(mw.scaleb(MW_PLACES))


@lru_cache(maxsize=65536)
def _cents(price: Decimal) -> float:
    return float(price.scaleb(PRICE_PLACES))


def _least_cost(supply: Sequence[Supply], network: Network) -> list[float] | None:
    """The kW of each block, then of each interface. Every vertex of a transport problem is a whole number of them."""
    import highspy  # slow to load, and most hours need no dispatch

    rows, (prices, sizes, zones) = {zone: index for index, zone in enumerate(network.demand)}, zip(*supply, strict=True)
    model, blocks, interfaces = highspy.HighsLp(), len(supply), len(network.limits)
    model.num_row_, model.num_col_ = len(rows), blocks + interfaces
    model.row_lower_ = model.row_upper_ = list(map(_kw, network.demand.values()))
    model.col_cost_ = [*map(_cents, prices), *[0.0] * interfaces]
    model.col_lower_ = [0.0] * model.num_col_
    model.col_upper_ = list(map(_kw, (*sizes, *network.limits.values())))
    matrix = model.a_matrix_
    matrix.start_ = [*range(blocks), *range(blocks, blocks + 2 * interfaces + 1, 2)]
    matrix.index_ = list(map(rows.__getitem__, chain(zones, *network.limits)))
    matrix.value_ = [1.0] * blocks + [-1.0, 1.0] * interfaces

    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in (
        ("output_flag", False),
        ("solver", "simplex"),
        ("presolve", "off"),
        ("simplex_scale_strategy", 0),
    ):
        solver.setOptionValue(option, value)
    solver.passModel(model)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return list(solver.getSolution().col_value)


def zonal_prices(supply: Sequence[Supply], network: Network) -> dict[str, Decimal]:
    """Each zone's price: that of the dearest running block which a fall in its load would back down.

    That is the stack's own rule, and unlike a solver's dual it has one value when load ends exactly on a block.
    A zone with no such block has no price, and none has if the load cannot be met.
    """
    if not supply or (solution := _least_cost(supply, network)) is None:
        return {}
    prices: dict[str, Decimal] = {}
    for (price, _, zone), kw in zip(supply, solution, strict=False):
        if kw > 0.5 and (zone not in prices or price > prices[zone]):
            prices[zone] = price
    can_send = []
    for ((source, sink), limit), kw in zip(network.limits.items(), map(round, solution[len(supply) :]), strict=True):
        can_send += [(source, sink)] * (kw < _kw(limit)) + [(sink, source)] * (kw > 0)
    for _ in network.demand:
        for source, sink in can_send:
            if sink in prices:
                prices[source] = max(prices[sink], prices.get(source, prices[sink]))
    return prices
