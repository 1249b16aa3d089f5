"""The two shapes that a threshold takes. Each gives the highest price that still passes."""

from dataclasses import dataclass
from decimal import Decimal

from calc.rulebooks import Value


@dataclass(frozen=True)
class LowerOf:
    """A percentage or an amount above the base, whichever allows less."""

    percent: Value
    amount: Value

    @property
    def values(self) -> tuple[Value, ...]:
        return self.percent, self.amount

    def above(self, base: Decimal) -> Decimal:
        # A share of a base at or below zero would lower the threshold, so it allows nothing.
        return base + min(self.percent.value * max(base, Decimal(0)) / 100, self.amount.value)


@dataclass(frozen=True)
class Ratio:
    """A multiple of the base."""

    ratio: Value

    @property
    def values(self) -> tuple[Value, ...]:
        return (self.ratio,)

    def above(self, base: Decimal) -> Decimal:
        return base + (self.ratio.value - 1) * max(base, Decimal(0))
