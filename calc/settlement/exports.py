"""Charges and credits for capacity that is exported across another zone (III.13.7.2.2.A)."""

from collections import defaultdict
from fractions import Fraction
from typing import NamedTuple

from calc.settlement.exact import KW, cents
from calc.settlement.kinds import ZoneKind
from calc.settlement.ledger import Key, Kind, Ledger
from calc.settlement.market import Market
from calc.settlement.sheet import Sheet

SECTION = "III.13.7.2.2.A"


class Part(NamedTuple):
    """Exact dollars to a zone's load from one export; negative for a charge."""

    exporter: str
    label: str
    amount: Fraction


def settle(market: Market, ledger: Ledger) -> dict[tuple[str, Kind], list[Part]]:
    """Charges the exporters, and returns what falls on each zone's load."""
    parts, zones = defaultdict(list), market.supply.zones
    for export in market.exports:
        resource, sheet = market.supply.resources[export.resource], Sheet(ledger.rules)
        home, interface = zones[resource.zone], zones[export.interface]
        key = Key.of(resource, Kind.EXPORT_CHARGE, interface.name)
        sheet.add("Exported", export.mw, "MW", section=SECTION)
        if home is interface or home.kind is ZoneKind.IMPORT or interface.kind is ZoneKind.EXPORT:
            sheet.add(f"From {home.name}, by an interface in {interface.name}", "No charge applies", section=SECTION)
            ledger.post(key, 0, sheet, export.mw)
            continue
        for zone in (interface, home):
            sheet.add(f"Capacity Clearing Price in {zone.name}", zone.clearing_price, "$/kW-month", section=SECTION)
        spread = interface.clearing_price - home.clearing_price
        charge, value = spread * export.mw * KW, home.clearing_price * export.mw * KW
        sheet.add("Charge, at the difference", charge, "$", section=SECTION)
        # Inside the price, load is credited the exact amount, so the charge's rounding has no other side.
        billed = ledger.round(-charge) if ledger.rules.values.price_includes_exports.value else -cents(charge)
        ledger.post(key, billed, sheet, export.mw, spread)
        name = f"Export of {resource.id}"
        parts[home.name, Kind.EXPORT_LOAD_CHARGE].append(
            Part(resource.participant, f"{name}, at its zone's price", -value)
        )
        parts[interface.name, Kind.EXPORT_LOAD_CREDIT] += [
            Part(resource.participant, f"{name}, at its zone's price", value),
            Part(resource.participant, f"{name}, at the difference of prices", charge),
        ]
    return dict(parts)
