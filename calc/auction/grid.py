"""Capacity Zones, external interfaces and demand curves."""

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise
from typing import Literal

from pydantic import Field

from calc.auction.steps import ZERO, Amount
from calc.registry import Input
from calc.units import Number

SYSTEM = ""
"""In place of a zone: the whole control area."""

Problem = tuple[tuple[int | str, ...], str]


class Zone(Input):
    id: str = Field(title="Capacity Zone", min_length=1)
    kind: Literal["rest-of-pool", "import", "export"] = Field(title="Kind")
    local_sourcing_mw: Amount | None = Field(None, title="Local Sourcing Requirement (MW)")
    maximum_mw: Amount | None = Field(None, title="Maximum Capacity Limit (MW)")
    nested_in: str | None = Field(None, title="Nested in")


class Interface(Input):
    id: str = Field(title="Interface", min_length=1)
    zone: str = Field(title="Connects to zone")
    limit_mw: Amount = Field(title="Transfer limit (MW)")
    tie_benefits_mw: Amount = Field(ZERO, title="Tie benefits (MW)")

    @property
    def net_mw(self) -> Decimal:
        return max(self.limit_mw - self.tie_benefits_mw, ZERO)


class Point(Input):
    mw: Amount = Field(title="Capacity (MW)")
    price: Number = Field(title="Price ($/kW-month)")
    zone: str = Field(SYSTEM, title="Zone, or blank for the system")


def repeated(names: Sequence[str]) -> list[str]:
    return [name for name, times in Counter(names).items() if times > 1]


def problems(zones: Sequence[Zone], interfaces: Sequence[Interface], *, limits: bool = True) -> Iterator[Problem]:
    """`limits` says that each constrained zone must have its requirement or its limit."""
    known = {zone.id: zone for zone in zones}
    for name in repeated([each.id for each in zones] + [each.id for each in interfaces]):
        yield ("zones",), f"{name} is the name of two zones or interfaces; give each its own"
    if sum(zone.kind == "rest-of-pool" for zone in zones) != 1:
        yield ("zones",), "exactly one zone must be the Rest-of-Pool"
    for at, zone in enumerate(zones):
        for kind, figure, name in (
            ("import", zone.local_sourcing_mw, "Local Sourcing Requirement"),
            ("export", zone.maximum_mw, "Maximum Capacity Limit"),
        ):
            if zone.kind != kind and figure is not None:
                yield ("zones", at), f"{zone.id} is not {kind}-constrained, so it has no {name}"
            if zone.kind == kind and figure is None and limits:
                yield ("zones", at), f"{zone.id} is {kind}-constrained, so it needs its {name}"
        outer = known.get(zone.nested_in or "")
        if zone.nested_in and not (outer and zone.kind == outer.kind == "export" and not outer.nested_in):
            yield ("zones", at), f"{zone.id} can be nested only if it and an outer zone are both export-constrained"
    for at, interface in enumerate(interfaces):
        if interface.zone not in known:
            yield ("interfaces", at), f"{interface.id} connects to {interface.zone}, which is not a listed zone"


def curve_problems(points: Sequence[Point], zones: Sequence[Zone]) -> Iterator[Problem]:
    kinds = {SYSTEM: "system"} | {zone.id: zone.kind for zone in zones if zone.kind != "rest-of-pool"}
    place = ("demand_curve",)
    for zone in dict.fromkeys([SYSTEM, *(point.zone for point in points)]):
        own, name = [point for point in points if point.zone == zone], f"the demand curve of {zone or 'the system'}"
        if zone not in kinds:
            yield place, f"{zone} has a demand curve, but is not a constrained zone"
        elif len(own) < 2:
            yield place, f"{name} needs at least two points"
        elif any(later.mw <= point.mw or later.price > point.price for point, later in pairwise(own)):
            yield place, f"along {name}, MW must rise and the price must not"
        elif kinds[zone] == "export" and own[0].price > 0:
            yield place, f"{name} adds to the system's price, so in an export-constrained zone it is zero or less"
        elif kinds[zone] != "export" and own[-1].price < 0:
            yield place, f"{name} cannot have a negative price"
