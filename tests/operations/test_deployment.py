"""Production, with real processes, and the failures that it must come through."""

import json
import os
import resource
import subprocess
import sys
import uuid
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path

import pytest
from prometheus_client.parser import text_string_to_metric_families

from portal.core import clock
from tests.capacity.test_example import FILES
from tests.cases.support import HOUR
from tests.installation import free_port, wait_for
from tests.jobs.test_real_worker import descendants
from tests.operations.deployment import Deployment, Servers, listening
from tests.operations.test_backup import earlier_folder, everything
from tests.support import TIGHT, paper_market, prices

pytestmark = [pytest.mark.services, pytest.mark.xdist_group("deployment")]
RUN = {"first_day": str(TIGHT), "last_day": str(TIGHT)}
PEOPLE = """
import json
from portal.accounts import tokens
from portal.accounts.models import Organisation, Resource, User
office, company = Organisation.objects.create(name="Monitor", kind="monitor"), Organisation.objects.get(market_id="100")
people = [User.objects.create(username=f"staff{n}", role="analyst", organisation=office) for n in range(20)]
people.append(User.objects.create(username="filer", role="participant", organisation=company))
print(json.dumps([[tokens.issue(None, each) for each in people], str(Resource.objects.get(market_id="51001").pk)]))
"""


def populate(portal):
    for number, text in enumerate([*paper_market(), *FILES.values()]):
        (portal.folder / f"{number}.csv").write_text(text)
    portal.run("import", *portal.folder.glob("*.csv"))
    (*portal.staff, portal.filer), portal.resource = json.loads(portal.python(PEOPLE))
    portal.days = (clock.today() - timedelta(n) for n in range(2, 30))


@pytest.fixture(scope="module")
def servers():
    with Servers() as started:
        yield started


@pytest.fixture(scope="module")
def portal(servers, tmp_path_factory):
    with Deployment(servers, tmp_path_factory.mktemp("deployment"), "imm", 0) as portal:
        populate(portal)
        portal.up("web", "worker", "pdf-worker", "scheduler", "scheduler 2")
        yield portal
        assert [each.poll() for each in portal.running.values()] == [None] * 5
        assert "are sound" in portal.run("verify").stdout


def file_request(portal, evidence=b"Same-day gas was scarce"):
    values = {
        "resource": portal.resource,
        "operating_day": str(next(portal.days)),
        "hours": [HOUR],
        "fuel_cost": "149000",
    }
    values |= {"vom_cost": "1000", "claimed": "40000", "calculation": "Burn times price.", "explanation": "Scarce gas."}
    sent = {"data": {"kind": "cost-recovery", "values": json.dumps(values)}, "files": {"files": ("gas.txt", evidence)}}
    draft = portal.post("cases/", portal.filer, **sent)
    if not draft.ok:
        return draft, None
    number = draft.json()["id"]
    return portal.post(f"cases/{number}/moves/submit/", portal.filer, {}), number


def evidence_of(portal, number):
    query = (
        "SELECT a.id FROM cases_attachment a JOIN cases_case c ON c.id = case_id WHERE number = %s AND name = 'gas.txt'"
    )
    [(file,)] = portal.sql(query, number)
    return portal.get(f"/api/v1/cases/{number}/files/{file}/", portal.filer)


def metrics(portal):
    text = portal.get("/metrics", headers={"Authorization": "Bearer scrape"}).text
    return {
        (x.name, *x.labels.values()): x.value for family in text_string_to_metric_families(text) for x in family.samples
    }


def screened(portal):
    return portal.post("screenings/", portal.staff[0], RUN).json()["id"]


@contextmanager
def held_up(portal, table):
    """Yields a wait for some job to be stopped in the middle of its transaction, as it writes to the table."""
    with portal.connect() as connection:
        connection.execute(f"LOCK TABLE {table} IN SHARE MODE")
        query = "SELECT pid FROM pg_locks WHERE relation = %s::regclass AND NOT granted"
        yield lambda: wait_for(lambda: portal.sql(query, table), f"a write to {table}")
        connection.rollback()


