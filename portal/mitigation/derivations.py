"""A day's reference levels as they are stored and shown: each with all that it was derived from."""

from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from functools import cache
from typing import Any

from calc.clocks.hours import hour_ending
from calc.energy.cost_based import FEES
from calc.energy.kinds import Market
from calc.units import megawatts
from portal.core import formats
from portal.mitigation.inputs import UNKNOWN
from portal.mitigation.levels import Basis, Levels
from portal.mitigation.screening import DayResult

Json = dict[str, Any]


def text(value: Decimal | None) -> str | None:
    return None if value is None else f"{value:f}"


def block_row(levels: Levels, basis: Basis, low: int, high: int) -> Json:
    level = levels.block(basis, low + high)
    row: Json = {"from_mw": text(megawatts(low)), "to_mw": text(megawatts(high)), "price": text(level.price)}
    row |= {
        "method": level.method and level.method.value,
        "cost": text(level.cost.price),
        "costs": level.cost.derivation,
    }
    if basis.required:
        row["required"] = basis.required
    if level.accepted and level.averages:
        row |= {"hours": level.accepted.offers.hours, "days": level.accepted.days, "inferred": level.accepted.inferred}
        row |= {"mean": text(level.averages[0]), "median": text(level.averages[1])}
    elif level.dispatched and level.by_lmp is not None:
        row |= {"hours": level.dispatched.dispatched, "days": level.dispatched.days, "lowest": level.dispatched.lowest}
        row |= {"by_lmp": text(level.by_lmp), "period": "on-peak" if basis.on_peak else "off-peak"}
    if basis.submitted is not None:
        row["submitted_fuel_price"] = text(basis.submitted)
    if fallback := levels.for_settlement(basis):
        row["settlement"] = text(levels.block(fallback, low + high).price)
    return row


def fee_rows(levels: Levels, basis: Basis) -> list[Json]:
    fallback, rows = levels.for_settlement(basis), []
    for fee, cost in levels.fees(basis).items():
        if fee != "interruption" or cost.price is not None:
            row = {"name": FEES[fee][1], "unit": FEES[fee][2], "price": text(cost.price), "costs": cost.derivation}
            rows.append(row | ({"settlement": text(levels.fees(fallback)[fee].price)} if fallback else {}))
    return rows


def about(levels: Levels, asset: str, participant: str) -> Json:
    """The fields of a stored level that hold all day."""
    index, (flagged, operating) = levels.indexes[asset], levels.past.flagged.get(asset, (0, 0))
    fuel = levels.inputs.fuel(index, levels.day)
    return {
        "fuel_index": index,
        "fuel_price": text(fuel.price) if fuel else "",
        "node": levels.sites.get(asset, UNKNOWN).node,
        "settlement_index": levels.lower_cost_fuels.get(asset, ""),
        "earlier_owner": any(lead != participant for lead in levels.past.leads.get(asset, ())),
        "flagged_hours": flagged,
        "operating_hours": operating,
        "parameters": {name: text(value.normalize()) for name, value in levels.parameters(asset, participant).items()},
    }


def level_records(result: DayResult) -> dict[tuple[str, str], Json]:
    """By asset and lead."""

    @cache
    def spell(starts: frozenset[datetime]) -> str:
        return formats.hour_ranges(map(hour_ending, sorted(starts)), result.day)

    def with_hours(rows: Iterable[tuple[Json, dict[Market, set[datetime]]]]) -> list[Json]:
        merged: dict[tuple[Any, ...], dict[Market, set[datetime]]] = {}
        for row, hours in rows:
            for market, starts in hours.items():
                merged.setdefault(tuple(row.items()), {}).setdefault(market, set()).update(starts)
        return [
            dict(row) | {market.value.replace("-", "_"): spell(frozenset(hours.get(market, ()))) for market in Market}
            for row, hours in merged.items()
        ]

    blocks: dict[tuple[str, str], dict[tuple[int, int, Basis], dict[Market, set[datetime]]]] = {}
    fees: dict[tuple[str, str], dict[Basis, dict[Market, set[datetime]]]] = {}
    for market, made in result.offers.items():
        for _, basis, shape, starts in made:
            whose = shape.asset, shape.participant
            fees.setdefault(whose, {}).setdefault(basis, {}).setdefault(market, set()).update(starts)
            own = blocks.setdefault(whose, {})
            for _, low, high in shape.blocks:
                own.setdefault((low, high, basis), {}).setdefault(market, set()).update(starts)
    levels = result.levels
    return {
        whose: {
            **about(levels, *whose),
            "blocks": with_hours(
                (block_row(levels, basis, low, high), hours)
                for (low, high, basis), hours in sorted(own.items(), key=lambda each: each[0][:2])
            ),
            "fees": with_hours((row, hours) for basis, hours in fees[whose].items() for row in fee_rows(levels, basis)),
        }
        for whose, own in blocks.items()
    }
