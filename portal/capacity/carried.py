"""What a settled month hands on to later ones, as it is stored."""

from collections.abc import Mapping
from datetime import date, datetime
from fractions import Fraction
from typing import Any

from calc.settlement.market import Carried, Reduction

LONGEST = 10**60


def _text(mw: Fraction) -> str:
    """A mean over hundreds of ratios has thousands of digits, which later months would multiply."""
    return str(mw.limit_denominator(LONGEST))


def dump(carried: Mapping[str, Carried]) -> dict[str, Any]:
    stored: dict[str, Any] = {}
    for key, (participant, penalty, per, late_hours, _, value) in carried.items():
        stored[key] = {"participant": participant, "penalty": penalty, "per": per}
        if late_hours:
            stored[key]["late_hours"] = {hour.isoformat(): str(amount) for hour, amount in late_hours.items()}
        if value:
            stored[key]["reduction"] = [
                _text(value.mw),
                _text(value.beyond_load),
                value.audit and value.audit.isoformat(),
            ]
    return stored


def _reduction(mw: str, beyond_load: str, audit: str | None) -> Reduction:
    return Reduction(Fraction(mw), Fraction(beyond_load), date.fromisoformat(audit) if audit else None)


def load(stored: Mapping[str, Any]) -> dict[str, Carried]:
    return {
        key: Carried(
            each["participant"],
            each["penalty"],
            each["per"],
            {datetime.fromisoformat(hour): Fraction(amount) for hour, amount in each.get("late_hours", {}).items()},
            reduction=_reduction(*each["reduction"]) if "reduction" in each else None,
        )
        for key, each in stored.items()
    }
