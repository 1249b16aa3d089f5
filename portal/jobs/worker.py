"""The Celery application: `celery -A portal.jobs.worker`."""

import os
from typing import Any

from celery import Celery

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.config.settings")

SWEEP_SECONDS = 15

app = Celery("imm")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_default_queue="calculation",
    task_ignore_result=True,
    task_publish_retry=False,  # a request must not wait on a broker that is down
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_max_memory_per_child=1_000_000,  # kB; the PDF renderer keeps what it has used
    beat_schedule={"sweep": {"task": "sweep", "schedule": SWEEP_SECONDS, "options": {"expires": SWEEP_SECONDS}}},
)


@app.task(name="run")
def run_job(job_id: str) -> None:
    from portal.jobs import runner

    runner.run(job_id)


@app.task(name="sweep")
def sweep() -> None:
    from portal.jobs import runner

    runner.sweep()


def send(job_id: Any, queue: str) -> None:
    run_job.apply_async((str(job_id),), queue=queue)
