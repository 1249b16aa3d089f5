"""Whether one of the portal's processes is alive. It loads nothing heavy, since a supervisor asks often."""

import http.client
import time
from contextlib import closing, suppress

from portal.config import environment
from portal.core import pulse


def answers(host: str, port: int) -> bool:
    local = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)  # noqa: S104
    with suppress(OSError, http.client.HTTPException), closing(http.client.HTTPConnection(local, port, 4)) as client:
        client.request("GET", "/healthz", headers={"Host": "localhost"})
        return client.getresponse().status == http.client.OK
    return False


def alive(process: str, port: int, queues: str) -> bool:
    if process == "web":
        return answers("127.0.0.1", port)
    path = pulse.path(environment.data_dir(), queues if process == "worker" else process)
    return path.exists() and time.time() - path.stat().st_mtime < pulse.SILENT_SECONDS
