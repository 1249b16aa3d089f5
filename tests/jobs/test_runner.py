from datetime import timedelta

import pytest
from django.db import transaction
from django.utils import timezone

from portal.core.errors import Refused
from portal.jobs import runner, worker
from portal.jobs.models import Job

pytestmark = pytest.mark.django_db


@pytest.fixture
def sent(monkeypatch):
    ids = []
    monkeypatch.setattr(worker, "send", lambda job_id, queue: ids.append(job_id))
    return ids


@pytest.fixture
def queue(monkeypatch):
    def add(handler):
        monkeypatch.setitem(runner.KINDS, "test", runner.JobKind(handler, "calculation"))
        return runner.enqueue(None, "test", "Test")

    return add


def after(job):
    job.refresh_from_db()
    return job


def fails_with(error):
    def handler(job, progress):
        raise error

    return handler


def test_a_job_delivered_twice_runs_once_and_shows_progress(queue):
    seen = []

    def handler(job, progress):
        progress(1, 4, "A quarter")
        seen.append(Job.objects.values_list("state", "steps_done", "steps", "message").get())
        return {"answer": 42}

    job = queue(handler)
    runner.run(job.pk)
    runner.run(job.pk)
    assert (seen, after(job).result) == ([("running", 1, 4, "A quarter")], {"answer": 42})


@pytest.mark.parametrize(("error", "attempts"), [(Refused("Bad file."), 1), (KeyError("bug"), 1), (OSError("disk"), 3)])
def test_only_a_passing_fault_is_retried_and_only_so_often(queue, browse, error, attempts):
    job = queue(fails_with(error))
    for _ in range(5):
        runner.run(job.pk)
    assert (after(job).state, job.attempts) == ("failed", attempts)
    assert error.args[0] in browse("analyst").get(job.get_absolute_url()).text
    browse("analyst").post(job.get_absolute_url())
    assert after(job).state == "queued"


@pytest.mark.parametrize(("silent", "attempts", "state"), [(55, 1, "running"), (61, 2, "queued"), (61, 3, "failed")])
def test_the_sweep_takes_back_a_silent_workers_job(queue, sent, silent, attempts, state):
    job = queue(None)
    Job.objects.update(state="running", attempts=attempts, heartbeat=timezone.now() - timedelta(seconds=silent))
    runner.sweep()
    runner.sweep()
    assert (after(job).state, sent) == (state, [job.pk] * (state == "queued"))


def test_a_worker_that_was_given_up_on_cannot_overwrite_its_successor(queue):
    def handler(job, progress):
        if job.attempts == 1:
            Job.objects.update(state="queued")
            runner.run(job.pk)
        return {"attempt": job.attempts}

    job = queue(handler)
    runner.run(job.pk)
    assert after(job).result == {"attempt": 2}


@pytest.mark.django_db(transaction=True)
def test_workers_hear_of_a_job_only_after_commit(queue, sent):
    with transaction.atomic():
        job = queue(None)
        assert sent == []
    assert sent == [job.pk]


@pytest.mark.django_db(transaction=True)
def test_a_broker_that_is_down_loses_no_job(queue, monkeypatch):
    monkeypatch.setattr(worker, "send", fails_with(ConnectionError()))
    assert after(queue(None)).state == "queued"


def test_a_retry_gives_as_many_attempts_again(queue, people):
    job = queue(fails_with(OSError("disk")))
    for attempts in (3, 6):
        for _ in range(5):
            runner.run(job.pk)
        assert (after(job).state, job.attempts) == ("failed", attempts)
        runner.retry(people.analyst, job)
