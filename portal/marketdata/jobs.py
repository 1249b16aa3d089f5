from typing import Any

from portal.files.models import StoredFile
from portal.jobs.models import Job
from portal.jobs.runner import Progress, handles


@handles("import")
def run_import(job: Job, progress: Progress) -> dict[str, Any]:
    from portal.marketdata.importing import import_files  # Polars must stay out of the parent that forks workers

    stored = StoredFile.objects.in_bulk([sha256 for _, sha256 in job.params["files"]])
    sent = [(name, stored[sha256]) for name, sha256 in job.params["files"]]
    return import_files(job.created_by, sent, progress)
