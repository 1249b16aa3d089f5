from typing import Any

from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles
from portal.mitigation.services import RunRequest


@handles("screen")
def run_screen(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.mitigation import recording  # Polars must stay out of the parent that forks workers

    return recording.run(job, RunRequest(**job.params), progress)
