"""Time, memory and database size for a year of both markets: `python -m tests.benchmarks.year`.

First `imm mitigate` runs a quarter, a half and all of the period. Then Celery runs all of it with one worker process,
and with two. Every run starts with no digests. Memory is the peak resident size of the largest process.
"""

import argparse
import os
import shutil
import signal
import subprocess
import sys
import time
from datetime import date, timedelta

from tests.benchmarks import market, scratch
from tests.installation import wait_for

FIRST = date(2025, 1, 1)
PATIENCE = 4 * 3600


def start(portal, argv):
    with portal.log.open("w") as log:
        env = portal.env | {"CELERY_SKIP_CHECKS": "1"}
        return subprocess.Popen(argv, env=env, cwd=portal.folder, stdout=log, stderr=log)


def peak_megabytes(portal, process):
    """Waits for the process to end. The figure covers the children that it waited for."""
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise SystemExit(portal.log.read_text())
    return usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def database_megabytes():
    from django.db import connection

    sqlite = "SELECT page_count * page_size FROM pragma_page_count(), pragma_page_size()"
    with connection.cursor() as cursor:
        cursor.execute(sqlite if connection.vendor == "sqlite" else "SELECT pg_database_size(current_database())")
        return cursor.fetchone()[0] / 2**20


def by_command(portal, last):
    started = time.perf_counter()
    peak = peak_megabytes(portal, start(portal, [*portal.command, "mitigate", "--from", str(FIRST), "--to", str(last)]))
    return time.perf_counter() - started, peak


def by_workers(portal, last, count):
    from portal.config import processes
    from portal.jobs.models import Job, JobState
    from portal.mitigation.services import start_run

    def finished(job):
        return wait_for(Job.objects.filter(pk=job.pk, finished_at__isnull=False).first, "the run", PATIENCE)

    worker = start(portal, [sys.executable, "-P", "-m", *processes.worker(), "--concurrency", str(count), "-l", "info"])
    try:
        wait_for(lambda: "ready." in portal.log.read_text(), "the worker")
        started = time.perf_counter()
        job = finished(start_run(None, FIRST, last))
        seconds = time.perf_counter() - started
    finally:
        os.kill(worker.pid, signal.SIGTERM)
        peak = peak_megabytes(portal, worker)
    if job.state != JobState.DONE:
        raise SystemExit(job.error)
    return seconds, peak


def run(portal, days):
    from django.conf import settings

    runs = [("imm mitigate", days // part, by_command, ()) for part in (4, 2, 1)]
    runs += [("One worker process", days, by_workers, (1,)), ("Two worker processes", days, by_workers, (2,))]
    print("Run | days | seconds | seconds a day | peak memory (MB) | added to the database (MB)")
    for label, length, action, args in runs:
        shutil.rmtree(settings.DIGEST_DIR, ignore_errors=True)
        before = database_megabytes()
        seconds, peak = action(portal, FIRST + timedelta(length - 1), *args)
        cells = f"{seconds:.1f}", f"{seconds / length:.2f}", f"{peak:,.0f}", f"{database_megabytes() - before:,.0f}"
        print(label, length, *cells, sep=" | ", flush=True)


def main():
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks.year", description=__doc__)
    parser.add_argument("--keep", metavar="FOLDER", help="keep the imported market there, and use it again")
    parser.add_argument("--resources", type=int, default=market.RESOURCES)
    parser.add_argument("--days", type=int, default=365, choices=range(4, 367), metavar="4..366")
    options = parser.parse_args()
    with scratch.installation(options.keep) as portal:
        scratch.fill(portal, FIRST, FIRST + timedelta(options.days - 1), options.resources)
        scratch.enter(portal)
        run(portal, options.days)


if __name__ == "__main__":
    main()
