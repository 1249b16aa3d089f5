import zlib

from django.db import connection


def hold(name: str) -> None:
    """Make transactions that ask for the same name take turns, where there is no row to lock yet."""
    assert connection.in_atomic_block
    # SQLite's immediate transactions already run one at a time.
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            cursor.execute("SELECT pg_advisory_xact_lock(%s)", [zlib.crc32(name.encode())])
