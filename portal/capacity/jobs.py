"""Each handler imports its work as it runs, since Polars must stay out of the parent that forks workers."""

from typing import Any

from portal.capacity import freshness  # noqa: F401
from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles


@handles("settle")
def run_settlement(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.capacity import settling

    return settling.run(job, progress)


@handles("per")
def run_per(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.capacity import settling

    progress(0, 1, "Reading the month's hours")
    return settling.run_per(job)
