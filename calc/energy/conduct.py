"""Conduct tests on an offer's energy blocks (III.A.5.5.1.2, 5.5.2.2, 5.5.3.2)."""

from dataclasses import dataclass
from decimal import Decimal
from enum import StrEnum
from typing import Literal

from pydantic import Field

from calc.energy.thresholds import LowerOf, Ratio
from calc.registry import Input, Result, calculator
from calc.rulebooks import Rulebook, Value
from calc.units import CENT, Number, down_to_cent, show
from calc.working import Working

TestName = Literal["general", "constrained-area", "manual-dispatch"]


class Verdict(StrEnum):
    PASSES = "passes"
    FAILS = "fails"
    EXEMPT = "is exempt"
    UNTESTED = "could not be tested"


@dataclass(frozen=True)
class ConductTest:
    threshold: LowerOf | Ratio
    floor: Value | None = None

    @classmethod
    def named(cls, name: TestName, rules: Rulebook) -> "ConductTest":
        values = rules.values
        if name == "general":
            threshold = LowerOf(values.general_conduct_percent, values.general_conduct_amount)
            return cls(threshold, values.general_conduct_floor)
        if name == "constrained-area":
            return cls(LowerOf(values.constrained_conduct_percent, values.constrained_conduct_amount))
        return cls(Ratio(values.manual_dispatch_ratio))

    def highest(self, reference: Decimal) -> Decimal:
        """The highest price, in whole cents, that does not fail."""
        passing = down_to_cent(self.threshold.above(reference))
        return max(passing, -down_to_cent(-self.floor.value) - CENT) if self.floor else passing

    def verdict(self, price: Decimal, reference: Decimal | None) -> Verdict:
        if self.floor and price < self.floor.value:
            return Verdict.EXEMPT
        if reference is None:
            return Verdict.UNTESTED
        return Verdict.FAILS if price > self.threshold.above(reference) else Verdict.PASSES


class ConductBlock(Input):
    price: Number = Field(title="Offer price ($/MWh)")
    reference: Number | None = Field(title="Reference level ($/MWh)")


class ConductInput(Input):
    test: TestName = Field(title="Test")
    blocks: list[ConductBlock] = Field(title="Offer blocks", min_length=1)


class Conduct(Result):
    fails: bool
    failing_blocks: list[int]
    untested_blocks: list[int]
    thresholds: list[Number | None]


@calculator("energy-conduct", "Energy conduct test", "III.A.5.5")
def energy_conduct(given: ConductInput, working: Working) -> Conduct:
    """Whether any block of an offer is priced too far above its reference level."""
    test = ConductTest.named(given.test, working.rules)
    section = test.threshold.values[0].section
    for value in test.threshold.values:
        working.cite(value)
    if test.floor:
        working.cite(test.floor)

    verdicts: dict[int, Verdict] = {}
    thresholds: list[Decimal | None] = []
    for number, block in enumerate(given.blocks, 1):
        verdicts[number] = test.verdict(block.price, block.reference)
        detail = f"offered at {show(block.price, '$/MWh')}"
        if block.reference is None:
            thresholds.append(None)
            detail += "; it has no reference level"
        else:
            threshold = test.threshold.above(block.reference)
            thresholds.append(threshold)
            detail += f"; reference level {show(block.reference, '$/MWh')}; threshold {show(threshold, '$/MWh')}"
        working.add(f"Block {number} {verdicts[number]}", detail, section=section)

    failing = [number for number, verdict in verdicts.items() if verdict is Verdict.FAILS]
    untested = [number for number, verdict in verdicts.items() if verdict is Verdict.UNTESTED]
    outcome = "Fails" if failing else "No tested block fails" if untested else "Passes"
    working.add("Conduct test", outcome, section=section)
    return Conduct(fails=bool(failing), failing_blocks=failing, untested_blocks=untested, thresholds=thresholds)
