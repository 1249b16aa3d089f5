"""The Celery application: `celery -A portal.jobs.worker`."""

import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from celery import Celery, bootsteps, signals
from django.conf import settings

from portal.core import pulse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "portal.config.settings")

PULSE_SECONDS = 10
NICENESS = 15

app = Celery("imm")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.conf.update(
    task_default_queue="calculation",
    task_ignore_result=True,
    task_publish_retry=False,  # a request must not wait on a broker that is down
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    worker_cancel_long_running_tasks_on_connection_loss=False,  # a job does not need the broker to finish
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    worker_max_memory_per_child=1_000_000,  # kB; the PDF renderer keeps what it has used
    worker_prefetch_multiplier=1,  # a job must not wait behind a long one while another worker is free
)


@app.task(name="run")
def run_job(job_id: str) -> None:
    from portal.jobs import runner

    runner.run(job_id)


class Pulse(bootsteps.StartStopStep):
    """On the worker's own timer, so that it stops if the worker hangs."""

    requires = ("celery.worker.components:Timer",)

    def start(self, parent: Any) -> None:
        name = ",".join(parent.app.amqp.queues.consume_from)
        pulse.beat(settings.DATA_DIR, name)
        parent.timer.call_repeatedly(PULSE_SECONDS, pulse.beat, (settings.DATA_DIR, name))


app.steps["worker"].add(Pulse)


@signals.setup_logging.connect
def _keep_the_portals_logging(**_: Any) -> None:
    """Celery sets up its own unless something listens here."""


@signals.worker_process_init.connect
def _yield_to_the_web_server(**_: Any) -> None:
    os.nice(NICENESS)
    # Linux shares the processor between sessions first. A terminal's session is not the worker's to slow.
    if os.getsid(0) == os.getppid():
        with suppress(OSError):
            Path("/proc/self/autogroup").write_text(str(NICENESS))


def send(job_id: Any, queue: str) -> None:
    run_job.apply_async((str(job_id),), queue=queue)