def test_it_is_healthy_checked_and_logged(portal):
    for name in ("web", "worker", "pdf-worker", "scheduler"):
        wait_for(lambda name=name: portal.healthy(name), name)
    portal.run("health", "worker", expect=1)  # none here serves both queues
    assert "no issues" in portal.run("check").stdout
    assert portal.get("/readyz").json() == {"database": "ok", "files": "ok", "broker": "ok"}
    assert portal.get("/reports/", headers={"X-Forwarded-Proto": "http"}).headers["Location"].startswith("https://")
    page = portal.get("/accounts/login/")
    assert (
        "max-age=31536000" in page.headers["Strict-Transport-Security"],
        "Secure" in page.headers["Set-Cookie"],
    ) == (True, True)
    assert portal.get("/metrics").status_code == portal.get("/calendar/feed/s3cret.ics").status_code == 404

    job = portal.post("screenings/", portal.staff[0], RUN, headers={"X-Request-ID": "from-the-proxy"})
    assert (job.headers["X-Request-ID"], portal.settled(job.json()["id"])[:2]) == ("from-the-proxy", ("done", 1))
    lines = [json.loads(line) for line in portal.log.read_text().splitlines() if line.startswith("{")]
    ours = [each for each in lines if each.get("request_id") == "from-the-proxy"]
    assert [ours[0]["job_id"], ours[1]["route"], ours[1]["status"]] == [job.json()["id"], "api-screening-list", 202]
    assert "s3cret" not in portal.log.read_text()
    assert abs(metrics(portal)["imm_last_sweep_timestamp_seconds",] - clock.now().timestamp()) < 120


def test_workers_yield_to_the_web_server(portal):
    portal.settled(screened(portal))
    for name, niceness in (("worker", 15), ("web", 0)):
        leader = portal.running[name].pid
        added = max(os.getpriority(os.PRIO_PROCESS, pid) for pid in descendants(leader)) - os.nice(0)
        assert added == min(niceness, 19 - os.nice(0))
        if (group := Path(f"/proc/{leader}/autogroup")).exists():
            assert group.read_text().split()[-1] == str(niceness)


@pytest.mark.parametrize(
    ("service", "table", "path", "sent", "made"),
    [
        (
            "worker",
            "marketdata_partition",
            "imports/",
            {"files": {"files": ("p.csv", prices([("2025-05-05", 1, "Hub", 5, 5)]))}},
            ("marketdata_partition WHERE period = '2025-05-05'", 1),
        ),
        ("worker", "capacity_line", "settlements/", {"body": {"month": "2011-06"}}, ("capacity_settlement", 1)),
        ("pdf-worker", "reports_edition", "reports/", {"body": {"quarter": "2025-01"}}, ("reports_edition", 1)),
    ],
    ids=["import", "settlement", "render"],
)
def test_a_job_whose_worker_is_killed_finishes_once(portal, service, table, path, sent, made):
    with held_up(portal, table) as stopped:
        assert portal.post(path, portal.staff[0], **sent).status_code == 202
        stopped()
        [(job,)] = portal.sql("SELECT id FROM jobs_job WHERE state = 'running' ORDER BY created_at DESC LIMIT 1")
        portal.kill(service)
    assert portal.sql(f"SELECT count(*) FROM {made[0]}") == [(0,)]  # noqa: S608
    portal.up(service)
    assert portal.settled(job) == ("done", 2, "")
    assert portal.sql(f"SELECT count(*) FROM {made[0]}") == [(made[1],)]  # noqa: S608


def test_a_submission_succeeds_while_the_broker_is_down(portal, servers):
    servers.crash_redis()
    try:
        answer, number = file_request(portal)
        job = screened(portal)
        ready = portal.get("/readyz")
        assert (answer.status_code, ready.status_code, ready.json()["broker"]) == (201, 200, "down")
        swept = metrics(portal)["imm_last_sweep_timestamp_seconds",]
        wait_for(lambda: metrics(portal)["imm_last_sweep_timestamp_seconds",] > swept, "a sweep without the broker")
        assert metrics(portal)["imm_queue_depth", "calculation"] >= 1
    finally:
        servers.start_redis()
    assert portal.settled(job)[:2] == ("done", 1)
    assert evidence_of(portal, number).content == b"Same-day gas was scarce"


def test_a_flushed_or_repeated_message_runs_its_job_once(portal, servers):
    portal.kill("worker")
    lost, before = screened(portal), portal.sql("SELECT count(*) FROM mitigation_screenedday")[0][0]
    assert int(servers.redis_cli("llen", "calculation")) > 0
    servers.redis_cli("flushall")
    repeated = screened(portal)
    portal.python(f"from portal.jobs.worker import send\nfor _ in range(3): send({repeated!r}, 'calculation')")
    portal.up("worker")
    assert [portal.settled(each)[:2] for each in (lost, repeated)] == [("done", 1)] * 2
    assert portal.sql("SELECT count(*) FROM mitigation_screenedday") == [(before + 2,)]


def test_the_database_crashes_under_a_job(portal, servers):
    answer, number = file_request(portal)
    connection = portal.connect()
    connection.execute("LOCK TABLE mitigation_screenedday IN SHARE MODE")
    job = screened(portal)
    wait_for(
        lambda: portal.sql(
            "SELECT 1 FROM pg_locks WHERE relation = 'mitigation_screenedday'::regclass AND NOT granted"
        ),
        "the job",
    )
    servers.crash_postgres()
    try:
        keyed = portal.post("screenings/", portal.staff[0], RUN, headers={"Idempotency-Key": "one"})
        page = portal.get("/", headers={"Cookie": f"sessionid={'a' * 32}"})
        assert [each.status_code for each in (portal.get("/readyz"), file_request(portal)[0], keyed, page)] == [503] * 4
    finally:
        connection.close()
        servers.start_postgres()
    assert portal.settled(job)[:2] == ("done", 2)
    assert answer.json()["receipt"] in portal.get(f"/api/v1/cases/{number}/", portal.filer).text


