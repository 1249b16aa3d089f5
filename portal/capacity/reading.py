"""What pages, documents and the API show of a statement or a ledger."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from django.db.models import Count, Q, QuerySet, Sum

from calc.rulebooks.settlement import NAME
from calc.settlement.ledger import CAPTIONS, UNPAID, Caption, Kind
from calc.settlement.sheet import as_steps
from portal.capacity.models import BULKY, Line, Statement
from portal.core.roles import MONITORS, has_role


class Total(NamedTuple):
    kind: str
    caption: Caption
    lines: int
    charges: int
    credits: int

    @property
    def cents(self) -> int:
        return self.credits - self.charges


class Part(NamedTuple):
    title: str
    totals: list[Total]

    @property
    def cents(self) -> int:
        return sum(each.cents for each in self.totals)

    @property
    def counts(self) -> bool:
        return self.title != UNPAID


def summary(lines: QuerySet[Line]) -> list[Part]:
    sums = {
        name: Sum("cents", filter=sign, default=0)
        for name, sign in (("less", Q(cents__lt=0)), ("more", Q(cents__gt=0)))
    }
    found = {row[0]: row[1:] for row in lines.order_by().values_list("kind").annotate(count=Count("pk"), **sums)}
    parts: dict[str, list[Total]] = {}
    for kind, caption in CAPTIONS.items():
        if kind in found:
            count, less, more = found[kind]
            parts.setdefault(caption.part, []).append(Total(kind, caption, count, -int(less), int(more)))
    return [Part(*each) for each in parts.items()]


def statements(user: Any) -> QuerySet[Statement]:
    rows = Statement.visible_to(user).select_related("settlement", "organisation")
    return rows.defer(*(f"settlement__{name}" for name in BULKY))


def captioned(differences: Iterable[Mapping[str, Any]]) -> list[dict[str, Any]]:
    return [
        {**row, "title": CAPTIONS[Kind(row["kind"])].title, "change": row["after"] - row["before"]}
        for row in differences
    ]


def working(stored: Mapping[str, Any], user: Any = None) -> dict[str, Any]:
    """Anyone but the monitor gets the company's copy."""
    whole = has_role(user, MONITORS)
    steps = [row for row in stored["steps"] if whole or not row[-1]]
    tables = [each for each in stored["tables"] if whole or not each["private"]]
    withheld = len(steps) + len(tables) < len(stored["steps"]) + len(stored["tables"])
    return {"steps": as_steps(steps, NAME), "tables": tables, "withheld": withheld}


def rents(line: Line) -> list[dict[str, Any]]:
    """The months behind a Peak Energy Rent line."""
    return list(line.statement.settlement.rents[line.zone]) if line.kind == Kind.PER else []
