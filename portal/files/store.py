"""Files kept by their checksum, with no public address."""

import hashlib
import logging
import re
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from django.core.files.base import ContentFile
from django.core.files.storage import default_storage
from django.http import FileResponse

from portal.audit import log
from portal.core.errors import Refused, Unavailable
from portal.files.models import StoredFile

logger = logging.getLogger(__name__)


@contextmanager
def _reached(doing: str) -> Iterator[None]:
    """A disk and S3 fail in different ways, and callers need to know only that it was the store."""
    try:
        yield
    except Exception as error:
        logger.error("The file store could not %s: %r", doing, error)
        cause = getattr(error, "strerror", None) or type(error).__name__
        raise Unavailable(
            f"The file store could not {doing} ({cause}), so nothing was changed. Try again later."
        ) from error


def _name(sha256: str) -> str:
    return f"{sha256[:2]}/{sha256}"


def put(content: bytes) -> str:
    """Its path. If a crash left part of a file under the usual name, the storage picks another."""
    with _reached("save a file"):
        return default_storage.save(_name(hashlib.sha256(content).hexdigest()), ContentFile(content))


def probe() -> None:
    default_storage.delete(default_storage.save(f"probes/{uuid.uuid4().hex}", ContentFile(b"probe")))


def keep_all(contents: Iterable[bytes]) -> list[str]:
    """Returns their checksums, after one write to the database."""
    sums, new = [], {}
    for content in contents:
        sums.append(sha256 := hashlib.sha256(content).hexdigest())
        with _reached("save a file"):
            there = sha256 in new or default_storage.exists(_name(sha256))
        if sha256 not in new and not (there and StoredFile.objects.filter(pk=sha256).exists()):
            new[sha256] = StoredFile(sha256, len(content), put(content))
    StoredFile.objects.bulk_create(new.values(), ignore_conflicts=True)
    return sums


def keep(content: bytes) -> StoredFile:
    return StoredFile.objects.get(pk=keep_all([content])[0])


def read(file: StoredFile) -> bytes:
    with _reached("read a file"), default_storage.open(file.path) as stream:
        content: bytes = stream.read()
    return content


def read_if_sound(file: StoredFile) -> bytes | None:
    """None if it is missing or altered. A store that does not answer is an error."""
    with _reached("read a file"):
        there = default_storage.exists(file.path)
    return content if there and hashlib.sha256(content := read(file)).hexdigest() == file.sha256 else None


def clean_name(name: str | None) -> str:
    """A file's own name, without folders or characters that hide or reorder text."""
    base = re.split(r"[\\/]", name or "")[-1]
    return "".join(filter(str.isprintable, base)).strip()[-200:] or "unnamed"


def check_size(name: str, size: int | None, limit: int) -> None:
    if not size:
        raise Refused(f"{name} is empty. Check that it was saved, and send it again.")
    if size > limit:
        raise Refused(f"{name} is larger than the limit of {limit / 2**20:,.0f} MB. Split it into smaller files.")


def download(user: Any, file: StoredFile, name: str, *, topic: str, subject: object) -> FileResponse:
    """Log a download and send it. The caller has found the file through a record that `user` may see."""
    kind = "application/pdf" if name.lower().endswith(".pdf") else "application/octet-stream"
    with _reached("read a file"):
        stream = default_storage.open(file.path)
    log.record(user, f"{topic}.downloaded", subject, file=name, sha256=file.sha256)
    return FileResponse(stream, as_attachment=True, filename=name, content_type=kind)


def problems() -> Iterator[str]:
    for file in StoredFile.objects.iterator():
        try:
            if hashlib.sha256(read(file)).hexdigest() != file.sha256:
                yield f"Stored file {file.path} was altered."
        except Unavailable:
            yield f"Stored file {file.path} is missing or unreadable."
