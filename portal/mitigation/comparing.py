"""Runs days again without storing them: from a screening's pinned inputs, or under other thresholds."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import QuerySet

from calc import rulebooks
from calc.clocks.hours import days_between
from calc.energy.run.market import Held
from calc.rulebooks import isone_2006
from portal import VERSION
from portal.accounts.models import Resource
from portal.core import formats
from portal.jobs.models import Job
from portal.jobs.runner import Progress
from portal.marketdata.store import Snapshot
from portal.mitigation.derivations import Json
from portal.mitigation.extensions import SCREENS, Terms
from portal.mitigation.history import History
from portal.mitigation.inputs import Inputs
from portal.mitigation.isone2006 import results as results_2006
from portal.mitigation.isone2006.screening import Screener
from portal.mitigation.models import Finding, ReferenceLevel, ScreenedDay, WhatIf, mitigated_types
from portal.mitigation.results import DayRecord, record_of
from portal.mitigation.screening import screen, screen_one

COUNTS = ("tested", "tested_hours", "pivotal_hours", "conduct_failures", "mitigated_offer_hours", "by_type")


def changed_rows(noun: str, rows: QuerySet[Any], again: Mapping[tuple[str, str], Json]) -> Iterator[str]:
    rows = rows.select_related("resource", "organisation")
    stored = {(each.resource.market_id, each.organisation.market_id): each for each in rows}
    for key in sorted(stored.keys() | again.keys()):
        if key not in stored or key not in again or any(getattr(stored[key], n) != v for n, v in again[key].items()):
            yield f"The {noun} of asset {key[0]}"


def _differences(screened: ScreenedDay, record: DayRecord) -> Iterator[str]:
    for name, value in record.summary.items():
        if getattr(screened, name) != value:
            yield f"The day's {name.replace('_', ' ')}"
    yield from changed_rows("finding", Finding.objects.filter(screened=screened), record.findings)
    yield from changed_rows("reference levels", ReferenceLevel.objects.filter(screened=screened), record.levels)
    for each in SCREENS:
        if each.stored(screened) != record.screens[each.name]:
            yield f"The {each.name}"


def replay(screened: ScreenedDay) -> dict[str, Any]:
    """Works from the stored files alone, so that a damaged digest shows as a difference and cannot hide one."""
    rules = rulebooks.load(screened.rulebook).with_values({k: Decimal(v) for k, v in screened.rule_values.items()})
    inputs = Inputs(Snapshot(screened.newest_input), rules, screened.sites, lambda _: Terms(**screened.terms))
    carried = [Held.model_validate(each) for each in screened.carried_in]
    result = screen_one(History(inputs, use_cache=False), screened.day, carried, screened.rests_on)
    assert result
    record = record_of(result)
    differences = list(_differences(screened, record))
    return {
        "screened": str(screened.pk),
        "day": screened.day.isoformat(),
        "version": screened.version,
        "software": [screened.software, VERSION],
        "findings": len(record.findings),
        "reference_levels": len(record.levels),
        "same": not differences,
        "differences": differences,
    }


def outcome(finding: Json | None) -> Json:
    hours = finding["hours"] if finding else []
    mitigated = mitigated_types(hours)
    return {
        "failing": [each["key"] for each in hours if each["conduct_failed"]],
        "mitigated": list(mitigated),
        "types": sorted({kind for kinds in mitigated.values() for kind in kinds}),
    }


def _flags(record: DayRecord) -> int | None:
    """None under the 2006 text, whose run has no screens."""
    return sum(each.count(record.screens[each.name]) for each in SCREENS) if record.screens else None


def records(inputs: Inputs, first: date, last: date) -> Iterator[DayRecord | None]:
    return (record_of(result) if result else None for _, result in screen(History(inputs), first, last))


def _sides(asked: WhatIf, snapshot: Snapshot) -> list[Iterator[DayRecord | None]]:
    changes, first, last = {k: Decimal(v) for k, v in asked.changes.items()}, asked.first_day, asked.last_day
    if asked.rulebook == isone_2006.NAME:
        one = Screener(snapshot, isone_2006.load())
        other = Screener(snapshot, one.book.with_values(changes), one.inputs.directory, one.terms)
        results = [map(each.screen, days_between(first, last)) for each in (one, other)]
        return [(results_2006.record_of(day) if day else None for day in each) for each in results]
    usual = Inputs(snapshot, rulebooks.load(asked.rulebook))
    changed = Inputs(snapshot, usual.rules.with_values(changes), usual.directory, usual.terms)
    return [records(each, first, last) for each in (usual, changed)]


def what_if(job: Job, progress: Progress) -> dict[str, Any]:
    """Both sides run now, on the same data, so that the changed values are all that can part them."""
    asked, snapshot = WhatIf.objects.get(pk=job.params["what_if"]), Snapshot()
    names, days, differences = dict(Resource.objects.values_list("market_id", "name")), list[Json](), []
    runs = zip(days_between(asked.first_day, asked.last_day), *_sides(asked, snapshot), strict=True)
    for done, (day, one, other) in enumerate(runs, 1):
        progress(done, (asked.last_day - asked.first_day).days + 1, f"Compared {formats.day(day)}")
        if not (one and other):
            continue
        sides = {"usual": one, "changed": other}
        counts = {side: {n: each.summary[n] for n in COUNTS} | {"flags": _flags(each)} for side, each in sides.items()}
        days.append({"day": day.isoformat(), **counts})
        for key in sorted(sides["usual"].findings.keys() | sides["changed"].findings.keys()):
            outcomes = {side: outcome(each.findings.get(key)) for side, each in sides.items()}
            if outcomes["usual"] != outcomes["changed"]:
                differences.append({"day": day.isoformat(), "asset": key[0], "resource": names[key[0]], **outcomes})
    WhatIf.objects.filter(pk=asked.pk).update(days=days, differences=differences, newest_input=snapshot.newest)
    return {"what_if": str(asked.pk)}
