"""Re-dispatch with no unit commitment: on one price-ordered stack, or by zone within interface limits."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from decimal import Decimal
from operator import itemgetter
from typing import NamedTuple

from calc.energy.offers import Offer, mitigated_fees, mitigated_price, verified
from calc.rulebooks import Rulebook
from calc.units import MW_PLACES, to_cent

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


def _kw(mw: Decimal) -> int:
    return int(mw.scaleb(MW_PLACES))


def _least_cost(blocks: Mapping[tuple[Decimal, str], Decimal], network: Network) -> list[int] | None:
    """The kW of each block, then of each interface. Every vertex of a transport problem is whole, so they are exact."""
    import highspy  # slow to load, and most hours need no dispatch

    rows = {zone: index for index, zone in enumerate(network.demand)}
    model = highspy.HighsLp()
    model.num_row_, model.num_col_ = len(rows), len(blocks) + len(network.limits)
    model.row_lower_ = model.row_upper_ = [float(_kw(mw)) for mw in network.demand.values()]
    model.col_cost_ = [float(price * 100) for price, _ in blocks] + [0.0] * len(network.limits)
    model.col_lower_ = [0.0] * model.num_col_
    model.col_upper_ = [float(_kw(mw)) for mw in (*blocks.values(), *network.limits.values())]
    matrix = model.a_matrix_
    matrix.start_ = [*range(len(blocks)), *range(len(blocks), len(blocks) + 2 * len(network.limits) + 1, 2)]
    matrix.index_ = [rows[zone] for _, zone in blocks] + [rows[end] for ends in network.limits for end in ends]
    matrix.value_ = [1.0] * len(blocks) + [-1.0, 1.0] * len(network.limits)

    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    for option, value in (("output_flag", False), ("solver", "simplex"), ("presolve", "off")):
        solver.setOptionValue(option, value)
    solver.passModel(model)
    solver.run()
    if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return None
    return [round(kw) for kw in solver.getSolution().col_value]


def zonal_prices(supply: Iterable[Supply], network: Network) -> dict[str, Decimal]:
    """Each zone's price: that of the dearest running block which a fall in its load would back down.

    That is the stack's own rule, and unlike a solver's dual it has one value when load ends exactly on a block.
    A zone with no such block has no price, and none has if the load cannot be met.
    """
    blocks: dict[tuple[Decimal, str], Decimal] = defaultdict(Decimal)
    for price, mw, zone in supply:
        blocks[price, zone] += mw
    if not blocks or (solution := _least_cost(blocks, network)) is None:
        return {}
    prices: dict[str, Decimal] = {}
    for (price, zone), kw in zip(blocks, solution, strict=False):
        if kw:
            prices[zone] = max(price, prices.get(zone, price))
    can_send = []
    for ((source, sink), limit), kw in zip(network.limits.items(), solution[len(blocks) :], strict=True):
        can_send += [(source, sink)] * (kw < _kw(limit)) + [(sink, source)] * (kw > 0)
    for _ in network.demand:
        for source, sink in can_send:
            if sink in prices:
                prices[source] = max(prices[sink], prices.get(source, prices[sink]))
    return prices