def test_a_full_file_store_refuses_clearly_and_keeps_nothing_broken(portal):
    def limit(size):
        for pid in descendants(portal.running["web"].pid):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def state():
        return portal.sql("SELECT count(*) FROM cases_case"), sorted((portal.folder / "data/files").glob("??/*"))

    wait_for(lambda: not portal.sql("SELECT 1 FROM jobs_job WHERE state IN ('queued', 'running')"), "quiet")
    evidence, before = b"x" * 200_000, state()
    limit(100_000)
    try:
        answer, _ = file_request(portal, evidence)
    finally:
        limit(resource.RLIM_INFINITY)
    assert (answer.status_code, "file store could not save" in answer.json()["detail"], state()) == (503, True, before)
    assert evidence_of(portal, file_request(portal, evidence)[1]).content == evidence


def test_twenty_people_move_one_case_and_one_key_acts_once(portal):
    _, number = file_request(portal)
    key = {"Idempotency-Key": str(uuid.uuid4())}
    with ThreadPoolExecutor(20) as pool:
        moves = pool.map(lambda token: portal.post(f"cases/{number}/moves/find-complete/", token, {}), portal.staff)
        assert sorted(each.status_code for each in moves) == [201] + [409] * 19
        runs = list(pool.map(lambda _: portal.post("screenings/", portal.staff[0], RUN, headers=key), range(8)))
    assert len({each.json()["id"] for each in runs}) == 1


def test_two_schedulers_tell_each_person_once(portal):
    portal.post("reports/", portal.staff[0], {"quarter": "2024-02"})  # long overdue
    query = "SELECT count(*), count(DISTINCT person_id) FROM notifications_notification WHERE subject LIKE %s"
    wait_for(lambda: portal.sql(query, "%February 2024")[0][0], "the reminders")
    for _ in range(3):
        swept = portal.sql("SELECT at FROM jobs_sweep")
        wait_for(lambda swept=swept: portal.sql("SELECT at FROM jobs_sweep") != swept, "another sweep")
    assert portal.sql(query, "%February 2024") == [(20, 20)]
    assert metrics(portal)["imm_last_sweep_failures",] == 0


def test_hosts_share_nothing_but_the_database_and_s3_and_take_in_a_laptops_data(servers, tmp_path):
    import boto3

    port = free_port()
    keys = {"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_DEFAULT_REGION": "us-east-1"}
    env = {
        "IMM_S3_BUCKET": "files",
        "IMM_S3_ENDPOINT": f"http://127.0.0.1:{port}",
        "AWS_EC2_METADATA_DISABLED": "true",
        "NO_PROXY": "127.0.0.1",
        **keys,
    }
    laptop = earlier_folder(tmp_path / "laptop")
    laptop.run("backup", tmp_path / "backup.zip")
    s3 = subprocess.Popen(
        [sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", str(port)],
        stderr=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
    )
    try:
        wait_for(lambda: listening(port), "the S3 stand-in")
        client = boto3.client(
            "s3", "us-east-1", endpoint_url=env["IMM_S3_ENDPOINT"], **{x.lower(): "test" for x in list(keys)[:2]}
        )
        client.create_bucket(Bucket="files")
        with Deployment(servers, tmp_path, "hosts", 1, **env) as portal:
            assert "are sound" in portal.run("restore", tmp_path / "backup.zip").stdout
            portal.run("backup", tmp_path / "again.zip")
            assert everything(tmp_path / "again.zip") == everything(tmp_path / "backup.zip")
            token = portal.run("token", "analyst").stdout.strip()
            portal.up("worker", IMM_DATA_DIR=str(tmp_path / "other-host"))
            portal.up("web")
            assert portal.get("/api/v1/search/?q=scarce", token).json()
            job = portal.post("imports/", token, files={"files": ("p.csv", prices([("2025-05-05", 1, "Hub", 5, 5)]))})
            assert portal.settled(job.json()["id"])[0] == "done"
            [report] = portal.get("/api/v1/reports/", token).json()["results"]
            assert portal.get(f"/reports/{report['id']}/public.pdf").content.startswith(b"%PDF")
            assert "are sound" in portal.run("verify").stdout
            assert not [*tmp_path.glob("data/files/*"), *tmp_path.glob("other-host/files/*")]
            s3.kill()
            s3.wait()
            assert [portal.get(each).status_code for each in ("/readyz", f"/reports/{report['id']}/public.pdf")] == [
                503,
                503,
            ]
    finally:
        s3.kill()
