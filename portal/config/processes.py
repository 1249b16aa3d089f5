"""The web server, the worker and the scheduler, alone or together."""

import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import suppress

from django.conf import settings
from django.db import connections

from portal.config import health
from portal.core.errors import Refused

GRACE_SECONDS = 8
CELERY = ["celery", "--quiet", "--app", "portal.jobs.worker"]


def _address(host: str, port: int) -> str:
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def web(host: str, port: int) -> list[str]:
    sizes = ["--workers", str(settings.WEB_PROCESSES), "--threads", "4", "--graceful-timeout", "5", "--keep-alive", "1"]
    quiet = ["--log-level", "warning", "--no-control-socket"]
    return ["gunicorn", "portal.config.wsgi", "--bind", _address(host, port), *sizes, *quiet]


def worker(queues: str = "calculation,pdf") -> list[str]:
    if unknown := set(queues.split(",")) - {"calculation", "pdf"}:
        raise Refused(f"There is no queue {min(unknown)!r}. Give calculation, pdf, or both with a comma between.")
    alone = ["--without-gossip", "--without-mingle", "--without-heartbeat"]
    return [*CELERY, "worker", "--queues", queues, "--concurrency", str(settings.WORKER_PROCESSES), *alone]


def scheduler() -> list[str]:
    return ["portal.jobs.scheduler"]


def _environment() -> dict[str, str]:
    # Django's checks would load every view into the parent that forks the workers.
    return {**os.environ, "IMM_DATA_DIR": str(settings.DATA_DIR), "CELERY_SKIP_CHECKS": "1"}


def become(command: list[str]) -> None:
    os.execve(sys.executable, [sys.executable, "-P", "-m", *command], _environment())  # noqa: S606


def check_free(host: str, port: int) -> None:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError as error:
        raise Refused(
            f"Cannot listen on {_address(host, port)} ({error.strerror}). Choose another with --port."
        ) from None


def _stop(children: list[subprocess.Popen[bytes]]) -> None:
    for child in children:
        child.terminate()
    deadline = time.monotonic() + GRACE_SECONDS
    for child in children:
        with suppress(subprocess.TimeoutExpired):
            child.wait(max(0, deadline - time.monotonic()))
        # A job that is cut short here stays in the job table, and the sweep runs it again.
        with suppress(ProcessLookupError):
            os.killpg(child.pid, signal.SIGKILL)
        child.wait()


def serve(host: str, port: int, advice: str) -> int:
    """Run all three until a signal comes or one of them ends."""
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: stopping.set())
    connections.close_all()
    os.environ["IMM_PORT"] = str(port)  # for the links in the worker's mail
    commands = {"web server": web(host, port), "worker": worker(), "scheduler": scheduler()}
    children: dict[str, subprocess.Popen[bytes]] = {}
    try:
        for name, command in commands.items():
            argv = [sys.executable, "-P", "-m", "portal.config.tethered", *command]
            children[name] = subprocess.Popen(argv, stdin=subprocess.PIPE, env=_environment(), start_new_session=True)
        ready = False
        while not stopping.wait(0.2):
            if ended := [name for name, child in children.items() if child.poll() is not None]:
                print(f"imm: the {ended[0]} stopped, so the rest are stopping too.", file=sys.stderr)
                return 1
            if not ready and (ready := health.answers(host, port)):
                print(
                    f"The portal is at http://{_address(host, port)}/ (Ctrl-C stops it).\n{advice}".strip(), flush=True
                )
        return 0
    finally:
        _stop(list(children.values()))
