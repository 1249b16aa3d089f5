"""The rulebook values that a what-if may change, and the values that each may take."""

import re
from collections.abc import Mapping
from decimal import Decimal

from calc.rulebooks import Rulebook, Value
from portal.core.errors import Refused
from portal.core.forms import CHANGE_PLACES

_RUN_SECTIONS = re.compile(r"III\.1\.9|III\.A\.([4-7]|10|11|12)\b")
_WHOLE = {
    "mitigation_takes_lesser": (0, 1),
    "redispatch_spreads_no_load": (0, 1),
    "on_peak_first": (1, 24),
    "on_peak_last": (1, 24),
    "summer_first": (1, 12),
    "summer_last": (1, 12),
}


def changeable(rules: Rulebook) -> dict[str, Value]:
    return {name: value for name, value in rules.values if _RUN_SECTIONS.match(value.section)}


def check(rules: Rulebook, changes: Mapping[str, Decimal]) -> None:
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
