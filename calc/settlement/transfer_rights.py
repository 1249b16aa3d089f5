"""The Capacity Transfer Rights fund, and who is paid from it (III.13.7.3.3)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction

from calc.settlement.exact import KW, ZERO, rule, total
from calc.settlement.kinds import RightKind, ZoneKind
from calc.settlement.ledger import Claim, Key, Kind, Ledger
from calc.settlement.load import Load, Pool
from calc.settlement.market import Market, Right, Zone
from calc.settlement.sheet import Sheet

FUND, ALLOCATION, POOL_PLANNED = "III.13.7.3.3.1", "III.13.7.3.3.2", "III.13.7.3.3.6"
PRICE = "$/kW-month"
Netted = Mapping[tuple[str, str], Fraction]


def _pool_planned(town: str, market: Market, sheet: Sheet) -> Fraction:
    table, values = sheet.rules.pool_planned, sheet.rules.values
    if market.month > table.last_day:
        sheet.add("Pool Planned Unit rights expired at the end of", str(table.last_day.year), section=POOL_PLANNED)
        return ZERO
    season = "summer" if values.summer_first.value <= market.month.month <= values.summer_last.value else "winter"
    entitlement = table.entitlements[town]
    mw = Fraction(getattr(entitlement, season))
    sheet.add(f"{town.title()}'s entitlement in {season}, as printed", mw, "MW", section=POOL_PLANNED, assumed=True)
    held = [unit for unit in entitlement.shares if season == "summer" or unit not in table.left_out_of_winter]
    retired = [unit for unit in held if unit in market.retired and market.retired[unit] <= market.month]
    for unit in retired:
        share = Fraction(entitlement.shares[unit] * getattr(table.units[unit], season)) / 100
        sheet.add(f"Less its share of {unit}, which has retired", share, "MW", section=POOL_PLANNED)
        mw -= share
    return ZERO if retired == held else max(ZERO, mw)


def _size(right: Right, market: Market, sheet: Sheet) -> Fraction:
    if right.entitlement:
        return _pool_planned(right.entitlement, market, sheet)
    if right.kind is RightKind.CASCO_BAY:
        sheet.cite(sheet.rules.values.casco_bay)
        return rule(sheet.rules.values.casco_bay)
    sheet.add("Rights from a transmission upgrade", right.mw or ZERO, "MW", section="III.13.7.3.3.4")
    return right.mw or ZERO


def _pay_rights(market: Market, ledger: Ledger) -> tuple[dict[str, list[tuple[Right, Fraction]]], Netted]:
    """Each zone's rights with their exact values, and the MW to net from each holder's load in a zone."""
    paid, netted = defaultdict(list), defaultdict[tuple[str, str], Fraction](Fraction)
    for right in market.rights:
        sheet, zone = Sheet(ledger.rules), market.supply.zones.get(right.zone)
        key = Key(right.participant, Kind.TRANSFER_RIGHT, right.zone, reference=right.reference)
        mw = _size(right, market, sheet)
        if zone is None:
            sheet.add(f"{right.zone} was not a Capacity Zone in the auction", "No value", section=FUND)
            ledger.post(key, 0, sheet, mw)
            continue
        ends = zone, market.supply.parent(zone)
        into, out_of = ends if zone.kind is ZoneKind.IMPORT else reversed(ends)
        for each in (into, out_of):
            sheet.add(f"Capacity Clearing Price in {each.name}", each.clearing_price, PRICE, section=FUND)
        spread = into.clearing_price - out_of.clearing_price
        sheet.add("Value, at the difference", value := spread * mw * KW, "$", section=FUND)
        ledger.post(key, ledger.round(value), sheet, mw, spread)
        paid[zone.name].append((right, value))
        if right.entitlement:
            netted[right.participant, zone.name] += mw
    return paid, netted


def claims(
    loads: Iterable[Load], kind: Kind, zone: str, section: str, netted: Netted | None = None
) -> dict[str, Claim]:
    """Each participant's part in an amount that is shared by Capacity Load Obligation."""
    weights: dict[str, Fraction] = defaultdict(Fraction)
    sheets: dict[str, Sheet] = {}
    for load in loads:
        rights = (netted or {}).get((load.participant, load.zone), ZERO)
        if load.obligation or rights:
            sheet = sheets.setdefault(load.participant, Sheet(load.sheet.rules))
            sheet.add(f"Its Capacity Load Obligation in {load.zone}", load.obligation, "MW", section=section)
            if rights:
                sheet.add("Less its Pool Planned Unit rights there", rights, "MW", section=ALLOCATION)
            weights[load.participant] += load.obligation - rights
    return {key: Claim(Key(key, kind, zone), weights[key], sheet) for key, sheet in sheets.items()}


def _portion(zone: Zone, inside: Sequence[Pool], across: Pool, sheet: Sheet, private: bool) -> Fraction:
    own = next(each for each in inside if each.name == zone.name)
    load, bought = total(each.load for each in inside), total(each.bought for each in inside)
    where = " and ".join(each.name for each in inside)
    for pool in (own, across):
        sheet.add(f"Net Regional Clearing Price in {pool.name}", pool.price, PRICE, section=FUND)
    sheet.add(f"Capacity Load Obligations in {where}", load, "MW", section=FUND, private=private)
    sheet.add("Capacity Supply Obligations there, less self-supply", bought, "MW", section=FUND, private=private)
    portion = (own.price - across.price) * (load - bought) * KW
    sheet.add(f"Portion of the fund for {zone.name}", portion, "$", section=FUND, private=private)
    return portion


def settle(market: Market, pools: Mapping[str, Pool], loads: Sequence[Load], ledger: Ledger) -> dict[str, Fraction]:
    """Returns each constrained zone's portion of the fund."""
    supply, portions = market.supply, {}
    paid, netted = _pay_rights(market, ledger)
    for zone in (each for each in supply.zones.values() if each.kind is not ZoneKind.REST_OF_POOL):
        inside, sheet = (
            [name for name, each in supply.zones.items() if zone in supply.outwards(each)],
            Sheet(ledger.rules),
        )
        served = {each.participant for each in loads if each.zone in inside and each.obligation}
        private = any(pools[name].private for name in inside) or sheet.too_few(served)
        portion = _portion(zone, [pools[name] for name in inside], pools[supply.parent(zone).name], sheet, private)
        rights = total(value for _, value in paid[zone.name])
        if rights:
            # The tariff itself prints the other two kinds.
            upgrades = {right.participant for right, _ in paid[zone.name] if right.kind is RightKind.UPGRADE}
            private = private or (bool(upgrades) and sheet.too_few(upgrades))
            sheet.add("Less the specifically allocated rights", rights, "$", section=FUND, private=private)
        imports = zone.kind is ZoneKind.IMPORT
        sharing = (each for each in loads if (each.zone == zone.name if imports else each.zone not in inside))
        shares, about = (
            claims(sharing, Kind.CTR_SHARE, zone.name, ALLOCATION, netted),
            Key("", Kind.CTR_SHARE, zone.name),
        )
        if portion != rights:
            ledger.share(ledger.round(portion - rights), shares, sheet, about, private=private)
        portions[zone.name] = portion
    return portions
