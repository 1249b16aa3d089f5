"""Which sums a redacted edition may show.

A reader can add and subtract everything ever shown. So each sum is a vector over the cells that it adds up, and
elimination finds what else it would let a reader work out. It is shown only if all of that is safe too.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calc.clocks.hours import DAY
from calc.disclosure import gives_away
from calc.rulebooks import Rulebook

Vector = dict[Any, Fraction]
Key = tuple[str, date, date]
ALL = ""
ONE = Fraction(1)


@dataclass(frozen=True)
class Fact:
    """A measure's sum over some days, for one of its parts or for all."""

    measure: str
    part: str
    first: date
    last: date
    shares: Mapping[str, Decimal] = field(compare=False)
    withheld: bool = False
    """A reader knows only that there is such a sum."""

    def stored(self) -> list[Any]:
        shares = {who: str(amount) for who, amount in self.shares.items() if amount}
        return [self.measure, self.part, str(self.first), str(self.last), None if self.withheld else shares]

    @classmethod
    def of(cls, stored: Sequence[Any]) -> "Fact":
        measure, part, first, last, shares = stored[:5]
        amounts = {who: Decimal(amount) for who, amount in (shares or {}).items()}
        return cls(measure, part, date.fromisoformat(first), date.fromisoformat(last), amounts, shares is None)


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


def _follows(known: Mapping[Any, _Row], cells: Vector) -> bool:
    left = cells
    for pivot in cells.keys() & known.keys():
        left = _less(left, ONE, known[pivot].cells)
    return not left


class _Reader:
    """What has been shown of one measure."""

    def __init__(self, facts: Sequence[Fact]) -> None:
        starts = {day for fact in facts for day in (fact.first, fact.last + DAY)}
        parts = {fact.part for fact in facts} - {ALL} or {ALL}
        # Every sum that a table of these parts and periods could hold, whether or not one does.
        self._sums = {
            (part, first, last): {
                (x, day): ONE for x in ([part] if part else parts) for day in starts if first <= day <= last
            }
            for first, last in {(fact.first, fact.last) for fact in facts}
            for part in {*parts, ALL}
        }
        self._views: dict[Hashable, dict[Any, _Row]] = defaultdict(dict)
        self._versions: dict[Fact, list[Vector]] = defaultdict(list)

    def _solved(self, changed: Mapping[Any, _Row]) -> Iterator[tuple[Key, Vector]]:
        """Each sum that the changed rows would bring within reach, and its shares."""
        before = self._views[None]
        after = {**before, **changed}
        for key, cells in self._sums.items():
            if not changed.keys().isdisjoint(cells) and _follows(after, cells) and not _follows(before, cells):
                yield key, _less({}, ONE, _changes(after, _Row(cells, {}))[None].shares)

    def learn(self, fact: Fact, rules: Rulebook | None = None) -> bool:
        """With `rules`, only if it is safe."""
        key = (fact.part, fact.first, fact.last)
        shares = {who: Fraction(amount) for who, amount in fact.shares.items() if amount}
        if shares in self._versions[fact]:
            return True
        groups = [_less(shares, ONE, each) for each in self._versions[fact]]
        views: dict[Hashable, dict[Any, _Row]] = {}

        def add(view: Hashable, row: _Row) -> dict[Any, _Row]:
            changed = _changes(known := views.get(view, self._views[view]), row)
            groups.extend(each.shares for each in (row, *changed.values()))
            views[view] = known | {pivot: each for pivot, each in changed.items() if pivot}
            return changed

        solved = dict(self._solved(add(None, _Row(self._sums[key], shares))))
        # Elimination over everything can blend away a remainder that one part or one period would show plainly.
        for (part, first, last), theirs in (solved | {key: shares}).items():
            for view in (part, (first, last)):
                add(view, _Row(self._sums[part, first, last], theirs))
        if rules and any(gives_away(each, rules) for each in groups):
            return False
        self._views |= views
        self._versions[fact].append(shares)
        return True


def decide(wanted: Iterable[Fact], shown_before: Iterable[Fact], rules: Rulebook) -> list[Fact]:
    """The wanted sums, some now withheld. Totals have first claim to be shown, then longer spans and larger sums."""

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
            if not fact.withheld:
                reader.learn(fact)
        for fact in sorted(facts, key=claim):
            safe = not fact.withheld and reader.learn(fact, rules)
            shown.append(fact if safe else replace(fact, shares={}, withheld=True))
    return shown
