"""Storing a settled month: its statements, their lines, and how they differ from the last issue."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from calc.settlement import ledger
from calc.settlement.exact import decimal
from calc.settlement.market import Market
from portal.accounts import ownership
from portal.capacity.models import Line, Settlement, SettlementState, Statement

KEY = ("kind", "zone", "resource", "reference")
FIGURES = ("statement__participant", *KEY, "mw", "rate", "cents")
Figures = tuple[Any, ...]


def digest(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


def number(value: Fraction | None) -> str:
    return "" if value is None else f"{decimal(value, 6).normalize():f}"


def figures(lines: Iterable[ledger.Line]) -> list[Figures]:
    """In the order of `FIGURES`."""
    return [(*map(str, each.key), number(each.mw), number(each.rate), each.cents) for each in lines]


def stored_figures(settlement: Settlement) -> list[Figures]:
    return list(Line.objects.filter(statement__settlement=settlement).values_list(*FIGURES))


def _differences(before: Sequence[Figures], after: Sequence[Figures]) -> dict[str, list[dict[str, Any]]]:
    old, new = (
        {ledger.Key(row[0], ledger.Kind(row[1]), *row[2:5]): row[-1] for row in rows} for rows in (before, after)
    )
    found = defaultdict(list)
    for key in sorted(old.keys() | new.keys(), key=lambda key: key.order):
        if old.get(key, 0) != new.get(key, 0):
            row = dict(zip(KEY, key[1:], strict=True))
            found[key.participant].append(row | {"before": old.get(key, 0), "after": new.get(key, 0)})
    return found


def _totals(rows: Iterable[Figures]) -> dict[str, int]:
    totals: dict[str, int] = defaultdict(int)
    for participant, kind, *_, cents in rows:
        totals[participant] += 0 if kind in ledger.OUTSIDE else cents
    return totals


def _lines(
    lines: Sequence[ledger.Line], rows: Sequence[Figures], statements: Mapping[str, Statement], market: Market
) -> Iterator[Line]:
    counts: dict[str, int] = defaultdict(int)
    for line, (participant, *rest) in zip(lines, rows, strict=True):
        counts[participant] += 1
        resource = market.supply.resources.get(line.key.resource)
        yield Line(
            statement_id=statements[participant].pk,
            number=counts[participant],
            name=(resource and resource.name) or "",
            working=line.sheet.stored(),
            **dict(zip(FIGURES[1:], rest, strict=True)),
        )


def save(settlement: Settlement, lines: Sequence[ledger.Line], rows: Sequence[Figures], market: Market) -> list[str]:
    """Returns the participants that were new to the portal."""
    before = stored_figures(settlement.previous) if settlement.previous else None
    differences, old, new = _differences(before, rows) if before else {}, _totals(before or ()), _totals(rows)
    # A company that has dropped out still gets a statement, which takes back its last one.
    dropped = settlement.previous.statements.values_list("participant", flat=True) if settlement.previous else ()
    participants = sorted({*new, *dropped})
    companies, created = ownership.companies(filter(None, participants))
    statements = {
        each: Statement(
            settlement=settlement,
            organisation=companies.get(each),
            participant=each,
            cents=new.get(each, 0),
            previous_cents=None if before is None else old.get(each, 0),
            differences=differences.get(each, []),
        )
        for each in participants
    }
    Statement.objects.bulk_create(statements.values(), batch_size=500)
    Line.objects.bulk_create(_lines(lines, rows, statements, market), batch_size=500)
    return created


def problems() -> Iterator[str]:
    """The issued months whose lines are no longer those that were issued."""
    for each in Settlement.objects.filter(state=SettlementState.ISSUED).only("month", "version", "digest"):
        rows = stored_figures(each)
        totals = {key: cents for key, cents in each.statements.values_list("participant", "cents") if cents}
        if digest(sorted(rows)) != each.digest or totals != {
            key: cents for key, cents in _totals(rows).items() if cents
        }:
            yield f"{each}, version {each.version}, was altered."
