"""When a total tells too much of those who make it up."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calc.rulebooks import Rulebook

Shares = Mapping[Any, Decimal | Fraction | int]
"""How much of a figure each participant makes up."""


def gives_away(shares: Shares, rules: Rulebook) -> bool:
    """Too few participants make up the figure, or one makes up too much of it. A figure of nothing tells nothing."""
    parts = [abs(Fraction(part)) for part in shares.values() if part]
    if not parts:
        return False
    dominated = max(parts) * 100 > Fraction(rules.values.redaction_dominance.value) * sum(parts)
    return dominated or len(parts) < rules.values.redaction_group_size.value
