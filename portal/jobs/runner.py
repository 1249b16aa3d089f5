"""Queueing and running jobs. The job table is the truth; the broker only wakes workers."""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from datetime import timedelta
from typing import Any, Literal

from django.conf import settings
from django.db import DatabaseError, InterfaceError, OperationalError, close_old_connections, connection, transaction
from django.db.models import F, QuerySet
from django.utils import timezone

from portal.accounts.models import User
from portal.audit import log
from portal.core import tracing
from portal.core.confinement import Subject
from portal.core.errors import Conflict, Refused, Unavailable
from portal.core.forms import plain
from portal.core.roles import STAFF, require_role
from portal.jobs.models import Job, JobState, Sweep

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 3
STALE_AFTER = timedelta(seconds=settings.JOB_PATIENCE)
HEARTBEAT = STALE_AFTER / 6

Queue = Literal["calculation", "pdf"]
Progress = Callable[[int, int, str], None]
Handler = Callable[[Job, Progress], dict[str, Any]]
"""Does the work and returns its result. It must be safe to run twice for one job."""


@dataclass(frozen=True)
class JobKind:
    handler: Handler
    queue: Queue


KINDS: dict[str, JobKind] = {}
CHORES: list[Callable[[], None]] = []
LAST_CHORES: list[Callable[[], None]] = []
_foreground: ContextVar[list[Job] | None] = ContextVar("foreground", default=None)


def handles(kind: str, queue: Queue = "calculation") -> Callable[[Handler], Handler]:
    def register(handler: Handler) -> Handler:
        KINDS[kind] = JobKind(handler, queue)
        return handler

    return register


def every_sweep(chore: Callable[[], None], *, last: bool = False) -> Callable[[], None]:
    """Register work for the scheduler. It must do whatever is due and undone, however long since it last ran."""
    (LAST_CHORES if last else CHORES).append(chore)
    return chore


def enqueue(user: User | None, kind: str, title: str, about: Subject | None = None, /, **params: Any) -> Job:
    """Add a job. Workers hear of it only once the caller's transaction has committed."""
    hidden = about.confinement if about else {}
    job = Job.objects.create(kind=kind, title=title[:200], params=plain(params), created_by=user, **hidden)
    logger.info("Queued a job.", extra={"job_id": str(job.pk), "kind": kind})
    held = _foreground.get()
    transaction.on_commit(lambda: wake(job) if held is None else held.append(job))
    return job


def wake(job: Job) -> None:
    from portal.jobs.worker import send

    try:
        send(job.pk, KINDS[job.kind].queue)
    except Exception:
        logger.warning("The broker did not take job %s; the sweep will send it again.", job.pk, exc_info=True)


def in_foreground() -> bool:
    return _foreground.get() is not None


@contextmanager
def foreground(report: Progress | None = None) -> Iterator[None]:
    """Run the jobs that this block queues here, as it ends, in place of sending them to a worker."""
    held: list[Job] = []
    token = _foreground.set(held)
    try:
        yield
        while held:
            job = held.pop(0)
            # An unattended failure can wait for a retry; someone who is watching wants to know now.
            run(job.pk, report, may_retry=False)
            job.refresh_from_db()
            if job.state != JobState.DONE:
                raise Refused(job.error) if job.refused else RuntimeError(f"{job}: {job.error}")
    finally:
        _foreground.reset(token)


@contextmanager
def _beating(mine: QuerySet[Job]) -> Iterator[None]:
    stop = threading.Event()

    def beat() -> None:
        while not stop.wait(HEARTBEAT.total_seconds()):
            with suppress(DatabaseError, InterfaceError):
                mine.update(heartbeat=timezone.now())
            connection.close()

    threading.Thread(target=beat, daemon=True).start()
    try:
        yield
    finally:
        stop.set()


