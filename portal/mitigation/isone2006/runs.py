"""A run's job: stores each day under the 2006 text and, for a comparison, how the rules in force differ."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import repeat
from typing import Any

from django.db import transaction

from calc import rulebooks
from calc.clocks.hours import days_between
from calc.rulebooks import isone_2006
from portal import VERSION
from portal.accounts.models import Organisation, Resource
from portal.audit import log
from portal.core import formats
from portal.jobs.runner import Progress
from portal.marketdata.models import newest_partition
from portal.marketdata.store import Snapshot
from portal.mitigation import comparing, freshness
from portal.mitigation.derivations import Json
from portal.mitigation.inputs import Inputs
from portal.mitigation.isone2006.results import record_of
from portal.mitigation.isone2006.screening import DayResult2006, Screener
from portal.mitigation.isone2006.terms import Terms2006
from portal.mitigation.models import Day2006, Finding2006, Run2006
from portal.mitigation.recording import collector_paused, rule_values
from portal.mitigation.results import DayRecord
from portal.mitigation.runs import day_summary

COUNTS = {
    "pivotal_hours": "tested_hours",
    "day_ahead_pivotal_hours": "day_ahead_tested_hours",
    **dict.fromkeys(("conduct_failures", "mitigated_offer_hours"), "tested"),
}


def _pin(run: Run2006) -> None:
    """A second attempt goes on from the first one's inputs."""
    Run2006.objects.filter(pk=run.pk, newest_input=None).update(
        newest_input=newest_partition(), sites=freshness.directory(), software=VERSION
    )
    run.refresh_from_db()


def _differences(record: DayRecord, in_force: DayRecord) -> list[Json]:
    """The two texts name their tests differently, so only the hours can differ."""
    found = []
    for asset, lead in sorted(record.findings.keys() | in_force.findings.keys()):
        earlier, now = (comparing.outcome(each.findings.get((asset, lead))) for each in (record, in_force))
        if any(earlier[name] != now[name] for name in ("failing", "mitigated")):
            found.append({"asset": asset, "participant": lead, "earlier": earlier, "in_force": now})
    return found


def _counts(summary: Json) -> Json:
    """A count is None where its test could not be run."""
    counts = {name: summary[name] if summary[tested] else None for name, tested in COUNTS.items() if name in summary}
    return counts | {name: summary[name] for name in ("by_type", "tested_hours", "untested_offers", "not_tested")}


def _save(run: Run2006, result: DayResult2006, in_force: DayRecord | None) -> None:
    record, terms = record_of(result), result.terms.model_dump(mode="json")
    summary = dict(record.summary)
    hours = {name: summary.pop(name) for name in ("hours", "day_ahead_hours")}
    day = Day2006(run=run, day=result.day, terms=terms, summary=summary, **hours)
    day.rule_values = rule_values(result.levels.rules)
    if in_force:
        day.in_force = _counts(in_force.summary)
        day.differences = _differences(record, in_force)
    resources = dict(Resource.objects.values_list("market_id", "pk"))
    leads = dict(Organisation.objects.exclude(market_id="").values_list("market_id", "pk"))
    with transaction.atomic():
        log.take_turn()
        if run.days.filter(day=result.day).exists():
            return
        day.save(force_insert=True)
        Finding2006.objects.bulk_create(
            Finding2006(screened=day, day=day.day, resource_id=resources[asset], organisation_id=leads[lead], **each)
            for (asset, lead), each in record.findings.items()
        )
        log.record(run.job.created_by, "screening-2006.recorded", day.day, run=run.pk)


def _day_summary(day: date, stored: Day2006 | None) -> Json:
    if stored is None:
        return day_summary(day, None)
    return {
        "day": day.isoformat(),
        **_counts(stored.summary),
        **({"in_force": stored.in_force, "differences": stored.differences} if stored.in_force else {}),
        "id": str(stored.pk),
        "note": stored.summary["gaps"],
    }


def run(asked: Run2006, progress: Progress) -> dict[str, Any]:
    """Both sides of a comparison run now, on the same data, so that the rules are all that can part them."""
    _pin(asked)
    snapshot, days = Snapshot(asked.newest_input), list(days_between(asked.first_day, asked.last_day))
    screener = Screener(snapshot, isone_2006.load(), asked.sites)
    others: Iterator[DayRecord | None] = repeat(None)
    if asked.compared_with:
        inputs = Inputs(snapshot, rulebooks.load(asked.compared_with), asked.sites)
        others = comparing.records(inputs, days[0], days[-1])
    for done, day in enumerate(days, 1):
        with collector_paused():
            in_force = next(others)
            if result := screener.screen(day):
                _save(asked, result, in_force)
        progress(done, len(days), f"Screened {formats.day(day)}")
    stored = {each.day: each for each in asked.days.only("run", "day", "summary", "in_force", "differences")}
    summaries = [_day_summary(day, stored.get(day)) for day in days]
    return {"rulebook": asked.rulebook, "run": str(asked.pk), "days": summaries}


def replay(day: Day2006) -> dict[str, Any]:
    """From the stored files alone, with all else as the day pinned it."""
    rules = isone_2006.load().with_values({name: Decimal(value) for name, value in day.rule_values.items()})
    pinned = Terms2006(**day.terms)
    screener = Screener(Snapshot(day.run.newest_input), rules, day.run.sites, lambda _: pinned, use_cache=False)
    result = screener.screen(day.day)
    assert result
    record, summary = record_of(result), day.summary | {"hours": day.hours, "day_ahead_hours": day.day_ahead_hours}
    differences = [
        *(f"The day's {name.replace('_', ' ')}" for name, value in record.summary.items() if summary[name] != value),
        *comparing.changed_rows("finding", day.findings.all(), record.findings),
    ]
    return {
        "screened": str(day.pk),
        "day": day.day.isoformat(),
        "software": [day.run.software, VERSION],
        "findings": len(record.findings),
        "same": not differences,
        "differences": differences,
    }
