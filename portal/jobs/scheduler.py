"""Runs the sweep on a timer. It needs no broker or free worker, so deadlines are kept while those are down or busy."""

import signal
import threading

import django
from django.conf import settings
from django.db import close_old_connections

from portal.core import pulse


def main() -> None:
    django.setup()
    from portal.jobs import runner

    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    while not stopping.is_set():
        close_old_connections()
        runner.sweep()
        pulse.beat(settings.DATA_DIR, "scheduler")
        stopping.wait(settings.JOB_PATIENCE / 4)


if __name__ == "__main__":
    main()
