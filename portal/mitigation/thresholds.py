"""The rulebook values that a what-if may change, and the values that each may take."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from calc import rulebooks
from calc.rulebooks import Book, Value, isone_2006
from portal.core.errors import Refused
from portal.core.forms import CHANGE_PLACES

_RUN_SECTIONS = re.compile(r"III\.1\.9|III\.A\.([4-7]|10|11|12)\b")
_RUN_SECTIONS_2006 = re.compile(r"III\.A\.5\b|Exhibit 1|Exhibit 2, (2|3\.2\.9)")
_WHOLE = {
    "listed_without_obligations": (0, 1),
    "mitigation_takes_lesser": (0, 1),
    "redispatch_spreads_no_load": (0, 1),
    "on_peak_first": (1, 24),
    "on_peak_last": (1, 24),
    "summer_first": (1, 12),
    "summer_last": (1, 12),
}


def books() -> dict[str, Book[Any]]:
    """Those that a period can be run under."""
    return {**{name: rulebooks.load(name) for name in rulebooks.names()}, isone_2006.NAME: isone_2006.load()}


def changeable(rules: Book[Any]) -> dict[str, Value]:
    sections = _RUN_SECTIONS_2006 if rules.name == isone_2006.NAME else _RUN_SECTIONS
    found = {name: value for name, value in rules.values if sections.match(value.section)}
    found.pop("other_market_impact_amount", None)  # a run covers the energy markets alone
    return found


def check(rules: Book[Any], changes: Mapping[str, Decimal]) -> None:
    values = changeable(rules)
    for name, number in changes.items():
        if name not in values:
            raise Refused(f"A run has no value named {name!r}. Choose from: {', '.join(values)}.")
        whole = _WHOLE.get(name, (1, 366) if values[name].unit == "days" else None)
        low, high = whole or (int(values[name].unit == "times"), 10**6)
        if not (
            number.is_finite() and low <= number <= high and number == round(number, 0 if whole else CHANGE_PLACES)
        ):
            kind = "a whole number" if whole else f"a number with at most {CHANGE_PLACES} decimal places,"
            raise Refused(f"{values[name].about}: give {kind} from {low} to {high:,}.")
    if all(number == values[name].value for name, number in changes.items()):
        raise Refused("Change at least one value from the rulebook's.")
