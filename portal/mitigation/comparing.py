"""Runs days again without storing them: from a screening's pinned inputs, or under other thresholds."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from calc import rulebooks
from calc.energy.run.market import Held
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
from portal.mitigation.models import Finding, ReferenceLevel, ScreenedDay, WhatIf, mitigated_types
from portal.mitigation.results import DayRecord, record_of
from portal.mitigation.screening import screen, screen_one

COUNTS = ("tested", "tested_hours", "pivotal_hours", "conduct_failures", "mitigated_offer_hours", "by_type")


def _differences(screened: ScreenedDay, record: DayRecord) -> Iterator[str]:
    for name, value in record.summary.items():
        if getattr(screened, name) != value:
            yield f"The day's {name.replace('_', ' ')}"
    for noun, model, again in (
        ("finding", Finding, record.findings),
        ("reference levels", ReferenceLevel, record.levels),
    ):
        rows = model.objects.filter(screened=screened).select_related("resource", "organisation")
        stored = {(each.resource.market_id, each.organisation.market_id): each for each in rows}
        for key in sorted(stored.keys() | again.keys()):
            if (
                key not in stored
                or key not in again
                or any(getattr(stored[key], n) != v for n, v in again[key].items())
            ):
                yield f"The {noun} of asset {key[0]}"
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


def _outcome(finding: Json | None) -> Json:
    hours = finding["hours"] if finding else []
    mitigated = mitigated_types(hours)
    return {
        "failing": [each["key"] for each in hours if each["conduct_failed"]],
        "mitigated": list(mitigated),
        "types": sorted({kind for kinds in mitigated.values() for kind in kinds}),
    }


def _flags(record: DayRecord) -> int:
    return sum(each.count(record.screens[each.name]) for each in SCREENS)


def what_if(job: Job, progress: Progress) -> dict[str, Any]:
    """Both sides run now, on the same data, so that the changed values are all that can part them."""
    asked = WhatIf.objects.get(pk=job.params["what_if"])
    book, snapshot = rulebooks.load(asked.rulebook), Snapshot()
    usual = Inputs(snapshot, book)
    changed = book.with_values({name: Decimal(value) for name, value in asked.changes.items()})
    sides = [History(each) for each in (usual, Inputs(snapshot, changed, usual.directory, usual.terms))]
    names, days, differences = dict(Resource.objects.values_list("market_id", "name")), list[Json](), []
    runs = zip(*(screen(each, asked.first_day, asked.last_day) for each in sides), strict=True)
    for done, ((day, one), (_, other)) in enumerate(runs, 1):
        progress(done, (asked.last_day - asked.first_day).days + 1, f"Compared {formats.day(day)}")
        if not (one and other):
            continue
        records = {"usual": record_of(one), "changed": record_of(other)}
        counts = {
            side: {n: each.summary[n] for n in COUNTS} | {"flags": _flags(each)} for side, each in records.items()
        }
        days.append({"day": day.isoformat(), **counts})
        for key in sorted(records["usual"].findings.keys() | records["changed"].findings.keys()):
            outcomes = {side: _outcome(each.findings.get(key)) for side, each in records.items()}
            if outcomes["usual"] != outcomes["changed"]:
                differences.append({"day": day.isoformat(), "asset": key[0], "resource": names[key[0]], **outcomes})
    WhatIf.objects.filter(pk=asked.pk).update(days=days, differences=differences, newest_input=snapshot.newest)
    return {"what_if": str(asked.pk)}
