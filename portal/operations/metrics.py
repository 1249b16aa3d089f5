"""What an operator's monitoring reads. It is counted from the database, so every web host gives the same answer."""

from collections.abc import Iterator

from django.db.models import Count, Min
from django.utils import timezone
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

from portal.cases.models import Deadline, Side
from portal.jobs import runner
from portal.jobs.models import Job, JobState, Sweep
from portal.notifications.models import Notification

QUEUES = ("calculation", "pdf")


def _gauge(name: str, about: str, label: str, values: dict[str, float]) -> GaugeMetricFamily:
    family = GaugeMetricFamily(f"imm_{name}", about, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


class Portal(Collector):
    def collect(self) -> Iterator[GaugeMetricFamily]:
        now, jobs = timezone.now(), Job.objects.order_by()
        queued = {
            queue: jobs.filter(
                state=JobState.QUEUED, kind__in=[name for name, kind in runner.KINDS.items() if kind.queue == queue]
            ).aggregate(count=Count("pk"), oldest=Min("created_at"))
            for queue in QUEUES
        }
        yield _gauge("queue_depth", "Jobs waiting for a worker.", "queue", {x: y["count"] for x, y in queued.items()})
        waits = {queue: (now - (each["oldest"] or now)).total_seconds() for queue, each in queued.items()}
        yield _gauge("queue_wait_seconds", "Age of the oldest waiting job.", "queue", waits)
        failed = jobs.filter(state=JobState.FAILED)
        causes = {"fault": failed.filter(refused=False).count(), "input": failed.filter(refused=True).count()}
        yield _gauge("failed_jobs", "Jobs that failed, and have not been retried.", "cause", dict(causes))
        running = Deadline.objects.filter(running=True, optional=False, met_at=None, due_at__lt=now)
        overdue = dict.fromkeys(Side.values, 0) | dict(running.order_by().values_list("owed_by").annotate(Count("pk")))
        yield _gauge("overdue_deadlines", "Deadlines that have passed unmet.", "owed_by", dict(overdue))
        unsent = Notification.objects.exclude(mail_after=None).count()
        yield GaugeMetricFamily("imm_unmailed_notices", "Notices whose mail has not gone yet.", unsent)
        sweep = Sweep.objects.first()
        yield GaugeMetricFamily(
            "imm_last_sweep_timestamp_seconds", "When a sweep last ended.", sweep.at.timestamp() if sweep else 0
        )
        yield GaugeMetricFamily("imm_last_sweep_failures", "Chores that failed in it.", sweep.failures if sweep else 0)


def text() -> bytes:
    registry = CollectorRegistry()
    registry.register(Portal())
    return generate_latest(registry)
