"""Starting an import, and saying what the store holds."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from django.conf import settings
from django.core.files import File
from django.db import transaction
from django.dispatch import Signal

from calc.clocks.hours import days_between, hours_of
from portal.accounts.models import User
from portal.audit import log
from portal.core import formats
from portal.core.roles import STAFF, require_role
from portal.files import store as files
from portal.jobs import runner
from portal.jobs.models import Job
from portal.marketdata.datasets import DATASETS
from portal.marketdata.models import Partition

imported = Signal()
"""Sent with `user` and `spans`, each changed dataset's first and last day, inside the import's transaction."""


def start_import(user: User | None, sent: "Sequence[File[Any]]") -> Job:
    if user:
        require_role(user, STAFF, "import market data")
    names = [files.clean_name(each.name) for each in sent]
    for name, each in zip(names, sent, strict=True):
        files.check_size(name, each.size, settings.MAX_MARKET_FILE_BYTES)
    kept = [[name, files.keep(each.read()).sha256] for name, each in zip(names, sent, strict=True)]
    subject = names[0] if len(names) == 1 else formats.count(len(names), "file")
    with transaction.atomic():
        job = runner.enqueue(user, "import", f"Import {subject}", files=kept)
        log.record(user, "market-data.received", subject, job=job.pk, files=kept)
    return job


@dataclass(frozen=True)
class Cover:
    """How much of one day a dataset holds."""

    status: str
    detail: str = ""
    version: int | None = None


def coverage(user: User, first: date, last: date) -> dict[date, dict[str, Cover]]:
    days = {day: dict.fromkeys(DATASETS, Cover("missing")) for day in days_between(first, last)}
    for partition in Partition.visible_to(user).filter(current=True, period__range=(first.replace(day=1), last)):
        for text, filled in partition.filled.items():
            if (day := date.fromisoformat(text)) not in days:
                continue
            if not DATASETS[partition.dataset].hourly:
                cover = Cover("loaded", formats.count(filled, "row"))
            elif filled < len(hours_of(day)):
                cover = Cover("partial", f"{filled} of {len(hours_of(day))} hours", partition.version)
            else:
                cover = Cover("loaded", "", partition.version)
            days[day][partition.dataset] = cover
    return days


def extent(user: User) -> dict[str, list[date]]:
    """The days on which each dataset has anything."""
    days: dict[str, list[date]] = {name: [] for name in DATASETS}
    for name, filled in Partition.visible_to(user).filter(current=True).values_list("dataset", "filled"):
        days[name] += map(date.fromisoformat, filled)
    return {name: sorted(each) for name, each in days.items()}
