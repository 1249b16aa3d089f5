"""docker-compose.yml's own commands and settings, run natively against a PostgreSQL and a Redis of their own."""

import os
import re
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest
import requests
import yaml

from tests.installation import Installation, free_port, wait_for

COMPOSE_FILE = Path(__file__).parents[2] / "docker-compose.yml"
HOST = "monitor.example.org"


def listening(port):
    with socket.socket() as client:
        return client.connect_ex(("127.0.0.1", port)) == 0


def compose(**values):
    return yaml.safe_load(re.sub(r"\$\{(\w+):\?[^}]*\}", lambda found: values[found[1]], COMPOSE_FILE.read_text()))


class Servers:
    def __init__(self):
        initdb = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
        if not (initdb and shutil.which("redis-server")):
            pytest.skip("PostgreSQL or Redis is not installed; run `scripts/system-packages postgresql redis`")
        self.bin, self.folder = Path(initdb).parent, Path(tempfile.mkdtemp(prefix="imm-servers-"))
        self.ports = {"postgres": free_port(), "redis": free_port()}
        self.values = {
            name: secrets.token_hex(32) for name in ("POSTGRES_PASSWORD", "REDIS_PASSWORD", "IMM_SECRET_KEY")
        }
        self.values |= {"IMM_URL": f"https://{HOST}", "IMM_SMTP_URL": f"smtp://127.0.0.1:{free_port()}"}
        self.services, self.redis = compose(**self.values)["services"], None
        self.owner = {"user": "postgres"} if os.getuid() == 0 else {}  # PostgreSQL will not run as root
        (password := self.folder / "password").write_text(self.values["POSTGRES_PASSWORD"])
        if self.owner:
            shutil.chown(self.folder, "postgres")
        self._postgres("initdb", "-U", "imm", "--pwfile", password, "-A", "scram-sha-256", "-E", "UTF8", "-N")

    def _postgres(self, program, *args):
        argv = [self.bin / program, "-D", self.folder / "db", *args]
        subprocess.run(argv, cwd="/", check=True, stdout=subprocess.DEVNULL, **self.owner)

    def start_postgres(self):
        options = f"-p {self.ports['postgres']} -h 127.0.0.1 -k {self.folder}"
        self._postgres("pg_ctl", "-o", options, "-l", self.folder / "log", "start")

    def crash_postgres(self):
        self._postgres("pg_ctl", "-m", "immediate", "stop")

    def database(self, name):
        return f"postgresql://imm:{self.values['POSTGRES_PASSWORD']}@127.0.0.1:{self.ports['postgres']}/{name}"

    def start_redis(self):
        argv = [*self.services["redis"]["command"], "--bind", "127.0.0.1", "--port", str(self.ports["redis"])]
        self.redis = subprocess.Popen(argv, cwd=self.folder, stdout=subprocess.DEVNULL)
        wait_for(lambda: listening(self.ports["redis"]), "Redis")

    def crash_redis(self):
        self.redis.kill()
        self.redis.wait()

    def redis_cli(self, *args):
        argv = ["redis-cli", "-e", "-p", str(self.ports["redis"]), *args]
        env = os.environ | self.services["redis"]["environment"]
        return subprocess.run(argv, env=env, capture_output=True, text=True, check=True).stdout

    def __enter__(self):
        self.start_postgres()
        self.start_redis()
        return self

    def __exit__(self, *_):
        self.crash_redis()
        with suppress(subprocess.CalledProcessError):
            self.crash_postgres()
        shutil.rmtree(self.folder)


class Deployment(Installation):
    """Each service has its own process group, as it would its own container."""

    def __init__(self, servers, folder, name, number, **env):
        super().__init__(folder)
        self.servers, self.running, self.port = servers, {}, free_port()
        with psycopg.connect(servers.database("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        given = servers.services["web"]["environment"]
        self.env |= given | {"IMM_JOB_PATIENCE": "8", "IMM_AUTO_SCREEN": "0", "IMM_METRICS_TOKEN": "scrape", **env}
        self.env["DATABASE_URL"] = given["DATABASE_URL"].replace(
            "postgres/imm", f"127.0.0.1:{servers.ports['postgres']}/{name}"
        )
        self.env["REDIS_URL"] = given["REDIS_URL"].replace(
            "redis:6379/0", f"127.0.0.1:{servers.ports['redis']}/{number}"
        )

    def __enter__(self):
        return self

    def _own(self, argv):
        return [*self.command, *argv[1:], *(["--port", str(self.port)] if "web" in argv else [])]

    def up(self, *names, **env):
        """A name such as `scheduler 2` is a second copy."""
        for name in names:
            argv = self._own(self.servers.services[name.split()[0]]["command"]) + ["--host", "127.0.0.1"] * (
                name == "web"
            )
            with self.log.open("a") as log:
                self.running[name] = subprocess.Popen(argv, env=self.env | env, stderr=log, start_new_session=True)
        if "web" in names:
            wait_for(lambda: listening(self.port) and self.get("/healthz").ok, "the web server")

    def kill(self, name):
        process = self.running.pop(name)
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()

    def stop(self):
        for name in list(self.running):
            self.kill(name)

    def healthy(self, name):
        argv = self._own(self.servers.services[name]["healthcheck"]["test"][1:])
        return subprocess.run(argv, env=self.env, check=False).returncode == 0

    def connect(self, **options):
        return psycopg.connect(self.env["DATABASE_URL"], **options)

    def sql(self, statement, *params):
        with self.connect(autocommit=True) as connection:
            return connection.execute(statement, params).fetchall()

    def python(self, code):
        env = {**self.env, "DJANGO_SETTINGS_MODULE": "portal.config.settings"}
        done = subprocess.run(
            [sys.executable, "-c", f"import django; django.setup()\n{code}"],
            env=env,
            capture_output=True,
            text=True,
            check=False,
        )
        assert not done.returncode, done.stderr
        return done.stdout.strip()

    def send(self, method, path, token=None, headers=(), **options):
        """As the proxy in front of it would."""
        sent = {"Host": HOST, "X-Forwarded-Proto": "https", "X-Forwarded-For": "192.0.2.1"}
        sent |= {"Authorization": f"Token {token}"} if token else {}
        with requests.Session() as session:
            session.trust_env = False
            url = f"http://127.0.0.1:{self.port}{path}"
            return session.request(
                method, url, headers=sent | dict(headers), timeout=90, allow_redirects=False, **options
            )

    def get(self, path, token=None, **options):
        return self.send("GET", path, token, **options)

    def post(self, path, token, body=None, **options):
        return self.send("POST", f"/api/v1/{path}", token, json=body, **options)

    def settled(self, job_id):
        def state():
            time.sleep(0.2)
            [row] = self.sql("SELECT state, attempts, error FROM jobs_job WHERE id = %s", job_id)
            return row[0] in ("done", "failed") and row

        return wait_for(state, "the job")
