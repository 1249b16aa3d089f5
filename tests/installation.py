"""The real `imm` command on a data folder, and if DATABASE_URL is set a database, of its own."""

import json
import os
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from pathlib import Path
from urllib.parse import urlsplit

import psycopg


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, what, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"Gave up waiting for {what}."
        time.sleep(0.1)
    return found


class Installation:
    def __init__(self, folder, command=None):
        self.folder = Path(folder)
        self.command = command or [str(Path(sys.executable).with_name("imm"))]
        self.env = {**os.environ, "IMM_DATA_DIR": str(self.folder / "data")}
        self.env.pop("DJANGO_SETTINGS_MODULE", None)
        self.server = self.database = None
        self.log = self.folder / "server.log"

    def _administer(self, statement):
        with psycopg.connect(os.environ["DATABASE_URL"], autocommit=True) as connection:
            connection.execute(statement)

    def __enter__(self):
        if url := os.environ.get("DATABASE_URL"):
            self.database = f"imm_test_{uuid.uuid4().hex}"
            self._administer(f"CREATE DATABASE {self.database}")
            self.env["DATABASE_URL"] = urlsplit(url)._replace(path=f"/{self.database}").geturl()
        return self

    def __exit__(self, *_):
        self.stop()
        if self.database:
            self._administer(f"DROP DATABASE {self.database} WITH (FORCE)")

    def run(self, *args, expect=0, stdin=""):
        argv = [*self.command, *map(str, args)]
        done = subprocess.run(
            argv, env=self.env, cwd=self.folder, input=stdin, capture_output=True, text=True, timeout=300
        )
        assert done.returncode == expect, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def json(self, *args):
        return json.loads(self.run(*args, "--json").stdout)

    def start(self, command):
        port = free_port()
        self.url = f"http://127.0.0.1:{port}"
        with self.log.open("w") as log:
            argv = [*self.command, command, "--port", str(port)]
            self.server = subprocess.Popen(argv, env=self.env, cwd=self.folder, stdout=log, stderr=log)
        wait_for(lambda: self.url in self.log.read_text() or self.server.poll() is not None, "the portal", 600)
        assert self.server.poll() is None, self.log.read_text()

    def stop(self):
        if self.server and self.server.poll() is None:
            self.server.terminate()
            self.server.wait(30)

    def api(self, path, token=None, body=None):
        """The status and the JSON answer."""
        headers = {"Content-Type": "application/json", **({"Authorization": f"Token {token}"} if token else {})}
        request = urllib.request.Request(self.url + path, None if body is None else json.dumps(body).encode(), headers)
        try:
            response = urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=60)
        except urllib.error.HTTPError as error:
            response = error
        with response:
            return response.status, json.load(response)
