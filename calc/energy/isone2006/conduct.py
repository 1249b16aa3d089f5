"""Conduct thresholds on fees and parameters (III.A.5.3). Those on energy blocks have the shape of 2020's."""

from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import Literal

from pydantic import Field

from calc.energy.conduct import ConductBlock, ConductInput, energy_conduct
from calc.energy.cost_based import FEES
from calc.energy.isone2006.kinds import ENERGY
from calc.energy.isone2006.working import Working2006
from calc.registry import BadInput, Input, Result, calculator
from calc.rulebooks.isone_2006 import Rules2006
from calc.screens import parameters
from calc.screens.parameters import ECONOMIC_MIN, MAXIMA, Check, OfferedParameter
from calc.units import Number

TestName = Literal["general", "constrained-area"]
TIMES = "times"
ZERO = Decimal(0)


def fee(name: str, offered: Decimal, level: Decimal | None, test: TestName, rules: Rules2006) -> Check:
    rule = rules.values.general_fee_percent if test == "general" else rules.values.constrained_fee_percent
    limit = None if level is None else level + max(level, ZERO) * rule.value / 100
    return Check(name, FEES[name][1], "$", offered, level, limit, limit is not None and offered > limit, rule)


def physical(offered: Mapping[str, Decimal], levels: Mapping[str, Decimal], rules: Rules2006) -> Iterator[Check]:
    """Each parameter, then the times that rose, which are the worst combination of them."""
    risen: list[tuple[Decimal, Decimal]] = []
    for name, value in offered.items():
        check = parameters.parameter(name, value, level := levels.get(name), rules.shared)
        # The later text fails a minimum or maximum at its threshold, and this one only past it.
        yield check._replace(fails=check.fails and value != check.limit)
        if name not in (ECONOMIC_MIN, *MAXIMA) and level is not None and value > level:
            risen.append((value, level))
    if len(risen) > 1:
        rule, (total, base) = rules.values.time_parameters_limit, (sum(each, ZERO) for each in zip(*risen, strict=True))
        limit = base + rule.value
        yield Check(TIMES, "Sum of the times that rose", "hours", total, base, limit, total > limit, rule)


class OfferedFee(Input):
    name: Literal["hot", "intermediate", "cold", "no_load"] = Field(title="Fee")
    offered: Number = Field(title="Offered ($)")
    reference: Number | None = Field(None, title="Reference level ($)")


class OfferInput(Input):
    test: TestName = Field(title="Test")
    blocks: list[ConductBlock] = Field([], title="Offer blocks")
    fees: list[OfferedFee] = Field([], title="Start-up and no-load prices")
    parameters: list[OfferedParameter] = Field(
        [], title="Physical parameters", description="For the general test alone. Times are in hours."
    )


class OfferConduct(Result):
    fails: bool
    failing: list[str]
    untested: list[str]


@calculator("conduct-2006", "Conduct thresholds (2006)", "III.A.5.3")
def offer_conduct(given: OfferInput, working: Working2006) -> OfferConduct:
    """Which components of an offer are too far from their reference levels under the 2006 rules."""
    if not (given.blocks or given.fees or given.parameters):
        raise BadInput((("blocks",), "give at least one block, fee or parameter"))
    if given.parameters and given.test != "general":
        raise BadInput((("parameters",), "only the general test has thresholds for these; choose it, or remove them"))
    for field, rows in (("parameters", given.parameters), ("fees", given.fees)):
        if len({each.name for each in rows}) < len(rows):
            raise BadInput(((field,), "give each one once"))
    failing, untested = [], []
    if given.blocks:
        energy = energy_conduct(ConductInput(test=given.test, blocks=given.blocks), working)
        failing, untested = [ENERGY] * energy.fails, [ENERGY] * bool(energy.untested_blocks)
    levels = {each.name: each.reference for each in given.parameters if each.reference is not None}
    checks = [
        *(fee(each.name, each.offered, each.reference, given.test, working.book) for each in given.fees),
        *physical({each.name: each.offered for each in given.parameters}, levels, working.book),
    ]
    parameters.explain(checks, working)
    failing += [each.name for each in checks if each.fails]
    untested += [each.name for each in checks if each.limit is None]
    return OfferConduct(fails=bool(failing), failing=failing, untested=untested)
