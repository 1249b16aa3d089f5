"""Capacity Requirements, Capacity Load Obligations and the Net Regional Clearing Price (III.13.7.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from pydantic import Field

from calc.registry import BadInput, Input, Result, calculator
from calc.settlement.exact import KW, ZERO, cents, decimal, spell, total
from calc.settlement.sheet import Sheet
from calc.units import NonNegative, Number, dollars

SECTION, REQUIREMENT = "III.13.7.3", "III.13.7.3.1"


@dataclass
class Pool:
    """One Capacity Zone's side of the ledger. Its sheet is the working of its price."""

    name: str
    peak: Fraction
    obligation: Fraction
    self_supplied: Fraction
    cost: Fraction
    sheet: Sheet
    private: bool = False
    price: Fraction = ZERO
    requirement: Fraction = ZERO
    load: Fraction = ZERO

    @property
    def bought(self) -> Fraction:
        return self.obligation - self.self_supplied


@dataclass
class Load:
    """One participant in one zone. Its sheet is the working of its obligation."""

    participant: str
    zone: str
    sheet: Sheet
    peak: Fraction = ZERO
    hqicc: Fraction = ZERO
    self_supplied: Fraction = ZERO
    traded: Fraction = ZERO
    obligation: Fraction = ZERO


def _set_price(pool: Pool) -> None:
    sheet, switch = pool.sheet, pool.sheet.rules.values.price_counts_self_supply
    sheet.add(
        f"Capacity Supply Obligations in {pool.name}", pool.obligation, "MW", section=SECTION, private=pool.private
    )
    if pool.self_supplied:
        label = "Of those, self-supplied and " + ("counted too" if switch.value else "left out")
        sheet.add(label, pool.self_supplied, "MW", section=SECTION, private=pool.private)
    pool.price = pool.cost / (pool.obligation if switch.value else pool.bought) / KW
    sheet.add(f"Net Regional Clearing Price in {pool.name}", pool.price, "$/kW-month", section=SECTION)


def _set_obligation(load: Load, requirement: Fraction, zone_peak: Fraction, private: bool) -> None:
    sheet, own = load.sheet, requirement * load.peak / zone_peak if load.peak else ZERO
    sheet.add("Its contribution to last year's peak", load.peak, "MW", section=REQUIREMENT)
    sheet.add("All contributions in the zone", zone_peak, "MW", section=REQUIREMENT, private=private)
    sheet.add("Its Capacity Requirement", own, "MW", section=REQUIREMENT)
    for label, mw, section in (
        ("Less its HQICCs", load.hqicc, f"{REQUIREMENT}.1"),
        ("Less self-supply designated for it", load.self_supplied, f"{REQUIREMENT}.2"),
        ("Plus obligations taken on by bilateral, net", load.traded, REQUIREMENT),
    ):
        if mw:
            sheet.add(label, mw, "MW", section=section)
    load.obligation = own - load.hqicc - load.self_supplied + load.traded
    sheet.add("Capacity Load Obligation", load.obligation, "MW", section=REQUIREMENT)


def assign(pools: Mapping[str, Pool], loads: Sequence[Load]) -> None:
    """Fill in each zone's price and requirement, and each load's obligation."""
    supply, hqiccs = total(each.obligation for each in pools.values()), total(each.hqicc for each in loads)
    peak = total(each.peak for each in pools.values())
    for pool in pools.values():
        _set_price(pool)
        own, shared = [each for each in loads if each.zone == pool.name], Sheet(pool.sheet.rules)
        pool.requirement = (supply + hqiccs) * pool.peak / peak
        private = shared.too_few([each.participant for each in own if each.peak])
        shared.add("All Capacity Supply Obligations, plus HQICCs", supply + hqiccs, "MW", section=REQUIREMENT)
        label = f"Share of {pool.name} in the peak two years before"
        shared.add(label, pool.peak / peak, section=REQUIREMENT, private=private)
        shared.add(f"Capacity Requirement of {pool.name}", pool.requirement, "MW", section=REQUIREMENT, private=private)
        zone_peak = total(each.peak for each in own)
        for load in own:
            load.sheet.take(shared)
            _set_obligation(load, pool.requirement, zone_peak, private)
        pool.load = total(each.obligation for each in own)


def charge(load: Load, pool: Pool, sheet: Sheet) -> Fraction:
    amount = load.obligation * pool.price * KW
    sheet.add(
        f"Charge: {spell(load.obligation, 'MW')} at {spell(pool.price, '$/kW-month')}", amount, "$", section=SECTION
    )
    return amount


