"""What a run returns, and how it is stored as a new version."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from django.db import transaction

from calc.nyiso.working import NyWorking
from calc.units import show
from portal import VERSION
from portal.audit import log
from portal.core import clock, formats
from portal.core.forms import plain
from portal.jobs.models import Job
from portal.nyiso.models import Finding, Review
from portal.nyiso.runs.sources import Sources

Table = dict[str, Any]


def table(caption: str, columns: dict[str, str | None], rows: Iterable[Sequence[Any]]) -> list[Table]:
    """`columns` gives each heading's unit, or None for text. A table with no rows is left out."""

    def cell(value: Any, unit: str | None) -> str:
        return formats.MISSING if value is None else str(value) if unit is None else show(value, unit)

    cells = [[cell(value, unit) for value, unit in zip(row, columns.values(), strict=True)] for row in rows]
    numeric = [unit is not None for unit in columns.values()]
    return [{"caption": caption, "headings": list(columns), "numeric": numeric, "rows": cells}] if cells else []


@dataclass
class Found:
    kind: str
    summary: str
    working: NyWorking
    party: str | None = None
    asset: str | None = None
    zone: str = ""
    market: str = ""
    amount: Decimal | None = None
    facts: dict[str, Any] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)


@dataclass
class Run:
    span: str
    day: date
    working: NyWorking
    figures: dict[str, Any] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    not_tested: list[str] = field(default_factory=list)
    found: list[Found] = field(default_factory=list)


@transaction.atomic
def record(run: Run, sources: Sources, job: Job) -> Review:
    log.take_turn()
    versions = Review.objects.filter(span=run.span, day=run.day)
    if earlier := versions.filter(job=job).first():
        return earlier  # the job is being run again
    versions.update(current=False)
    review = Review.objects.create(
        span=run.span,
        day=run.day,
        version=versions.count() + 1,
        job=job,
        created_at=clock.now(),
        newest_input=sources.store.newest,
        rulebook=sources.rules.name,
        software=VERSION,
        figures=plain(run.figures),
        steps=run.working.as_json(),
        tables=run.tables,
        not_tested=run.not_tested,
    )
    Finding.objects.bulk_create(
        Finding(
            review=review,
            day=run.day,
            position=position,
            kind=each.kind,
            organisation=sources.companies.get(each.party or ""),
            resource=sources.resources.get(each.asset or ""),
            zone=each.zone,
            market=each.market,
            summary=each.summary,
            amount="" if each.amount is None else str(each.amount),
            facts=plain(each.facts),
            steps=each.working.as_json(),
            tables=each.tables,
        )
        for position, each in enumerate(run.found)
    )
    log.record(job.created_by, "screening.recorded", review, version=review.version, findings=len(run.found))
    return review
