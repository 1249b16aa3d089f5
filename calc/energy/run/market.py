"""What the tests read of an hour, and what they find."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from pydantic import BaseModel

from calc.energy.dispatch import Network
from calc.energy.kinds import Type
from calc.energy.offers import Fees, Offer
from calc.rulebooks import Rulebook
from calc.working import Step, Working

NO_LEVEL = "had a block with no reference level"
NO_IMPACT = "failed conduct, but no LMP could be worked out to test for impact"
NO_FEE_LEVEL = "had a fee with no reference level"
NO_LOW_LOAD_COST = "lacked an offer or a reference level that the commitment's Low Load Cost needs"
NO_LOCATION = "lacked the node, zone or nodal price that the constrained area test needs"
NO_LMP = "had a manual dispatch but no real-time price"


class System(NamedTuple):
    load_mw: Decimal
    net_import_mw: Decimal
    reserve_mw: Decimal


class Schedule(NamedTuple):
    output: Decimal
    dispatch: Decimal | None = None
    manual: bool = False

    @property
    def point(self) -> Decimal:
        """The Desired Dispatch Point, or the output where that is not on file."""
        return self.output if self.dispatch is None else self.dispatch


class Commitment(NamedTuple):
    asset: str
    hours: tuple[datetime, ...]
    start: str
    reason: str


@dataclass
class Hour:
    start: datetime
    offers: dict[str, Offer] = field(default_factory=dict)
    """The available ones, by asset."""
    system: System | None = None
    network: Network | None = None
    hub_lmp: Decimal | None = None
    node_lmps: Mapping[str, Decimal] = field(default_factory=dict)
    schedules: Mapping[str, Schedule] = field(default_factory=dict)
    committed: Collection[str] = ()
    slow: Collection[str] = ()
    """Off line, and unable to start within the hour."""
    constraints: Mapping[str, str] | None = None
    """In real time, the binding constraint that each asset would relieve. None if none are on file."""
    unlocated: Collection[str] = ()
    """In real time, while a constraint binds, the assets with neither a node nor a zone."""
    lmp_pairs: Mapping[tuple[str, str], tuple[Decimal, Decimal]] = field(default_factory=dict)
    """The ISO's own, by asset and test."""

    def lmp(self, asset: str) -> Decimal | None:
        return self.node_lmps.get(asset, self.hub_lmp)


class Held(BaseModel, frozen=True):
    """Mitigation, or a failed commitment test, that runs on into a later hour."""

    asset: str
    participant: str
    type: Type
    last_hour: datetime | None = None
    """Of a Commitment Period."""
    applies: bool = True
    """False while a commitment's structural condition has not yet held."""
    steps: tuple[Step, ...] = ()


@dataclass
class Test:
    working: Working
    conduct_failed: bool = False
    impact_failed: bool | None = None
    """None where the test was not needed or could not be run."""
    estimated: bool = False
    """Its LMPs come from re-dispatch."""
    mitigated: bool = False


@dataclass
class OfferResult:
    offer: Offer
    working: Working
    """Of the outcome; each test has its own."""
    tests: dict[Type, Test] = field(default_factory=dict)
    adjustments: list[str] = field(default_factory=list)
    prices: list[Decimal] | None = None
    before_agreement: dict[int, Decimal] = field(default_factory=dict)
    """By index, the price of each block that a cost-of-service agreement then lowers."""
    fees: Fees | None = None

    @property
    def conduct_failed(self) -> bool:
        return any(test.conduct_failed for test in self.tests.values())

    @property
    def mitigated(self) -> bool:
        return any(test.mitigated for test in self.tests.values())


@dataclass(frozen=True)
class Structure:
    offered_mw: Mapping[str, Decimal]
    margin_mw: Decimal
    pivotal: frozenset[str]
    working: Working


@dataclass
class HourResult:
    hour: Hour
    rules: Rulebook
    structure: Structure | None = None
    constrained: Mapping[str, str] | None = None
    """Why each asset is in a constrained area. None if that could not be tested."""
    lmps: tuple[Mapping[str, Decimal], Mapping[str, Decimal]] | None = None
    """From re-dispatch at the offers and at reference levels, by zone, or under "" for one stack."""
    offers: dict[str, OfferResult] = field(default_factory=dict)
    """Those that failed a conduct test, or are mitigated or adjusted."""
    untested: dict[str, set[str]] = field(default_factory=dict)
    """Assets, by what kept them from a test."""

    def of(self, offer: Offer) -> OfferResult:
        if offer.asset not in self.offers:
            self.offers[offer.asset] = OfferResult(offer, Working(self.rules))
        return self.offers[offer.asset]

    def test(self, offer: Offer, kind: Type) -> Test:
        return self.of(offer).tests.setdefault(kind, Test(Working(self.rules)))

    @property
    def unlocated(self) -> Collection[str]:
        return self.untested.get(NO_LOCATION, ())

    def could_not_test(self, asset: str, why: str) -> None:
        self.untested.setdefault(why, set()).add(asset)

    @property
    def gaps(self) -> Counter[str]:
        return Counter({why: len(assets) for why, assets in self.untested.items()})
