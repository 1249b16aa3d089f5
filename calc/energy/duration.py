"""How long real-time energy threshold mitigation lasts (III.A.5.6(a))."""

from pydantic import Field

from calc.registry import Input, Result, calculator
from calc.working import Working

SECTION = "III.A.5.6(a)"


class DurationHour(Input):
    pivotal: bool = Field(title="Supplier is pivotal")
    impact_failed: bool = Field(title="Offer fails impact")


class DurationInput(Input):
    hours: list[DurationHour] = Field(title="Consecutive hours", min_length=1)


class Duration(Result):
    mitigated_hours: list[int]


def advance(*, carried_in: bool, condition: bool, impact_failed: bool) -> tuple[bool, bool]:
    """Whether this hour is mitigated, and whether mitigation carries into the next.

    Release needs one complete hour without the structural condition, so that hour is itself still mitigated.
    """
    mitigated = carried_in or (condition and impact_failed)
    return mitigated, mitigated and condition


def explain(test: str, *, carried_in: bool, carries_on: bool) -> str:
    if not carried_in:
        return "Mitigation starts in this hour"
    if carries_on:
        return "Mitigation continues from the hour before"
    released = "the supplier is not pivotal" if test == "general" else "the resource is not in a constrained area"
    return f"Mitigation ends with this hour, the first complete one in which {released}"


@calculator("mitigation-duration", "Duration of mitigation", SECTION)
def mitigation_duration(given: DurationInput, working: Working) -> Duration:
    """Which of a run of real-time hours are mitigated."""
    mitigated_hours, carried_in = [], False
    for number, hour in enumerate(given.hours, 1):
        mitigated, carries_on = advance(carried_in=carried_in, condition=hour.pivotal, impact_failed=hour.impact_failed)
        if mitigated:
            mitigated_hours.append(number)
        outcome = explain("general", carried_in=carried_in, carries_on=carries_on) if mitigated else "Not mitigated"
        working.add(f"Hour {number}", outcome, section=SECTION)
        carried_in = carries_on
    return Duration(mitigated_hours=mitigated_hours)
