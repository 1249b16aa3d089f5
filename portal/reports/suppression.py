"""Which sums a redacted edition may show.

A reader can add and subtract everything ever shown. So each sum is a vector over the cells that it adds up, and
elimination finds what else it would let a reader work out. It is shown only if all of that is safe too.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calc.clocks.hours import DAY
from calc.rulebooks import Rulebook

Shares = Mapping[Any, Decimal | Fraction | int]
"""How much of a figure each participant makes up."""
Vector = dict[Any, Fraction]
ALL = ""


def gives_away(shares: Shares, rules: Rulebook) -> bool:
    """Too few participants make up the figure, or one makes up too much of it. A figure of nothing tells nothing."""
    parts = [abs(Fraction(part)) for part in shares.values() if part]
    if not parts:
        return False
    dominated = max(parts) * 100 > Fraction(rules.values.redaction_dominance.value) * sum(parts)
    return dominated or len(parts) < rules.values.redaction_group_size.value


@dataclass(frozen=True)
class Fact:
    """A measure's sum over some days, for one of its parts or for all."""

    measure: str
    part: str
    first: date
    last: date
    shares: Mapping[str, Decimal] = field(compare=False)

    def stored(self) -> list[Any]:
        shares = {who: str(amount) for who, amount in self.shares.items() if amount}
        return [self.measure, self.part, str(self.first), str(self.last), shares]

    @classmethod
    def of(cls, stored: Sequence[Any]) -> "Fact":
        measure, part, first, last, shares = stored
        amounts = {who: Decimal(amount) for who, amount in shares.items()}
        return cls(measure, part, date.fromisoformat(first), date.fromisoformat(last), amounts)


def _less(one: Vector, times: Fraction, other: Vector) -> Vector:
    result = dict(one)
    for key, amount in other.items():
        if left := result.get(key, 0) - times * amount:
            result[key] = left
        else:
            result.pop(key, None)
    return result


@dataclass(frozen=True)
class _Row:
    cells: Vector
    shares: Vector

    def less(self, times: Fraction, other: "_Row") -> "_Row":
        return _Row(_less(self.cells, times, other.cells), _less(self.shares, times, other.shares))


def _changes(known: Mapping[Any, _Row], row: _Row) -> dict[Any, _Row]:
    """The rows that would be new to `known`, which is in reduced echelon form, by pivot. None keys a revision."""
    for pivot in [cell for cell in row.cells if cell in known]:
        row = row.less(row.cells[pivot], known[pivot])
    if not row.cells:
        return {None: row}
    pivot = min(row.cells)
    row = _Row({}, {}).less(-1 / row.cells[pivot], row)
    others = {key: each.less(each.cells[pivot], row) for key, each in known.items() if pivot in each.cells}
    return {pivot: row, **others}


class _Reader:
    """What has been shown of one measure."""

    def __init__(self, facts: Sequence[Fact]) -> None:
        self._starts = sorted({day for fact in facts for day in (fact.first, fact.last + DAY)})
        self._parts = sorted({ALL, *(fact.part for fact in facts)})
        self._views: dict[Hashable, dict[Any, _Row]] = defaultdict(dict)
        self._versions: dict[Fact, list[Vector]] = defaultdict(list)

    def learn(self, fact: Fact, rules: Rulebook | None = None) -> bool:
        """With `rules`, only if it is safe."""
        parts = self._parts if fact.part == ALL else [fact.part]
        cells = {(part, day): Fraction(1) for part in parts for day in self._starts if fact.first <= day <= fact.last}
        shares = {who: Fraction(amount) for who, amount in fact.shares.items() if amount}
        if shares in self._versions[fact]:
            return True
        # Elimination over everything can blend away a remainder that one row or one column would show plainly.
        views = (None, fact.part, (fact.first, fact.last))
        changes = {view: _changes(self._views[view], _Row(cells, shares)) for view in views}
        revisions = [_less(shares, Fraction(1), each) for each in self._versions[fact]]
        derived = [row.shares for rows in changes.values() for row in rows.values()]
        if rules and any(gives_away(each, rules) for each in (shares, *revisions, *derived)):
            return False
        for view, rows in changes.items():
            self._views[view] |= {pivot: row for pivot, row in rows.items() if pivot}
        self._versions[fact].append(shares)
        return True


def showable(wanted: Iterable[Fact], shown_before: Iterable[Fact], rules: Rulebook) -> list[Fact]:
    """As many of the wanted sums as are safe together. Totals have first claim, then longer spans and larger sums."""

    def claim(fact: Fact) -> tuple[Any, ...]:
        size = sum(map(abs, fact.shares.values()))
        return fact.part != ALL, -round((fact.last - fact.first).days / 30), -size, fact.part, fact.first

    before, ours, shown = defaultdict[str, list[Fact]](list), defaultdict[str, list[Fact]](list), []
    for facts, by_measure in ((shown_before, before), (dict.fromkeys(wanted), ours)):
        for fact in facts:
            by_measure[fact.measure].append(fact)
    for measure, facts in ours.items():
        reader = _Reader([*before[measure], *facts])
        for fact in before[measure]:
            reader.learn(fact)
        shown += [fact for fact in sorted(facts, key=claim) if reader.learn(fact, rules)]
    return shown
