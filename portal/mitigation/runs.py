"""A screening job. A long one shares its days out among the workers."""

import time
from collections.abc import Iterator
from datetime import date
from typing import Any

from django.db import transaction

from calc.clocks.hours import DAY, days_between
from portal.core import formats
from portal.jobs import runner
from portal.jobs.models import Job, JobState
from portal.marketdata.models import newest_partition
from portal.mitigation import cache, freshness
from portal.mitigation.models import ScreenedDay
from portal.mitigation.recording import Recorder
from portal.mitigation.services import RunRequest

PART = 14 * DAY
POLL_SECONDS = 0.2


def _parts(first: date, last: date) -> Iterator[tuple[date, date]]:
    while first <= last:
        yield first, min(last, first + PART - DAY)
        first += PART


def run_part(job: Job, progress: runner.Progress) -> dict[str, Any]:
    request = RunRequest(**job.params)
    recorder = Recorder(Job.objects.get(pk=job.params["run"]), request.rules, job.params["newest_input"])
    for day in recorder.run(request.first_day, request.last_day):
        progress((day - request.first_day).days + 1, request.days, f"Screened {formats.day(day)}")
    return {}


def _share_out(job: Job, request: RunRequest, newest: int) -> dict[tuple[date, date], Job]:
    shared = {"run": job.pk, "rules": request.rules, "newest_input": newest}
    with transaction.atomic():
        return {
            (first, last): runner.enqueue(
                job.created_by,
                "screen-part",
                f"{job}: {formats.day_range(first, last)}",
                first_day=first,
                last_day=last,
                **shared,
            )
            for first, last in list(_parts(request.first_day, request.last_day))[1:]
        }


def day_summary(day: date, screened: ScreenedDay | None) -> dict[str, Any]:
    if screened is None:
        nothing = dict.fromkeys(("pivotal_hours", "conduct_failures", "mitigated_offer_hours"))
        return {"day": day.isoformat(), **nothing, "note": "No offers are on file."}
    return {
        "day": day.isoformat(),
        "pivotal_hours": screened.pivotal_hours if screened.tested_hours else None,
        **{
            name: getattr(screened, name) if screened.tested else None
            for name in ("conduct_failures", "mitigated_offer_hours")
        },
        **{name: getattr(screened, name) for name in ("by_type", "tested_hours", "untested_offers", "not_tested")},
        "id": str(screened.pk),
        "note": screened.gaps,
    }


def run(job: Job, progress: runner.Progress) -> dict[str, Any]:
    request, newest = RunRequest(**job.params), newest_partition()
    freshness.review_data()
    cache.prune()
    recorder, done = Recorder(job, request.rules, newest), ScreenedDay.objects.filter(job=job)

    def screen_here(first: date, last: date) -> None:
        for day in recorder.run(first, last):
            progress(done.count(), request.days, f"Screened {formats.day(day)}")

    parts = {} if runner.in_foreground() else _share_out(job, request, newest)
    screen_here(request.first_day, min(parts)[0] - DAY if parts else request.last_day)
    # Working back from the end meets the other workers in the middle, and never waits for one to be free.
    for part in reversed(parts.values()):
        runner.run(part.pk, may_retry=False)
        progress(done.count(), request.days, "Screening on several workers")
    for days, part in parts.items():
        while (state := Job.objects.get(pk=part.pk).state) in (JobState.QUEUED, JobState.RUNNING):
            runner.run(part.pk, may_retry=False)
            time.sleep(POLL_SECONDS)
        if state != JobState.DONE:
            screen_here(*days)

    screened = {each.day: each for each in done.defer("hours", "day_ahead_hours", "terms", "sites", "offered_mwh")}
    days_run = days_between(request.first_day, request.last_day)
    return {"rulebook": request.rules, "days": [day_summary(day, screened.get(day)) for day in days_run]}
