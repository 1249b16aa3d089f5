"""The capacity market's pivotal supplier test (III.A.23)."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from pydantic import Field

from calc.auction import grid
from calc.auction.grid import SYSTEM
from calc.auction.steps import ZERO, Amount, mw, say
from calc.registry import BadInput, Input, Result, calculator
from calc.units import Number
from calc.working import Working

SECTION = "III.A.23.1"
CONDITIONS = {
    "a": "without it, its export-constrained zone counts for as much",
    "b": "without it, its interface counts for as much",
    "c": "without it, its interface into the import-constrained zone counts for as much",
    "d": "it is the supplier's one resource, and its bid is all or nothing",
}

Held = Mapping[str, Decimal]
"""MW by zone or interface."""


class Holding(Input):
    supplier: str = Field(title="Supplier", min_length=1)
    at: str = Field(title="Zone or interface")
    mw: Amount = Field(title="FCA Qualified Capacity (MW)")
    id: str | None = Field(None, title="Resource")
    controlled_by: str | None = Field(None, title="Controlled by contract by")
    all_or_nothing: bool = Field(False, title="One bid, for all of it, not rationable")


class Affiliates(Input):
    supplier: str = Field(title="Supplier")
    affiliate: str = Field(title="Its Affiliate")


class PivotalInput(Input):
    net_icr_mw: Amount = Field(title="Installed Capacity Requirement, net of HQICCs (MW)")
    zones: list[grid.Zone] = Field(title="Capacity Zones", min_length=1)
    interfaces: list[grid.Interface] = Field([], title="External interfaces")
    resources: list[Holding] = Field(title="Existing resources and new imports", min_length=1)
    affiliates: list[Affiliates] = Field([], title="Affiliates")


class Margin(Result):
    zone: str
    """Blank for the system."""
    left_mw: Number
    required_mw: Number
    pivotal: bool


class Supplier(Result):
    members: list[str]
    mw: Number
    margins: list[Margin]

    @property
    def pivotal_in(self) -> list[str]:
        return [each.zone for each in self.margins if each.pivotal]


class Standing(Result):
    resource: str
    pivotal: bool
    pivotal_in: list[str]
    """The tests that its supplier fails and that bear on it."""
    condition: str = ""


class Pivotal(Result):
    system_supply_mw: Number
    zone_supply_mw: dict[str, Number]
    pivotal_in_system: list[str]
    pivotal_in_zone: dict[str, list[str]]
    suppliers: list[Supplier]
    resources: list[Standing]


def families(pairs: Iterable[tuple[str, str]]) -> dict[str, frozenset[str]]:
    """Each company that has Affiliates, with all of them. An Affiliate's Affiliate is one too."""
    found: dict[str, frozenset[str]] = {}
    for pair in pairs:
        joined = frozenset(pair).union(*(found.get(each, ()) for each in pair))
        found |= dict.fromkeys(joined, joined)
    return found


@dataclass
class _Network:
    zones: Mapping[str, grid.Zone]
    interfaces: Mapping[str, grid.Interface]

    def zone_of(self, at: str) -> grid.Zone:
        return self.zones[self.interfaces[at].zone if at in self.interfaces else at]

    def over(self, name: str, held: Held) -> Decimal:
        return min(self.interfaces[name].net_mw, held.get(name, ZERO))

    def within(self, zone: str, held: Held) -> Decimal:
        imports = (self.over(name, held) for name, each in self.interfaces.items() if each.zone == zone)
        return held.get(zone, ZERO) + sum(imports, ZERO)

    def counted(self, zone: grid.Zone, held: Held) -> Decimal:
        own = self.within(zone.id, held)
        if zone.local_sourcing_mw is not None:
            return max(own, zone.local_sourcing_mw)
        if zone.maximum_mw is None:
            return own
        nested = (self.counted(each, held) for each in self.zones.values() if each.nested_in == zone.id)
        return min(own, zone.maximum_mw - sum(nested, ZERO))

    def ability(self, zone: str, held: Held) -> Decimal:
        if zone != SYSTEM:
            return self.within(zone, held)
        return sum((self.counted(each, held) for each in self.zones.values()), ZERO)


def _totals(holdings: Iterable[Holding]) -> dict[str, Decimal]:
    held: dict[str, Decimal] = defaultdict(Decimal)
    for each in holdings:
        held[each.at] += each.mw
    return held


def _less(held: Held, removed: Held) -> Held:
    return {at: amount - removed.get(at, ZERO) for at, amount in held.items()}


