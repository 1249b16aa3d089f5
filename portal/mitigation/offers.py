"""A day's offer rows as `calc` offers. Rows that say the same thing become one object, and are tested once."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, datetime
from decimal import Decimal
from typing import NamedTuple

import polars as pl

from calc.energy.items import HIGHEST_BLOCK
from calc.energy.kinds import Market
from calc.energy.offers import Block, Fees, Offer, is_evaluated, obligation_share
from calc.units import dollars, megawatts
from portal.marketdata import datasets as data
from portal.mitigation.blocks import AVAILABLE, blocks_of
from portal.mitigation.inputs import UNKNOWN, Inputs
from portal.mitigation.levels import Basis, Levels

FEE_COLUMNS = ("hot_start", "intermediate_start", "cold_start", "no_load")
_CURVE = [f"{part}_{n}" for n in data.SEGMENTS for part in ("price", "mw")]
EVERYTHING = Decimal("Infinity")


class Shape(NamedTuple):
    """What is offered, in cents and kW, and in which hours."""

    asset: str
    participant: str
    economic_min: int | None
    economic_max: int
    fees: tuple[int | None, ...]
    blocks: list[tuple[int, int, int]]
    """Price, low and high."""
    must_run: bool
    hours: list[datetime]


def shapes_of(offers: pl.DataFrame) -> list[Shape]:
    heads = ["asset", "participant", "economic_min", "economic_max", "status", *FEE_COLUMNS]
    rows = offers.filter(AVAILABLE)
    distinct = rows.group_by(*heads, *_CURVE, maintain_order=True).agg(pl.col("hour").to_physical())
    # A datetime is slow to make, and a day has few.
    starts = offers["hour"].unique()
    named = dict(zip(starts.to_physical(), starts, strict=True))
    shapes = [
        Shape(asset, lead, low, high, tuple(fees), [], status == "MUST_RUN", [named[each] for each in hours])
        for hours, asset, lead, low, high, status, *fees in distinct.select("hour", *heads).rows()
    ]
    for shape, price, low, high in blocks_of(distinct.with_row_index("shape"), ["shape"]).rows():
        shapes[shape].blocks.append((price, low, high))
    return shapes


@dataclass
class Obligations:
    """How many of each asset's MW are evaluated day-ahead (III.A.5.1)."""

    on_file: bool = False
    mw: dict[str, Decimal] = field(default_factory=dict)
    shared: set[str] = field(default_factory=set)
    """Assets that share a partial obligation, for which another allocation can be approved."""
    unallocated: set[str] = field(default_factory=set)
    """Those of a resource with several assets, not all of whose capabilities are on file."""
    unmatched: set[str] = field(default_factory=set)

    @classmethod
    def on(cls, inputs: Inputs, day: date) -> "Obligations":
        rows, sites = inputs.rows(data.OBLIGATIONS, day, "resource", "obligation"), inputs.sites(day)
        found, assets = cls(bool(rows)), dict[str, list[str]]()
        for asset, site in sites.items():
            assets.setdefault(site.resource or asset, []).append(asset)
        for resource, kw in ((resource, kw) for resource, kw in rows if kw):
            own = assets.get(resource, [] if resource in sites else [resource])
            capabilities = {asset: sites.get(asset, UNKNOWN).capability(day, inputs.rules_on(day)) for asset in own}
            known = {asset: mw for asset, mw in capabilities.items() if mw is not None}
            total, obligation = sum(known.values(), Decimal(0)), megawatts(kw)
            if not own:
                found.unmatched.add(resource)
            elif len(known) == len(own) and obligation >= total:
                found.mw |= dict.fromkeys(own, EVERYTHING)
            elif len(own) == 1:
                found.mw[own[0]] = obligation
            elif len(known) < len(own):
                found.unallocated.update(own)
            else:
                found.mw |= {asset: obligation_share(obligation, mw, total) for asset, mw in known.items()}
                found.shared.update(own)
        return found


class Made(NamedTuple):
    offer: Offer
    basis: Basis
    shape: Shape
    hours: list[datetime]


class OfferMaker:
    def __init__(self, levels: Levels) -> None:
        self.levels, self.obligations = levels, Obligations.on(levels.inputs, levels.day)
        agreements = levels.inputs.rows(data.COST_OF_SERVICE, levels.day, "asset", "stipulated_variable_cost")
        self._stipulated = {asset: dollars(cents) for asset, cents in agreements}

    def _evaluated(self, shape: Shape, market: Market, economic_min: Decimal) -> list[bool]:
        obligation = EVERYTHING if market is Market.REAL_TIME else self.obligations.mw.get(shape.asset)
        if obligation is None or obligation is EVERYTHING:
            return [obligation is not None] * len(shape.blocks)
        highest = self.levels.items(shape.asset, shape.participant).get(HIGHEST_BLOCK)
        if highest is not None and shape.asset in self.obligations.shared:
            obligation = max((megawatts(high) for _, _, high in shape.blocks[: int(highest)]), default=Decimal(0))
        return [not low or is_evaluated(megawatts(low), economic_min, obligation) for _, low, _ in shape.blocks]

    def offer(self, shape: Shape, market: Market, basis: Basis) -> Offer:
        economic_min, fees = megawatts(shape.economic_min or 0), self.levels.fees(basis)
        blocks, inferred = [], False
        for (cents, low, high), evaluated in zip(
            shape.blocks, self._evaluated(shape, market, economic_min), strict=True
        ):
            level = self.levels.block(basis, low + high)
            blocks.append(
                Block(dollars(cents), megawatts(low), megawatts(high), level.price, level.cost.price, evaluated)
            )
            inferred = inferred or level.inferred
        return Offer(
            shape.asset,
            shape.participant,
            economic_min,
            megawatts(shape.economic_max),
            tuple(blocks),
            Fees(*(None if cents is None else dollars(cents) for cents in shape.fees)),
            Fees(*(fees[name].price for name in Fees._fields)),
            must_run=shape.must_run,
            zone=self.levels.sites.get(shape.asset, UNKNOWN).zone,
            stipulated_cost=self._stipulated.get(shape.asset),
            inferred=inferred,
        )

    def make(self, shapes: list[Shape], market: Market) -> Iterator[Made]:
        for shape in shapes:
            whose, top = (shape.asset, shape.participant), dollars(max(shape.blocks)[0]) if shape.blocks else None
            groups: dict[Basis, list[datetime]] = {}
            if self.levels.varies(*whose):
                for hour in shape.hours:
                    groups.setdefault(self.levels.basis(*whose, market, hour, top), []).append(hour)
            else:
                groups[self.levels.basis(*whose, market, shape.hours[0], top)] = shape.hours
            for basis, hours in groups.items():
                yield Made(self.offer(shape, market, basis), basis, shape, hours)
