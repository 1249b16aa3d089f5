"""Monthly capacity payments, and Peak Energy Rent's deduction from them (III.13.7.2)."""

from collections import defaultdict
from dataclasses import dataclass, field
from fractions import Fraction

from calc.settlement import months, per
from calc.settlement.exact import KW, ONE, ZERO, spell, total
from calc.settlement.kinds import DEMAND, Commercial, ResourceKind, Source
from calc.settlement.ledger import Key, Kind, Ledger
from calc.settlement.market import Market, Position, Resource
from calc.settlement.sheet import Sheet

AUCTION, PRICE = "III.13.7.2.1.1(a)", "$/kW-month"


@dataclass
class Paid:
    """Exact dollars by zone, for the Net Regional Clearing Price; and cents of PER by resource."""

    payments: dict[str, list[Fraction]] = field(default_factory=lambda: defaultdict(list))
    rents: dict[str, list[Fraction]] = field(default_factory=lambda: defaultdict(list))
    per: dict[str, int] = field(default_factory=dict)
    average_per: dict[str, Fraction] = field(default_factory=dict)


def elected_price(position: Position, market: Market, sheet: Sheet) -> Fraction:
    first, now = position.election_from, months.period_of(market.month)
    assert first
    assert position.price is not None
    label = f"Price elected from {months.period_name(first)}, for {position.election_periods} periods"
    sheet.add(label, position.price, PRICE, section=AUCTION)
    if first == now:
        return position.price
    base, current = (market.factors[period].handy_whitman or ZERO for period in (first, now))
    for period, index in ((first, base), (now, current)):
        sheet.add(f"Handy-Whitman index for {months.period_name(period)}", index, section=AUCTION)
    sheet.add("Indexed price", price := position.price * current / base, PRICE, section=AUCTION, assumed=True)
    return price


def _auction_price(resource: Resource, position: Position, market: Market, sheet: Sheet) -> Fraction:
    if position.election_from:
        return elected_price(position, market, sheet)
    if position.price is not None:
        sheet.add("The position's own clearing price", position.price, PRICE, section=AUCTION)
        return position.price
    zone = market.supply.zones[resource.zone]
    unadjusted = resource.kind in DEMAND and resource.kind is not ResourceKind.EMERGENCY_GENERATION
    section = "III.13.7.2.5.1" if unadjusted else "III.13.7.2.5.2" if resource.kind in DEMAND else AUCTION
    sheet.add(f"Capacity Clearing Price in {zone.name}", zone.clearing_price, PRICE, section=section)
    if unadjusted or zone.adjusted is None:
        return zone.clearing_price
    sheet.add("As adjusted under III.13.2.7.3(b)", zone.adjusted, PRICE, section=section)
    return zone.adjusted


def _paid_share(resource: Resource, market: Market, sheet: Sheet) -> Fraction:
    """Of the MW that it cleared in the auction."""
    if resource.commercial is Commercial.YES:
        return ONE
    sheet.add("Not yet commercial, and so exempt from PER", "Yes", section="III.13.7.2.7.1.1")
    supply = market.supply
    if resource.audited is None or not (cleared := supply.held(resource.id, Source.AUCTION)):
        return ZERO
    obligation, own = supply.obligations[resource.id], supply.held(resource.id, Source.SELF_SUPPLY)
    sheet.add("Audited", resource.audited, "MW", section=AUCTION)
    sheet.add("Capacity Supply Obligation", obligation, "MW", section=AUCTION)
    if own:
        sheet.add("Self-supplied", own, "MW", section="III.13.7.2.6")
    return min(ONE, max(ZERO, min(obligation, resource.audited) - own) / cleared)


def _pay(key: Key, mw: Fraction, price: Fraction, sheet: Sheet, section: str, ledger: Ledger, paid: Paid) -> Fraction:
    amount = mw * price * KW
    sheet.add(f"{spell(mw, 'MW')} at {spell(price, PRICE)}", amount, "$", section=section)
    ledger.post(key, ledger.round(amount), sheet, mw, price)
    paid.payments[key.zone].append(amount)
    return amount


def _pay_positions(resource: Resource, market: Market, ledger: Ledger, paid: Paid) -> Fraction:
    """Returns the FCA Payment."""
    payment = ZERO
    for position in market.supply.positions_of.get(resource.id, ()):
        sheet, key = Sheet(ledger.rules), Key.of(resource, Kind(position.source), position.reference)
        if position.source is Source.SELF_SUPPLY:
            served = f"Self-supplied for participant {position.designated_for}, and so not paid"
            sheet.add(served, position.mw, "MW", section="III.13.7.2.6")
            ledger.post(key, 0, sheet, position.mw)
        elif position.source is Source.RECONFIGURATION:
            _pay(key, position.mw, position.price or ZERO, sheet, "III.13.7.2.1.1(b)", ledger, paid)
        else:
            sheet.add("Cleared in the Forward Capacity Auction", position.mw, "MW", section=AUCTION)
            mw, price = (
                position.mw * _paid_share(resource, market, sheet),
                _auction_price(resource, position, market, sheet),
            )
            payment += _pay(key, mw, price, sheet, AUCTION, ledger, paid)
    return payment


def pay(market: Market, ledger: Ledger) -> Paid:
    supply, paid, means = market.supply, Paid(), {}
    for zone, monthly in market.monthly_per.items():
        means[zone] = Sheet(ledger.rules)
        paid.average_per[zone] = per.average_per(list(monthly.values()), means[zone])
    for resource in supply.resources.values():
        payment, obligation = _pay_positions(resource, market, ledger, paid), supply.obligations[resource.id]
        if resource.kind in DEMAND or resource.commercial is not Commercial.YES or not obligation:
            continue
        own, average = supply.held(resource.id, Source.SELF_SUPPLY), paid.average_per[resource.zone]
        traded = obligation - own - supply.held(resource.id, Source.AUCTION)
        sheet = Sheet(ledger.rules)
        sheet.take(means[resource.zone])
        value = traded * supply.zones[resource.zone].clearing_price * KW
        mw, deduction = per.adjustment(average, obligation, own, payment, value, sheet)
        ledger.post(Key.of(resource, Kind.PER), billed := ledger.round(-deduction), sheet, mw, average)
        paid.rents[resource.zone].append(deduction)
        paid.per[resource.id] = -billed
    for trade in supply.bilaterals:
        for side, mw in ((trade.shedding, -trade.mw), (trade.acquiring, trade.mw)):
            key = Key.of(supply.resources[side], Kind.BILATERAL, trade.reference)
            _pay(key, mw, trade.price, Sheet(ledger.rules), "III.13.7.2.1.1(c)", ledger, paid)
    return paid


def net_of_per(paid: Paid, zone: str, sheet: Sheet, *, private: bool) -> Fraction:
    payments, rents = total(paid.payments[zone]), total(paid.rents[zone])
    sheet.add(f"Payments to resources in {zone}", payments, "$", section="III.13.7.3", private=private)
    sheet.add("Their PER Adjustments", rents, "$", section="III.13.7.3", private=private)
    return payments - rents
