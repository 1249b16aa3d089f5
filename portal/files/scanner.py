"""ClamAV's daemon, over its INSTREAM protocol."""

import socket
import struct

CHUNK = 2**16
TIMEOUT_SECONDS = 60


def infection(address: str | tuple[str, int], content: bytes) -> str | None:
    """The name of what was found, if anything. Raises OSError if there is no verdict."""
    if isinstance(address, str):
        connection = socket.socket(socket.AF_UNIX)
    else:
        connection = socket.create_connection(address, TIMEOUT_SECONDS)
    with connection:
        connection.settimeout(TIMEOUT_SECONDS)
        if isinstance(address, str):
            connection.connect(address)
        connection.sendall(b"nINSTREAM\n")
        for start in range(0, len(content), CHUNK):
            chunk = content[start : start + CHUNK]
            connection.sendall(struct.pack("!I", len(chunk)) + chunk)
        connection.sendall(bytes(4))
        with connection.makefile("rb") as stream:
            answer = stream.readline(1000).decode(errors="replace").strip()
    if answer == "stream: OK":
        return None
    if answer.endswith(" FOUND"):
        return answer.removeprefix("stream: ").removesuffix(" FOUND")
    raise OSError(f"The virus scanner answered {answer!r}.")
