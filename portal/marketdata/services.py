"""Starting an import."""

from collections.abc import Sequence
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.dispatch import Signal

from portal.accounts.models import User
from portal.audit import log
from portal.core import formats
from portal.core.roles import STAFF, require_role
from portal.files import store as files
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.keeping import keep_all

imported = Signal()
"""Sent with `user` and `spans`, each changed dataset's first and last day, inside the import's transaction."""


def start_import(user: User | None, sent: "Sequence[File[Any]]") -> Job:
    if user:
        require_role(user, STAFF, "import market data")
    names = [files.clean_name(each.name) for each in sent]
    for name, each in zip(names, sent, strict=True):
        files.check_size(name, each.size, settings.MAX_MARKET_FILE_BYTES)
    kept = [[name, sha256] for name, sha256 in zip(names, keep_all(each.read() for each in sent), strict=True)]
    subject = names[0] if len(names) == 1 else formats.count(len(names), "file")
    with transaction.atomic():
        job = runner.enqueue(user, "import", f"Import {subject}", files=kept)
        log.record(user, "market-data.received", subject, job=job.pk, files=kept)
    return job