def shortfall(pool: Pool) -> Fraction:
    """What the zone's price fails to collect on the MW that were bought."""
    return pool.cost - pool.price * pool.bought * KW


class ZoneInput(Input):
    id: str = Field(title="Zone", min_length=1)
    obligation_mw: NonNegative = Field(title="All obligations (MW)")
    payments_less_per: Number = Field(title="Payments less PER ($)")
    peak_two_years_before_mw: NonNegative = Field(title="Peak two years before (MW)")
    self_supplied_mw: NonNegative | None = Field(None, title="Self-supplied (MW)")


class LoadInput(Input):
    id: str = Field(title="Participant", min_length=1)
    zone: str = Field(title="Zone")
    peak_last_year_mw: NonNegative = Field(title="Peak last year (MW)")
    hqicc_mw: NonNegative | None = Field(None, title="HQICCs (MW)")
    self_supplied_mw: NonNegative | None = Field(None, title="Self-supply (MW)")
    bilateral_mw: Number | None = Field(None, title="Net bilaterals taken on (MW)")


class LoadChargesInput(Input):
    zones: list[ZoneInput] = Field(title="Capacity Zones", min_length=1)
    loads: list[LoadInput] = Field(title="Loads", description="A participant may have a row in each zone.")


class LoadCharges(Result):
    net_regional_clearing_price: dict[str, Number]
    load_obligation_mw: dict[str, Number]
    charges: dict[str, Number]
    ctr_fund: Number


def _mw(value: Decimal | None) -> Fraction:
    return Fraction(value or 0)


def _check(given: LoadChargesInput, pools: Mapping[str, Pool], loads: Sequence[Load]) -> None:
    served = {each.zone for each in loads if each.peak}
    own = total(each.self_supplied for each in pools.values())
    faults = {
        ("zones", "a zone is listed twice"): len(pools) < len(given.zones),
        ("zones", "the peaks add up to zero"): not any(each.peak for each in pools.values()),
        ("zones", "each needs obligations that are not self-supplied"): any(p.bought <= 0 for p in pools.values()),
        ("loads", "a participant is listed twice in one zone"): len({(e.participant, e.zone) for e in loads})
        < len(loads),
        ("loads", "one is in a zone that is not listed"): any(each.zone not in pools for each in loads),
        ("loads", "a zone with a peak has no load"): any(p.peak and p.name not in served for p in pools.values()),
        ("loads", "their self-supply must add up to the zones'"): total(each.self_supplied for each in loads) != own,
        ("loads", "their bilaterals must net to zero"): total(each.traded for each in loads) != 0,
    }
    if found := [((field,), text) for (field, text), wrong in faults.items() if wrong]:
        raise BadInput(*found)


@calculator("load-charges", "Charges to load", SECTION)
def load_charges(given: LoadChargesInput, working: Sheet) -> LoadCharges:
    """Each zone's price, each participant's obligation and charge, and the Capacity Transfer Rights fund."""
    pools = {
        z.id: Pool(
            z.id,
            _mw(z.peak_two_years_before_mw),
            _mw(z.obligation_mw),
            _mw(z.self_supplied_mw),
            Fraction(z.payments_less_per),
            working,
        )
        for z in given.zones
    }
    loads = [
        Load(
            e.id,
            e.zone,
            Sheet(working.rules),
            *map(_mw, (e.peak_last_year_mw, e.hqicc_mw, e.self_supplied_mw, e.bilateral_mw)),
        )
        for e in given.loads
    ]
    _check(given, pools, loads)
    assign(pools, loads)
    obligations, charges = dict.fromkeys((each.id for each in given.loads), ZERO), {each.id: 0 for each in given.loads}
    for load in loads:
        obligations[load.participant] += load.obligation
        charges[load.participant] += cents(charge(load, pools[load.zone], load.sheet))
        working.rows += [(f"{load.participant} in {load.zone}: {row[0]}", *row[1:]) for row in load.sheet.rows]
    fund = total(each.price * (each.load - each.bought) * KW for each in pools.values())
    working.add("Capacity Transfer Rights fund: charges less payments", fund, "$", section="III.13.7.3.3.1")
    return LoadCharges(
        net_regional_clearing_price={name: decimal(pool.price) for name, pool in pools.items()},
        load_obligation_mw={key: decimal(mw) for key, mw in obligations.items()},
        charges={key: dollars(amount) for key, amount in charges.items()},
        ctr_fund=dollars(cents(fund)),
    )