def _condition(at: str, network: _Network, held: Held, own: Held, holdings: Sequence[Holding]) -> str:
    """The part of III.A.23.2, if any, under which a pivotal supplier's capacity at a place is not pivotal."""
    zone = network.zone_of(at)
    if zone.kind == "export":
        there = {place: amount for place, amount in own.items() if network.zone_of(place) is zone}
        if network.counted(zone, _less(held, there)) == network.counted(zone, held):
            return "a"
    elif at in network.interfaces and network.over(at, _less(held, own)) == network.over(at, held):
        return "c" if zone.kind == "import" else "b"
    return "d" if len(holdings) == 1 and holdings[0].all_or_nothing else ""


def _checked(given: PivotalInput) -> _Network:
    found = list(grid.problems(given.zones, given.interfaces))
    network = _Network({each.id: each for each in given.zones}, {each.id: each for each in given.interfaces})
    for at, each in enumerate(given.resources):
        if each.at not in network.zones and each.at not in network.interfaces:
            found.append((("resources", at, "at"), f"{each.at} is not a listed zone or interface"))
    if found:
        raise BadInput(*found)
    return network


def _explain_supply(network: _Network, held: Held, required: Held, working: Working) -> None:
    for name, each in network.interfaces.items():
        label = f"{name}: the lesser of {mw(held.get(name, ZERO))} qualified and a net limit of {mw(each.net_mw)}"
        say(working, label, network.over(name, held), "MW", section=SECTION, staff=True)
    for zone in network.zones.values():
        bound = {"import": ", and no less than its requirement", "export": ", within its limit"}.get(zone.kind, "")
        label = f"{zone.id} has {mw(network.within(zone.id, held))}, and counts for the system{bound}"
        say(working, label, network.counted(zone, held), "MW", section=SECTION, staff=True)
    for name, needed in required.items():
        label = f"Ability to meet {name or 'the system'}'s requirement of {mw(needed)}"
        say(working, label, network.ability(name, held), "MW", section=SECTION, staff=True)


@calculator("capacity-pivotal", "Pivotal suppliers of capacity", "III.A.23")
def capacity_pivotal(given: PivotalInput, working: Working) -> Pivotal:
    """Which suppliers the system, or an import-constrained zone, cannot meet its requirement without."""
    network, held = _checked(given), _totals(given.resources)
    required = {SYSTEM: given.net_icr_mw}
    required |= {zone.id: zone.local_sourcing_mw for zone in given.zones if zone.local_sourcing_mw is not None}
    _explain_supply(network, held, required, working)

    family, groups = families((each.supplier, each.affiliate) for each in given.affiliates), defaultdict(list)
    for at, each in enumerate(given.resources, 1):
        owner = each.controlled_by or each.supplier
        groups[tuple(sorted(family.get(owner, [owner])))].append(each.model_copy(update={"id": each.id or str(at)}))
    suppliers, standings = [], []
    for members, holdings in sorted(groups.items()):
        own, name, margins = _totals(holdings), " and ".join(members), []
        for zone in (each for each in required if each == SYSTEM or any(network.zone_of(at).id == each for at in own)):
            left = network.ability(zone, _less(held, own))
            margins.append(Margin(zone=zone, left_mw=left, required_mw=required[zone], pivotal=left < required[zone]))
            verdict = f"{mw(left)}, so it is {'pivotal' if margins[-1].pivotal else 'not pivotal'}"
            say(working, f"Left for {zone or 'the system'} without {name}", verdict, section=SECTION, staff=True)
        suppliers.append(Supplier(members=list(members), mw=sum(own.values(), ZERO), margins=margins))
        for each in holdings:
            fails = [zone for zone in suppliers[-1].pivotal_in if zone in (SYSTEM, network.zone_of(each.at).id)]
            part = _condition(each.at, network, held, own, holdings) if fails else ""
            standings.append(
                Standing(resource=each.id or "", pivotal=bool(fails) and not part, pivotal_in=fails, condition=part)
            )
            if part:
                label = f"Resource {each.id} of {name}, at {each.at}"
                say(working, label, f"Not pivotal: {CONDITIONS[part]}", section=f"III.A.23.2({part})", staff=True)

    failing = {
        zone: sorted(member for each in suppliers if zone in each.pivotal_in for member in each.members)
        for zone in required
    }
    return Pivotal(
        system_supply_mw=network.ability(SYSTEM, held),
        zone_supply_mw={zone: network.ability(zone, held) for zone in required if zone},
        pivotal_in_system=failing.pop(SYSTEM),
        pivotal_in_zone=failing,
        suppliers=suppliers,
        resources=standings,
    )


def tell(standing: Standing, working: Working) -> None:
    """A resource's result, in words that show nothing of any other supplier."""
    where = " and ".join(zone or "the system" for zone in standing.pivotal_in)
    say(
        working,
        "Pivotal supplier test",
        f"Its supplier is pivotal in {where}" if where else "Not pivotal",
        section=SECTION,
    )
    if part := standing.condition:
        say(
            working,
            "This capacity is treated as not pivotal",
            CONDITIONS[part].capitalize(),
            section=f"III.A.23.2({part})",
        )
