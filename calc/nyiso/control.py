"""Affiliated Entities, Control of Unforced Capacity, and Pivotal Suppliers (23.2.1, 23.4.5.5)."""

from collections.abc import Collection, Iterable, Sequence
from decimal import Decimal
from typing import Literal

from pydantic import Field

from calc.nyiso.working import NyWorking, calculator
from calc.registry import BadInput, Input, Result
from calc.rulebooks.nyiso import NewYorkValues
from calc.units import NonNegative, Number, Positive, show

TieKind = Literal["interest", "control", "rebutted", "services", "agreement"]


class Tie(Input):
    holder: str = Field(title="Entity", min_length=1)
    held: str = Field(title="Other entity", min_length=1)
    tie: TieKind = Field(title="Tie")
    percent: NonNegative | None = Field(None, title="Interest (%)", le=100)


class Affiliates:
    """Control runs down a chain. A tie by services or agreement joins its two parties alone."""

    def __init__(self, ties: Iterable[Tie], values: NewYorkValues) -> None:
        self._down: dict[str, set[str]] = {}
        self._up: dict[str, set[str]] = {}
        self._beside: dict[str, set[str]] = {}
        for each in ties:
            if each.tie in ("services", "agreement"):
                self._beside.setdefault(each.holder, set()).add(each.held)
                self._beside.setdefault(each.held, set()).add(each.holder)
            elif each.tie == "control" or (
                each.tie == "interest" and (each.percent or 0) >= values.control_percent.value
            ):
                self._down.setdefault(each.holder, set()).add(each.held)
                self._up.setdefault(each.held, set()).add(each.holder)

    @staticmethod
    def _reach(start: set[str], edges: dict[str, set[str]]) -> set[str]:
        found, waiting = set(start), list(start)
        while waiting:
            new = edges.get(waiting.pop(), set()) - found
            found |= new
            waiting += new
        return found

    def by_control(self, party: str) -> set[str]:
        """The party, those that control it, and all that any of them controls."""
        return self._reach(self._reach({party}, self._up), self._down)

    def group(self, party: str) -> set[str]:
        return self.by_control(party) | self._beside.get(party, set())


class Holding(Input):
    supplier: str = Field(title="Supplier", min_length=1)
    ucap_mw: NonNegative = Field(title="UCAP (MW)")
    owner: str = Field(title="Owner", min_length=1)
    responsible_party: str | None = Field(None, title="Responsible Market Party")
    sold_mw: NonNegative | None = Field(None, title="Sold in earlier auctions (MW)")
    owner_rebutted: bool | None = Field(None, title="The owner has rebutted Control")

    @property
    def controllers(self) -> set[str]:
        owner = set() if self.owner_rebutted else {self.owner}
        return owner | {self.responsible_party or self.owner}

    @property
    def controlled_mw(self) -> Decimal:
        return self.ucap_mw - (self.sold_mw or 0)


def controlled(group: Collection[str], holdings: Iterable[Holding]) -> Decimal:
    """Each MW counts once, however many of the group Control it."""
    return sum((each.controlled_mw for each in holdings if not each.controllers.isdisjoint(group)), Decimal(0))


def pivotal_parties(
    holdings: Sequence[Holding], affiliates: Affiliates, requirement: Decimal, working: NyWorking
) -> dict[str, tuple[Decimal, bool]]:
    """For each party, the MW that it Controls with its Affiliated Entities, and whether it is pivotal."""
    least, total = working.values.pivotal_mw, sum((each.ucap_mw for each in holdings), Decimal(0))
    working.add("In-City UCAP", total, "MW", section=least.section)
    working.add("Locational requirement", requirement, "MW", section=least.section)
    working.add("Surplus, which a Pivotal Supplier's UCAP exceeds", total - requirement, "MW", section=least.section)
    working.cite_all(least, working.values.control_percent)
    parties = sorted({party for each in holdings for party in each.controllers})
    found = {party: controlled(affiliates.group(party), holdings) for party in parties}
    return {party: (mw, mw >= least.value and total - mw < requirement) for party, mw in found.items()}


class PivotalInput(Input):
    requirement_mw: Positive = Field(title="New York City requirement (MW of UCAP)")
    suppliers: list[Holding] = Field(title="All In-City suppliers", min_length=1, max_length=2000)
    ties: list[Tie] = Field([], title="Ties between entities", max_length=2000)


class Pivotal(Result):
    controlled_mw: dict[str, Number]
    pivotal: list[str]


@calculator("nyiso-pivotal", "Pivotal Suppliers of In-City capacity", "23.4.5.5")
def pivotal(given: PivotalInput, working: NyWorking) -> Pivotal:
    """Who, with its Affiliated Entities, Controls capacity that New York City cannot do without."""
    for index, each in enumerate(given.suppliers):
        if each.controlled_mw < 0:
            raise BadInput((("suppliers", index, "sold_mw"), "it is more than the supplier's UCAP"))
    for index, tie in enumerate(given.ties):
        if tie.tie == "interest" and tie.percent is None:
            raise BadInput((("ties", index, "percent"), "an interest needs its size"))
    affiliates = Affiliates(given.ties, working.values)
    found = pivotal_parties(given.suppliers, affiliates, given.requirement_mw, working)
    for party, (mw, is_pivotal) in found.items():
        others = ", ".join(sorted(affiliates.group(party) - {party}))
        text = f"{show(mw, 'MW')}: {'pivotal' if is_pivotal else 'not pivotal'}"
        working.add(f"{party}, with {others}" if others else party, text, section="23.4.5.5")
    return Pivotal(
        controlled_mw={party: mw for party, (mw, _) in found.items()},
        pivotal=[party for party, (_, is_pivotal) in found.items() if is_pivotal],
    )
