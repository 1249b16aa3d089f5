"""Tables worked out from stored data, kept on disk under a hash of all that they came from. Any can be deleted."""

import hashlib
import io
import uuid
from collections.abc import Callable
from contextlib import suppress

import polars as pl
from django.conf import settings

from portal import VERSION


def cached(key: object, build: Callable[[], pl.DataFrame]) -> pl.DataFrame:
    """`key` must have a `repr` that changes whenever the table would."""
    path = settings.DIGEST_DIR / hashlib.sha256(repr((VERSION, key)).encode()).hexdigest()
    with suppress(OSError, pl.exceptions.PolarsError):
        return pl.read_ipc(path.read_bytes())
    frame, content = build(), io.BytesIO()
    frame.write_ipc(content)
    with suppress(OSError):  # a full or read-only disk only makes the next run slower
        settings.DIGEST_DIR.mkdir(exist_ok=True)
        draft = path.with_name(uuid.uuid4().hex)
        draft.write_bytes(content.getvalue())
        draft.replace(path)
    return frame
