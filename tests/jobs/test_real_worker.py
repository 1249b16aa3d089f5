"""`imm serve`, with its real web server, worker, scheduler and broker."""

import signal
import socket
import subprocess
import sys
from urllib.parse import urlsplit

import pytest

from tests.installation import wait_for
from tests.support import TIGHT, paper_market

pytestmark = pytest.mark.xdist_group("broker")
RUN = {"first_day": str(TIGHT), "last_day": str(TIGHT)}


@pytest.fixture
def token(installation):
    for number, text in enumerate(paper_market()):
        (installation.folder / f"{number}.csv").write_text(text)
    installation.run("import", "0.csv", "1.csv", "2.csv")
    installation.run("adduser", "staff", "--role", "analyst")
    return installation.run("token", "staff").stdout.strip()


def finished(installation, token, job_id):
    def result():
        job = installation.api(f"/api/v1/jobs/{job_id}/", token)[1]
        assert job["state"] != "failed", job["error"]
        return job["result"]

    return wait_for(result, "the job")


def python(installation, code):
    env = {**installation.env, "DJANGO_SETTINGS_MODULE": "portal.config.settings"}
    argv = [sys.executable, "-c", f"import django; django.setup()\n{code}"]
    return subprocess.run(argv, env=env, capture_output=True, text=True, check=True).stdout.strip()


def descendants(pid):
    table = subprocess.run(["ps", "-A", "-o", "pid=,ppid=,stat="], capture_output=True, text=True, check=True).stdout
    living = {int(row[0]): int(row[1]) for row in map(str.split, table.splitlines()) if row[2][0] != "Z"}
    found = {pid}
    while more := {child for child, parent in living.items() if parent in found} - found:
        found |= more
    return found & living.keys()


def test_a_worker_screens_and_the_scheduler_revives_an_abandoned_job(installation, token):
    abandoned = python(
        installation,
        "from portal.jobs.models import Job\n"
        f"params = {RUN | {'rules': 'isone-2020'}}\n"
        "job = Job.objects.create(kind='screen', state='running', attempts=1, params=params)\n"
        "Job.objects.filter(pk=job.pk).update(heartbeat='2025-01-01T00:00Z'); print(job.pk)",
    )
    installation.start("serve")
    status, job = installation.api("/api/v1/screenings/", token, RUN)
    assert status == 202
    for job_id in (job["id"], abandoned):
        assert finished(installation, token, job_id)["days"][0]["mitigated_offer_hours"] == 4
    assert "are sound" in installation.run("verify").stdout


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGKILL])
@pytest.mark.once
def test_the_processes_stop_together(installation, how):
    installation.start("serve")
    assert "imm adduser" in installation.log.read_text()
    assert installation.api("/healthz") == (200, {"status": "ok"})
    assert "--port" in installation.run("serve", "--port", urlsplit(installation.url).port, expect=2).stderr
    family = descendants(installation.server.pid)
    assert len(family) >= 4
    installation.server.send_signal(how)
    assert installation.server.wait(30) == (0 if how == signal.SIGINT else -how)
    wait_for(lambda: not any(descendants(pid) for pid in family), "every process to end", 60)
    socket.create_server(("127.0.0.1", urlsplit(installation.url).port)).close()


def test_the_parent_of_the_workers_never_loads_polars(installation):
    code = "import sys, portal.jobs.worker, portal.config.urls; print('polars' in sys.modules)"
    assert python(installation, code) == "False"
