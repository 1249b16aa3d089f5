"""The working behind one line of a statement. It is kept as plain rows, since a month has thousands of them."""

from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from fractions import Fraction
from functools import lru_cache
from typing import Any, Self

from calc.clocks.hours import hour_ending, operating_day
from calc.rulebooks import Value
from calc.rulebooks.settlement import SettlementRules, load
from calc.settlement.exact import spell
from calc.working import Audience

Row = tuple[str, str, str, bool, bool]
"""A step's label, value and section; whether it is assumed; and whether only the monitor may read it."""


@lru_cache(maxsize=2048)
def hour_name(start: datetime) -> str:
    day = operating_day(start)
    return f"{day.day} {day:%b %Y}, HE {hour_ending(start)}"


def as_steps(rows: Iterable[Sequence[Any]], rulebook: str) -> list[dict[str, object]]:
    """In the form of `calc.working.Step`."""
    return [
        {"label": label, "value": value, "section": section, "rulebook": rulebook}
        | {"audience": (Audience.STAFF if private else Audience.OWNER).value, "assumed": assumed}
        for label, value, section, assumed, private in rows
    ]


class Sheet:
    __slots__ = ("rows", "rules", "tables")
    usual_rules = staticmethod(load)

    def __init__(self, rules: SettlementRules) -> None:
        self.rules = rules
        self.rows: list[Row] = []
        self.tables: list[dict[str, Any]] = []

    def add(
        self,
        label: str,
        value: Fraction | str,
        unit: str = "",
        *,
        section: str,
        assumed: bool = False,
        private: bool = False,
    ) -> None:
        self.rows.append((label, value if isinstance(value, str) else spell(value, unit), section, assumed, private))

    def cite(self, value: Value) -> None:
        self.add(value.about, Fraction(value.value), value.unit, section=value.section, assumed=value.assumed)

    def table(self, title: str, columns: Sequence[str], rows: list[list[str]], *, private: bool = False) -> None:
        self.tables.append({"title": title, "columns": columns, "rows": rows, "private": private})

    def take(self, other: Self) -> None:
        """Repeat working that several lines share."""
        self.rows += other.rows
        self.tables += other.tables

    def too_few(self, *groups: Collection[str]) -> bool:
        """Whether a total made up by any of these groups of companies could show one of them to another."""
        return any(len(group) < self.rules.values.group_size.value for group in groups)

    def stored(self) -> dict[str, Any]:
        return {"steps": self.rows, "tables": self.tables}

    def as_json(self) -> list[dict[str, object]]:
        return as_steps(self.rows, self.rules.name)
