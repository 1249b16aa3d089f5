"""Each handler imports its work as it runs, since Polars must stay out of the parent that forks workers."""

from datetime import date
from typing import Any

from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles
from portal.mitigation import automatic  # noqa: F401
from portal.mitigation.models import Day2006, Run2006, ScreenedDay


@handles("screen")
def run_screen(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation import runs

    return runs.run(job, progress)


@handles("screen-part")
def run_part(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation import runs

    return runs.run_part(job, progress)


@handles("replay")
def run_replay(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation import comparing

    return comparing.replay(ScreenedDay.objects.get(pk=job.params["screened"]))


@handles("screen-2006")
def run_2006(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation.isone2006 import runs

    return runs.run(Run2006.objects.get(pk=job.params["run"]), progress)


@handles("replay-2006")
def replay_2006(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation.isone2006 import runs

    return runs.replay(Day2006.objects.get(pk=job.params["day"]))


@handles("what-if")
def run_what_if(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation import comparing

    return comparing.what_if(job, progress)


@handles("reconcile")
def run_reconcile(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation import reconciling

    unknown = {day: reconciling.reconcile(date.fromisoformat(day), job.created_by) for day in job.params["days"]}
    return {"days": len(unknown), "unknown": {day: assets for day, assets in unknown.items() if assets}}