def run(job_id: Any, report: Progress | None = None, *, may_retry: bool = True) -> None:
    """Claim the job and run it. A second delivery finds it claimed, and does nothing."""
    job = Job.objects.filter(pk=job_id).first()
    if job is None:
        return
    unclaimed = Job.objects.filter(pk=job_id, state=JobState.QUEUED, attempts=job.attempts)
    job.attempts += 1
    if not unclaimed.update(state=JobState.RUNNING, attempts=job.attempts, heartbeat=timezone.now()):
        return
    # Once the sweep has given the job to another worker, this one's updates match no row.
    mine = Job.objects.filter(pk=job_id, state=JobState.RUNNING, attempts=job.attempts)

    def progress(done: int, steps: int, message: str) -> None:
        mine.update(steps_done=done, steps=steps, message=message[:300], heartbeat=timezone.now())
        if report:
            report(done, steps, message)

    again = may_retry and job.attempts - job.retried_at_attempt < MAX_ATTEMPTS
    outcome: dict[str, Any]
    try:
        with _beating(mine), tracing.within(job_id=str(job_id)):
            outcome = {"state": JobState.DONE, "result": KINDS[job.kind].handler(job, progress), "error": ""}
    except Unavailable as error:
        outcome = {
            "state": JobState.QUEUED if again else JobState.FAILED,
            "error": str(error),
            "refused": not may_retry,
        }
    except Refused as error:
        outcome = {"state": JobState.FAILED, "error": plain(str(error)), "refused": True}
    except KeyboardInterrupt:
        mine.update(state=JobState.FAILED, error="It was interrupted.", finished_at=timezone.now())
        raise
    except Exception as error:
        logger.exception("Job %s failed.", job_id)
        passing = isinstance(error, OperationalError | InterfaceError | OSError)
        if passing and not connection.in_atomic_block:
            close_old_connections()
        outcome = {
            "state": JobState.QUEUED if again and passing else JobState.FAILED,
            "error": plain(f"{type(error).__name__}: {error}"),
        }
    mine.update(**outcome, finished_at=None if outcome["state"] == JobState.QUEUED else timezone.now())
    logger.info("Ran a job.", extra={"job_id": str(job_id), "kind": job.kind, "state": outcome["state"]})


def sweep() -> None:
    failures = 0
    for chore in (*CHORES, *LAST_CHORES):
        try:
            chore()
        except Exception:
            logger.exception("The sweep could not %s.", chore.__name__.replace("_", " "))
            failures += 1
    with suppress(DatabaseError, InterfaceError):
        Sweep.objects.update_or_create(pk=1, defaults={"at": timezone.now(), "failures": failures})


@every_sweep
def revive_jobs() -> None:
    """Requeue the jobs whose worker went silent, and remind the broker of those still waiting."""
    now = timezone.now()
    silent = Job.objects.filter(state=JobState.RUNNING, heartbeat__lt=now - STALE_AFTER)
    error = f"Its worker stopped before it finished, {MAX_ATTEMPTS} times. Check the worker's memory and log."
    spent = silent.filter(attempts__gte=F("retried_at_attempt") + MAX_ATTEMPTS)
    spent.update(state=JobState.FAILED, error=error, finished_at=now)
    silent.update(state=JobState.QUEUED)
    for job in Job.objects.filter(state=JobState.QUEUED, heartbeat__lt=now - STALE_AFTER).order_by("created_at"):
        Job.objects.filter(pk=job.pk).update(heartbeat=now)
        wake(job)


@transaction.atomic
def retry(user: User, job: Job) -> None:
    require_role(user, STAFF, "retry a job")
    failed = Job.objects.filter(pk=job.pk, state=JobState.FAILED)
    afresh = {"refused": False, "finished_at": None, "retried_at_attempt": F("attempts")}
    if not failed.update(state=JobState.QUEUED, heartbeat=timezone.now(), **afresh):
        raise Conflict("Only a failed job can be retried.")
    log.record(user, "job.retried", job, id=job.pk)
    transaction.on_commit(lambda: wake(job))
