"""One Obligation Month, from checked inputs to a closed ledger."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from calc.rulebooks.settlement import SettlementRules
from calc.settlement import availability, exports, load, payments, transfer_rights
from calc.settlement.demand import month as demand
from calc.settlement.exact import cents, total
from calc.settlement.kinds import Source
from calc.settlement.ledger import Key, Kind, Ledger
from calc.settlement.load import Load, Pool
from calc.settlement.market import Carried, Market
from calc.settlement.sheet import Sheet

Exported = Mapping[tuple[str, Kind], Sequence[exports.Part]]


class Settled(NamedTuple):
    ledger: Ledger
    pools: dict[str, Pool]
    average_per: dict[str, Fraction]
    ctr_portions: dict[str, Fraction]
    carried: dict[str, Carried]
    unused_values: list[str]


def _list_exports(parts: Sequence[exports.Part], sheet: Sheet) -> bool:
    """Returns whether their total could show an exporter."""
    for part in parts:
        sheet.add(part.label, part.amount, "$", section=exports.SECTION, private=True)
    return bool(parts) and sheet.too_few({part.exporter for part in parts})


def _pools(market: Market, paid: payments.Paid, exported: Exported, rules: SettlementRules) -> dict[str, Pool]:
    supply, pools = market.supply, {}
    for name, zone in supply.zones.items():
        sheet, own = Sheet(rules), [each for each in supply.resources.values() if each.zone == name]
        self_supplied = {each: mw for each in own if (mw := supply.held(each.id, Source.SELF_SUPPLY))}
        inside = rules.values.price_includes_exports.value
        parts = [part for (where, _), each in exported.items() if inside and where == name for part in each]
        # The price ties these totals together, so one that is hidden would follow from the rest.
        makers = (
            {each.participant for each in own if supply.obligations[each.id]},
            {each.participant for each in own if supply.obligations[each.id] != self_supplied.get(each, 0)},
            {each.participant for each in own if paid.per.get(each.id)},
            {each.participant for each in self_supplied},
            {part.exporter for part in parts},
        )
        private = sheet.too_few(*filter(None, makers))
        cost = payments.net_of_per(paid, name, sheet, private=private)
        if inside:
            hidden = _list_exports(parts, sheet)
            credited = total(part.amount for part in parts)
            sheet.add("Export credits to load, less charges", credited, "$", section=load.SECTION, private=hidden)
            cost -= credited
        obligation = total(supply.obligations[each.id] for each in own)
        pools[name] = Pool(name, zone.peak, obligation, total(self_supplied.values()), cost, sheet, private)
    return pools


def _loads(market: Market, rules: SettlementRules) -> list[Load]:
    figures: dict[tuple[str, str], dict[str, Fraction]] = defaultdict(lambda: defaultdict(Fraction))
    for name, holdings in (("peak", market.loads), ("hqicc", market.hqiccs)):
        for each in holdings:
            figures[each.participant, each.zone][name] += each.mw
    for position in market.supply.positions:
        if position.designated_for:
            zone = position.designated_zone or market.supply.resources[position.resource].zone
            figures[position.designated_for, zone]["self_supplied"] += position.mw
    for trade in market.load_bilaterals:
        figures[trade.shedding, trade.zone]["traded"] -= trade.mw
        figures[trade.acquiring, trade.zone]["traded"] += trade.mw
    for right in market.rights:
        if right.entitlement and right.zone in market.supply.zones:
            figures.setdefault((right.participant, right.zone), {})  # its rights are netted from its load, if any
    return [Load(who, zone, Sheet(rules), **own) for (who, zone), own in sorted(figures.items())]


def _charge_load(pools: Mapping[str, Pool], loads: Sequence[Load], ledger: Ledger) -> None:
    for each in loads:
        pool, sheet = pools[each.zone], Sheet(ledger.rules)
        sheet.take(each.sheet)
        sheet.take(pool.sheet)
        key = Key(each.participant, Kind.LOAD_CHARGE, each.zone)
        ledger.post(key, ledger.round(-load.charge(each, pool, sheet)), sheet, each.obligation, pool.price)
    for pool in pools.values():
        if missing := load.shortfall(pool):
            sheet = Sheet(ledger.rules)
            sheet.take(pool.sheet)
            sheet.add("That price on the self-supplied MW, for which nobody pays", missing, "$", section=load.SECTION)
            ledger.post(Key("", Kind.SHORTFALL, pool.name), -cents(missing), sheet, pool.self_supplied, pool.price)


def _pass_on_exports(exported: Exported, loads: Sequence[Load], ledger: Ledger) -> None:
    for (zone, kind), parts in exported.items():
        sheet = Sheet(ledger.rules)
        claims = transfer_rights.claims((each for each in loads if each.zone == zone), kind, zone, exports.SECTION)
        private = _list_exports(parts, sheet)
        ledger.share(sum(cents(part.amount) for part in parts), claims, sheet, Key("", kind, zone), private=private)


def _refund(performance: demand.Outcome, loads: Sequence[Load], ledger: Ledger) -> None:
    sheet, section = Sheet(ledger.rules), "III.13.7.2.7.5.4"
    sheet.add("What is shared", "Demand Resources' penalties, less their incentives", section=section)
    claims = transfer_rights.claims(loads, Kind.DEMAND_REFUND, "", section)
    ledger.share(performance.left, claims, sheet, Key("", Kind.DEMAND_REFUND), private=performance.private)


def settle(market: Market, rules: SettlementRules) -> Settled:
    """`rules` are as they stand in the month, and `checks.problems` has found none."""
    ledger = Ledger(rules)
    paid = payments.pay(market, ledger)
    penalised = availability.settle(market, paid.per, ledger)
    performance = demand.settle(market, ledger)
    exported = exports.settle(market, ledger)

    pools, loads = _pools(market, paid, exported, rules), _loads(market, rules)
    load.assign(pools, loads)
    _charge_load(pools, loads, ledger)
    if not rules.values.price_includes_exports.value:
        _pass_on_exports(exported, loads, ledger)
    if performance.left:
        _refund(performance, loads, ledger)
    portions = transfer_rights.settle(market, pools, loads, ledger)
    ledger.close()

    carried = {}
    for key, resource in market.supply.resources.items():
        penalty, late = penalised.get(key, (0, {}))
        reduction = performance.reductions.get(key)
        carried[key] = Carried(resource.participant, penalty, paid.per.get(key, 0), late, reduction=reduction)
    return Settled(ledger, pools, paid.average_per, portions, carried, performance.unused)
