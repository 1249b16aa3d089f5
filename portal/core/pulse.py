"""A process with no port shows that it lives by touching a file."""

import socket
from contextlib import suppress
from pathlib import Path

SILENT_SECONDS = 120


def path(folder: Path, name: str) -> Path:
    return folder / "alive" / f"{socket.gethostname()}-{name}"


def beat(folder: Path, name: str) -> None:
    with suppress(OSError):
        (file := path(folder, name)).parent.mkdir(exist_ok=True)
        file.touch()
