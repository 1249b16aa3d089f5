"""The steps behind a result, each with its section, its rulebook and who may read it."""

from decimal import Decimal
from enum import StrEnum

from pydantic import BaseModel

from calc.rulebooks import Rulebook, Value, load
from calc.units import show


class Audience(StrEnum):
    OWNER = "owner"  # the company that the result is about, and the monitor
    STAFF = "staff"  # the monitor alone, because rivals' offers show through it


class Step(BaseModel, frozen=True):
    label: str
    value: str
    section: str
    rulebook: str
    audience: Audience = Audience.OWNER
    assumed: bool = False


class Working:
    """Collects steps as a rule runs, and carries the rulebook that it runs under."""

    usual_rules = staticmethod(load)

    def __init__(self, rules: Rulebook) -> None:
        self.rules = rules
        self.steps: list[Step] = []

    def add(
        self,
        label: str,
        value: Decimal | int | str,
        unit: str = "",
        *,
        section: str,
        audience: Audience = Audience.OWNER,
        assumed: bool = False,
        rulebook: str = "",
    ) -> None:
        """`rulebook` is for a step that rests on another text."""
        text, book = value if isinstance(value, str) else show(value, unit), rulebook or self.rules.name
        self.steps.append(
            Step(label=label, value=text, section=section, rulebook=book, audience=audience, assumed=assumed)
        )

    def cite(self, value: Value) -> None:
        self.add(value.about, value.value, value.unit, section=value.section, assumed=value.assumed)

    def as_json(self) -> list[dict[str, object]]:
        return [vars(step) | {"audience": step.audience.value} for step in self.steps]
